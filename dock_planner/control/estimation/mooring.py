"""Whether lines or an anchor may be holding the vessel, whose motion then says nothing of its model."""

import math

from dock_planner.ship.state import POSITION, U, V
from dock_planner.support.arrays import Array

WAY = 0.04  # m/s, below which a vessel lies still
LONGEST_LINE = 1.5  # m


class Mooring:
    """From when it lies still with its shafts at rest, until they turn or it has left that place."""

    def __init__(self) -> None:
        self._place: Array | None = None

    @property
    def may_hold(self) -> bool:
        return self._place is not None

    def hear(self, state: Array, is_driven: bool) -> None:
        if is_driven or (self._place is not None and math.dist(state[POSITION], self._place) > LONGEST_LINE):
            self._place = None
        elif self._place is None and math.hypot(state[U], state[V]) < WAY:
            self._place = state[POSITION]
