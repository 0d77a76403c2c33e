"""The linear-quadratic regulator that keeps a vessel near a manoeuvre, as later cycles would.

Many hulls are unstable on a straight course, so orders that are sailed blindly for a horizon end anywhere.
"""

from collections.abc import Sequence
from functools import lru_cache

import casadi as ca
import numpy as np

from dock_planner.ship.layout import Steering
from dock_planner.support.arrays import Expr
from dock_planner.support.native import compiled

STATE_WEIGHTS = np.array([0.3, 1.0, 0.3, 1.0, 2.0, 5.0])  # weights for a second, beside the course's own
EFFORT, CHANGE = 1.2, 1.0  # weights on a correction: for a second, and for a stage
WORKING = 0.25  # of full thrust
LARGEST = 0.8  # correction, in full thrusts or radians; the gains know nothing of what lies beyond


@lru_cache(maxsize=8)
def riccati_step(count: int) -> ca.Function:
    """From the cost to go after a stage, to that before it and the stage's gains. `count` is of actuators.

    Its other arguments are the stage's slopes, the curvature of its cost, its duration, which orders are
    free to move, and the weights that stand for `STATE_WEIGHTS`.
    """
    size = 6 + count
    later, slopes = ca.SX.sym("later", size, size), ca.SX.sym("slopes", size + count + 1, size)
    curvature, duration, free = ca.SX.sym("curvature", 6, 6), ca.SX.sym("duration"), ca.SX.sym("free", count)
    steadying = ca.SX.sym("steadying", 6)
    by_point, by_order = slopes[:size, :].T, slopes[size:-1, :].T @ ca.diag(free)
    to_go = ca.triu2symm(ca.triu(later))
    to_go[:6, :6] += ca.triu2symm(ca.triu(curvature)) + duration * ca.diag(steadying**2)
    weighed = by_order.T @ to_go
    stiffness = (EFFORT**2 * duration + CHANGE**2) * ca.SX.eye(count) + weighed @ by_order
    gains = -ca.ldl_solve(weighed @ by_point, *ca.ldl(ca.triu2symm(ca.triu(stiffness)), False))
    earlier = ca.triu2symm(ca.triu(by_point.T @ (to_go @ (by_point + by_order @ gains))))
    outputs = ca.cse([ca.densify(earlier), ca.densify(ca.vec(gains))])
    return compiled(ca.Function("riccati", [later, slopes, curvature, duration, free, steadying], outputs))


def corrected(order: Expr, gains: Expr, error: Expr, bounds: Expr, swivels: Sequence[Steering] = ()) -> Expr:
    """`order`, for a point that is `error` off the one meant. `bounds` are the lowest, then the highest.

    For `swivels` the gains are those at `working` thrust, and a turn stands for the side force it gave there.
    """
    lowest, highest = ca.vertsplit(bounds, order.numel())
    correction = ca.reshape(gains, order.numel(), error.numel()) @ error
    given = order + ca.fmin(ca.fmax(correction, -LARGEST), LARGEST)
    for shaft, angle, _ in swivels:
        thrust = working(order[shaft])
        along, across = given[shaft], thrust * correction[angle]
        gear = ca.sign(ca.if_else(ca.fabs(across) > ca.fabs(along), thrust, along))
        given[shaft] = gear * ca.hypot(along, across)
        given[angle] = order[angle] + ca.atan2(gear * across, gear * along)
    return ca.fmin(ca.fmax(given, lowest), highest)


def working(thrust: Expr) -> Expr:
    """At least `WORKING` either way: turning an idle thruster does nothing, to first order."""
    return thrust + (thrust**2 < WORKING**2) * ((2 * (thrust >= 0) - 1) * WORKING - thrust)
