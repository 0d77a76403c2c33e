"""Keeping a docked vessel at its berth under power. It never leaves by itself: lines may be on."""

import math

import numpy as np

from dock_planner.control.berthing import Berthing
from dock_planner.control.estimation.estimator import Estimate
from dock_planner.control.handling import Handling
from dock_planner.control.steering.approach import Approach
from dock_planner.control.steering.shooting import Manoeuvre
from dock_planner.control.steering.tracker import Tracker
from dock_planner.planning.trajectory import Trajectory
from dock_planner.ship.state import POSE, PSI, state_error
from dock_planner.support.arrays import Array

UNABLE = "this vessel cannot hold itself at a berth, as it cannot push sideways without turning; make it fast"
HELD = "docked, and holding at the berth under power"
STILL_HELD = "still holding at the last berth"
LET_GO = "no longer holding: the vessel is too far from the berth; give a new goal"
LOOSEST = 2.0  # docked windows, within which the vessel counts as held
FURTHEST = 0.5  # lengths; a vessel that is further off has been moved on purpose, or needs a plan to return


class Holding:
    def __init__(self, handling: Handling, tracker: Tracker, berth: Array, approach: Approach | None) -> None:
        """`approach` is the one that has just arrived, if there is one."""
        self._handling, self._tracker, self._task = handling, tracker, Berthing(handling, berth)
        still = np.zeros((2, len(handling.actuators)))
        stay = Trajectory(
            np.arange(2.0), np.array([berth, berth]), still, np.zeros(2), handling.actuators.names
        )
        self._approach = approach or Approach(handling, stay, berth, handling.surroundings)
        self.trouble = ""  # a sentence; empty while all is well
        self.has_let_go = False

    def renewed(self) -> "Holding":
        return Holding(self._handling, self._tracker, self._task.berth, None)

    def cycle(self, elapsed: float, estimate: Estimate) -> Manoeuvre | None:
        """None once it has let go, which only a new request undoes."""
        self.has_let_go |= self._task.distance(estimate.state) > FURTHEST * self._handling.ship.length
        if self.has_let_go:
            self.trouble = LET_GO
            return None
        self.trouble = self._trouble(estimate)
        manoeuvre = self._approach.follow(self._tracker, estimate, elapsed)
        return manoeuvre if manoeuvre.is_sound else None

    def pause(self) -> None:
        self.trouble = LET_GO if self.has_let_go else "not holding while the odometry is stale"

    def _trouble(self, estimate: Estimate) -> str:
        if estimate.fault:
            return f"holding by dead reckoning; make the vessel fast: {estimate.fault.detail}"
        handling, berth, (north, east) = self._handling, self._task.berth, estimate.wind.now
        speed, most = math.hypot(north, east), handling.holdable_wind(math.atan2(east, north) - berth[PSI])
        if speed > most:
            speed, most = speed * handling.frame.scale.speed, most * handling.frame.scale.speed
            return f"the wind is too much to hold against: {speed:.1f} m/s, and the drives meet {most:.1f}"
        if (np.abs(state_error(estimate.state, berth)) > LOOSEST * handling.window)[POSE].any():
            return "the wind or the current is too much: the vessel has been pushed off its berth"
        return ""


class BerthKeeper:
    """The request to hold, and the holding in force, which outlasts its goal until another gets under way."""

    def __init__(self, handling: Handling, tracker: Tracker) -> None:
        self._handling, self._tracker = handling, tracker
        self.holding: Holding | None = None
        self.is_wanted = False  # at the next berth that is reached
        self._is_released = False  # from the present goal's

    @property
    def refusal(self) -> str:
        return UNABLE if self.is_wanted and not self._handling.can_hold else ""

    def ask(self, wanted: bool) -> None:
        """For the present berth too."""
        self.is_wanted, self._is_released = wanted, False
        self.holding = self.holding.renewed() if wanted and self.holding else None

    def on_new_goal(self) -> None:
        self._is_released = False

    def release(self) -> None:
        """Until it is asked again, or another goal has been reached."""
        self.holding, self._is_released = None, True

    def leave_berth(self) -> None:
        self.holding = None

    def lie_at(self, berth: Array, approach: Approach | None) -> None:
        """To be told at every tick while the vessel is docked."""
        if self.holding is None and self.is_wanted and not (self._is_released or self.refusal):
            self.holding = Holding(self._handling, self._tracker, berth, approach)
