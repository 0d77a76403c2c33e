"""Levenberg and Marquardt's steps within bounds, for costs whose gradient is only roughly known."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import lsq_linear

from dock_planner.support.arrays import Array

LONGEST_STEP = 1.5  # spreads
TRIES = 6
FIRM = 100.0  # the weight of a constraint, over that of the best determined unknown


class Constraints(NamedTuple):
    """rows @ step <= room."""

    rows: Array
    room: Array


def descend(
    cost: Callable[[Array], float],
    moves: Array,
    now: float,
    hessian: Array,
    gradient: Array,
    bounds: Array,
    constraints: Constraints | None = None,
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
            target, room = -np.linalg.solve(root, gradient[free]), (bounds - moves)[:, free]
            step[free] = lsq_linear(root.T, target, tuple(room), "bvls").x
            if constraints and (constraints.rows @ step > constraints.room).any():
                step[free] = _constrained(root.T, target, room, constraints.rows[:, free], constraints.room)
            if np.abs(step).max() <= reach:
                break
            damping = 3 * damping + hessian.diagonal().min() / 10
        tried = np.clip(moves + step, *bounds)
        if (then := cost(tried)) < now:
            return tried, then
        if (reach := np.abs(step).max() / 3) < 1e-4:
            break
    return moves, now


def _constrained(matrix: Array, target: Array, bounds: Array, rows: Array, room: Array) -> Array:
    """Each constraint is a heavy residual, with a slack that may not be negative."""
    count, weight = len(room), FIRM * np.abs(matrix).max()
    whole = np.block([[matrix, np.zeros((len(matrix), count))], [weight * rows, weight * np.eye(count)]])
    limits = np.hstack([bounds, np.tile([[0], [np.inf]], count)])
    return lsq_linear(whole, np.append(target, weight * room), tuple(limits), "bvls").x[:-count]
