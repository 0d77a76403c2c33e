"""KML, as Google Earth and My Maps save it. Nothing that it links to is fetched."""

import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element

import shapely

from dock_planner.harbour.maps.features import Feature, tidy_tags
from dock_planner.support.errors import InputError

UNREAD = {"NetworkLink": "a link to another file; save a copy of what it shows", "GroundOverlay": "a picture"}
# Google Earth has no editor for a placemark's data, so a line of its description may give a tag.
DESCRIBED = re.compile(r"^ *([\w:]{1,40}) *(?:=|: ) *(\S.*)$", re.MULTILINE)
MARKUP = re.compile(r"<[^<>]*>")


def kml_features(root: Element) -> list[Feature]:
    features = []
    for number, (element, folder) in enumerate(_entries(root, ""), 1):
        place, tags = f"placemark {number}", _tags(element)
        if element.tag in UNREAD:
            features.append(Feature(place, tags, why_empty=UNREAD[element.tag]))
            continue
        try:
            geometry = shapely.GeometryCollection(list(_geometries(element)))
        except (ValueError, shapely.errors.ShapelyError) as error:
            raise InputError(f"{Feature(place, tags).label}: not a valid geometry: {error}") from error
        features.append(Feature(place, tags, geometry, titles=(tags.get("name", ""), folder)))
    return features


def _entries(parent: Element, folder: str) -> Iterator[tuple[Element, str]]:
    """With the name of the folder that each is in."""
    for child in parent:
        if child.tag == "Placemark" or child.tag in UNREAD:
            yield child, folder
        elif child.tag in ("Document", "Folder"):
            yield from _entries(child, child.findtext("name", "") if child.tag == "Folder" else folder)


def _tags(placemark: Element) -> dict[str, str]:
    description = MARKUP.sub("\n", placemark.findtext("description", "")).replace("&nbsp;", " ")
    return (
        tidy_tags(dict(DESCRIBED.findall(description)))
        | tidy_tags({each.get("name", ""): each.findtext("value") for each in placemark.iter("Data")})
        | tidy_tags({each.get("name", ""): each.text for each in placemark.iter("SimpleData")})
        | tidy_tags({"name": placemark.findtext("name")})
    )


def _geometries(parent: Element) -> Iterator[shapely.Geometry]:
    for child in parent:
        if child.tag == "MultiGeometry":
            yield from _geometries(child)
        elif child.tag == "Polygon":
            outer = _positions(child.find("outerBoundaryIs/LinearRing"))
            yield shapely.Polygon(outer, list(map(_positions, child.findall("innerBoundaryIs/LinearRing"))))
        elif child.tag in ("Point", "LineString", "LinearRing") and (positions := _positions(child)):
            build = {"Point": shapely.Point, "LineString": shapely.LineString, "LinearRing": shapely.Polygon}
            yield build[child.tag](positions)


def _positions(element: Element | None) -> list[tuple[float, float]]:
    """Each is written longitude,latitude, perhaps with a height; spaces part one from the next."""
    text = "" if element is None else element.findtext("coordinates", "")
    positions = []
    for word in ",".join(part.strip() for part in text.split(",")).split():
        if len(numbers := word.split(",")) not in (2, 3):
            raise ValueError(f"'{word[:60]}' is not longitude,latitude with decimal points")
        positions.append((float(numbers[0]), float(numbers[1])))
    return positions
