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
from dock_planner.control.settings import PilotSettings
from dock_planner.control.signals import Decision, Outcome, Phase
from dock_planner.control.supervisor import Situation, Supervisor
from dock_planner.control.tracker import Course, Prediction, Tracker
from dock_planner.control.watch import COMMON_GUST, LEAST_ESCAPE, LOST, NO_ESCAPE, RARE_GUST, Watch
from dock_planner.harbour.harbour import Harbour
from dock_planner.planning.trajectory import Trajectory
from dock_planner.ship.particulars import Ship
from dock_planner.ship.state import POSITION, U
from dock_planner.support.arrays import Array

CONFIDENCE = 4.0  # standard deviations by which the estimate must be inside the docked window ...
LAST_CONFIDENCE = 2.0  # ... and the same when no better moment is coming
LAST_CHANCE = 2.5  # s to go, from which none is
LEAST_STATION_ESCAPE = 0.4  # m that an escape must keep from the shore, outside an approach
ALONGSIDE = 0.8  # m of clearance, within which getting clear comes before getting anywhere
STANDOFF_RADIUS, STANDOFF_SPEED = 3.0, 0.1  # m and m/s, within which another try may begin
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
        self._vessel = vessel
        self._watch = (
            None if berth is None else Watch(vessel.lookout, berth, vessel.ship.tolerances.docked.bounds)
        )
        self.supervisor = Supervisor(settings, now)
        self.approach: Approach | None = None
        self.refusal: Decision | None = None
        self.weatherbound = False  # whether the wind forbids an approach
        self._station: Array | None = None
        self._station_time = now
        self._prediction: Prediction | None = None
        self._evasion: Evasion | None = None
        self._phase = self.supervisor.phase
        if berth is None:
            self.supervisor.end(Outcome.CANCELLED, "cancelled; keeping the ship in open water")

    def is_docked(self, estimate: Estimate) -> bool:
        to_go = self.approach.time_to_go if self.approach else 0.0
        last_chance = self.supervisor.tries > 0 and to_go < LAST_CHANCE
        return self._is_in_window(estimate, LAST_CONFIDENCE if last_chance else CONFIDENCE)

    def take_up(self, plan: Trajectory, estimate: Estimate) -> bool:
        """Follows `plan`, if one is wanted and it leads from here to the berth, clear of the shore."""
        watch, wanted = self._watch, self.supervisor.phase in (Phase.PLAN, Phase.HOLD, Phase.APPROACH)
        if not (wanted and watch) or watch.miss(plan.states[-1]) > 1 or self._lies_at_berth(estimate):
            return False
        approach = Approach(self._vessel.ship, self._vessel.harbour, plan, watch.berth, estimate.state)
        if approach.least_clearance <= 0 or approach.deviation(estimate.state) > LOST / 2:
            return False
        self.approach, self._prediction = approach, None
        return True

    def cycle(self, now: float, elapsed: float, estimate: Estimate, fresh: bool) -> Array:
        """The drive for the next cycle. When the tracker fails, that is the best escape's."""
        escape = self._vessel.lookout.best_escape(estimate, RARE_GUST)
        if self.approach and self._prediction:
            self.approach.advance(self._prediction, elapsed)
        if self._watch and self.supervisor.phase in (Phase.PLAN, Phase.HOLD):
            self.weatherbound = not self._watch.is_fit_weather(estimate)
        self.supervisor.update(now, self._situation(estimate, escape, fresh))
        if self.supervisor.phase is not self._phase:
            self._begin(self.supervisor.phase, estimate)

        if self._phase is Phase.APPROACH and self.approach:
            return self._follow(self.approach.course(estimate), estimate, elapsed, escape)
        self.approach = None
        if self._lies_at_berth(estimate):
            return STOP
        cramped = escape.clearance < LEAST_STATION_ESCAPE
        if cramped and self._vessel.harbour.clearance(self._vessel.ship, estimate.state) < ALONGSIDE:
            return self._keep_off(estimate, elapsed, escape)
        self._evasion = None
        if self._phase is Phase.PLAN and not cramped:  # coasting keeps the ship where the plan will begin
            return STOP
        return self._follow(self._station_course(now, estimate), estimate, elapsed, escape)

    def _follow(self, course: Course, estimate: Estimate, elapsed: float, escape: Escape) -> Array:
        self._prediction = self._vessel.tracker.solve(estimate, course, self._prediction, elapsed)
        if self._prediction and (self._prediction.sound or escape.clearance > AMPLE):
            return self._prediction.drives[0]
        return escape.drive

    def _keep_off(self, estimate: Estimate, elapsed: float, escape: Escape) -> Array:
        evasion, self._evasion, self._prediction = self._evasion, None, None
        lookout, risen = self._vessel.lookout, replace(estimate, wind=estimate.wind.risen())
        backing = lookout.backing_out(risen, COMMON_GUST)
        if backing.clearance > LEAST_ESCAPE:  # the short way to another try
            return backing.drive
        if escape.clearance > 0 and lookout.best_escape(risen, COMMON_GUST).clearance > 0:
            return escape.drive
        self._evasion = evasion or Evasion(self._vessel.tracker)
        way = self._evasion.best_way(estimate, elapsed)
        return way.drives[0] if way else escape.drive

    def _lies_at_berth(self, estimate: Estimate) -> bool:
        """Whether the goal may have come at the berth, and the estimate needs only a moment to be sure."""
        waiting = self.supervisor.phase is Phase.PLAN and self.supervisor.tries == 0
        return waiting and self._is_in_window(estimate, -CONFIDENCE)

    def _is_in_window(self, estimate: Estimate, confidence: float) -> bool:
        return (
            self._watch is not None and self._watch.miss(estimate.state, confidence * estimate.deviation) <= 1
        )

    def _begin(self, phase: Phase, estimate: Estimate) -> None:
        self._station = self.approach.standoff() if self.approach and phase is Phase.GO_AROUND else None
        self._phase, self._prediction = phase, None
        if self._watch:
            self._watch.begin(estimate.jumps)
        if phase is Phase.PLAN:
            self.refusal = None

    def _station_course(self, now: float, estimate: Estimate) -> Course:
        going_around = self._phase is Phase.GO_AROUND
        if self._station is None or (not going_around and now - self._station_time > STATION_REVIEW):
            self._station, self._station_time = guidance.open_water(self._vessel.harbour, estimate), now
        station = guidance.in_line(estimate, self._station) if going_around else self._station
        return guidance.station_course(estimate, station)

    def _situation(self, estimate: Estimate, escape: Escape, fresh: bool) -> Situation:
        speed, gusts = math.hypot(*estimate.wind.mean), estimate.wind.gustiness
        scale = self._vessel.speed_scale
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
        """Why an approach must not begin, or go on; empty if it may."""
        if self.weatherbound:
            return "waiting for the wind to ease: it would pin the ship to the berth"
        if self.approach is None or self._watch is None:
            return ""
        if self._phase is Phase.APPROACH:
            return self._watch.danger(self.approach, self._prediction, estimate, escape)
        return NO_ESCAPE if escape.clearance < LEAST_ESCAPE else ""

    def _has_backed_out(self, state: Array) -> bool:
        if self._station is None or self._watch is None:
            return False
        here, station, berth = state[POSITION], self._station[POSITION], self._watch.berth[POSITION]
        far_enough = math.dist(here, berth) > math.dist(station, berth) - STANDOFF_RADIUS / 2
        return far_enough and math.dist(here, station) < STANDOFF_RADIUS and abs(state[U]) < STANDOFF_SPEED
