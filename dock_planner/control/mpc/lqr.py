"""The time-varying LQR that keeps a rollout near its nominal trajectory, as later cycles of the MPC would.

Many hulls are unstable on a straight course, so inputs that run in open loop for a horizon end anywhere.
"""

from collections.abc import Sequence
from functools import lru_cache

import casadi as ca
import numpy as np

from dock_planner.ship.layout import Steering
from dock_planner.support.arrays import Expr
from dock_planner.support.native import compiled

STATE_WEIGHTS = np.array([0.3, 1.0, 0.3, 1.0, 2.0, 5.0])  # weights for a second, beside the stage cost
INPUT_WEIGHT, CHANGE_WEIGHT = 1.2, 1.0  # on a correction: for a second, and for a stage
WORKING = 0.25  # of full thrust
LARGEST = 0.8  # correction, in full thrusts or radians; the gains know nothing of what lies beyond


@lru_cache(maxsize=8)
def riccati_step(count: int) -> ca.Function:
    """From the cost to go after a stage, to that before it and the stage's gains. `count` is of actuators.

    Its other arguments are the stage's Jacobian, the Hessian of its cost, its duration, which inputs are
    free to move, and the weights that stand for `STATE_WEIGHTS`.
    """
    size = 6 + count
    later, jacobian = ca.SX.sym("later", size, size), ca.SX.sym("jacobian", size + count + 1, size)
    hessian, duration, free = ca.SX.sym("hessian", 6, 6), ca.SX.sym("duration"), ca.SX.sym("free", count)
    weights = ca.SX.sym("weights", 6)
    by_state, by_input = jacobian[:size, :].T, jacobian[size:-1, :].T @ ca.diag(free)
    to_go = ca.triu2symm(ca.triu(later))
    to_go[:6, :6] += ca.triu2symm(ca.triu(hessian)) + duration * ca.diag(weights**2)
    weighed = by_input.T @ to_go
    input_hessian = (INPUT_WEIGHT**2 * duration + CHANGE_WEIGHT**2) * ca.SX.eye(count) + weighed @ by_input
    gains = -ca.ldl_solve(weighed @ by_state, *ca.ldl(ca.triu2symm(ca.triu(input_hessian)), False))
    earlier = ca.triu2symm(ca.triu(by_state.T @ (to_go @ (by_state + by_input @ gains))))
    outputs = ca.cse([ca.densify(earlier), ca.densify(ca.vec(gains))])
    return compiled(ca.Function("riccati", [later, jacobian, hessian, duration, free, weights], outputs))


def corrected(
    nominal: Expr, gains: Expr, error: Expr, bounds: Expr, swivels: Sequence[Steering] = ()
) -> Expr:
    """The input for a state that is `error` off the nominal one. `bounds` are the lowest, then the highest.

    For `swivels` the gains are those at `working` thrust, and a turn stands for the side force it gave there.
    """
    lowest, highest = ca.vertsplit(bounds, nominal.numel())
    correction = ca.reshape(gains, nominal.numel(), error.numel()) @ error
    applied = nominal + ca.fmin(ca.fmax(correction, -LARGEST), LARGEST)
    for shaft, angle, _ in swivels:
        thrust = working(nominal[shaft])
        along, across = applied[shaft], thrust * correction[angle]
        gear = ca.sign(ca.if_else(ca.fabs(across) > ca.fabs(along), thrust, along))
        applied[shaft] = gear * ca.hypot(along, across)
        applied[angle] = nominal[angle] + ca.atan2(gear * across, gear * along)
    return ca.fmin(ca.fmax(applied, lowest), highest)


def working(thrust: Expr) -> Expr:
    """At least `WORKING` either way: turning an idle thruster does nothing, to first order."""
    return thrust + (thrust**2 < WORKING**2) * ((2 * (thrust >= 0) - 1) * WORKING - thrust)
