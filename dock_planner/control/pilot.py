"""The controller: readings, a goal and references go in, and commands come out.

It alone keeps the ship safe, so it needs nothing from the planner but plans.
"""

import math
import time

import numpy as np

from dock_planner.control.docking import STOP, Docking
from dock_planner.control.estimator import Estimate, Estimator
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
from dock_planner.control.supervisor import LONGEST_BLIND, Situation
from dock_planner.control.vessel import Vessel
from dock_planner.harbour.frame import Frame
from dock_planner.harbour.harbour import Harbour
from dock_planner.planning.request import PlanStatus
from dock_planner.ship.particulars import Ship
from dock_planner.ship.state import POSITION

EARLIEST_REFERENCE = 60.0  # s before its own time at which a reference may arrive
LONGEST_REFERENCE = 3600.0  # s
SHELF_LIFE = 2.0  # times its duration, after which a reference has expired


class Pilot:
    """Driven by its caller's clock: `step` is to be called every `period` seconds."""

    def __init__(self, ship: Ship, harbour: Harbour, settings: PilotSettings | None = None) -> None:
        self.period = TICK * ship.scale.time
        self._settings = settings = settings or PilotSettings()
        self._frame = Frame.centred(harbour, ship)
        model, self._actuators = ship.as_model(), ship.actuators
        self._vessel = Vessel(model, self._frame.harbour_in(harbour), settings.kicks)
        self._estimator = Estimator(model, self._frame, settings.noise)
        self._helm = Helm(model, settings.kicks)
        self._goal: Goal | None = None
        self._docking: Docking | None = None
        self._offered: Reference | None = None
        self._overridden = False
        self._cycle_start = -math.inf
        self._cycle_time = self._reference_time = math.nan

    def reset(self) -> None:
        """Forgets all that depends on the clock, which has jumped. An unfinished goal begins again."""
        self._estimator.reset()
        self._offered = None
        if self._outcome is Outcome.PENDING:
            self._docking = None

    def on_odometry(self, odometry: Odometry) -> None:
        self._estimator.on_odometry(odometry)

    def on_wind(self, reading: WindReading) -> None:
        self._estimator.on_wind(reading)

    def on_goal(self, goal: Goal) -> None:
        if goal.berth is None:
            if self._goal is None or self._is_at_rest:  # a cancel never sets a ship moving
                return
        elif not np.isfinite(goal.berth).all() or (self._goal and goal.id == self._goal.id):
            return
        self._goal, self._docking, self._cycle_start = goal, None, -math.inf

    def on_reference(self, reference: Reference) -> None:
        self._offered = reference

    def on_decision(self, decision: Decision) -> None:
        if self._goal and self._docking and decision.goal_id == self._goal.id:
            self._docking.refusal = None if decision.status is PlanStatus.FEASIBLE else decision

    def on_override(self, active: bool) -> None:
        self._overridden = active

    def step(self, now: float) -> Command | None:
        """The next command; None with no goal, and once overridden."""
        if self._goal is None:
            return None
        scale = self._frame.scale
        local = now / scale.time
        if self._docking is None:
            berth = None if self._goal.berth is None else self._frame.states_in(self._goal.berth)
            self._docking = Docking(self._vessel, berth, self._settings, local, scale.speed)
        if self._overridden and self._outcome is not Outcome.OVERRIDDEN:
            self._docking.supervisor.end(
                Outcome.OVERRIDDEN, "overridden by hand; only a new goal moves the ship"
            )
        if self._outcome is Outcome.OVERRIDDEN:
            return None
        self._steer(self._docking, local)
        orders = self._actuators.named(self._helm.control(local - self._cycle_start) * self._frame.control)
        command = Command(now, orders, now + self._settings.command_lifetime * scale.time)
        self._estimator.on_command(command)
        return command

    def status(self, now: float) -> PilotStatus:
        scale, goal, docking = self._frame.scale, self._goal, self._docking
        supervisor, approach = (docking.supervisor, docking.approach) if docking else (None, None)
        unplanned = math.inf if docking and docking.weatherbound else math.nan
        distance = clearance = math.nan
        if estimate := self._estimator.at(now / scale.time):
            clearance = self._vessel.clearance(estimate.state) * scale.length
            if goal and goal.berth is not None:
                distance = math.dist(self._frame.states_out(estimate.state)[POSITION], goal.berth[POSITION])
        return PilotStatus(
            time=now,
            goal_id=goal.id if goal else 0,
            phase=supervisor.phase if supervisor else Phase.WAIT_FOR_DATA,
            outcome=self._outcome,
            detail=supervisor.detail if supervisor else "waiting for a goal",
            tries=supervisor.tries if supervisor else 0,
            distance=distance,
            time_to_go=approach.time_to_go * scale.time if approach else unplanned,
            clearance=clearance,
            reference_time=self._reference_time if approach else math.nan,
            odometry_age=now - self._estimator.time * scale.time,
            wind_age=now - self._estimator.wind_time * scale.time,
            cycle_time=self._cycle_time,
        )

    @property
    def _outcome(self) -> Outcome:
        return self._docking.supervisor.outcome if self._docking else Outcome.PENDING

    @property
    def _is_at_rest(self) -> bool:
        return self._outcome in (Outcome.DOCKED, Outcome.OVERRIDDEN)

    def _steer(self, docking: Docking, now: float) -> None:
        """The berth's window is watched at every tick; all else is decided once a cycle."""
        estimate, age, elapsed = (
            self._estimator.at(now),
            abs(now - self._estimator.time),
            now - self._cycle_start,
        )
        fresh = age <= self._settings.odometry_timeout
        if estimate is None or age > LONGEST_BLIND or self._is_at_rest:
            docking.supervisor.update(now, Situation(has_odometry=False))
            self._helm.steer(STOP)
        elif fresh and self._outcome is Outcome.PENDING and docking.is_docked(estimate):
            docking.supervisor.update(now, Situation(at_berth=True))
            self._helm.steer(STOP)
        elif not 0 <= elapsed < CYCLE - TICK / 2:
            began = time.perf_counter()
            self._consider_reference(docking, estimate, now)
            self._helm.steer(docking.cycle(now, min(abs(elapsed), 5 * CYCLE), estimate, fresh))
            self._cycle_start, self._cycle_time = now, time.perf_counter() - began

    def _consider_reference(self, docking: Docking, estimate: Estimate, now: float) -> None:
        """Each reference is considered once. One that came before its goal, or before odometry, waits."""
        reference, waiting = self._offered, docking.supervisor.phase is Phase.WAIT_FOR_DATA
        if waiting or reference is None or self._goal is None or reference.goal_id != self._goal.id:
            return
        self._offered = None
        plan, age = reference.trajectory.into(self._frame), now - reference.time / self._frame.scale.time
        current = -EARLIEST_REFERENCE < age < SHELF_LIFE * plan.duration and plan.duration < LONGEST_REFERENCE
        if current and docking.take_up(plan, estimate):
            self._reference_time = reference.time
