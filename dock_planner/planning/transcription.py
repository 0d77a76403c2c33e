"""One segment of the SO-TP's problem: separated Hermite-Simpson collocation with a free final time.

A segment of h seconds has a state x and a control u at its first knot (0), midpoint (m) and last knot (1):

    Hermite   x_m = (x_0 + x_1) / 2 + h (f_0 - f_1) / 8
    Simpson   x_1 = x_0 + h (f_0 + 4 f_m + f_1) / 6

The stage's state is the first knot and the manoeuvre's duration. Its control is the last knot, the midpoint,
and the intrusion into the margin from the shore. That costs so much that it is zero wherever it can be.
"""

from dataclasses import dataclass, fields

import casadi as ca
import numpy as np

from dock_planner.harbour.shore import NEAR_SIZE, hull_gaps
from dock_planner.planning.objective import Preferences, change_cost, end_cost, paper_deviation, running_cost
from dock_planner.ship.dynamics import derivative
from dock_planner.ship.outline import few_corners
from dock_planner.ship.particulars import Ship
from dock_planner.ship.switches import blended
from dock_planner.support.arrays import Array, Expr
from dock_planner.support.staged import Stage

# The solver damps its steps alike in every unknown. Large units for states leave that to the controls.
STATE_UNIT = np.array([10.0, 0.3, 10.0, 0.1, 1.0, 0.05])
DEFECT_UNIT = np.array([1.0, 0.1, 1.0, 0.03, 0.3, 0.02])
INTRUSION_UNIT = 0.02  # m
TIME_UNIT = 100.0  # s
COST_UNIT = 10.0  # s
DEVIATION_UNIT = 1e4  # of the integral in the paper's objective

# Where things are in a stage's state, and in its control.
KNOT, KNOT_STATE, KNOT_CONTROL, DURATION, DEVIATION = slice(0, 8), slice(0, 6), slice(6, 8), 8, 9
INTRUSION, MIDDLE_STATE, MIDDLE_CONTROL = 8, slice(9, 15), slice(15, 17)


@dataclass(frozen=True)
class Form:
    """The choices in which the paper's problem differs from the default."""

    paper_objective: bool = False
    exact_end: bool = False
    free_midpoints: bool = False  # otherwise the midpoint's control is the mean of the knots'


def knot_unit(ship: Ship) -> Array:
    return np.concatenate([STATE_UNIT, ship.actuators.each("planned")])


def stages(ship: Ship, form: Form) -> tuple[Stage, Stage]:
    """The repeated stage and the last one."""
    state = ca.SX.sym("state", 10 if form.paper_objective else 9)
    control = ca.SX.sym("control", 17 if form.free_midpoints else 15)
    sizes = {"share": 1, "near": NEAR_SIZE, "wind": 2, "softness": 1, "margin": 1}
    share, near, wind, softness, margin = (ca.SX.sym(name, size) for name, size in sizes.items())
    berth, tolerance = ca.SX.sym("berth", 6), ca.SX.sym("tolerance", 6)
    weights = ca.SX.sym("weights", len(fields(Preferences)))
    wish = Preferences(*ca.vertsplit(weights))

    x0, xm, x1 = (
        part * STATE_UNIT for part in (state[KNOT_STATE], control[MIDDLE_STATE], control[KNOT_STATE])
    )
    u0, u1 = (part[KNOT_CONTROL] * ship.actuators.each("planned") for part in (state, control))
    um = control[MIDDLE_CONTROL] * ship.actuators.each("planned") if form.free_midpoints else (u0 + u1) / 2
    h = share * state[DURATION] * TIME_UNIT
    f0, fm, f1 = (derivative(ship, x, u, wind, blended(softness)) for x, u in ((x0, u0), (xm, um), (x1, u1)))
    hermite = xm - (x0 + x1) / 2 - h * (f0 - f1) / 8
    simpson = x1 - x0 - h * (f0 + 4 * fm + f1) / 6
    gaps, intrusion = (
        hull_gaps(ca.DM(few_corners(ship.outline).T), x1, near),
        control[INTRUSION] * INTRUSION_UNIT,
    )

    following = ca.vertcat(control[KNOT], state[DURATION])
    cost = wish.intrusion * intrusion / COST_UNIT
    if form.paper_objective:
        first, middle, last = (paper_deviation(x, berth) for x in (x0, xm, x1))
        gained = h * (first + 4 * middle + last) / 6
        following = ca.vertcat(following, state[DEVIATION] + gained / DEVIATION_UNIT)
        final_cost = first * state[DEVIATION]
    else:
        changes = change_cost(ship, um - u0, h / 2, wish) + change_cost(ship, u1 - um, h / 2, wish)
        cost += (h * running_cost(ship, x1, um, gaps, wish) + changes) / COST_UNIT
        final_cost = end_cost((x0 - berth) / tolerance, wish) / COST_UNIT

    def curvature(size: int) -> Expr:
        """The paper's objective is flat wherever the end is exact. A quasi-Newton method begins with this."""
        return ca.SX.eye(size) if form.paper_objective else None

    repeated = Stage(
        state=state,
        parameters=ca.vertcat(share, near, wind, softness, margin, berth, weights),
        cost=cost,
        control=control,
        following=following,
        equalities=ca.vertcat(hermite / DEFECT_UNIT, simpson / DEFECT_UNIT),
        inequalities=gaps + intrusion - margin,
        hessian=curvature(state.numel() + control.numel()),
    )
    return repeated, Stage(
        state, ca.vertcat(tolerance, berth, weights), final_cost, hessian=curvature(state.numel())
    )
