"""The controller: readings, a goal and references go in, and commands come out.

It alone keeps the ship safe, so it needs nothing from the planner but plans.
"""

import math
import time
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from dock_planner.control.docking import Docking
from dock_planner.control.errand import Errand
from dock_planner.control.estimation.estimate import Estimate
from dock_planner.control.helm import Helm
from dock_planner.control.holding import HELD, STILL_HELD, BerthKeeper, Holding
from dock_planner.control.monitors.excitation import Excitation
from dock_planner.control.monitors.lines import RESTRAINED, Lines, displacement
from dock_planner.control.mpc.mpc import Mpc
from dock_planner.control.mpc.shooting import Solution
from dock_planner.control.perception.perception import STOPPED, Perception
from dock_planner.control.phases.calibrate import Calibration
from dock_planner.control.safety.risk import Risk
from dock_planner.control.safety.weather_limit import WeatherLimit
from dock_planner.control.settings import ControllerSettings
from dock_planner.control.signals import (
    BerthStatus,
    Command,
    Decision,
    Fault,
    Goal,
    Odometry,
    Outcome,
    Phase,
    PilotStatus,
    Reference,
    Task,
    WindReading,
)
from dock_planner.control.supervisor import LONGEST_BLIND, Circumstances
from dock_planner.control.vessel import CYCLE, FENDER, TICK, Vessel
from dock_planner.harbour.harbour import Harbour
from dock_planner.harbour.traffic import Sighting
from dock_planner.planning.request import PlanStatus
from dock_planner.ship.particulars import Ship
from dock_planner.ship.state import POSE, POSITION
from dock_planner.support.arrays import Array

EARLIEST_REFERENCE = 60.0  # s before its own time at which a reference may arrive
LONGEST_REFERENCE = 3600.0  # s
LONGEST_WITHOUT_FIX = 90.0  # s, by Froude's law, for which the twist alone may tell where the vessel is
SHELF_LIFE = 2.0  # times its duration, after which a reference has expired
GUESSED = "the ship file is only a guess: calibrate, and fit it with `dock-planner identify`"


class Controller:
    """Driven by its caller's clock: `step` is to be called every `period` seconds.

    Its public methods use that clock and the harbour's axes and units; the others use the `Vessel`'s.
    """

    def __init__(
        self,
        ship: Ship,
        harbour: Harbour,
        settings: ControllerSettings | None = None,
        *,
        is_guess: bool = False,
    ) -> None:
        """With `is_guess`, the ship file is not fit to take the vessel near the shore."""
        self.period = TICK * ship.scale.time
        self._settings = settings = (settings or ControllerSettings()).scaled_for(ship)
        self._vessel = vessel = Vessel(ship, harbour)
        self._frame, self._is_guess = vessel.frame, is_guess
        self._lifetime = settings.command_lifetime * ship.scale.time
        self.perception = Perception(vessel, settings)
        self._estimator, self._history = self.perception.estimator, self.perception.history
        self._estimator.is_file_a_guess = is_guess
        self._mpc, self._excitation = Mpc(vessel), Excitation(vessel)
        self._risk = Risk(vessel, self._mpc.shooting, settings.risk)
        self._helm, self._is_trim = Helm(vessel), False  # whether the last beat was a trim
        self._goal: Goal | None = None
        self._errand: Errand | None = None
        self._offered: Reference | None = None
        self._keeper, self._lines = BerthKeeper(vessel, self._mpc), Lines(vessel)
        self._override = ""  # why, while there is one
        self._was_under_way = self._was_docked = False
        self.hold(settings.hold)
        self._clearance, self._clearance_time = math.nan, -math.inf
        self._cycle_time = self._reference_time = math.nan

    def on_odometry(self, odometry: Odometry) -> None:
        self.perception.hear(odometry)

    def on_wind(self, reading: WindReading) -> None:
        self.perception.hear(reading)

    def on_traffic(self, sighting: Sighting) -> None:
        self.perception.hear(sighting)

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
        self._goal, self._was_docked = goal, False
        if not goal.is_cancel:
            self._estimator.is_file_a_guess = goal.task is Task.CALIBRATE or self._is_guess

    def resume(self, goal: Goal, under_way: bool, left: BerthStatus, doubts: Sequence[Fault]) -> None:
        """Takes over from an earlier pilot, as that last told. A goal that has ended comes as a cancel."""
        self._keeper.is_wanted |= left.hold_requested
        self._estimator.inherit(doubts)
        if under_way:
            self._was_under_way = self._lines.has_moved = True
        elif left.pose:
            berth = np.zeros(6)
            berth[POSE] = left.pose
            self._keeper.resume(self._frame.states_in(berth), left.holding and not doubts)
            if goal.is_cancel:
                goal, self._was_docked = Goal(goal.id, berth), True
        if self._was_docked or (under_way and goal.is_cancel):
            self._goal = goal
        elif not goal.is_cancel:
            self.on_goal(goal)

    def on_reference(self, reference: Reference) -> None:
        self._offered = reference

    def on_decision(self, decision: Decision) -> None:
        if self._goal and self._docking and decision.goal_id == self._goal.id:
            self._docking.refusal = None if decision.status is PlanStatus.FEASIBLE else decision

    def on_override(self, reason: str) -> None:
        """Empty once it is over."""
        self._override = reason

    def hold(self, wanted: bool) -> str:
        """Whether to keep a docked vessel at its berth, now and after later goals. Says why not."""
        return self._keeper.ask(wanted)

    def hold_at_next_berth(self, wanted: bool) -> str:
        """The same for a goal that has just been given; the last berth is held, or not, as it was."""
        self._keeper.is_wanted = wanted
        return self._keeper.refusal

    @property
    def berth_trouble(self) -> str:
        """A sentence; empty while all is well, or the vessel is at no berth."""
        return self._keeper.trouble

    def objections(self, berth: Array) -> list[str]:
        """What would stop a goal to dock there now, a sentence each."""
        estimator, now = self._estimator, self.perception.now
        estimate = estimator.at(now) if abs(now - estimator.time) <= self._timeout else None
        faults = estimator.drives.fault, estimate and estimate.fault
        found = [self._override, GUESSED * self._is_guess, STOPPED * self.perception.is_frozen]
        found += [fault.detail for fault in faults if fault]
        if estimate is None:
            found.append("the controller has no fresh odometry")
        elif not estimate.fault:
            risk = Risk(self._vessel, self._mpc.shooting, self._settings.risk)  # apart from the goal's
            limit = WeatherLimit(self._vessel, risk, self._frame.states_in(berth))
            limit.review(now, estimate, is_approaching=False)
            found.append(limit.objection)
        return list(filter(None, found))

    def step(self, now: float) -> Command | None:
        """The next command; None with no goal, once overridden, and if one failed with nothing to keep."""
        local = self._perceive(now)
        is_idle = self._errand is None and not self._was_under_way
        if self._goal is None or (is_idle and self.perception.awaits_odometry):
            return None
        errand = self._errand = self._errand or self._errand_for(self._goal, local)
        if self._override and self._outcome is not Outcome.OVERRIDDEN:
            errand.supervisor.end(Outcome.OVERRIDDEN, f"{self._override}; only a new goal moves the ship")
            self._keeper.leave_berth()
            self._lines.make_fast()
        if self._outcome is Outcome.OVERRIDDEN or self.perception.is_frozen:
            return None
        self._steer(errand, local)
        if errand.supervisor.phase is Phase.ABORT and not (errand.is_under_way or self._keeper.holding):
            return None
        control, gains = self._control(local) * self._frame.control, self._estimator.drives.gains
        if not np.isfinite(control).all():
            raise ValueError(f"the orders are not finite: {control}")
        meant, sent = (
            Command(time, self._vessel.actuators.named(control * each + 0.0), time + self._lifetime)
            # One that is wired backwards is ordered backwards.
            for time, each in ((self.perception.monotonic(now), np.abs(gains)), (now, gains))
        )
        self._estimator.on_command(meant)
        return sent

    def status(self, now: float) -> PilotStatus:
        scale, goal, docking, local = self._frame.scale, self._goal, self._docking, self.perception.now
        supervisor = self._errand.supervisor if self._errand else None
        to_go = supervisor.time_to_go if supervisor else None
        unplanned = math.inf if docking and docking.ban else math.nan
        phase = supervisor.phase if supervisor else Phase.WAIT_FOR_DATA
        return PilotStatus(
            time=now,
            goal_id=goal.id if goal else 0,
            phase=Phase.OFF_BERTH if phase is Phase.DOCKED and self._keeper.is_off_berth else phase,
            outcome=self._outcome,
            detail=self._detail,
            tries=supervisor.tries if supervisor else 0,
            distance=self._distance(local),
            time_to_go=unplanned if to_go is None else to_go * scale.time,
            clearance=self._clearance * scale.length,
            reference_time=self._reference_time if docking and docking.approach else math.nan,
            odometry_age=_age(local, self._estimator.time) * scale.time,
            wind_age=_age(local, self._estimator.wind_time) * scale.time,
            cycle_time=self._cycle_time,
            faults=self.perception.faults(),
            under_way=self._is_under_way,
            berth=self._berth_status,
            clear_count=self.perception.clear_count,
            innovations=tuple(self.perception.innovations),
        )

    def _perceive(self, now: float) -> float:
        """Gives the time in the `Vessel`'s frame. In another history, an unfinished goal begins again."""
        for odometry in self.perception.tick(now):
            if isinstance(self._errand, Calibration):
                self._errand.on_odometry(odometry)
        if self._history != self.perception.history:
            self._history, self._offered = self.perception.history, None
            self._helm.restart()
            self._clearance = math.nan
            if self._outcome is Outcome.PENDING:
                self._leave_goal()
        self._measure_clearance(self.perception.now)
        return self.perception.now

    @property
    def _timeout(self) -> float:
        return self._settings.odometry_timeout * self._vessel.tempo

    @property
    def _berth_status(self) -> BerthStatus:
        berth, holding = self._keeper.berth, self._keeper.holding
        pose = None if berth is None else tuple(self._frame.states_out(berth)[POSE].tolist())
        return BerthStatus(pose, self._keeper.is_wanted, holding is not None and not holding.has_let_go)

    def _distance(self, now: float) -> float:
        """Metres to the berth."""
        estimate, goal = self._estimator.at(now), self._goal
        if estimate is None or goal is None or goal.berth is None:
            return math.nan
        return math.dist(self._frame.states_out(estimate.state)[POSITION], goal.berth[POSITION])

    def _measure_clearance(self, now: float) -> None:
        """It is slow to find, and is kept for a cycle."""
        if math.isnan(self._clearance) or not 0 <= now - self._clearance_time < CYCLE:
            estimate, self._clearance_time = self._estimator.at(now), now
            self._clearance = self._vessel.clearance(estimate.state) if estimate else math.nan

    def _errand_for(self, goal: Goal, now: float) -> Errand:
        means = self._vessel, self._mpc, self._risk
        if goal.task is Task.CALIBRATE:
            return Calibration(*means, self._settings, now, self._was_under_way)
        berth = None if goal.berth is None else self._frame.states_in(goal.berth)
        docking = Docking(*means, replace(goal, berth=berth), self._settings, now, self._was_under_way)
        if self._was_docked:
            docking.supervisor.update(now, Circumstances(at_berth=True))
        elif self._is_guess and not goal.is_cancel:
            docking.supervisor.end(Outcome.UNCALIBRATED, GUESSED)
        return docking

    def _leave_goal(self) -> None:
        self._was_under_way, self._errand = self._is_under_way, None

    @property
    def _is_under_way(self) -> bool:
        """Being driven is not enough: a vessel that has not moved may still have its lines on."""
        if self._errand is None:
            return self._was_under_way
        return self._errand.is_under_way and self._lines.has_moved and not self._is_at_rest

    @property
    def _docking(self) -> Docking | None:
        """The errand, if it is the kind that has a berth and follows the planner's plans."""
        return self._errand if isinstance(self._errand, Docking) else None

    @property
    def _outcome(self) -> Outcome:
        return self._errand.supervisor.outcome if self._errand else Outcome.PENDING

    @property
    def _holding(self) -> Holding | None:
        """The hold that steers. That of the last berth does until the next goal is being driven."""
        is_driven = self._errand is not None and self._errand.is_under_way and not self._is_at_rest
        return None if is_driven else self._keeper.holding

    @property
    def _detail(self) -> str:
        keeper = self._keeper
        if self.perception.is_frozen:
            return STOPPED
        if self._outcome is Outcome.DOCKED and (keeper.holding or keeper.trouble):
            return keeper.trouble or HELD
        unbegun = "beginning the goal" if self._goal else "waiting for a goal"
        detail = self._errand.supervisor.detail if self._errand else unbegun
        berth = "" if self._is_under_way else keeper.trouble or STILL_HELD * bool(self._holding)
        return "; ".join(filter(None, (detail, berth, keeper.refusal)))

    @property
    def _is_at_rest(self) -> bool:
        return self._outcome in (Outcome.DOCKED, Outcome.OVERRIDDEN)

    def _steer(self, errand: Errand, now: float) -> None:
        """The berth and the drives are watched at every tick; orders are worked out when they are due."""
        estimator, tempo = self._estimator, self._vessel.tempo
        estimate, age = estimator.at(now), abs(now - estimator.time) / tempo
        is_lost = (now - estimator.position_time) / tempo > LONGEST_WITHOUT_FIX
        age = math.inf if is_lost else age
        fresh = age <= self._settings.odometry_timeout
        self._watch_drives(errand)
        if estimate and fresh:
            self._watch_berth(estimate, now)
            self._watch_lines(errand, estimate, now)
        if self._outcome is not Outcome.PENDING and not self._lines.has_moved:
            errand.is_under_way = False
        holding, helm = self._holding if self._outcome is Outcome.DOCKED else None, self._helm
        may_trim = bool(self._holding or (self._docking and self._docking.may_trim))
        if holding and not fresh:  # beside a wall, drifting does less harm than steering blind
            holding.pause()
            helm.solution = None
        elif estimate is None or age > LONGEST_BLIND or (self._is_at_rest and not holding):
            fault = estimate.fault.detail if estimate and estimate.fault else ""
            errand.supervisor.update(now, Circumstances(has_odometry=False, bad_odometry=fault))
            helm.solution = None
        elif helm.strikes(now, CYCLE / 2 if may_trim or self._is_trim else CYCLE):
            self._is_trim = may_trim and fresh and not self._is_trim
            self._order(errand, now, estimate, fresh, self._is_trim)
        elif may_trim and fresh and helm.is_overtaken(estimate.wind):
            self._order(errand, now, estimate, fresh, is_trim=True)

    def _order(self, errand: Errand, now: float, estimate: Estimate, fresh: bool, is_trim: bool) -> None:
        """A *trim* brings the accepted intention up to date, and decides nothing."""
        began, elapsed, wind = time.perf_counter(), self._helm.elapsed(now), estimate.wind
        arrival = now + self._vessel.delay  # of an order that is given now
        estimate = self._estimator.at(arrival) or estimate
        if (holding := self._holding) and (self._outcome is Outcome.DOCKED or is_trim):
            solution = holding.cycle(elapsed, estimate)
        elif self._docking and is_trim:
            if not (solution := self._docking.trim(elapsed, self._among_boats(estimate, arrival))):
                return
        else:
            solution = self._decide(errand, now, estimate, fresh)
        self._helm.give(solution, now, estimate.control, wind)
        self._cycle_time = time.perf_counter() - began

    def _decide(self, errand: Errand, now: float, estimate: Estimate, fresh: bool) -> Solution | None:
        """The errand's whole cycle. Until that gets under way, the last berth is still held."""
        elapsed, seen = self._helm.elapsed(now), self._among_boats(estimate, now + self._vessel.delay)
        self._consider_reference(seen, now)
        solution = errand.cycle(now, elapsed, seen, fresh)
        holding = self._holding
        return holding.cycle(elapsed, estimate) if holding and fresh else solution

    def _among_boats(self, estimate: Estimate, time: float) -> Estimate:
        """No boat is given a wider berth than the shore has, or one that passed would push us onto it."""
        if not (boats := self.perception.traffic.boats(time, estimate.state[POSITION])):
            return estimate
        surroundings = estimate.surroundings.with_boats(boats).within(self._clearance)
        return replace(estimate, surroundings=surroundings)

    def _watch_berth(self, estimate: Estimate, now: float) -> None:
        docking = self._docking
        if docking and self._outcome is Outcome.PENDING and docking.is_docked(estimate):
            assert docking.berth is not None
            docking.supervisor.update(now, Circumstances(at_berth=True))
            self._keeper.lie_at(docking.berth, docking.approach)
            docking.approach = None
        self._keeper.watch(estimate)

    def _watch_lines(self, errand: Errand, estimate: Estimate, now: float) -> None:
        if self._is_at_rest or not errand.is_under_way:
            self._lines.make_fast()
        elif self._lines.hold_vessel(now, estimate) and self._means_to_move(estimate):
            errand.supervisor.end(Outcome.RESTRAINED, RESTRAINED)
            self._lines.make_fast()
            self._estimator.unlearn()
            self._helm.restart()
        elif self._lines.has_moved:
            self._keeper.leave_berth()

    def _means_to_move(self, estimate: Estimate) -> bool:
        """A vessel that keeps its station against an unmodelled force stays where it is, too."""
        solution, length = self._helm.solution, self._vessel.ship.length
        return solution is not None and displacement(solution.states[-1], estimate.state, length) > FENDER

    def _watch_drives(self, errand: Errand) -> None:
        """Only away from the shore: a line or a fender holds a vessel as if its drives were dead.

        So does more drag than was guessed. A calibration tries the drives itself, until one fails.
        """
        drives = self._estimator.drives
        is_free = errand.is_under_way and self._lines.are_off and self._clearance >= FENDER
        is_excused = self._estimator.is_file_a_guess and self._outcome is not Outcome.ACTUATOR_FAULT
        if self._is_at_rest or not is_free or is_excused:
            drives.pause()
        if drives.fault and self._outcome is Outcome.PENDING:
            errand.supervisor.end(Outcome.ACTUATOR_FAULT, drives.fault.detail)

    def _control(self, now: float) -> Array:
        if (inputs := self._helm.inputs(now)) is None:
            return np.zeros(len(self._vessel.actuators))
        if (docking := self._docking) and docking.approach and not docking.approach.is_arriving:
            elapsed = now - docking.supervisor.entered
            inputs = self._excitation.tried(inputs, self._estimator.drives.unproven, elapsed, self._clearance)
        return self._helm.control(inputs, now, self._estimator.swivels)

    def _consider_reference(self, estimate: Estimate, now: float) -> None:
        """Each reference is considered once. One that came before its goal, or before odometry, waits."""
        reference, docking = self._offered, self._docking
        if docking is None or docking.supervisor.phase is Phase.WAIT_FOR_DATA:
            return
        if reference is None or self._goal is None or reference.goal_id != self._goal.id:
            return
        self._offered = None
        plan = reference.trajectory.into(self._frame)
        age = now - self.perception.monotonic(reference.time) / self._frame.scale.time
        current = -EARLIEST_REFERENCE < age < SHELF_LIFE * plan.duration and plan.duration < LONGEST_REFERENCE
        if current and docking.take_up(plan, estimate):
            self._reference_time = reference.time


def _age(now: float, time: float) -> float:
    return now - time if time > -math.inf else math.inf
