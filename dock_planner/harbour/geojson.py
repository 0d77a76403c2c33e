"""A harbour drawn on a map, as GeoJSON (RFC 7946), in metres north and east of a datum."""

import json
import math
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pyproj
import shapely
from shapely.geometry import shape

from dock_planner.harbour.harbour import MAX_VERTICES, HarbourFile, build_harbour, valid_polygon
from dock_planner.ship.state import wind_vector
from dock_planner.support.arrays import Array
from dock_planner.support.documents import validate
from dock_planner.support.errors import InputError, suggestion
from dock_planner.support.files import read_text

ELLIPSOID = pyproj.Geod(ellps="WGS84")
REACH = 50_000.0  # m from the datum; this far out, the map and the tangent plane differ by half a metre
DECIMALS = 4
KINDS = ("water", "obstacle", "berth")


@dataclass(frozen=True)
class Datum:
    """The point, in degrees on WGS 84, that becomes north 0, east 0."""

    latitude: float
    longitude: float

    def __post_init__(self) -> None:
        if not (abs(self.latitude) <= 90 and abs(self.longitude) <= 180):
            raise InputError(f"datum: {self.latitude:g} {self.longitude:g} is not a latitude and a longitude")

    def local(self, positions: Array) -> Array:
        """(north, east) of each (longitude, latitude), true in distance and bearing from the datum."""
        datum = np.broadcast_to([self.longitude, self.latitude], positions.shape)
        bearing, _, distance = ELLIPSOID.inv(*datum.T.tolist(), *positions.T.tolist())
        if not np.max(distance) <= REACH:
            longitude, latitude = positions[np.argmax(distance)]
            raise InputError(
                f"longitude {longitude:g}, latitude {latitude:g} is not within {REACH / 1000:g} km of "
                "the datum; GeoJSON has the longitude first, in degrees, and the datum has the latitude first"
            )
        return wind_vector(np.array(distance), np.radians(bearing))


@dataclass
class _Chart:
    """What has been read so far, in metres. Polygons are kept by their kind; "" where they name none."""

    datum: Datum
    to_degrees: pyproj.Transformer
    polygons: dict[str, list[shapely.Polygon]] = field(default_factory=dict)
    berths: dict[str, dict[str, float]] = field(default_factory=dict)

    def add(self, geometry: shapely.Geometry, properties: dict[str, Any]) -> None:
        kind = str(properties.get("kind", "")).strip().casefold()
        if kind and kind not in KINDS:
            raise InputError(f"unknown kind '{kind}'; {suggestion(kind, KINDS)}")
        for part in shapely.get_parts(geometry):
            if isinstance(part, shapely.Polygon) and kind != "berth":
                rings = [self._local(ring).tolist() for ring in shapely.get_rings(part)]
                outer, *holes = (valid_polygon(ring, "in metres from the datum") for ring in rings)
                self.polygons.setdefault(kind, []).append(
                    outer.difference(shapely.union_all(holes)) if holes else outer
                )
            elif kind in ("", "berth") and shapely.get_num_coordinates(part) in (1, 2):
                self._add_berth(part, properties)
            else:
                raise InputError(
                    "water and obstacles are polygons; a berth is a point, or a line of two points"
                )

    def _add_berth(self, mark: shapely.Geometry, properties: dict[str, Any]) -> None:
        name = " ".join(str(properties.get("name", "")).split())
        if not name or name in self.berths:
            raise InputError("a point or a line is a berth, and needs a `name` of its own")
        points = self._degrees(mark)
        midship = self.datum.local(points).mean(axis=0)
        if len(points) == 1:  # a step ahead, since true north here is not quite the datum's
            longitude, latitude = points[0].tolist()
            ahead = ELLIPSOID.fwd(longitude, latitude, _heading(properties), 100.0)
            points = np.array([points[0], ahead[:2]])
        elif "heading_deg" in properties:
            raise InputError("a line already points from stern to bow; remove its heading_deg")
        stern, bow = self.datum.local(points)
        if (stern == bow).all():
            raise InputError("the line has no length, so it gives no heading")
        heading = math.degrees(math.atan2(bow[1] - stern[1], bow[0] - stern[0]))
        north, east, heading = (np.round([*midship, heading], DECIMALS) + 0.0).tolist()
        self.berths[name] = {"north": north, "east": east, "heading_deg": round(heading % 360, DECIMALS)}

    def _degrees(self, geometry: shapely.Geometry) -> Array:
        return np.column_stack(self.to_degrees.transform(*shapely.get_coordinates(geometry).T.tolist()))

    def _local(self, geometry: shapely.Geometry) -> Array:
        return np.round(self.datum.local(self._degrees(geometry)), DECIMALS) + 0.0

    def content(self) -> dict[str, object]:
        waters, obstacles, unnamed = (self.polygons.get(kind, []) for kind in ("water", "obstacle", ""))
        if not waters and unnamed:
            waters = [unnamed.pop(int(np.argmax(shapely.area(unnamed))))]
        water = shapely.union_all(waters)
        if not isinstance(water, shapely.Polygon):
            raise InputError("the water must be one polygon, or several that overlap")
        solids = [
            *water.interiors,
            *shapely.get_exterior_ring(shapely.get_parts([*obstacles, *unnamed] or None)),
        ]
        outline, *rings = (list(ring.coords)[:-1] for ring in (water.exterior, *solids))
        return {"water": outline, "obstacles": rings, "berths": self.berths}


def _heading(properties: dict[str, Any]) -> float:
    if "heading_deg" not in properties:
        raise InputError("a berth's point needs the property heading_deg, clockwise from true north")
    heading = str(properties["heading_deg"]).replace(",", ".")  # map editors store properties as text
    with suppress(ValueError):
        if abs(float(heading)) <= 360:
            return float(heading)
    raise InputError(f"heading_deg: should be a number of degrees, not '{heading[:40]}'")


def import_geojson(path: Path, datum: Datum) -> HarbourFile:
    """Without a `kind` property, the largest polygon is the water and the others are obstacles."""
    text = read_text(path)
    try:
        content = _read(text, datum).content()
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    harbour = validate(HarbourFile, content, path)
    build_harbour(harbour, path)
    return harbour


def _read(text: str, datum: Datum) -> _Chart:
    try:
        document = json.loads(text, object_pairs_hook=_without_repeats)
    except (ValueError, RecursionError) as error:
        raise InputError(f"not valid JSON: {error}") from error
    try:
        features = document["features"] if document["type"] == "FeatureCollection" else [document]
        # RFC 7946 dropped `crs`, but QGIS still writes it for a layer in a map grid.
        system = document["crs"]["properties"]["name"] if document.get("crs") else "OGC:CRS84"
        chart = _Chart(datum, pyproj.Transformer.from_crs(system, "OGC:CRS84", always_xy=True))
        parts = [(dict(each.get("properties") or {}), each.get("geometry", each)) for each in features]
    except (AttributeError, KeyError, TypeError, ValueError, pyproj.exceptions.ProjError) as error:
        raise InputError(f"not a GeoJSON FeatureCollection in a known coordinate system: {error}") from error
    vertices = 0
    for index, (given, coordinates) in enumerate(parts):
        properties = {key.casefold(): value for key, value in given.items() if value not in (None, "")}
        try:
            geometry = _geometry(coordinates)
            if (vertices := vertices + shapely.get_num_coordinates(geometry)) > MAX_VERTICES:
                raise InputError(f"more than the limit of {MAX_VERTICES} vertices")
            chart.add(geometry, properties)
        except InputError as error:
            name = f" ({properties['name']})" if "name" in properties else ""
            raise InputError(f"features.{index}{name}: {error}") from error
    return chart


def _geometry(content: Any) -> shapely.Geometry:  # noqa: ANN401
    try:
        geometry = shape(content)
    except (
        AttributeError,
        LookupError,
        TypeError,
        ValueError,
        RecursionError,
        shapely.errors.ShapelyError,
    ) as error:
        raise InputError(f"not a valid geometry: {error}") from error
    if geometry.is_empty:
        raise InputError("the geometry has no coordinates")
    return geometry


def _without_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
    if len(content := dict(pairs)) < len(pairs):
        raise ValueError(f"'{Counter(key for key, _ in pairs).most_common(1)[0][0]}' is given twice")
    return content
