"""GeoJSON (RFC 7946), as map editors, Overpass and GDAL write it."""

import re
from typing import Any

import numpy as np
import pyproj
import shapely
from shapely.geometry import shape

from dock_planner.harbour.maps.features import Feature, tidy_tags
from dock_planner.support.arrays import Array
from dock_planner.support.errors import InputError

OTHER_TAG = re.compile(r'"([^"]+)"=>"([^"]*)"')  # GDAL packs most of OpenStreetMap's tags into one property
MALFORMED = (AttributeError, LookupError, TypeError, ValueError, OverflowError, RecursionError)


def geojson_features(document: Any) -> list[Feature]:  # noqa: ANN401
    try:
        members = document["features"] if document["type"] == "FeatureCollection" else [document]
        # RFC 7946 dropped `crs`, but QGIS still writes it for a layer in a map grid.
        system = document["crs"]["properties"]["name"] if document.get("crs") else "OGC:CRS84"
        transformer = pyproj.Transformer.from_crs(system, "OGC:CRS84", always_xy=True)
        parts = [(_tags(each), _geometry_of(each)) for each in members]
    except (*MALFORMED, pyproj.exceptions.ProjError) as error:
        raise InputError(f"not a GeoJSON FeatureCollection in a known coordinate system: {error}") from error

    _require_whole(document, len(parts))

    def in_degrees(points: Array) -> Array:
        return np.column_stack(transformer.transform(*points.T.tolist()))

    features = []
    for index, (tags, content) in enumerate(parts):
        place = tags.get("@id", f"features.{index}")
        try:
            geometry = None if content is None else shapely.transform(shape(_flat(content)), in_degrees)
        except (*MALFORMED, shapely.errors.ShapelyError) as error:
            raise InputError(f"{Feature(place, tags).label}: not a valid geometry: {error}") from error
        features.append(Feature(place, tags, geometry))
    return features


def _require_whole(document: dict[str, Any], count: int) -> None:
    """ArcGIS and WFS servers cap their answers, and say so beside the features."""
    notes = document | (own if isinstance(own := document.get("properties"), dict) else {})
    totals = [notes.get(key) for key in ("numberMatched", "totalFeatures")]
    if notes.get("exceededTransferLimit") is True or any(isinstance(n, int) and n > count for n in totals):
        raise InputError(f"the server cut the export short at {count} features; export a smaller area")


def _flat(part: Any) -> Any:  # noqa: ANN401
    """A geometry without heights, which some of its positions may have and others lack."""
    if isinstance(part, dict):
        return {key: _flat(value) for key, value in part.items()}
    if not isinstance(part, list):
        return part
    return part[:2] if part and isinstance(part[0], int | float) else list(map(_flat, part))


def _geometry_of(member: dict[str, Any]) -> object:
    return member.get("geometry", None if member.get("type") == "Feature" else member)


def _tags(member: dict[str, Any]) -> dict[str, str]:
    properties = dict(member.get("properties") or {})
    if isinstance(nested := properties.get("tags"), dict):
        properties = nested | properties
    if re.fullmatch(r"(node|way|relation)/\d+", str(member.get("id"))):
        properties["@id"] = member["id"]
    tags = tidy_tags(dict(OTHER_TAG.findall(str(properties.get("other_tags")))) | properties)
    return tidy_tags({"name": tags.get("objnam")}) | tags  # as a nautical chart names its objects
