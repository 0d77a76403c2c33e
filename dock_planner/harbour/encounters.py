"""A hull against boats' boxes: the signed gap between them, and their places in what an optimiser is told.

Two convex shapes are apart exactly if a side of one has the whole of the other outside it. So one side of a
box can stand for it: the one that the hull is farthest outside, or else the one by which it is soonest out.

This runs several times in a cycle. So points are complex (north + i east), where a turn is one product;
and the states' axis comes last, since NumPy is slow to reduce over a short last axis.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from dock_planner.harbour.shore import (
    DIRECTION,
    EDGE_SIZE,
    JUTS_FIRST,
    JUTS_LAST,
    LENGTH,
    NEAR_CORNERS,
    NEAR_EDGES,
    START,
)
from dock_planner.harbour.traffic import CORNERS, Boxes
from dock_planner.ship.outline import Outline, few_corners
from dock_planner.ship.particulars import Ship
from dock_planner.ship.state import PSI, X, Y
from dock_planner.support.arrays import Array, as_complex

TIE_BREAK = 1e-3  # the weight of an edge's distance in its rank
BOX_SIDES = np.array([-1j, -1, 1j, 1])[:, None, None]  # their directions, from each of CORNERS to the next


class Edges(NamedTuple):
    starts: np.ndarray
    directions: np.ndarray
    lengths: Array

    def offsets(self, points: np.ndarray) -> tuple[Array, Array]:
        """How far the points are beyond the edges' ends, and to starboard of their lines."""
        seen = (points - self.starts) * self.directions.conj()
        return seen.real - np.minimum(np.maximum(seen.real, 0), self.lengths), seen.imag


class Encounters:
    """The hull in each of `states` (n, 6), against each of that state's `boxes` (k, n)."""

    def __init__(self, ship: Ship, states: Array, boxes: Boxes) -> None:
        self._length, self._outline = ship.length, _sides_of(ship.outline)
        self._midship, self._heading = states[:, X] + 1j * states[:, Y], np.exp(1j * states[:, PSI])
        self._hull = self._midship + self._heading * self._outline.starts[:, 0]  # (corners, 1, n)

        turn, (ahead, abeam) = np.exp(1j * boxes.headings), boxes.halves.transpose(2, 0, 1)
        around = CORNERS[:, :1, None] * ahead + 1j * CORNERS[:, 1:, None] * abeam
        lengths, directions = 2 * np.array([abeam, ahead] * 2), turn * BOX_SIDES * np.ones(len(states))
        self._sides = Edges(as_complex(boxes.centres) + turn * around, directions, lengths)  # (4, k, n)
        self._beyond, self._abeam = self._sides.offsets(self._hull[:, None])
        self._outside = self._abeam.min(axis=0)  # how far the whole hull is outside each side
        self._corner_gaps, outside_hull = self._against_hull(self._sides.starts)
        self._separations = np.maximum(self._outside.max(axis=0), outside_hull.min(axis=1).max(axis=0))

    @property
    def gaps(self) -> Array:
        """(k, n): the distance between hull and box; or, negative, the shortest move that parts them."""
        to_sides = np.sqrt((self._beyond**2 + self._abeam**2).min(axis=(0, 1)))
        apart = np.minimum(to_sides, self._corner_gaps.min(axis=0))
        return np.where(self._separations > 0, apart, self._separations)

    def among(self, shore: Array) -> Array:
        """What `Shore.near` gave for these states, with the boxes in the places that they win."""
        count, split = len(shore), NEAR_EDGES * EDGE_SIZE
        edges = shore[:, :split].reshape(count, NEAR_EDGES, EDGE_SIZE).swapaxes(0, 1)
        edges = np.concatenate([edges, self._facing_sides()])
        land = as_complex(shore[:, split:].reshape(count, NEAR_CORNERS, 2)).T
        corners = np.concatenate([land, self._sides.starts.reshape(-1, count)])
        gaps = np.concatenate([self._against_hull(land[None])[0][0], self._corner_gaps.reshape(-1, count)])
        rows = np.arange(count)[:, None]
        nearest = np.ascontiguousarray(corners[gaps.argsort(axis=0)[:NEAR_CORNERS].T, rows]).view(float)
        return np.concatenate([edges[self._ranked(edges).T, rows].reshape(count, -1), nearest], axis=1)

    def _against_hull(self, points: np.ndarray) -> tuple[Array, Array]:
        """For points (m, k, n): their signed gaps, and how far each is outside each side of the hull."""
        beyond, abeam = self._outline.offsets((points - self._midship) * self._heading.conj())
        outside = abeam.max(axis=0)
        return np.where(outside > 0, np.sqrt((beyond**2 + abeam**2).min(axis=0)), outside), abeam

    def _facing_sides(self) -> Array:
        """(k, n, EDGE_SIZE): the side that stands for each box, in the form of the shore's edges."""
        overlaps, best = self._separations <= 0, self._outside.argmax(axis=0)
        chosen = best, np.arange(len(best))[:, None], np.arange(best.shape[1])
        start, direction, length = (part[chosen] for part in self._sides)
        # A hull that lies across a box may have no corner behind the side, until that is made longer.
        extra = self._length * overlaps
        start -= extra * direction
        # One that reaches round the box may have a corner behind it, and be clear. The box's corners serve.
        is_behind = ((self._beyond == 0) & (self._abeam < 0)).any(axis=0)[chosen]
        sides = np.ones((*best.shape, EDGE_SIZE))
        sides[..., START] = np.stack([start.real, start.imag], -1)
        sides[..., DIRECTION] = np.stack([direction.real, direction.imag], -1)
        sides[..., LENGTH] = (length + 2 * extra) * (overlaps | ~is_behind)
        return sides

    def _ranked(self, edges: Array) -> np.ndarray:
        """(NEAR_EDGES, n). A corner of the hull heeds only its nearest edge, so those come first."""
        lines = Edges(as_complex(edges[..., START]), as_complex(edges[..., DIRECTION]), edges[..., LENGTH])
        beyond, abeam = lines.offsets(self._hull)  # (corners, edges, n)
        distances = np.sqrt(beyond**2 + abeam**2)
        ranks = ((1 + TIE_BREAK) * distances - distances.min(axis=1, keepdims=True)).min(axis=0)
        juts = np.where(beyond < 0, edges[..., JUTS_FIRST], edges[..., JUTS_LAST])
        is_inside = np.where(beyond == 0, abeam < 0, juts == 0)
        of_shore = distances[:, :NEAR_EDGES]
        is_inside[:, :NEAR_EDGES] &= of_shore == of_shore.min(axis=1, keepdims=True)
        if not is_inside.any():
            return ranks.argsort(axis=0)[:NEAR_EDGES]

        # Where things overlap, an edge of one can hide that a corner is inside another. It gives way.
        depths, rows = distances * is_inside, np.arange(edges.shape[1])
        corner, edge = np.divmod(depths.reshape(-1, len(rows)).argmax(axis=0), len(edges))
        depth = depths[corner, edge, rows]
        hides = (depth >= distances[corner, :, rows].T) & ~is_inside[corner, :, rows].T
        ranks[edge, rows] -= depth > 0
        order = np.where(hides, np.inf, ranks).argsort(axis=0)[:NEAR_EDGES]
        return np.where(hides[order, rows], order[0], order)


@lru_cache(maxsize=64)
def _sides_of(outline: Outline) -> Edges:
    """In the hull's own axes, each part (sides, 1, 1, 1)."""
    corners = as_complex(few_corners(outline)).reshape(-1, 1, 1, 1)
    spans = np.roll(corners, -1, axis=0) - corners
    return Edges(corners, spans / np.abs(spans), np.abs(spans))
