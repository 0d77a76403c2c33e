"""What is always somewhat wrong is estimated and allowed for, and no sound part is blamed for it."""

import math
from collections import deque

import numpy as np
import pytest
from open_loop import NOISE, OpenLoop
from trial import Trial

import dock_planner
from dock_planner.control.double_tap import DoubleTap
from dock_planner.control.estimation.speed_bias import SpeedBias
from dock_planner.control.signals import Phase
from dock_planner.ship.state import POSITION, PSI, U, V, X, Y, rotate
from dock_planner.simulation.conditions import Conditions
from dock_planner.simulation.faults import FaultEntry


def estimated(trial, name):
    """In real units."""
    return {each.name: each.value for each in trial.estimator.quantities(trial.estimate)}[name]


def rocked(trial, size, period):
    """Adds three waves from the north about that period, which move the hull by `size` rms."""
    paces, amplitude = math.tau / period * np.array([0.93, 1.0, 1.08]), size * math.sqrt(2 / 3)

    def spoil(reading):
        phases = paces * trial.time + [0, 2, 5]
        reading[X] += amplitude * np.sin(phases).sum()
        reading[[U, V]] += rotate(np.array([amplitude * paces @ np.cos(phases), 0]), -reading[PSI])
        return reading

    return spoil


@pytest.mark.parametrize(("size", "period"), [(0.02, 1.5), (0.05, 3.0)])
def test_waves_are_measured_and_kept_out_of_the_state_that_is_steered(screw, size, period):
    trial, errors, named = OpenLoop(screw), [], set()
    for _ in range(120):
        trial.weave(0.5, spoil=rocked(trial, size, period))
        errors.append(np.hypot(*(trial.estimate.state - trial.state)[[U, V]]))
        named.update(trial.faults)
    assert trial.estimate.sea.motion == pytest.approx(size, rel=0.35)
    assert math.tau / trial.estimate.sea.frequency == pytest.approx(period, rel=0.2)
    assert np.sqrt(np.mean(np.square(errors[60:]))) < size * math.tau / period / 5
    assert not named


def test_a_dead_drive_is_still_found_in_waves(otter):
    trial = OpenLoop(otter)
    waves = rocked(trial, 0.03, 3.0)
    trial.weave(25, spoil=waves)
    assert not trial.faults
    trial.weave(10, lambda order, _: order * [0, 1], spoil=waves)
    assert trial.faults == ["port dead"]


def test_flat_water_has_no_waves_and_sound_sensors_no_more_noise_than_they_declare(otter):
    trial = OpenLoop(otter)
    trial.weave(40)
    assert trial.estimate.sea.motion < 0.002
    assert estimated(trial, "position_noise") == pytest.approx(0.03, rel=0.4)


def test_a_sensor_that_is_noisier_than_it_says_is_trusted_less(screw):
    trial, random = OpenLoop(screw), np.random.default_rng(1)
    trial.weave(40, spoil=lambda reading: reading + random.normal(0, 4 * NOISE) * np.isin(range(6), POSITION))
    assert 0.07 < estimated(trial, "position_noise") < 0.15
    assert estimated(trial, "velocity_noise") < 0.015
    assert trial.estimate.state[POSITION] == pytest.approx(trial.state[POSITION], abs=0.08)


def test_readings_that_are_stamped_on_arrival_are_put_back_in_time(otter):
    trial, held = OpenLoop(otter), deque(maxlen=16)

    def late(reading):
        held.append(reading)
        return held[0] if len(held) == held.maxlen else None

    trial.weave(60, spoil=late)
    assert estimated(trial, "latency") == pytest.approx(1.5 * otter.vessel.frame.scale.time, abs=0.1)
    assert trial.faults == ["odometry mistimed"]
    assert trial.estimate.fault is None
    assert trial.estimator.drives.gains.tolist() == [1, 1]


def test_a_drive_that_loses_most_of_its_thrust_is_named_with_its_size_and_still_used(otter):
    trial = OpenLoop(otter)
    trial.weave(15)
    trial.weave(50, lambda order, _: order * [math.sqrt(0.4), 1])
    assert trial.faults == ["port weak"]
    assert estimated(trial, "port_ahead") / estimated(trial, "starboard_ahead") == pytest.approx(0.4, abs=0.1)
    assert trial.estimator.drives.gains.tolist() == [1, 1]


def test_a_fix_that_shifts_during_a_short_outage_is_not_believed(screw):
    trial = OpenLoop(screw)
    trial.weave(20)
    trial.weave(3, spoil=lambda _: None)
    trial.weave(2, spoil=lambda reading: reading + 0.5 * np.eye(6)[Y])
    assert trial.faults == ["position jumped"]
    assert trial.estimate.state[Y] == pytest.approx(trial.state[Y], abs=0.15)


def test_a_compass_that_bends_away_from_the_gyro_leaves_the_truth_within_the_spread(screw):
    trial = OpenLoop(screw)
    trial.weave(10)

    def bent(reading):
        """The speeds are from GNSS, and so are put into the compass's axes."""
        turn = math.radians(0.6) * (trial.time - 10)
        reading[PSI], reading[[U, V]] = reading[PSI] + turn, rotate(reading[[U, V]], -turn)
        return reading

    trial.weave(20, spoil=bent)
    assert trial.faults == ["heading sliding"]
    assert abs(trial.estimate.state[PSI] - trial.state[PSI]) < 2 * trial.estimate.deviation[PSI]


@pytest.mark.parametrize(("earth", "hull"), [((0.03, -0.01), (0, 0)), ((0, 0), (0.02, 0.03))])
def test_a_speed_error_is_found_whether_it_is_fixed_to_the_earth_or_to_the_hull(earth, hull):
    bias = SpeedBias()
    for heading in np.linspace(0, 4, 1000):
        bias.update(0.1, heading, -0.1 * (earth + rotate(np.array(hull, float), heading)))
    assert bias.at(1.0) == pytest.approx(hull + rotate(np.array(earth, float), -1.0), abs=0.002)
    assert bias.misfit < 0.03  # of some 3 m that they have parted


def named(run):
    return {fault.name for status in run.statuses for fault in status.faults}


@pytest.mark.slow
def test_docks_in_chop_and_blames_nothing():
    run = dock_planner.simulate(dock_planner.load_scenario("ferry").with_waves(0.2, 3.0, 250), time_limit=200)
    assert run.docked
    assert not named(run)


def test_a_drive_that_is_tried_while_the_sea_is_still_underrated_is_not_blamed():
    drawn = {"random_wind": 2.5, "gust": 1.2, "random_waves": 0.15, "random_current": 0.03}
    boat = {"real_boat": True, "time_limit": 14}
    conditions = Conditions(**drawn, random_start=(9, 16), random_berth=True, settings=boat)
    assert not named(dock_planner.simulate(conditions.applied(dock_planner.load_scenario("otter"), 2022)))


@pytest.mark.slow
def test_stays_out_of_water_that_is_too_rough_and_says_so():
    scenario = dock_planner.load_scenario("otter").with_waves(0.6, 2.5, 250)
    trial = Trial(scenario, "otter", "boathouse_cove", patience=20)
    trial.autopilot.dock("slip")
    trial.sail(60, until="abort")
    assert "too rough" in trial.autopilot.detail
    assert trial.least_clearance() > 0.5


@pytest.mark.slow
def test_docks_on_speeds_with_a_steady_error():
    scenario = dock_planner.load_scenario("otter").with_faults(FaultEntry(kind="twist biased", size=0.04))
    run = dock_planner.simulate(scenario, time_limit=200)
    assert run.docked
    assert [fault.name for fault in run.statuses[-1].faults] == ["odometry biased"]


@pytest.mark.slow
def test_a_speed_controller_that_only_brakes_is_found_in_open_water_and_then_reversed_through_neutral():
    scenario = dock_planner.load_scenario("otter").with_faults(FaultEntry(kind="port needs_neutral"))
    run = dock_planner.simulate(scenario, time_limit=50)
    assert named(run) == {"port ahead_only"}
    assert run.statuses[-1].phase is Phase.ABORT
    assert run.clearances.min() > 1


def test_a_double_tap_brakes_rests_and_then_goes_astern_until_the_next_order_ahead(screw):
    tap, propeller = DoubleTap(screw.vessel), [5.0] + [-10.0] * 19 + [0.0, -10.0, 5.0, -10.0]
    orders = np.array([tap.orders(np.array([-0.2, each]), tick / 8) for tick, each in enumerate(propeller)])
    acted, sent = np.sign(orders[:, :, 1].T).tolist()
    assert sent == [1] + [-1] * 3 + [0] * 10 + [-1] * 6 + [0, -1, 1, -1]
    assert acted == [1] + [0] * 13 + [-1] * 6 + [0, -1, 1, 0]
    assert (orders[:, :, 0] == -0.2).all()
