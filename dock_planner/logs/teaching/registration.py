"""The pose of each keyframe, such that their scans agree.

Each scan is first matched to those just before it, from the odometry's increment. All poses are then adjusted
at once, by Gauss-Newton on the points' distances from each other's lines, which closes loops. The fixes
wander too much to shape the map, and only place it.
"""

import cmath
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve
from scipy.spatial import cKDTree

from dock_planner.harbour.scan_matching import (
    NOISE,
    SPACING,
    Fix,
    Surface,
    line_jacobian,
    placed,
    refine,
    search,
    thinned,
)
from dock_planner.logs.teaching.keyframes import Keyframe
from dock_planner.ship.state import wrap
from dock_planner.support.arrays import Array, Points, as_complex, as_pairs

CELL = 0.2  # m, within which a scan's returns are averaged
NEIGHBOURS, NEIGHBOURHOOD = 5, 1.2  # samples, within so many metres, that give one its normal
RECENT = 12  # keyframes of the local map
PRIOR, LOST = np.array([0.07, 0.07, 0.008]), np.array([0.15, 0.15, 0.04])  # m, m and rad, of an increment
SPEED_NOISE, RATE_NOISE = 0.02, 0.004  # m and rad in a root second
CALIBRATION = np.array(
    [0.05, 0.05, 0.01, 0.1]
)  # deviations: of the speeds' and the gyro's bias; of their axes
COMPASS = math.radians(4)
DRIFT, MOST_DRIFT = 0.004, 2.0  # m a keyframe, and in all, that a loop may have to close
ITERATIONS, FINE = 12, 3  # of the adjustment; and how many of them have the narrowest kernel
PARALLEL = math.cos(math.radians(25))
WANDER = 2.0  # times the fixes' scatter about the track, since a fit hides part of their error


class Samples(NamedTuple):
    """Of the straight parts of scans."""

    points: Points
    normals: Points  # toward the lidar
    owners: np.ndarray  # the keyframe of each

    def at(self, poses: Array) -> "Samples":
        turns = np.exp(1j * poses[self.owners, 2])
        places = as_complex(poses[self.owners, :2])
        return Samples(places + turns * self.points, turns * self.normals, self.owners)

    def only(self, chosen: np.ndarray | slice) -> "Samples":
        return Samples(*(each[chosen] for each in self))

    def between(self, first: int, end: int) -> "Samples":
        return self.only(slice(*np.searchsorted(self.owners, [first, end])))


class Rows(NamedTuple):
    """Of a least-squares problem, each over its deviation: values @ step[columns] = -residuals."""

    columns: np.ndarray
    values: Array
    residuals: Array


def register(frames: Sequence[Keyframe]) -> Array:
    """(n, 3), in the axes of the fixes."""
    parts = (_samples(frame, index) for index, frame in enumerate(frames))
    samples = Samples(*map(np.concatenate, zip(*parts, strict=True)))
    poses, calibration = _tracked(frames, samples), np.zeros(len(CALIBRATION))
    for narrowing in [0.0, *np.geomspace(1, 0.05, ITERATIONS - FINE), *[0.0] * FINE]:
        rows = [*_odometry_rows(frames, poses, calibration), *_scan_rows(samples.at(poses), poses, narrowing)]
        step = _solve(rows, poses.size + len(calibration))
        poses, calibration = poses + step[: poses.size].reshape(-1, 3), calibration + step[poses.size :]
    return _placed_by_fixes(poses, np.array([frame.measured for frame in frames]))


def _samples(frame: Keyframe, index: int) -> Samples:
    """Spray, piles and corners lie on no line, and are left out."""
    _, cells, counts = np.unique(np.round(frame.points / CELL), return_inverse=True, return_counts=True)
    if len(counts) < NEIGHBOURS:
        return Samples(frame.points[:0], frame.points[:0], np.zeros(0, int))
    points = (np.bincount(cells, frame.points.real) + 1j * np.bincount(cells, frame.points.imag)) / counts
    distances, nearest = cKDTree(as_pairs(points)).query(as_pairs(points), NEIGHBOURS)
    centres = points[nearest].mean(axis=1)
    spokes = points[nearest] - centres[:, None]
    normals = 1j * np.exp(0.5j * np.angle((spokes**2).sum(axis=1)))  # across the principal axis
    normals *= np.where(((frame.origin - points) * normals.conj()).real < 0, -1, 1)
    is_straight = np.abs((spokes * normals.conj()[:, None]).real).max(axis=1) < 1.5 * NOISE
    samples = Samples(centres, normals, np.full(len(points), index))
    return samples.only(is_straight & (distances[:, -1] < NEIGHBOURHOOD))


def _increments(poses: Array) -> tuple[Points, Array]:
    """From each pose to the next, in its own axes."""
    return np.diff(as_complex(poses[:, :2])) * np.exp(-1j * poses[:-1, 2]), np.diff(poses[:, 2])


def _tracked(frames: Sequence[Keyframe], samples: Samples) -> Array:
    poses, recent = np.tile(frames[0].measured, (len(frames), 1)), [samples.between(0, 1)]
    recent[0] = recent[0].at(poses)
    moves, turns = _increments(np.array([frame.reckoned for frame in frames]))
    for index, (move, turn) in enumerate(zip(moves, turns, strict=True), 1):
        place, own = complex(placed(move, poses[index - 1])), samples.between(index, index + 1)
        prior = np.array([place.real, place.imag, poses[index - 1, 2] + turn])
        local = Samples(*map(np.concatenate, zip(*recent[-RECENT:], strict=True)))
        local = local.only(thinned(local.points, SPACING))
        poses[index] = _matched(own.points, Surface(local.points, local.normals), prior)
        recent.append(own.at(poses))
    return poses


def _matched(points: Points, surface: Surface, prior: Array) -> Array:
    if not (len(points) and len(surface.points)):
        return prior
    narrow, wide = np.diag(PRIOR**2), np.diag(LOST**2)
    fix, is_on = refine(points, surface, prior, narrow)
    if is_on.mean() < 0.5:
        other = _fused(prior, wide, search(points, surface, prior, wide))
        better, are_on = refine(points, surface, other, narrow)
        if are_on.sum() > is_on.sum():
            prior, fix = other, better
    return _fused(prior, narrow, fix)


def _fused(prior: Array, covariance: Array, fix: Fix) -> Array:
    innovation = fix.rows @ covariance @ fix.rows.T + np.diag(fix.noise**2)
    return prior + covariance @ fix.rows.T @ np.linalg.solve(innovation, fix.offsets)


def _odometry_rows(frames: Sequence[Keyframe], poses: Array, calibration: Array) -> Iterator[Rows]:
    """The speeds may be biased, or in the axes of a compass that is off; that is estimated too."""
    measured, reckoned = (
        np.array([getattr(each, name) for each in frames]) for name in ("measured", "reckoned")
    )
    spans, first = np.diff([frame.time for frame in frames]), 3 * np.arange(len(frames) - 1)[:, None]
    (moves, turns), (told_moves, told_turns) = _increments(poses), _increments(reckoned)
    biases, ones = np.tile(poses.size + np.arange(4), (len(spans), 1)), np.ones(len(spans))
    told_moves = told_moves * cmath.exp(1j * calibration[3])
    errors, back = moves - told_moves - spans * complex(*calibration[:2]), np.exp(-1j * poses[:-1, 2])
    columns = np.hstack([first + np.arange(5), biases[:, [0, 1, 3]]])
    values = np.column_stack(
        [-back, -1j * back, -1j * moves, back, 1j * back, -spans, -1j * spans, -1j * told_moves]
    )
    roots = np.sqrt(spans + 0.1)
    for part in (np.real, np.imag):
        yield Rows(
            columns, part(values) / (SPEED_NOISE * roots[:, None]), part(errors) / (SPEED_NOISE * roots)
        )
    noise = RATE_NOISE * roots + 0.05 * np.abs(told_turns)
    yield Rows(
        np.hstack([first + 2, first + 5, biases[:, [2]]]),
        np.column_stack([-ones, ones, -spans]) / noise[:, None],
        (turns - told_turns - spans * calibration[2]) / noise,
    )
    yield _priors(3 * np.arange(len(poses)) + 2, wrap(poses[:, 2] - measured[:, 2]), COMPASS)
    yield _priors(biases[0], calibration, CALIBRATION)
    yield _priors(np.arange(2), np.zeros(2), NOISE)  # the first position stays


def _priors(columns: np.ndarray, errors: Array, deviations: Array | float) -> Rows:
    return Rows(columns[:, None], (np.ones(len(columns)) / deviations)[:, None], errors / deviations)


def _scan_rows(samples: Samples, poses: Array, narrowing: float) -> Iterator[Rows]:
    """Each run of keyframes against itself and the run before, and against all the earlier ones.

    The robust kernel is as wide as the drift between two keyframes may be, times `narrowing`.
    """
    places, earlier = as_complex(poses[:, :2]), samples.between(0, 0)
    for first in range(0, len(poses), RECENT):
        own, left = (
            samples.between(first, first + RECENT),
            samples.between(first - 2 * RECENT, first - RECENT),
        )
        earlier = Samples(*map(np.concatenate, zip(earlier, left, strict=True)))
        earlier = earlier.only(thinned(earlier.points, CELL))
        recent = samples.between(first - RECENT, first + RECENT)
        for other in (recent.only(thinned(recent.points, CELL)), earlier):
            if not (len(own.points) and len(other.points)):
                continue
            tree = cKDTree(as_pairs(other.points))
            gaps, nearest = tree.query(
                as_pairs(own.points), distance_upper_bound=narrowing * MOST_DRIFT + CELL
            )
            mine, theirs = own.only(np.isfinite(gaps)), other.only(nearest[np.isfinite(gaps)])
            widths = 3 * NOISE + narrowing * np.minimum(DRIFT * (mine.owners - theirs.owners), MOST_DRIFT)
            normals = mine.normals + theirs.normals
            normals *= (is_parallel := np.abs(normals) > 2 * PARALLEL) / np.maximum(np.abs(normals), 1)
            offsets = (mine.points - theirs.points) * normals.conj()
            is_on = is_parallel & (np.abs(offsets.imag) < CELL + widths) & (mine.owners != theirs.owners)
            # Tukey's biweight. A sample's error is shared by all of the run that are matched to it.
            weights = is_on * np.maximum(1 - (offsets.real / widths) ** 2, 0) / widths
            own_rows, their_rows = (
                line_jacobian(mine.points - places[each.owners], normals) for each in (mine, theirs)
            )
            columns = np.hstack([3 * each.owners[:, None] + np.arange(3) for each in (mine, theirs)])
            rows = columns, np.hstack([own_rows, -their_rows]) * weights[:, None], offsets.real * weights
            yield Rows(*(each[weights > 0] for each in rows))


def _solve(parts: Sequence[Rows], size: int) -> Array:
    starts = np.cumsum(np.concatenate([[0], *(np.full(*each.columns.shape) for each in parts)]))
    columns, values, residuals = (
        np.concatenate([each.ravel() for each in field]) for field in zip(*parts, strict=True)
    )
    jacobian = sparse.csr_matrix((values, columns, starts), (len(residuals), size))
    return spsolve((jacobian.T @ jacobian).tocsc(), -jacobian.T @ residuals)


def _placed_by_fixes(poses: Array, measured: Array) -> Array:
    """On their mean. The turn is the compass's or the fixes' own, by which is the surer."""
    track, fixes = (as_complex(each[:, :2] - each[:, :2].mean(axis=0)) for each in (poses, measured))
    by_compass = float(np.angle(np.exp(1j * (measured - poses)[:, 2]).sum()))
    by_fixes = float(np.angle((fixes * track.conj()).sum()))
    scatter = np.linalg.norm(fixes - track * cmath.exp(1j * by_fixes))
    doubt = WANDER * scatter / max(np.linalg.norm(track), NOISE)
    turn = by_compass + wrap(by_fixes - by_compass) * COMPASS**2 / (COMPASS**2 + doubt**2)
    places = measured[:, :2].mean(axis=0) + as_pairs(track * cmath.exp(1j * turn))
    return np.column_stack([places, poses[:, 2] + turn])
