"""Rudders on any hull, against forces worked out by hand."""

import math

import casadi as ca
import numpy as np
import pytest

from dock_planner.ship.capability import capability
from dock_planner.ship.dynamics import propulsor_forces
from dock_planner.ship.mismatch import AS_FILED, Mismatch
from dock_planner.ship.plausibility import doubts
from dock_planner.ship.ship_file import load_ship
from dock_planner.ship.switches import EXACT
from dock_planner.support.documents import save_document
from dock_planner.support.errors import InputError

SCREW = {"screw": {"x": -0.9, "y": 0, "ahead": 100, "astern": 60}}
BLADE = {"x": -1, "y": 0, "area": 0.02, "lift": 2}
IN_RACE = BLADE | {"behind": "screw", "race": 0.8}


def helm(*blades):
    return {"limit_deg": 30, "rate_deg": 20, "blades": blades}


def force(ship, surge, mismatch=AS_FILED, **orders):
    velocity, control = ca.DM([surge, 0, 0]), ca.DM(ship.actuators.control(orders))
    return np.array(sum(propulsor_forces(ship, velocity, control, EXACT, mismatch))).ravel()


@pytest.fixture
def load(tmp_path):
    def from_text(text):
        (tmp_path / "a.yaml").write_text(text)
        return load_ship(tmp_path / "a.yaml")

    return from_text


@pytest.mark.parametrize("surge", [0.8, 0, -0.8])
def test_the_cruiser_with_one_engine_ahead_and_one_astern(surge):
    """Only the port blade is in a race, and only the starboard screw walks."""
    port, starboard, sin, cos = 2200 * 0.5**2, -1500 * 0.6**2, 0.5, math.sqrt(3) / 2
    stream = 0.5 * 1025 * 0.14 * 2.5 * surge * abs(surge)
    left, right, walk = (0.9 * port + stream) * sin, stream * sin, 0.12 * starboard
    expected = [
        port + starboard - (left + right) * sin,
        walk - (left + right) * cos,
        0.7 * (port - starboard) - 3.7 * walk + 4.2 * (left + right) * cos - 0.7 * (left - right) * sin,
    ]
    found = force(load_ship("cruiser"), surge, port=0.5, starboard=-0.6, rudder=math.pi / 6)
    assert found == pytest.approx(expected)


def test_a_race_has_the_error_of_its_screw_and_each_helm_its_own(box):
    ship = box(SCREW, rudders={"aft": helm(IN_RACE), "fore": helm(BLADE | {"x": 0.5})})
    off = Mismatch(ahead=[0.1], lift=[-0.2, 0.5], offset=[0, 0.1, -0.1])
    aft = 0.8 * (0.8 * 110 + 20.5) * math.sin(0.3) * math.cos(0.3)
    fore = 1.5 * 20.5 * math.sin(0.2) * math.cos(0.2)
    assert force(ship, 1, off, screw=1, aft=0.2, fore=0.3)[1:] == pytest.approx([-aft - fore, aft - fore / 2])


def test_a_bow_rudder_adds_to_an_mmg_hull(load):
    rudder = "{limit_deg: 30, rate_deg: 20, blades: [{x: 1.2, y: 0, area: 0.01, lift: 2}]}"
    ship, plain = load(f"based_on: esso_osaka_3m\nrudders: {{fin: {rudder}}}"), load_ship("esso_osaka_3m")
    added = force(ship, 0.4, propeller=9, rudder=0.1, fin=math.pi / 6) - force(
        plain, 0.4, propeller=9, rudder=0.1
    )
    assert added == pytest.approx(-0.82 * np.array([0.5, math.sqrt(3) / 2, 1.2 * math.sqrt(3) / 2]))


def test_a_screw_with_a_rudder_turns_only_under_way(box):
    able = capability(box(SCREW, rudders={"rudder": helm(IN_RACE)}), reserve=False)
    assert (able.pivot_moment, able.thrust_sideways, able.thrust_ahead) == (0, 0, 100)
    assert able.turning_diameter < math.inf


def test_twin_screws_pivot_harder_with_their_rudders(box):
    """With one at full ahead, and the other astern to balance it, N = 80 cos² δ + 100 sin δ cos δ."""
    screws = {name: {"x": -1, "y": y, "ahead": 100, "astern": 100} for name, y in (("a", -0.4), ("b", 0.4))}
    blades = [BLADE | {"y": screw["y"], "behind": name, "race": 1} for name, screw in screws.items()]
    able = capability(box(screws, rudders={"rudder": helm(*blades)}), reserve=False)
    assert able.pivot_moment == pytest.approx(40 + math.hypot(40, 50), rel=1e-3)


def test_the_cruiser_is_plausible_and_is_saved_as_it_is(tmp_path):
    ship = load_ship("cruiser")
    save_document(ship, tmp_path / "saved.yaml")
    assert (load_ship(tmp_path / "saved.yaml").model_dump(), doubts(ship)) == (ship.model_dump(), [])


def test_a_file_of_version_2_may_be_based_on_one_with_rudders(load):
    assert "rudder" in load("version: 2\nbased_on: cruiser\nname: ours").actuators.names


def test_a_blade_on_the_other_side_than_its_screw_is_doubted(load):
    blade = "{x: -4.2, y: 0.7, area: 0.14, lift: 2.5, behind: port, race: 0.9}"
    (doubt,) = doubts(load(f"based_on: cruiser\nrudders: {{rudder: {{blades: [{blade}]}}}}"))
    assert doubt.startswith("rudders.rudder.blades.0.y")


@pytest.mark.parametrize(
    ("name", "blade", "version", "message"),
    [
        ("helm", "x: -1", 2, "rudders.helm: needs `version: 3`"),
        ("helm", "x: -1, behind: prot", 3, "did you mean 'port'"),
        ("helm", "x: -1, race: 0.9", 3, "race: needs `behind`"),
        ("helm", "x: -100", 3, "far outside the hull"),
        ("Port", "x: -1", 3, "two actuators would be called 'port'"),
        ("a/b", "x: -1", 3, "cannot name a topic"),
    ],
)
def test_a_rudder_that_cannot_be_is_refused(load, name, blade, version, message):
    rudder = f"{{limit_deg: 30, rate_deg: 20, blades: [{{{blade}, y: 0, area: 0.01, lift: 2}}]}}"
    with pytest.raises(InputError, match=message):
        load(f"version: {version}\nbased_on: otter\nrudders: {{{name}: {rudder}}}")
