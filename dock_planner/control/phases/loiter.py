"""Waiting in open water: station keeping, under the chance constraint."""

import math

from dock_planner.control.estimation.estimate import Estimate
from dock_planner.control.mpc.shooting import Solution
from dock_planner.control.mpc.station_keeping import StationKeeping
from dock_planner.control.safety.risk import Risk
from dock_planner.control.strategies.strategy import Strategy
from dock_planner.control.world import World

LONGEST_ABORT = 40.0  # s for which one is kept to, where the shore leaves no sea room


class Loiter:
    def __init__(self, strategy: Strategy, risk: Risk) -> None:
        self._strategy, self._risk = strategy, risk
        self.station: StationKeeping | None = None
        self.is_safe = True  # whether the last cycle kept station, and did not abort
        self._aborts_until = -math.inf

    def commit_to_abort(self, now: float) -> None:
        """For as long as the strategy would not linger where the vessel is."""
        self._aborts_until = now + LONGEST_ABORT

    def solve(self, estimate: Estimate, world: World, coasts: bool) -> Solution:
        assert self.station
        self.is_safe = False
        if world.time >= self._aborts_until or not self._strategy.must_abort_on(estimate, world):
            solution = (self.station.coast if coasts else self.station.solve)(estimate, world)
            self.is_safe = self._strategy.assess_waiting(self._risk, solution, estimate, world).is_acceptable
            self.commit_to_abort(-math.inf if self.is_safe else world.time)
        return solution if self.is_safe else self._risk.abort(estimate, world)
