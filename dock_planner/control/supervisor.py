"""The checks of every tick, which cannot wait for a cycle. Each raises an event in the state machine."""

import math

import numpy as np

from dock_planner.control.estimation.estimate import CONFIDENCE, Estimate
from dock_planner.control.monitors.lines import RESTRAINED, Lines, displacement
from dock_planner.control.mpc.shooting import Solution
from dock_planner.control.perception.estimator import Estimator
from dock_planner.control.phases.berth_keeper import FURTHEST
from dock_planner.control.phases.machine import StateMachine
from dock_planner.control.phases.state import Event
from dock_planner.control.phases.waiting import LONGEST_BLIND
from dock_planner.control.signals import Outcome
from dock_planner.control.strategies.arrival import Arrival
from dock_planner.control.vessel import FENDER
from dock_planner.control.world import World
from dock_planner.ship.state import POSITION, PSI, VELOCITY, at_rest, rotate

STEADY = 3.0  # s
LONGEST_WITHOUT_FIX = 90.0  # s, by Froude's law, for which the twist alone may tell where the vessel is
MADE_FAST = "the vessel was made fast outside its docked window, and is no longer driven"


class Supervisor:
    def __init__(self, machine: StateMachine, estimator: Estimator) -> None:
        self._machine, self._estimator = machine, estimator
        self.lines = Lines(machine.mission.vessel)
        self._inside_since = math.inf  # the docked window
        self.is_made_fast = False  # by word that has come since the last fresh estimate

    def check(self, chart: World, clearance: float, solution: Solution | None) -> Estimate | None:
        """The estimate to steer by; None if the actuators are to be at zero. `solution` is in force."""
        machine, mission, estimator = self._machine, self._machine.mission, self._estimator
        now, tempo = mission.time, mission.vessel.tempo
        estimate, is_lost = estimator.at(now), now - estimator.position_time > LONGEST_WITHOUT_FIX * tempo
        age = math.inf if estimate is None or is_lost else abs(now - estimator.time) / tempo
        fresh = estimate if age <= min(mission.settings.odometry_timeout, LONGEST_BLIND) else None
        self._check_drives(clearance)
        if not fresh or fresh.fault or mission.outcome is not Outcome.PENDING:
            self._inside_since = math.inf
        if fresh:
            machine.fire(Event.ODOMETRY_FRESH)
            self._check_made_fast(fresh, chart)
            self._check_arrival(fresh, chart)
            self._check_lines(fresh, chart, solution)
        else:
            fault = estimate.fault.detail if estimate and estimate.fault else ""
            machine.fire(*machine.current.without_odometry(fault))
        mission.keeper.watch(fresh)
        machine.fire(Event.HOLD_ON if mission.is_holding else Event.HOLD_OFF)
        if mission.outcome is not Outcome.PENDING and not self.lines.has_moved:
            mission.is_armed = False
        if not machine.current.steers or age > LONGEST_BLIND:
            return None
        return fresh if mission.is_holding else estimate  # beside a wall, drifting beats steering blind

    def _check_drives(self, clearance: float) -> None:
        """Only away from the shore: a line or a fender holds a vessel as if its drives were dead.

        So does more drag than was guessed. A calibration tries the drives itself, until one fails.
        """
        mission, drives = self._machine.mission, self._estimator.drives
        is_excused = (
            self._estimator.diagnosis.is_file_a_guess and mission.outcome is not Outcome.ACTUATOR_FAULT
        )
        if is_excused or not (mission.is_armed and self.lines.are_off and clearance >= FENDER):
            drives.pause()
        if drives.fault:
            self._machine.fire(Outcome.ACTUATOR_FAULT, drives.fault.detail)

    def _check_made_fast(self, estimate: Estimate, chart: World) -> None:
        """At the goal's berth that ends the goal, since a latch may close before "docked" is sure."""
        mission, is_told, self.is_made_fast = self._machine.mission, self.is_made_fast, False
        if not is_told or mission.outcome is not Outcome.PENDING or chart.goal is None:
            return
        if not estimate.fault and mission.vessel.miss(at_rest(estimate.state), at_rest(chart.berth)) <= 1:
            mission.keeper.lie_at(chart)
            mission.keeper.release()
            self._machine.fire(Outcome.DOCKED)
        elif math.dist(estimate.state[POSITION], chart.berth[POSITION]) < FURTHEST * chart.ship.length:
            self._machine.fire(Outcome.RESTRAINED, MADE_FAST)
            self.lines.make_fast()

    def _check_arrival(self, estimate: Estimate, chart: World) -> None:
        mission = self._machine.mission
        if mission.outcome is Outcome.DOCKED:
            mission.keeper.berth = chart.berth
        elif mission.outcome is Outcome.PENDING and chart.goal is not None and not estimate.fault:
            arrival = mission.path if isinstance(mission.path, Arrival) else None
            if self._is_docked(estimate, chart, arrival.confidence if arrival else CONFIDENCE):
                mission.keeper.lie_at(chart, arrival)
                self._machine.fire(Outcome.DOCKED)

    def _is_docked(self, estimate: Estimate, chart: World, confidence: float) -> bool:
        """Under hard thrust no speed is predicted well. But one that has been seen to be steady will do."""
        mission, state = self._machine.mission, estimate.state + estimate.wave_motion
        spread = np.hypot(estimate.whole_deviation, estimate.wave_deviation)
        spread[POSITION] = np.hypot(*rotate(np.diag(spread[POSITION]), -chart.berth[PSI]))  # along and across
        if estimate.is_on_fenders:  # their stiffness is a guess, so no prediction makes a speed surer
            spread[VELOCITY] = np.maximum(spread, estimate.seen_deviation)[VELOCITY]
        is_inside = mission.vessel.miss(state, chart.berth, confidence * spread) <= 1
        spread[VELOCITY] = estimate.seen_deviation[VELOCITY]
        is_seen_inside = mission.vessel.miss(state, chart.berth, CONFIDENCE * spread) <= 1
        self._inside_since = min(self._inside_since, mission.time) if is_seen_inside else math.inf
        is_steady = mission.time - self._inside_since >= STEADY
        return (is_inside or is_steady) and (chart.onto is None or estimate.is_on_fenders)

    def _check_lines(self, estimate: Estimate, chart: World, solution: Solution | None) -> None:
        """One that keeps station against an unmodelled force stays put too, but does not mean to move."""
        mission = self._machine.mission
        if not mission.is_armed:
            self.lines.make_fast()
        elif (
            self.lines.are_holding(mission.time, estimate, chart)
            and solution
            and displacement(solution.states[-1], estimate.state, chart.ship.length) > FENDER
        ):
            self._machine.fire(Outcome.RESTRAINED, RESTRAINED)
            self.lines.make_fast()
            self._estimator.reset_parameters()
        elif self.lines.has_moved:
            mission.keeper.leave_berth()
