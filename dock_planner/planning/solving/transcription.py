"""One segment of the SO-TP's problem: separated Hermite-Simpson collocation with a free final time.

A segment of h seconds has a state x and a control u at its first knot (0), midpoint (m) and last knot (1):

    Hermite   x_m = (x_0 + x_1) / 2 + h (f_0 - f_1) / 8
    Simpson   x_1 = x_0 + h (f_0 + 4 f_m + f_1) / 6

The stage's state is the first knot and the manoeuvre's duration. Its control is the last knot, the midpoint,
and the intrusion into the margin from the shore. That costs so much that it is zero wherever it can be.
"""

from dataclasses import dataclass, fields
from typing import NamedTuple

import casadi as ca
import numpy as np

from dock_planner.harbour.shore import NEAR_SIZE, hull_gaps
from dock_planner.planning.solving import objective
from dock_planner.planning.solving.objective import Use, Weights
from dock_planner.ship.actuators import Actuators
from dock_planner.ship.dynamics import derivative
from dock_planner.ship.switches import blended
from dock_planner.ship.symbols import Symbols
from dock_planner.support.arrays import Array, Expr
from dock_planner.support.packing import Packing
from dock_planner.support.staged import Stage

# The solver damps its steps alike in every unknown. Large units for states leave that to the controls.
STATE_UNIT = np.array([10.0, 0.3, 10.0, 0.1, 1.0, 0.05])
DEFECT_UNIT = np.array([1.0, 0.1, 1.0, 0.03, 0.3, 0.02])
SWIVEL_UNIT = 1.5  # rad, for an angle that has more travel than this
INTRUSION_UNIT = 0.02  # m
TIME_UNIT = 100.0  # s
COST_UNIT = 10.0  # s
DEVIATION_UNIT = 1e4  # of the integral in the paper's objective


@dataclass(frozen=True)
class Form:
    """The choices in which the paper's problem differs from the default."""

    paper_objective: bool = False
    exact_end: bool = False
    free_midpoints: bool = False  # otherwise the midpoint's control is the mean of the knots'


class Parts(NamedTuple):
    """What the stages' vectors hold. A part that the form does not use is empty."""

    knot: Packing  # the stage's state
    segment: Packing  # its control
    given: Packing  # its parameters
    ending: Packing  # those of the last stage

    @classmethod
    def of(cls, controls: int, coefficients: int, form: Form) -> "Parts":
        point = {"state": 6, "control": controls}
        goal = {"berth": 6, "weights": len(fields(Weights)), "use": 2 * controls}
        middle = {"middle_state": 6, "middle_control": controls * form.free_midpoints}
        vessel = {"ship": coefficients, "unit": controls, "slowness": controls}
        setting = {"share": 1, "near": NEAR_SIZE, "wind": 2, "current": 2, "softness": 1, "margin": 1}
        return cls(
            Packing(point | {"duration": 1, "deviation": int(form.paper_objective)}),
            Packing(point | {"intrusion": 1} | middle),
            Packing(setting | goal | vessel),
            Packing(goal | {"tolerance": 6}),
        )


def control_unit(actuators: Actuators) -> Array:
    return np.minimum(actuators.each("planned"), np.where(actuators.each("is_shaft"), np.inf, SWIVEL_UNIT))


def stages(symbols: Symbols, form: Form) -> tuple[Stage, Stage]:
    """The repeated stage and the last one."""
    parts = Parts.of(symbols.layout.controls, symbols.vector.numel(), form)
    state, control, parameters, ending = (
        ca.SX.sym(name, part.size) for name, part in parts._asdict().items()
    )
    parameters[parts.given["ship"]] = symbols.vector
    for shared in ("berth", "weights", "use"):
        ending[parts.ending[shared]] = parameters[parts.given[shared]]
    knot, segment = parts.knot.split(state), parts.segment.split(control)
    given = parts.given.split(parameters)
    weights = Weights(*ca.vertsplit(given["weights"]))
    use = Use(symbols.layout, *ca.vertsplit(given["use"], symbols.layout.controls))

    x0, xm, x1 = (part * STATE_UNIT for part in (knot["state"], segment["middle_state"], segment["state"]))
    u0, u1 = knot["control"], segment["control"]
    um = segment["middle_control"] if form.free_midpoints else (u0 + u1) / 2
    h, switches = given["share"] * knot["duration"] * TIME_UNIT, blended(given["softness"])
    f0, fm, f1 = (
        derivative(symbols.ship, x, u * given["unit"], given["wind"], switches, given["current"])
        for x, u in ((x0, u0), (xm, um), (x1, u1))
    )
    hermite = xm - (x0 + x1) / 2 - h * (f0 - f1) / 8
    simpson = x1 - x0 - h * (f0 + 4 * fm + f1) / 6
    gaps, intrusion = hull_gaps(symbols.corners, x1, given["near"]), segment["intrusion"] * INTRUSION_UNIT
    moves = [(u0, um, h / 2), (um, u1, h / 2)] if form.free_midpoints else [(u0, u1, h)]
    spare_rates = [1 - ((last - first) * given["slowness"] / time) ** 2 for first, last, time in moves]

    following = ca.vertcat(segment["state"], u1, knot["duration"])
    cost = weights.margin_weight * intrusion
    if form.paper_objective:
        first, middle, last = (objective.paper_deviation(x, given["berth"]) for x in (x0, xm, x1))
        gained = h * (first + 4 * middle + last) / 6
        following = ca.vertcat(following, knot["deviation"] + gained / DEVIATION_UNIT)
        final_cost = first * knot["deviation"]
    else:
        speeding, crowding = objective.speeding_cost(x1, weights), objective.crowding_cost(x1, gaps, weights)
        cost += h * (1 + use.effort(um, x1, weights) + speeding + crowding)
        cost += use.change(u0, u1, h, weights) + use.reversals(u0, u1, weights)
        first_half = objective.acceleration_cost(x0, xm, h / 2, weights)
        cost += first_half + objective.acceleration_cost(xm, x1, h / 2, weights)
        shares = (x0 - given["berth"]) / ending[parts.ending["tolerance"]]
        final_cost = (objective.end_cost(shares, weights) + use.ending(u0, weights)) / COST_UNIT

    def first_hessian(size: int) -> Expr:
        """The paper's objective is flat wherever the end is exact. A quasi-Newton method begins with this."""
        return ca.SX.eye(size) if form.paper_objective else None

    repeated = Stage(
        state=state,
        parameters=parameters,
        cost=cost / COST_UNIT,
        control=control,
        following=following,
        equalities=ca.vertcat(hermite / DEFECT_UNIT, simpson / DEFECT_UNIT),
        inequalities=ca.vertcat(gaps + intrusion - given["margin"], *spare_rates),
        hessian=first_hessian(state.numel() + control.numel()),
    )
    return repeated, Stage(state, ending, final_cost, hessian=first_hessian(state.numel()))
