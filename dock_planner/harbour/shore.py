"""The shore as an optimiser needs it: a few nearby edges and corners, and differentiable signed distances.

A hull is clear when its own corners are clear of the shore's edges, and the land's corners are clear of it.
Lengths are for a 3 m ship.
"""

import casadi as ca
import numpy as np
import shapely
from scipy.spatial import cKDTree

from dock_planner.harbour.harbour import Harbour
from dock_planner.ship.dynamics import to_body, to_harbour
from dock_planner.ship.particulars import Ship
from dock_planner.ship.state import POSITION, PSI, rotate
from dock_planner.support.arrays import Array, Expr

NEAR_EDGES = 6
EDGE_SIZE = 7
START, DIRECTION, LENGTH = slice(0, 2), slice(2, 4), 4  # the parts of an edge; its direction is a unit vector
JUTS_FIRST, JUTS_LAST = 5, 6  # whether land juts out at its start, and at its end
NEAR_CORNERS = 4  # of the land; a slip has as many at its mouth
NEAR_SIZE = NEAR_EDGES * EDGE_SIZE + NEAR_CORNERS * 2
SIMPLIFICATION = 0.02  # m by which the simplified shore may differ from the true one
SAMPLE_SPACING = 0.5  # m between the points by which edges are looked up
FAR = 100.0  # m beyond the harbour, of the points that stand in where the land has too few corners


class Shore:
    """The edges of a harbour, each running with the water on its starboard side."""

    def __init__(self, harbour: Harbour) -> None:
        water = harbour.water.simplify(SIMPLIFICATION)
        parts = [shapely.geometry.polygon.orient(part) for part in shapely.get_parts(water)]
        self.edges = np.concatenate([_edges(ring) for ring in shapely.get_rings(parts)])
        vertices = shapely.points(shapely.get_coordinates(harbour.water))
        self.error = float(shapely.distance(vertices, water.boundary).max())  # m, to add to any margin
        spacing = max(SAMPLE_SPACING, self.edges[:, LENGTH].sum() / 1e5)
        counts = np.ceil(self.edges[:, LENGTH] / spacing).astype(int)
        self._owner = np.repeat(np.arange(len(counts)), counts)
        shares = np.concatenate([(np.arange(count) + 0.5) / count for count in counts])
        owners = self.edges[self._owner]
        along = (owners[:, LENGTH] * shares)[:, None]
        self._samples = cKDTree(owners[:, START] + owners[:, DIRECTION] * along)
        stand_ins = np.tile(np.add(water.bounds[2:], FAR), (NEAR_CORNERS, 1))
        self._corners = cKDTree(np.vstack([self.edges[self.edges[:, JUTS_FIRST] > 0, START], stand_ins]))

    def near(self, ship: Ship, states: Array) -> Array:
        """For states (n, 6), what `hull_gaps` needs to know of the shore around each: (n, NEAR_SIZE)."""
        parts = self._near_edges(ship, states), self._near_corners(ship, states)
        return np.hstack([part.reshape(len(states), -1) for part in parts])

    def _near_edges(self, ship: Ship, states: Array) -> Array:
        """Those nearest to stern, midship or bow."""
        keel = np.array([[-0.5, 0], [0, 0], [0.5, 0]]) * ship.length
        points = states[:, None, POSITION] + rotate(keel, states[:, None, PSI])
        edges = self.edges
        if len(edges) > 4 * NEAR_EDGES:
            _, found = self._samples.query(states[:, POSITION], k=4 * NEAR_EDGES)
            edges = edges[np.unique(self._owner[found])]
        north, east = (points[..., None, axis] - start for axis, start in enumerate(edges[:, START].T))
        northing, easting = edges[:, DIRECTION].T
        along = np.clip(north * northing + east * easting, 0, edges[:, LENGTH])
        squares = ((north - along * northing) ** 2 + (east - along * easting) ** 2).min(axis=1)
        return edges[_ranked(squares)[:, np.arange(NEAR_EDGES) % len(edges)]]

    def _near_corners(self, ship: Ship, states: Array) -> Array:
        """Of those that jut out, the nearest to the keel."""
        _, found = self._corners.query(states[:, POSITION], k=min(4 * NEAR_CORNERS, self._corners.n))
        corners = self._corners.data[np.sort(found, axis=1)]
        seen = rotate(corners - states[:, None, POSITION], -states[:, None, PSI])
        squares = np.maximum(np.abs(seen[..., 0]) - ship.length / 2, 0) ** 2 + seen[..., 1] ** 2
        return np.take_along_axis(corners, _ranked(squares)[:, :NEAR_CORNERS, None], axis=1)


def _ranked(squares: Array) -> np.ndarray:
    """Rounded, so that a tie falls alike in a harbour that is moved or turned."""
    return np.argsort(squares.round(9), axis=1, kind="stable")


def _edges(ring: shapely.LinearRing) -> Array:
    points = shapely.get_coordinates(ring)
    spans = np.diff(points, axis=0)
    lengths = np.hypot(*spans.T)
    ahead = spans / lengths[:, None]
    before = np.roll(ahead, 1, axis=0)
    juts = before[:, 0] * ahead[:, 1] - before[:, 1] * ahead[:, 0] < 0
    return np.column_stack([points[:-1], ahead, lengths, juts, np.roll(juts, -1)])


def hull_gaps(corners: Expr, state: Expr, near: Expr) -> Expr:
    """Distances to what `Shore.near` gives, negative on land, whose least is the hull's clearance.

    `corners` (2, n) are those of `Symbols`. There is a gap for each, and then for each corner of the land.
    """
    edges = ca.vertsplit(near[: NEAR_EDGES * EDGE_SIZE], EDGE_SIZE)
    land = ca.vertsplit(near[NEAR_EDGES * EDGE_SIZE :], 2)
    hull, sides = ca.horzsplit(corners), hull_sides(corners)
    position, heading = state[POSITION], state[PSI]
    return ca.vertcat(
        *(_gap_to_shore(position + to_harbour(corner, heading), edges) for corner in hull),
        *(_gap_to_hull(to_body(corner - position, heading), sides) for corner in land),
    )


def hull_sides(corners: Expr) -> list[Expr]:
    """As edges, each with the water to starboard."""
    hull, sides = ca.horzsplit(corners), []
    for start, end in zip(hull, [*hull[1:], hull[0]], strict=True):
        length = ca.norm_2(end - start)
        sides.append(ca.vertcat(start, (end - start) / length, length))
    return sides


def nearest_edge(point: Expr, edges: list[Expr]) -> Expr:
    return _least([ca.sumsqr(ca.vertcat(*offsets(point, edge))) for edge in edges], edges)


def nearest_side(point: Expr, sides: list[Expr]) -> Expr:
    """Of a convex polygon, it is the one whose line the point is farthest outside."""
    return _least([-offsets(point, side)[1] for side in sides], sides)


def _gap_to_shore(point: Expr, edges: list[Expr]) -> Expr:
    """Distance to the nearest edge, signed by the side that the point is on: the point-in-polygon test."""
    edge = nearest_edge(point, edges)
    beyond, abeam = offsets(point, edge)
    # Where a vertex is nearest, the point is in the water exactly if the land juts out there.
    return _distance(beyond, abeam, 2 * ca.if_else(beyond < 0, edge[JUTS_FIRST], edge[JUTS_LAST]) - 1)


def _gap_to_hull(point: Expr, sides: list[Expr]) -> Expr:
    return _distance(*offsets(point, nearest_side(point, sides)), 1)


def offsets(point: Expr, edge: Expr) -> tuple[Expr, Expr]:
    """How far the point is beyond the edge's ends, and to starboard of its line."""
    offset, ahead = point - edge[START], edge[DIRECTION]
    along = ca.dot(offset, ahead)
    return along - ca.fmin(ca.fmax(along, 0), edge[LENGTH]), ahead[0] * offset[1] - ahead[1] * offset[0]


def _distance(beyond: Expr, abeam: Expr, sign_beyond: Expr) -> Expr:
    return ca.if_else(beyond == 0, abeam, sign_beyond * ca.sqrt(beyond**2 + abeam**2 + 1e-8))


def _least(keys: list[Expr], items: list[Expr]) -> Expr:
    """The item with the least key. Choosing it first keeps the others out of the derivatives."""
    key, item = keys[0], items[0]
    for other_key, other in zip(keys[1:], items[1:], strict=True):
        key, item = ca.fmin(other_key, key), ca.if_else(other_key < key, other, item)
    return item
