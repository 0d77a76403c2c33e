"""First guesses for the solver. In the berth's frame, for a 3 m ship; none of them obeys the dynamics."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import gaussian_filter1d

from dock_planner.planning.agility import Agility
from dock_planner.planning.model import Dynamics, stiffness
from dock_planner.planning.routes.moves import Route
from dock_planner.planning.situation import Situation
from dock_planner.planning.trajectory import Trajectory
from dock_planner.ship.capability import SURGE, capability
from dock_planner.ship.particulars import Ship
from dock_planner.ship.state import POSE, POSITION, PSI, VELOCITY, R, U, V, rotate, wrap
from dock_planner.support.arrays import Array, interpolate

PACE = 0.7  # of the speeds that the ship is handled at
ACCELERATION = 0.83  # of the braking that it is handled with
CREEP = 0.015  # m/s
PATH_STEP = 0.1  # m
TIME_STEP = 2.0  # s
SMOOTHING = 2.0  # time steps
STOPPING_STEP, LONGEST_STOP = 0.5, 90.0  # s
PIVOT = 0.3  # ship lengths ahead of midship, where a hull that turns under way has no sway


def fitted(guess: Trajectory, situation: Situation) -> Trajectory:
    """`guess` bent so that it begins at the start, give or take whole turns, and ends as before."""
    offset = situation.start - guess.states[0]
    offset[PSI] = wrap(offset[PSI])
    left = 1 - guess.times[:, None] / guess.duration
    fading = np.repeat(left**2 * (3 - 2 * left), 6, axis=1)
    fading[:, VELOCITY] = left**4
    states = guess.states + fading * offset
    return replace(guess, states=states, wind=situation.wind, current=situation.current)


def linear_guess(
    ship: Ship, situation: Situation, berth: Array, duration: float, control: Array
) -> Trajectory:
    """Every state running evenly from the start to the berth, under constant controls."""
    states = np.array([situation.start, berth])
    states[0, PSI] = wrap(states[0, PSI])
    return situation.trajectory(ship, np.array([0.0, duration]), states, np.array([control, control]))


def along_route(ship: Ship, agility: Agility, route: Route, situation: Situation) -> Trajectory:
    """The route sailed at a gentle pace, with the actuators idle."""
    steps, gears = np.diff(route.poses, axis=0), route.gears
    moved, swung = np.hypot(*steps[:, :2].T), np.abs(steps[:, 2]) * ship.length / 2
    pivots = (gears == 0) & (swung > moved)
    paces = PACE * np.select(
        [gears > 0, gears < 0, pivots], [agility.cruise, agility.astern, agility.pivoting], agility.sideways
    )
    reach = np.append(0, np.cumsum(np.where(pivots, swung, moved) + 1e-6))
    run = np.linspace(0, reach[-1], int(reach[-1] / PATH_STEP) + 2)
    legs = np.clip(np.searchsorted(reach, run) - 1, 0, len(gears) - 1)

    # As fast as the ship may go while it can still slow for each change of gear, and for the berth.
    stops = np.append(reach[1:-1][np.diff(gears) != 0], reach[-1])
    to_stop, initial = np.abs(run[:, None] - stops).min(axis=1), max(situation.start[U] * gears[0], 0.0)
    gain = 2 * ACCELERATION * agility.braking
    limits = np.where(gears > 0, np.maximum(paces, initial), paces)[legs]
    reachable = np.sqrt(np.minimum(gain * to_stop, initial**2 + gain * run))
    speeds = np.maximum(np.minimum(reachable, limits), CREEP)
    clock = np.append(0, np.cumsum(2 * np.diff(run) / (speeds[1:] + speeds[:-1])))
    times = np.linspace(0, clock[-1], int(clock[-1] / TIME_STEP) + 3)

    states = np.zeros((len(times), 6))
    states[:, POSE] = _smoothed(interpolate(np.interp(times, clock, run), reach, route.poses))
    states[:, R] = np.gradient(states[:, PSI], times)
    if agility.pivoting:
        states[:, [U, V]] = rotate(np.gradient(states[:, POSITION], times, axis=0), -states[:, PSI])
    else:
        states[:, U] = np.interp(times, clock, speeds * gears[legs])
        states[:, V] = -PIVOT * ship.length * states[:, R]
    return situation.trajectory(ship, times, states, np.zeros((len(times), len(ship.actuators))))


def crash_stop(ship: Ship, dynamics: Dynamics, situation: Situation) -> Trajectory | None:
    """Full astern from a start with headway, until the ship has next to none. None if that runs wild."""
    states, astern = [situation.start], capability(ship).control_for(-SURGE)[None]
    step = 1 / max(1 / STOPPING_STEP, stiffness(ship))
    while len(states) < 2 or (states[-1][U] > CREEP and len(states) * step < LONGEST_STOP):
        states.append(states[-1] + step * dynamics(states[-1][None], astern, situation)[0])
        if not np.abs(states[-1] - states[-2]).max() < ship.length:
            return None
    times = step * np.arange(len(states), dtype=float)
    return situation.trajectory(ship, times, np.array(states), astern.repeat(len(states), axis=0))


def joined(first: Trajectory, second: Trajectory) -> Trajectory:
    """One after the other. `second` begins where `first` ends, give or take whole turns."""
    before = first.states[:-1] + second.states[0] - first.states[-1]
    times = np.concatenate([first.times[:-1], first.duration + second.times])
    controls = np.vstack([first.controls[:-1], second.controls])
    return replace(first, times=times, states=np.vstack([before, second.states]), controls=controls)


def _smoothed(table: Array) -> Array:
    """Rounds the corners, and keeps both ends where they are."""
    border = int(4 * SMOOTHING)
    padded = np.pad(table, ((border, border), (0, 0)), mode="reflect", reflect_type="odd")
    return gaussian_filter1d(padded, SMOOTHING, axis=0)[border:-border]
