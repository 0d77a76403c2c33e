"""Reads a map file, whose format is told from its content and not from its name."""

import bz2
import gzip
import io
import json
import re
import zipfile
import zlib
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from dock_planner.harbour.maps.features import Feature
from dock_planner.harbour.maps.geojson import geojson_features
from dock_planner.harbour.maps.kml import kml_features
from dock_planner.harbour.maps.osm import osm_features, records_in, require_finished
from dock_planner.support.errors import InputError, blaming
from dock_planner.support.files import ENCODINGS, MAX_DOCUMENT, MEGABYTE, ZIP_MARK, decode_text, read_bytes
from dock_planner.support.xml_tree import parse_xml

FORMATS = "GeoJSON, KML, KMZ, and OpenStreetMap's XML or JSON"
GZIP_MARK, BZIP2_MARK = b"\x1f\x8b", b"BZh"
NAMES_CODE_PAGE = re.compile(rb"""\s*<\?xml[^>]{0,100}encoding=["'](?!utf)""", re.IGNORECASE)
UNREAD = {  # by what stands near the start of each
    b"OSMHeader": "OpenStreetMap's PBF; `osmium extract` cuts the harbour out of it, as XML",
    b"\0\0\x27\x0a\0": "a shapefile; QGIS or `ogr2ogr` saves it as GeoJSON",
    b"SQLite format 3": "a GeoPackage; QGIS or `ogr2ogr` saves a layer as GeoJSON",
}


def read_maps(paths: Sequence[Path]) -> list[Feature]:
    """Each feature has a single geometry, or none. Of several files, its place names its own."""
    return [
        replace(feature, place=f"{path.name} {feature.place}") if len(paths) > 1 else feature
        for path in paths
        for feature in _read_map(path)
    ]


def _read_map(path: Path) -> list[Feature]:
    data = read_bytes(path)
    if kind := next((kind for mark, kind in UNREAD.items() if mark in data[:16]), None):
        raise InputError(f"{path}: cannot be read, as it is {kind}")
    if data.startswith(ZIP_MARK):
        data = _unzipped(data, path)
    elif data.startswith((GZIP_MARK, BZIP2_MARK)):
        data = _inflated(data, path)
    if len(data) > MAX_DOCUMENT:
        raise InputError(f"{path}: unpacks to more than the limit of {MAX_DOCUMENT // MEGABYTE} MB")
    text = decode_text(data, path, None if NAMES_CODE_PAGE.match(data) else ENCODINGS).lstrip()
    with blaming(path):
        features = _from_xml(text) if text.startswith("<") else _from_json(text)
        return [part for feature in features for part in feature.parts()]


def _inflated(data: bytes, path: Path) -> bytes:
    packed = io.BytesIO(data)
    try:
        with gzip.GzipFile(fileobj=packed) if data.startswith(GZIP_MARK) else bz2.BZ2File(packed) as file:
            return file.read(MAX_DOCUMENT + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{path}: compressed, but damaged or cut off") from error


def _unzipped(data: bytes, path: Path) -> bytes:
    """A KMZ's drawing is its first KML file."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            names = [name for name in archive.namelist() if name.lower().endswith(".kml")]
            with archive.open(min(names, key=lambda name: name.count("/"))) as file:
                return file.read(MAX_DOCUMENT + 1)
    except (ValueError, OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(f"{path}: an archive with no KML that can be read; maps are {FORMATS}") from error


def _from_xml(text: str) -> list[Feature]:
    root = parse_xml(text)
    if root.tag == "osm":
        return osm_features(records_in(root))
    if root.tag in ("kml", "Document", "Folder"):
        return kml_features(root)
    raise InputError(f"holds <{root.tag[:40]}>, and maps are {FORMATS}")


def _from_json(text: str) -> list[Feature]:
    if not text.startswith(("{", "[")):
        raise InputError(f"not a map; those are {FORMATS}")
    try:
        document = json.loads(text, object_pairs_hook=_without_repeats)
    except (ValueError, RecursionError) as error:
        raise InputError(f"not valid JSON: {error}") from error
    if not (isinstance(document, dict) and "elements" in document):
        return geojson_features(document)
    require_finished(document.get("remark"))
    return osm_features(document["elements"])


def _without_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
    if len(content := dict(pairs)) < len(pairs):
        raise ValueError(f"'{Counter(key for key, _ in pairs).most_common(1)[0][0]}' is given twice")
    return content
