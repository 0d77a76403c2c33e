import math
from dataclasses import replace

import casadi as ca
import numpy as np
import pytest
from scipy.integrate import solve_ivp

from dock_planner.control.settings import SensorNoise
from dock_planner.control.signals import Command
from dock_planner.ship.dynamics import derivative
from dock_planner.ship.state import POSITION, PSI, state_error
from dock_planner.simulation.settings import SimulationSettings
from dock_planner.simulation.world import World

SILENT = SensorNoise(position=0, velocity=0, heading_deg=0, yaw_rate_deg=0, wind=0)


def sail(world, steps, order=lambda time: (0.3, 10)):
    readings, names = [world.sense()], world.track().actuators
    for _ in range(steps):
        orders = dict(zip(names, order(world.time), strict=True))
        world.on_command(Command(world.time, orders, world.time + 5 * world.period))
        world.step()
        readings.append(world.sense())
    return readings


def test_the_track_holds_all_that_acted_on_the_ship(calm, ship):
    world = World(calm.with_wind(np.array([1.0, 0.5]), gust=0.5))
    sail(world, 100, lambda time: (0.6 * (-1) ** int(time / 2), 20 * (-1) ** int(time)))
    track = world.track()
    point = ca.SX.sym("point", 10)
    model = ca.Function("model", [point], [derivative(ship, point[:6], point[6:8], point[8:])])

    def slope(time, state):
        inputs = [np.interp(time, track.times, column) for column in (*track.controls.T, *track.wind.T)]
        return np.array(model([*state, *inputs])).ravel()

    again = solve_ivp(slope, (0, 10), calm.start, max_step=0.02).y[:, -1]
    assert track.times == pytest.approx(np.arange(101) / 10)
    assert track.states[-1] == pytest.approx(again, abs=1e-3)


def test_actuators_keep_to_their_capacity_and_rate(calm):
    world = World(calm, SimulationSettings(propeller_rate=50))
    sail(world, 7, lambda time: (2.0, -100.0))
    rudder, propeller = world.track().controls.T
    assert np.degrees(rudder) == pytest.approx([0, 7, 14, 21, 28, 35, 35, 35])
    assert propeller == pytest.approx([0, -5, -10, -15, -20, -20, -20, -20])


def test_the_last_command_expires_and_a_broken_one_does_not_renew_it(calm):
    world = World(calm)
    world.on_command(Command(0, {"rudder": 0.1, "propeller": 10}, expires=0.3))
    world.on_command(Command(0, {"rudder": math.nan, "propeller": 10}, expires=99))
    for _ in range(5):
        world.step()
    assert world.track().controls.tolist() == [[0, 0], *[[0.1, 10]] * 3, [0, 0], [0, 0]]
    assert world.track().orders.tolist() == [*[[0.1, 10]] * 3, *[[0, 0]] * 3]


def test_noise_has_the_stated_size_and_no_bias(calm):
    world = World(calm.with_wind(np.array([0.5, 0.0])))
    odometry, wind = zip(*sail(world, 3000), strict=True)
    track = world.track()
    errors = np.hstack(
        [
            state_error(np.array([each.state for each in odometry]), track.states),
            np.array([each.vector for each in wind]) - track.apparent,
        ]
    )
    stated = np.array([0.03, 0.01, 0.03, 0.01, math.radians(0.1), math.radians(0.1), 0.1, 0.1])
    assert errors.std(axis=0) == pytest.approx(stated, rel=0.06)
    assert (np.abs(errors.mean(axis=0)) < 0.08 * stated).all()


def test_a_late_reading_keeps_the_stamp_and_the_state_of_its_measurement(calm):
    world = World(calm, SimulationSettings(noise=SILENT, sensor_delay=0.3))
    readings = sail(world, 10)
    assert readings[:3] == [(None, None)] * 3
    odometry, wind = readings[-1]
    assert odometry.time == wind.time == 0.7
    assert odometry.state == pytest.approx(world.track().states[7])


def test_dropouts_come_in_bursts_and_leave_the_noise_as_it_was(calm):
    whole = sail(World(calm), 100)
    readings = sail(World(calm, SimulationSettings(dropout=0.2, dropout_time=0.5)), 6000)
    lost = np.array([[each is None for each in pair] for pair in readings])
    assert lost.mean(axis=0) == pytest.approx([0.2, 0.2], abs=0.04)
    assert lost.sum() / (np.diff(lost.astype(int), axis=0) == 1).sum() == pytest.approx(5, rel=0.15)
    assert lost.all(axis=1).mean() == pytest.approx(0.04, abs=0.02)
    assert all((b.state == a.state).all() for (a, _), (b, _) in zip(whole, readings, strict=False) if b)


def test_a_seed_fixes_everything(calm):
    def measured(seed):
        scenario = calm.with_wind(np.zeros(2), gust=0.5).with_seed(seed)
        world = World(scenario, SimulationSettings(model_error=0.2))
        return sail(world, 50)[-1][0].state.tolist(), world.state.tolist()

    assert measured(1) == measured(1)
    assert all(one != other for one, other in zip(measured(1), measured(2), strict=True))


def test_a_current_carries_a_ship_that_lies_still_in_the_water(calm):
    current = np.array([0.0, 0.05])
    start = np.array([15, 0, 0, 0.05, 0, 0.0])
    world = World(replace(calm.with_wind(-current), start=start, current=current))
    sail(world, 100, lambda time: (0, 0))
    assert world.state[[*POSITION, PSI]] == pytest.approx([15, 0.5, 0])


def test_a_froude_scaled_world_is_the_same_world(calm, ship):
    large = ship.with_length(300)
    settings = SimulationSettings(sensor_delay=0.2, model_error=0.2, propeller_rate=30, time_limit=10)
    model = World(calm.with_wind(np.array([1.0, 0]), 0.3), settings)
    scenario = replace(calm, ship=large, start=calm.start * large.scale.state)
    slower = SimulationSettings(sensor_delay=2, model_error=0.2, propeller_rate=0.3, time_limit=100)
    full = World(scenario.with_wind(np.array([10.0, 0]), 3.0), slower)
    expected = sail(model, 100)[-1][0].state * large.scale.state
    assert sail(full, 100, lambda time: (0.3, 1))[-1][0].state == pytest.approx(expected)
    assert (full.time, full.is_out_of_time) == (100, True)


def test_only_what_is_given_overrides_the_scenarios_settings(calm):
    own = SimulationSettings(sensor_delay=0.2, dropout=0.1, noise=SensorNoise(wind=0.5))
    given = SimulationSettings(sensor_delay=0, noise=SensorNoise(position=0.2))
    merged = SimulationSettings(dropout=0.1, noise=SensorNoise(wind=0.5, position=0.2))
    assert World(replace(calm, simulation=own), given).settings.model_dump() == merged.model_dump()


def test_without_recording_only_the_present_is_kept(calm):
    world = World(calm, record=False)
    sail(world, 20)
    assert world.track().times.tolist() == [2.0]
