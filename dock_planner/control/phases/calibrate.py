"""The goal of calibrating: runs of plain orders in open water, whose log `identify` turns into a ship file.

The file may be a rough guess, so the runs are bounded by what is measured: the vessel's speed, its distance
from where it began, and its clearance. Each cycle is judged for risk as well, with the file's doubts widened.
"""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from dock_planner.control.arming import is_adrift
from dock_planner.control.calibration.actuator_test import ActuatorTest
from dock_planner.control.calibration.runs import Exercise, Step, runs_for
from dock_planner.control.estimation.estimate import Estimate
from dock_planner.control.mpc.horizon import STAGES
from dock_planner.control.mpc.mpc import Mpc
from dock_planner.control.mpc.shooting import Solution
from dock_planner.control.mpc.station_keeping import StationKeeping
from dock_planner.control.safety.risk import Risk
from dock_planner.control.settings import ControllerSettings
from dock_planner.control.signals import Odometry, Outcome, Phase, Task
from dock_planner.control.supervisor import Circumstances, Supervisor
from dock_planner.control.vessel import CYCLE, Vessel
from dock_planner.ship.state import POSITION, PSI, R, U, V
from dock_planner.support.arrays import Array, interpolate

RUN = 6.0  # m that a run usually takes; one is begun with half of that in hand
FURTHEST = 12.0  # m from where it began, at which a run is cut short
SLOWEST, FASTEST = 0.5, 1.5  # times the cruise: the bounds of a top speed that is braked in a length
ROUGHNESS = 2.0  # times its file's, that a crash stop may take and that each doubt is widened by
LONGEST_STOP = 9.0  # m; stands for that of a vessel that only its drag stops
STOP_MARGIN = 1.0  # m that such a stop leaves
RETURN, LONGEST_RETURN = 5.0, 60.0  # s that the way back after a run takes: as a rule, and at most
NO_ROOM = "no room to calibrate: it needs {needs:.1f} m of open water all round, and has {has:.1f} m"
DONE = "calibrated; keeping the ship in open water. Give the log to `dock-planner identify`"


class Calibration:
    def __init__(
        self,
        vessel: Vessel,
        mpc: Mpc,
        risk: Risk,
        settings: ControllerSettings,
        now: float,
        is_under_way: bool,
    ) -> None:
        self.is_under_way = is_under_way
        self.supervisor = Supervisor(settings, now, vessel.tempo, Task.CALIBRATE)
        self._vessel, self._mpc, self._risk = vessel, mpc, risk
        mpc.forget()
        risk.forget()
        able = vessel.capability
        braked = math.sqrt(2 * able.braking * vessel.ship.length)
        self._top_speed = min(max(braked, SLOWEST * able.cruise), FASTEST * able.cruise)
        self._margin = STOP_MARGIN + ROUGHNESS * min(able.stop(self._top_speed)[0], LONGEST_STOP)
        self._runs = deque(runs_for(vessel))
        self._count = len(self._runs)
        self._steps = deque[Step]()  # those left of the first run, once it has begun
        self._since = now  # when the step began, or the way back
        self._proof: ActuatorTest | None = None
        self._complaint = ""  # from a trial that is to be sailed again, since a gust can spoil one
        self._centre: Array | None = None
        self._station: StationKeeping | None = None

    def on_odometry(self, odometry: Odometry) -> None:
        if self._proof:
            frame = self._vessel.frame
            self._proof.hear(odometry.time / frame.scale.time, frame.states_in(odometry.state))

    def cycle(self, now: float, elapsed: float, estimate: Estimate, fresh: bool) -> Solution | None:
        """What to sail until the next cycle; None for all at zero."""
        estimate = replace(estimate, parameter_deviation=ROUGHNESS * estimate.parameter_deviation)
        clearance = self._vessel.clearance(estimate.state)
        if self.supervisor.outcome is Outcome.PENDING and fresh and not estimate.fault:
            self._look_for_room(estimate, clearance)
        if self.supervisor.phase is Phase.CALIBRATE:
            self._advance(now, estimate, clearance)
        else:
            self._leave_run(now)
        if not self.is_under_way:
            self._choose_phase(now, estimate, self._objection(now, estimate, clearance, 0.0), fresh)
            return None
        intention = self._intend(estimate, elapsed)
        risk = self._risk.of_going_on(intention, estimate) if intention.is_sound else 1.0
        self._choose_phase(now, estimate, self._objection(now, estimate, clearance, risk), fresh)
        return intention if risk <= self._risk.accepted else self._risk.escape(estimate)

    def _look_for_room(self, estimate: Estimate, clearance: float) -> None:
        """Once. A vessel that is refused is not moved: getting it to open water would rest on the guess."""
        if self._centre is not None:
            return
        if clearance < (room := RUN + self._margin):
            has, needs = (each * self._vessel.frame.scale.length for each in (clearance, room))
            self.supervisor.end(Outcome.NO_PLAN, NO_ROOM.format(needs=needs, has=has))
        elif is_adrift(self._vessel, estimate):
            self._centre, self.is_under_way = estimate.state[POSITION], True

    def _advance(self, now: float, estimate: Estimate, clearance: float) -> None:
        """To the step that is to be sailed now; to none, while the vessel is on its way back."""
        slack = self._slack(estimate.state, clearance)
        if self._steps and (now - self._since > self._steps[0].seconds - CYCLE / 2 or self._races(estimate)):
            self._end_step(now)
        if self._steps and slack < 0:
            self._end_run()
            self._leave_run(now)
        if not self._runs:
            self.supervisor.end(Outcome.CALIBRATED, DONE)
        elif self._complaint and slack < 0:  # there is no room to make sure, nor a sound way back
            self.supervisor.end(Outcome.ACTUATOR_FAULT, self._complaint)
        waited = now - self._since
        if self.supervisor.outcome is not Outcome.PENDING:
            self._leave_run(now)
            self._station = None
        elif not self._steps and (self._complaint or slack > RUN / 2 * max(1 - waited / LONGEST_RETURN, 0)):
            self._begin_run(now, self._runs[0], estimate)

    def _begin_run(self, now: float, run: Exercise, estimate: Estimate) -> None:
        self._steps, self._since, self._station = deque(run.steps), now, None
        if run.tried:
            self._proof = ActuatorTest(self._vessel, run.tried, now, estimate)

    def _end_step(self, now: float) -> None:
        step, self._since = self._steps.popleft()._replace(seconds=now - self._since), now
        if self._proof:
            self._proof.note(step)
        if self._proof and self._proof.is_complete:
            complaint, self._proof = self._proof.complaint(self._predicted), None
            if complaint and self._complaint:
                self.supervisor.end(Outcome.ACTUATOR_FAULT, complaint)
            self._complaint = complaint
        if not self._steps:
            self._end_run()

    def _end_run(self) -> None:
        """A trial that has failed, or has no verdict, is sailed again. Of any other run, a part will do."""
        if not (self._proof or self._complaint):
            self._runs.popleft()

    def _leave_run(self, now: float) -> None:
        if self._steps or self.supervisor.phase is not Phase.CALIBRATE:
            self._steps, self._since, self._proof = deque(), now, None

    def _slack(self, state: Array, clearance: float) -> float:
        """m that the vessel may still sail, whichever way."""
        strayed = math.inf if self._centre is None else math.dist(state[POSITION], self._centre)
        return min(FURTHEST - strayed, clearance - self._margin)

    def _races(self, estimate: Estimate) -> bool:
        """Whether another cycle of the step would speed a part of the hull beyond the top speed."""
        sailed = self._going_on(estimate)
        now, then = (
            math.hypot(state[U], abs(state[V]) + abs(state[R]) * self._vessel.ship.length / 2)
            for state in (estimate.state, interpolate(2 * CYCLE, sailed.times, sailed.states))
        )
        return then > max(now, self._top_speed)

    def _going_on(self, estimate: Estimate) -> Solution:
        return self._predicted([self._steps[0]._replace(seconds=STAGES * CYCLE)], estimate)

    def _predicted(self, steps: Sequence[Step], estimate: Estimate) -> Solution:
        """As the file has it. The steps share the optimiser's stages equally."""
        coasting = StationKeeping(self._vessel, estimate.state).coast(self._mpc, estimate)
        shares = np.arange(STAGES) * len(steps) // STAGES
        orders, seconds = (np.array(each) for each in zip(*steps, strict=True))
        durations = (seconds / np.bincount(shares))[shares]
        return self._mpc.shooting.varied(replace(coasting, durations=durations), orders[shares])

    def _intend(self, estimate: Estimate, elapsed: float) -> Solution:
        if self._steps:
            return self._going_on(estimate)
        if self._station is None:
            self._station = StationKeeping(self._vessel, self._way_back(estimate.state))
        if self.supervisor.phase in (Phase.WAIT_FOR_DATA, Phase.PLAN) and not self.supervisor.tries:
            return self._station.coast(self._mpc, estimate)  # no actuator has been tried yet
        return self._station.follow(self._mpc, estimate, elapsed)

    def _way_back(self, state: Array) -> Array | None:
        """Rest where it began; or in any open water, once the goal has ended."""
        if self._centre is None or self.supervisor.outcome is not Outcome.PENDING:
            return None
        place, (north, east) = np.zeros(6), self._centre - state[POSITION]
        off = math.atan2(east, north) - state[PSI]
        place[POSITION], place[PSI] = self._centre, state[PSI] + math.remainder(off, math.pi)
        return place

    def _objection(self, now: float, estimate: Estimate, clearance: float, risk: float) -> str:
        """Why the runs must not begin, or go on; empty if they may."""
        if estimate.fault:
            return estimate.fault.detail
        if risk > self._risk.accepted:
            return self._risk.refusal(risk)
        is_waiting = self.supervisor.phase is not Phase.CALIBRATE or now - self._since > LONGEST_RETURN
        if is_waiting and self._slack(estimate.state, clearance) <= 0:
            return "waiting for room to calibrate, where the vessel began"
        return ""

    def _choose_phase(self, now: float, estimate: Estimate, objection: str, fresh: bool) -> None:
        situation = Circumstances(
            has_odometry=fresh,
            time_to_go=sum(RETURN + sum(step.seconds for step in run.steps) for run in self._runs),
            objection=objection,
            bad_odometry=estimate.fault.detail if estimate.fault else "",
        )
        self.supervisor.update(now, situation)
        if self.supervisor.phase is Phase.CALIBRATE:
            number = self._count - len(self._runs) + 1
            self.supervisor.detail = f"run {number} of {self._count}: {self._runs[0].name}"
