"""Levenberg and Marquardt's steps within bounds, for costs whose gradient is only roughly known."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import lsq_linear

from dock_planner.support.arrays import Array

LONGEST_STEP = 1.5  # spreads
TRIES = 6


def descend(
    cost: Callable[[Array], float], moves: Array, now: float, hessian: Array, gradient: Array, bounds: Array
) -> tuple[Array, float]:
    """Better moves and their cost; or these and `now`, if no step lowers it.

    Near `moves`, the cost is about  now + 2 gradient @ step + step @ hessian @ step.
    """
    free = bounds[0] < bounds[1]
    hessian, reach = hessian[np.ix_(free, free)], LONGEST_STEP
    damping, step = 0.0, np.zeros(len(moves))
    for _ in range(TRIES):
        while True:
            root = np.linalg.cholesky(hessian + damping * np.eye(len(hessian)))
            room = tuple((bounds - moves)[:, free])
            step[free] = lsq_linear(root.T, -np.linalg.solve(root, gradient[free]), room, "bvls").x
            if np.abs(step).max() <= reach:
                break
            damping = 3 * damping + hessian.diagonal().min() / 10
        tried = np.clip(moves + step, *bounds)
        if (then := cost(tried)) < now:
            return tried, then
        if (reach := np.abs(step).max() / 3) < 1e-4:
            break
    return moves, now
