"""One harbour, as each program saves it."""

import bz2
import gzip
import io
import json
import zipfile

import pytest
from drawn import BASIN, ISLAND, Imported, collection, feature, polygon, position

from dock_planner.support.errors import InputError

PIER = [(0, 20), (12, 20)]
AREA = 40 * 30 - 8 - 2 * 13  # less the island and the pier


def coordinates(*points):
    return "<coordinates>{}</coordinates>".format(" ".join("{},{},0".format(*position(*p)) for p in points))


def ring(side, points):
    return f"<{side}BoundaryIs><LinearRing>{coordinates(*points, points[0])}</LinearRing></{side}BoundaryIs>"


KML = f"""<?xml version="1.0" encoding="UTF-8"?>
<kml xmlns="http://www.opengis.net/kml/2.2"><Document><name>Boat trials</name>
<Placemark><name>Park round the pond</name>
  <Polygon>{ring("outer", [(-9, -9), (90, -9), (-9, 90)])}</Polygon></Placemark>
<Placemark><name>Étang</name><gx:drawOrder>1</gx:drawOrder>
  <MultiGeometry><Polygon>{ring("outer", BASIN)}{ring("inner", ISLAND)}</Polygon></MultiGeometry></Placemark>
<Folder><name>Piers</name>
  <Placemark><name>A</name><LineString>{coordinates(*PIER)}</LineString></Placemark></Folder>
<Placemark><name>West berth</name><LineString>{coordinates((4, 18), (6, 18))}</LineString></Placemark>
<Placemark><name>Süd</name><description><![CDATA[<div>Ours.</div><div>heading_deg: 90</div>]]></description>
  <Point>{coordinates((1, 5))}</Point></Placemark>
<Placemark><name>east</name><ExtendedData><Data name="heading_deg"><value>180</value></Data></ExtendedData>
  <Point>{coordinates((30, 29))}</Point></Placemark>
<NetworkLink><name>More</name><Link><href>more.kml</href></Link></NetworkLink>
</Document></kml>"""

NODES = dict(enumerate([*BASIN, *ISLAND, *PIER], 1))
WAYS = {11: [1, 2, 3], 12: [1, 4, 3], 13: [5, 6, 7, 5], 14: [8, 9]}  # the lake's outline is in two parts
MEMBERS = {11: "outer", 12: "outer", 13: "inner"}


def place(node):
    return dict(zip(("lon", "lat"), position(*NODES[node]), strict=True))


def osm_xml(nodes=NODES):
    lines = ['<node id="{}" lon="{lon}" lat="{lat}"/>'.format(node, **place(node)) for node in nodes]
    for way, points in WAYS.items():
        tag = '<tag k="man_made" v="pier"/>' * (way not in MEMBERS)
        lines += [f'<way id="{way}">', *(f'<nd ref="{node}"/>' for node in points), tag, "</way>"]
    lines += ['<way id="15" action="delete"><nd ref="1"/><nd ref="3"/><tag k="man_made" v="pier"/></way>']
    lines += ['<relation id="11"><tag k="type" v="multipolygon"/><tag k="natural" v="water"/>']
    lines += [f'<member type="way" ref="{way}" role="{role}"/>' for way, role in MEMBERS.items()]
    return '<osm version="0.6"><bounds minlat="59"/>' + "\n".join(lines) + "</relation></osm>"


def overpass_json():
    """As `out geom` gives it."""
    geometry = {way: [place(node) for node in points] for way, points in WAYS.items()}
    members = [{"type": "way", "ref": way, "geometry": geometry[way]} for way in MEMBERS]
    lake = {
        "type": "relation",
        "id": 11,
        "members": members,
        "tags": {"type": "multipolygon", "water": "lake"},
    }
    pier = {
        "type": "way",
        "id": 14,
        "nodes": WAYS[14],
        "geometry": geometry[14],
        "tags": {"man_made": "pier"},
    }
    return json.dumps({"version": 0.6, "elements": [pier, lake]})


def zipped(**files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for suffix, content in files.items():
            archive.writestr(f"doc.{suffix}", content)
    return buffer.getvalue()


@pytest.fixture
def load(tmp_path):
    def load(*contents):
        paths = [tmp_path / f"map{number}" for number in range(len(contents))]
        for path, content in zip(paths, contents, strict=True):
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return Imported(*paths)

    return load


@pytest.mark.parametrize(
    "content",
    [
        KML,
        zipped(png=b"", kml=KML),
        KML.encode("utf-16"),
        KML.replace("UTF-8", "macintosh").encode("mac_roman"),
        KML.replace("UTF-8", "ISO-8859-1"),
        KML.encode("cp1252"),
        "\n" + KML.replace(",", ", "),
    ],
    ids=[
        "kml",
        "kmz",
        "utf-16",
        "a declared encoding",
        "saved again as utf-8",
        "saved again on Windows",
        "typed",
    ],
)
def test_kml_tells_its_kinds_by_names_folders_and_data(load, content):
    harbour = load(content)
    assert harbour.water.area == pytest.approx(AREA, abs=0.05)
    assert harbour.became == ["left out", "water", "obstacle", "berth", "berth", "berth", "left out"]
    assert {name: round(berth.heading_deg) % 360 for name, berth in harbour.file.berths.items()} == {
        "West berth": 0,
        "Süd": 90,
        "east": 180,
    }


def area(name, points):
    return f"<Placemark><name>{name}</name><Polygon>{ring('outer', points)}</Polygon></Placemark>"


def path(name, *points):
    return f"<Placemark><name>{name}</name><LineString>{coordinates(*points)}</LineString></Placemark>"


def square(north, east, side):
    return [(north, east), (north + side, east), (north + side, east + side), (north, east + side)]


@pytest.mark.parametrize("name", ["Untitled Path", "Line 3", "Dock", "Quay", "Old wharf", "Pier by berth 1"])
def test_a_path_that_is_named_as_a_pier_or_not_at_all_is_solid_even_off_the_shore(load, name):
    harbour = load(f"<kml>{area('Lake', BASIN)}{path(name, (5, 20), (15, 20))}</kml>")
    assert (harbour.is_afloat(10, 20), harbour.file.berths) == (False, {})


BERTH = path("Berth", (104, 5), (106, 5))


@pytest.mark.parametrize(
    "marks",
    [
        [area("Harbour", square(100, 0, 40)), area("Swimming pool", square(50, 0, 9))],
        [area("Pond", square(100, 0, 20)), area("Lake", square(-5, -5, 50)), BERTH],
        [area("Étang", square(100, 0, 20)), area("Swimming pool", square(50, 0, 9)), BERTH],
        [area("Basin", square(100, 0, 20)), area("Marina", square(90, -9, 50)), BERTH],
        [area("Pond", square(-5, -5, 20)), area("Lake", square(100, 0, 50))],
        [area("Étang", square(-5, -5, 20)), area("Swimming pool", square(50, 0, 9))],
        [area("Lake", square(100, 0, 50)), area("Boathouse", square(-5, -5, 9))],
    ],
    ids=["name", "berth", "berth, no word", "innermost", "datum", "datum, no word", "datum ashore"],
)
def test_the_water_is_told_by_its_name_and_by_the_berth_or_the_datum_in_it(load, marks):
    assert load(f"<kml>{''.join(marks)}</kml>").became[:2] == ["water", "left out"]


def test_only_the_largest_polygon_that_is_named_for_water_is_water(load):
    named = {"Farm": [(-9, -9), (90, -9), (-9, 90)], "Boat basin": BASIN, "Sandbank in the basin": ISLAND}
    marks = (area(name, points) for name, points in named.items())
    assert load(f"<kml>{''.join(marks)}</kml>").became == ["left out", "water", "obstacle"]


@pytest.mark.parametrize("content", [osm_xml(), overpass_json()], ids=["xml", "json"])
def test_openstreetmaps_ways_join_into_a_lake_with_its_island(load, content):
    harbour = load(content)
    assert harbour.water.area == pytest.approx(AREA, abs=0.05)
    assert [fate[:2] for fate in harbour.fates] == [("way/14", "obstacle"), ("relation/11", "water")]


@pytest.mark.parametrize("packer", [gzip, bz2])
def test_an_extract_may_be_compressed(load, packer):
    assert load(packer.compress(osm_xml().encode())).water.area == pytest.approx(AREA, abs=0.1)


def test_a_lake_whose_island_was_cut_from_the_export_is_not_taken_for_open_water(load):
    with pytest.raises(InputError, match="natural=water; the file lacks part of its outline"):
        load(osm_xml(NODES.keys() - {6}))


@pytest.mark.parametrize("missing", [{9}, {8, 9}])
def test_a_pier_that_was_cut_from_the_export_is_dropped_only_when_asked(load, missing):
    cut = osm_xml(NODES.keys() - missing)
    with pytest.raises(InputError, match=r"way/14: .*may stand in the water"):
        load(cut)
    assert load(cut.replace('v="pier"/>', 'v="pier"/><tag k="kind" v="ignore"/>')).is_afloat(6, 20)


def test_an_islet_that_was_simplified_to_a_line_is_still_in_the_way(load):
    harbour = load(collection(polygon(BASIN, [(20, 10), (24, 10), (24, 10)])))
    assert (harbour.is_afloat(22, 10.9), harbour.is_afloat(22, 11.1)) == (False, True)


def test_berths_may_be_drawn_in_a_file_of_their_own(load):
    harbour = load(osm_xml(), collection(feature("Point", position(5, 18), name="a", heading_deg=0)))
    assert harbour.fates[-1][:2] == ("map1 features.0 (a)", "berth")


REFUSED = {
    "not valid JSON": '{"type": ',
    "not valid JSON: maximum recursion": "[" * 100_000,
    "'type' is given twice": '{"type": "a", "type": "b"}',
    "not a GeoJSON FeatureCollection": "[1, 2]",
    "not a map": "water: [[0, 0]]",
    "not valid OpenStreetMap data": '{"elements": [{"type": "node", "id": 1, "tags": {"a": "b"}}]}',
    "line 4: not valid XML": "\n".join(KML.splitlines()[:4]),
    "line 1: a DOCTYPE is not read": '<!DOCTYPE kml [<!ENTITY a "pond">]><kml>&a;</kml>',
    "nested deeper": "<kml>" + "<Folder>" * 5000,
    "did not finish.*timed out": overpass_json()[:-1] + ', "remark": "runtime error: Query timed out"}',
    "did not finish.*memory": osm_xml().replace(
        "</osm>", "<remark> runtime error: no memory </remark></osm>"
    ),
    "did not finish.*Mismatch": osm_xml().replace("</osm>", "<error>Mismatch in tags</error></osm>"),
    "cut the export short": collection(polygon(BASIN), properties={"exceededTransferLimit": True}),
    "cut the export short at 1 features": collection(polygon(BASIN), numberMatched=2),
    "holds <gpx>": "<gpx/>",
    "placemark 1 .* is not longitude,latitude": KML.replace(".", ",").replace('"1,0"', '"1.0"'),
    "an archive with no KML": zipped(shp=b""),
    "an archive with no KML that can be read": zipped(kml=KML)[:-40],
    "unpacks to more than the limit": zipped(kml=" " * 16_000_001),
    "unpacks to more than the limit of 16 MB": gzip.compress(b" " * 17_000_000, 1),
    "compressed, but damaged or cut off": bz2.compress(KML.encode())[:-40],
    "OpenStreetMap's PBF": b"\0\0\0\x0d\x0a\x09OSMHeader\x18",
    "a shapefile": (9994).to_bytes(4, "big") + bytes(96),
}


@pytest.mark.parametrize("message", REFUSED)
def test_other_files_are_refused(load, message):
    with pytest.raises(InputError, match=f"map0: .*{message}"):
        load(REFUSED[message])


def test_a_bare_geometry_is_a_map(load):
    assert load(json.dumps(polygon(BASIN)["geometry"])).water.area == pytest.approx(1200, abs=0.05)
