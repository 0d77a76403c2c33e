import math

import casadi as ca
import numpy as np
import pytest

from dock_planner.control.estimation.actuators import ActuatorObserver, RateError
from dock_planner.control.estimation.process_model import unpacked
from dock_planner.control.estimation.wind import WindFilter
from dock_planner.control.perception.estimator import DISORDER, Estimator
from dock_planner.control.settings import EstimatorSettings
from dock_planner.control.signals import Command, Odometry, WindReading
from dock_planner.ship.dynamics import derivative
from dock_planner.ship.state import apparent_wind, wrap

NOISE = np.array([0.03, 0.01, 0.03, 0.01, math.radians(0.1), math.radians(0.1)])
WIND = np.array([0.5, -0.8])
START = np.array([0, 0.2, 0, 0, 3.0, 0])
AT_REST = np.zeros(6)


@pytest.fixture
def estimator(ideal):
    """Of sensors with only white noise."""
    return Estimator(ideal.vessel, EstimatorSettings(position_drift=0, heading_bias_deg=0))


@pytest.fixture
def sail(ideal):
    return ideal.step


def turn(estimator, sail, seconds=60, delay=0, push=0.0):
    """A turn through the wrap of heading; gives the errors of the estimate and the last true state."""
    random, states, errors = np.random.default_rng(1), [START], []
    estimator.on_command(Command(-2.0, {"rudder": 0.3, "propeller": 8.0}, 0.5))  # it is already under way
    for tick in range(seconds * 10):
        now, then = tick / 10, (tick - delay) / 10
        if tick >= delay:
            measured = states[tick - delay] + random.normal(0, NOISE)
            measured[4] = wrap(measured[4])
            estimator.on_odometry(Odometry(then, measured))
            apparent = apparent_wind(WIND, states[tick - delay]) + random.normal(0, 0.1, 2)
            estimator.on_wind(WindReading(then, apparent))
            errors.append(estimator.at(now).state - states[-1])
        estimator.on_command(Command(now, {"rudder": 0.3, "propeller": 8.0}, now + 0.5))
        states.append(sail(states[-1], (0.3, 8.0), WIND, push))
    return np.array(errors), states[-1]


@pytest.mark.parametrize("delay", [0, 3])
def test_is_several_times_better_than_the_sensor_even_when_it_is_late(estimator, sail, delay):
    errors, _ = turn(estimator, sail, delay=delay)
    assert (np.sqrt(np.mean(errors[100:] ** 2, axis=0)) < NOISE / 2.5).all()


def test_learns_a_force_that_the_model_misses(ship, estimator, sail):
    push = np.array([0, -6e-4, 0, 4e-4, 0, 0])
    _, state = turn(estimator, sail, push=push)
    _, current, mismatch = unpacked(ship.layout, ca.DM(estimator.at(60).parameters))
    believed = derivative(ship, state, np.array([0.3, 8.0]), WIND, current=current, mismatch=mismatch)
    missed = (believed - derivative(ship, state, np.array([0.3, 8.0]), WIND)).full().ravel()
    assert missed[[1, 3]] == pytest.approx(push[[1, 3]], abs=2e-4)


def test_takes_the_ships_motion_out_of_the_wind(estimator, sail):
    turn(estimator, sail)
    wind = estimator.at(60).wind
    assert wind.mean == pytest.approx(WIND, abs=0.02)
    assert wind.gustiness < 0.06


def test_takes_the_masts_swing_out_of_the_wind(estimator):
    estimator.on_odometry(Odometry(0.0, np.array([0, 0, 0, 0, 0, 0.1])))
    estimator.on_wind(WindReading(0.0, np.array([0.0, 0.1]), mast=(1.0, 0.0)))  # the bow swings to starboard
    assert estimator.at(0).wind.now == pytest.approx([0, 0], abs=1e-12)


def lie_still(estimator, times, state=AT_REST):
    for time in times:
        estimator.on_odometry(Odometry(float(time), state))


@pytest.mark.parametrize(
    "stray",
    [
        Odometry(1.0, AT_REST + 0.1),
        Odometry(1e6, AT_REST + 0.1),
        Odometry(5.0, np.array([3.0, 0, 0, 0, 0, 0])),
        Odometry(5.0, np.full(6, np.nan)),
        Odometry(math.inf, AT_REST),
    ],
)
def test_ignores_one_stray_reading(estimator, stray):
    lie_still(estimator, np.arange(50) / 10)
    estimator.on_odometry(stray)
    lie_still(estimator, [5.1])
    assert (estimator.time, estimator.at(5.1).fault) == (5.1, None)
    assert estimator.at(5.1).state == pytest.approx(AT_REST, abs=1e-3)


@pytest.mark.parametrize("time", [0.0, 500.0])
def test_starts_again_when_the_stamps_have_jumped_for_good(estimator, time):
    lie_still(estimator, np.arange(50) / 10)
    lie_still(estimator, time + np.arange(DISORDER) / 10, np.array([2.0, 0, 0, 0, 0, 0]))
    assert estimator.time == pytest.approx(time + (DISORDER - 1) / 10)
    assert estimator.at(estimator.time).state[0] == pytest.approx(2)


def test_measures_gustiness_apart_from_noise():
    wind, random = WindFilter(noise=0.1), np.random.default_rng(2)
    for time in np.arange(3000) / 10:
        wind.update(time, WIND + np.array([0.6 * math.sin(time / 2), 0]) + random.normal(0, 0.1, 2))
    assert wind.at(300).gustiness == pytest.approx(0.6 / math.sqrt(2), rel=0.05)
    assert wind.at(600).now == pytest.approx(WIND, abs=0.03)


@pytest.mark.parametrize(("declared", "drift"), [(None, 0.015), (0.2, 0.1), (1e-9, 0.0075)])
def test_no_number_of_readings_averages_the_drift_away(ideal, declared, drift):
    estimator, deviation = Estimator(ideal.vessel, EstimatorSettings()), declared and np.full(6, declared)
    for time in np.arange(200) / 10:
        estimator.on_odometry(Odometry(time, AT_REST, deviation))
    assert 0.8 * drift < estimator.at(estimator.time).deviation[0] < 1.3 * drift


def test_the_actuators_stand_where_their_response_has_brought_them(screw):
    """20 rps a second, after a delay of 0.1 s; and back to zero once the last command has expired."""
    standing = ActuatorObserver(screw.vessel.ship)
    for time in np.arange(20) / 10:
        standing.on_command(time, np.array([0.0, 20.0]), time + 0.5)
    revolutions = [standing.at(time)[0][1] for time in (0.1, 0.35, 0.6, 2.3, 3.0, 60.0)]
    assert revolutions == pytest.approx([0, 5, 10, 20, 10, 0], abs=0.01)
    assert [standing.at(time)[1] for time in (-1.0, 1.0, 2.3, 2.5)] == [False, True, True, False]


def test_a_slow_reversal_is_predicted(screw):
    estimator = Estimator(screw.vessel, EstimatorSettings())
    plant, state = ActuatorObserver(screw.vessel.ship), START
    for time in np.arange(40) / 10:
        order = np.array([0.0, 20.0 if time < 2 else -20.0])
        if time < 2:  # the reversal itself is sailed by dead reckoning
            estimator.on_odometry(Odometry(time, state))
        estimator.on_command(Command(time, screw.vessel.actuators.named(order), time + 0.5))
        plant.on_command(time, order, time + 0.5)
        state = screw.step(state, plant.at(time + 0.05)[0])
    assert estimator.at(4.0).state[1] == pytest.approx(
        state[1], abs=1e-3
    )  # taken as instant, it is 0.025 off


def test_thrust_is_in_doubt_while_a_slow_swivel_would_lag_and_no_longer(ferry):
    """A slow swivel is a quarter of the turn behind, and the two thrusts differ by the chord of that."""
    actuators, rate_error = ferry.vessel.actuators, RateError(ferry.vessel.ship)
    shafts, rate = actuators.each("is_shaft").astype(bool), actuators.each("rate")

    def turned(angle, duration):
        rate_error.follow(np.where(shafts, actuators.each("span"), angle), duration)
        return rate_error.thrust_error

    assert turned(0, 60) == 0
    angles = 3 * rate
    assert turned(angles, 3) == pytest.approx(np.mean(2 * np.sin(angles[~shafts] / 8)))
    assert turned(angles, 3) == pytest.approx(0, abs=1e-9)


def test_a_spike_in_one_velocity_is_left_out(estimator):
    lie_still(estimator, np.arange(50) / 10)
    lie_still(estimator, [5.0], np.array([0, 0, 0, 3.0, 0, 0]))
    assert estimator.time == 5.0
    assert estimator.at(5.0).state == pytest.approx(AT_REST, abs=1e-3)
