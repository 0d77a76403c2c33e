"""Where a scan lies on a shore, and in which directions that can be told.

Where the prior is narrow, point-to-line ICP refines it. Where it is wide, a correlative search (Olson 2009)
tries every pose that it allows, and gives only what all the good ones agree on.
Points are complex, north + i east or ahead + i starboard. A pose is (north, east, heading), for a 3 m ship.
"""

import cmath
import math
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from dock_planner.harbour.shore import DIRECTION, LENGTH, START
from dock_planner.support.arrays import Array, Points, as_complex, as_pairs

SPACING = 0.1  # m between the samples of a surface
NOISE, LEAST_ERROR = 0.04, 0.015  # m, of one point from its line; and of a whole match
NARROW = 0.17  # m, the prior's deviation off a line, up to which the nearest line is the right one
SIGMAS = 3.5  # of the prior, within which a match is sought
ITERATIONS = 5
SUPPORT = 3.0  # points that must bear on a direction, for it to be told
FINEST, MOST_POSES, MOST_LOOKUPS = 0.08, 4000, 640_000  # of a search: its step in m, and its size
RIVAL, LEAST_LEAD = 0.25, 2.0  # of the best score, and points, within which another pose is as good
EXPLAINED = 0.35  # of the points that could lie on the surface, that the best pose must put there
INFORMATIVE = 0.6  # of the prior's deviation; a search that says no more would only repeat itself
BEHIND, DEEPEST = -4.0, 0.8  # the score of a point inside a solid surface; and m to which that holds
STAMP = (np.arange(-2, 3)[:, None] + 1j * np.arange(-2, 3)).ravel()  # the cells round a sample


class Fix(NamedTuple):
    """rows @ (pose - prior) = offsets ± noise, in m. There is a row for each direction that can be told."""

    rows: Array = np.zeros((0, 3))
    offsets: Array = np.zeros(0)
    noise: Array = np.zeros(0)


class Surface:
    """Samples of what a sensor may see, each with its normal toward the water."""

    def __init__(self, points: Points, normals: Points) -> None:
        self.points, self.normals = points, normals
        self._tree = cKDTree(as_pairs(points), balanced_tree=False, compact_nodes=False)

    @classmethod
    def facing(cls, edges: Array, sensor: complex, reach: float, slack: float = 0.0) -> "Surface":
        """Of `Shore.edges`. The sensor may be `slack` metres from where it is thought to be."""
        starts, directions = as_complex(edges[:, START]), as_complex(edges[:, DIRECTION])
        seen = (sensor - starts) * directions.conj()
        half = np.sqrt(np.maximum((reach + slack) ** 2 - seen.imag**2, 0)) * (seen.imag > -slack)
        first, last = (np.clip(seen.real + side * half, 0, edges[:, LENGTH]) for side in (-1, 1))
        counts = np.ceil((last - first) / SPACING).astype(int)
        edge = np.repeat(np.arange(len(edges)), counts)
        shares = (np.arange(len(edge)) - (counts.cumsum() - counts)[edge] + 0.5) / counts[edge]
        along = first[edge] + shares * (last - first)[edge]
        return cls(starts[edge] + along * directions[edge], 1j * directions[edge])

    def __add__(self, other: "Surface") -> "Surface":
        return Surface(np.append(self.points, other.points), np.append(self.normals, other.normals))

    def offsets(self, points: Points, most: float) -> tuple[Points, Points]:
        """From the nearest sample, as off it + i along it; and its normal. Infinite beyond `most`."""
        if not len(self.points):
            return np.full(len(points), np.inf + 0j), np.ones(len(points), complex)
        distances, nearest = self._tree.query(as_pairs(points), distance_upper_bound=most)
        nearest %= len(self.points)
        normals = self.normals[nearest]
        return np.where(distances < most, (points - self.points[nearest]) * normals.conj(), np.inf), normals


def placed(points: Points, pose: Array) -> Points:
    return complex(pose[0], pose[1]) + points * cmath.exp(1j * pose[2])


def from_hull(points: Points, pose: Array) -> Points:
    """The reverse."""
    return (points - complex(pose[0], pose[1])) * cmath.exp(-1j * pose[2])


def thinned(points: Points, cell: float) -> np.ndarray:
    """The indices of one point in each square of that side."""
    return np.unique(np.round(points / cell), return_index=True)[1]


def deviations(arms: Points, normals: Points, covariance: Array) -> Array:
    """Along those normals, of points that lie so far from a pose with that covariance."""
    rows = line_jacobian(arms, normals)
    return np.sqrt(np.maximum(((rows @ covariance) * rows).sum(axis=1), 0))


def behind(points: Points, surface: Surface) -> np.ndarray:
    """Which lie just inside it."""
    offsets, _ = surface.offsets(points, DEEPEST)
    return (offsets.real < -3 * FINEST) & (np.abs(offsets.imag) < SPACING)


def refine(points: Points, surface: Surface, prior: Array, covariance: Array) -> tuple[Fix, np.ndarray]:
    """And which points lie on the surface. The robust kernel narrows from the prior's width to the noise."""
    pose, information = prior.copy(), np.linalg.inv(covariance + 1e-10 * np.eye(3))
    for iteration in range(ITERATIONS):
        arms = points * cmath.exp(1j * pose[2])
        offsets, normals = surface.offsets(complex(*pose[:2]) + arms, SIGMAS * NARROW + SPACING)
        spreads, rows = deviations(arms, normals, covariance), line_jacobian(arms, normals)
        widths = 3 * NOISE + SIGMAS * spreads * (1 - iteration / (ITERATIONS - 1)) ** 2
        is_on = (spreads < NARROW) & (np.abs(offsets.real) < widths) & (np.abs(offsets.imag) < widths)
        residuals = np.where(is_on, offsets.real, 0)
        weighted = rows.T * is_on * (1 - (residuals / widths) ** 2) ** 2  # Tukey's biweight
        hessian, gradient = weighted @ rows, weighted @ (rows @ (pose - prior) - residuals)
        before, pose = pose, prior + np.linalg.solve(hessian + NOISE**2 * information, gradient)
        if (
            spreads.max(where=is_on, initial=0) < NOISE
            and np.abs(rows @ (pose - before)).max(initial=0) < NOISE
        ):
            break
    if not is_on.any():
        return Fix(), is_on
    scale = _scale(points[is_on])
    supports, axes = np.linalg.eigh(hessian / np.outer(scale, scale))
    supports, axes = supports[supports > SUPPORT], axes.T[supports > SUPPORT]
    noise = np.sqrt(np.mean(residuals[is_on] ** 2) / supports + LEAST_ERROR**2)
    return Fix(axes * scale, axes @ (gradient / scale) / supports, noise), is_on


def search(points: Points, surface: Surface, prior: Array, covariance: Array, is_solid: bool = False) -> Fix:
    """Empty if the prior is too narrow to gain by it.

    Things may lie before a surface that `is_solid`, but none just behind it. So a boat alongside it does not
    pass for it.
    """
    widest = np.sqrt(covariance[0, 0] + covariance[1, 1]) + np.sqrt(covariance[2, 2]) * np.abs(points)
    distances = np.abs(surface.offsets(placed(points, prior), math.inf)[0])
    points = points[distances < SIGMAS * widest + SPACING]
    if len(points) < SUPPORT:
        return Fix()
    scale = _scale(points)
    scaled = covariance * np.outer(scale, scale) + 1e-9 * np.eye(3)
    rivals, step, children = _lattice(scaled)
    while True:  # from coarse to fine, round every pose that is still as good as the best
        tried, poses = points[thinned(points, step)], prior + rivals / scale
        tried = tried[:: math.ceil(len(tried) * min(len(poses), MOST_POSES) / MOST_LOOKUPS)]
        fits = _likelihoods(
            as_complex(poses)[:, None] + np.exp(1j * poses[:, 2:]) * tried, surface, step, is_solid
        )
        scores = fits.sum(axis=1)
        if (best := scores.max()) < max(SUPPORT, EXPLAINED * fits[scores >= 0].max(axis=0, initial=0).sum()):
            return Fix()
        # Points that fit wherever the pose is do not count toward a lead. Nor does one against the prior.
        lead = max(RIVAL * (best - np.maximum(fits.min(axis=0), 0).sum()), LEAST_LEAD)
        weighed = scores - ((rivals @ np.linalg.inv(scaled)) * rivals).sum(axis=1)
        rivals = rivals[(scores > best - lead) | (weighed > weighed.max() - lead)]
        if step < 2 * NARROW or len(rivals) * len(children) > 3 * MOST_POSES:
            break
        rivals, step = (rivals[:, None] + step / 2 * children).reshape(-1, 3), step / 2
    centred = rivals - rivals.mean(axis=0)
    axes = np.linalg.eigh(centred.T @ centred)[1].T
    low, high = (rivals @ axes.T).min(axis=0), (rivals @ axes.T).max(axis=0)
    noise = np.hypot((high - low) / 3, step / 2)
    is_told = noise < INFORMATIVE * np.sqrt(((axes @ scaled) * axes).sum(axis=1))
    return Fix((axes * scale)[is_told], ((low + high) / 2)[is_told], noise[is_told])


def line_jacobian(arms: Points, normals: Points) -> Array:
    """By the pose, of the distance along those normals of points that lie so far from it."""
    return np.column_stack([normals.real, normals.imag, (1j * arms * normals.conj()).real])


def _scale(points: Points) -> Array:
    """Which turns a change of pose into metres at those points."""
    return np.array([1, 1, max(math.sqrt(np.mean(np.abs(points) ** 2)), 1)])


def _lattice(covariance: Array) -> tuple[Array, float, Array]:
    """That fills its ellipsoid; the step; and the nodes into which each divides, in units of their step."""
    variances, axes = np.linalg.eigh(covariance)
    halves, step = SIGMAS * np.sqrt(np.maximum(variances, 1e-12)), FINEST
    while np.prod(2 * (counts := halves // step) + 1) > MOST_POSES:
        step *= 1.2
    nodes = step * np.stack(np.meshgrid(*(np.arange(-n, n + 1) for n in counts)), axis=-1).reshape(-1, 3)
    children = np.array([*product(*([-0.5, 0.5] if count else [0.0] for count in counts))])
    return nodes[((nodes / halves) ** 2).sum(axis=1) <= 1] @ axes.T, step, children @ axes.T


def _likelihoods(points: Points, surface: Surface, step: float, is_solid: bool) -> Array:
    """1 on the surface, and falling off within a step or so; looked up in a raster."""
    corner = complex(points.real.min(), points.imag.min())
    wanted = np.round((points - corner) / step)
    field = np.zeros((int(wanted.real.max()) + 1, int(wanted.imag.max()) + 1))

    def inside(cells: Points) -> tuple[np.ndarray, tuple[np.ndarray, np.ndarray]]:
        kept = (
            (cells.real >= 0) & (cells.real < len(field)) & (cells.imag >= 0) & (cells.imag < field.shape[1])
        )
        return kept, (cells.real[kept].astype(int), cells.imag[kept].astype(int))

    samples = (surface.points[:, None] - corner) / step
    if is_solid:
        depths = (np.arange(3, DEEPEST / step, 0.5)[:, None] + [-0.3j, 0.3j]).ravel()
        field[inside(np.round(samples - surface.normals[:, None] * depths))[1]] = BEHIND
    kept, cells = inside(near := np.round(samples) + STAMP)
    np.maximum.at(field, cells, np.exp(-(np.abs(near - samples) ** 2) / 2)[kept])
    return field[wanted.real.astype(int), wanted.imag.astype(int)]
