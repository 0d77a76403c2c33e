"""Rough routes to the berth from anywhere, around obstacles and with room to turn.

Poses lie on a grid with 16 headings, and are joined by short moves ahead and astern. One search outward
from the berth, at the origin, gives the cheapest route from every pose. Lengths are for a 3 m ship.
"""

import math
from dataclasses import dataclass

import numpy as np
import scipy.sparse
import shapely
from scipy.sparse.csgraph import dijkstra

from dock_planner.planning.distance_map import DistanceMap
from dock_planner.ship.particulars import Ship
from dock_planner.ship.state import POSITION, PSI, U, rotate, wrap
from dock_planner.support.arrays import Array

HEADINGS = 16
SECTOR = math.tau / HEADINGS
FINEST_CELL = 0.75  # m
MOST_CELLS = 20_000  # a larger area gets larger cells
PIXELS = 3  # along a cell, in the map of distances to the shore
AHEAD, ASTERN = 0, 1

# Costs are in metres of straight running ahead.
ROOM = 2.0  # m of clearance below which a pose costs more
CROWDED_COST = 3.0  # for each metre run with no clearance
AGROUND_COST = 300.0
REVERSAL_COST = 6.0
STOPPING_COST = 300.0  # times the square of a speed at the start that is against the first move


@dataclass(frozen=True)
class Move:
    gear: int
    turn: int  # sectors to starboard
    cells: float
    cost: float  # for each metre


MOVES = (
    Move(AHEAD, 0, 3.0, 1.0),
    Move(AHEAD, 0, 1.4, 1.1),
    *(Move(AHEAD, turn, 3.2, 1.3) for turn in (-1, 1)),
    *(Move(AHEAD, turn, 1.7, 5.0) for turn in (-1, 1)),  # a tight turn, which needs kicks of the propeller
    Move(ASTERN, 0, 3.0, 2.5),
    *(Move(ASTERN, turn, 3.2, 4.0) for turn in (-1, 1)),
)


@dataclass(frozen=True)
class Route:
    poses: Array  # (n, 3) of x, y and a continuous heading, which ends at 0
    directions: Array  # (n - 1,) of 1 for a leg ahead and -1 for one astern
    cost: float

    @property
    def kind(self) -> tuple[float, ...]:
        """Routes that turn through the same angle, and reverse alike, lead the solver to the same plan."""
        gears = self.directions[np.append(True, np.diff(self.directions) != 0)]
        return (round(self.poses[0, 2], 3), *gears)


class Lattice:
    def __init__(self, ship: Ship, water: shapely.Geometry) -> None:
        bounds = np.reshape(water.bounds, (2, 2))
        self._cell = max(FINEST_CELL, math.sqrt(np.ptp(bounds, axis=0).prod() / MOST_CELLS))
        self._first = np.floor(bounds[0] / self._cell).astype(int)
        size = np.ceil(bounds[1] / self._cell).astype(int) - self._first + 1
        distances = DistanceMap(water, self._cell / PIXELS, self._first * PIXELS, size * PIXELS).distances
        afloat = distances[::PIXELS, ::PIXELS] > 0
        afloat[tuple(-self._first)] = True
        self._cells = np.argwhere(afloat)
        self._number = np.full(size, -1)
        self._number[afloat] = np.arange(len(self._cells))
        self._shape = (2, HEADINGS, len(self._cells))
        berth = np.ravel_multi_index((AHEAD, 0, self._number[tuple(-self._first)]), self._shape)
        graph = self._reversed_graph(self._pose_costs(ship, distances))
        self._costs, self._next = dijkstra(graph, indices=berth, return_predecessors=True)

    def routes(self, start: Array) -> list[Route]:
        """Cheapest first: the best routes that begin ahead or astern, to port, straight or to starboard."""
        heading = round(start[PSI] / SECTOR)
        found = []
        for move in MOVES:
            if move.cells < 3:
                continue
            direction = 1 - 2 * move.gear
            reached = start[POSITION] + self._cell * _shift(move, start[PSI])
            node = self._node_near(reached, move.gear, heading + move.turn)
            if node is not None:
                stopping = STOPPING_COST * min(direction * start[U], 0) ** 2
                cost = self._costs[node] + move.cost * move.cells * self._cell + stopping
                found.append(self._route(start, node, cost))
        return sorted(found, key=lambda route: route.cost)

    def _node_near(self, point: Array, gear: int, heading: int) -> int | None:
        """The best of the four nodes around `point`, if any of them has a route."""
        corners = np.floor(point / self._cell).astype(int) - self._first + [(0, 0), (0, 1), (1, 0), (1, 1)]
        cells = self._cells_at(corners)
        nodes = np.ravel_multi_index((gear, heading % HEADINGS, cells[cells >= 0]), self._shape)
        nodes = nodes[np.isfinite(self._costs[nodes])]
        return int(nodes[self._costs[nodes].argmin()]) if len(nodes) else None

    def _route(self, start: Array, node: int, cost: float) -> Route:
        nodes = [node]
        while self._next[nodes[-1]] >= 0:
            nodes.append(self._next[nodes[-1]])
        gears, headings, cells = np.unravel_index(nodes, self._shape)
        moved = np.append(True, np.diff(cells) != 0)  # a change of gear is a node of its own
        points = np.vstack([start[POSITION], (self._cells[cells[moved]] + self._first) * self._cell])
        angles = np.unwrap(np.append(wrap(start[PSI]), headings[moved] * SECTOR))
        return Route(np.column_stack([points, angles - angles[-1]]), 1.0 - 2 * gears[moved], cost)

    def _cells_at(self, places: np.ndarray) -> np.ndarray:
        """The numbers of the cells at grid places (n, 2); -1 on land and off the grid."""
        inside = np.clip(places, 0, np.array(self._number.shape) - 1)
        return np.where((inside == places).all(axis=1), self._number[tuple(inside.T)], -1)

    def _pose_costs(self, ship: Ship, distances: Array) -> Array:
        """(HEADINGS, cells): what a metre run in that pose costs for its nearness to the shore."""
        reach = max(0.45 * ship.length, 1.6 * self._cell)  # successive poses must overlap
        keel = np.outer(np.linspace(-reach, reach, 13), [PIXELS / self._cell, 0])
        headings = np.linspace(0, math.tau, HEADINGS, endpoint=False)
        offsets = np.round(rotate(keel, headings[:, None])).astype(int)
        border = np.abs(offsets).max()
        padded = np.pad(distances.astype(np.float32), border)
        stride = np.array([padded.shape[1], 1])
        places = ((self._cells * PIXELS + border) @ stride) + (offsets @ stride)[..., None]
        gaps = padded.ravel()[places].min(axis=1) - ship.beam / 2
        return CROWDED_COST * np.clip(1 - gaps / ROOM, 0, 1) ** 2 + AGROUND_COST * (gaps < 0.1)

    def _reversed_graph(self, pose_costs: Array) -> scipy.sparse.csr_matrix:
        nodes = np.arange(math.prod(self._shape), dtype=np.int32).reshape(self._shape)
        edges = [(nodes.ravel(), nodes[::-1].ravel(), np.full(nodes.size, REVERSAL_COST))]
        for move in MOVES:
            for heading in range(HEADINGS):
                shift = np.round(_shift(move, heading * SECTOR)).astype(int)
                reached = self._cells_at(self._cells + shift)
                valid, turned = reached >= 0, (heading + move.turn) % HEADINGS
                crowding = (pose_costs[heading, valid] + pose_costs[turned, reached[valid]]) / 2
                cost = self._cell * math.hypot(*shift) * (move.cost + crowding)
                edges.append(
                    (nodes[move.gear, heading, valid], nodes[move.gear, turned, reached[valid]], cost)
                )
        origins, targets, costs = map(np.concatenate, zip(*edges, strict=True))
        return scipy.sparse.csr_matrix((costs, (targets, origins)), shape=(nodes.size, nodes.size))


def _shift(move: Move, heading: float) -> Array:
    """The move's chord, in cells."""
    course = heading + move.turn * SECTOR / 2
    return (1 - 2 * move.gear) * move.cells * np.array([math.cos(course), math.sin(course)])
