"""One goal, cycle by cycle: judge the situation, let the supervisor choose the phase, and steer for it.

All in the pilot's frame, where the ship is 3 m long.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from dock_planner.control import guidance
from dock_planner.control.escape import AMPLE, Escape, Lookout
from dock_planner.control.estimator import Estimate
from dock_planner.control.evasion import Evasion
from dock_planner.control.guidance import Approach
from dock_planner.control.helm import CYCLE
from dock_planner.control.settings import PilotSettings
from dock_planner.control.signals import Decision, Outcome, Phase
from dock_planner.control.supervisor import Situation, Supervisor
from dock_planner.control.tracker import Course, Prediction, Tracker
from dock_planner.control.wind import Wind
from dock_planner.harbour.harbour import Harbour
from dock_planner.planning.trajectory import Trajectory
from dock_planner.ship.particulars import Ship
from dock_planner.ship.state import POSITION, U, state_error
from dock_planner.support.arrays import Array

CONFIDENCE = 4.0  # standard deviations by which the estimate must be inside the docked window ...
LAST_CONFIDENCE = 2.0  # ... and the same when no better moment is coming
# Gusts, in standard deviations, that an escape must withstand:
RARE_GUST = 2.5  # until the ship commits to the landing;
COMMON_GUST = 0.8  # on top of the present wind, for it to commit;
WEATHER_GUST = 1.2  # on top of the mean wind, from the berth, for it to approach at all.
GENTLE_WIND = (
    0.85  # m/s with its gust; in this the tracker claws off even a long quay, where set manoeuvres fail
)
LEAST_ESCAPE = 0.05  # m that an escape must keep from the shore
FOREWARNING = 0.4  # m that a gust may take from that escape in one cycle, for each m/s of gustiness
LEAST_BERTH_ESCAPE = 0.02  # m; the same from the berth
LEAST_STATION_ESCAPE = 0.4  # m; the same when there is no berth to be near
RISING = 2.0  # times its present size, to which a gust that has begun is taken to grow
COMMIT_MISS = 0.9  # of the window; the worst predicted landing that is committed to
HOPE = 40.0  # s to go in which a predicted miss may shrink by one window
JUDGED = 30.0  # s to go, from which the predicted miss is believed
LAST_CHANCE = 2.5  # s to go
DOUBTS = 2  # cycles in a row that predict a miss, or fail, before the approach is broken off
LOST = 2.5  # m off the plan
STANDOFF_RADIUS, STANDOFF_SPEED = 3.0, 0.1  # m and m/s, within which another try may begin
STATION_REVIEW = 20.0  # s after which the station in open water is chosen again
STRONG_WIND = 1.0  # m/s, mean and gustiness together, that is blamed for a failure
NO_ESCAPE = "going on would leave no way to keep off the shore"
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
        self.weatherbound = False  # whether the wind forbids an approach
        self._station: Array | None = None
        self._station_time = now
        self._prediction: Prediction | None = None
        self._evasion: Evasion | None = None
        self._doubts = self._jumps = 0
        self._committed = False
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
        last_chance = self.supervisor.tries > 0 and (
            self.approach is None or self.approach.time_to_go < LAST_CHANCE
        )
        confidence = LAST_CONFIDENCE if last_chance else CONFIDENCE
        return self.miss(estimate.state, confidence * estimate.deviation) <= 1

    def take_up(self, plan: Trajectory, estimate: Estimate) -> bool:
        """Follows `plan`, if one is wanted and it leads from here to the berth, clear of the shore."""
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
        escape = self._vessel.lookout.best_escape(estimate, RARE_GUST)
        if self.approach and self._prediction:
            self.approach.advance(self._prediction, elapsed)
        if self.supervisor.phase in (Phase.PLAN, Phase.HOLD):
            self.weatherbound = not self._is_fit_weather(estimate)
        self.supervisor.update(now, self._situation(estimate, escape, fresh))
        if self.supervisor.phase is not self._phase:
            self._begin(self.supervisor.phase, estimate)

        if self._phase is Phase.APPROACH and self.approach:
            return self._follow(self.approach.course(estimate), estimate, elapsed, escape)
        self.approach = None
        if self._lies_at_berth(estimate):
            return STOP
        if escape.clearance < LEAST_STATION_ESCAPE:
            return self._keep_off(estimate, elapsed, escape)
        self._evasion = None
        if self._phase is Phase.PLAN:  # coasting keeps the ship where the coming plan begins
            return STOP
        return self._follow(self._station_course(now, estimate), estimate, elapsed, escape)

    def _follow(self, course: Course, estimate: Estimate, elapsed: float, escape: Escape) -> Array:
        self._prediction = prediction = self._vessel.tracker.solve(
            estimate, course, self._prediction, elapsed
        )
        return (
            prediction.drives[0]
            if prediction and (prediction.sound or escape.clearance > AMPLE)
            else escape.drive
        )

    def _keep_off(self, estimate: Estimate, elapsed: float, escape: Escape) -> Array:
        self._prediction = None
        if escape.clearance > 0:
            self._evasion = None
            return escape.drive
        self._evasion = self._evasion or Evasion(self._vessel.tracker)
        way = self._evasion.best_way(estimate, elapsed)
        return way.drives[0] if way else escape.drive

    def _lies_at_berth(self, estimate: Estimate) -> bool:
        """Whether the goal may have come at the berth, and the estimate needs only a moment to be sure."""
        waiting = self.supervisor.phase is Phase.PLAN and self.supervisor.tries == 0
        return waiting and self.miss(estimate.state, -CONFIDENCE * estimate.deviation) <= 1

    def _begin(self, phase: Phase, estimate: Estimate) -> None:
        self._station = self.approach.standoff() if self.approach and phase is Phase.GO_AROUND else None
        self._phase, self._prediction, self._doubts, self._jumps = phase, None, 0, estimate.jumps
        self._committed = False
        if phase is Phase.PLAN:
            self.refusal = None

    def _station_course(self, now: float, estimate: Estimate) -> Course:
        stale = self._phase is not Phase.GO_AROUND and now - self._station_time > STATION_REVIEW
        if self._station is None or stale:
            self._station, self._station_time = guidance.open_water(self._vessel.harbour, estimate), now
        passing = self._phase is Phase.GO_AROUND
        return guidance.station_course(
            estimate, guidance.in_line(estimate, self._station) if passing else self._station
        )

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
            danger=self._danger(estimate, escape),
            backed_out=self._has_backed_out(estimate.state),
            strong_wind=wind if self.weatherbound or speed + gusts > STRONG_WIND else "",
            refusal=self.refusal,
        )

    def _danger(self, estimate: Estimate, escape: Escape) -> str:
        """Why the approach must not go on, or begin; empty if it may."""
        approach = self.approach
        if self.weatherbound:
            return "waiting for the wind to ease: it would pin the ship to the berth"
        if approach is None:
            return ""
        if self._phase is not Phase.APPROACH:
            return NO_ESCAPE if escape.clearance < LEAST_ESCAPE else ""
        if estimate.jumps != self._jumps:
            return "the odometry jumped"
        if approach.deviation(estimate.state) > LOST:
            return "the ship is too far off its plan"
        prediction, to_go = self._prediction, approach.time_to_go
        landing = prediction is not None and prediction.sound and approach.is_landing
        miss = self.miss(prediction.states[-1]) if prediction and landing else math.inf
        if not self._committed and escape.clearance < LEAST_ESCAPE + FOREWARNING * estimate.wind.gustiness:
            if not self._is_worth_landing(estimate, miss):
                return NO_ESCAPE
            self._committed = escape.clearance < LEAST_ESCAPE
        hopeless = approach.is_landing and to_go < JUDGED and (miss > 1 + to_go / HOPE or to_go < CYCLE)
        self._doubts = self._doubts + 1 if hopeless or prediction is None else 0
        return "the ship would miss the berth" if self._doubts > DOUBTS else ""

    def _is_worth_landing(self, estimate: Estimate, miss: float) -> bool:
        """No ship beside a wall can escape every gust, so the last metres are judged by where they lead."""
        wind = estimate.wind
        risen = wind.mean + RISING * (wind.now - wind.mean)
        lasting = (
            replace(wind, now=risen, mean=risen) if math.hypot(*wind.now) > math.hypot(*wind.mean) else wind
        )
        if miss >= COMMIT_MISS or not self._is_fit_weather(estimate):
            return False
        return _is_gentle(wind) or self._can_leave_berth(replace(estimate, wind=lasting), COMMON_GUST)

    def _is_fit_weather(self, estimate: Estimate) -> bool:
        """Judged on the mean wind, since a lull says little about what comes after it."""
        steady = replace(estimate.wind, now=estimate.wind.mean)
        return _is_gentle(steady) or self._can_leave_berth(replace(estimate, wind=steady), WEATHER_GUST)

    def _can_leave_berth(self, estimate: Estimate, gust: float) -> bool:
        if self._berth is None:
            return False
        at_berth = replace(estimate, state=self._berth)
        return self._vessel.lookout.best_escape(at_berth, gust).clearance > LEAST_BERTH_ESCAPE

    def _has_backed_out(self, state: Array) -> bool:
        if self._station is None or self._berth is None:
            return False
        here, station, berth = state[POSITION], self._station[POSITION], self._berth[POSITION]
        far_enough = math.dist(here, berth) > math.dist(station, berth) - STANDOFF_RADIUS / 2
        return far_enough and math.dist(here, station) < STANDOFF_RADIUS and abs(state[U]) < STANDOFF_SPEED


def _is_gentle(wind: Wind) -> bool:
    return math.hypot(*wind.mean) + WEATHER_GUST * wind.gustiness < GENTLE_WIND
