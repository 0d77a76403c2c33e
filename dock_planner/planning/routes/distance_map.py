"""The signed distance to the shore as a picture, for searches that test very many poses roughly."""

import numpy as np
import shapely
from scipy.ndimage import map_coordinates
from scipy.spatial import cKDTree

from dock_planner.ship.particulars import Ship
from dock_planner.support.arrays import Array

HORIZON = 2.5  # m; larger distances, on the water or on land, are cut to this
DISC = 0.25  # m


class DistanceMap:
    """Pixel (i, j) is at (first + (i, j)) * pixel. Distances are negative on land."""

    def __init__(self, water: shapely.Geometry, pixel: float, first: np.ndarray, size: np.ndarray) -> None:
        self._pixel, self._first = pixel, first
        points = (np.moveaxis(np.indices(size.tolist()), 0, -1) + first) * pixel
        shore = shapely.get_coordinates(shapely.segmentize(water.boundary, pixel / 2))
        distances, _ = cKDTree(shore).query(points, distance_upper_bound=HORIZON)
        shapely.prepare(water)
        afloat = shapely.contains_xy(water, points[..., 0], points[..., 1])
        self.distances = np.where(afloat, 1, -1) * np.minimum(distances, HORIZON)

    def at(self, points: Array) -> Array:
        """For points (..., 2). Whatever is off the map is land."""
        places = np.moveaxis(points / self._pixel - self._first, -1, 0)
        return map_coordinates(self.distances, places, order=1, cval=-HORIZON)


def discs_within(ship: Ship, spacing: float) -> tuple[Array, float]:
    """The centres (n, 2) and the radius of a ring of discs that stands in for the hull."""
    hull = shapely.Polygon(ship.hull_points)
    radius = min(DISC, 0.98 * hull.boundary.distance(shapely.Point(0, 0)))
    ring = hull.buffer(-radius, join_style="mitre").exterior.segmentize(spacing)
    centres = shapely.get_coordinates(ring)
    _, distinct = np.unique(np.round(centres / (radius / 2)), axis=0, return_index=True)
    return centres[distinct], radius
