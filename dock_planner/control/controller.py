"""The tracking controller: readings, a goal and plans go in, and commands come out. `step` is all of it.

It alone keeps the vessel safe, so it needs nothing from the planner but plans.
"""

import math
from collections.abc import Sequence
from time import perf_counter

import numpy as np

from dock_planner.control.allocation import Allocation
from dock_planner.control.double_tap import DoubleTap
from dock_planner.control.estimation.estimate import Estimate
from dock_planner.control.monitors.excitation import Excitation
from dock_planner.control.perception.perception import STOPPED, Perception
from dock_planner.control.phases.berth_keeper import LAPSED, BerthKeeper
from dock_planner.control.phases.machine import StateMachine
from dock_planner.control.phases.mission import Mission
from dock_planner.control.safety.risk import Risk
from dock_planner.control.safety.weather_limit import WeatherLimit
from dock_planner.control.scheduler import Due, Scheduler
from dock_planner.control.settings import ControllerSettings
from dock_planner.control.signals import (
    BerthStatus,
    Command,
    Decision,
    Fault,
    Goal,
    Outcome,
    Outlook,
    Phase,
    PilotStatus,
    Quantity,
    Reference,
    Seen,
    Task,
)
from dock_planner.control.strategies import strategy_for
from dock_planner.control.supervisor import Supervisor
from dock_planner.control.vessel import CYCLE, TICK, Vessel
from dock_planner.control.world import World
from dock_planner.harbour.harbour import Harbour
from dock_planner.harbour.traffic import Sighting
from dock_planner.planning.request import PlanStatus
from dock_planner.ship.particulars import Ship
from dock_planner.ship.state import POSE, POSITION
from dock_planner.support.arrays import Array

EARLIEST_REFERENCE = 60.0  # s before its own time at which a reference may arrive
LONGEST_REFERENCE = 3600.0  # s
SHELF_LIFE = 2.0  # times its duration, after which a reference has expired
NO_GOAL = Goal(0, None)
GUESSED = "the ship file is only a guess: calibrate, and fit it with `dock-planner identify`"


class Controller:
    """Driven by its caller's clock: `step` is to be called every `period` seconds.

    Its public methods use that clock and the harbour's axes and units; the others use the `Vessel`'s.
    """

    def __init__(
        self, ship: Ship, harbour: Harbour, settings: ControllerSettings | None = None, is_guess: bool = False
    ) -> None:
        """With `is_guess`, the ship file is not fit to take the vessel near the shore."""
        self.period = TICK * ship.scale.time
        self._settings = settings = (settings or ControllerSettings()).scaled_for(ship)
        self._vessel = vessel = Vessel(ship, harbour, settings.tuning, settings.given_speed_limit)
        self._frame, self._is_guess = vessel.frame, is_guess
        self._lifetime = settings.command_lifetime * ship.scale.time
        self.perception = Perception(vessel, settings)
        self._estimator, self._history = self.perception.estimator, self.perception.history
        self._estimator.diagnosis.is_file_a_guess = is_guess
        self._strategy = strategy_for(vessel)
        self._keeper, self._risk = BerthKeeper(self._strategy), self._new_risk()
        self._machine = StateMachine(Mission(Task.DOCK, settings, self._keeper, self._risk, is_armed=False))
        self._supervisor = Supervisor(self._machine, self._estimator)
        self._scheduler, self._allocation = Scheduler(vessel), Allocation(vessel)
        self._excitation = Excitation(vessel)
        self._double_tap = DoubleTap(self._vessel)
        self._goal, self._override = NO_GOAL, ""
        self._offered: Reference | None = None
        self._clearance, self._clearance_time = math.nan, -math.inf
        self._cycle_time = self._reference_time = math.nan
        self.hold(settings.hold)

    def step(self, now: float) -> Command | None:
        """The next command; None with no goal, once overridden, and if one failed with nothing to keep."""
        time, machine = self._perceive(now), self._machine  # 1. the EKF
        mission = machine.mission
        has_begun = mission.is_armed or math.isfinite(mission.time)
        if self._goal is NO_GOAL or (self.perception.awaits_odometry and not has_begun):
            return None
        machine.tick(time)
        if self._override and mission.outcome is not Outcome.OVERRIDDEN:
            machine.fire(Outcome.OVERRIDDEN, f"{self._override}; only a new goal moves the ship")
        if self.perception.is_frozen:
            return None

        chart, in_force = self.perception.chart, self._allocation.solution
        estimate = self._supervisor.check(chart, self._clearance, in_force)  # 2. events
        if estimate is None:
            self._allocation.solution = None
        elif due := self._scheduler.due(time, estimate.wind, machine.current.reoptimises):
            began, arrival = perf_counter(), time + self._vessel.delay  # of an order that is given now
            estimate = self._allocation.modulator.averaged(self._estimator.at(arrival) or estimate, time)
            boats = self.perception.boats(arrival, estimate.state[POSITION])
            world = chart.at(time, boats, self._clearance)  # 3. the snapshot
            if due is Due.CYCLE:  # 4. the phase solves the MPC, and checks the chance constraint
                self._consider_reference(estimate, world)
                self._allocation.apply(machine.step(estimate, world), time, estimate.control)
            elif (solution := machine.reoptimise(estimate, world)) and solution.is_sound:
                self._allocation.apply(solution, time, estimate.control)
            self._cycle_time = perf_counter() - began

        return None if machine.current.is_silent else self._command(now, time, estimate)  # 5. allocation

    def on_goal(self, goal: Goal, cause: str = "cancelled") -> None:
        """`cause` is that of a cancel."""
        outcome, is_known = self._machine.mission.outcome, goal.id == self._goal.id
        if goal.is_cancel:  # which never sets a vessel moving, nor does it begin again
            self._keeper.release()
            is_at_rest = self._goal is NO_GOAL or outcome in (Outcome.DOCKED, Outcome.OVERRIDDEN)
            if not (is_at_rest or (is_known and outcome is Outcome.CANCELLED)):
                self._begin(goal, self._is_under_way, cause=cause)
        elif not is_known and (goal.berth is None or np.isfinite(goal.berth).all()):
            self._estimator.diagnosis.is_file_a_guess = goal.task is Task.CALIBRATE or self._is_guess
            self._begin(goal, self._is_under_way)

    def resume(self, goal: Goal, under_way: bool, left: BerthStatus, doubts: Sequence[Fault]) -> None:
        """Takes over from an earlier controller, as that last told. An ended goal comes as a cancel."""
        self._keeper.is_wanted |= left.hold_requested
        self._estimator.diagnosis.inherit(doubts)
        if under_way:
            self._machine.mission.is_armed = self._supervisor.lines.has_moved = True
            if goal.is_cancel:
                self._begin(goal, is_armed=True)
        elif left.pose:
            berth = np.zeros(6)
            berth[POSE] = left.pose
            self._keeper.lie_at(self._chart_for(berth))
            if self._keeper.is_holding and (doubts or not left.holding):
                self._keeper.release(LAPSED)
            if goal.is_cancel:
                self._begin(Goal(goal.id, berth), is_armed=False, is_docked=True)
        if not goal.is_cancel:
            self.on_goal(goal)

    def on_reference(self, reference: Reference) -> None:
        self._offered = reference

    def on_decision(self, decision: Decision) -> None:
        if decision.goal_id == self._goal.id:
            self._machine.mission.refusal = None if decision.status is PlanStatus.FEASIBLE else decision

    def on_override(self, reason: str) -> None:
        """Empty once it is over."""
        self._override = reason

    def hold(self, wanted: bool) -> str:
        """Whether to keep a docked vessel at its berth, now and after later goals. Says why not."""
        return self._keeper.ask(wanted)

    def on_made_fast(self) -> None:
        """Lines or a latch have the vessel. A hold ends, and is still wanted at the next berth."""
        self._supervisor.is_made_fast = True
        if self._keeper.is_holding:
            self._keeper.release()

    def hold_at_next_berth(self, wanted: bool) -> str:
        """The same for a goal that has just been given; the last berth is held, or not, as it was."""
        self._keeper.is_wanted = wanted
        return self._keeper.refusal_at(self.perception.chart)

    @property
    def berth_trouble(self) -> str:
        """A sentence; empty while all is well, or the vessel is at no berth."""
        return self._keeper.trouble

    def objections(self, berth: Array) -> list[str]:
        """What would stop a goal to dock there now, a sentence each."""
        estimator, now = self._estimator, self.perception.now
        is_fresh = abs(now - estimator.time) <= self._settings.odometry_timeout * self._vessel.tempo
        estimate = estimator.at(now) if is_fresh else None
        found = [
            self._override,
            GUESSED if self._is_guess else "",
            STOPPED if self.perception.is_frozen else "",
        ]
        found += [fault.detail for fault in (estimator.drives.fault, estimate and estimate.fault) if fault]
        if estimate is None:
            found.append("the controller has no fresh odometry")
        elif not estimate.fault:
            limit = WeatherLimit(self._vessel, self._new_risk(), self._strategy.design_wind)
            limit.review(estimate, self._chart_for(berth))
            found.append(limit.objection)
        return list(filter(None, found))

    def seen(self, now: float) -> Seen | None:
        """None without a lidar."""
        localiser = self._estimator.localiser
        if not localiser.lidar.is_in_use:
            return None
        boats = map(self._frame.boat_out, localiser.obstacles.boats(self.perception.now))
        return Seen(
            now, tuple(Sighting(now, each.name, each.state, each.length, each.beam) for each in boats)
        )

    def outlook(self) -> Outlook | None:
        """For display; None without an estimate."""
        frame, now, abort = self._frame, self.perception.now, np.empty((0, 6))
        if (estimate := self._estimator.at(now)) is None:
            return None
        if self._risk.in_hand and self._machine.mission.is_armed:
            found, solution = self._risk.in_hand
            abort = solution.states if solution.is_sound and abs(now - found) < 2 * CYCLE else abort
        traffic = tuple(map(frame.boat_out, self.perception.traffic.boats(now)))
        state, wind = frame.states_out(estimate.state), frame.wind_out(estimate.wind.recent)
        return Outlook(state, self._goal.berth, wind, frame.states_out(abort), traffic)

    def status(self, now: float) -> PilotStatus:
        scale, time, keeper = self._frame.scale, self.perception.now, self._keeper
        mission, current = self._machine.mission, self._machine.current
        estimate, distance = self._estimator.at(time), math.nan
        if estimate and self.perception.chart.goal is not None:
            distance = (
                math.dist(estimate.state[POSITION], self.perception.chart.berth[POSITION]) * scale.length
            )
        is_inhibited = mission.inhibit and math.isnan(current.time_to_go)
        pose = None if keeper.berth is None else tuple(self._frame.states_out(keeper.berth)[POSE].tolist())
        risk = [Quantity("risk", "-", self._risk.latest)] * (mission.is_armed and self._risk.latest >= 0)
        return PilotStatus(
            time=now,
            goal_id=self._goal.id,
            phase=current.phase,
            outcome=mission.outcome,
            detail=STOPPED if self.perception.is_frozen else self._detail,
            tries=mission.tries,
            distance=distance,
            time_to_go=math.inf if is_inhibited else current.time_to_go * scale.time,
            clearance=self._clearance * scale.length,
            reference_time=self._reference_time if mission.path else math.nan,
            odometry_age=_age(time, self._estimator.time) * scale.time,
            wind_age=_age(time, self._estimator.wind_time) * scale.time,
            cycle_time=self._cycle_time,
            faults=self.perception.faults(),
            under_way=self._is_under_way,
            berth=BerthStatus(pose, keeper.is_wanted, keeper.is_holding),
            clear_count=self.perception.clear_count,
            innovations=tuple(self.perception.innovations),
            estimates=(*risk, *self._estimator.quantities(estimate)) if estimate else (),
        )

    @property
    def _detail(self) -> str:
        keeper, mission, sentences = self._keeper, self._machine.mission, [self._machine.current.detail]
        if mission.outcome is Outcome.DOCKED:
            sentences = [keeper.trouble] if keeper.trouble else sentences
        elif keeper.trouble or mission.is_holding:
            sentences.append(keeper.trouble or "still holding at the last berth")
        return "; ".join(filter(None, (*sentences, keeper.refusal)))

    @property
    def _is_under_way(self) -> bool:
        """Being driven is not enough: a vessel that has not moved may still have its lines on."""
        return self._machine.mission.is_armed and self._supervisor.lines.has_moved

    def _new_risk(self) -> Risk:
        return Risk(self._strategy.mpc.shooting, self._strategy.recovery, self._settings.risk)

    def _chart_for(self, berth: Array | None) -> World:
        return self.perception.chart.bound_for(None if berth is None else self._frame.states_in(berth))

    def _begin(self, goal: Goal, is_armed: bool, is_docked: bool = False, cause: str = "cancelled") -> None:
        self._goal, machine = goal, self._machine
        self.perception.seek(None if goal.berth is None else self._frame.states_in(goal.berth))
        self._keeper.bound_for, self._supervisor.is_made_fast = self.perception.chart, False
        self._strategy.mpc.reset()
        self._risk.reset(is_under_way=is_armed)
        self._scheduler.restart()
        machine.begin(Mission(goal.task, self._settings, self._keeper, self._risk, is_armed))
        if is_docked:
            machine.fire(Outcome.DOCKED)
        elif goal.is_cancel:
            machine.fire(Outcome.CANCELLED, cause + "; keeping the ship in open water" * is_armed)
        elif self._is_guess and goal.task is not Task.CALIBRATE:
            machine.fire(Outcome.UNCALIBRATED, GUESSED)

    def _perceive(self, now: float) -> float:
        """Gives the time in the `Vessel`'s frame. In another history, an unfinished goal begins again."""
        for odometry in self.perception.tick(now):
            if calibration := self._machine.mission.calibration:
                calibration.on_odometry(odometry)
        time = self.perception.now
        if self._history != self.perception.history:
            self._history, self._offered, self._clearance = self.perception.history, None, math.nan
            self._scheduler.restart()
            if self._goal is not NO_GOAL and self._machine.mission.outcome is Outcome.PENDING:
                self._begin(self._goal, self._is_under_way)
        if math.isnan(self._clearance) or not 0 <= time - self._clearance_time < CYCLE:  # it is slow to find
            estimate, self._clearance_time = self._estimator.at(time), time
            self._clearance = self.perception.chart.clearance(estimate.state) if estimate else math.nan
        return time

    def _consider_reference(self, estimate: Estimate, world: World) -> None:
        """Each reference is considered once. One that came before its goal, or before odometry, waits."""
        reference, machine = self._offered, self._machine
        if (
            not reference
            or reference.goal_id != self._goal.id
            or machine.current.phase is Phase.WAIT_FOR_DATA
        ):
            return
        self._offered, plan = None, reference.trajectory.into(self._frame)
        age = world.time - self.perception.monotonic(reference.time) / self._frame.scale.time
        is_valid = plan.actuators == self._vessel.actuators.names and plan.duration < LONGEST_REFERENCE
        if is_valid and -EARLIEST_REFERENCE < age < SHELF_LIFE * plan.duration:
            is_taken = machine.current.accept(plan, *machine.mission.view(estimate, world))
            self._reference_time = reference.time if is_taken else self._reference_time

    def _command(self, now: float, time: float, estimate: Estimate | None) -> Command:
        mission, current, drives = self._machine.mission, self._machine.current, self._estimator.drives
        control = np.zeros(len(drives.gains))
        if estimate and (inputs := self._allocation.inputs(time)) is not None:
            is_owed = current.waits and mission.loiter.is_safe and mission.time_to_prove(estimate)
            if is_owed or (current.excites and not estimate.is_compass_proven):
                inputs = self._excitation.with_doublet(inputs, mission.driven, self._clearance)
            if current.excites:
                inputs = self._excitation.injected(inputs, drives.unproven, current.age, self._clearance)
            control = (
                self._allocation.control(inputs, time, self._estimator.swivels, estimate)
                * self._frame.control
            )
            control = np.maximum(control, drives.lowest)
        if not np.isfinite(control).all():
            raise ValueError(f"the orders are not finite: {control}")
        acted, tapped = self._double_tap.orders(control, time) if drives.needs_neutral else (control, control)
        meant, sent = (
            Command(stamp, self._vessel.actuators.named(orders + 0.0), stamp + self._lifetime)
            for stamp, orders in (
                (self.perception.monotonic(now), acted * np.abs(drives.gains)),
                (now, tapped * drives.gains),  # one that is wired backwards is ordered backwards
            )
        )
        self._estimator.on_command(meant)
        return sent


def _age(now: float, time: float) -> float:
    return now - time if time > -math.inf else math.inf
