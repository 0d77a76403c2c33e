"""A thruster's curve in place of the square law: in the file, the forces, the drivers and a docking."""

from dataclasses import replace

import numpy as np
import pytest

import dock_planner
from dock_planner.control.modulation import Modulator
from dock_planner.control.vessel import Vessel
from dock_planner.harbour.harbour import load_harbour
from dock_planner.planning.warm_starts.library import fingerprint
from dock_planner.report.ship_sheet import ship_text
from dock_planner.ship.dynamics import propulsor_forces
from dock_planner.ship.machinery import Machinery
from dock_planner.ship.ship_file import load_ship
from dock_planner.ship.switches import EXACT
from dock_planner.support.documents import save_document
from dock_planner.support.errors import InputError
from dock_planner.wire.drivers import Driver
from dock_planner.wire.settings import OutputSettings

# In kgf. Ahead it is linear up to half throttle, and astern throughout.
CURVES = (
    "ahead: 100, astern: 60, curve: [[0, 0], [0.25, 3], [0.5, 6], [1, 10]], curve_astern: [[0.5, 3], [1, 6]]"
)
NEWTONS = {-1: -60, -0.2: -12, 0: 0, 0.001: 0.12, 0.25: 30, 0.4: 48, 0.5: 60, 0.5**0.5: 6000**0.5, 1: 100}


def otter_with(folder, keys, version=3):
    thrusters = f"{{port: {{{keys}}}, starboard: {{{keys}}}}}"
    (folder / "ship.yaml").write_text(f"{{version: {version}, based_on: otter, thrusters: {thrusters}}}")
    return load_ship(folder / "ship.yaml")


@pytest.fixture(scope="module")
def curved(tmp_path_factory):
    return otter_with(tmp_path_factory.mktemp("curved"), CURVES)


def thrust(ship, throttle):
    return float(propulsor_forces(ship, np.zeros(3), np.array([throttle, 0]), EXACT)[0][0])


@pytest.mark.parametrize(("throttle", "newtons"), NEWTONS.items())
def test_the_force_a_driver_and_the_mpc_all_follow_the_table(curved, throttle, newtons):
    assert thrust(curved, throttle) == pytest.approx(newtons)
    driver = Driver("port", OutputSettings(outputs={"port": {"unit": "newtons"}}), curved)
    assert (driver.value(throttle), driver.order(newtons)) == pytest.approx((newtons, throttle))
    vessel, control = Vessel(curved, load_harbour("boathouse_cove")), np.array([throttle, 0])
    inputs = vessel.inputs(control)
    assert inputs[0] * vessel.working_share * (100 if throttle > 0 else 60) == pytest.approx(newtons)
    assert vessel.control(inputs, 0.0, control) == pytest.approx(control)


def test_one_curve_serves_both_ways_unless_it_is_the_one_astern(tmp_path):
    both, astern = (otter_with(tmp_path, f"{key}: [[0.5, 1], [1, 2]]") for key in ("curve", "curve_astern"))
    assert [thrust(both, 0.3), thrust(both, -0.3)] == pytest.approx([0.3 * 119.7, -0.3 * 66.7])
    assert [thrust(astern, 0.3), thrust(astern, -0.3)] == pytest.approx([0.09 * 119.7, -0.3 * 66.7])


def test_a_curve_that_flattens_runs_straight_to_zero(tmp_path):
    ship = otter_with(tmp_path, "ahead: 100, curve: [[0.25, 1], [1, 2]]")
    assert [thrust(ship, 0.1), thrust(ship, 0.64)] == pytest.approx([20, 80])
    assert ship.actuators.to_square_law(np.array([0.1, 0.64])) ** 2 == pytest.approx([0.2, 0.8])


def test_it_is_scaled_saved_and_shown(curved, tmp_path):
    save_document(curved.with_length(4), tmp_path / "large.yaml")
    assert thrust(load_ship(tmp_path / "large.yaml"), 0.25) == pytest.approx(8 * 30)
    assert "port -60 -30 -15 -6 12 30 60 100" in " ".join(ship_text(curved).split())


def test_a_library_tells_a_curve_from_none(tmp_path):
    assert fingerprint(otter_with(tmp_path, "curve: [[0.5, 1], [1, 2]]")) != fingerprint(load_ship("otter"))


def test_a_thrust_that_the_dead_band_would_lose_is_pulsed(curved):
    vessel = Vessel(curved, load_harbour("boathouse_cove"))
    modulator, machinery, standing = Modulator(vessel), Machinery(vessel.actuators), []
    for time in np.arange(1000) / 10:
        machinery.order(time, modulator.modulated(np.array([0.03, -0.02]), time))
        standing.append(machinery.advance(time + 0.1))
    assert np.mean(standing, axis=0) == pytest.approx([0.03, -0.02], rel=0.1)  # as thrust is linear there


@pytest.mark.parametrize(
    ("curve", "words"),
    [
        ("[[0, 0], [1, 5]]", "two or more points"),
        ("[[50, 2], [100, 5]]", "the last has the throttle 1"),
        ("[[-0.5, -2], [1, 5]]", "positive, astern too"),
        ("[[0.1, 0], [1, 5]]", "dead_band"),
        ("[[0.5, 2], [0.4, 3], [1, 5]]", "must both rise"),
        ("[[0.5, 6], [1, 5]]", "must both rise"),
        ("[[0.5, 4.99], [1, 5]]", "plateau"),
        ("[0.5, 1]", "should be a valid list"),
    ],
)
def test_a_bad_curve_is_refused(tmp_path, curve, words):
    with pytest.raises(InputError, match=f"thrusters.port.curve.*{words}"):
        otter_with(tmp_path, f"curve: {curve}")


def test_a_curve_needs_version_3(tmp_path):
    with pytest.raises(InputError, match="needs `version: 3`"):
        otter_with(tmp_path, CURVES, version=2)


@pytest.mark.long
def test_a_nearly_linear_boat_docks_from_its_file(curved):
    scenario = dock_planner.load_scenario("otter")
    bare = replace(scenario.harbour, fenders={})  # which saves compiling for them
    run = dock_planner.simulate(replace(scenario, ship=curved, harbour=bare), time_limit=120)
    assert run.docked
    assert run.clearances.min() > 0.1
