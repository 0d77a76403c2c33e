"""Clocks that step or stop, and autopilots that start afresh, beside a quay."""

import numpy as np
import pytest
from open_loop import NOISE
from trial import Trial, ferry, otter

import dock_planner
from dock_planner.control.replanning.replanner import Replanner
from dock_planner.control.signals import Odometry
from dock_planner.ship.state import POSE


def step_clock(trial, by, in_flight=False):
    """With `in_flight`, what was measured before the step keeps its old stamp."""
    at, clock = trial.world.time, trial.clock
    trial.clock = lambda time: clock(time) + by
    trial.stamps = lambda time: clock(time) + by * (time >= at or not in_flight)


@pytest.mark.parametrize("onshore", [2.0, 0.0])
@pytest.mark.slow
def test_a_held_ferry_goes_on_holding_through_steps_of_the_clock(onshore):
    trial = ferry(onshore=onshore)
    trial.sail(15)
    trial.phases.clear()
    for by, in_flight in ((-0.3, False), (8, True), (60, False), (-3600, True), (1.7e9, False)):
        step_clock(trial, by, in_flight)
        trial.sail(8, each=lambda: np.testing.assert_array_less(trial.miss()[POSE], 1))
    assert (trial.phases, trial.faults) == ({"docked"}, set())


@pytest.mark.parametrize("by", [-5, 8])
def test_an_approach_goes_on_through_a_step_of_the_clock(by):
    trial = ferry(out=4, onshore=2)
    trial.sail(60, until=lambda: trial.distance() < 1.5)
    plan = trial.autopilot.plan
    step_clock(trial, by)
    trial.sail(30, until="docked")
    assert trial.miss().max() < 1 and trial.least_clearance() > 0.3
    assert (trial.autopilot.plan, trial.faults) == (plan, set())


@pytest.mark.parametrize(("distance", "away", "is_new"), [(1.5, 1.5, True), (0, 1.5, True), (0, 4, False)])
@pytest.mark.slow
def test_swivels_are_not_assumed_to_stand_anywhere_after_a_time_without_orders(distance, away, is_new):
    trial = ferry(out=4 * bool(distance))
    trial.sail(60 if distance else 20, until=lambda: trial.distance() < distance)
    trial.drift(away)
    if is_new:
        trial.autopilot = dock_planner.Autopilot("milliampere", "town_reach")
        trial.autopilot.dock("quay_port", hold=True)
    trial.sail(60, until=lambda: trial.phase == "docked" and trial.miss().max() < 1)
    trial.sail(10)
    assert (trial.phase, trial.faults - {"wind absent"}) == ("docked", set())
    assert trial.miss()[POSE].max() < 1 and trial.least_clearance() > 0.25


@pytest.mark.parametrize("stamps_too", [False, True])
@pytest.mark.slow
def test_a_clock_that_stands_still_stops_the_drives_and_is_named(stamps_too):
    trial = otter()
    trial.autopilot.dock("slip")
    trial.sail(5)
    stopped, running = trial.world.time, trial.clock
    trial.clock = lambda _: stopped
    trial.stamps = trial.clock if stamps_too else running
    trial.sail(2)
    assert trial.orders[-15:] == [None] * 15
    assert "clock stuck" in trial.autopilot.faults and "clock" in trial.autopilot.detail
    trial.clock = trial.stamps = running
    trial.sail(100, until="docked")
    assert (trial.phase, trial.autopilot.faults) == ("docked", {})


def test_a_paused_simulator_gets_its_orders_again():
    trial = otter()
    trial.autopilot.dock("slip")
    trial.sail(5)
    odometry, _ = trial.world.sense()
    for _ in range(10):
        trial.autopilot.on_odometry(odometry.time, odometry.state)
        assert any(trial.autopilot.step(trial.world.time).values())


def test_a_simulator_that_is_reset_begins_the_goal_again():
    trial = otter()
    trial.autopilot.dock("slip")
    trial.sail(15)
    again = Trial(trial.scenario, "otter", "boathouse_cove")
    again.autopilot = trial.autopilot
    again.sail(100, until="docked")
    assert again.miss().max() < 1 and not again.faults


def test_a_step_of_the_clock_during_an_outage_clears_no_vessel():
    trial = otter()
    trial.autopilot.on_traffic(0.0, "Tern", trial.scenario.berth, 2.0, 1.0)
    trial.sail(2)
    for tick in range(30):
        trial.autopilot.step(tick / 10 - 50)
    step_clock(trial, -49)
    trial.autopilot.dock("slip")
    trial.sail(4)
    assert "Tern" in trial.autopilot.detail


def test_a_looping_bag_begins_afresh_on_each_pass_even_after_readings_once_outran_the_clock(ship, pond):
    replanner, random = Replanner(ship, pond), np.random.default_rng(0)
    times, histories = np.tile(4 + np.arange(80) / 10, 4), []
    for index, time in enumerate(times):
        state = np.array([15 - 0.12 * time, 0.12, -3, 0, np.pi, 0]) + random.normal(0, NOISE)
        replanner.perception.hear(Odometry(time, state))
        replanner.tick(times[79] if 80 <= index < 86 else time)
        histories.append(replanner.perception.history)
    assert histories[159] < histories[239] < histories[319]
    assert not replanner.perception.faults()
