"""The shore as an optimiser needs it: a few nearby edges, and signed distances that have a slope.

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
EDGE_SIZE = 7  # start (2), unit direction (2), length, and whether land juts out at the start and at the end
SIMPLIFICATION = 0.02  # m by which the simplified shore may differ from the true one
SAMPLE_SPACING = 0.5  # m between the points by which edges are looked up
FAR = 1e9  # m; stands in for the corners that do not jut out
MAX_HULL_POINTS = 8


class Shore:
    """The edges of a harbour, each running with the water on its starboard side."""

    def __init__(self, harbour: Harbour) -> None:
        water = harbour.water.simplify(SIMPLIFICATION)
        parts = [shapely.geometry.polygon.orient(part) for part in shapely.get_parts(water)]
        self.edges = np.concatenate(
            [_edges(shapely.get_coordinates(ring)) for ring in shapely.get_rings(parts)]
        )
        vertices = shapely.points(shapely.get_coordinates(harbour.water))
        self.error = float(shapely.distance(vertices, water.boundary).max())  # m, to add to any margin
        spacing = max(SAMPLE_SPACING, self.edges[:, 4].sum() / 1e5)
        counts = np.ceil(self.edges[:, 4] / spacing).astype(int)
        self._owner = np.repeat(np.arange(len(counts)), counts)
        shares = np.concatenate([(np.arange(count) + 0.5) / count for count in counts])
        owners = self.edges[self._owner]
        self._samples = cKDTree(owners[:, :2] + owners[:, 2:4] * (owners[:, 4] * shares)[:, None])

    def near(self, ship: Ship, states: Array) -> Array:
        """For states (n, 6), the edges (n, NEAR_EDGES * EDGE_SIZE) nearest to stern, midship or bow."""
        keel = np.array([[-0.5, 0], [0, 0], [0.5, 0]]) * ship.length
        points = states[:, None, POSITION] + rotate(keel, states[:, None, PSI])
        edges = self.edges
        if len(edges) > 4 * NEAR_EDGES:
            _, found = self._samples.query(states[:, POSITION], k=4 * NEAR_EDGES)
            edges = edges[np.unique(self._owner[found])]
        north, east = (points[..., None, axis] - edges[:, axis] for axis in range(2))
        along = np.clip(north * edges[:, 2] + east * edges[:, 3], 0, edges[:, 4])
        squares = ((north - along * edges[:, 2]) ** 2 + (east - along * edges[:, 3]) ** 2).min(axis=1)
        order = np.argsort(squares.round(9), axis=1, kind="stable")
        return edges[order[:, np.arange(NEAR_EDGES) % len(edges)]].reshape(len(states), -1)


def _edges(ring: Array) -> Array:
    spans = np.diff(ring, axis=0)
    lengths = np.hypot(*spans.T)
    ahead = spans / lengths[:, None]
    before = np.roll(ahead, 1, axis=0)
    juts = before[:, 0] * ahead[:, 1] - before[:, 1] * ahead[:, 0] < 0
    return np.column_stack([ring[:-1], ahead, lengths, juts, np.roll(juts, -1)])


def hull_gaps(ship: Ship, state: Expr, near: Expr) -> Expr:
    """Distances to the edges from `Shore.near`, negative on land, whose least is the hull's clearance.

    There is one for each corner of the hull, and one each for the land's corners beside its two halves.
    """
    edges = ca.vertsplit(near, EDGE_SIZE)
    corners = _few_corners(ship)
    gaps = [point_gap(state[POSITION] + to_harbour(corner, state[PSI]), edges) for corner in corners]

    # Against the land's corners the hull is a box with a round bow, which has no kinks outside it.
    radius = np.abs(corners[:, 1]).max()
    stern, bow = corners[:, 0].min(), (corners[:, 0] - np.sqrt(radius**2 - corners[:, 1] ** 2)).max()
    ends = [(edge[0:2], edge[5]) for edge in edges] + [
        (edge[0:2] + edge[4] * edge[2:4], edge[6]) for edge in edges
    ]
    land = [ca.if_else(juts, point, FAR) for point, juts in ends]

    def gap(point: Expr, aft: float, fore: float) -> Expr:
        ahead, abeam = ca.vertsplit(to_body(point - state[POSITION], state[PSI]))
        beside = ca.sqrt((ahead - ca.fmin(ca.fmax(ahead, aft), fore)) ** 2 + abeam**2 + 1e-8) - radius
        astern = ca.sqrt((ahead - aft) ** 2 + ca.fmax(ca.fabs(abeam) - radius, 0) ** 2 + 1e-8)
        return ca.if_else(ahead < aft, astern, beside) if aft == stern else beside

    for half in ((stern, 0.0), (0.0, bow)):
        _, nearest = _least([gap(point, *half) for point in land], land)
        gaps.append(ca.if_else(nearest[0] == FAR, 10 * ship.length, gap(nearest, *half)))
    return ca.vertcat(*gaps)


def point_gap(point: Expr, edges: list[Expr]) -> Expr:
    """Distance to the nearest edge, signed by the side that the point is on: the point-in-polygon test."""

    def offsets(edge: Expr) -> tuple[Expr, Expr]:
        offset = point - edge[0:2]
        along = ca.dot(offset, edge[2:4])
        return along - ca.fmin(ca.fmax(along, 0), edge[4]), edge[2] * offset[1] - edge[3] * offset[0]

    # Choosing the edge first keeps the others out of the derivatives.
    _, edge = _least([ca.sumsqr(ca.vertcat(*offsets(edge))) for edge in edges], edges)
    beyond, abeam = offsets(edge)
    # Where a vertex is nearest, the point is in the water exactly if the land juts out there.
    side = 2 * ca.if_else(beyond < 0, edge[5], edge[6]) - 1
    return ca.if_else(beyond == 0, abeam, side * ca.sqrt(beyond**2 + abeam**2 + 1e-8))


def _least(keys: list[Expr], items: list[Expr]) -> tuple[Expr, Expr]:
    key, item = keys[0], items[0]
    for other_key, other in zip(keys[1:], items[1:], strict=True):
        key, item = ca.fmin(other_key, key), ca.if_else(other_key < key, other, item)
    return key, item


def _few_corners(ship: Ship) -> Array:
    """The hull's corners, or those of an octagon around a finely drawn hull."""
    points = ship.hull_points
    if len(points) <= MAX_HULL_POINTS:
        return points
    normals = rotate(np.array([1.0, 0.0]), np.linspace(0, 2 * np.pi, MAX_HULL_POINTS, endpoint=False))
    reach = (points @ normals.T).max(axis=0)
    pairs = np.stack([normals, np.roll(normals, 1, axis=0)], axis=1)
    return np.linalg.solve(pairs, np.stack([reach, np.roll(reach, 1)], axis=1)[..., None])[..., 0]
