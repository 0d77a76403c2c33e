"""A calibration in progress: runs of plain orders in open water, whose log `identify` turns into a ship file.

The file may be a rough guess, so the runs are bounded by what is measured: the vessel's speed, its distance
from where it began, and its clearance.
"""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from dock_planner.control.calibration.actuator_test import ActuatorTest
from dock_planner.control.calibration.runs import Step, runs_for
from dock_planner.control.estimation.estimate import Estimate
from dock_planner.control.mpc.horizon import STAGES
from dock_planner.control.mpc.shooting import Solution
from dock_planner.control.mpc.station_keeping import StationKeeping
from dock_planner.control.signals import Odometry
from dock_planner.control.strategies.strategy import Strategy
from dock_planner.control.vessel import CYCLE
from dock_planner.control.world import World
from dock_planner.ship.state import POSITION, PSI, end_speed
from dock_planner.support.arrays import Array, interpolate

RUN = 6.0  # m that a run usually takes; one is begun with half of that in hand
FURTHEST = 12.0  # m from where it began, at which a run is cut short
SLOWEST, FASTEST = 0.5, 1.5  # times the cruise: the bounds of a top speed that is braked in a length
ROUGHNESS = 2.0  # times its file's: a crash stop, and the standard deviation of each parameter
LONGEST_STOP = 9.0  # m; stands for that of a vessel that only its drag stops
STOP_MARGIN = 1.0  # m that such a stop leaves
RETURN, LONGEST_RETURN = 5.0, 60.0  # s that the way back after a run takes: as a rule, and at most
NO_ROOM = "no room to calibrate: it needs {needs:.1f} m of open water all round, and has {has:.1f} m"


class Calibration:
    def __init__(self, strategy: Strategy) -> None:
        self._strategy, self._vessel, able = strategy, strategy.vessel, strategy.vessel.capability
        braked = math.sqrt(2 * able.braking * self._vessel.ship.length)
        self._top_speed = min(max(braked, SLOWEST * able.cruise), FASTEST * able.cruise)
        self._margin = STOP_MARGIN + ROUGHNESS * min(able.stop(self._top_speed)[0], LONGEST_STOP)
        self._runs = deque(runs_for(self._vessel))
        self._count = len(self._runs)
        self._complaint = ""  # from a test that is to be sailed again, since a gust can spoil one
        self._centre: Array | None = None
        self.leave_run(0.0)

    @property
    def is_done(self) -> bool:
        return not self._runs

    @property
    def progress(self) -> str:
        return f"run {self._count - len(self._runs) + 1} of {self._count}: {self._runs[0].name}"

    @property
    def time_to_go(self) -> float:
        return sum(RETURN + sum(step.seconds for step in run.steps) for run in self._runs)

    def on_odometry(self, odometry: Odometry) -> None:
        if self._test:
            frame = self._vessel.frame
            self._test.hear(odometry.time / frame.scale.time, frame.states_in(odometry.state))

    def choose_centre(self, state: Array, world: World) -> str:
        """Once; and says why not."""
        if self._centre is None:
            has, needs, unit = world.clearance(state), RUN + self._margin, self._vessel.frame.scale.length
            if has < needs:
                return NO_ROOM.format(needs=needs * unit, has=has * unit)
            self._centre = state[POSITION]
        return ""

    def way_back(self, state: Array) -> Array | None:
        """Rest where it began, bow or stern first."""
        if self._centre is None:
            return None
        place, (north, east) = np.zeros(6), self._centre - state[POSITION]
        off = math.atan2(east, north) - state[PSI]
        place[POSITION], place[PSI] = self._centre, state[PSI] + math.remainder(off, math.pi)
        return place

    def slack(self, state: Array, world: World) -> float:
        """m that the vessel may still sail, whichever way."""
        strayed = math.inf if self._centre is None else math.dist(state[POSITION], self._centre)
        return min(FURTHEST - strayed, world.clearance(state) - self._margin)

    def may_begin_run(self, state: Array, world: World, waited: float = 0.0) -> bool:
        return self.slack(state, world) > RUN / 2 * max(1 - waited / LONGEST_RETURN, 0)

    def is_stuck(self, state: Array, world: World) -> bool:
        return world.time - self._since > LONGEST_RETURN and self.slack(state, world) <= 0

    def leave_run(self, now: float) -> None:
        self._steps = deque[Step]()  # those left of the first run, once it has begun
        self._since = now  # when the step began, or the way back
        self._test: ActuatorTest | None = None
        self._station: StationKeeping | None = None

    def advance(self, estimate: Estimate, world: World) -> str:
        """To the step that is to be sailed now, or to the way back. Names an actuator that has failed."""
        now, is_outside = world.time, self.slack(estimate.state, world) < 0
        has_lasted = bool(self._steps) and now - self._since > self._steps[0].seconds - CYCLE / 2
        if (has_lasted or self._races(estimate, world)) and self._fails_again(world):
            return self._complaint
        if self._steps and is_outside:
            self._end_run(now)
        if self._complaint and is_outside:  # there is no room to make sure, nor a sound way back
            return self._complaint
        may_begin = self._complaint or self.may_begin_run(estimate.state, world, now - self._since)
        if self._runs and not self._steps and may_begin:
            run = self._runs[0]
            self._steps, self._since = deque(run.steps), now
            self._test = ActuatorTest(self._vessel, run.tried, now, estimate) if run.tried else None
        return ""

    def solve(self, estimate: Estimate, world: World) -> Solution:
        if self._steps:
            return self._predicted(world, [self._steps[0]._replace(seconds=STAGES * CYCLE)], estimate)
        self._station = self._station or self._strategy.station_keeping(self.way_back(estimate.state))
        return self._station.solve(estimate, world)

    def _fails_again(self, world: World) -> bool:
        """Ends the step, and tells whether that completed a test that has now failed twice."""
        now, before = world.time, self._complaint
        step, self._since = self._steps.popleft()._replace(seconds=now - self._since), now
        if self._test:
            self._test.note(step)
        if self._test and self._test.is_complete:
            self._complaint, self._test = self._test.complaint(partial(self._predicted, world)), None
            if before and self._complaint:
                return True
        if not self._steps:
            self._end_run(now)
        return False

    def _end_run(self, now: float) -> None:
        """A test that has failed, or has no verdict, is sailed again. Of any other run, a part will do."""
        if not (self._test or self._complaint):
            self._runs.popleft()
        self.leave_run(now)

    def _races(self, estimate: Estimate, world: World) -> bool:
        """Whether another cycle of the step would speed a part of the hull beyond the top speed."""
        if not self._steps:
            return False
        rollout = self.solve(estimate, world)
        now, then = (
            end_speed(state, world.ship.length)
            for state in (estimate.state, interpolate(2 * CYCLE, rollout.times, rollout.states))
        )
        return then > max(now, self._top_speed)

    def _predicted(self, world: World, steps: Sequence[Step], estimate: Estimate) -> Solution:
        """As the file has it. The steps share the MPC's stages equally."""
        coasting = self._strategy.station_keeping(estimate.state).coast(estimate, world)
        shares = np.arange(STAGES) * len(steps) // STAGES
        inputs, seconds = (np.array(each) for each in zip(*steps, strict=True))
        durations = (seconds / np.bincount(shares))[shares]
        return self._strategy.mpc.shooting.varied(replace(coasting, durations=durations), inputs[shares])
