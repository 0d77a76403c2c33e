"""Logs of scripted orders, from the simulator's plant and machinery; and ships that are known to be wrong."""

from dataclasses import replace

import numpy as np

from dock_planner.logs.windows import scale_of
from dock_planner.ship.machinery import Machinery
from dock_planner.ship.state import apparent_wind
from dock_planner.simulation.plant import Plant
from dock_planner.simulation.track import Track
from dock_planner.simulation.wind import GustyWind

NOISE = [0.03, 0.01, 0.03, 0.01, 0.002, 0.002]


def ordered(ship, seed, seconds):
    """Each actuator holds a random order, small as often as large, for a random time."""
    rng, actuators, count = np.random.default_rng(seed), ship.actuators, 10 * seconds + 1
    times, pace = np.arange(count) / 10, scale_of(ship).time
    columns = []
    for span in actuators.each("span"):
        held = np.searchsorted(np.cumsum(rng.uniform(2, 16, count)) * pace, times)
        columns.append((0.8 * span * rng.choice([1, 1, 0.25], count) * rng.uniform(-1, 1, count))[held])
    orders, machinery, controls = np.column_stack(columns), Machinery(actuators), []
    for time, order in zip(times, orders, strict=True):
        controls.append(machinery.advance(time))
        machinery.order(time, order)
    gusts = GustyWind(rng.normal(0, 0.8 * scale_of(ship).speed, 2), 0.4, 10.0, seed)
    wind = np.array([gusts.at(time) for time in times])
    inputs, plant, states = np.hstack([controls, wind]), Plant(ship, 0.1, np.zeros(2)), [np.zeros(6)]
    for row in range(1, count):
        states.append(plant.step(states[-1], inputs[row - 1], inputs[row]))
    states = np.array(states)
    felt = apparent_wind(wind, states)
    return Track(times, states, np.array(controls), wind, felt, (), actuators.names, actuators.units, orders)


def as_a_boat_records(track, seed=0):
    """With noisy odometry, and nothing that measures the actuators."""
    noise = np.random.default_rng(seed).normal(0, NOISE, track.states.shape)
    return replace(track, states=track.states + noise, controls=track.orders)


def rough_guess(ship, seed=0):
    """Each mass and thrust twice or half what it is; only linear damping, as wrong; and no response."""
    rng, content = np.random.default_rng(seed), ship.model_dump(exclude={"response"})

    def wrong(matrix):
        return np.diag(np.diag(matrix) * rng.choice([0.5, 2], 3)).tolist()

    content |= {"mass": wrong(ship.mass), "damping": {"linear": wrong(ship.damping.linear)}}
    content["windage"]["side_area"] *= rng.choice([0.5, 2])
    for thruster in content["thrusters"].values():
        thruster["ahead"] = thruster["astern"] = thruster["ahead"] * rng.choice([0.5, 2])
    return type(ship).model_validate(content)
