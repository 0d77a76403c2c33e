"""When a plan is due: on a change, not constantly. A failed solve changes nothing but the next one's time."""

import math
from collections.abc import Callable

import numpy as np

from dock_planner.control.estimation.estimate import Estimate
from dock_planner.control.mpc.path_following import PACES, blocker, nearest_time
from dock_planner.control.settings import ReplannerSettings
from dock_planner.control.signals import Phase
from dock_planner.control.vessel import TICK, Vessel
from dock_planner.control.world import World
from dock_planner.planning.request import PlanStatus
from dock_planner.planning.trajectory import Trajectory
from dock_planner.ship.state import POSITION
from dock_planner.support.arrays import Array

HANDOVER_TIME = 3.0  # s within which the controller takes up a plan that it accepts
CHECK_INTERVAL = 1.0  # s between comparisons with the plan
LONGEST_PAUSE = 8  # times the least interval, after solves have failed
CHANGES = ("deviation", "wind", "traffic")  # the triggers that leave the plan worth starting from

# What the plan is compared with: the estimate, the wind that would be planned for, and the world.
Present = tuple[Estimate, Array, World]


class Triggers:
    """For a departure, or for the way to a berth."""

    def __init__(self, vessel: Vessel, settings: ReplannerSettings) -> None:
        self._vessel, self._settings = vessel, settings
        self._horizon = vessel.tuning.mpc.horizon
        self._plan: Trajectory | None = None
        self._progress, self._time_to_go = 0.0, math.nan
        self.failures = 0  # in a row, of those that other vessels did not cause
        self._answer = PlanStatus.FEASIBLE
        self._is_leg = False  # whether the plan is only one of the way to the berth
        self._spent = False  # whether the controller has left the plan, to end it by itself
        self._answered = self._checked = -math.inf

    def rest(self, trigger: str) -> Trajectory | None:
        """Of the plan in force, if a new one for that reason may grow from it."""
        return self._plan.rest(self._progress) if self._plan and trigger in CHANGES else None

    def on_answer(
        self, now: float, status: PlanStatus, plan: Trajectory | None, is_leg: bool = False
    ) -> None:
        self._answered, self._answer = now, status
        if plan is not None:
            self._plan, self._progress, self._spent, self.failures = plan, 0.0, False, 0
            self._is_leg = is_leg
        elif status is not PlanStatus.TRAFFIC:
            self.failures += 1

    def due(self, now: float, phase: Phase, time_to_go: float, present: Callable[[], Present | None]) -> str:
        """Why a plan is due; empty if none is. `phase` and `time_to_go` are the controller's."""
        if math.isinf(time_to_go) and math.isfinite(self._answered):
            return ""
        self._time_to_go = time_to_go
        self._spent |= phase in (Phase.APPROACH, Phase.DEPART) and time_to_go <= self._horizon
        since = now - self._answered
        rested = since >= self._pause - TICK / 2
        if phase is Phase.GO_AROUND:
            self.failures, self._spent = 0, True
            return ""
        if self._plan is None:
            return ("goal" if self._answer is PlanStatus.FEASIBLE else "retry") if rested else ""
        if phase in (Phase.PLAN, Phase.HOLD):
            return "another try" if rested and since > HANDOVER_TIME * self._vessel.tempo else ""
        if self._spent or now - self._checked < CHECK_INTERVAL - TICK / 2:
            return ""
        self._checked, seen = now, present()
        change = self._change(self._plan, *seen) if seen else ""
        return change if rested else ""

    @property
    def _pause(self) -> float:
        """A boat in the way may be gone at any moment."""
        doublings = 0 if self._answer is PlanStatus.TRAFFIC else max(self.failures - 1, 0)
        return float(self._settings.replan_interval * min(2**doublings, LONGEST_PAUSE))

    def _change(self, plan: Trajectory, estimate: Estimate, wind: Array, world: World) -> str:
        """Keeps up with the ship's progress along the plan, and names what has changed too much."""
        self._progress = nearest_time(plan, estimate.state, self._progress, self._progress + 20)
        deviation = math.dist(estimate.state[POSITION], plan.states_at(self._progress)[POSITION])
        if self._is_leg and self._progress > plan.duration / 2:
            return "next leg"
        if plan.duration - self._progress < 0.7 * self._horizon:  # the MPC is planning the landing itself
            return "deviation" if deviation > 3 * self._settings.replan_distance else ""
        if world.surroundings.boats and self._is_blocked(plan, world):
            return "traffic"
        if deviation > self._settings.replan_distance:
            return "deviation"
        return "wind" if math.dist(wind, plan.wind) > self._settings.replan_wind else ""

    def _is_blocked(self, plan: Trajectory, world: World) -> bool:
        """At the controller's pace. Boats beside its ends are passed as closely as the planner does."""
        left = plan.duration - self._progress
        pace = float(np.clip(self._time_to_go / left, *PACES)) if math.isfinite(self._time_to_go) else 1.0
        world = world.with_room_at(plan.states[-1]).with_room_at(plan.states[0], least=0.0)
        return bool(blocker(plan, self._progress, pace, world))
