"""The hull as seen from above. Points are (ahead, starboard) of midship, in metres."""

from functools import lru_cache

import numpy as np
import shapely

from dock_planner.support.arrays import Array

Outline = tuple[tuple[float, float], ...]

MOST_CORNERS = 8  # each is a constraint in every stage of an optimiser


@lru_cache(maxsize=64)
def convex_hull(outline: Outline) -> Array:
    """The corners (n, 2), running with the hull on their port side."""
    return np.array(shapely.MultiPoint(outline).convex_hull.normalize().exterior.coords[:-1])


@lru_cache(maxsize=64)
def few_corners(outline: Outline) -> Array:
    """The convex hull; or, if it is finely drawn, a polygon close around it, running the same way."""
    corners = convex_hull(outline)
    while len(corners) > MOST_CORNERS:
        # An edge goes when its neighbours are extended to meet. The one that adds the least area goes first.
        edges = np.roll(corners, -1, axis=0) - corners
        before, after = np.roll(edges, 1, axis=0), np.roll(edges, -1, axis=0)
        turns = _cross(before, after)
        meet = turns < -1e-12
        reach = _cross(edges, after) / np.where(meet, turns, -1.0)
        gone = int(np.where(meet, -reach * _cross(before, edges), np.inf).argmin())
        corners = corners.copy()
        corners[gone] += reach[gone] * before[gone]
        corners = np.delete(corners, (gone + 1) % len(corners), axis=0)
    return corners


def _cross(first: Array, second: Array) -> Array:
    return first[:, 0] * second[:, 1] - first[:, 1] * second[:, 0]
