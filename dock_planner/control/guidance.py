"""Courses for the tracker: along a plan to the berth, or to a station in open water."""

import math
from dataclasses import replace

import numpy as np
import shapely

from dock_planner.control.estimator import Estimate
from dock_planner.control.model import as_drives
from dock_planner.control.tracker import HORIZON, STEPS, Course, Prediction, Timing
from dock_planner.harbour.harbour import Harbour
from dock_planner.planning.trajectory import Trajectory
from dock_planner.ship.particulars import Ship
from dock_planner.ship.state import POSITION, PSI, VELOCITY, U, rotate, state_error, wrap
from dock_planner.support.arrays import Array

# Weights are in the order of `state_error`: along, surge, across, sway, heading, yaw rate.
PATH_WEIGHTS = np.array([0.5, 3.0, 1.5, 3.0, 2.0, 5.0])
HORIZON_WEIGHT = 3.0  # times those, at the end of the horizon, which stands for all that comes after it
PACES = (0.6, 2.0)  # least and most seconds taken for each second of the plan, before the landing
PACE_WEIGHT = 5.0
MARGIN_SHARE = 0.85  # of the plan's own clearance, which the tracker keeps
SPARE_SPEED = 0.04  # m/s by which the ship may be faster than its plan ...
STEERAGE_SPEED = 0.15  # m/s; ... or up to this
WIDEST_MARGIN = 1.0  # m

LANDING_WEIGHT = 5.0  # on an end error as large as the docked window
LANDING_SHARES = np.array([1, 1, 1, 1.6, 1, 1])  # sway is what a gust spoils first, and the helm mends last
LANDING_PATH = 0.2  # times the path's weights: only the end matters now
LANDING_TIMING = 0.3  # per second by which the landing moves from one cycle to the next
HURRY = 10.0  # s by which it would rather be earlier; time beside the wall is time for a gust
WINDOW_EDGE = 0.6  # of the window, beyond which an end error weighs more
HEDGE = 1.1  # standard deviations of onshore gust that a landing expects
GUST_MARGIN = 0.08  # m kept outside the berth for each m/s of gustiness ...
MOST_GUST_MARGIN = 0.05  # m; ... up to this, which is still well inside the window
SHORTEST_LANDING, LONGEST_LANDING = 1.0, 70.0  # s

STATION_WEIGHTS = np.array([0.25, 1.0, 0.25, 1.0, 0.5, 3.0])
STATION_REACH = 5.0  # m; a farther station is approached through targets this near
STATION_MARGIN = 1.5  # m
STATION_SPEED = 0.25  # m/s
STANDOFF = 9.0  # m from the berth, where another try begins
OPEN_WATER = 8.0  # m from the shore; more is no better
DETOUR_COST = 0.3  # m of room that each metre sailed must gain
STOPPING_TIME = 10.0  # s at the present speed that carry the ship about as far as a crash stop does
CALM = 0.3  # m/s, below which any heading will do


def nearest_time(plan: Trajectory, state: Array, earliest: float = 0.0, latest: float = math.inf) -> float:
    """The time at which the plan is most like `state`. Surge tells the way in from the way out."""
    first, last = np.searchsorted(plan.times, [earliest, latest])
    window = slice(min(first, len(plan.times) - 1), last + 1)
    errors = state_error(plan.states[window], state)
    return float(plan.times[window][np.argmin(np.sum((errors * [1, 3, 1, 0, 1, 0]) ** 2, axis=1))])


class Approach:
    """Progress along one plan, at the pace that the tracker chooses."""

    def __init__(self, ship: Ship, harbour: Harbour, plan: Trajectory, berth: Array, state: Array) -> None:
        self._plan, self._ship, self._berth = plan, ship, berth
        self._progress, self._pace = nearest_time(plan, state), 1.0
        self._landing = self.time_to_go <= HORIZON
        midship, shore = shapely.get_coordinates(
            shapely.shortest_line(shapely.Point(berth[POSITION]), harbour.shore)
        )
        self._onshore = (midship - shore) / max(math.dist(midship, shore), 1e-9)
        self._checks = np.linspace(0, plan.duration, math.ceil(plan.duration) + 1)
        self._clearances = harbour.clearance(ship, plan.states_at(self._checks))

    @property
    def least_clearance(self) -> float:
        """Over the rest of the plan."""
        return float(self._clearances[self._checks >= math.floor(self._progress)].min())

    @property
    def time_to_go(self) -> float:
        return (self._plan.duration - self._progress) * self._pace

    @property
    def is_landing(self) -> bool:
        """Whether the berth is within the tracker's horizon."""
        return self._landing

    def deviation(self, state: Array) -> float:
        return math.dist(state[POSITION], self._plan.states_at(self._progress)[POSITION])

    def course(self, estimate: Estimate) -> Course:
        span = (
            float(np.clip(self.time_to_go, SHORTEST_LANDING, LONGEST_LANDING)) if self.is_landing else HORIZON
        )
        ends = np.append(0, np.cumsum(STEPS))
        times = np.minimum(ends, span) + max(span - HORIZON, 0) * (ends / HORIZON) ** 2
        along_plan = self._progress + times / self._pace
        targets = self._plan.states_at(along_plan)
        targets[:, PSI] += math.tau * round((estimate.state[PSI] - targets[0, PSI]) / math.tau)
        clearances = np.interp(along_plan[1:], self._checks, self._clearances)
        course = Course(
            steps=np.diff(times),
            targets=targets,
            weights=_along_horizon(PATH_WEIGHTS),
            drives=as_drives(self._ship, self._plan.controls_at((along_plan[1:] + along_plan[:-1]) / 2)),
            margins=np.minimum(MARGIN_SHARE * clearances, WIDEST_MARGIN),
            top_speeds=np.maximum(np.abs(targets[:-1, U]) + SPARE_SPEED, STEERAGE_SPEED),
            timing=Timing(PACES[0] / self._pace, PACES[1] / self._pace, 1 / self._pace, PACE_WEIGHT),
        )
        return self._landing_course(course, span, estimate.wind.gustiness) if self.is_landing else course

    def _landing_course(self, course: Course, span: float, gustiness: float) -> Course:
        """Aims at the berth's window in an onshore gust: if a lull comes instead, the miss is harmless."""
        end = course.targets[-1] + _difference(self._berth, course.targets[-1])
        end_weights = LANDING_WEIGHT * LANDING_SHARES / self._ship.tolerances.docked.bounds
        least_margin = self._clearances[-1] + min(GUST_MARGIN * gustiness, MOST_GUST_MARGIN)
        earliest, latest = 0.8 * span - 0.5, 1.25 * span + 2  # s; the landing moves gradually
        return replace(
            course,
            targets=np.vstack([course.targets[:-1], end]),
            weights=np.vstack([LANDING_PATH * course.weights[:-1], end_weights]),
            margins=np.maximum(course.margins, least_margin),
            timing=Timing(earliest / span, latest / span, 1 - HURRY / span, LANDING_TIMING * span),
            edge=WINDOW_EDGE * LANDING_WEIGHT,
            gust=tuple(HEDGE * self._onshore),
        )

    def advance(self, prediction: Prediction, elapsed: float) -> None:
        remaining = max(self._plan.duration - self._progress, 1e-3)
        if prediction.sound:
            self._pace = (
                prediction.times[-1] / remaining if self.is_landing else self._pace * prediction.stretch
            )
        self._progress = min(self._progress + elapsed / self._pace, self._plan.duration)
        self._landing = self._landing or self.time_to_go <= HORIZON

    def standoff(self) -> Array | None:
        """Where to back out to: the plan's last pose well away from the berth, if it has one."""
        distances = np.hypot(*(self._plan.states[:, POSITION] - self._berth[POSITION]).T)
        if distances.max() < STANDOFF / 2:
            return None
        station = self._plan.states[distances >= min(STANDOFF, distances.max())][-1]
        station[VELOCITY] = 0
        return station


def station_course(estimate: Estimate, station: Array) -> Course:
    """Come to rest at `station`."""
    offset = _difference(station, estimate.state)
    offset[POSITION] *= STATION_REACH / max(math.hypot(*offset[POSITION]), STATION_REACH)
    count = len(STEPS)
    weights = _along_horizon(STATION_WEIGHTS)
    targets = np.tile(estimate.state + offset, (count + 1, 1))
    return Course(
        STEPS,
        targets,
        weights,
        np.zeros((count, 3)),
        np.full(count, STATION_MARGIN),
        np.full(count, STATION_SPEED),
    )


def in_line(estimate: Estimate, station: Array) -> Array:
    """`station`, headed along the way there while it is far: bow or stern first, whichever is nearer."""
    north, east = station[POSITION] - estimate.state[POSITION]
    if math.hypot(north, east) < STATION_REACH:
        return station
    turned = station.copy()
    turned[PSI] = estimate.state[PSI] + wrap(2 * (math.atan2(east, north) - estimate.state[PSI])) / 2
    return turned


def open_water(harbour: Harbour, estimate: Estimate) -> Array:
    """A station near the ship, in sight of it and as far from the shore as is useful, head to wind."""
    state, wind = estimate.state, estimate.wind.mean
    bearings = rotate(np.array([1.0, 0.0]), state[PSI] + np.linspace(0, math.tau, 16, endpoint=False))
    stopped = state[POSITION] + bearings[0] * STOPPING_TIME * state[U]
    points = np.vstack(
        [state[POSITION], stopped, *(stopped + radius * bearings for radius in (1, 2, 4, 6, 9))]
    )
    sight_lines = shapely.linestrings([[state[POSITION] + 1e-6, point] for point in points])
    room = np.where(
        harbour.clearance_of(sight_lines) > 0, harbour.clearance_of(shapely.points(points)), -np.inf
    )
    station = np.zeros(6)
    station[POSITION] = points[
        np.argmax(np.minimum(room, OPEN_WATER) - DETOUR_COST * np.hypot(*(points - stopped).T))
    ]
    station[PSI] = math.atan2(wind[1], wind[0]) if math.hypot(*wind) > CALM else state[PSI]
    return station


def _along_horizon(weights: Array) -> Array:
    return np.vstack([np.tile(weights, (len(STEPS), 1)), HORIZON_WEIGHT * weights])


def _difference(target: Array, state: Array) -> Array:
    difference = target - state
    difference[PSI] = wrap(difference[PSI])
    return difference
