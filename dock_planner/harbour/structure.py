"""The part of the shore that a berth belongs to: a slip, a pontoon or a quay. It may lie off its place."""

from typing import NamedTuple

import numpy as np
import shapely

from dock_planner.harbour.harbour import Harbour, outlines
from dock_planner.harbour.shore import DIRECTION, JUTS_LAST, LENGTH, START, Shore
from dock_planner.ship.particulars import Ship
from dock_planner.support.arrays import Array

ALONGSIDE, AS_NEAR = 0.5, 0.05  # lengths: from the hull; and beyond the nearest edge, for another to count
BESIDE = 2.5  # lengths from the hull, within which its edges tell which ways it can be seen to have moved
LEAST_FACE = 0.1  # lengths, of those that face one way


class Structure(NamedTuple):
    edges: Array  # as `Shore` has them
    rest: Array  # of the shore
    movable: Array  # (2, 2), the projection on the directions in which it may have moved

    @property
    def lines(self) -> np.ndarray:
        return _lines(self.edges)


def structure_at(ship: Ship, harbour: Harbour, berth: Array | None) -> Structure:
    """The edges that the hull lies on, and all that follow from those round corners that jut out.

    A straight quay cannot be seen to have moved along itself, so there the map says where the berth is.
    """
    edges = Shore(harbour).edges
    if berth is None:
        return Structure(edges[:0], edges, np.zeros((2, 2)))
    lines = _lines(edges)
    gaps = shapely.distance(shapely.Polygon(outlines(ship, berth)), lines) / ship.length
    is_own = gaps < min(gaps.min() + AS_NEAR, ALONGSIDE)
    if fenders := harbour.fenders_at(ship, berth):
        is_own |= (
            shapely.length(shapely.intersection(lines, fenders.face.buffer(fenders.depth)))
            > 3 * fenders.depth
        )
    ends = shapely.get_coordinates(lines).reshape(-1, 2, 2).round(6)
    starting = {tuple(start): index for index, start in enumerate(ends[:, 0])}
    juts = np.flatnonzero(edges[:, JUTS_LAST])
    following = np.array([starting.get(tuple(ends[index, 1]), index) for index in juts], int)
    while (joins := is_own[juts] != is_own[following]).any():
        is_own[juts[joins]] = is_own[following[joins]] = True
    near = edges[is_own & (gaps < BESIDE)]
    normals = near[:, DIRECTION] @ np.array([[0, 1], [-1, 0]])
    faces, axes = np.linalg.eigh((normals.T * near[:, LENGTH]) @ normals)
    axes = axes[:, faces > LEAST_FACE * ship.length]
    return Structure(edges[is_own], edges[~is_own], axes @ axes.T)


def with_rest_moved(harbour: Harbour, structure: Structure, by: Array) -> shapely.Geometry:
    """The water that there is both before and after all but the structure has moved."""
    lost = harbour.water.difference(shapely.transform(harbour.water, lambda points: points + by))
    beside = shapely.multilinestrings(structure.lines).buffer(1.1 * float(np.hypot(*by)))
    return harbour.water.difference(lost.difference(beside))


def _lines(edges: Array) -> np.ndarray:
    starts = edges[:, START]
    return shapely.linestrings(
        np.stack([starts, starts + edges[:, DIRECTION] * edges[:, LENGTH, None]], axis=1)
    )
