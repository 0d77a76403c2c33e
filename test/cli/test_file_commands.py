"""`harbour` and `ship`."""

import json
from pathlib import Path

import pytest
from console import invoke, json_lines

from dock_planner.harbour.harbour import load_harbour
from dock_planner.ship.ship_file import load_ship

BASIN = {"type": "Polygon", "coordinates": [[[0, 0], [0.001, 0], [0.001, 0.001], [0, 0.001], [0, 0]]]}
QUAY = {"type": "Point", "coordinates": [0.00001, 0.0005]}


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_an_imported_harbour_is_shown():
    features = [{"geometry": BASIN}, {"geometry": QUAY, "properties": {"name": "$quay^$", "heading_deg": 0}}]
    Path("map.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    assert invoke("harbour import map.geojson --datum -0.001 0 --out map.geojson").exit_code == 2
    assert invoke("harbour import map.geojson --datum -0.001 0 --out basin.yaml").exit_code == 0
    assert "latitude -0.001, longitude 0.0" in Path("basin.yaml").read_text()

    result = invoke("harbour show basin.yaml --json --picture basin.png")
    shown = json.loads(result.stdout)
    # At the equator a degree is 110.574 km of latitude, and 111.319 km of longitude.
    assert [*shown["north"], *shown["east"]] == pytest.approx([110.574, 221.149, 0, 111.319], abs=1e-3)
    assert shown["berths"] == {"$quay^$": {"clearance": pytest.approx(1.113 - 0.245, abs=1e-3), "fits": True}}
    assert result.exit_code == 0
    assert Path("basin.png").read_bytes().startswith(b"\x89PNG")


def test_an_import_says_what_became_of_each_feature_and_draws_the_users_ship_at_each_berth():
    Path("mine.yaml").write_text("based_on: otter\nname: Puffin")
    pier = {"type": "LineString", "coordinates": [[0.0005, 0], [0.0005, 0.0002]]}
    features = [
        {"geometry": BASIN, "properties": {"natural": "water"}},
        {"id": "way/7", "geometry": pier, "properties": {"man_made": "pier", "name": "A"}},
        *[{"geometry": None}] * 10,
    ]
    Path("map.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    line = "harbour import map.geojson --berth outer 0.0001 0.00052 0 --out basin.yaml"
    water, obstacle, berth, left_out, *_, fit = invoke(f"{line} --picture basin.svg").stdout.splitlines()
    assert (water.split()[0], berth.split()[0]) == ("water", "berth")
    assert obstacle == "obstacle  way/7 (A): man_made=pier; guessed to be 2 m wide"
    assert left_out.endswith("features.9 and 2 more: it has no geometry")
    assert "outer: 0.69 m from hull to shore" in fit  # 0.00002 x 111,319 m, less half of pier and of beam
    assert "basin, with Puffin" in Path("basin.svg").read_text()
    assert "OpenStreetMap contributors" in Path("basin.yaml").read_text()
    assert [each["became"] for each in json_lines(invoke(f"{line} --json"))].count("left out") == 10
    assert "outer: 0.10 m from hull to shore; on its fenders" in invoke(f"{line} --fenders 0.1").stdout
    assert invoke("harbour scale basin.yaml --factor 4 --out large.yaml").exit_code == 0
    assert "depth: 0.4\n      touch_speed: 0.6" in Path("large.yaml").read_text()


def test_a_towns_streets_share_a_line_and_a_water_that_was_lost_is_warned_of():
    street = {"type": "LineString", "coordinates": [[0.01, 0], [0.01, 0.001]]}
    features = [
        {"geometry": BASIN, "properties": {"natural": "water"}},
        {"geometry": None, "properties": {"natural": "water", "name": "The Bay"}},
        *[{"geometry": street, "properties": {"highway": f"kind_{number}"}} for number in range(30)],
    ]
    Path("map.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    result = invoke("harbour import map.geojson --out basin.yaml")
    assert result.stdout.splitlines()[2].endswith("and 22 more: highway=*")
    assert "Warning: the harbour lacks features.1 (The Bay): natural=water" in result.stderr


def test_the_users_ship_is_judged_too_but_only_the_option_or_a_scenario_changes_the_verdict():
    Path("pool").mkdir()
    Path("pool/pool.yaml").write_text(
        "water: [[0, 0], [9, 0], [9, 5], [0, 5]]\nberths: {a: {north: 4, east: 0.6, heading_deg: 0}}"
    )

    def judged(harbour="pool/pool.yaml"):
        result = invoke(f"harbour show {harbour}")
        return *[
            line.split(",")[0] for line in result.stdout.splitlines() if " m by " in line
        ], result.exit_code

    assert judged() == ("Esso Osaka 3 m", 0)
    Path("pool/broken.yaml").write_text("[")
    Path("pool/first.yaml").write_text("based_on: otter\nname: Puffin")
    assert judged() == ("Esso Osaka 3 m", "Puffin", 0)
    (line,) = json_lines(invoke("harbour show pool/pool.yaml --json --picture pool.svg"))
    assert "pool, with Puffin" in Path("pool.svg").read_text()
    assert (line["ship"], line["berths"]["a"]["fits"]) == ("Esso Osaka 3 m", True)
    assert (line["own_ship"]["ship"], line["own_ship"]["berths"]["a"]["fits"]) == ("Puffin", False)
    Path("run.yaml").write_text("ship: milliampere\nharbour: pool/pool.yaml")
    assert judged() == ("milliAmpere", 1)
    assert judged("pool/pool.yaml --ship Otter") == ("Otter", 1)
    assert judged("boathouse_cove") == ("Otter", 0)


def test_a_boat_that_fits_the_harbour_of_its_scenario_is_judged_alone():
    invoke("init boat --kind catamaran --length 1.2 --beam 0.9 --mass 26 --name Puffin")
    Path("boat/harbour.yaml").write_text(
        "water: [[0, 0], [9, 0], [9, 6], [0, 6]]\nberths: {end: {north: 1.2, east: 3, heading_deg: 180}}"
    )
    result = invoke("harbour show boat/harbour.yaml")
    assert (result.exit_code, "Puffin" in result.stdout, "Esso" in result.output) == (0, True, False)
    assert invoke("harbour show boat/harbour.yaml --ship esso_osaka_3m").exit_code == 1


@pytest.mark.parametrize("ship_file", ["broken.yaml", "missing.yaml"])
def test_a_ship_that_was_not_asked_for_and_cannot_be_loaded_is_passed_over(ship_file):
    Path("broken.yaml").write_text("based_on: otter\nlength: long")
    Path("run.yaml").write_text(f"ship: {ship_file}\nharbour: basin.yaml")
    Path("map.geojson").write_text(json.dumps(BASIN))
    importing = "harbour import map.geojson --berth a 0.0005 0.0005 0 --out basin.yaml"
    invoke(importing)
    for result in map(invoke, [importing, "harbour show basin.yaml"]):
        assert (result.exit_code, "Esso Osaka" in result.stdout) == (0, True)
        assert f"run.yaml, which cannot be loaded: {ship_file}" in result.stderr
    assert invoke(f"harbour show basin.yaml --ship {ship_file}").exit_code == 2


def test_a_scaled_ship_fits_only_the_harbour_scaled_with_it(ship, pond):
    invoke("ship scale esso_osaka_3m --length 300 --out tanker.yaml")
    invoke("harbour scale inukai_pond --factor 100 --out port.yaml")
    changed = {"name", "response", "version", "model"}
    assert load_ship("tanker.yaml").model_dump(exclude=changed) == ship.with_length(300).model_dump(
        exclude=changed
    )
    assert load_harbour("port.yaml").berth("pier_west") == pytest.approx(
        pond.berth("pier_west") * [100, 10, 100, 10, 1, 0.1]
    )
    fits, tight = (invoke(f"harbour show {name} --ship tanker.yaml") for name in ("port.yaml", "inukai_pond"))
    assert (fits.exit_code, tight.exit_code) == (0, 1)
    assert "25.50 m from hull to shore" in fits.stdout
    assert "TOO TIGHT" in tight.stdout


@pytest.mark.parametrize(
    "line",
    [
        "ship scale esso_osaka_3m --length 325 --out ship.yaml",
        "ship scale esso_single_screw --length 325 --out ship.yaml",
        "init --kind single_screw --length 190 --beam 30 --mass 50000t",
    ],
)
def test_a_tankers_screw_and_rudder_take_a_ships_time(line, caplog):
    assert invoke(line).exit_code == 0
    rudder, screw = load_ship("ship.yaml").actuators
    assert 15 < screw.reversal_time < 120 and screw.pause > 2
    assert min(screw.delay, rudder.delay) > 0.5
    assert 10 < 2 * rudder.limit / rudder.rate < 40  # s from hard over to hard over
    assert "implausibly" not in caplog.text


def test_a_vessel_that_cannot_hold_a_beam_wind_is_shown_with_its_leeway():
    Path("boat.yaml").write_text("based_on: otter\nname: $my^$ boat")
    result = invoke("ship show boat.yaml --picture boat.svg")
    lines = [" ".join(line.split()) for line in result.stdout.splitlines()]
    assert {
        "port % 100 75 100 5 0.1 s 0.2 s 0.3 s",
        "sideways cannot",
        "pivoting 16.7 deg/s, with 52.7 N m",  # 2 x 66.7 N x 0.395 m
        "wind from port cannot hold both place and heading",
        "leeway idle in a beam wind of 3.1 m/s, it drifts at 0.0219 m/s",
    } <= set(lines)
    assert "starboard: 120 N, and 66.7 N in reverse" in Path("boat.svg").read_text()


def test_a_scaled_ferry_holds_a_wind_that_is_scaled_with_it():
    invoke("ship scale milliampere --length 20 --out ferry.yaml")
    shown = json.loads(invoke("ship show ferry.yaml --json").stdout)
    assert shown["holdable_wind"]["port"] == pytest.approx(2 * (1000 / (0.5 * 1.225 * 8.6 * 0.9)) ** 0.5)
    assert [(each["name"], each["limit"], each["pause"]) for each in shown["actuators"][:2]] == [
        ("fore", 1, 2),
        ("fore_angle", None, 0),
    ]


@pytest.mark.parametrize(
    "line", ["ship scale esso_osaka_3m --length nan", "harbour scale inukai_pond --factor nan"]
)
def test_a_size_that_is_no_number_writes_nothing(line):
    assert invoke(f"{line} --out out.yaml").exit_code == 2
    assert not Path("out.yaml").exists()
