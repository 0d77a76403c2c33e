"""The one state machine. It sees only `Circumstances`, and decides only the phase and the outcome.

    wait for data -> plan -> approach -> docked
    plan -> hold -> approach         with a plan, and a wind to try it in
    approach -> go around -> plan    for another try
    approach -> hold                 to give way to another vessel, which costs no try
    any -> abort                     which keeps a vessel that is under way clear until the next goal

Undocking has `depart` in place of `approach`. Between two berths, that leads to `plan` once more.
A calibration has the same life, with its own manoeuvres for a plan, and `calibrate` in place of `approach`.
Every phase before the end has a deadline, and every loop counts against the tries or the patience.
"""

from dataclasses import dataclass

from dock_planner.control.settings import ControllerSettings
from dock_planner.control.signals import Decision, Outcome, Phase, Task
from dock_planner.planning.request import PlanStatus

PLAN_WAIT = 5.0  # s for which a plan is awaited before the vessel makes for open water
LONGEST_BLIND = 30.0  # s without odometry before the goal fails
# Those two are scaled by Froude's law, like the settings. The next follow the vessel's own tempo.
LONGEST_GO_AROUND = 240.0  # s
LONGEST_STALL = 45.0  # s without progress in one; from a corner, only the planner can see the way out
OVERRUN, SPARE_TIME = 2.0, 60.0  # an approach may take this many times its first plan, and these seconds
LONGEST_STEP = 10.0  # s; more at once is a jump of the clock, and no time spent waiting

HOPELESS = (PlanStatus.BAD_REQUEST, PlanStatus.BERTH_BLOCKED, PlanStatus.NO_ROUTE)
WAITED_OUT = {PlanStatus.TRAFFIC: Outcome.BLOCKED, PlanStatus.WIND_TOO_STRONG: Outcome.WIND_TOO_STRONG}
WAITING = (Phase.WAIT_FOR_DATA, Phase.PLAN, Phase.HOLD)
SAILING = {Task.DOCK: Phase.APPROACH, Task.UNDOCK: Phase.DEPART, Task.CALIBRATE: Phase.CALIBRATE}  # a try
SUCCESSES = {each: Phase(each.value) for each in (Outcome.DOCKED, Outcome.UNDOCKED, Outcome.CALIBRATED)}


@dataclass(frozen=True)
class Circumstances:
    has_odometry: bool = True
    at_berth: bool = False  # inside the docked window, with the estimate's error allowed for
    has_left: bool = False  # in open water, at the end of a departure
    time_to_go: float | None = None  # s along the plan in hand, if there is one
    leaves: bool = False  # whether that is a departure
    objection: str = ""  # why a try must not begin, or go on
    blocker: str = ""  # the name of a vessel that stays in the plan's way
    backed_out: bool = False  # far enough from the berth for another try
    is_back: bool = True  # on the side from which the last try came
    stalled: float = 0.0  # s for which it has come no nearer to that
    strong_wind: str = ""  # describes the wind, if it is to be blamed for a failure
    bad_odometry: str = ""  # what is wrong with it, if it is to be blamed for a failure
    refusal: Decision | None = None  # the planner's last answer, if it was "no plan"


class Supervisor:
    """The life of one goal."""

    def __init__(
        self, settings: ControllerSettings, now: float, tempo: float = 1.0, task: Task = Task.DOCK
    ) -> None:
        self._settings, self._tempo, self._task = settings, tempo, task
        self._time_to_go: float | None = None
        self.outcome, self.tries = Outcome.PENDING, 0
        self._now, self._waited = now, 0.0
        self._enter(Phase.WAIT_FOR_DATA, "waiting for odometry", LONGEST_BLIND * tempo)

    def update(self, now: float, situation: Circumstances) -> None:
        self._waited += min(max(now - self._now, 0), LONGEST_STEP) * (self.phase in WAITING)
        self._now, self._time_to_go = now, situation.time_to_go
        if self.outcome is not Outcome.PENDING:
            return
        if not situation.has_odometry:
            self._wait_for_data(situation.bad_odometry)
        elif situation.at_berth:
            self.end(Outcome.DOCKED, "docked; the actuators stay at zero")
        elif situation.has_left and self._task is Task.UNDOCK:
            self.end(Outcome.UNDOCKED, "undocked; keeping the ship in open water")
        elif situation.has_left:
            self.tries = 0
            self._ask_for_plan(situation)
        elif self.is_trying:
            self._go_on(situation)
        elif self.phase in (Phase.PLAN, Phase.HOLD):
            self._await_plan(situation)
        elif self.phase is Phase.WAIT_FOR_DATA or _has_gone_around(situation) or self._is_late:
            self._ask_for_plan(situation)

    def end(self, outcome: Outcome, detail: str) -> None:
        self.outcome = outcome
        self._enter(SUCCESSES.get(outcome, Phase.ABORT), detail, float("inf"))

    @property
    def is_trying(self) -> bool:
        return self.phase in SAILING.values()

    @property
    def time_to_go(self) -> float | None:
        """Of the try that is being sailed, if one is."""
        return self._time_to_go if self.is_trying else None

    @property
    def _is_late(self) -> bool:
        return self._now > self._deadline

    @property
    def _is_impatient(self) -> bool:
        return self._waited > self._settings.patience * self._tempo

    def _wait_for_data(self, fault: str) -> None:
        if self.phase is not Phase.WAIT_FOR_DATA and self._is_impatient:
            self.end(Outcome.NO_ODOMETRY, "the odometry keeps failing")
        elif self.phase is not Phase.WAIT_FOR_DATA:
            self._enter(Phase.WAIT_FOR_DATA, fault or "the odometry is stale", LONGEST_BLIND * self._tempo)
        elif self._is_late:
            self.end(Outcome.NO_ODOMETRY, fault or "no odometry is arriving")

    def _ask_for_plan(self, situation: Circumstances) -> None:
        if self.tries >= self._settings.max_tries:
            self._run_out_of_tries(self.detail, situation)
        else:
            detail = "waiting for a plan" + " for another try" * bool(self.tries)
            self._enter(Phase.PLAN, detail, PLAN_WAIT * self._tempo)

    def _await_plan(self, situation: Circumstances) -> None:
        refusal = situation.refusal
        why = f"no plan: {refusal.reason or refusal.status.value}" if refusal else "no plan has arrived"
        why = situation.objection or why
        if situation.time_to_go is not None and not situation.objection:
            self._begin_try(Phase.DEPART if situation.leaves else SAILING[self._task], situation.time_to_go)
        elif refusal and refusal.status in HOPELESS:
            self.end(Outcome.NO_PLAN, f"no plan: {refusal.reason}")
        elif self._is_impatient and refusal and refusal.status in WAITED_OUT:
            self.end(WAITED_OUT[refusal.status], why)
        elif self._is_impatient:
            self._give_up(Outcome.NO_PLAN, why, situation)
        elif self.phase is Phase.HOLD or refusal or self._is_late:
            self._enter(Phase.HOLD, why, float("inf"))  # the patience is its deadline

    def _begin_try(self, phase: Phase, duration: float) -> None:
        self.tries += 1
        detail = f"{phase.value} {self.tries} of {self._settings.max_tries}"
        self._enter(phase, detail, OVERRUN * duration + SPARE_TIME)

    def _go_on(self, situation: Circumstances) -> None:
        objection = situation.objection or ("this try has taken too long" if self._is_late else "")
        if situation.blocker and self._is_impatient:
            self.end(Outcome.BLOCKED, f"'{situation.blocker}' is in the way")
        elif situation.blocker:
            self.tries -= 1
            self._enter(Phase.HOLD, f"giving way to '{situation.blocker}'", float("inf"))
        elif objection and self.tries < self._settings.max_tries:
            self._enter(Phase.GO_AROUND, objection, LONGEST_GO_AROUND)
        elif objection:
            self._run_out_of_tries(objection, situation)

    def _run_out_of_tries(self, last: str, situation: Circumstances) -> None:
        self._give_up(Outcome.OUT_OF_TRIES, f"{self.tries} tries failed; the last: {last}", situation)

    def _give_up(self, outcome: Outcome, detail: str, situation: Circumstances) -> None:
        if situation.bad_odometry:
            self.end(Outcome.NO_ODOMETRY, situation.bad_odometry)
        elif situation.strong_wind:
            self.end(Outcome.WIND_TOO_STRONG, f"the wind is too strong ({situation.strong_wind}); {detail}")
        else:
            self.end(outcome, detail)

    def _enter(self, phase: Phase, detail: str, allowed: float) -> None:
        self.phase, self.detail, self.entered, self._deadline = phase, detail, self._now, self._now + allowed


def _has_gone_around(situation: Circumstances) -> bool:
    return situation.backed_out and (situation.is_back or situation.stalled > LONGEST_STALL)
