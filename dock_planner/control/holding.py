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
        self._approach = approach or Approach(handling, stay, berth, 0.0)
        self.detail = HELD

    def cycle(self, elapsed: float, estimate: Estimate) -> Manoeuvre | None:
        handling, berth = self._handling, self._task.berth
        if self._task.distance(estimate.state) > FURTHEST * handling.ship.length:
            self.detail = "no longer holding: the vessel is too far from the berth; give a new goal"
            return None
        speed, bearing = math.hypot(*estimate.wind.now), math.atan2(*estimate.wind.now[::-1]) - berth[PSI]
        most = handling.holdable_wind(bearing)
        if speed > most:
            unit = handling.frame.scale.speed
            self.detail = f"the wind is too much to hold against: {speed * unit:.1f} m/s, and the drives can meet {most * unit:.1f}"
        elif (np.abs(state_error(estimate.state, berth)) > LOOSEST * handling.window)[POSE].any():
            self.detail = "the wind or the current is too much: the vessel has been pushed off its berth"
        else:
            self.detail = HELD
        return self._approach.follow(self._tracker, estimate, elapsed)
