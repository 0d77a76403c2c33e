"""The tracker's course along a plan, and into the berth."""

import math
from dataclasses import replace

import numpy as np

from dock_planner.control.estimator import Estimate
from dock_planner.control.model import as_drives
from dock_planner.control.tracker import HORIZON, STEPS, Course, Prediction, Timing, along_horizon
from dock_planner.harbour.harbour import Harbour
from dock_planner.planning.trajectory import Trajectory
from dock_planner.ship.particulars import Ship
from dock_planner.ship.state import POSITION, PSI, VELOCITY, U, nearest_turn, state_error
from dock_planner.support.arrays import Array

# Weights are in the order of `state_error`: along, surge, across, sway, heading, yaw rate.
PATH_WEIGHTS = np.array([0.5, 3.0, 1.5, 3.0, 2.0, 5.0])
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
HEDGE = 0.9  # standard deviations of onshore gust that a landing expects
GUST_MARGIN = 0.08  # m kept outside the berth for each m/s of gustiness ...
MOST_GUST_MARGIN = 0.05  # m; ... up to this, which is still well inside the window
SHORTEST_LANDING, LONGEST_LANDING = 1.0, 70.0  # s
STANDOFF = 5.0  # m from the berth, where the ship can wait for another try


def nearest_time(plan: Trajectory, state: Array, earliest: float = 0.0, latest: float = math.inf) -> float:
    """The time at which the plan is most like `state`. Surge tells the way in from the way out."""
    first, last = np.searchsorted(plan.times, [earliest, latest])
    window = slice(min(first, len(plan.times) - 1), last + 1)
    errors = state_error(plan.states[window], state)
    return float(plan.times[window][np.argmin(np.sum((errors * [1, 3, 1, 0, 1, 0]) ** 2, axis=1))])


class Approach:
    """Progress along one plan, at the pace that the tracker chooses."""

    def __init__(
        self,
        ship: Ship,
        harbour: Harbour,
        plan: Trajectory,
        berth: Array,
        progress: float,
        landing_time: float = HORIZON,
    ) -> None:
        """The ship is `progress` seconds along `plan`, whose last `landing_time` seconds are the landing."""
        self._plan, self._ship, self._berth = plan, ship, berth
        self._progress, self._pace = progress, 1.0
        self._landing = self.time_to_go <= landing_time
        self._onshore = harbour.offshore(berth[POSITION])  # a wind points to where it comes from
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
            weights=along_horizon(PATH_WEIGHTS),
            drives=as_drives(self._ship, self._plan.controls_at((along_plan[1:] + along_plan[:-1]) / 2)),
            margins=np.minimum(MARGIN_SHARE * clearances, WIDEST_MARGIN),
            top_speeds=np.maximum(np.abs(targets[:-1, U]) + SPARE_SPEED, STEERAGE_SPEED),
            timing=Timing(PACES[0] / self._pace, PACES[1] / self._pace, 1 / self._pace, PACE_WEIGHT),
        )
        return self._landing_course(course, span, estimate.wind.gustiness) if self.is_landing else course

    def _landing_course(self, course: Course, span: float, gustiness: float) -> Course:
        """Aims at the berth's window in an onshore gust: if a lull comes instead, the miss is harmless."""
        end = nearest_turn(self._berth, course.targets[-1])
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
        """The plan's last pose well away from the berth, if it has one."""
        distances = np.hypot(*(self._plan.states[:, POSITION] - self._berth[POSITION]).T)
        if distances.max() < STANDOFF / 2:
            return None
        station = self._plan.states[distances >= min(STANDOFF, distances.max())][-1]
        station[VELOCITY] = 0
        return station
