"""The docking's state machine. It sees only a `Situation`, and decides only the phase and the outcome.

wait for data -> plan -> approach -> docked
plan -> hold -> approach             with a plan, and a wind to try it in
approach -> go around -> approach    with a landing that the tracker has found; or else -> plan
any -> abort                         which keeps the ship clear until the next goal
"""

from dataclasses import dataclass

from dock_planner.control.settings import PilotSettings
from dock_planner.control.signals import Decision, Outcome, Phase
from dock_planner.planning.request import PlanStatus

PLAN_WAIT = 5.0  # s for which a plan is awaited before the ship makes for open water
LONGEST_GO_AROUND = 240.0  # s
LONGEST_BLIND = 30.0  # s without odometry before the goal fails
HOPELESS = (PlanStatus.BAD_REQUEST, PlanStatus.BERTH_BLOCKED, PlanStatus.NO_ROUTE)


@dataclass(frozen=True)
class Situation:
    has_odometry: bool = True
    at_berth: bool = False  # inside the docked window, with the estimate's error allowed for
    has_plan: bool = False  # or, in a go-around, a landing that the tracker has found
    danger: str = ""  # why an approach must not go on
    lines_up: bool = False  # whether the approach should pause near the berth, to land in a lull
    backed_out: bool = False  # clear of the shore, with no landing to wait for
    strong_wind: str = ""  # describes the wind, if it is strong enough to be blamed for a failure
    refusal: Decision | None = None  # the planner's last answer, if it was "no plan"


class Supervisor:
    """The life of one goal."""

    def __init__(self, settings: PilotSettings, now: float) -> None:
        self._settings = settings
        self.outcome, self.tries = Outcome.PENDING, 0
        self._now = now
        self._enter(Phase.WAIT_FOR_DATA, "waiting for odometry")

    @property
    def elapsed(self) -> float:
        """Seconds in the present phase."""
        return self._now - self._since

    def update(self, now: float, situation: Situation) -> None:
        self._now = now
        if self.outcome is not Outcome.PENDING:
            return
        if not situation.has_odometry:
            self._wait_for_data()
        elif situation.at_berth:
            self.end(Outcome.DOCKED, "docked; rudder and propeller stay at zero")
        elif self.phase is Phase.WAIT_FOR_DATA:
            self._enter(Phase.PLAN, "waiting for a plan")
        elif self.phase is Phase.APPROACH:
            self._approach(situation)
        elif self.phase is Phase.GO_AROUND:
            self._go_around(situation)
        else:
            self._await_plan(situation)

    def end(self, outcome: Outcome, detail: str) -> None:
        self.outcome = outcome
        self._enter(Phase.DOCKED if outcome is Outcome.DOCKED else Phase.ABORT, detail)

    def _wait_for_data(self) -> None:
        if self.phase is not Phase.WAIT_FOR_DATA:
            self._enter(Phase.WAIT_FOR_DATA, "the odometry is stale")
        elif self.elapsed > LONGEST_BLIND:
            self.end(Outcome.NO_ODOMETRY, "no odometry is arriving")

    def _await_plan(self, situation: Situation) -> None:
        refusal = situation.refusal
        why = f"no plan: {refusal.reason or refusal.status.value}" if refusal else "no plan has arrived"
        why = situation.danger or why
        if situation.has_plan and not situation.danger:
            self._try()
        elif refusal and refusal.status in HOPELESS:
            self.end(Outcome.NO_PLAN, f"no plan: {refusal.reason}")
        elif self.phase is Phase.PLAN:
            if refusal or self.elapsed > PLAN_WAIT:
                self._enter(Phase.HOLD, why)
        elif self.elapsed > self._settings.patience:
            self._give_up(Outcome.NO_PLAN, why, situation)
        else:
            self.detail = why

    def _approach(self, situation: Situation) -> None:
        if not situation.danger:
            if situation.lines_up:
                self._enter(Phase.GO_AROUND, "lining up to land in a lull")
                self._paused = True
        elif self.tries < self._settings.max_tries:
            self._enter(Phase.GO_AROUND, situation.danger)
        else:
            self._run_out_of_tries(situation.danger, situation)

    def _go_around(self, situation: Situation) -> None:
        if situation.has_plan and not situation.danger:
            self._try()
        elif situation.backed_out or self.elapsed > LONGEST_GO_AROUND:
            if self.tries < self._settings.max_tries:
                self._enter(Phase.PLAN, "waiting for a plan for another try")
            else:
                self._run_out_of_tries("no landing was found in a lull", situation)

    def _try(self) -> None:
        self.tries += not self._paused
        self._enter(Phase.APPROACH, f"approach {self.tries} of {self._settings.max_tries}")

    def _run_out_of_tries(self, last: str, situation: Situation) -> None:
        self._give_up(Outcome.OUT_OF_TRIES, f"{self.tries} tries failed; the last: {last}", situation)

    def _give_up(self, outcome: Outcome, detail: str, situation: Situation) -> None:
        if situation.strong_wind:
            self.end(Outcome.WIND_TOO_STRONG, f"the wind is too strong ({situation.strong_wind}); {detail}")
        else:
            self.end(outcome, detail)

    def _enter(self, phase: Phase, detail: str) -> None:
        self.phase, self.detail, self._since = phase, detail, self._now
        self._paused = False  # whether the next approach only carries on with the last
