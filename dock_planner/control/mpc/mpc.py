"""The best orders for a course, with each drive in the best gear at each moment.

Gauss-Newton steps find the best orders near a guess. They cannot find that a drive would do better in its
other gear, as when a braking ship needs a kick ahead to give its rudder a grip. So in each cycle the most
promising change of gear is tried as well, and kept if it gains more than its reversals cost.
"""

import numpy as np

from dock_planner.control.mpc.horizon import STAGES
from dock_planner.control.mpc.model import ACTUATORS
from dock_planner.control.mpc.shooting import Shooting, Solution
from dock_planner.control.vessel import Vessel
from dock_planner.support.arrays import Array

STAGE_TIME = 2.0  # s
SLOW_PACE = 1.5  # for which steps of integration are sized; their margin lasts to the slowest pace, 2
ITERATIONS, FIRST_ITERATIONS = 3, 12
SWIVELLING_ITERATIONS = 12  # a turning thrust is far from linear, and a half-solved turn points the wrong way
TRIAL_ITERATIONS = 4
REVERSAL_COST = 0.3  # for each second that a reversal takes
GENTLE_REVERSAL = 2.0  # s that a reversal is taken to last at least
IN_GEAR = 0.01  # of full thrust
KICK, KICK_TIME = 0.5, 3.0  # share of full thrust, and s
TANGLED = 100.0  # cost, above which a vessel that can pivot may have wound itself into a poor optimum
WORTH_TRYING = 1.5  # cost, below which there is too little to gain


def stage_time(vessel: Vessel) -> float:
    """A vessel that can hold need look no further ahead than two crash stops, and gains by finer stages."""
    if not vessel.can_hold:
        return STAGE_TIME
    return float(np.clip(2 * vessel.stopping_time / STAGES, STAGE_TIME / 2, STAGE_TIME))


class Mpc:
    def __init__(self, vessel: Vessel) -> None:
        self._vessel, self.shooting = vessel, Shooting(vessel, stage_time(vessel), SLOW_PACE)
        times = np.maximum(vessel.actuators.each("reversal_time"), GENTLE_REVERSAL)
        self._reversal_costs = REVERSAL_COST * times[vessel.shafts]
        self._steered = [
            drive
            for drive in vessel.ship.layout.drives
            if drive.angle is not None and drive.shaft not in vessel.along
        ]
        self._iterations = SWIVELLING_ITERATIONS if vessel.swivels else ITERATIONS
        self.forget()

    def forget(self) -> None:
        self._random = np.random.default_rng(0)

    def solve(self, guess: Solution, is_fresh: bool) -> Solution:
        """`is_fresh` tells that the guess has never been solved for."""
        shooting, best = self.shooting, guess
        best = shooting.improved(best, FIRST_ITERATIONS if is_fresh else self._iterations)
        if self._vessel.can_rest and best.cost > TANGLED:
            idle = np.tile(guess.augmented[0, ACTUATORS] * ~self._vessel.thrusts, (STAGES, 1))
            afresh = shooting.improved(shooting.varied(guess, idle), FIRST_ITERATIONS)
            best = min(best, afresh, key=lambda each: each.cost)
        if not self._steered or best.cost < WORTH_TRYING:
            return best
        inputs = self._change_of_gear(best)
        if inputs is None:
            return best
        tried = shooting.improved(shooting.varied(best, inputs), TRIAL_ITERATIONS)
        return min(best, tried, key=self._total_cost)

    def _total_cost(self, solution: Solution) -> float:
        thrusts = np.vstack([solution.augmented[0, ACTUATORS], solution.inputs])[:, self._vessel.shafts]
        reversals = [np.count_nonzero(np.diff(column[np.abs(column) > IN_GEAR] > 0)) for column in thrusts.T]
        return solution.cost + float(self._reversal_costs @ reversals)

    def _change_of_gear(self, now: Solution) -> Array | None:
        """Orders with one drive used otherwise for a moment, drawn by what that gains to first order."""
        variants = []
        for drive in self._steered:
            limit = self.shooting.limits[drive.angle]
            for side in (-1, 1):
                inputs = now.inputs.copy()
                gears = np.where(inputs[:, drive.shaft] > KICK / 2, -1, 1)
                inputs[:, drive.shaft], inputs[:, drive.angle] = KICK * gears, side * limit
                variants.append(inputs)
        gains = np.maximum(self.shooting.promise(now, variants), 0) ** 2
        if not 0 < gains.sum() < np.inf:
            return None
        variant, stage = divmod(self._random.choice(gains.size, p=gains.ravel() / gains.sum()), STAGES)
        begins = now.times[:-1]
        during = (begins >= begins[stage]) & (begins < begins[stage] + KICK_TIME)
        return np.where(during[:, None], variants[variant], now.inputs)
