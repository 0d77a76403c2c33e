import json
import math

import numpy as np
import pyproj
import pytest

from dock_planner.harbour.geojson import Datum, import_geojson
from dock_planner.support.errors import InputError

DATUM = Datum(60.0, 10.0)
METRES_PER_DEGREE = (111_412.3, 55_800.0)  # of latitude and of longitude at 60° N on WGS 84, as tables give
BASIN = [(0, 0), (40, 0), (40, 30), (0, 30)]
ISLAND = [(20, 10), (24, 10), (24, 14)]


def position(north, east):
    return [10 + east / METRES_PER_DEGREE[1], 60 + north / METRES_PER_DEGREE[0]]


def feature(shape, coordinates, **properties):
    return {
        "type": "Feature",
        "properties": properties,
        "geometry": {"type": shape, "coordinates": coordinates},
    }


def polygon(*rings, **properties):
    return feature(
        "Polygon", [[position(*point) for point in [*ring, ring[0]]] for ring in rings], **properties
    )


def line(*points, **properties):
    return feature("LineString", [position(*point) for point in points], **properties)


@pytest.fixture
def load(tmp_path):
    def load(*features, datum=DATUM, **members):
        path = tmp_path / "map.geojson"
        path.write_text(json.dumps({"type": "FeatureCollection", "features": features, **members}))
        return import_geojson(path, datum)

    return load


def corners(ring):
    return sorted(map(tuple, np.round(ring, 2).tolist()))


@pytest.mark.parametrize(
    "features",
    [
        [polygon(ISLAND), polygon(BASIN)],
        [polygon(BASIN[::-1], ISLAND)],
        [polygon(BASIN, Kind="Water"), polygon(ISLAND, kind="obstacle", fill="#555")],
    ],
    ids=["by size", "as a hole", "by kind"],
)
def test_water_and_obstacles_come_out_in_metres(load, features):
    harbour = load(*features)
    assert corners(harbour.water) == sorted(BASIN)
    assert [corners(ring) for ring in harbour.obstacles] == [sorted(ISLAND)]


def test_a_berth_is_a_point_with_a_heading_or_a_line_from_stern_to_bow(load):
    point = feature("Point", [*position(5, 1), 12.0], name="wall", heading_deg="270")
    berths = load(polygon(BASIN), point, line((12, 4), (10, 2), name=7)).berths
    assert berths["wall"].state() == pytest.approx([5, 0, 1, 0, 1.5 * math.pi, 0], abs=1e-3)
    assert berths["7"].state() == pytest.approx([11, 0, 3, 0, 1.25 * math.pi, 0], abs=1e-3)


def test_far_from_the_datum_a_heading_follows_the_meridians_convergence(load):
    basin = [(north, east + 10_000) for north, east in BASIN]
    berth = load(polygon(basin), feature("Point", position(5, 10_010), name="a", heading_deg=90)).berths["a"]
    convergence = 10_010 / METRES_PER_DEGREE[1] * math.sin(math.radians(60))
    assert berth.heading_deg == pytest.approx(90 - convergence, abs=1e-3)


def test_a_layer_in_a_map_grid_is_converted(load):
    to_grid = pyproj.Transformer.from_crs(4326, 32632, always_xy=True)
    ring = [to_grid.transform(*position(*point)) for point in [*BASIN, BASIN[0]]]
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32632"}}
    assert corners(load(feature("Polygon", [ring]), crs=crs).water) == sorted(BASIN)


def test_a_datum_with_latitude_and_longitude_swapped_is_named(load):
    with pytest.raises(InputError, match="not within 50 km of the datum; GeoJSON has the longitude first"):
        load(polygon(BASIN), datum=Datum(10, 60))


@pytest.mark.parametrize(
    ("extra", "message"),
    [
        (feature("Point", position(5, 5), name="a"), r"features.1 \(a\): .*needs the property heading_deg"),
        (feature("Point", position(5, 5), name="a", heading_deg="south"), "should be a number of degrees"),
        (feature("Point", position(50, 5), name="a", heading_deg=0), "berths.a: .* is on land"),
        (line((1, 1), (2, 2)), "needs a `name`"),
        (line((1, 1), (1, 1), name="a"), "gives no heading"),
        (line((1, 1), (2, 2), (3, 5), name="pier"), "obstacles are polygons"),
        (line((1, 1), (2, 2), name="pier", kind="obstacle"), "obstacles are polygons"),
        (polygon(ISLAND, kind="obstacel"), "did you mean 'obstacle'"),
        (polygon([(1, 1), (9, 9), (9, 1), (1, 9)]), "crosses itself at north 5"),
        (feature("Polygon", [[["x", 1]]]), "not a valid geometry"),
        (feature("Point", [math.nan, 60], name="a", heading_deg=0), "features.1"),
        ({"type": "Feature", "geometry": None}, "not a valid geometry"),
    ],
)
def test_nothing_drawn_is_dropped_in_silence(load, extra, message):
    with pytest.raises(InputError, match=f"map.geojson: .*{message}"):
        load(polygon(BASIN), extra)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"type": ', "not valid JSON"),
        ("[" * 100_000, "not valid JSON"),
        ('{"type": "a", "type": "b"}', "'type' is given twice"),
        ("[1, 2]", "not a GeoJSON FeatureCollection"),
        ('{"type": "FeatureCollection", "features": []}', "the water must be one polygon"),
    ],
    ids=["cut off", "nested", "repeated", "a list", "empty"],
)
def test_other_files_are_refused(tmp_path, text, message):
    (tmp_path / "map.json").write_text(text)
    with pytest.raises(InputError, match=message):
        import_geojson(tmp_path / "map.json", DATUM)
