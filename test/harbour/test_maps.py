"""What becomes of a map's features."""

import math

import pyproj
import pytest
from drawn import (
    BASIN,
    ISLAND,
    METRES_PER_DEGREE,
    Imported,
    collection,
    corners,
    feature,
    line,
    polygon,
    position,
)

from dock_planner.harbour.maps.datum import Datum
from dock_planner.support.errors import InputError

POND = polygon(BASIN, natural="water")
AROUND = [(-10, -10), (50, -10), (50, 40), (-10, 40)]


@pytest.fixture
def load(tmp_path):
    def load(*features, crs=None, **options):
        (tmp_path / "map.geojson").write_text(collection(*features, crs=crs))
        return Imported(tmp_path / "map.geojson", **options)

    return load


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
    harbour = load(*features).file
    assert corners(harbour.water) == sorted(BASIN)
    assert [corners(ring) for ring in harbour.obstacles] == [sorted(ISLAND)]


def test_a_berth_is_a_point_with_a_heading_or_a_line_from_stern_to_bow(load):
    point = feature("Point", [*position(5, 1), 12.0], name="wall", heading_deg="270")
    berths = load(polygon(BASIN), point, line((12, 4), (10, 2), name=7)).file.berths
    assert berths["wall"].state() == pytest.approx([5, 0, 1, 0, 1.5 * math.pi, 0], abs=1e-3)
    assert berths["7"].state() == pytest.approx([11, 0, 3, 0, 1.25 * math.pi, 0], abs=1e-3)


def test_far_from_the_datum_a_heading_follows_the_meridians_convergence(load):
    basin = [(north, east + 10_000) for north, east in BASIN]
    berth = load(polygon(basin), feature("Point", position(5, 10_010), name="a", heading_deg=90)).file.berths[
        "a"
    ]
    convergence = 10_010 / METRES_PER_DEGREE[1] * math.sin(math.radians(60))
    assert berth.heading_deg == pytest.approx(90 - convergence, abs=1e-3)


def test_a_layer_in_a_map_grid_is_converted(load):
    to_grid = pyproj.Transformer.from_crs(4326, 32632, always_xy=True)
    ring = [to_grid.transform(*position(*point)) for point in [*BASIN, BASIN[0]]]
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32632"}}
    assert corners(load(feature("Polygon", [ring]), crs=crs).file.water) == sorted(BASIN)


def test_a_datum_with_latitude_and_longitude_swapped_is_named(load):
    with pytest.raises(InputError, match="not within 50 km of the datum; GeoJSON has the longitude first"):
        load(polygon(BASIN), datum=Datum(10, 60))


@pytest.mark.parametrize(
    ("extra", "message"),
    [
        (feature("Point", position(5, 5), name="a", kind="berth"), r"features.1 \(a\): .*needs the property"),
        (feature("Point", position(5, 5), name="a", heading_deg="south"), "should be a number of degrees"),
        (feature("Point", position(50, 5), name="a", heading_deg=0), "berths.a: .* is on land"),
        (line((1, 1), (2, 2), kind="berth"), "needs a `name`"),
        (line((1, 1), (1, 1), name="a"), "gives no heading"),
        (line((1, 1), (2, 2), kind="water"), "water must be a polygon"),
        (polygon(ISLAND, kind="berth", name="a"), "a berth is a point, or a line"),
        (polygon(ISLAND, kind="obstacel"), "did you mean 'obstacle'"),
        (polygon([(1, 1), (9, 9), (9, 1), (1, 9)]), "crosses itself at north 5"),
        (feature("Polygon", [[["x", 1]]]), "not a valid geometry"),
        (feature("Point", [math.nan, 60], name="a", heading_deg=0), "features.1"),
        (feature("Point", [60, 100], name="a", heading_deg=0), "not a longitude and a latitude"),
    ],
)
def test_what_is_drawn_wrongly_is_named(load, extra, message):
    with pytest.raises(InputError, match=message):
        load(polygon(BASIN), extra)


@pytest.mark.parametrize(
    ("tags", "options", "width", "reason"),
    [
        ({"man_made": "pier", "name": "Pontoon A"}, {}, 2, "man_made=pier; guessed to be 2 m wide"),
        ({"man_made": "pier", "highway": "footway"}, {"pier_width": 1}, 1, "guessed to be 1 m wide"),
        ({"man_made": "pier", "width": "1,5 m"}, {}, 1.5, "man_made=pier; 1.5 m wide"),
        ({"man_made": "pier", "width": "10'"}, {}, 3.048, "3.048 m wide"),
        ({"man_made": "pier", "width": "10'6\""}, {}, 3.2004, "3.2004 m wide"),
        ({"man_made": "pier", "width": "5 metres"}, {}, 5, "pier; 5 m wide"),
        ({"man_made": "pier", "width": "narrow"}, {}, 2, "width='narrow' cannot be read"),
        ({"man_made": "pier", "width": "250"}, {}, 2, "up to 200 m; guessed to be 2 m wide"),
        ({"disused:man_made": "pier", "@id": "way/1"}, {}, 2, "disused:man_made=pier"),
        ({"abandoned:man_made": "pier", "highway": "path"}, {}, 2, "abandoned:man_made=pier"),
        ({"ruins:man_made": "breakwater"}, {}, 6, "ruins:man_made=breakwater"),
        ({"name": "A"}, {}, 2, "a line that reaches the shore"),
        ({"name": "Pier by berth 1"}, {}, 2, "a line that reaches the shore"),
        ({"tags": {"man_made": "breakwater"}}, {}, 6, "man_made=breakwater"),
        ({"other_tags": '"floating"=>"yes","man_made"=>"pier"'}, {}, 2, "man_made=pier"),
        ({"highway": "path", "bridge": "yes", "width": 3}, {}, 3, "bridge=yes"),
        ({"kind": "obstacle", "name": "boom", "width": 0.5}, {}, 0.5, "kind=obstacle"),
        ({}, {}, 2, "a line with no kind"),
    ],
)
def test_a_line_in_the_water_is_an_obstacle_of_its_width(load, tags, options, width, reason):
    harbour = load(POND, line((0, 10), (12, 10), **tags), **options)
    assert harbour.water.area == pytest.approx(1200 - width * (12 + width / 2), abs=0.05)
    assert (harbour.became, harbour.file.berths) == (["water", "obstacle"], {})
    assert reason in harbour.fates[1].reason


@pytest.mark.parametrize(
    ("other", "reason"),
    [
        (polygon(AROUND, leisure="park"), "surrounds the water"),
        (polygon(AROUND, place="island"), "surrounds the water"),
        (polygon(AROUND, BASIN, building="yes"), "not in the water"),
        (polygon(AROUND, leisure="park", barrier="fence"), "not in the water"),
        (line(*AROUND, AROUND[0], barrier="wall"), "not in the water"),
        (polygon([(-5, -5), (9, -5), (9, 9)], landuse="grass"), "land"),
        (polygon(ISLAND, leisure="marina"), "leisure=marina"),
        (polygon(ISLAND, **{"seamark:type": "anchorage"}), "anchorage"),
        (polygon(ISLAND, **{"@id": "way/4", "source": "survey"}), "no tag that bears on a boat"),
        (polygon(ISLAND, **{"@id": "way/4", "demolished:man_made": "pier"}), "no tag that bears on a boat"),
        (polygon(ISLAND, man_made="pier", kind="ignore"), "kind=ignore"),
        (polygon([(60, 0), (200, 0), (200, 90)], natural="water"), "apart from the water"),
        (line((5, 5), (30, 5), route="ferry", name="Line 1"), "route=ferry"),
        (line((5, 5), (30, 5), waterway="stream", name="Brook"), "waterway=stream"),
        (line((5, 5), (30, 5), man_made="pipeline", location="underground"), "underground"),
        (feature("Point", position(5, 5), name="Lunch"), "a berth needs a heading_deg"),
        ({"type": "Feature", "properties": None, "geometry": None}, "no geometry"),
        ({"type": "Feature", "properties": {"name": "x"}}, "no geometry"),
        (feature("MultiPolygon", []), "no geometry"),
    ],
)
def test_what_is_neither_water_nor_in_it_is_left_out_with_the_reason(load, other, reason):
    harbour = load(other, POND)
    assert harbour.water.area == pytest.approx(1200, abs=0.05)
    assert harbour.became == ["left out", "water"]
    assert reason in harbour.fates[0].reason


@pytest.mark.parametrize(
    "solid",
    [
        polygon(ISLAND, natural="wood"),
        polygon(ISLAND, building="boathouse"),
        polygon([(20, 8), (26, 14), (26, 8), (20, 14)], man_made="pier"),
        feature("Point", position(23.5, 11), **{"seamark:type": "buoy_lateral"}),
        feature("Point", position(23.5, 11), mooring="buoy"),
        polygon(ISLAND, waterway="fuel"),
        polygon(ISLAND, waterway="dock", dock="floating"),
    ],
    ids=["an island mapped as a wood", "a building", "crossing itself", "a buoy", "mooring", "fuel", "dock"],
)
def test_whatever_stands_in_the_water_is_solid(load, solid):
    assert not load(POND, solid).is_afloat(23.5, 11)


def test_a_dry_dock_adds_no_water(load):
    dock = polygon([(10, 30), (20, 30), (20, 50), (10, 50)], waterway="dock", dock="drydock")
    assert load(POND, dock).water.area == pytest.approx(1200, abs=0.05)


@pytest.mark.parametrize(
    ("drawn", "became"),
    [
        (line((-2, 5), (10, 5), name="a"), "obstacle"),
        (line((10, 5), (0.15, 5), name="a"), "obstacle"),
        (line((24, 12), (30, 12), name="a"), "obstacle"),
        (line((0, 5), (4, 5), name="a", kind="berth"), "berth"),
        (line((0, 5), (4, 5), name="Berth 1"), "berth"),
        (line((5, 0.3), (35, 0.3), name="quay"), "berth"),
        (line((0.2, 5), (3.2, 5), name="dock"), "berth"),
        (line((10, 28), (10, 32), name="a"), "berth"),
    ],
    ids=[
        "across",
        "just short",
        "island",
        "by kind",
        "by name",
        "alongside",
        "stern to",
        "where waters join",
    ],
)
def test_a_named_line_from_the_shore_is_a_pier_unless_it_is_called_a_berth(load, drawn, became):
    waters = (polygon(ring, kind="water") for ring in (BASIN, [(5, 29), (15, 29), (15, 50), (5, 50)]))
    assert load(drawn, *waters, polygon(ISLAND)).became[0] == became


def test_a_named_line_from_such_a_pier_is_its_finger(load):
    lines = (
        line((9, 10), (9, 15), name="A1"),
        line((0, 10), (12, 10), name="A"),
        line((6, 12), (6, 15), name="a"),
    )
    assert load(POND, *lines).became == ["water", "obstacle", "obstacle", "berth"]


def test_a_named_line_from_the_coast_is_a_pier_and_gives_no_datum(load):
    coast, pier = line((-900, 0), (900, 0), natural="coastline"), line((50, 0), (50, 20), name="A")
    harbour = load(coast, pier, line((0, 5), (4, 5), name="B"), datum=None)
    assert harbour.became == ["water", "obstacle", "berth"]
    assert harbour.file.berths["B"].north == pytest.approx(0, abs=0.02)


def test_a_pontoon_that_closes_on_itself_keeps_the_water_within(load):
    harbour = load(POND, line((10, 10), (20, 10), (20, 20), (10, 20), (10, 10), man_made="pier"))
    assert harbour.water.area == pytest.approx(1200 - 12**2 + 8**2, abs=0.05)


def test_a_park_alone_is_no_water_but_a_marina_stands_in_with_a_warning(load):
    with pytest.raises(InputError, match=r"no water.*1 × leisure=park"):
        load(polygon(AROUND, leisure="park"))
    assert "may take in land" in load(polygon(BASIN, leisure="marina")).fates[0].reason


def test_of_two_waters_the_one_with_the_berth_is_kept_and_gives_the_datum(load):
    far = polygon([(north + 100, east) for north, east in BASIN], natural="water")
    features = POND, far, feature("Point", position(105, 1), name="a", heading_deg=0)
    assert load(*features).became == ["left out", "water", "berth"]
    assert load(*features, datum=None).water.bounds == pytest.approx((-5, -1, 35, 29), abs=0.02)


def test_a_great_lake_is_cut_to_a_radius(load):
    lake = polygon([(0, -300), (0, 300), (80_000, 0)], natural="water")
    with pytest.raises(InputError, match="--radius"):
        load(lake)
    assert load(lake, radius=100).water.area == pytest.approx(math.pi * 100**2 / 2, rel=0.01)


@pytest.mark.parametrize("sense", [1, -1])
def test_the_sea_lies_to_the_right_of_a_coastline_and_ends_where_that_does(load, sense):
    ways = [[(-900, 0), (0, 0)][::sense], [(0, 0), (200, 0)][::sense]]
    islet = [(north, sense * east) for north, east in ISLAND]
    coast = [line(*way, natural="coastline") for way in ways] + [polygon(islet, natural="coastline")]
    harbour = load(*coast)
    assert harbour.water.area == pytest.approx(math.pi * 198**2 / 2, rel=0.01)
    assert [harbour.is_afloat(23.5, sense * east) for east in (-5, 5, 11)] == [False, True, False]
    assert "198 m from the datum, where the coastline breaks off" in harbour.fates[0].reason


def test_coastlines_that_contradict_each_other_are_refused(load):
    coast = [line((-900, east), (900, east), natural="coastline") for east in (0, 50)]
    with pytest.raises(InputError, match="land and sea on the same side"):
        load(*coast)


@pytest.mark.parametrize(
    "solid",
    [
        line((23.5, 5), (23.5, 20), **{"seamark:type": "oil_barrier"}),
        feature("Point", position(23.5, 11), **{"seamark:type": "a_kind_yet_to_come"}),
        feature("Point", position(23.5, 11), man_made="monitoring_station"),
        feature("Point", position(23.5, 11), type="Mooring pile"),
        polygon(ISLAND, leisure="swimming_pool"),
        polygon(ISLAND, natural="water", floating="yes"),
        polygon(ISLAND, natural="water", **{"seamark:type": "marine_farm"}),
        polygon(ISLAND, man_made="pier", tunnel="building_passage"),
        polygon(ISLAND, aeroway="helipad"),
        polygon([(20, -1), (27, -1), (27, 14), (20, 14)], amenity="ferry_terminal"),
        feature("Point", position(23.5, 11), **{"seamark:buoy_lateral:colour": "red"}),
        polygon(ISLAND, OBJL=71),
        polygon(ISLAND, OBJL=42, DRVAL1=-0.5),
        polygon(ISLAND, OBJL=154),
        polygon(ISLAND, OBJL=20999),
        feature("Point", position(23.5, 11), OBJL="90"),
        line((23.5, 0), (23.5, 20), OBJL=122),
    ],
    ids=lambda solid: str(solid["properties"]),
)
def test_what_may_be_solid_is_an_obstacle(load, solid):
    harbour = load(POND, solid)
    assert (harbour.is_afloat(23.5, 11), harbour.is_afloat(10, 11)) == (False, True)


def test_an_island_that_the_radius_cuts_through_stays(load):
    assert not load(POND, polygon(ISLAND, natural="wood"), radius=25).is_afloat(21.5, 10.5)


def test_a_charts_depth_areas_are_the_water_and_its_limits_and_shore_lines_take_none_of_it(load):
    harbour = load(
        polygon([(-99, -99), (99, -99), (99, 0), (-99, 0)], OBJL=71, OBJNAM="Town"),
        polygon([(0, 0), (40, 0), (40, 10), (0, 10)], OBJL=42, DRVAL1=0),
        polygon([(0, 10), (40, 10), (40, 30), (0, 30)], OBJL=46, DRVAL1=5),
        line((0, 0), (40, 0), OBJL=122),
        line((0, 10), (40, 10), OBJL=43),
        polygon(ISLAND, OBJL=4),
        polygon(AROUND, OBJL=302),
        {"type": "Feature", "properties": {"OBJL": 400}, "geometry": None},
    )
    assert harbour.water.area == pytest.approx(1200, abs=0.05)
    assert harbour.became == ["left out", "water", "water", *["left out"] * 5]
    assert harbour.fates[0].feature == "features.0 (Town)"


def test_a_charts_land_is_never_its_water(load):
    with pytest.raises(InputError, match="no water"):
        load(polygon(BASIN, OBJL=71))


def test_only_some_positions_may_have_a_height(load):
    pond = polygon(BASIN)
    for number, point in enumerate(pond["geometry"]["coordinates"][0]):
        point += [0.0] * (number % 3)
    assert load(pond).water.area == pytest.approx(1200, abs=0.05)
