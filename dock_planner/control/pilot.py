"""The controller: readings, a goal and references go in, and commands come out.

It alone keeps the ship safe, so it needs nothing from the planner but plans.
"""

import math
import time
from dataclasses import replace

import numpy as np

from dock_planner.control.calibration import Calibration
from dock_planner.control.docking import Docking
from dock_planner.control.errand import Errand
from dock_planner.control.estimation.estimator import Estimate, Estimator
from dock_planner.control.handling import CYCLE, FENDER, TICK, Handling
from dock_planner.control.helm import Helm
from dock_planner.control.holding import HELD, STILL_HELD, BerthKeeper
from dock_planner.control.lookout import Lookout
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
    Task,
    WindReading,
)
from dock_planner.control.steering.shooting import Manoeuvre
from dock_planner.control.steering.tracker import Tracker
from dock_planner.control.supervisor import LONGEST_BLIND, Circumstances
from dock_planner.harbour.harbour import Harbour
from dock_planner.harbour.traffic import Sighting
from dock_planner.planning.request import PlanStatus
from dock_planner.ship.particulars import Ship
from dock_planner.ship.state import POSITION
from dock_planner.support.arrays import Array

EARLIEST_REFERENCE = 60.0  # s before its own time at which a reference may arrive
LONGEST_REFERENCE = 3600.0  # s
LONGEST_WITHOUT_FIX = 90.0  # s, by Froude's law, for which the twist alone may tell where the vessel is
SHELF_LIFE = 2.0  # times its duration, after which a reference has expired


class Pilot:
    """Driven by its caller's clock: `step` is to be called every `period` seconds.

    Its public methods use that clock and the harbour's axes and units; the others use the `Handling`'s.
    """

    def __init__(self, ship: Ship, harbour: Harbour, settings: PilotSettings | None = None) -> None:
        self.period = TICK * ship.scale.time
        self._settings = settings = (settings or PilotSettings()).scaled_for(ship)
        self._handling = handling = Handling(ship, harbour)
        self._frame = handling.frame
        self._lifetime = settings.command_lifetime * ship.scale.time
        self.estimator, self.lookout = Estimator(handling, settings), Lookout(handling.frame)
        self._tracker, self._probing = Tracker(handling), Probing(handling)
        self._risk = Risk(handling, self._tracker.shooting, settings.risk)
        self._helm, self._is_trim = Helm(handling), False  # whether the last beat was a trim
        self._goal: Goal | None = None
        self._errand: Errand | None = None
        self._offered: Reference | None = None
        self._keeper = BerthKeeper(handling, self._tracker)
        self._overridden = self._was_under_way = False
        self.hold(settings.hold)
        self._clearance, self._clearance_time = math.nan, -math.inf
        self._cycle_time = self._reference_time = math.nan
        self._now = math.nan

    def reset(self) -> None:
        """Forgets all that depends on the clock, which has jumped. An unfinished goal begins again."""
        self.estimator.reset()
        self.lookout.reset()
        self._offered = None
        if self._outcome is Outcome.PENDING:
            self._leave_goal()

    def on_odometry(self, odometry: Odometry) -> None:
        self.estimator.on_odometry(odometry)
        if isinstance(self._errand, Calibration):
            self._errand.on_odometry(odometry)

    def on_wind(self, reading: WindReading) -> None:
        self.estimator.on_wind(reading)

    def on_traffic(self, sighting: Sighting) -> None:
        self.lookout.on_traffic(sighting, self._now)

    def on_goal(self, goal: Goal) -> None:
        if goal.is_cancel:
            self._keeper.release()
            if (
                self._goal is None
                or self._is_at_rest
                or (self._outcome is Outcome.CANCELLED and goal.id == self._goal.id)
            ):
                return  # a cancel never sets a ship moving, nor does it begin again
        elif self._goal and goal.id == self._goal.id:
            return
        if goal.berth is not None and not np.isfinite(goal.berth).all():
            return
        self._leave_goal()
        self._helm.restart()
        self._goal = goal
        if not goal.is_cancel:
            self._keeper.on_new_goal()
            self.estimator.is_file_a_guess = goal.task is Task.CALIBRATE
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
        self._keeper.ask(wanted)
        return self._keeper.refusal

    def hold_at_next_berth(self, wanted: bool) -> str:
        """The same for a goal that has just been given; the last berth is held, or not, as it was."""
        self._keeper.is_wanted = wanted
        return self._keeper.refusal

    @property
    def is_holding(self) -> bool:
        """Whether it is to keep the vessel at a berth, even if it `has_let_go`."""
        return self._keeper.holding is not None

    @property
    def has_let_go(self) -> bool:
        return self._keeper.holding is not None and self._keeper.holding.has_let_go

    @property
    def hold_trouble(self) -> str:
        """A sentence; empty while all is well, or nothing is held."""
        return self._keeper.holding.trouble if self._keeper.holding else ""

    def step(self, now: float) -> Command | None:
        """The next command; None with no goal, once overridden, and if one failed with nothing to keep."""
        self._now, local = now, now / self._frame.scale.time
        self.estimator.tick(local)
        self._measure_clearance(local)
        if self._goal is None:
            return None
        errand = self._errand = self._errand or self._errand_for(self._goal, local)
        if self._overridden and self._outcome is not Outcome.OVERRIDDEN:
            errand.supervisor.end(Outcome.OVERRIDDEN, "overridden by hand; only a new goal moves the ship")
            self._keeper.release()
        if self._outcome is Outcome.OVERRIDDEN:
            return None
        self._steer(errand, local)
        if errand.supervisor.phase is Phase.ABORT and not (errand.is_under_way or self.is_holding):
            return None
        control, gains = self._control(local) * self._frame.control, self.estimator.drives.gains
        if not np.isfinite(control).all():
            raise ValueError(f"the orders are not finite: {control}")
        meant, sent = (
            Command(now, self._handling.actuators.named(control * each + 0.0), now + self._lifetime)
            for each in (np.abs(gains), gains)  # one that is wired backwards is ordered backwards
        )
        self.estimator.on_command(meant)
        return sent

    def status(self, now: float) -> PilotStatus:
        scale, goal, docking = self._frame.scale, self._goal, self._docking
        supervisor = self._errand.supervisor if self._errand else None
        to_go = supervisor.time_to_go if supervisor else None
        unplanned = math.inf if docking and docking.ban else math.nan
        return PilotStatus(
            time=now,
            goal_id=goal.id if goal else 0,
            phase=supervisor.phase if supervisor else Phase.WAIT_FOR_DATA,
            outcome=self._outcome,
            detail=self._detail,
            tries=supervisor.tries if supervisor else 0,
            distance=self._distance(now / scale.time),
            time_to_go=unplanned if to_go is None else to_go * scale.time,
            clearance=self._clearance * scale.length,
            reference_time=self._reference_time if docking and docking.approach else math.nan,
            odometry_age=now - self.estimator.time * scale.time,
            wind_age=now - self.estimator.wind_time * scale.time,
            cycle_time=self._cycle_time,
            faults=(*self.estimator.faults(), *self.lookout.faults(now)),
        )

    def _distance(self, now: float) -> float:
        """Metres to the berth."""
        estimate, goal = self.estimator.at(now), self._goal
        if estimate is None or goal is None or goal.berth is None:
            return math.nan
        return math.dist(self._frame.states_out(estimate.state)[POSITION], goal.berth[POSITION])

    def _measure_clearance(self, now: float) -> None:
        """It is slow to find, and is kept for a cycle."""
        if math.isnan(self._clearance) or not 0 <= now - self._clearance_time < CYCLE:
            estimate, self._clearance_time = self.estimator.at(now), now
            self._clearance = self._handling.clearance(estimate.state) if estimate else math.nan

    def _errand_for(self, goal: Goal, now: float) -> Errand:
        means = self._handling, self._tracker, self._risk
        if goal.task is Task.CALIBRATE:
            return Calibration(*means, self._settings, now, self._was_under_way)
        berth = None if goal.berth is None else self._frame.states_in(goal.berth)
        return Docking(*means, replace(goal, berth=berth), self._settings, now, self._was_under_way)

    def _leave_goal(self) -> None:
        if self._errand:
            self._was_under_way = self._errand.is_under_way and not self._is_at_rest
        self._errand = None

    @property
    def _docking(self) -> Docking | None:
        """The errand, if it is the kind that has a berth and follows the planner's plans."""
        return self._errand if isinstance(self._errand, Docking) else None

    @property
    def _outcome(self) -> Outcome:
        return self._errand.supervisor.outcome if self._errand else Outcome.PENDING

    @property
    def _is_docked_and_held(self) -> bool:
        return self._outcome is Outcome.DOCKED and self.is_holding

    @property
    def _detail(self) -> str:
        if self._is_docked_and_held:
            return self.hold_trouble or HELD
        unbegun = "beginning the goal" if self._goal else "waiting for a goal"
        detail = self._errand.supervisor.detail if self._errand else unbegun
        hold = self.hold_trouble or STILL_HELD * self.is_holding
        return "; ".join(filter(None, (detail, hold, self._keeper.refusal)))

    @property
    def _is_at_rest(self) -> bool:
        return self._outcome in (Outcome.DOCKED, Outcome.OVERRIDDEN)

    def _steer(self, errand: Errand, now: float) -> None:
        """The berth and the drives are watched at every tick; orders are worked out when they are due."""
        estimate, age = self.estimator.at(now), abs(now - self.estimator.time) / self._handling.tempo
        is_lost = (now - self.estimator.position_time) / self._handling.tempo > LONGEST_WITHOUT_FIX
        age = math.inf if is_lost else age
        fresh = age <= self._settings.odometry_timeout
        self._watch_drives(errand)
        if self._docking:
            self._watch_berth(self._docking, estimate if fresh else None, now)
        holding, helm = self._keeper.holding if self._is_docked_and_held else None, self._helm
        may_trim = self.is_holding or bool(self._docking and self._docking.may_trim)
        if holding and not fresh:  # beside a wall, drifting does less harm than steering blind
            holding.pause()
            helm.manoeuvre = None
        elif estimate is None or age > LONGEST_BLIND or (self._is_at_rest and not holding):
            fault = estimate.fault.detail if estimate and estimate.fault else ""
            errand.supervisor.update(now, Circumstances(has_odometry=False, bad_odometry=fault))
            helm.manoeuvre = None
        elif helm.strikes(now, CYCLE / 2 if may_trim or self._is_trim else CYCLE):
            self._is_trim = may_trim and fresh and not self._is_trim
            self._order(errand, now, estimate, fresh, self._is_trim)
        elif may_trim and fresh and helm.is_overtaken(estimate.wind):
            self._order(errand, now, estimate, fresh, is_trim=True)

    def _order(self, errand: Errand, now: float, estimate: Estimate, fresh: bool, is_trim: bool) -> None:
        """A *trim* brings the accepted intention up to date, and decides nothing."""
        began, elapsed, wind = time.perf_counter(), self._helm.elapsed(now), estimate.wind
        arrival = now + self._handling.delay  # of an order that is given now
        estimate = self.estimator.at(arrival) or estimate
        if (holding := self._keeper.holding) and (self._is_docked_and_held or is_trim):
            manoeuvre = holding.cycle(elapsed, estimate)
        elif self._docking and is_trim:
            if not (manoeuvre := self._docking.trim(elapsed, self._among_boats(estimate, arrival))):
                return
        else:
            manoeuvre = self._decide(errand, now, estimate, fresh)
        self._helm.give(manoeuvre, now, estimate.control, wind)
        self._cycle_time = time.perf_counter() - began

    def _decide(self, errand: Errand, now: float, estimate: Estimate, fresh: bool) -> Manoeuvre | None:
        """The errand's whole cycle. Until that gets under way, the last berth is still held."""
        elapsed, seen = self._helm.elapsed(now), self._among_boats(estimate, now + self._handling.delay)
        self._consider_reference(seen, now)
        manoeuvre = errand.cycle(now, elapsed, seen, fresh)
        if errand.is_under_way:
            self._keeper.leave_berth()
        holding = self._keeper.holding
        return holding.cycle(elapsed, estimate) if holding and fresh else manoeuvre

    def _among_boats(self, estimate: Estimate, time: float) -> Estimate:
        """No boat is given a wider berth than the shore has, or one that passed would push us onto it."""
        if not (boats := self.lookout.boats(time, estimate.state[POSITION])):
            return estimate
        surroundings = estimate.surroundings.with_boats(boats).within(self._clearance)
        return replace(estimate, surroundings=surroundings)

    def _watch_berth(self, docking: Docking, estimate: Estimate | None, now: float) -> None:
        if estimate and self._outcome is Outcome.PENDING and docking.is_docked(estimate):
            docking.supervisor.update(now, Circumstances(at_berth=True))
            self._keeper.leave_berth()
        if self._outcome is Outcome.DOCKED and docking.berth is not None:
            self._keeper.lie_at(docking.berth, docking.approach)
            docking.approach = None

    def _watch_drives(self, errand: Errand) -> None:
        """Only away from the shore: a line or a fender holds a vessel as if its drives were dead.

        So does more drag than was guessed. A calibration tries the drives itself, until one fails.
        """
        drives, is_free = self.estimator.drives, errand.is_under_way and self._clearance >= FENDER
        is_excused = self.estimator.is_file_a_guess and self._outcome is not Outcome.ACTUATOR_FAULT
        if self._is_at_rest or not is_free or is_excused:
            drives.pause()
        elif drives.fault and self._outcome is Outcome.PENDING:
            errand.supervisor.end(Outcome.ACTUATOR_FAULT, drives.fault.detail)

    def _control(self, now: float) -> Array:
        if (efforts := self._helm.efforts(now)) is None:
            return np.zeros(len(self._handling.actuators))
        if (docking := self._docking) and docking.approach and not docking.approach.is_arriving:
            elapsed = now - docking.supervisor.entered
            efforts = self._probing.tried(efforts, self.estimator.drives.unproven, elapsed, self._clearance)
        return self._helm.control(efforts, now)

    def _consider_reference(self, estimate: Estimate, now: float) -> None:
        """Each reference is considered once. One that came before its goal, or before odometry, waits."""
        reference, docking = self._offered, self._docking
        if docking is None or docking.supervisor.phase is Phase.WAIT_FOR_DATA:
            return
        if reference is None or self._goal is None or reference.goal_id != self._goal.id:
            return
        self._offered = None
        plan, age = reference.trajectory.into(self._frame), now - reference.time / self._frame.scale.time
        current = -EARLIEST_REFERENCE < age < SHELF_LIFE * plan.duration and plan.duration < LONGEST_REFERENCE
        if current and docking.take_up(plan, estimate):
            self._reference_time = reference.time
