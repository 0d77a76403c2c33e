"""One goal, cycle by cycle: judge the situation, let the supervisor choose the phase, and steer for it.

All in the pilot's frame, where the ship is 3 m long.
"""

import math
from dataclasses import dataclass

import numpy as np

from dock_planner.control import guidance
from dock_planner.control.escape import Escape, Lookout
from dock_planner.control.estimator import Estimate
from dock_planner.control.guidance import Approach
from dock_planner.control.settings import PilotSettings
from dock_planner.control.signals import Decision, Outcome, Phase
from dock_planner.control.supervisor import Situation, Supervisor
from dock_planner.control.tracker import Course, Prediction, Tracker
from dock_planner.harbour.harbour import Harbour
from dock_planner.planning.trajectory import Trajectory
from dock_planner.ship.particulars import Ship
from dock_planner.ship.state import POSITION, U, state_error
from dock_planner.support.arrays import Array

CONFIDENCE = 3.0  # standard deviations by which the estimate must be inside the docked window ...
WINDOW_SHARE = 0.95  # ... or rather inside this much of it
LEAST_ESCAPE = 0.05  # m that the best escape must keep from the shore during an approach
LEAST_STATION_ESCAPE = 0.4  # m; the same when there is no berth to be near
COMMIT_TIME = 4.0  # s from a good landing, within which finishing is safer than leaving
COMMIT_MISS = 0.6  # of the window, for a landing to count as good
HOPE = 10.0  # s to go in which a predicted miss may shrink by one window
OVERDUE = 2.5  # s to go, at which a landing that does not finish is going nowhere
DOUBTS = 5  # cycles in a row that predict a miss, or fail, before the approach is broken off
LOST = 2.5  # m off the plan
BACKED_OUT = (1.0, 0.1)  # m short of the standoff, and m/s, at which another try may begin
STATION_REVIEW = 20.0  # s after which the station in open water is chosen again
STRONG_WIND = 1.0  # m/s, mean and gustiness together, that is blamed for a failure
STOP = np.zeros(3)


@dataclass(frozen=True)
class Vessel:
    """What outlasts a goal."""

    ship: Ship
    harbour: Harbour
    tracker: Tracker
    lookout: Lookout
    speed_scale: float  # to the ship's own m/s, for messages


class Docking:
    def __init__(self, vessel: Vessel, berth: Array | None, settings: PilotSettings, now: float) -> None:
        """With no berth, the ship is only kept in open water."""
        self._vessel, self._berth = vessel, berth
        self.supervisor = Supervisor(settings, now)
        self.approach: Approach | None = None
        self.refusal: Decision | None = None
        self._station: Array | None = None
        self._station_time = now
        self._prediction: Prediction | None = None
        self._doubts = self._jumps = 0
        self._phase = self.supervisor.phase
        if berth is None:
            self.supervisor.end(Outcome.CANCELLED, "cancelled; keeping the ship in open water")

    def miss(self, state: Array, allowance: Array | float = 0.0) -> float:
        """The state's worst error from the berth, over the docked window."""
        if self._berth is None:
            return math.inf
        errors = np.abs(state_error(state, self._berth)) + allowance
        return float((errors / self._vessel.ship.tolerances.docked.bounds).max())

    def is_docked(self, estimate: Estimate) -> bool:
        return self.miss(estimate.state, CONFIDENCE * estimate.deviation) <= WINDOW_SHARE

    def take_up(self, plan: Trajectory, estimate: Estimate) -> bool:
        """Follows `plan` from now on, if one is wanted and it leads from here to the berth, clear of the shore."""
        wanted = self.supervisor.phase in (Phase.PLAN, Phase.HOLD, Phase.APPROACH)
        if (
            not wanted
            or self._berth is None
            or self.miss(plan.states[-1]) > 1
            or self._lies_at_berth(estimate)
        ):
            return False
        approach = Approach(self._vessel.ship, self._vessel.harbour, plan, self._berth, estimate.state)
        if approach.least_clearance <= 0 or approach.deviation(estimate.state) > LOST / 2:
            return False
        self.approach, self._prediction, self._doubts = approach, None, 0
        return True

    def cycle(self, now: float, elapsed: float, estimate: Estimate, fresh: bool) -> Array:
        """The drive for the next cycle. When the tracker fails, that is the best escape's."""
        escape = self.escape = self._vessel.lookout.best_escape(estimate)
        if self.approach and self._prediction:
            self.approach.advance(self._prediction, elapsed)
        self.supervisor.update(now, self._situation(estimate, escape, fresh))
        if self.supervisor.phase is not self._phase:
            self._begin(self.supervisor.phase, estimate)

        if self._phase is Phase.APPROACH and self.approach:
            course = self.approach.course(estimate)
        elif self._lies_at_berth(estimate):
            return STOP
        else:
            self.approach = None
            if escape.clearance < LEAST_STATION_ESCAPE:
                self._prediction = None
                return escape.drive
            if self._phase is Phase.PLAN:  # coasting keeps the ship where the coming plan begins
                return STOP
            course = self._station_course(now, estimate)
        self._prediction = self._vessel.tracker.solve(estimate, course, self._prediction, elapsed)
        return escape.drive if self._prediction is None else self._prediction.drives[0]

    def _lies_at_berth(self, estimate: Estimate) -> bool:
        """Whether the goal may have come at the berth, and the estimate needs only a moment to be sure."""
        waiting = self.supervisor.phase is Phase.PLAN and self.supervisor.tries == 0
        return waiting and self.miss(estimate.state, -CONFIDENCE * estimate.deviation) <= 1

    def _begin(self, phase: Phase, estimate: Estimate) -> None:
        self._station = self.approach.standoff() if self.approach and phase is Phase.GO_AROUND else None
        self._phase, self._prediction, self._doubts, self._jumps = phase, None, 0, estimate.jumps
        if phase is Phase.PLAN:
            self.refusal = None

    def _station_course(self, now: float, estimate: Estimate) -> Course:
        stale = self._phase is not Phase.GO_AROUND and now - self._station_time > STATION_REVIEW
        if self._station is None or stale:
            self._station, self._station_time = guidance.open_water(self._vessel.harbour, estimate), now
        return guidance.station_course(estimate, self._station)

    def _situation(self, estimate: Estimate, escape: Escape, fresh: bool) -> Situation:
        speed, gusts, scale = (
            math.hypot(*estimate.wind.mean),
            estimate.wind.gustiness,
            self._vessel.speed_scale,
        )
        wind = f"{speed * scale:.1f} m/s, gusting by {gusts * scale:.1f}"
        return Situation(
            has_odometry=fresh,
            has_plan=self.approach is not None,
            danger=self._danger(self.approach, estimate, escape) if self.approach else "",
            backed_out=self._has_backed_out(estimate.state),
            strong_wind=wind if speed + gusts > STRONG_WIND else "",
            refusal=self.refusal,
        )

    def _danger(self, approach: Approach, estimate: Estimate, escape: Escape) -> str:
        """Why the approach must not go on, or begin; empty if it may."""
        prediction, to_go, under_way = self._prediction, approach.time_to_go, self._phase is Phase.APPROACH
        miss = self.miss(prediction.states[-1]) if under_way and prediction and approach.is_landing else 0.0
        self.last_miss = miss
        doubtful = under_way and (prediction is None or miss > 1 + to_go / HOPE or to_go < OVERDUE)
        self._doubts = self._doubts + 1 if doubtful else 0
        committed = under_way and prediction is not None and miss < COMMIT_MISS and to_go < COMMIT_TIME
        if escape.clearance < LEAST_ESCAPE and not committed:
            return "going on would leave no way to keep off the shore"
        if under_way and estimate.jumps != self._jumps:
            return "the odometry jumped"
        if approach.deviation(estimate.state) > LOST:
            return "the ship is too far off its plan"
        return "the ship would miss the berth" if self._doubts > DOUBTS else ""

    def _has_backed_out(self, state: Array) -> bool:
        if self._station is None or self._berth is None:
            return False
        gone, wanted = (math.dist(each[POSITION], self._berth[POSITION]) for each in (state, self._station))
        return gone > min(wanted, guidance.STANDOFF) - BACKED_OUT[0] and abs(state[U]) < BACKED_OUT[1]
