"""A feature's geometry in metres north and east: as a solid, or as a berth."""

import math
from collections.abc import Iterator
from contextlib import suppress

import numpy as np
import shapely

from dock_planner.harbour.harbour import valid_polygon
from dock_planner.harbour.maps.datum import ELLIPSOID, Datum
from dock_planner.harbour.maps.features import Feature
from dock_planner.support.errors import InputError
from dock_planner.support.quantities import LENGTH, quantity

DECIMALS = 4
ISLET = 2.0  # m
WIDEST = 200.0  # m; a wider line is a slip of the unit
WIDTH_KEYS = ("width", "est_width", "diameter")


def in_metres(geometry: shapely.Geometry, datum: Datum) -> shapely.Geometry:
    return shapely.transform(geometry, lambda points: np.round(datum.projected(points), DECIMALS) + 0.0)


def area_of(polygon: shapely.Polygon, *, may_mend: bool) -> shapely.Geometry:
    """An outline that crosses itself is refused, unless it may be mended."""
    if may_mend:
        return shapely.MultiPolygon(polygons_in(shapely.make_valid(polygon)))
    outer, holes = _enclosed_by(polygon.exterior), list(map(_island, polygon.interiors))
    return outer.difference(shapely.union_all(holes)) if holes else outer


def _enclosed_by(ring: shapely.LinearRing) -> shapely.Polygon:
    return valid_polygon(list(ring.coords), "in metres from the datum")


def _island(ring: shapely.LinearRing) -> shapely.Geometry:
    """A map that was simplified may have an islet that has shrunk to a line or a point."""
    hull = ring.convex_hull
    return _enclosed_by(ring) if hull.area else widened(hull, ISLET)


def polygons_in(geometry: shapely.Geometry) -> list[shapely.Polygon]:
    return [part for part in shapely.get_parts(shapely.get_parts(geometry)) if part.area > 0]


def tagged_width(feature: Feature) -> float | None:
    for key in WIDTH_KEYS:
        with suppress(InputError):
            if 0 < (width := quantity(feature.tags.get(key, ""), LENGTH)) <= WIDEST:
                return width
    return None


def unread_widths(feature: Feature) -> str:
    """The start of a remark, for a feature that has no `tagged_width`."""
    given = (f"{key}={feature.tags[key][:40]!r}" for key in WIDTH_KEYS if key in feature.tags)
    return "".join(f"{tag} cannot be read as a width of up to {WIDEST:g} m; " for tag in given)


def widened(geometry: shapely.Geometry, width: float) -> shapely.Geometry:
    """It also reaches half its width past each end, so a pier joins the shore that it begins at."""
    return geometry.buffer(width / 2, cap_style="square", join_style="mitre", mitre_limit=2)


def rings_of(solid: shapely.Geometry) -> Iterator[list[tuple[float, float]]]:
    """Outlines that together cover it. A harbour file's have no holes, so one with a hole is cut in two."""
    for polygon in polygons_in(shapely.set_precision(solid, 10**-DECIMALS)):
        if not polygon.interiors:
            yield outline_of(polygon.exterior)
            continue
        south, west, north, east = polygon.bounds
        cut = shapely.Polygon(polygon.interiors[len(polygon.interiors) // 2]).representative_point().y
        for half in (shapely.box(south, west, north, cut), shapely.box(south, cut, north, east)):
            yield from rings_of(polygon.intersection(half))


def outline_of(ring: shapely.LinearRing) -> list[tuple[float, float]]:
    return (np.round(shapely.get_coordinates(ring)[:-1], DECIMALS) + 0.0).tolist()


def berth_at(feature: Feature, datum: Datum) -> dict[str, float]:
    """From a point with a heading, or from a line that runs from stern to bow."""
    points = shapely.get_coordinates(feature.geometry)
    if len(points) > 2:
        raise InputError("a berth is a point, or a line of two points")
    midship = datum.local(points).mean(axis=0)
    if len(points) == 1:  # a step ahead, since true north here is not quite the datum's
        longitude, latitude = points[0].tolist()
        ahead = ELLIPSOID.fwd(longitude, latitude, _heading(feature), 100.0)
        points = np.array([points[0], ahead[:2]])
    elif "heading_deg" in feature.tags:
        raise InputError("a line already points from stern to bow; remove its heading_deg")
    stern, bow = datum.local(points)
    if (stern == bow).all():
        raise InputError("the line has no length, so it gives no heading")
    heading = math.degrees(math.atan2(bow[1] - stern[1], bow[0] - stern[0]))
    north, east, heading = (np.round([*midship, heading], DECIMALS) + 0.0).tolist()
    return {"north": north, "east": east, "heading_deg": round(heading % 360, DECIMALS)}


def _heading(feature: Feature) -> float:
    if (text := feature.tags.get("heading_deg")) is None:
        raise InputError("a berth's point needs the property heading_deg, clockwise from true north")
    with suppress(ValueError):
        if abs(heading := float(text.replace(",", ".").removesuffix("°"))) <= 360:
            return heading
    raise InputError(f"heading_deg: should be a number of degrees, not '{text[:40]}'")


def edge_of(shape: shapely.Geometry) -> shapely.Geometry:
    """A line is its own."""
    return shape.boundary if isinstance(shape, shapely.Polygon) else shape
