"""Routes through one piece of water, from lattices that are no larger than they need be. For a 3 m ship."""

from collections.abc import Iterator

import numpy as np
import shapely

from dock_planner.planning.agility import Agility
from dock_planner.planning.routes.lattice import Lattice
from dock_planner.planning.routes.moves import Route
from dock_planner.ship.particulars import Ship
from dock_planner.ship.state import POSITION
from dock_planner.support.arrays import Array

SMALLEST_REACH, LARGEST_REACH = 64.0, 512.0  # m from the berth, of the area that is searched for a route
TURNING_ROOM = 15.0  # m that the area reaches beyond the start


class Router:
    def __init__(self, ship: Ship, agility: Agility, water: shapely.Geometry) -> None:
        self._ship, self._agility, self._water = ship, agility, water
        self._lattices: dict[float, Lattice] = {}

    def routes(self, start: Array) -> list[Route]:
        """To the berth, the best first. The area searched doubles until it holds one, or all the water."""
        for reach in self.reaches(SMALLEST_REACH, np.abs(start[POSITION]).max() + TURNING_ROOM):
            if reach not in self._lattices:
                self._lattices[reach] = Lattice(self._ship, self._agility, self.area(reach))
            if routes := self._lattices[reach].routes(start):
                return routes
        return []

    def reaches(self, first: float, needed: float = 0.0) -> Iterator[float]:
        """Doubling from `first` until all the water is within reach; but none that is less than `needed`."""
        reach, whole = first, min(LARGEST_REACH, np.abs(self._water.bounds).max())
        while reach < whole:
            if reach >= needed:
                yield reach
            reach *= 2
        yield reach

    def area(self, reach: float) -> shapely.Geometry:
        return self._water.intersection(shapely.box(-reach, -reach, reach, reach)).buffer(0)
