"""The controller: readings, a goal and references go in, and commands come out. It alone keeps the ship safe."""

import math
import time

import numpy as np

from dock_planner.control import guidance
from dock_planner.control.escape import Escape, Lookout
from dock_planner.control.estimator import Estimate, Estimator
from dock_planner.control.guidance import Approach
from dock_planner.control.helm import CYCLE, TICK, Helm
from dock_planner.control.settings import PilotSettings
from dock_planner.control.signals import (
    Command,
    Decision,
    Goal,
    Odometry,
    Outcome,
    Phase,
    PilotStatus,
    Reference,
    WindReading,
)
from dock_planner.control.supervisor import LONGEST_BLIND, Situation, Supervisor
from dock_planner.control.tracker import Prediction, Tracker
from dock_planner.harbour.frame import Frame
from dock_planner.harbour.harbour import Harbour
from dock_planner.harbour.shore import Shore
from dock_planner.planning.request import PlanStatus
from dock_planner.ship.particulars import Ship
from dock_planner.ship.state import POSITION, U, state_error
from dock_planner.support.arrays import Array

CONFIDENCE = 3.0  # standard deviations by which the estimate must be inside the docked window
LEAST_ESCAPE = 0.05  # m that the best escape must keep from the shore
LEAST_STATION_ESCAPE = 0.4  # m; the same when there is no berth to be near
STATION_MARGIN = 1.5  # m
HOPE = 10.0
COMMIT_MISS = 0.6
COMMIT_TIME = 4.0
DOUBTS = 5
LOST = 2.5  # m off the plan
STRONG_WIND = 1.0  # m/s, mean and gustiness together


class Pilot:
    def __init__(self, ship: Ship, harbour: Harbour, settings: PilotSettings | None = None) -> None:
        self._settings = settings or PilotSettings()
        self._frame = Frame.centred(harbour, ship.scale)
        self._ship, self._harbour = ship.as_model(), self._frame.harbour_in(harbour)
        shore = Shore(self._harbour)
        self._estimator = Estimator(self._ship, self._frame, self._settings.noise)
        self._tracker = Tracker(self._ship, shore, self._settings.kicks)
        self._lookout = Lookout(self._ship, shore)
        self._helm = Helm(self._ship, self._settings.kicks)
        self._goal: Goal | None = None
        self._berth: Array | None = None
        self._supervisor: Supervisor | None = None
        self._overridden = False
        self.period = TICK * ship.scale.time
        self.reset()

    def reset(self) -> None:
        """Forgets all that depends on the clock, which has jumped. An unfinished goal begins again."""
        self._estimator.reset()
        self._offered: Reference | None = None
        self._forget_manoeuvre()
        if self._supervisor and self._supervisor.outcome is Outcome.PENDING:
            self._supervisor = None

    def _forget_manoeuvre(self) -> None:
        self._approach: Approach | None = None
        self._reference_time = math.nan
        self._refusal: Decision | None = None
        self._station: Array | None = None
        self._prediction: Prediction | None = None
        self._cycle_start, self._cycle_time = -math.inf, math.nan
        self._doubts, self._jumps = 0, self._estimator.jumps
        self._steered_for: Phase | None = None

    def on_odometry(self, odometry: Odometry) -> None:
        self._estimator.on_odometry(odometry)

    def on_wind(self, reading: WindReading) -> None:
        self._estimator.on_wind(reading)

    def on_goal(self, goal: Goal) -> None:
        if self._goal and goal.id == self._goal.id and (goal.berth is None) == (self._goal.berth is None):
            return
        if goal.berth is not None and not np.isfinite(goal.berth).all():
            return
        idle = self._goal is None or (self._supervisor is not None and self._is_silent(self._supervisor))
        if goal.berth is None and idle:  # a cancel never sets a ship moving
            return
        self._goal, self._supervisor = goal, None
        self._berth = None if goal.berth is None else self._frame.states_in(goal.berth)
        self._forget_manoeuvre()

    def on_reference(self, reference: Reference) -> None:
        self._offered = reference

    def on_decision(self, decision: Decision) -> None:
        if self._goal and decision.goal_id == self._goal.id:
            self._refusal = None if decision.status is PlanStatus.FEASIBLE else decision

    def on_override(self, active: bool) -> None:
        self._overridden = active

    @staticmethod
    def _is_silent(supervisor: Supervisor) -> bool:
        return supervisor.outcome in (Outcome.OVERRIDDEN, Outcome.DOCKED)

    def step(self, now: float) -> Command | None:
        """The command for the next `period`; None with no goal, and once overridden."""
        if self._goal is None:
            return None
        scale = self._frame.scale
        local = now / scale.time
        supervisor = self._supervisor = self._supervisor or Supervisor(self._settings, local)
        if self._berth is None and supervisor.outcome is Outcome.PENDING:
            supervisor.end(Outcome.CANCELLED, "cancelled; keeping the ship in open water")
        if self._overridden and not self._is_silent(supervisor):
            supervisor.end(Outcome.OVERRIDDEN, "overridden by hand; a new goal is needed to move again")
        if self._overridden or supervisor.outcome is Outcome.OVERRIDDEN:
            return None

        estimate = self._estimator.at(local)
        age = local - self._estimator.time
        fresh = abs(age) <= self._settings.odometry_timeout
        if estimate is None or abs(age) > LONGEST_BLIND or supervisor.phase is Phase.DOCKED:
            supervisor.update(local, Situation(has_odometry=False))
            self._helm.steer(np.zeros(3))
        elif fresh and self._is_at_berth(estimate) and supervisor.outcome is Outcome.PENDING:
            supervisor.update(local, Situation(at_berth=True))
            self._helm.steer(np.zeros(3))
        elif not 0 <= local - self._cycle_start < CYCLE - TICK / 2:
            began = time.perf_counter()
            self._helm.steer(self._cycle(local, supervisor, estimate, fresh))
            self._cycle_start, self._cycle_time = local, time.perf_counter() - began
        rudder, propeller = self._helm.control(local - self._cycle_start) * scale.control
        command = Command(
            now, float(rudder), float(propeller), now + self._settings.command_lifetime * scale.time
        )
        self._estimator.on_command(command)
        return command

    def _is_at_berth(self, estimate: Estimate) -> bool:
        if self._berth is None:
            return False
        error = np.abs(state_error(estimate.state, self._berth))
        return bool(
            (error + CONFIDENCE * estimate.deviation <= 0.95 * self._ship.tolerances.docked.bounds).all()
        )

    def _cycle(self, now: float, supervisor: Supervisor, estimate: Estimate, fresh: bool) -> Array:
        """Judges the situation, and gives the drive for the next cycle."""
        elapsed = min(now - self._cycle_start, 5 * CYCLE)
        escape = self.escape = self._lookout.best_escape(estimate)
        if self._approach and self._prediction and supervisor.phase is Phase.APPROACH:
            self._approach.advance(self._prediction, elapsed)
        if supervisor.phase in (Phase.PLAN, Phase.HOLD, Phase.APPROACH):
            self._take_up_reference(now, estimate)
        wind = estimate.wind
        speed, strength = self._frame.scale.speed, math.hypot(*wind.mean)
        description = f"{strength * speed:.1f} m/s, gusting by {wind.gustiness * speed:.1f}"
        supervisor.update(
            now,
            Situation(
                has_odometry=fresh,
                has_plan=self._approach is not None,
                danger=self._danger(estimate, escape, supervisor.phase),
                backed_out=self._has_backed_out(estimate),
                strong_wind=description if strength + wind.gustiness > STRONG_WIND else "",
                refusal=self._refusal,
            ),
        )
        if supervisor.phase is not self._steered_for:
            self._begin(supervisor.phase, estimate)
        if supervisor.phase is Phase.APPROACH and self._approach:
            course = self._approach.course(estimate)
        elif escape.clearance < LEAST_STATION_ESCAPE:
            self._prediction = None
            return escape.drive
        elif supervisor.phase is Phase.PLAN:
            return np.zeros(3)
        else:
            if self._station is None or (
                supervisor.phase is not Phase.GO_AROUND and supervisor.elapsed % 20 < CYCLE
            ):
                self._station = guidance.open_water(self._harbour, estimate)
            course = guidance.station_course(estimate, self._station, STATION_MARGIN)
        self._prediction = self._tracker.solve(estimate, course, self._prediction, elapsed)
        return escape.drive if self._prediction is None else self._prediction.drives[0]

    def _begin(self, phase: Phase, estimate: Estimate) -> None:
        self._station = self._approach.standoff() if self._approach and phase is Phase.GO_AROUND else None
        if phase is not Phase.APPROACH:
            self._approach, self._reference_time = None, math.nan
        if phase is Phase.PLAN:
            self._refusal = None
            if self._steered_for is Phase.GO_AROUND:
                self._offered = None
        self._steered_for, self._prediction, self._doubts = phase, None, 0
        self._jumps = self._estimator.jumps

    def _take_up_reference(self, now: float, estimate: Estimate) -> None:
        """Follows the offered reference if it is for this goal, current, near the ship, and clear of the shore."""
        reference, berth = self._offered, self._berth
        if reference is None or berth is None or self._goal is None or reference.goal_id != self._goal.id:
            return
        self._offered = None
        plan = reference.trajectory.into(self._frame)
        age = now - reference.time / self._frame.scale.time
        ends_at_berth = (
            np.abs(state_error(plan.states[-1], berth)) <= self._ship.tolerances.docked.bounds
        ).all()
        if not (ends_at_berth and -60 < age < 2 * plan.duration < 7200):
            return
        approach = Approach(self._ship, self._harbour, plan, berth, estimate.state)
        if approach.least_clearance > 0 and approach.deviation(estimate.state) < LOST / 2:
            self._approach, self._reference_time, self._doubts = approach, reference.time, 0

    def _danger(self, estimate: Estimate, escape: Escape, phase: Phase) -> str:
        approach, prediction = self._approach, self._prediction
        if approach is None or self._berth is None:
            return ""
        miss = 0.0
        if phase is Phase.APPROACH and prediction and approach.is_landing:
            error = state_error(prediction.states[-1], self._berth)
            miss = float(np.abs(error / self._ship.tolerances.docked.bounds).max())
        self.miss = miss
        hopeless = miss > 1 + approach.time_to_go / HOPE or approach.time_to_go < 2.5
        self._doubts = self._doubts + 1 if hopeless or (phase is Phase.APPROACH and not prediction) else 0
        committed = prediction and miss < COMMIT_MISS and approach.time_to_go < COMMIT_TIME
        if escape.clearance < LEAST_ESCAPE and not committed:
            return "going on would leave no way to keep off the shore"
        if self._estimator.jumps != self._jumps:
            return "the odometry jumped"
        if approach.deviation(estimate.state) > LOST:
            return "the ship is too far off its plan"
        if self._doubts > DOUBTS:
            return "the ship would miss the berth"
        return ""

    def _has_backed_out(self, estimate: Estimate) -> bool:
        if self._station is None or self._berth is None:
            return False
        gone, wanted = (
            math.dist(s[POSITION], self._berth[POSITION]) for s in (estimate.state, self._station)
        )
        return gone > wanted - 1.0 and abs(estimate.state[U]) < 0.1

    def status(self, now: float) -> PilotStatus:
        scale, supervisor = self._frame.scale, self._supervisor
        estimate = self._estimator.at(now / scale.time)
        distance = clearance = math.nan
        if estimate:
            clearance = float(self._harbour.clearance(self._ship, estimate.state)) * scale.length
            if self._berth is not None:
                distance = math.dist(estimate.state[POSITION], self._berth[POSITION]) * scale.length
        return PilotStatus(
            time=now,
            goal_id=self._goal.id if self._goal else 0,
            phase=supervisor.phase if supervisor else Phase.WAIT_FOR_DATA,
            outcome=supervisor.outcome if supervisor else Outcome.PENDING,
            detail=supervisor.detail if supervisor else "waiting for a goal",
            tries=supervisor.tries if supervisor else 0,
            distance=distance,
            time_to_go=self._approach.time_to_go * scale.time if self._approach else math.nan,
            clearance=clearance,
            reference_time=self._reference_time,
            odometry_age=now - self._estimator.time * scale.time,
            wind_age=now - self._estimator.wind_time * scale.time,
            cycle_time=self._cycle_time,
        )
