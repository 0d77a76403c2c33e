"""The best orders for a course, with each drive in the best gear at each moment.

Gauss-Newton steps find the best orders near a guess. They cannot find that a drive would do better in its
other gear, as when a braking ship needs a kick ahead to give its rudder a grip. So in each cycle the most
promising change of gear is tried as well, and kept if it gains more than its reversals cost.
"""

import numpy as np

from dock_planner.control.handling import Handling
from dock_planner.control.steering.model import EFFORTS
from dock_planner.control.steering.schedule import STAGES
from dock_planner.control.steering.shooting import Manoeuvre, Shooting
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


def stage_time(handling: Handling) -> float:
    """A vessel that can hold need look no further ahead than two crash stops, and gains by finer stages."""
    if not handling.can_hold:
        return STAGE_TIME
    return float(np.clip(2 * handling.stopping_time / STAGES, STAGE_TIME / 2, STAGE_TIME))


class Tracker:
    def __init__(self, handling: Handling) -> None:
        self._handling, self.shooting = handling, Shooting(handling, stage_time(handling), SLOW_PACE)
        times = np.maximum(handling.actuators.each("reversal_time"), GENTLE_REVERSAL)
        self._reversal_costs = REVERSAL_COST * times[handling.shafts]
        self._steered = [
            drive
            for drive in handling.ship.layout.drives
            if drive.angle is not None and drive.shaft not in handling.along
        ]
        self._iterations = SWIVELLING_ITERATIONS if handling.swivels else ITERATIONS
        self.forget()

    def forget(self) -> None:
        self._random = np.random.default_rng(0)

    def solve(self, guess: Manoeuvre, is_fresh: bool) -> Manoeuvre:
        """`is_fresh` tells that the guess has never been solved for."""
        shooting, best = self.shooting, guess
        best = shooting.improved(best, FIRST_ITERATIONS if is_fresh else self._iterations)
        if self._handling.can_rest and best.cost > TANGLED:
            idle = np.tile(guess.points[0, EFFORTS] * ~self._handling.thrusts, (STAGES, 1))
            afresh = shooting.improved(shooting.varied(guess, idle), FIRST_ITERATIONS)
            best = min(best, afresh, key=lambda each: each.cost)
        if not self._steered or best.cost < WORTH_TRYING:
            return best
        orders = self._change_of_gear(best)
        if orders is None:
            return best
        tried = shooting.improved(shooting.varied(best, orders), TRIAL_ITERATIONS)
        return min(best, tried, key=self._total_cost)

    def _total_cost(self, manoeuvre: Manoeuvre) -> float:
        thrusts = np.vstack([manoeuvre.points[0, EFFORTS], manoeuvre.orders])[:, self._handling.shafts]
        reversals = [np.count_nonzero(np.diff(column[np.abs(column) > IN_GEAR] > 0)) for column in thrusts.T]
        return manoeuvre.cost + float(self._reversal_costs @ reversals)

    def _change_of_gear(self, now: Manoeuvre) -> Array | None:
        """Orders with one drive used otherwise for a moment, drawn by what that gains to first order."""
        variants = []
        for drive in self._steered:
            limit = self.shooting.limits[drive.angle]
            for side in (-1, 1):
                orders = now.orders.copy()
                gears = np.where(orders[:, drive.shaft] > KICK / 2, -1, 1)
                orders[:, drive.shaft], orders[:, drive.angle] = KICK * gears, side * limit
                variants.append(orders)
        gains = np.maximum(self.shooting.promise(now, variants), 0) ** 2
        if not 0 < gains.sum() < np.inf:
            return None
        variant, stage = divmod(self._random.choice(gains.size, p=gains.ravel() / gains.sum()), STAGES)
        begins = now.times[:-1]
        during = (begins >= begins[stage]) & (begins < begins[stage] + KICK_TIME)
        return np.where(during[:, None], variants[variant], now.orders)
