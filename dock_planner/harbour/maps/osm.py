"""OpenStreetMap's own data: the XML of its export page and of JOSM, and Overpass's JSON."""

from collections.abc import Iterable
from typing import Any
from xml.etree.ElementTree import Element

import shapely

from dock_planner.harbour.maps.features import NOT_AN_AREA, Feature, tidy_tags
from dock_planner.support.errors import InputError

Record = dict[str, Any]  # a node, a way or a relation, as Overpass's JSON has it
Position = tuple[float, float]

INCOMPLETE = "the file lacks part of its outline; Overpass exports whole ones"


def require_finished(remark: object) -> None:
    """A server that fails halfway has sent "OK" already, and says so only at the end of its data."""
    if (text := " ".join(str(remark or "").split())) and not text.startswith("runtime remark"):
        raise InputError(f"the server did not finish the export, and says {text[:200]!r}; export it again")


def records_in(root: Element) -> list[Record]:
    for note in (*root.findall("remark"), *root.findall("error")):
        require_finished(note.text)
    kept = (each for each in root if each.get("action") != "delete" and each.get("visible") != "false")
    return list(map(_record, kept))


def _record(element: Element) -> Record:
    points = element.findall("nd")
    return {"type": element.tag, **element.attrib} | {
        "tags": {tag.get("k", ""): tag.get("v") for tag in element.findall("tag")},
        "nodes": [point.get("ref") for point in points],
        "geometry": [point.attrib for point in points if "lat" in point.attrib],
        "members": [_record(member) for member in element.findall("member")],
    }


def osm_features(records: list[Record]) -> list[Feature]:
    try:
        return _Extract(records).features()
    except (AttributeError, LookupError, TypeError, ValueError, shapely.errors.ShapelyError) as error:
        raise InputError(f"not valid OpenStreetMap data: {type(error).__name__}: {error}") from error


class _Extract:
    def __init__(self, records: list[Record]) -> None:
        self._of: dict[str, dict[str, Record]] = {"node": {}, "way": {}, "relation": {}}
        for record in records:
            if record["type"] in self._of:  # Overpass may list one twice, the second time without its tags
                self._of[record["type"]].setdefault(str(record["id"]), record)

    def features(self) -> list[Feature]:
        """A node or a way with no tags is only a part of another, unless it stands alone."""
        members = {str(each["ref"]) for area in self._of["relation"].values() for each in _ways_of(area)}
        shapes = {"node": self._point, "way": self._line_or_ring, "relation": self._area}
        features = []
        for kind, records in self._of.items():
            for number, record in records.items():
                tags, place = tidy_tags(record.get("tags") or {}), f"{kind}/{number}"
                if not tags and (kind == "node" or number in members):
                    continue
                is_uploaded = not number.startswith("-")  # and not just drawn in an editor
                if is_uploaded:
                    tags["@id"] = place
                if kind == "relation" and tags.get("type") != "multipolygon":
                    features.append(Feature(place, tags, why_empty=NOT_AN_AREA))
                else:
                    shape = shapes[kind](record)
                    remnant = None if shape else shapely.MultiPoint(self._known_positions(record))
                    features.append(Feature(place, tags, shape, INCOMPLETE, remnant=remnant))
        return features

    def _known_positions(self, record: Record) -> list[Position]:
        own = [_position(node) for node in self._nodes(record) if node]
        return own + [each for way in self._members(record) for each in self._known_positions(way)]

    def _nodes(self, way: Record) -> list[Any]:
        """None for each that the file lacks."""
        return way.get("geometry") or [self._of["node"].get(str(number)) for number in way.get("nodes", ())]

    def _members(self, relation: Record) -> list[Record]:
        ways = self._of["way"]
        return [way if way.get("geometry") else ways.get(str(way["ref"]), {}) for way in _ways_of(relation)]

    def _point(self, node: Record) -> shapely.Geometry:
        return shapely.Point(_position(node))

    def _line_or_ring(self, way: Record) -> shapely.Geometry | None:
        """A closed way is an area, unless its tags say otherwise; `tags.py` reads those."""
        line = self._line(way)
        return shapely.Polygon(line) if line and line.is_closed and len(line.coords) > 3 else line

    def _line(self, way: Record) -> shapely.LineString | None:
        nodes = self._nodes(way)
        if len(nodes) < max(2, len(way.get("nodes", ()))) or None in nodes:
            return None
        return shapely.LineString([_position(node) for node in nodes])

    def _area(self, relation: Record) -> shapely.Geometry | None:
        """Its ways join into rings, and a ring within another is a hole."""
        lines = [self._line(way) for way in self._members(relation)]
        if not lines or None in lines:
            return None
        outline = shapely.MultiLineString(lines)
        return shapely.build_area(shapely.node(outline)) if outline.boundary.is_empty else None


def _ways_of(relation: Record) -> Iterable[Record]:
    return (member for member in relation.get("members", ()) if member["type"] == "way")


def _position(node: Record) -> Position:
    return float(node["lon"]), float(node["lat"])
