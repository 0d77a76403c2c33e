"""Coming to lie on fenders, for any vessel. They take its last way off, and it may lean and slide on them."""

import math

import numpy as np

from dock_planner.control.estimation.estimate import CONFIDENCE, Estimate
from dock_planner.control.estimation.process_model import parameters_of
from dock_planner.control.mpc.problem import STAGE_COST, Problem
from dock_planner.control.mpc.shooting import Solution
from dock_planner.control.safety.risk import Assessment, Risk
from dock_planner.control.strategies.arrival import Arrival
from dock_planner.control.world import World
from dock_planner.ship.state import PSI, V, rotate

LEANING_TIME = 4.0  # s before the plan's end, over which the fenders begin to draw
SWING_TIME = 20.0  # s in which a vessel that has landed one end brings in the other
MISSES, HEADWAY = 8, 0.9  # cycles after the plan's end, in which the predicted miss must fall to that share


class Berthing(Arrival):
    confidence = CONFIDENCE
    _misses, _nearest = 0, math.inf

    @property
    def is_followed(self) -> bool:
        return not self.is_arriving

    @property
    def _end(self) -> float:
        """A cost sees no speed that fenders take off within a stage, so the stages shorten toward them."""
        return self._plan.duration - self._progress + self._vessel.tuning.abort.horizon

    @property
    def is_arriving(self) -> bool:
        return self._plan.duration - self._progress <= self._tuning.horizon

    def why_lost(self, solution: Solution, estimate: Estimate, world: World) -> str:
        if self.overtime <= self._swing_time(world) or self._vessel.capability.is_fully_actuated:
            return ""
        best = min(solution.states, key=lambda state: self._vessel.miss(state, world.berth))
        miss = self._vessel.miss(best, world.berth)
        if miss <= max(1, HEADWAY * self._nearest):
            self._misses, self._nearest = 0, miss
        self._misses += 1
        if self._misses <= MISSES:
            return ""
        assert world.onto is not None
        offshore = estimate.wind.mean @ rotate(world.onto, world.berth[PSI])
        is_blown_off = offshore * self._vessel.capability.leeway > self._vessel.window[V]
        wind = f"; {offshore * self._vessel.frame.scale.speed:.1f} m/s of wind blows it off the fenders"
        return self._missed(best, world, estimate, "would miss") + wind * bool(is_blown_off)

    def assess(self, risk: Risk, solution: Solution, estimate: Estimate, world: World) -> Assessment:
        """Landing is a way out too."""
        return self._assess_staying(risk, solution, estimate, world)

    def _swing_time(self, world: World) -> float:
        return SWING_TIME * (self._vessel.miss(self._plan.states[-1], world.berth) > 1)

    def _problem(self, estimate: Estimate, world: World) -> Problem:
        """The MPC is told of a force off the fenders that is not there. In meeting it, it presses them."""
        assert world.onto is not None
        tuning, able, tracking = self._tuning, self._vessel.capability, self._tracking(estimate, world)
        swing_time = self._swing_time(world)
        problem = self._stopping(tracking, world, later=swing_time - self.overtime if swing_time else 0.0)
        nearness = np.exp(np.minimum(self._times - self._plan.duration, 0) / LEANING_TIME)
        problem.stage_costs[:, STAGE_COST["lean_weight"]] = (tuning.lean * self._roots * nearness)[:, None]
        thrusts = min(able.thrust_ahead, able.thrust_astern), able.thrust_sideways
        press = tuning.press * self._vessel.working_share * world.onto * thrusts / able.mass.diagonal()[:2]
        disturbance = problem.parameters[:, parameters_of(world.ship.layout)["disturbance"]]
        disturbance[:, :2] -= np.outer(nearness, press)
        return problem
