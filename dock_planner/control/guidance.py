"""Courses for the tracker: along a plan to the berth, or to a station in open water."""

import math

import numpy as np
import shapely

from dock_planner.control.estimator import Estimate
from dock_planner.control.model import as_drives
from dock_planner.control.tracker import HORIZON, STEPS, Course, Prediction
from dock_planner.harbour.harbour import Harbour
from dock_planner.planning.trajectory import Trajectory
from dock_planner.ship.particulars import Ship
from dock_planner.ship.state import POSITION, PSI, U, X, Y, rotate, state_error, wrap
from dock_planner.support.arrays import Array

# Weights, in the order of `state_error`: along, surge, across, sway, heading, yaw rate.
PATH_WEIGHTS = np.array([0.5, 3.0, 1.5, 3.0, 2.0, 5.0])
HORIZON_WEIGHT = 3.0  # the end of the horizon stands for all that comes after it
LANDING_WEIGHT = 6.0  # of an error the size of the docked window
LANDING_PATH = 0.5
HURRY = 0.0
TIMING_WEIGHT = 0.3
MARGIN_SHARE = 0.85
SHORTEST_LANDING = 2.0  # s
PACES = (0.6, 2.0)  # seconds taken for each second of the plan, before the landing

STATION_WEIGHTS = np.array([0.25, 1.0, 0.25, 1.0, 0.5, 3.0])
STATION_REACH = 5.0  # m; a farther station is approached through targets this near
OPEN_WATER = 8.0  # m from the shore; more is no better
STANDOFF = 6.0  # m from the berth, where a second try begins


def nearest_time(plan: Trajectory, state: Array, earliest: float = 0.0, latest: float = math.inf) -> float:
    """The time at which the plan is most like `state`. Surge tells the way in from the way out."""
    first, last = np.searchsorted(plan.times, [earliest, latest])
    window = slice(min(first, len(plan.times) - 1), last + 1)
    errors = state_error(np.tile(state, (len(plan.times[window]), 1)), plan.states[window])
    return float(plan.times[window][np.argmin(np.sum((errors * [1, 3, 1, 0, 1, 0]) ** 2, axis=1))])


class Approach:
    """Progress along one plan, at the pace that the tracker chooses."""

    def __init__(self, ship: Ship, harbour: Harbour, plan: Trajectory, berth: Array, state: Array) -> None:
        self.plan, self._ship, self._berth = plan, ship, berth
        self._progress, self._pace = nearest_time(plan, state), 1.0
        self._checks = np.linspace(0, plan.duration, math.ceil(plan.duration) + 1)
        self._clearances = harbour.clearance(ship, plan.states_at(self._checks))

    @property
    def least_clearance(self) -> float:
        return float(self._clearances[self._checks >= math.floor(self._progress)].min())

    @property
    def time_to_go(self) -> float:
        return max((self.plan.duration - self._progress) * self._pace, 0.0)

    @property
    def is_landing(self) -> bool:
        """Whether the berth is within the tracker's horizon."""
        return self.time_to_go <= HORIZON

    def deviation(self, state: Array) -> float:
        return math.dist(state[POSITION], self.plan.states_at(self._progress)[POSITION])

    def course(self, estimate: Estimate) -> Course:
        span = max(self.time_to_go, SHORTEST_LANDING)
        times = np.minimum(np.concatenate([[0.0], np.cumsum(STEPS)]), span)
        along_plan = self._progress + times / self._pace
        targets = self.plan.states_at(along_plan)
        weights = np.tile(PATH_WEIGHTS, (len(times), 1))
        if self.is_landing:
            targets[-1] += _towards(self._berth, targets[-1])
            weights[:-1] *= LANDING_PATH
            weights[-1] = LANDING_WEIGHT / self._ship.tolerances.docked.bounds
            stretch = (0.8, 1.25 + 2 / span)
            timing = (1 - HURRY / span, TIMING_WEIGHT * span)
        else:
            weights[-1] *= HORIZON_WEIGHT
            stretch = (PACES[0] / self._pace, PACES[1] / self._pace)
            timing = (1 / self._pace, 5.0)
        targets[:, PSI] += math.tau * round((estimate.state[PSI] - targets[0, PSI]) / math.tau)
        drives = as_drives(self._ship, self.plan.controls_at((along_plan[1:] + along_plan[:-1]) / 2))
        margins = np.minimum(MARGIN_SHARE * np.interp(along_plan, self._checks, self._clearances), 1.0)
        return Course(np.diff(times), targets, weights, drives, margins, stretch, timing)

    def advance(self, prediction: Prediction, elapsed: float) -> None:
        remaining = max(self.plan.duration - self._progress, 1e-3)
        self._pace = prediction.times[-1] / remaining if self.is_landing else self._pace * prediction.stretch
        self._progress = min(self._progress + elapsed / self._pace, self.plan.duration)

    def standoff(self) -> Array:
        """Where to back out to: the last state of the plan that is well clear of the berth, at rest."""
        distances = np.hypot(*(self.plan.states[:, POSITION] - self._berth[POSITION]).T)
        clear = np.flatnonzero(distances >= min(STANDOFF, distances.max()))
        return self.plan.states[clear[-1]] * [1, 0, 1, 0, 1, 0]


def _towards(target: Array, state: Array) -> Array:
    difference = target - state
    difference[PSI] = wrap(difference[PSI])
    return difference


def station_course(estimate: Estimate, station: Array, margin: float) -> Course:
    """Come to rest at `station`."""
    offset = _towards(station, estimate.state)
    offset[POSITION] *= STATION_REACH / max(math.hypot(*offset[POSITION]), STATION_REACH)
    count = len(STEPS)
    weights = np.tile(STATION_WEIGHTS, (count + 1, 1))
    weights[-1] *= HORIZON_WEIGHT
    targets = np.tile(estimate.state + offset, (count + 1, 1))
    return Course(STEPS, targets, weights, np.zeros((count, 3)), np.full(count + 1, margin))


def open_water(harbour: Harbour, estimate: Estimate) -> Array:
    """A station near the ship, in sight of it and as far from the shore as is useful, head to wind."""
    state, wind = estimate.state, estimate.wind
    bearings = rotate(np.array([1.0, 0.0]), state[PSI] + np.linspace(0, math.tau, 16, endpoint=False))
    stopped = state[POSITION] + bearings[0] * 10 * state[U]
    offsets = np.concatenate([np.zeros((1, 2)), *(radius * bearings for radius in (1, 2, 4, 6, 9))])
    points = np.vstack([state[POSITION] + offsets[:1], stopped + offsets])
    lines = shapely.linestrings(
        np.stack([np.broadcast_to(state[POSITION] + 1e-6, points.shape), points], axis=1)
    )
    room = np.where(harbour.clearance_of(lines) > 0, harbour.clearance_of(shapely.points(points)), -np.inf)
    best = points[np.argmax(np.minimum(room, OPEN_WATER) - 0.3 * np.hypot(*(points - stopped).T))]
    station = np.zeros(6)
    station[[X, Y]] = best
    windy = math.hypot(*wind.mean) > 0.3
    station[PSI] = math.atan2(wind.mean[1], wind.mean[0]) if windy else state[PSI]
    return station
