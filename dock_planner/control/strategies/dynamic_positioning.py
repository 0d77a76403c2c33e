"""For a fully actuated vessel: it stops at the berth, and can stay there."""

import math
from dataclasses import replace

import numpy as np

from dock_planner.control.estimation.estimate import CONFIDENCE, Estimate
from dock_planner.control.estimation.wind import Wind
from dock_planner.control.mpc.problem import STAGE_COST, Problem
from dock_planner.control.mpc.shooting import Solution
from dock_planner.control.mpc.station_keeping import REGAINING, StationKeeping
from dock_planner.control.safety.ensemble import Recovery
from dock_planner.control.safety.risk import Assessment, Risk
from dock_planner.control.safety.weather_limit import CALM
from dock_planner.control.strategies.arrival import Arrival
from dock_planner.control.strategies.strategy import Strategy, is_in_slip
from dock_planner.control.world import World
from dock_planner.support.arrays import Array

HURRIED = (0.55, 2.0)  # paces into a berth that a gust could overpower: time there is time for one
FEEDFORWARD = 0.7  # of the least wind that the drives can just hold against: the most that is anticipated


class Positioning(Arrival):
    confidence = CONFIDENCE  # a better moment will come

    def assess(self, risk: Risk, solution: Solution, estimate: Estimate, world: World) -> Assessment:
        """In a slip it carries on: an abort that pushes off one wall meets the other when the gust drops."""
        found = self._assess_staying(risk, solution, estimate, world)
        is_confined = not found.is_met and solution.is_sound and is_in_slip(self._vessel, estimate, world)
        return found._replace(hysteresis=0.0) if is_confined else found

    def _problem(self, estimate: Estimate, world: World) -> Problem:
        if not self.is_near_shore:
            return self._stopping(self._tracking(estimate, world), world)
        is_hurried = self.is_arriving and estimate.wind.strongest >= self._vessel.holdable_wind
        paces = (HURRIED, HURRIED[0]) if is_hurried else ()
        problem = self._tracking(replace(estimate, wind=self._anticipated(estimate.wind)), world, *paces)
        margins = problem.stage_costs[:, STAGE_COST["margin"]]
        regained = world.clearance(estimate.state) + REGAINING * self._horizon.middles
        np.minimum(margins, regained[:, None], out=margins)
        return self._stopping(problem, world)

    def _anticipated(self, wind: Wind) -> Wind:
        """A rising wind is met before it is there. Expecting too much, the MPC would give up its grip."""
        expected = wind.now + wind.puff * (math.hypot(*wind.now) > math.hypot(*wind.recent))
        most = FEEDFORWARD * self._vessel.holdable_wind
        expected *= most / max(math.hypot(*expected), most)
        return Wind(expected, expected, wind.gustiness, wind.now - expected)


class DynamicPositioning(Strategy):
    arrival_type, holds_position = Positioning, True
    recovery = Recovery(directions=(0,), lqr_weights=np.array([4.0, 8, 4, 8, 6, 10]), unmodelled=0.0)

    def station_keeping(self, place: Array | None) -> StationKeeping:
        return StationKeeping(self.mpc, place)

    def assess_waiting(self, risk: Risk, solution: Solution, estimate: Estimate, world: World) -> Assessment:
        return risk.assess(solution, estimate, world, lambda: risk.of_sailing(solution, estimate), True)

    def must_abort_on(self, estimate: Estimate, world: World) -> bool:
        return False

    def design_wind(self, wind: Wind, onshore: float) -> Wind:
        """One that the drives can always meet pins nothing."""
        return CALM if wind.strongest < self.vessel.holdable_wind else wind.usual(onshore)
