"""Each way in which the simulated vessel and its sensors fall short, measured from outside."""

import math
from dataclasses import replace

import numpy as np
import pytest

from dock_planner.control.signals import Command
from dock_planner.ship.mismatch import Mismatch
from dock_planner.ship.scale import Scale
from dock_planner.ship.ship_file import load_ship
from dock_planner.ship.state import POSITION, PSI, VELOCITY, R, U, V, wrap
from dock_planner.simulation.errors import draw_actuators, draw_mismatch, stray_force
from dock_planner.simulation.plant import Plant
from dock_planner.simulation.scenario import load_scenario
from dock_planner.simulation.sensors import Sensors
from dock_planner.simulation.settings import SimulationSettings
from dock_planner.simulation.world import World

REAL = SimulationSettings(real_boat=True).spelled_out(Scale(1))
NO_NOISE = {"position": 0, "velocity": 0, "heading_deg": 0, "yaw_rate_deg": 0, "wind": 0}
STILL = np.zeros(2)


@pytest.fixture(scope="module")
def otter():
    return replace(
        load_scenario("otter").with_wind(STILL), start=np.zeros(6), simulation=SimulationSettings()
    )


def sail(world, steps, **orders):
    world.on_command(Command(0, orders, math.inf))
    for _ in range(steps):
        world.step()
    return world.track()


def readings(steps, seed=0, scale=1.0, **settings):
    """Of a vessel that lies still, heading north into a wind of 2 m/s: (odometry, wind)."""
    period, spelled_out = 0.1 * scale**0.5, SimulationSettings(**settings).spelled_out(Scale(scale))
    sensors = Sensors(spelled_out, period, seed)
    both = [sensors.read(step * period, np.zeros(6), np.array([2.0, 0])) for step in range(steps)]
    return [list(filter(None, each)) for each in zip(*both, strict=True)]


def test_the_track_tells_orders_from_where_the_actuators_stand(otter):
    track = sail(World(otter), 5, port=0.9, winch=1)
    assert (track.actuators, track.units) == (("port", "starboard"), ("throttle", "throttle"))
    assert track.orders.tolist() == [[0.9, 0]] * 6
    assert track.controls[:, 0] == pytest.approx(
        np.maximum(track.times - 0.1, 0)
    )  # 0.1 s late, at 1 a second
    assert track.states[-1, R] > 0 == track.controls[:, 1].any()


def test_an_ideal_otter_reaches_the_speed_at_which_drag_takes_up_its_thrust(otter):
    speed = sail(World(otter), 300, port=0.5, starboard=0.5).states[-1, U]
    assert 77.55 * speed + 0.5 * 1.225 * 0.35 * 0.7 * speed**2 == pytest.approx(2 * 119.7 / 4)


def test_a_light_hull_is_integrated_in_shorter_steps(otter):
    light = otter.ship.model_copy(update={"mass": ((2.0, 0, 0), (0, 4.0, 0), (0, 0, 1.0))})
    rate = sail(World(replace(otter, ship=light)), 40, port=0.5, starboard=-0.5 * (119.7 / 66.7) ** 0.5)
    drag = 42.65 * rate.states[-1, R] + (426.5 + 100.5 * 2**4 / 32) * rate.states[-1, R] ** 2
    assert drag == pytest.approx(2 * 0.395 * 119.7 / 4)


@pytest.mark.parametrize(
    ("term", "place", "speed", "inputs", "factor"),
    [
        ({"hull": [0.2, 0, 0]}, U, 0.3, [0, 0, -0.3, 0], 1.2),  # the air moves with the ship
        ({"ahead": [0.1], "astern": [0.5]}, U, 0, [0, 15, 0, 0], 1.1),
        ({"ahead": [0.5], "astern": [0.1]}, U, 0, [0, -15, 0, 0], 1.1),
        ({"walk": 0.3}, R, 0, [0, -15, 0, 0], 1.3),
        ({"lift": 0.25}, R, 0, [0.3, 15, 0, 0], 1.25),
        ({"offset": [0.1]}, R, 0, [0.3, 15, 0, 0], math.sin(0.8) / math.sin(0.6)),
        ({"air": 0.25}, V, 0, [0, 0, 0, 2], 1.25),
        ({"inertia": [0.25, 0, 0]}, U, 0, [0, 15, 0, 0], 0.8),
    ],
)
def test_each_error_puts_its_own_force_off(ship, term, place, speed, inputs, factor):
    state, inputs = speed * np.eye(6)[place], np.array(inputs)
    true, off = (Plant(ship, 1e-4, STILL, mismatch) for mismatch in (Mismatch(), Mismatch(**term)))
    change = [(plant.step(state, inputs, inputs) - state)[place] for plant in (true, off)]
    assert change[1] / change[0] == pytest.approx(factor, rel=1e-3)


def test_hull_errors_are_separate_in_sway_and_yaw(otter):
    state, inputs = np.array([0, 0, 0, 0.1, 0, 0]), np.array([0, 0, 0, -0.1])
    plant = Plant(otter.ship, 1e-6, STILL, Mismatch(hull=[0.5, -0.2, 0.5]))
    force = np.array(otter.ship.mass) @ (plant.step(state, inputs, inputs) - state)[VELOCITY] / 1e-6
    assert force == pytest.approx([0, -0.8 * (162.5 * 0.1 + 100.5 * 2 * 0.1**2), 0], abs=1e-3)


def test_drawn_errors_fill_their_bounds():
    ship = load_ship("esso_thrusters")
    drawn = [draw_mismatch(ship.layout, REAL.errors, seed) for seed in range(200)]
    thrusts = [0.15, 0.1, 0.1]
    bounds = {"hull": 0.2, "inertia": 0.08, "air": 0.25, "walk": 0.3, "lift": 0.25, "offset": math.radians(1)}
    for term, bound in {**bounds, "ahead": thrusts, "astern": thrusts}.items():
        shares = np.array([getattr(each, term) for each in drawn]) / bound
        assert [shares.min(axis=0), -shares.max(axis=0)] == pytest.approx(
            np.full_like(shares[:2], -0.96), abs=0.04
        )
    propellers = [draw_actuators(ship, REAL, seed)[1] for seed in range(200)]
    responses = np.array([[each.lag / 0.1, each.rate / 20, each.pause / 0.3] for each in propellers])
    assert [*responses.min(axis=0), *responses.max(axis=0)] == pytest.approx(
        [0.76] * 3 + [1.24] * 3, abs=0.01
    )


def test_each_screw_and_each_helm_has_errors_of_its_own():
    drawn = draw_mismatch(load_ship("cruiser").layout, REAL.errors, seed=0)
    assert [len(set(getattr(drawn, term))) for term in ("ahead", "walk", "lift")] == [3, 2, 1]
    assert 0 < abs(drawn.lift[0]) <= 0.25


def test_a_stored_seed_and_model_error_mean_what_they_did(calm):
    """The end state is that of the first release."""
    settings = SimulationSettings(model_error=0.2, propeller_rate=30)
    end = sail(World(calm.with_seed(3), settings), 200, rudder=0.3, propeller=-12).states[-1]
    assert end == pytest.approx(
        [15.914077847, 0.007944083, -6.381916485, -0.007511023, 2.24604585, 0.012017158], abs=1e-8
    )


def test_the_stray_force_has_its_size_and_its_memory_and_moves_the_vessel(otter):
    force = stray_force(otter.ship, REAL, 1.0, seed=0)
    drawn = np.array([force.draw() for _ in range(20000)])
    assert drawn.std(axis=0) == pytest.approx(0.005 * 2 * 119.7 * np.array([1, 1, 0.4]), rel=0.05)
    assert (drawn[10:] * drawn[:-10]).mean() / drawn.var() == pytest.approx(1 / math.e, abs=0.04)
    assert sail(World(otter, SimulationSettings(stray_force=0.005)), 5).states[-1, VELOCITY].all()
    pushed = Plant(otter.ship, 1e-6, STILL).step(
        np.zeros(6), np.zeros(4), np.zeros(4), np.array([85.5, 0, 0])
    )
    assert pushed[U] == pytest.approx(1e-6, rel=1e-3)


def test_position_drifts_slowly():
    odometry, _ = readings(10000, noise=NO_NOISE, position_drift=0.015, drift_time=1)
    drift = np.array([each.state[POSITION] for each in odometry])
    assert drift.std(axis=0) == pytest.approx([0.015, 0.015], rel=0.08)
    assert (drift[10:] * drift[:-10]).mean() / drift.var() == pytest.approx(1 / math.e, abs=0.05)


def test_biases_last_for_a_run_and_fill_their_bounds():
    biases = []
    for seed in range(100):
        odometry, wind = readings(8, seed, real_boat=True, noise=NO_NOISE)
        assert (odometry[0].state[PSI], *wind[0].vector) == (odometry[-1].state[PSI], *wind[-1].vector)
        gain = complex(*wind[0].vector) / 2
        biases.append([math.degrees(wrap(odometry[0].state[PSI])), abs(gain) - 1, np.angle(gain, deg=True)])
    shares = np.array(biases) / [0.3, 0.1, 5]
    assert [*-shares.min(axis=0), *shares.max(axis=0)] == pytest.approx([0.95] * 6, abs=0.05)


def test_speeds_are_biased_and_stamps_hide_part_of_the_delay():
    runs = [readings(4, seed, noise=NO_NOISE, velocity_bias=0.03)[0] for seed in range(100)]
    biases = np.array([run[0].state[[U, V]] for run in runs])
    assert [*-biases.min(axis=0), *biases.max(axis=0)] == pytest.approx([0.029] * 4, abs=0.001)
    assert (runs[0][0].state == runs[0][-1].state).all()
    for delay, stamps in ((0.2, [0.05, 0.15]), (0, [0, 0.1, 0.2, 0.3])):
        odometry, _ = readings(4, sensor_delay=delay, unstamped_delay=0.05)
        assert [each.time for each in odometry] == pytest.approx(stamps)


@pytest.mark.parametrize("scale", [0.4, 1.0])
def test_a_real_boats_instruments_are_the_same_at_any_size(scale):
    odometry, wind = readings(round(2000 / scale**0.5), scale=scale, real_boat=True, position_drift=0)
    assert [len(odometry), len(wind)] == pytest.approx([2000, 400], abs=3)
    spread = np.std([each.state for each in odometry], axis=0)
    assert spread == pytest.approx([0.03, 0.01, 0.03, 0.01, *np.radians([0.1, 0.1])], rel=0.06)
    assert np.std([each.vector for each in wind], axis=0) == pytest.approx([0.1, 0.1], rel=0.1)


def test_a_real_boat_lies_in_slight_waves_unless_told_otherwise(otter):
    real = SimulationSettings(real_boat=True)
    moved = sail(World(otter, real), 300).wave_motion[:, POSITION]
    assert 0.004 < math.hypot(*moved.std(axis=0)) < 0.03 / 4
    assert sail(World(otter.with_waves(0), real), 1).wave_motion is None
    (odometry, *_), _ = readings(3, real_boat=True, noise=NO_NOISE)
    assert odometry.time == 0.05 and 0 < np.abs(odometry.state[[U, V]]).max() <= 0.005


def test_slow_odometry_and_no_anemometer_leave_the_other_readings_as_they_were():
    (whole, _), (slow, wind) = readings(21), readings(21, odometry_rate=2, anemometer=False)
    assert [(each.time, *each.state) for each in slow] == [(each.time, *each.state) for each in whole[::5]]
    assert wind == []


def test_what_is_given_stands_before_model_error_and_that_before_real_boat():
    given = {"model_error": 0.05, "errors": {"walk": 0}, "sensor_delay": 0, "noise": {"wind": 0.5}}
    boat = SimulationSettings(real_boat=True, **given).spelled_out(Scale(4))
    errors = boat.errors
    assert (errors.walk, errors.hull, errors.thrusters, errors.inertia) == (0, 0.05, 0.05, 0.08)
    assert (boat.sensor_delay, boat.noise.wind, boat.noise.position, boat.anemometer_rate) == (
        0,
        0.5,
        0.03,
        2,
    )
    ideal = SimulationSettings(real_boat=True).overridden_by(SimulationSettings(real_boat=False))
    assert ideal.spelled_out(Scale(4)).model_dump() == SimulationSettings().spelled_out(Scale(4)).model_dump()
