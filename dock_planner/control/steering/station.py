"""Places at which the vessel waits, and keeping it there."""

import math

import numpy as np
import shapely

from dock_planner.control.estimation.estimator import Estimate
from dock_planner.control.handling import Handling
from dock_planner.control.steering.course import AIMS, Course
from dock_planner.control.steering.forecast import forecast, point_of
from dock_planner.control.steering.schedule import Schedule
from dock_planner.control.steering.shooting import Manoeuvre
from dock_planner.control.steering.tracker import Tracker, stage_time
from dock_planner.harbour.harbour import Harbour
from dock_planner.ship.state import POSITION, PSI, U, nearest_turn, rotate
from dock_planner.support.arrays import Array

# Weights are for a second, and in the order of `state_error`: along, surge, across, sway, heading, yaw rate.
WEIGHTS = np.array([0.2, 1.0, 0.2, 1.0, 0.6, 3.0])
BEYOND = 9.0  # s that the last stage stands for
EFFORT, RESERVE = 0.7, 1.0
REACH = 6.0  # m; a farther station is approached through targets this near
TOP_SPEED, SPEEDING = 0.2, 30.0  # m/s, and the weight on more
MARGIN, INTRUSION = 1.0, 15.0  # m from the shore, and the weight on less
MARGIN_GROWTH = 0.01  # m/s; a vessel told to gain it at once would run off along the shore
REVIEW = 20.0  # s after which a station in open water is chosen again

OPEN_WATER = 8.0  # m from the shore; more is no better
DETOUR_COST = 0.3  # m of room that each metre sailed must gain
STOPPING_TIME = 10.0  # s at the present speed that carry a weak vessel about as far as a crash stop does
CALM = 0.3  # m/s, below which any heading will do


class Station:
    def __init__(self, handling: Handling, place: Array | None = None) -> None:
        """With no `place`, the vessel waits in open water."""
        self._handling, self._given, self._place, self._age = handling, place, np.zeros(6), math.inf
        self._schedule = Schedule.new(stage_time(handling))

    def follow(self, tracker: Tracker, estimate: Estimate, elapsed: float) -> Manoeuvre:
        """The orders from now on. The last were given `elapsed` seconds ago."""
        handling = self._handling
        self._age += elapsed
        if self._age > REVIEW:
            self._place, self._age = (
                open_water(handling.harbour, estimate) if self._given is None else self._given,
                0,
            )
        schedule = self._schedule.after(elapsed)
        manoeuvre = tracker.solve(self._guess(tracker, estimate, schedule), schedule.is_new)
        self._schedule = schedule.solved(manoeuvre.orders, manoeuvre.points)
        return manoeuvre

    def coast(self, tracker: Tracker, estimate: Estimate) -> Manoeuvre:
        """With every shaft stopped."""
        return self._guess(tracker, estimate, Schedule.new(self._schedule.stage_time))

    def _guess(self, tracker: Tracker, estimate: Estimate, schedule: Schedule) -> Manoeuvre:
        start = point_of(self._handling, estimate)
        guess = schedule.continued(start[6:] * ~self._handling.thrusts)
        return tracker.shooting.sail(start, self._course(estimate, schedule), schedule.spans, *guess)

    def _course(self, estimate: Estimate, schedule: Schedule) -> Course:
        state, roots = estimate.state, np.sqrt(schedule.spans)
        target, way = nearest_turn(self._place, state), self._place[POSITION] - state[POSITION]
        target[POSITION] = state[POSITION] + way * REACH / max(math.hypot(*way), REACH)
        aims = AIMS.pack(
            len(roots),
            target=target,
            weights=np.outer(np.append(roots[:-1], math.sqrt(BEYOND)), WEIGHTS),
            top_speed=TOP_SPEED,
            speeding=SPEEDING * roots,
            margin=np.minimum(self._handling.clearance(state) + MARGIN_GROWTH * schedule.middles, MARGIN),
            intrusion=INTRUSION * roots,
        )
        conditions = forecast(self._handling, estimate, schedule.middles)
        return Course(aims, conditions, self._handling.idle, EFFORT, RESERVE)


def open_water(harbour: Harbour, estimate: Estimate) -> Array:
    """A station near the ship, in sight of it and as far from the shore as is useful, head to wind."""
    state, wind = estimate.state, estimate.wind.mean
    bearings = rotate(np.array([1.0, 0.0]), state[PSI] + np.linspace(0, math.tau, 16, endpoint=False))
    stopped = state[POSITION] + bearings[0] * STOPPING_TIME * state[U]
    points = np.vstack(
        [state[POSITION], stopped, *(stopped + radius * bearings for radius in (1, 2, 4, 6, 9))]
    )
    room = np.where(_in_sight(harbour, state, points), harbour.clearance_of(shapely.points(points)), -np.inf)
    station = np.zeros(6)
    station[POSITION] = points[
        np.argmax(np.minimum(room, OPEN_WATER) - DETOUR_COST * np.hypot(*(points - stopped).T))
    ]
    station[PSI] = math.atan2(wind[1], wind[0]) if math.hypot(*wind) > CALM else state[PSI]
    return station


def _in_sight(harbour: Harbour, state: Array, points: Array) -> np.ndarray:
    return (
        harbour.clearance_of(shapely.linestrings([[state[POSITION] + 1e-6, point] for point in points])) > 0
    )
