"""One goal, cycle by cycle: judge the situation, let the supervisor choose the phase, and steer for it.

All in the pilot's frame, where the ship is 3 m long.
"""

import math
from dataclasses import replace

import numpy as np

from dock_planner.control import station
from dock_planner.control.estimator import Estimate
from dock_planner.control.guidance import Approach, nearest_time
from dock_planner.control.lookout import Escapes, checked_drive
from dock_planner.control.retry import Retry
from dock_planner.control.settings import PilotSettings
from dock_planner.control.signals import Decision, Outcome, Phase
from dock_planner.control.standing_off import LEAST_ROOM, StandingOff
from dock_planner.control.supervisor import Situation, Supervisor
from dock_planner.control.tracker import Prediction
from dock_planner.control.vessel import Vessel
from dock_planner.control.watch import LEAST_ESCAPE, LOST, NO_ESCAPE, Watch
from dock_planner.planning.trajectory import Trajectory
from dock_planner.ship.state import U
from dock_planner.support.arrays import Array

CONFIDENCE = 4.0  # standard deviations by which the estimate must be inside the docked window ...
LAST_CONFIDENCE = 2.5  # ... and the same when no better moment is coming
LAST_CHANCE = 2.5  # s to go, from which none is
LINE_UP_RANGE = 10.0  # m from the berth, at which the ship leaves its plan for the gate
RETRY_RANGE = 11.0  # m from the berth, beyond which a broken approach needs a new plan
STOPPED = 0.1  # m/s, below which that plan is asked for
WEATHER_REVIEW = 4.0  # s
STRONG_WIND = 1.0  # m/s, mean and gustiness together, that is blamed for a failure
STOP = np.zeros(3)


class Docking:
    def __init__(
        self, vessel: Vessel, berth: Array | None, settings: PilotSettings, now: float, speed_scale: float
    ) -> None:
        """With no berth, the ship is only kept in open water. Messages give speeds times `speed_scale`."""
        self._vessel, self._speed_scale = vessel, speed_scale
        vessel.forget_escapes()
        self._watch = None if berth is None else Watch(vessel, berth)
        self.supervisor = Supervisor(settings, now)
        self.approach: Approach | None = None
        self.refusal: Decision | None = None
        self.weatherbound = False  # whether the wind forbids an approach
        self._prediction: Prediction | None = None
        self._retry: Retry | None = None
        self._standoff: Array | None = None  # on the last plan
        self._may_line_up = False
        self._standing_off = StandingOff(vessel)
        self._weather_time = -math.inf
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
        if self.approach and self.approach.is_landing:
            return False
        progress = nearest_time(plan, estimate.state)
        approach = Approach(self._vessel.ship, self._vessel.harbour, plan, watch.berth, progress)
        if approach.least_clearance <= 0 or approach.deviation(estimate.state) > LOST / 2:
            return False
        self.approach, self._prediction, self._standoff = approach, None, approach.standoff()
        self._may_line_up = True
        return True

    def cycle(self, now: float, elapsed: float, estimate: Estimate, fresh: bool) -> Array:
        """The drive for the next cycle."""
        lookout, was_following = self._vessel.lookout, self._phase is Phase.APPROACH
        if was_following and self._watch:  # the tracker's drive is judged by the escapes that it would leave
            self._follow(estimate, elapsed)
            following = (
                self._prediction.states[1] if self._prediction and self._prediction.sound else estimate.state
            )
            escapes = lookout.escapes(replace(estimate, state=following), elapsed, self._watch.gust)
        else:
            escapes = lookout.escapes(estimate, elapsed)
            self._look_for_an_opening(now, estimate, escapes)
        self.supervisor.update(now, self._situation(estimate, escapes, fresh))
        if self.supervisor.phase is not self._phase:
            self._begin(self.supervisor.phase, estimate)

        if self._phase is Phase.APPROACH:
            if not was_following:
                self._follow(estimate, 0)
            return checked_drive(self._prediction, escapes, estimate)
        self.approach = None
        if was_following:
            escapes = lookout.escapes(estimate, 0)
        # Coasting keeps the ship where the plan will begin.
        coasts = self._phase is Phase.PLAN and escapes.best.clearance > LEAST_ROOM
        if coasts or self._lies_at_berth(estimate):
            return STOP
        return self._standing_off.drive(now, elapsed, estimate, escapes)

    def _follow(self, estimate: Estimate, elapsed: float) -> None:
        if self.approach is None:
            return
        if self._prediction:
            self.approach.advance(self._prediction, elapsed)
        course = self.approach.course(estimate)
        self._prediction = self._vessel.tracker.solve(estimate, course, self._prediction, elapsed)

    def _look_for_an_opening(self, now: float, estimate: Estimate, escapes: Escapes) -> None:
        if self._watch is None or self._phase not in (Phase.PLAN, Phase.HOLD, Phase.GO_AROUND):
            return
        if self.approach or now - self._weather_time > WEATHER_REVIEW:
            self.weatherbound = not self._watch.is_fit_weather(estimate, was_fit=not self.weatherbound)
            self._weather_time = now
        has_room = escapes.astern.clearance > LEAST_ROOM
        if self._retry and has_room and (landing := self._retry.seek(estimate)):
            self.approach, self._prediction = landing

    def _lies_at_berth(self, estimate: Estimate) -> bool:
        """Whether the goal may have come at the berth, and the estimate needs only a moment to be sure."""
        waiting = self.supervisor.phase is Phase.PLAN and self.supervisor.tries == 0
        return waiting and self._is_in_window(estimate, -CONFIDENCE)

    def _is_in_window(self, estimate: Estimate, confidence: float) -> bool:
        return (
            self._watch is not None and self._watch.miss(estimate.state, confidence * estimate.deviation) <= 1
        )

    def _begin(self, phase: Phase, estimate: Estimate) -> None:
        if phase is not Phase.APPROACH:
            self._prediction, self._may_line_up = None, False
        if phase is Phase.PLAN:
            self.refusal = None
        if self._watch:
            self._watch.begin(estimate.jumps)
        self._retry = self._retry_nearby(estimate) if phase is Phase.GO_AROUND else None
        self._standing_off = StandingOff(self._vessel, self._retry.station if self._retry else None)
        self._phase = phase

    def _retry_nearby(self, estimate: Estimate) -> Retry | None:
        if self._watch is None:
            return None
        berth = self._watch.berth
        gate = station.gate(self._vessel.ship, self._vessel.harbour, berth, estimate.wind.mean)
        place = self._standoff if gate is None else gate
        if place is None or not station.is_near(
            self._vessel.harbour, estimate.state, berth, place, RETRY_RANGE
        ):
            return None
        return Retry(self._vessel, self._watch, place)

    def _situation(self, estimate: Estimate, escapes: Escapes, fresh: bool) -> Situation:
        speed, gusts = math.hypot(*estimate.wind.mean), estimate.wind.gustiness
        wind = f"{speed * self._speed_scale:.1f} m/s, gusting by {gusts * self._speed_scale:.1f}"
        lies_clear = escapes.clearance > LEAST_ROOM and abs(estimate.state[U]) < STOPPED
        return Situation(
            has_odometry=fresh,
            has_plan=self.approach is not None,
            danger=self._danger(estimate, escapes),
            lines_up=self._should_line_up(estimate),
            backed_out=lies_clear and (self._retry is None or self.weatherbound),
            strong_wind=wind if self.weatherbound or speed + gusts > STRONG_WIND else "",
            refusal=self.refusal,
        )

    def _should_line_up(self, estimate: Estimate) -> bool:
        """Decided once for each plan, as it nears the berth."""
        watch, vessel = self._watch, self._vessel
        if not (watch and self._phase is Phase.APPROACH and self._may_line_up):
            return False
        gate = station.gate(vessel.ship, vessel.harbour, watch.berth, estimate.wind.mean)
        place = watch.berth if gate is None else gate
        if not station.is_near(vessel.harbour, estimate.state, watch.berth, place, LINE_UP_RANGE):
            return False
        self._may_line_up = False
        return gate is not None and watch.needs_a_lull(estimate)

    def _danger(self, estimate: Estimate, escapes: Escapes) -> str:
        """Why an approach must not begin, or go on; empty if it may."""
        if self.weatherbound:
            return "waiting for the wind to ease: it would pin the ship to the berth"
        if self.approach is None or self._watch is None:
            return ""
        if self._phase is Phase.APPROACH:
            return self._watch.danger(self.approach, self._prediction, estimate, escapes)
        return NO_ESCAPE if escapes.clearance < LEAST_ESCAPE else ""
