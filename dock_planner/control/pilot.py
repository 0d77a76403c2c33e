"""The controller: readings, a goal and references go in, and commands come out.

It alone keeps the ship safe, so it needs nothing from the planner but plans.
"""

import math
import time

import numpy as np

from dock_planner.control.docking import Docking
from dock_planner.control.estimation.estimator import Estimate, Estimator
from dock_planner.control.handling import CYCLE, TICK, Handling
from dock_planner.control.holding import UNABLE, Holding
from dock_planner.control.probing import Probing
from dock_planner.control.safety.risk import Risk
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
from dock_planner.control.steering.shooting import Manoeuvre
from dock_planner.control.steering.tracker import Tracker
from dock_planner.control.supervisor import LONGEST_BLIND, Situation
from dock_planner.harbour.harbour import Harbour
from dock_planner.planning.request import PlanStatus
from dock_planner.ship.particulars import Ship
from dock_planner.ship.state import POSITION
from dock_planner.support.arrays import Array

EARLIEST_REFERENCE = 60.0  # s before its own time at which a reference may arrive
LONGEST_REFERENCE = 3600.0  # s
LONGEST_RECKONING = 90.0  # s, by Froude's law, for which the twist alone may tell where the vessel is
FREE = 0.15  # m from the shore
SHELF_LIFE = 2.0  # times its duration, after which a reference has expired


class Pilot:
    """Driven by its caller's clock: `step` is to be called every `period` seconds."""

    def __init__(self, ship: Ship, harbour: Harbour, settings: PilotSettings | None = None) -> None:
        self.period = TICK * ship.scale.time
        self._settings = settings = settings or PilotSettings()
        self._handling = handling = Handling(ship, harbour, settings.kicks)
        self._frame = handling.frame
        self._lifetime = settings.command_lifetime * ship.scale.time
        self.estimator = Estimator(handling, settings)
        self._tracker, self._probing = Tracker(handling), Probing(handling)
        self._risk = Risk(handling, self._tracker.shooting, settings.risk)
        self._manoeuvre: Manoeuvre | None = None
        self._standing = np.zeros(len(ship.actuators))  # when the cycle began
        self._goal: Goal | None = None
        self._docking: Docking | None = None
        self._offered: Reference | None = None
        self._holding: Holding | None = None
        self._overridden = self._is_released = self._was_under_way = False
        self.hold(settings.hold)
        self._cycle_start = -math.inf
        self._sounded = -math.inf, math.nan  # when the clearance was last found, and what it was
        self._cycle_time = self._reference_time = math.nan

    def reset(self) -> None:
        """Forgets all that depends on the clock, which has jumped. An unfinished goal begins again."""
        self.estimator.reset()
        self._offered = None
        if self._outcome is Outcome.PENDING:
            self._leave_goal()

    def on_odometry(self, odometry: Odometry) -> None:
        self.estimator.on_odometry(odometry)

    def on_wind(self, reading: WindReading) -> None:
        self.estimator.on_wind(reading)

    def on_goal(self, goal: Goal) -> None:
        if goal.berth is None:
            self._is_released |= self.is_holding
            if (
                self._goal is None
                or self._is_at_rest
                or (self._outcome is Outcome.CANCELLED and goal.id == self._goal.id)
            ):
                return  # a cancel never sets a ship moving, nor does it begin again
        elif not np.isfinite(goal.berth).all() or (self._goal and goal.id == self._goal.id):
            return
        self._leave_goal()
        self._goal, self._holding, self._cycle_start, self._is_released = goal, None, -math.inf, False
        if goal.berth is not None:
            self.estimator.forgive()

    def resume_keeping_clear(self, goal: Goal) -> None:
        """Takes over from an earlier pilot, whose goal ended with the vessel under way."""
        self._goal, self._was_under_way = goal, True

    def on_reference(self, reference: Reference) -> None:
        self._offered = reference

    def on_decision(self, decision: Decision) -> None:
        if self._goal and self._docking and decision.goal_id == self._goal.id:
            self._docking.refusal = None if decision.status is PlanStatus.FEASIBLE else decision

    def on_override(self, active: bool) -> None:
        self._overridden = active

    def hold(self, wanted: bool) -> str:
        """Whether to keep a docked vessel at its berth, now and after later goals. Says why not."""
        self._asked_to_hold, self._is_released, self._holding = wanted, False, None
        return self._refusal_to_hold

    @property
    def is_holding(self) -> bool:
        return (
            self._outcome is Outcome.DOCKED
            and self._asked_to_hold
            and self._handling.can_hold
            and not self._is_released
        )

    def step(self, now: float) -> Command | None:
        """The next command; None with no goal, once overridden, and after a goal that never got under way."""
        local = now / self._frame.scale.time
        self.estimator.tick(local)
        if self._goal is None:
            return None
        if self._docking is None:
            berth = None if self._goal.berth is None else self._frame.states_in(self._goal.berth)
            self._docking = Docking(
                self._handling, self._tracker, self._risk, berth, self._settings, local, self._was_under_way
            )
        if self._overridden and self._outcome is not Outcome.OVERRIDDEN:
            self._docking.supervisor.end(
                Outcome.OVERRIDDEN, "overridden by hand; only a new goal moves the ship"
            )
        if self._outcome is Outcome.OVERRIDDEN:
            return None
        self._steer(self._docking, local)
        if self._docking.supervisor.phase is Phase.ABORT and not self._docking.is_under_way:
            return None
        control, gains = (
            self._control(self._docking, local) * self._frame.control,
            self.estimator.drives.gains,
        )
        meant, sent = (
            Command(now, self._handling.actuators.named(control * each + 0.0), now + self._lifetime)
            for each in (np.abs(gains), gains)  # one that is wired backwards is ordered backwards
        )
        self.estimator.on_command(meant)
        return sent

    def status(self, now: float) -> PilotStatus:
        scale, goal, docking = self._frame.scale, self._goal, self._docking
        supervisor, approach = (docking.supervisor, docking.approach) if docking else (None, None)
        unplanned = math.inf if docking and docking.ban else math.nan
        distance, clearance = self._whereabouts(now / scale.time)
        return PilotStatus(
            time=now,
            goal_id=goal.id if goal else 0,
            phase=supervisor.phase if supervisor else Phase.WAIT_FOR_DATA,
            outcome=self._outcome,
            detail=self._detail,
            tries=supervisor.tries if supervisor else 0,
            distance=distance,
            time_to_go=approach.time_to_go * scale.time if approach else unplanned,
            clearance=clearance,
            reference_time=self._reference_time if approach else math.nan,
            odometry_age=now - self.estimator.time * scale.time,
            wind_age=now - self.estimator.wind_time * scale.time,
            cycle_time=self._cycle_time,
            faults=self.estimator.faults(),
        )

    def _whereabouts(self, now: float) -> tuple[float, float]:
        """Metres to the berth and to the shore. The latter is slow to find, and is kept for half a cycle."""
        estimate, goal = self.estimator.at(now), self._goal
        if estimate is None:
            return math.nan, math.nan
        if not 0 <= now - self._sounded[0] < CYCLE / 2:
            self._sounded = now, self._handling.clearance(estimate.state) * self._frame.scale.length
        if goal is None or goal.berth is None:
            return math.nan, self._sounded[1]
        return math.dist(
            self._frame.states_out(estimate.state)[POSITION], goal.berth[POSITION]
        ), self._sounded[1]

    def _leave_goal(self) -> None:
        if self._docking:
            self._was_under_way = self._docking.is_under_way and not self._is_at_rest
        self._docking = None

    @property
    def _outcome(self) -> Outcome:
        return self._docking.supervisor.outcome if self._docking else Outcome.PENDING

    @property
    def _refusal_to_hold(self) -> str:
        return UNABLE if self._asked_to_hold and not self._handling.can_hold else ""

    @property
    def _detail(self) -> str:
        if self._holding and self.is_holding:
            return self._holding.detail
        detail = self._docking.supervisor.detail if self._docking else "waiting for a goal"
        return "; ".join(filter(None, (detail, self._refusal_to_hold)))

    @property
    def _is_at_rest(self) -> bool:
        return self._outcome in (Outcome.DOCKED, Outcome.OVERRIDDEN)

    def _steer(self, docking: Docking, now: float) -> None:
        """The berth's window is watched at every tick; all else is decided once a cycle."""
        estimate, elapsed = self.estimator.at(now), now - self._cycle_start
        age = abs(now - self.estimator.time) / self._handling.tempo
        is_lost = (now - self.estimator.position_time) / self._handling.tempo > LONGEST_RECKONING
        age = math.inf if is_lost else age
        fresh = age <= self._settings.odometry_timeout
        self._watch_drives(docking)
        if estimate and fresh and self._outcome is Outcome.PENDING and docking.is_docked(estimate):
            docking.supervisor.update(now, Situation(at_berth=True))
        if self.is_holding and self._holding is None and docking.berth is not None:
            self._holding = Holding(self._handling, self._tracker, docking.berth, docking.approach)
        if self._outcome is Outcome.DOCKED:
            docking.approach = None
        holding = self._holding if self.is_holding else None
        if holding and not fresh:  # beside a wall, drifting does less harm than steering blind
            holding.detail, self._manoeuvre = "not holding while the odometry is stale", None
        elif estimate is None or age > LONGEST_BLIND or (self._is_at_rest and not holding):
            docking.supervisor.update(
                now,
                Situation(
                    has_odometry=False,
                    bad_odometry=estimate.fault.detail if estimate and estimate.fault else "",
                ),
            )
            self._manoeuvre = None
        elif not 0 <= elapsed < CYCLE - TICK * self._handling.tempo / 2:
            began, elapsed = time.perf_counter(), min(abs(elapsed), 5 * CYCLE)
            arrival = now + self._handling.delay  # of an order that is given now
            estimate = self.estimator.at(arrival) or estimate
            if holding:
                self._manoeuvre = holding.cycle(elapsed, estimate)
            else:
                self._consider_reference(docking, estimate, now)
                self._manoeuvre = docking.cycle(now, elapsed, estimate, fresh)
            self._standing = estimate.control
            self._cycle_start, self._cycle_time = now, time.perf_counter() - began

    def _watch_drives(self, docking: Docking) -> None:
        """Only away from the shore: a line or a fender holds a vessel as if its drives were dead."""
        drives = self.estimator.drives
        if self._is_at_rest or not docking.is_under_way or self._sounded[1] < FREE * self._frame.scale.length:
            drives.pause()
        elif drives.fault and self._outcome is Outcome.PENDING:
            docking.supervisor.end(Outcome.ACTUATOR_FAULT, drives.fault.detail)

    def _control(self, docking: Docking, now: float) -> Array:
        if self._manoeuvre is None:
            return np.zeros(len(self._handling.actuators))
        into_cycle = now - self._cycle_start + TICK * self._handling.tempo / 2
        efforts = self._manoeuvre.order_at(into_cycle)
        if docking.approach and not docking.approach.is_arriving:
            elapsed, clearance = now - docking.supervisor.entered, self._sounded[1] / self._frame.scale.length
            efforts = self._probing.tried(efforts, self.estimator.drives.unproven, elapsed, clearance)
        return self._handling.control(efforts, into_cycle, self._standing)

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
