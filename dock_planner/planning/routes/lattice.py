"""Rough routes to the berth from anywhere, around obstacles and with room to turn.

Poses lie on a grid with 16 headings, and are joined by the vessel's short moves. One search outward
from the berth, at the origin, gives the cheapest route from every pose. For a departure, the search is from
all the poses in open water instead. Lengths are for a 3 m ship.
"""

import math
from collections.abc import Callable, Iterator
from functools import cache

import numpy as np
import scipy.sparse
import shapely
from scipy.sparse.csgraph import dijkstra

from dock_planner.planning.agility import Agility
from dock_planner.planning.routes.distance_map import DistanceMap, discs_within
from dock_planner.planning.routes.moves import (
    AHEAD,
    ASTERN,
    HEADINGS,
    SECTOR,
    SWING,
    Route,
    moves_of,
    reversal_cost,
    route_through,
)
from dock_planner.ship.particulars import Ship
from dock_planner.ship.state import POSITION, PSI, U, rotate, wrap
from dock_planner.support.arrays import Array

FINEST_CELL = 0.75  # m
MOST_CELLS = 20_000  # a larger area gets larger cells
PIXELS = 3  # along a cell, in the map of distances to the shore
DISC_SPACING = 0.3  # m

# Costs are in metres of straight running ahead.
ROOM = 2.0  # m of clearance below which a pose costs more
CROWDED_COST = 3.0  # for each metre run with no clearance
AGROUND_COST = 300.0
STOPPING_COST = 0.9  # times speed squared over braking, for way at the start that is against the first move
SNAPPING_COST = 3.0  # for each metre from the start to the pose that stands in for it

SMALLEST_REACH, LARGEST_REACH = 64.0, 512.0  # m from the berth, of the area that is searched for a route
TURNING_ROOM = 15.0  # m that the area reaches beyond the start


class Lattice:
    def __init__(
        self,
        ship: Ship,
        agility: Agility,
        water: shapely.Geometry,
        are_ends: Callable[[Array], np.ndarray] | None = None,
    ) -> None:
        """For places (n, 2), `are_ends` tells the poses (HEADINGS, n) at which a departure may end."""
        bounds = np.reshape(water.bounds, (2, 2))
        self._cell = max(FINEST_CELL, math.sqrt(np.ptp(bounds, axis=0).prod() / MOST_CELLS))
        self._agility, self._moves = agility, moves_of(agility, self._cell)
        self._first = np.floor(bounds[0] / self._cell).astype(int)
        size = np.ceil(bounds[1] / self._cell).astype(int) - self._first + 1
        distances = DistanceMap(water, self._cell / PIXELS, self._first * PIXELS, size * PIXELS).distances
        afloat = distances[::PIXELS, ::PIXELS] > 0
        afloat[tuple(-self._first)] = True
        self._cells = np.argwhere(afloat)
        self._number = np.full(size, -1)
        self._number[afloat] = np.arange(len(self._cells))
        self._shape = (2, HEADINGS, len(self._cells))
        ends = np.zeros(self._shape, bool)
        if are_ends:
            ends[:] = are_ends((self._cells + self._first) * self._cell)
        else:
            ends[AHEAD, 0, self._number[tuple(-self._first)]] = True
        graph = self._reversed_graph(self._pose_costs(ship, distances))
        self._costs, self._next, _ = dijkstra(
            graph, indices=np.flatnonzero(ends), return_predecessors=True, min_only=True
        )

    def routes(self, start: Array) -> list[Route]:
        """Cheapest first: the best that begin ahead or astern, to either side or straight, or on the spot."""
        heading, pose, found = round(start[PSI] / SECTOR), np.append(start[POSITION], wrap(start[PSI])), []
        for move in self._moves:
            if not move.opens:
                continue
            reached = start[POSITION] + self._cell * move.shift(start[PSI])
            if near := self._node_near(reached, move.gear, heading + move.turn, snapping=0.0):
                cost = near[1] + move.cost * move.cells * self._cell + self._stopping(start, move.gear)
                poses = np.vstack([pose, self._poses(near[0])])
                found.append(route_through(poses, pose, cost, self._agility))
        for gear in (AHEAD, ASTERN) if self._agility.pivoting else ():
            near = self._node_near(start[POSITION], gear, heading, SNAPPING_COST)
            if near and len(poses := self._poses(near[0])) > 1:
                found.append(route_through(poses, pose, near[1] + self._stopping(start, gear), self._agility))
        return sorted(found, key=lambda route: route.cost)

    def _stopping(self, start: Array, gear: int) -> float:
        return STOPPING_COST * min((1 - 2 * gear) * start[U], 0) ** 2 / self._agility.braking

    def _node_near(self, point: Array, gear: int, heading: int, snapping: float) -> tuple[int, float] | None:
        """The best of the four nodes around `point`, and its cost, if any of them has a route."""
        corners = np.floor(point / self._cell).astype(int) + np.array([(0, 0), (0, 1), (1, 0), (1, 1)])
        cells = self._cells_at(corners - self._first)
        nodes = np.ravel_multi_index((gear, heading % HEADINGS, np.maximum(cells, 0)), self._shape)
        costs = np.where(cells >= 0, self._costs[nodes], np.inf)
        costs += snapping * np.hypot(*(corners * self._cell - point).T)
        return (int(nodes[costs.argmin()]), float(costs.min())) if np.isfinite(costs.min()) else None

    def _poses(self, node: int) -> Array:
        """(n, 3), from that node to the end of its route."""
        nodes = [node]
        while self._next[nodes[-1]] >= 0:
            nodes.append(self._next[nodes[-1]])
        _, headings, cells = np.unravel_index(nodes, self._shape)
        poses = np.column_stack([(self._cells[cells] + self._first) * self._cell, headings * SECTOR])
        return poses[np.append(True, np.diff(poses, axis=0).any(axis=1))]  # a change of gear has its own node

    def _cells_at(self, places: np.ndarray) -> np.ndarray:
        """The numbers of the cells at grid places (n, 2); -1 on land and off the grid."""
        inside = np.clip(places, 0, np.array(self._number.shape) - 1)
        return np.where((inside == places).all(axis=1), self._number[tuple(inside.T)], -1)

    def _pose_costs(self, ship: Ship, distances: Array) -> Array:
        """(HEADINGS, cells): what a metre run in that pose costs for its nearness to the shore."""
        pixel, hull = self._cell / PIXELS, shapely.Polygon(ship.hull_points)
        centres, _ = discs_within(ship, max(DISC_SPACING, pixel))
        headings = np.linspace(0, math.tau, HEADINGS, endpoint=False)[:, None]
        offsets = np.round(rotate(centres, headings) / pixel).astype(int)
        radii = shapely.distance(hull.boundary, shapely.points(rotate(offsets * pixel, -headings)))
        if (reach := 1.6 * self._cell) > 0.45 * ship.length:  # successive poses must overlap
            keel = np.outer(np.linspace(-reach, reach, 13), [1 / pixel, 0])
            offsets = np.hstack([offsets, np.round(rotate(keel, headings)).astype(int)])
            radii = np.hstack([radii, np.full((HEADINGS, len(keel)), ship.beam / 2)])
        border = np.abs(offsets).max()
        padded = np.pad(distances.astype(np.float32), border)
        stride = np.array([padded.shape[1], 1])
        places = ((self._cells * PIXELS + border) @ stride) + (offsets @ stride)[..., None]
        gaps = (padded.ravel()[places] - radii[..., None].astype(np.float32)).min(axis=1)
        return CROWDED_COST * np.clip(1 - gaps / ROOM, 0, 1) ** 2 + AGROUND_COST * (gaps < 0.1)

    def _reversed_graph(self, pose_costs: Array) -> scipy.sparse.csr_matrix:
        nodes = np.arange(math.prod(self._shape), dtype=np.int32).reshape(self._shape)
        edges = [(nodes.ravel(), nodes[::-1].ravel(), np.full(nodes.size, reversal_cost(self._agility)))]
        shifted = cache(lambda *shift: self._cells_at(self._cells + shift))
        for move in self._moves:
            for heading in range(HEADINGS):
                shift = np.round(move.shift(heading * SECTOR)).astype(int)
                reached = shifted(*shift)
                valid, turned = reached >= 0, (heading + move.turn) % HEADINGS
                crowding = (pose_costs[heading, valid] + pose_costs[turned, reached[valid]]) / 2
                cost = (self._cell * math.hypot(*shift) or SWING) * (move.cost + crowding)
                in_gear = nodes[move.gear]
                edges.append((in_gear[heading, valid], in_gear[turned, reached[valid]], cost))
        origins, targets, costs = map(np.concatenate, zip(*edges, strict=True))
        return scipy.sparse.csr_matrix((costs, (targets, origins)), shape=(nodes.size, nodes.size))


class Router:
    """Routes through one piece of water, from lattices that are no larger than they need be."""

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
