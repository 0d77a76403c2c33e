"""From a try that was broken off to the next: back to the side from which the vessel came.

The *threshold* is the plan's last pose with sea room. It need not be reached, and a vessel that cannot hold
could not wait there. But a plan from beyond the berth would be slow, and would land from the worse side.
"""

import math

import numpy as np

from dock_planner.control.steering.station import LINED_UP, carried
from dock_planner.ship.state import POSITION, PSI, X, state_error, toward, wrap
from dock_planner.support.arrays import Array

NEAR = 4.5  # m from the threshold, from which any side will do
HEADWAY, SWING, STALL = 1.0, math.radians(45), 45.0  # m or rad, which a vessel that is not stuck makes in s


class Retreat:
    def __init__(self, threshold: Array, berth: Array) -> None:
        self.threshold, self._berth = threshold, berth
        self._last_seen: tuple[float, Array] | None = None

    def is_stuck(self, now: float, state: Array) -> bool:
        """In a corner, say, from which only the planner can see the way out. To be asked once a cycle."""
        since, then = self._last_seen = self._last_seen or (now, state)
        if math.dist(state[POSITION], then[POSITION]) > HEADWAY or abs(wrap(state[PSI] - then[PSI])) > SWING:
            self._last_seen = now, state
            return False
        return now - since > STALL

    def way_back(self, state: Array) -> int:
        """1 if the threshold lies ahead of the vessel, and -1 if astern."""
        return 1 if state_error(self.threshold, state)[X] > 0 else -1

    def is_back(self, state: Array) -> bool:
        """Both where it is, and where its way will carry it."""
        is_lined_up = abs(wrap(state[PSI] - self.threshold[PSI])) < LINED_UP
        return is_lined_up and self._is_near_side(state[POSITION]) and self._is_near_side(carried(state))

    def _is_near_side(self, place: Array) -> bool:
        """All that is short of the threshold along its heading counts too: the berth may lie abeam of it."""
        start, berth = self.threshold[POSITION], self._berth[POSITION]
        along, berth_along = (np.array([place, berth]) - start) @ toward(self.threshold[PSI])
        return along * berth_along < 0 or math.dist(place, start) < max(math.dist(place, berth), NEAR)
