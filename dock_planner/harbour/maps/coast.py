"""The sea, of which OpenStreetMap has only the coastline: lines that run with the land on their left."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
import shapely

from dock_planner.support.errors import InputError

PROBE = 0.001  # m to each side of the coast


def disc(radius: float) -> shapely.Polygon:
    """About the datum."""
    return shapely.Point(0, 0).buffer(radius, quad_segs=8)


def known_radius(coast: Sequence[shapely.LineString]) -> float:
    """Metres from the datum to the nearest loose end, beyond which sea cannot be told from land."""
    starts, ends = (Counter(line.coords[end] for line in coast) for end in (0, -1))
    return min((float(np.hypot(*point)) for point in (starts - ends) + (ends - starts)), default=np.inf)


def sea_within(coast: Sequence[shapely.LineString], radius: float) -> shapely.Geometry:
    """Points are (north, east). It is empty if no coast comes that near."""
    frame = disc(radius)
    pieces = shapely.get_parts(shapely.intersection(coast, frame))
    lines = [shapely.get_coordinates(shapely.remove_repeated_points(each)) for each in pieces if each.length]
    if not lines:
        return shapely.Polygon()
    starts, ends = np.vstack([line[:-1] for line in lines]), np.vstack([line[1:] for line in lines])
    ahead = (ends - starts) / np.hypot(*(ends - starts).T)[:, None]
    seaward, middles = PROBE * ahead[:, ::-1] * [-1, 1], (starts + ends) / 2

    sea = []
    for face in shapely.get_parts(shapely.polygonize([shapely.union_all([frame.exterior, *coast])])):
        wet, dry = (shapely.contains_xy(face, *(middles + side * seaward).T) for side in (1, -1))
        if wet.any() and dry.any():
            raise InputError(
                "the coastline has land and sea on the same side; it must run with the land on its left"
            )
        if wet.any():
            sea.append(face.intersection(frame))
    return shapely.union_all(sea)
