"""The way home from afar: the shortest route through the harbour, and its next leg. For a 3 m ship.

A leg is planned like a docking, to rest in open water. The next replaces it before the vessel slows, so one
that hears no more of its planner stops safely.
"""

import heapq
import math
from collections.abc import Sequence
from functools import cache, partial

import numpy as np
import shapely
from shapely.ops import substring

from dock_planner.ship.particulars import Ship
from dock_planner.ship.state import POSITION, PSI, toward
from dock_planner.support.arrays import Array

FAR = 75.0  # m of route, beyond which it is sailed in legs
LEGS, SHORTEST_LEG = (
    (55.0, 45.0, 35.0),
    25.0,
)  # m of route, the first unless another ends in more room; and sailed
CORRIDOR = 18.0  # m to either side of a leg, within which it is planned
ROOM = 6.0  # m from the shore, which a leg's end has where it can
SMALL = 150.0  # m across; one lattice holds such a harbour


class Passage:
    """To the origin, by A* on the visibility graph of the water a length from the shore, or else less."""

    def __init__(self, ship: Ship, water: shapely.Geometry) -> None:
        self._water, self._insets = water, (ship.length, ship.beam / 2 + ship.tolerances.clearance)
        self._fairway = cache(partial(_Fairway, water))
        shapely.prepare(water)

    def leg(
        self, start: Array, moored: Sequence[shapely.Geometry] = ()
    ) -> tuple[Array, shapely.Geometry] | None:
        """The state in which the next ends, and the water round it; None if the berth is near or shut off."""
        route = self._route(start[POSITION])
        if route is None or route.length <= FAR:
            return None
        ends = ((*self._end(route, length, moored), length) for length in LEGS)
        _, pose, length = max(ends, key=lambda each: each[0])
        return pose, self._water.intersection(substring(route, 0, length).buffer(CORRIDOR, quad_segs=2))

    def _end(
        self, route: shapely.LineString, length: float, moored: Sequence[shapely.Geometry]
    ) -> tuple[float, Array]:
        """The roomiest pose that is abeam of the route so far along it, after its room."""
        near, end = shapely.get_coordinates(route.interpolate([length - ROOM, length]))
        pose, sidesteps = np.zeros(6), np.array(sorted(np.linspace(-ROOM, ROOM, 13), key=abs))
        pose[PSI] = math.atan2(*(end - near)[::-1])
        places = end + toward(pose[PSI] + math.pi / 2, sidesteps)
        ways = shapely.linestrings([[end + 1e-6, place] for place in places])
        gaps = shapely.distance(shapely.points(places)[:, None], [self._water.boundary, *moored])
        rooms = gaps.min(axis=1, initial=ROOM) * self._water.covers(ways)
        pose[POSITION] = places[rooms.argmax()]
        return float(rooms.max()), pose

    def _route(self, start: Array) -> shapely.LineString | None:
        direct, (south, west, north, east) = shapely.LineString([start, (0, 0)]), self._water.bounds
        is_small = max(north - south, east - west) < SMALL
        if direct.length <= FAR and (is_small or self._water.covers(direct)):
            return direct
        return next(filter(None, (self._fairway(inset).route(start) for inset in self._insets)), None)


class _Fairway:
    def __init__(self, water: shapely.Geometry, inset: float) -> None:
        self._water = water
        self._area = area = (
            water.simplify(inset / 8).buffer(-inset, join_style="mitre", mitre_limit=1.5).simplify(inset / 8)
        )
        self._lenient = area.buffer(inset / 100, join_style="mitre")
        shapely.prepare(self._lenient)
        parts = [shapely.geometry.polygon.orient(part) for part in shapely.get_parts(area) if part.area]
        rings = [shapely.get_coordinates(ring)[:-1] @ [1, 1j] for ring in shapely.get_rings(parts)]
        # A shortest route bends only where the land juts out.
        before, corners, after = (
            np.concatenate([[], *(np.roll(ring, k) for ring in rings)]) for k in (1, 0, -1)
        )
        juts = ((after - corners) / (corners - before)).imag < 0
        self._corners, self._sides = corners[juts], np.array([before - corners, after - corners])[:, juts]

    def route(self, start: Array) -> shapely.LineString | None:
        first, last = self._joined(start), self._joined(np.zeros(2))
        if first is None or last is None:
            return None
        places = np.append(self._corners, [first, last])
        sides, end = np.pad(self._sides, [(0, 0), (0, 2)]), len(places) - 1
        costs, previous = np.full(len(places), np.inf), np.full(len(places), -1)
        costs[end - 1], queue = 0.0, [(0.0, 0.0, end - 1)]
        while queue:
            _, cost, node = heapq.heappop(queue)
            if node == end:
                nodes = [end]
                while previous[nodes[-1]] >= 0:
                    nodes.append(previous[nodes[-1]])
                return shapely.LineString([start, *_points(places[nodes[::-1]]), (0, 0)])
            if cost > costs[node]:
                continue
            ways = places - places[node]
            is_tangent = np.prod((sides * ways.conj()).imag, axis=0) >= -1e-6
            is_tangent &= np.prod((sides[:, node, None] * ways.conj()).imag, axis=0) >= -1e-6
            better = np.flatnonzero(is_tangent & (cost + np.abs(ways) < costs))
            ends = np.column_stack([np.full(len(better), places[node]), places[better]])
            for other in (
                better[self._lenient.covers(shapely.linestrings(_points(ends)))] if len(better) else ()
            ):
                costs[other], previous[other] = cost + abs(ways[other]), node
                heapq.heappush(queue, (costs[other] + abs(last - places[other]), costs[other], other))
        return None

    def _joined(self, point: Array) -> complex | None:
        """The nearest place in it that is in sight."""
        ways = shapely.shortest_line(shapely.Point(point), shapely.get_parts(self._area))
        ways = [way for way in ways if way is not None and (not way.length or self._water.covers(way))]
        return complex(*min(ways, key=shapely.length).coords[-1]) if ways else None


def _points(places: np.ndarray) -> Array:
    return np.stack([places.real, places.imag], axis=-1)
