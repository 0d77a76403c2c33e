"""The public class, driven as its users drive it: by a simulator, on that simulator's clock."""

import logging
import math
from dataclasses import replace

import numpy as np
import pytest
import shapely
from shapely.ops import polylabel
from trial import Trial, otter

import dock_planner
from dock_planner.control.allocation import Allocation
from dock_planner.ship.state import POSE
from dock_planner.simulation.faults import FaultEntry
from dock_planner.simulation.wind import SteadyWind


class Rising(SteadyWind):
    def at(self, time):
        return self.mean * (1 if time < 45 else 10)


@pytest.mark.slow
def test_docks_and_the_same_calls_give_the_same_orders():
    first, second = otter(), otter()
    for trial, seconds in ((first, 120), (second, 8)):
        trial.autopilot.dock("slip")
        trial.sail(seconds, until="docked")
    assert (first.autopilot.phase, first.autopilot.actuators) == ("docked", ("port", "starboard"))
    assert first.miss().max() < 1
    assert first.autopilot.plan.actuators == ("port", "starboard")
    assert second.orders == first.orders[: len(second.orders)]
    assert any(second.orders[-1].values())
    first.sail(2)
    assert first.orders[-1] == {"port": 0, "starboard": 0}


def test_is_silent_without_a_goal_and_stops_the_vessel_on_a_cancel():
    trial = otter()
    trial.autopilot.cancel()
    trial.sail(0.5)
    assert (set(map(str, trial.orders)), trial.autopilot.phase) == ({"None"}, "wait_for_data")
    trial.autopilot.dock("slip")
    trial.sail(5)
    trial.autopilot.cancel()
    trial.sail(20)
    assert trial.autopilot.phase == "abort"
    assert math.hypot(*trial.world.state[[1, 3]]) < 0.15


def test_orders_that_are_not_finite_are_never_given(monkeypatch, caplog):
    trial = otter()
    trial.autopilot.dock("slip")
    trial.sail(3)
    with monkeypatch.context() as patch:
        patch.setattr(Allocation, "control", lambda *_: np.array([0.1, math.nan]))
        trial.sail(0.3)
    assert trial.orders[-1] is None and "not finite" in caplog.text
    trial.sail(1)
    assert any(trial.orders[-1].values())


def test_a_calibration_is_begun_in_open_water():
    scenario = dock_planner.load_scenario("otter")
    start = np.zeros(6)
    start[[0, 2]] = shapely.get_coordinates(polylabel(scenario.harbour.water, 0.1))[0]
    trial = Trial(replace(scenario, start=start).with_wind(np.zeros(2)), "otter", "boathouse_cove")
    trial.autopilot.calibrate()
    trial.sail(15)
    assert trial.autopilot.phase == "calibrate"
    assert any(orders and any(orders.values()) for orders in trial.orders)


def test_holds_a_ferry_says_when_the_wind_is_too_much_and_lets_go():
    scenario = dock_planner.load_scenario("ferry")
    offshore = -3.0 * scenario.harbour.offshore(scenario.berth[[0, 2]])
    trial = Trial(replace(scenario, start=scenario.berth, wind=Rising(offshore)), "milliampere", "town_reach")
    trial.autopilot.dock(scenario.berth_name, hold=True)
    trial.sail(30, until="docked")
    trial.sail(44 - trial.world.time)
    assert "holding" in trial.autopilot.detail
    assert trial.miss()[POSE].max() < 1
    trial.sail(2.5)
    assert "too much" in trial.autopilot.detail
    trial.autopilot.cancel()
    trial.sail(0.5)
    assert trial.is_idle(4)


def test_a_held_vessel_stays_where_it_is_when_its_fix_jumps():
    scenario = dock_planner.load_scenario("ferry").with_faults(
        FaultEntry(kind="position jumped", time=12, size=1.2)
    )
    trial = Trial(replace(scenario, start=scenario.berth), "milliampere", "town_reach")
    trial.autopilot.dock(scenario.berth_name, hold=True)
    trial.sail(30, until="docked")
    trial.sail(25 - trial.world.time)
    assert "jumped" in trial.autopilot.detail
    assert list(trial.autopilot.faults) == ["position jumped"]
    assert trial.miss()[POSE].max() < 1


@pytest.mark.parametrize("kind", ["position jumped", "port dead"])
def test_a_new_goal_clears_no_doubt_but_an_order_does(kind):
    fault = {"time": 4, "size": 0.5} if "position" in kind else {"duration": 12}
    scenario = dock_planner.load_scenario("otter").with_faults(FaultEntry(kind=kind, **fault))
    trial = Trial(scenario, "otter", "boathouse_cove")
    trial.autopilot.dock("slip")
    trial.sail(12)
    trial.autopilot.dock("slip")
    trial.phases.clear()
    trial.sail(6)
    assert kind in trial.autopilot.faults and "approach" not in trial.phases
    trial.autopilot.clear_faults()
    trial.autopilot.dock("slip")
    trial.sail(6, until="approach")
    assert (trial.phase, trial.autopilot.faults) == ("approach", {})


@pytest.mark.parametrize(
    ("declared", "source"), [(None, "noise.position"), (0.03, "noise.position"), (1.5, "own")]
)
def test_an_imprecise_fix_is_named_with_the_figure_that_was_given(declared, source):
    settings = {} if source == "own" else {"noise": {"position": 1.5}}
    autopilot = dock_planner.Autopilot("otter", "boathouse_cove", **settings)
    autopilot.on_odometry(0.0, [9, 0, 14, 0, 3, 0], declared and [declared, 0, declared, 0, 0, 0])
    autopilot.step(0.0)
    assert "good to 1.5 m" in (detail := autopilot.faults["position imprecise"]) and source in detail


def test_a_vessel_that_cannot_hold_says_so_at_once(caplog):
    autopilot = otter().autopilot
    with caplog.at_level(logging.WARNING):
        autopilot.dock("slip", hold=True)
    assert "cannot hold" in caplog.text
    assert "cannot hold" in autopilot.detail


def test_bad_input_is_named():
    with pytest.raises(dock_planner.InputError, match="did you mean 'max_tries'"):
        dock_planner.Autopilot("otter", "boathouse_cove", max_trys=2)
    autopilot = otter().autopilot
    with pytest.raises(dock_planner.InputError, match="no berth 'slop'; did you mean 'slip'"):
        autopilot.dock("slop")
    with pytest.raises(dock_planner.InputError, match="state: should be 6 numbers"):
        autopilot.on_odometry(0.0, [1, 2, 3])
    for words, call in {
        "time: should be a finite": lambda: autopilot.step(math.nan),
        "time: should be a number": lambda: autopilot.on_wind("noon", [0, 0]),
        "berth: should be a berth's name": lambda: autopilot.dock([1]),
        "ship: should be": lambda: dock_planner.Autopilot(None, "boathouse_cove"),
    }.items():
        with pytest.raises(dock_planner.InputError, match=words):
            call()


def test_stays_silent_after_a_goal_that_failed_before_it_was_under_way():
    trial = otter()
    trial.autopilot.dock("slip")
    while trial.autopilot.phase != "abort":
        trial.autopilot.step(trial.world.time)
        trial.world.step()
        assert trial.world.time < 40
    trial.sail(5)
    assert set(map(str, trial.orders)) == {"None"}


@pytest.mark.parametrize("ending", ["cancel", "no plan"])
def test_a_moored_vessel_is_not_driven_away(ending):
    """The map has it a quarter of a metre into the quay, where not even a departure can begin."""
    scenario = dock_planner.load_scenario("otter").with_wind(np.zeros(2))
    moored, harbour = scenario.harbour.berth("quay_port"), scenario.harbour
    moored[[0, 2]] -= (harbour.clearance(scenario.ship, moored) + 0.25) * harbour.offshore(moored[[0, 2]])
    trial = Trial(replace(scenario, start=moored), "otter", "boathouse_cove", patience=8)
    trial.autopilot.dock("slip")
    trial.sail(0.5)
    if ending == "cancel":
        trial.autopilot.cancel()
    trial.sail(10)
    assert trial.autopilot.phase == "abort"
    assert not any(any(orders.values()) for orders in trial.orders if orders)


def test_a_wild_first_reading_and_then_silence_end_no_cycle(caplog):
    autopilot = otter().autopilot
    autopilot.dock("slip")
    autopilot.on_odometry(0.0, [10, 0, 12, 0, 0, 20])
    orders = [autopilot.step(tick / 10) for tick in range(400)]
    assert np.isfinite([[*each.values()] for each in orders if each]).all()
    assert (autopilot.phase, list(autopilot.faults), caplog.text) == ("abort", ["odometry absent"], "")
