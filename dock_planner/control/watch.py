"""Whether an approach may begin, may go on, and has arrived. Gusts are counted in standard deviations."""

import math
from dataclasses import replace

import numpy as np

from dock_planner.control.estimator import Estimate
from dock_planner.control.guidance import Approach
from dock_planner.control.helm import CYCLE
from dock_planner.control.lookout import GUST, Escapes
from dock_planner.control.tracker import Prediction
from dock_planner.control.vessel import Vessel
from dock_planner.ship.state import state_error
from dock_planner.support.arrays import Array

RARE_GUST = 2.7  # that an escape must withstand until the ship commits to the landing
WEATHER_GUST = 1.25  # on top of the mean wind, in which the ship must be able to leave the berth, to approach
WEATHER_HYSTERESIS = 0.03  # m more clearance, before a ship that waited for the weather sets out
LEAST_ESCAPE = 0.05  # m that an escape must keep from the shore, until the ship commits to the landing
EASY_ESCAPE = 0.16  # m; with less, backing from the berth in a rare gust, the landing waits for a lull
BREEZE = 0.9  # m/s, gust included; no lull would help in less
USUAL_GAP = 0.25  # m from hull to wall at the berth; at a tighter one, all these clearances shrink with it
LOST = 2.5  # m off the plan

CLOSING, CLOSED = 0.17, 0.08  # m of clearance astern, between which the ship decides whether to land
COMMIT_MISS = 0.9  # of the window; the worst predicted landing that is committed to ...
LATE_MISS = 1.2  # ... and that is carried on with afterwards, once ...
LATE_ESCAPE = 0.2  # m; ... the way ahead is this narrow too
FINISHING_TIME = 9.0  # s to go, from which a good landing is safer than any escape

JUDGED = 30.0  # s to go, from which a predicted miss is believed
HOPE = 40.0  # s to go in which it may shrink by one window
DOUBTS = 2  # cycles in a row that may predict a miss, or fail

NO_ESCAPE = "going on would leave no way to keep off the shore"
MISS = "the ship would miss the berth"
PINNED = "a gust could pin the ship to the berth"


class Watch:
    def __init__(self, vessel: Vessel, berth: Array) -> None:
        self.berth, self._vessel, self._window = berth, vessel, vessel.ship.tolerances.docked.bounds
        self.roominess = float(np.clip(vessel.clearance(berth) / USUAL_GAP, 0.1, 1))
        self.begin(jumps=0)

    def begin(self, jumps: int) -> None:
        """A new try, with the odometry having jumped so often before it."""
        self._jumps, self._doubts, self._committed = jumps, 0, False

    @property
    def gust(self) -> float:
        """The gust for which an approach's escapes are to be sought."""
        return GUST if self._committed else RARE_GUST

    def miss(self, state: Array, allowance: Array | float = 0.0) -> float:
        """The state's worst error from the berth, over the docked window."""
        return float(((np.abs(state_error(state, self.berth)) + allowance) / self._window).max())

    def is_fit_weather(self, estimate: Estimate, was_fit: bool) -> bool:
        needed = LEAST_ESCAPE if was_fit else LEAST_ESCAPE + WEATHER_HYSTERESIS
        return self._usual_escapes(estimate, WEATHER_GUST).clearance > self.roominess * needed

    def needs_a_lull(self, estimate: Estimate) -> bool:
        if math.hypot(*estimate.wind.mean) + RARE_GUST * estimate.wind.gustiness < BREEZE:
            return False
        return self._usual_escapes(estimate, RARE_GUST).astern.clearance < self.roominess * EASY_ESCAPE

    def _usual_escapes(self, estimate: Estimate, gust: float) -> Escapes:
        """From the berth, in the mean wind: a lull says little about what comes a minute later."""
        at_berth = replace(estimate, state=self.berth, wind=replace(estimate.wind, now=estimate.wind.mean))
        return self._vessel.weather_lookout.escapes(at_berth, 0, gust)

    def is_lull(self, estimate: Estimate) -> bool:
        """Whether the ship could leave the berth again, if it were there now."""
        at_berth = replace(estimate, state=self.berth, wind=estimate.wind.swelling())
        return self._vessel.lull_lookout.escapes(at_berth, 0).clearance > self.roominess * LEAST_ESCAPE

    def danger(
        self, approach: Approach, prediction: Prediction | None, estimate: Estimate, escapes: Escapes
    ) -> str:
        """Why the approach must be broken off; empty if it may go on. To be asked once a cycle."""
        if estimate.jumps != self._jumps:
            return "the odometry jumped"
        if not approach.is_landing:
            if approach.deviation(estimate.state) > LOST:
                return "the ship is too far off its plan"
            if escapes.clearance < self.roominess * LEAST_ESCAPE:
                return NO_ESCAPE
            return self._doubt(prediction is None, "the tracker finds no way along the plan")
        to_go = approach.time_to_go
        miss = self.miss(prediction.states[-1]) if prediction and prediction.sound else math.inf
        if to_go < FINISHING_TIME and miss < 1:
            return self._doubt(to_go < CYCLE)
        hopeless = to_go < JUDGED and (miss > 1 + to_go / HOPE or to_go < CYCLE)
        return self._risk(estimate, escapes, miss) or self._doubt(hopeless or prediction is None)

    def _risk(self, estimate: Estimate, escapes: Escapes, miss: float) -> str:
        """No ship beside a wall can escape every gust, so the last metres are judged by where they lead.

        A landing that is not solved yet, whose `miss` is infinite, has until the way astern closes.
        """
        astern, either = escapes.astern.clearance / self.roominess, escapes.clearance / self.roominess
        if self._committed:
            if either < LATE_ESCAPE and LATE_MISS < miss < math.inf:
                return MISS
        elif astern < CLOSING:
            if miss > COMMIT_MISS and (miss < math.inf or astern < CLOSED):
                return MISS
            if not self.is_lull(estimate):
                return PINNED
            self._committed = astern < CLOSED and either > CLOSING
        return NO_ESCAPE if either < (0 if self._committed else LEAST_ESCAPE) else ""

    def _doubt(self, doubtful: bool, reason: str = MISS) -> str:
        self._doubts = self._doubts + 1 if doubtful else 0
        return reason if self._doubts > DOUBTS else ""
