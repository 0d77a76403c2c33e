"""For a vessel that steers at rest but has no side thrust, such as a catamaran: it stops, and drifts off."""

import numpy as np

from dock_planner.control.estimation.estimate import Estimate
from dock_planner.control.mpc.problem import Problem
from dock_planner.control.mpc.shooting import Solution
from dock_planner.control.strategies.arrival import DWELL, SETTLING, Arrival
from dock_planner.control.strategies.strategy import Strategy
from dock_planner.control.world import World
from dock_planner.ship.state import POSITION, PSI, V, Y, rotate, state_error

DRIFTED, GETAWAY = 0.8, 5.0  # of the window; and s ahead, since getting away takes room for that long


class Stopping(Arrival):
    def why_lost(self, solution: Solution, estimate: Estimate, world: World) -> str:
        """Only another try mends a cross-track error."""
        error = state_error(estimate.state, world.berth)
        across = np.abs(error[Y] + np.array([0, GETAWAY]) * error[V])
        if self.time_to_go > 0 or across.max() <= DRIFTED * self._vessel.window[Y]:
            return ""
        drifted = estimate.state.copy()
        drifted[POSITION] += rotate(np.array([0, across.argmax() * GETAWAY * error[V]]), world.berth[PSI])
        return self._missed(drifted, world, estimate, "would miss" if across.argmax() else "has missed")

    def _problem(self, estimate: Estimate, world: World) -> Problem:
        """No input should go into the drift that follows the arrival, so its cost fades."""
        arrival = max(self._plan.duration, self._progress + SETTLING / 2)
        fading = np.exp(np.minimum(arrival + DWELL - self._times, 0) / DWELL)
        return self._stopping(self._tracking(estimate, world), world, fading)


class Pivot(Strategy):
    arrival_type = Stopping
