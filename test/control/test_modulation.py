"""Shafts that cannot run slowly are pulsed; and vessels that have them dock."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import dock_planner
from dock_planner.control.modulation import Modulator
from dock_planner.control.vessel import Vessel
from dock_planner.harbour.harbour import load_harbour
from dock_planner.ship.machinery import Machinery, reversals
from dock_planner.ship.ship_file import load_ship

LAUNCH = Path(__file__).parents[1] / "fixtures/formats/ship_v3.yaml"  # it idles at 0.25; its bow is on or off
TICK = 0.2


@pytest.fixture(scope="module")
def vessel():
    return Vessel(load_ship(LAUNCH), load_harbour("yacht_haven"))


def pulsed(vessel, demands):
    """The orders at each tick, and where the actuators stand at ten moments in each."""
    modulator, machinery, orders, standing = Modulator(vessel), Machinery(vessel.actuators), [], []
    for tick, demand in enumerate(demands):
        orders.append(modulator.modulated(np.array(demand, float), tick * TICK))
        machinery.order(tick * TICK, orders[-1])
        standing += [machinery.advance((tick + part / 10) * TICK) for part in range(1, 11)]
    return np.array(orders), np.array(standing)


@pytest.mark.parametrize("demand", [(0.1, 0.3, 0.2), (-0.2, -0.8, -0.01), (0.6, 1, 0)])
def test_the_mean_thrust_is_what_was_asked_and_no_order_is_lost_in_the_dead_band(vessel, demand):
    orders, standing = pulsed(vessel, [demand] * 1500)
    assert (standing * np.abs(standing)).mean(axis=0) == pytest.approx(demand * np.abs(demand), rel=0.1)
    assert not ((orders != 0) & (np.abs(orders) < [0.25, 1, 0])).any()
    assert (orders[:, 2] == demand[2]).all()


def test_a_demand_that_dithers_about_zero_changes_no_gear(vessel):
    _, standing = pulsed(vessel, np.outer(np.sin(np.arange(500) / 2), [0.1, 0.2, 0]))
    assert not standing.any()


def test_a_slight_demand_changes_no_gear_and_a_crash_stop_does_at_once():
    cruiser = Vessel(load_ship("cruiser"), load_harbour("yacht_haven"))
    ahead, slight, astern = (0.5, 0.5, 0.5, 0), (-0.3, -0.3, -0.2, 0), (-1, -1, -1, 0)
    orders, _ = pulsed(cruiser, [ahead, slight, ahead, astern])
    assert orders.tolist() == [list(ahead), [0] * 4, list(ahead), list(astern)]


def test_a_pulse_ends_as_soon_as_nothing_is_asked(vessel):
    orders, _ = pulsed(vessel, [(0.24, 0.95, 0)] * 30 + [(0, 0, 0)])
    assert orders[-2, :2].all()
    assert not orders[-1].any()


@pytest.mark.long
@pytest.mark.parametrize(
    ("ship", "berth"), [("cruiser", "slip_astern"), (LAUNCH, "slip")], ids=["cruiser", "launch"]
)
def test_a_vessel_with_rudders_and_idling_engines_docks_as_a_real_boat(ship, berth):
    scenario = dock_planner.load_scenario("cruiser")
    scenario = replace(scenario, ship=load_ship(ship), berth=scenario.harbour.berth(berth))
    bare = replace(scenario.harbour, fenders={})  # which saves compiling for them
    run = dock_planner.simulate(replace(scenario, harbour=bare), time_limit=200)
    assert run.docked
    assert run.clearances.min() > 0.3
    for actuator, values in zip(scenario.ship.actuators, run.track.controls.T, strict=True):
        turns = reversals(replace(actuator, dead_band=0.2), values)
        assert turns < run.track.duration / 8, actuator.name
