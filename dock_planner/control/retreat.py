"""From a try that was broken off to the next: get clear, wait at the plan's threshold, and take it up again.

The *threshold* is the plan's last pose with sea room. A new plan from so near the berth would take minutes,
since it may not use the whole of the drives, and a lull does not last that long.
"""

import math

import numpy as np

from dock_planner.control.handling import Handling
from dock_planner.control.steering.approach import Approach
from dock_planner.ship.state import POSITION, PSI, VELOCITY, state_error
from dock_planner.support.arrays import Array

WITHIN_REACH = (6.0, math.radians(75))  # m and rad from the threshold, beyond which a new plan is better
IN_PLACE = np.array([1.5, 0.12, 0.7, 0.08, math.radians(25), math.radians(3)])  # as `state_error` orders them


class Retreat:
    def __init__(self, handling: Handling, broken_off: Approach) -> None:
        self._handling, self._approach = handling, broken_off
        self._time, self._threshold = broken_off.threshold()
        self.place = self._threshold * np.isin(range(6), VELOCITY, invert=True)

    def way_back(self, state: Array) -> int:
        """1 if the threshold lies ahead of the vessel, and -1 if astern."""
        return 1 if state_error(self.place, state)[0] > 0 else -1

    def is_within_reach(self, state: Array) -> bool:
        error = state_error(state, self.place)
        return math.hypot(*error[POSITION]) < WITHIN_REACH[0] and abs(error[PSI]) < WITHIN_REACH[1]

    def resumed(self, state: Array) -> Approach | None:
        """The same plan again, if the vessel is back on it."""
        if (np.abs(state_error(state, self.place)) > IN_PLACE).any():
            return None
        return self._approach.again(state, self._time)
