"""Whether lines, an anchor or fenders may be holding the vessel, whose motion then teaches nothing."""

import math
from collections.abc import Callable

from dock_planner.control.vessel import CYCLE, FENDER
from dock_planner.ship.state import POSITION, U, V
from dock_planner.support.arrays import Array

WAY = 0.04  # m/s, below which a vessel lies still
LONGEST_LINE = 1.5  # m


class Mooring:
    def __init__(self, clearance: Callable[[Array], float]) -> None:
        self._clearance = clearance
        self._place: Array | None = None  # where it lay still with its shafts at rest, until they turn
        self._checked, self._gap = -math.inf, math.inf

    @property
    def may_be_moored(self) -> bool:
        return self._gap < FENDER or self._place is not None

    @property
    def is_within_reach(self) -> bool:
        """Of a line from the shore."""
        return self._gap < LONGEST_LINE

    def update(self, time: float, state: Array, is_driven: bool, may_touch: bool) -> None:
        if not 0 <= time - self._checked < CYCLE / 2:  # the clearance is slow to find
            self._checked, self._gap = time, self._clearance(state)
        if may_touch:
            self._gap = 0.0
        if is_driven or (self._place is not None and math.dist(state[POSITION], self._place) > LONGEST_LINE):
            self._place = None
        elif self._place is None and math.hypot(state[U], state[V]) < WAY:
            self._place = state[POSITION]
