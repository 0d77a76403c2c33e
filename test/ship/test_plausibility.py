from pathlib import Path

import pytest

from dock_planner.ship.plausibility import doubts
from dock_planner.ship.ship_file import load_ship

RELEASED = Path(__file__).parents[1] / "fixtures/formats/ship_v1.yaml"


@pytest.mark.parametrize("length", [0.5, 3, 40, 325])
def test_a_real_vessel_raises_no_doubt_at_any_size(vessel, length):
    assert doubts(vessel.with_length(length)) == []


@pytest.mark.parametrize(
    ("base", "slip", "key", "advice"),
    [
        # 26 kg / (998 / 2 x 3^2 x 0.20114)
        ("esso_osaka_3m", "inertia: {m: 26}", "inertia.m", "in kg, write 0.02878"),
        ("esso_osaka_3m", "propeller: {diameter: 50}", "propeller.diameter", "in mm, write 0.05"),
        ("esso_osaka_3m", "propeller: {diameter: 8.4}", "propeller.diameter", "in cm, write 0.084"),
        ("esso_osaka_3m", "limits: {propeller: 1500}", "limits.propeller", "in rpm, write 25"),
        ("esso_osaka_3m", "water_density: 1.0", "water_density", "in t/m³, write 1000"),
        ("esso_osaka_3m", "draught: 20", "draught", "in cm, write 0.2"),
        ("esso_osaka_3m", "draught: 200", "draught", "in mm, write 0.2"),
        ("esso_osaka_3m", "rudder: {area: 106}", "rudder.area", "in cm², write 0.0106"),
        ("esso_osaka_3m", "rudder: {x: -0.5}", "rudder.x", "in lengths, write -1.5"),
        ("esso_osaka_3m", "limits: {plan_rudder_deg: 0.44}", "limits.plan_rudder_deg", "write 25.21"),
        ("esso_osaka_3m", "hull: {x0_ahead: 0.02}", "hull.x0_ahead", "so negative"),
        ("esso_single_screw", "response: {rudder: {rate: 20}}", "response.rudder.rate", "write 0.3491"),
        ("milliampere", "mass: [[2400, 0, 0], [0, 2500, 0], [0, 0, 5]]", "mass.2.2", "in t m², write 5000"),
        (
            "milliampere",
            "thrusters: {aft: {ahead: 0.5, astern: 0.3}}",
            "thrusters.aft.ahead",
            "kN, write 500",
        ),
        ("milliampere", "thrusters: {aft: {swivel_deg: 3.14}}", "thrusters.aft.swivel_deg", "write 179.9"),
        ("otter", "thrusters: {port: {direction_deg: 1.57}}", "thrusters.port.direction_deg", "write 90"),
        ("otter", "thrusters: {port: {x: -1.9}}", "thrusters.port.x", "not from an end"),
        ("otter", "response: {port: {lag: 200}}", "response.port.lag", "in ms, write 0.2"),
        ("otter", "windage: {side_area: 7000}", "windage.side_area", "in cm², write 0.7"),
        ("otter", "tolerances: {clearance: 15}", "tolerances.clearance", "in cm, write 0.15"),
    ],
)
def test_a_slip_of_unit_is_named_with_the_value_that_was_meant(tmp_path, base, slip, key, advice):
    (tmp_path / "boat.yaml").write_text(f"based_on: {base}\n{slip}")
    first = doubts(load_ship(tmp_path / "boat.yaml"))[0]
    assert first.startswith(f"{key}: ")
    assert advice in first


@pytest.mark.parametrize(
    ("slip", "expected"),
    [
        (
            "damping: {linear: [[77000, 0, 0], [0, 162, 0], [0, 0, 42]]}",
            ["surge of 0.44 m/s is implausibly large"],
        ),
        (
            "damping: {linear: [[0.077, 0, 0], [0, 162, 0], [0, 0, 42]]}",
            ["surge of 0.44 m/s is implausibly small"],
        ),
        ("damping: {cross_flow: 100500}", ["against a sway", "against a yaw"]),
        ("damping: {linear: [[0, 0, 0], [0, 0, 0], [0, 0, 0]]}", []),
        ("thrusters: {port: {y: 0.395}, starboard: {y: -0.395}}", ["write -0.395", "write 0.395"]),
        ("thrusters: {bow_left: {x: -0.8, y: 0.2, ahead: 20, astern: 20}}", ["bow_left.x", "bow_left.y"]),
        ("thrusters: {support: {x: 0, y: 0.2, ahead: 20, astern: 20}}", []),
    ],
)
def test_damping_and_the_sides_of_thrusters_are_judged(tmp_path, slip, expected):
    (tmp_path / "boat.yaml").write_text(f"based_on: otter\n{slip}")
    for words, doubt in zip(expected, doubts(load_ship(tmp_path / "boat.yaml")), strict=True):
        assert words in doubt


def test_a_released_file_with_many_slips_opens_as_it_did_and_each_is_named_once(tmp_path, caplog):
    slips = {"m: 0.27078": "m: 244", "diameter: 0.084": "diameter: 84", "propeller: 20": "propeller: 1200"}
    text = RELEASED.read_text().replace("water_density: 998", "water_density: 1")
    for right, wrong in slips.items():
        text = text.replace(right, wrong)
    (tmp_path / "boat.yaml").write_text(text)
    ship, _ = (load_ship(tmp_path / "boat.yaml") for _ in range(2))
    assert (ship.inertia.m, ship.propeller.diameter, ship.water_density) == (244, 84, 1)
    named = [message.split(": ")[:2] for message in caplog.messages]
    keys = ["water_density", "inertia.m", "propeller.diameter", "limits.propeller"]
    assert named == [[str(tmp_path / "boat.yaml"), key] for key in keys]
