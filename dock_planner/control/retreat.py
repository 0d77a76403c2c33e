"""From a try that was broken off to the next: back to the side from which the vessel came.

The *threshold* is the plan's last pose with sea room. It need not be reached, and a vessel that cannot hold
could not wait there. But a plan from beyond the berth would be slow, and would land from the worse side.
"""

import math

import numpy as np

from dock_planner.control.mpc.station_keeping import LINED_UP, carried
from dock_planner.ship.state import POSITION, PSI, X, state_error, toward, wrap
from dock_planner.support.arrays import Array

NEAR = 4.5  # m from the threshold, from which any side will do
HEADWAY, SWING = 1.0, math.radians(45)  # m or rad, either of which is progress


class Retreat:
    def __init__(self, threshold: Array, berth: Array) -> None:
        self.threshold, self._berth = threshold, berth
        self._progressed: tuple[float, Array] | None = None  # when it last did, and to where
        self.stalled = 0.0  # s since then

    def follow(self, now: float, state: Array) -> None:
        since, then = self._progressed = self._progressed or (now, state)
        if math.dist(state[POSITION], then[POSITION]) > HEADWAY or abs(wrap(state[PSI] - then[PSI])) > SWING:
            since, _ = self._progressed = now, state
        self.stalled = now - since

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
