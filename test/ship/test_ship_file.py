"""Version 2 of the ship file."""

import math
from pathlib import Path

import pytest

from dock_planner.ship.ship_file import load_ship
from dock_planner.support.documents import save_document
from dock_planner.support.errors import InputError
from dock_planner.support.files import locate


@pytest.fixture
def load(tmp_path, monkeypatch):
    """Writes ship.yaml and any others, and loads it from another folder."""
    monkeypatch.chdir(tmp_path)

    def load(text, others=None):
        for name, content in {"ship.yaml": text, **(others or {})}.items():
            path = Path("boats", name)
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(content)
        return load_ship("boats/ship.yaml")

    return load


def test_a_chain_of_built_in_ships_adds_up(ship):
    derived = load_ship("esso_thrusters")
    assert derived.actuators.names == ("rudder", "propeller", "bow", "stern")
    assert derived.actuators.each("rate") == pytest.approx([math.radians(20), 20, 0.67, 0.67])
    assert (derived.hull, derived.limits.rudder_deg, derived.version) == (ship.hull, 35, 2)
    assert load_ship("esso_single_screw").actuators.names == ship.actuators.names == ("rudder", "propeller")


def test_the_model_may_be_in_capitals(load, ship):
    assert load("based_on: esso_osaka_3m\nmodel: MMG") == ship


def test_the_manuals_example_loads(load):
    manual = (Path(__file__).parents[2] / "docs/files.md").read_text(encoding="utf-8")
    ship = load(manual.split("## Ship\n")[1].split("```")[1].removeprefix("yaml"))
    assert ship.actuators.named(ship.actuators.each("dead_band")) == {
        "port": 0.05,
        "starboard": 0.05,
        "bow": 0.1,
    }


def test_mappings_are_merged_and_lists_replaced(load):
    own = "thrusters: {port: {ahead: 100}, bow: {x: 1, y: 0, ahead: 5, astern: 5}}\nwindage: {y: [1, 2, 3]}"
    ship = load(f"based_on: otter\n{own}")
    assert ship.actuators.names == ("port", "starboard", "bow")
    assert [(each.ahead, each.astern) for each in ship.thrusters.values()] == [
        (100, 66.7),
        (119.7, 66.7),
        (5, 5),
    ]
    assert (ship.windage.y, ship.windage.side_area) == ((1, 2, 3), 0.7)


def test_each_path_is_relative_to_the_file_that_gives_it(load):
    others = {
        "old/a.yaml": "based_on: b.yaml\nname: a\nbeam: 1.1",
        "old/b.yaml": "based_on: otter\nair_density: 1",
    }
    ship = load("based_on: old/a.yaml\nname: mine", others | {"b.yaml": "based_on: milliampere"})
    assert (ship.name, ship.beam, ship.air_density, ship.length) == ("mine", 1.1, 1, 2)


def test_another_model_keeps_only_what_both_have(load):
    ship = load("based_on: esso_thrusters\nmodel: matrix\nmass: [[280, 0, 0], [0, 480, 0], [0, 0, 230]]")
    assert (ship.actuators.names, ship.hull, ship.length) == (("bow", "stern"), None, 3)
    assert ship.actuators[0].lag == 0.1


def test_a_saved_vessel_is_the_same_vessel(vessel, tmp_path):
    save_document(vessel.with_length(7), tmp_path / "ship.yaml")
    assert load_ship(tmp_path / "ship.yaml").model_dump() == vessel.with_length(7).model_dump()


def test_a_ship_that_version_1_can_hold_is_saved_as_that(load, tmp_path):
    save_document(load("based_on: esso_osaka_3m\nname: mine"), tmp_path / "out.yaml")
    keys = [
        line.split(":")[0] for line in (tmp_path / "out.yaml").read_text().splitlines() if line[0].isalpha()
    ]
    assert (tmp_path / "out.yaml").read_text().startswith("version: 1\n")
    assert " ".join(keys) == (
        "version name length beam draught water_density air_density outline "
        "inertia hull propeller rudder windage limits tolerances"
    )


def test_a_plan_ends_within_a_docked_window_that_is_narrowed(load):
    window = "{along: 0.05, across: 0.2, heading_deg: 4, surge: 0.05, sway: 0.05, yaw_rate_deg: 3}"
    tolerances = load(f"based_on: otter\ntolerances: {{docked: {window}}}").tolerances
    assert (tolerances.plan_end.bounds < tolerances.docked.bounds).all()


@pytest.mark.parametrize(
    ("base", "message"),
    [
        (
            "based_on: ship.yaml",
            r"ship.yaml: based_on: \S*a.yaml: based_on: \S*ship.yaml is based on this file",
        ),
        ("based_on: ../boats/a.yaml", r"a.yaml: based_on: \S*a.yaml is based on this file"),
        ("based_on: gone.yaml", r"a.yaml: based_on: \S*gone.yaml: no such ship file"),
        ("based_on: [otter]", "a.yaml: based_on: should be a built-in ship's name, or a path"),
        ("based_on: otter\nbeam: -1", r"ship.yaml: based_on: \S*a.yaml: beam: should be greater than 0"),
        ("version: 1\nbased_on: otter", "a.yaml: based_on: needs `version: 2`"),
        ("version: 4", "a.yaml: this release reads up to format 3"),
    ],
    ids=range(7),
)
def test_a_fault_in_a_base_is_laid_at_that_file(load, base, message):
    with pytest.raises(InputError, match=message):
        load("based_on: a.yaml\nbeam: 1.08", {"a.yaml": base})


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("mass: [[85, 0, 0], [0, -160, 0], [0, 0, 40]]", "mass: must be positive definite"),
        ("mass: [[0.085, 0, 0], [0, 0.16, 0], [0, 0, 0.04]]", "thrusters.port: far too strong for the mass"),
        ("mass: 85", "mass: should be a valid list"),
        (
            "damping: {linear: [[-77, 0, 0], [0, 160, 0], [0, 0, 40]]}",
            "damping: it would drive the vessel on in surge",
        ),
        ("model: mmg", "draught: missing"),
        ("limits: {rudder_deg: 35}", "limits"),
        ("thrusters: {port: {swivel_deg: 30}}", "thrusters.port: swivel_deg and swivel_rate_deg go together"),
        ("thrusters: {port: {x: -90}}", "thrusters.port: it lies far outside the hull"),
        ("thrusters: {port: {astern: -66}}", "thrusters.port.astern: should be greater than or equal to 0"),
        ("thrusters: {a b: {x: 0, y: 0, ahead: 1, astern: 1}}", "thrusters: 'a b' cannot name a topic"),
        (
            "thrusters: {Port: {x: 0, y: 0, ahead: 1, astern: 1}}",
            "thrusters: two actuators would be called 'port'",
        ),
        ("response: {prot: {lag: 1}}", "response: no actuator 'prot'; did you mean 'port'"),
        ("response: {port: {dead_band: 5}}", "response.port.dead_band: must be at most"),
    ],
    ids=range(13),
)
def test_a_vessel_that_cannot_be_is_refused(load, change, message):
    with pytest.raises(InputError, match=f"^boats/ship.yaml: {message}"):
        load(f"based_on: otter\n{change}")


def test_version_1_has_none_of_the_newer_keys(load):
    with pytest.raises(InputError, match="response: needs `version: 2`"):
        load(locate("esso_osaka_3m", "ship").read_text() + "\nresponse: {rudder: {lag: 1}}")
