"""Whether an approach may begin, may go on, and has arrived. Gusts are counted in standard deviations."""

import math
from dataclasses import replace

import numpy as np

from dock_planner.control.escape import Escape, Lookout
from dock_planner.control.estimator import Estimate
from dock_planner.control.guidance import Approach
from dock_planner.control.helm import CYCLE
from dock_planner.control.tracker import Prediction
from dock_planner.control.wind import Wind
from dock_planner.ship.state import state_error
from dock_planner.support.arrays import Array

RARE_GUST = 2.5  # that an escape must withstand until the ship commits to the landing
COMMON_GUST = 0.8  # on top of the present wind, in which it must be able to leave the berth, to commit
WEATHER_GUST = 1.2  # the same on top of the mean wind, to approach at all
GENTLE_WIND = 0.85  # m/s, gust included; set manoeuvres cannot leave a long quay, but in this an evasion can

LEAST_ESCAPE = 0.05  # m that an escape must keep from the shore
LEAST_BERTH_ESCAPE = 0.02  # m; the same from the berth
FOREWARNING = 0.4  # m that a gust may take from an escape in one cycle, for each m/s of gustiness
LOST = 2.5  # m off the plan

COMMIT_MISS = 0.9  # of the window; the worst predicted landing that is committed to
JUDGED = 30.0  # s to go, from which a predicted miss is believed
HOPE = 40.0  # s to go in which it may shrink by one window
DOUBTS = 2  # cycles in a row that may predict a miss, or fail

NO_ESCAPE = "going on would leave no way to keep off the shore"


class Watch:
    def __init__(self, lookout: Lookout, berth: Array, window: Array) -> None:
        self.berth, self._lookout, self._window = berth, lookout, window
        self.begin(jumps=0)

    def begin(self, jumps: int) -> None:
        """A new try, with the odometry having jumped so often before it."""
        self._jumps, self._doubts, self._committed = jumps, 0, False

    def miss(self, state: Array, allowance: Array | float = 0.0) -> float:
        """The state's worst error from the berth, over the docked window."""
        return float(((np.abs(state_error(state, self.berth)) + allowance) / self._window).max())

    def is_fit_weather(self, estimate: Estimate) -> bool:
        """Judged on the mean wind, since a lull says little about what comes after it."""
        steady = replace(estimate.wind, now=estimate.wind.mean)
        return _is_gentle(steady) or self._can_leave_berth(estimate, steady, WEATHER_GUST)

    def danger(
        self, approach: Approach, prediction: Prediction | None, estimate: Estimate, escape: Escape
    ) -> str:
        """Why the approach must be broken off; empty if it may go on. To be asked once a cycle."""
        if estimate.jumps != self._jumps:
            return "the odometry jumped"
        if approach.deviation(estimate.state) > LOST:
            return "the ship is too far off its plan"
        miss, to_go = math.inf, approach.time_to_go
        if prediction and prediction.sound and approach.is_landing:
            miss = self.miss(prediction.states[-1])
        if not self._committed and escape.clearance < LEAST_ESCAPE + FOREWARNING * estimate.wind.gustiness:
            if not self._is_worth_landing(estimate, miss):
                return NO_ESCAPE
            self._committed = escape.clearance < LEAST_ESCAPE
        hopeless = approach.is_landing and to_go < JUDGED and (miss > 1 + to_go / HOPE or to_go < CYCLE)
        self._doubts = self._doubts + 1 if hopeless or prediction is None else 0
        return "the ship would miss the berth" if self._doubts > DOUBTS else ""

    def _is_worth_landing(self, estimate: Estimate, miss: float) -> bool:
        """No ship beside a wall can escape every gust, so the last metres are judged by where they lead."""
        if miss >= COMMIT_MISS or not self.is_fit_weather(estimate):
            return False
        wind = estimate.wind
        return _is_gentle(wind) or self._can_leave_berth(estimate, wind.risen(), COMMON_GUST)

    def _can_leave_berth(self, estimate: Estimate, wind: Wind, gust: float) -> bool:
        at_berth = replace(estimate, state=self.berth, wind=wind)
        return self._lookout.best_escape(at_berth, gust).clearance > LEAST_BERTH_ESCAPE


def _is_gentle(wind: Wind) -> bool:
    return math.hypot(*wind.mean) + WEATHER_GUST * wind.gustiness < GENTLE_WIND
