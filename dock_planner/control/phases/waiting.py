"""The phases before a try: waiting for odometry, for a plan, and for fit conditions."""

from dock_planner.control.estimation.estimate import CONFIDENCE, Estimate
from dock_planner.control.mpc.shooting import Solution
from dock_planner.control.phases.calibrate import Calibrate
from dock_planner.control.phases.following import Approach, Depart, Transit
from dock_planner.control.phases.state import Event, Pending, State, Step, Transition
from dock_planner.control.signals import Outcome, Phase
from dock_planner.control.strategies.arrival import Arrival
from dock_planner.control.world import World
from dock_planner.planning.request import PlanStatus
from dock_planner.planning.trajectory import Trajectory

PLAN_WAIT = 5.0  # s, by Froude's law, for which a plan is awaited before the vessel makes for open water
LONGEST_BLIND = 30.0  # s without odometry, likewise, before the goal fails
HOPELESS = (PlanStatus.BAD_REQUEST, PlanStatus.BERTH_BLOCKED, PlanStatus.NO_ROUTE)
WAITED_OUT = {PlanStatus.TRAFFIC: Outcome.BLOCKED, PlanStatus.WIND_TOO_STRONG: Outcome.WIND_TOO_STRONG}


class Waiting(Pending):
    waits = True

    @property
    def _coasts(self) -> bool:
        """Before the first try, which keeps the vessel where its plan will begin."""
        return not self.mission.tries and self.phase is not Phase.HOLD


class WaitForData(Waiting):
    phase = Phase.WAIT_FOR_DATA

    def enter(self, previous: State) -> None:
        super().enter(previous)
        self.allowed = LONGEST_BLIND * self.mission.vessel.tempo

    def step(self, estimate: Estimate, world: World) -> Step:
        """By dead reckoning."""
        self._review(estimate, world)
        return Step(self.steer(estimate, world))

    def without_odometry(self, fault: str) -> Transition:
        return Outcome.NO_ODOMETRY if self.is_late else None, fault or "no odometry is arriving"


class Plan(Waiting):
    phase = Phase.PLAN
    _last = ""  # why the last try ended

    def enter(self, previous: State) -> None:
        """The station stays, since a plan will begin from the way to it."""
        mission = self.mission
        mission.drop_path()
        self._last = previous.detail
        self.detail = "waiting for a plan for another try" if mission.tries else "waiting for a plan"
        self.allowed, mission.refusal = PLAN_WAIT * mission.vessel.tempo, None

    def accept(self, plan: Trajectory, estimate: Estimate, world: World) -> bool:
        kinds = () if self._may_be_docked(estimate, world) else (Approach, Transit, Depart)
        return any(kind(self.mission).accept(plan, estimate, world) for kind in kinds)

    def steer(self, estimate: Estimate, world: World) -> Solution | None:
        if self.mission.is_armed and self._may_be_docked(estimate, world):
            return None
        return super().steer(estimate, world)

    def _step(self, estimate: Estimate, world: World) -> Step:
        mission, refusal = self.mission, self.mission.refusal
        if ended := self._out_of_tries(self._last, estimate):
            return ended
        why = mission.inhibit
        if not why and (mission.path or mission.calibration):
            homing = Approach if isinstance(mission.path, Arrival) else Transit
            kind = Calibrate if mission.calibration else Depart if mission.is_leaving else homing
            if (tried := kind(mission).trial(estimate, world)).event:
                return tried
            why = tried.detail
        mission.drop_path()
        why = why or (
            f"no plan: {refusal.reason or refusal.status.value}" if refusal else "no plan has arrived"
        )
        if refusal and refusal.status in HOPELESS:
            return Step(None, Outcome.NO_PLAN, f"no plan: {refusal.reason}")
        if mission.is_impatient and refusal and refusal.status in WAITED_OUT:
            return Step(None, WAITED_OUT[refusal.status], why)
        if mission.is_impatient:
            return self._give_up(Outcome.NO_PLAN, why, estimate)
        return self._wait(why, estimate, world)

    def _wait(self, why: str, estimate: Estimate, world: World) -> Step:
        event = Event.NO_TRY if self.mission.refusal or self.is_late else None
        return Step(self.steer(estimate, world), event, why)

    def _may_be_docked(self, estimate: Estimate, world: World) -> bool:
        """Whether the goal may have come at the berth, and the estimate needs only a moment to be sure."""
        if world.goal is None or not self._coasts:
            return False
        return self.mission.vessel.miss(estimate.state, world.berth, -CONFIDENCE * estimate.deviation) <= 1


class Hold(Plan):
    """In open water. The patience is its deadline."""

    phase = Phase.HOLD

    def enter(self, previous: State) -> None:
        State.enter(self, previous)
        if (refusal := self.mission.refusal) and refusal.status in HOPELESS:  # of a replan, from elsewhere
            self.mission.refusal = None

    def _wait(self, why: str, estimate: Estimate, world: World) -> Step:
        self.detail = why
        return Step(self.steer(estimate, world))
