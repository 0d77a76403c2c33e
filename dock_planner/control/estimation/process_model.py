"""A step of the force model, as the filter and the filter bank take it."""

from typing import NamedTuple

import casadi as ca

from dock_planner.control.estimation.parameters import parameters_of, unpacked
from dock_planner.ship.dynamics import derivative, midpoint_step
from dock_planner.ship.switches import blended
from dock_planner.ship.symbols import Symbols, for_each_layout
from dock_planner.support.native import compiled


class Stepping(NamedTuple):
    """Functions of (state, parameters, control, step, coefficients), which give the next state."""

    plain: ca.Function
    with_jacobian: ca.Function  # to NumPy (6, n): a column for each part of the state and of the parameters


@for_each_layout
def stepping(symbols: Symbols) -> Stepping:
    layout, state, step = symbols.layout, ca.SX.sym("state", 6), ca.SX.sym("step")
    parameters = ca.SX.sym("parameters", parameters_of(layout).size)
    control = ca.SX.sym("control", layout.controls)
    wind, current, mismatch = unpacked(layout, parameters)

    def rate(at: ca.SX, _: float = 0.0) -> ca.SX:
        return derivative(symbols.ship, at, control, wind, blended(0.25), current, mismatch)

    following = midpoint_step(rate, state, step)
    change = step * ca.jacobian(rate(state), ca.vertcat(state, parameters))
    jacobian = ca.SX.eye(change.size2())[:6, :] + change + change[:, :6] @ change / 2
    arguments = [state, parameters, control, step, symbols.vector]
    return Stepping(
        compiled(ca.Function("estimate", arguments, [ca.cse(following)])),
        compiled(ca.Function("estimate_jacobian", arguments, ca.cse([following, ca.densify(jacobian.T)]))),
    )
