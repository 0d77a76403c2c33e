"""The MPC: the best inputs for a `Problem`, with each drive in the best gear at each moment.

Gauss-Newton steps find the best inputs near a guess. They cannot find that a drive would do better in its
other gear, as when a braking ship needs a kick ahead to give its rudder a grip. So in each cycle the most
promising change of gear is tried as well, and kept if it gains more than its reversals cost.
"""

import numpy as np

from dock_planner.control.mpc.horizon import STAGES
from dock_planner.control.mpc.model import ACTUATORS
from dock_planner.control.mpc.shooting import Shooting, Solution, cheapest
from dock_planner.control.vessel import Vessel
from dock_planner.support.arrays import Array

SLOW_PACE = 1.5  # for which steps of integration are sized; their margin lasts to the slowest pace, 2
ITERATIONS, FIRST_ITERATIONS = 3, 12
SWIVELLING_ITERATIONS = 12  # a turning thrust is far from linear, and a half-solved turn points the wrong way
TRIAL_ITERATIONS = 4
GENTLE_REVERSAL = 2.0  # s that a reversal is taken to last at least
IN_GEAR = 0.01  # of full thrust
KICK, KICK_TIME = 0.5, 3.0  # share of full thrust, and s
RESTART_COST = 100.0  # cost, above which the solver may be in a poor local optimum
GEAR_SEARCH_COST = 1.5  # cost, below which there is too little to gain


class Mpc:
    def __init__(self, vessel: Vessel, restarts: bool) -> None:
        """If it `restarts`, a solution that costs much is also sought from idle inputs."""
        self.vessel, self.shooting = vessel, Shooting(vessel, vessel.tuning.mpc.horizon, SLOW_PACE)
        self._restarts = restarts
        times = np.maximum(vessel.actuators.each("reversal_time"), GENTLE_REVERSAL)
        self._reversal_costs = vessel.tuning.mpc.reversal * times[vessel.shafts]
        self._steered = [each for each in vessel.ship.layout.steering if each.shaft not in vessel.along]
        self._iterations = SWIVELLING_ITERATIONS if vessel.swivels else ITERATIONS
        self.reset()

    def reset(self) -> None:
        self._random = np.random.default_rng(0)

    def solve(self, guess: Solution, is_fresh: bool) -> Solution:
        """`is_fresh` tells that the guess has never been solved for."""
        shooting = self.shooting
        best = shooting.improved(guess, FIRST_ITERATIONS if is_fresh else self._iterations)
        if self._restarts and best.cost > RESTART_COST:
            idle = np.tile(guess.augmented[0, ACTUATORS] * ~self.vessel.thrusts, (STAGES, 1))
            afresh = shooting.improved(shooting.varied(guess, idle), FIRST_ITERATIONS)
            best = cheapest(best, afresh)
        if not self._steered or best.cost < GEAR_SEARCH_COST:
            return best
        inputs = self._change_of_gear(best)
        if inputs is None:
            return best
        tried = shooting.improved(shooting.varied(best, inputs), TRIAL_ITERATIONS)
        return min(best, tried, key=self._total_cost)

    def _total_cost(self, solution: Solution) -> float:
        thrusts = np.vstack([solution.augmented[0, ACTUATORS], solution.inputs])[:, self.vessel.shafts]
        reversals = [np.count_nonzero(np.diff(column[np.abs(column) > IN_GEAR] > 0)) for column in thrusts.T]
        return solution.cost + float(self._reversal_costs @ reversals)

    def _change_of_gear(self, now: Solution) -> Array | None:
        """Inputs with one drive used otherwise for a moment, drawn by what that gains to first order."""
        variants = []
        for drive in self._steered:
            limit = self.vessel.limits[drive.angle]
            for side in (-1, 1):
                inputs = now.inputs.copy()
                gears = np.where(inputs[:, drive.shaft] > KICK / 2, -1, 1)
                inputs[:, drive.shaft], inputs[:, drive.angle] = KICK * gears, side * limit
                variants.append(inputs)
        gains = np.maximum(self.shooting.insertion_gains(now, variants), 0) ** 2
        if not 0 < gains.sum() < np.inf:
            return None
        variant, stage = divmod(self._random.choice(gains.size, p=gains.ravel() / gains.sum()), STAGES)
        begins = now.times[:-1]
        during = (begins >= begins[stage]) & (begins < begins[stage] + KICK_TIME)
        return np.where(during[:, None], variants[variant], now.inputs)
