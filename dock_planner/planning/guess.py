"""First guesses for the solver. In the berth's frame, for a 3 m ship; none of them obeys the dynamics."""

import math

import numpy as np
from scipy.ndimage import gaussian_filter1d

from dock_planner.planning.lattice import Route
from dock_planner.planning.model import Slopes
from dock_planner.planning.trajectory import Trajectory
from dock_planner.ship.particulars import Ship
from dock_planner.ship.state import POSE, PROPELLER, PSI, RUDDER, VELOCITY, R, U, V, wrap
from dock_planner.support.arrays import Array, interpolate

SPEED_AHEAD, SPEED_ASTERN, CREEP = 0.25, 0.1, 0.015  # m/s
ACCELERATION = 0.0025  # m/s^2
PATH_STEP = 0.1  # m
TIME_STEP = 2.0  # s
SMOOTHING = 2.0  # time steps
KICKING, KICK_PERIOD = 30.0, 24.0  # s
STOPPING_STEP, LONGEST_STOP = 0.5, 90.0  # s
PIVOT = 0.3  # ship lengths ahead of midship, where a turning hull has no sway


def fitted(guess: Trajectory, start: Array, wind: Array) -> Trajectory:
    """`guess` bent so that it begins at `start`, give or take whole turns, and ends as before."""
    offset = start - guess.states[0]
    offset[PSI] = wrap(offset[PSI])
    left = 1 - guess.times[:, None] / guess.duration
    fading = np.repeat(left**2 * (3 - 2 * left), 6, axis=1)
    fading[:, VELOCITY] = left**4
    states = guess.states + fading * offset
    return Trajectory(guess.times, states, guess.controls, wind)


def linear_guess(start: Array, berth: Array, wind: Array, duration: float, control: Array) -> Trajectory:
    """Every state running evenly from the start to the berth, under constant controls."""
    states = np.array([start, berth])
    states[0, PSI] = wrap(start[PSI])
    return Trajectory(np.array([0.0, duration]), states, np.array([control, control]), wind)


def along_route(ship: Ship, slopes: Slopes, route: Route, start: Array, wind: Array) -> Trajectory:
    """The route sailed at a gentle pace, with the controls that come nearest to doing so."""
    reach = np.append(0, np.cumsum(np.hypot(*np.diff(route.poses[:, :2], axis=0).T) + 1e-6))
    run = np.linspace(0, reach[-1], int(reach[-1] / PATH_STEP) + 2)
    legs = np.clip(np.searchsorted(reach, run) - 1, 0, len(route.directions) - 1)
    speeds = _speeds(run, reach, route.directions, legs, start[U])
    clock = np.append(0, np.cumsum(2 * np.diff(run) / (speeds[1:] + speeds[:-1])))
    times = np.linspace(0, clock[-1], int(clock[-1] / TIME_STEP) + 3)

    states = np.zeros((len(times), 6))
    sailed = np.interp(times, clock, run)
    states[:, POSE] = _smoothed(interpolate(sailed, reach, route.poses))
    states[:, U] = np.interp(times, clock, speeds * route.directions[legs])
    states[:, R] = np.gradient(states[:, PSI], times)
    states[:, V] = -PIVOT * ship.length * states[:, R]
    return Trajectory(times, states, _controls(ship, slopes, times, states, wind), wind)


def crash_stop(ship: Ship, slopes: Slopes, start: Array, wind: Array) -> Trajectory:
    """Full astern from a start with headway, until the ship has next to none."""
    states, astern = [start], np.array([[0.0, -ship.limits.plan_propeller]])
    while len(states) < 2 or (states[-1][U] > CREEP and len(states) * STOPPING_STEP < LONGEST_STOP):
        states.append(states[-1] + STOPPING_STEP * slopes(states[-1][None], astern, wind)[0])
    times = STOPPING_STEP * np.arange(len(states), dtype=float)
    return Trajectory(times, np.array(states), astern.repeat(len(states), axis=0), wind)


def joined(first: Trajectory, second: Trajectory) -> Trajectory:
    """One after the other. `second` begins where `first` ends, give or take whole turns."""
    before = first.states[:-1] + second.states[0] - first.states[-1]
    times = np.concatenate([first.times[:-1], first.duration + second.times])
    controls = np.vstack([first.controls[:-1], second.controls])
    return Trajectory(times, np.vstack([before, second.states]), controls, first.wind)


def with_kicks(ship: Ship, guess: Trajectory) -> Trajectory:
    """`guess` ending as good dockings do: astern to brake, and ahead with the rudder to stop the swing."""
    left = guess.duration - guess.times
    wave = np.cos(math.tau * left / KICK_PERIOD)
    swing = math.copysign(1, ship.propeller.side_moment[4])  # of the bow, to starboard, while braking
    kicks = np.column_stack([-0.7 * swing * np.maximum(wave, 0), 0.67 * wave - 0.13]) * ship.actuators.each(
        "planned"
    )
    controls = np.where(left[:, None] < KICKING, kicks, guess.controls)
    return Trajectory(guess.times, guess.states, controls, guess.wind)


def _speeds(run: Array, reach: Array, directions: Array, legs: np.ndarray, surge: float) -> Array:
    """As fast as the ship may go while it can still slow for each reversal, and for the berth."""
    stops = np.append(reach[1:-1][np.diff(directions) != 0], reach[-1])
    to_stop = np.abs(run[:, None] - stops).min(axis=1)
    initial = max(surge * directions[0], 0.0)
    cruise = np.where(directions[legs] > 0, max(SPEED_AHEAD, initial), SPEED_ASTERN)
    squares = np.minimum(2 * ACCELERATION * to_stop, initial**2 + 2 * ACCELERATION * run)
    return np.clip(np.sqrt(squares), CREEP, cruise)


def _smoothed(table: Array) -> Array:
    """Rounds the corners, and keeps both ends where they are."""
    border = int(4 * SMOOTHING)
    padded = np.pad(table, ((border, border), (0, 0)), mode="reflect", reflect_type="odd")
    return gaussian_filter1d(padded, SMOOTHING, axis=0)[border:-border]


def _controls(ship: Ship, slopes: Slopes, times: Array, states: Array, wind: Array) -> Array:
    """The propeller that gives the surge's change, and then the rudder that gives the yaw rate's."""
    wanted = np.gradient(states, times, axis=0)
    controls = np.zeros((len(times), 2))
    for actuator, effect in ((PROPELLER, U), (RUDDER, R)):
        options = np.linspace(-0.8, 0.8, 8) * ship.actuators.each("planned")[actuator]
        tried = np.repeat(controls, len(options), axis=0)
        tried[:, actuator] = np.tile(options, len(times))
        results = slopes(np.repeat(states, len(options), axis=0), tried, wind)[:, effect]
        misses = np.abs(results.reshape(len(times), -1) - wanted[:, effect, None])
        controls[:, actuator] = gaussian_filter1d(options[misses.argmin(axis=1)], SMOOTHING / 2)
    return controls
