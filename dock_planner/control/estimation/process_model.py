"""The process model: a step of the force model, whose parameters are what the ship file does not know."""

from functools import lru_cache
from typing import NamedTuple

import casadi as ca

from dock_planner.ship.dynamics import derivative, midpoint_step
from dock_planner.ship.layout import Layout
from dock_planner.ship.mismatch import Mismatch, mismatch_sizes
from dock_planner.ship.switches import blended
from dock_planner.ship.symbols import Symbols, for_each_layout
from dock_planner.support.arrays import Expr
from dock_planner.support.native import compiled
from dock_planner.support.packing import Packing

DISTURBANCE_TIME = 15.0  # s for which a force that nothing explains is expected to last


@lru_cache(maxsize=8)
def parameters_of(layout: Layout) -> Packing:
    """An error in inertia is left out: it shows as the same error in every force."""
    terms = {name: size for name, size in mismatch_sizes(layout).items() if name != "inertia"}
    return Packing({"wind": 2, "current": 2, **terms})


def terms_of(layout: Layout, actuator: int) -> list[int]:
    """Places among the parameters, of the errors in the forces that need that actuator."""
    places = parameters_of(layout)
    return [places[term.name].start + term.entry for term in layout.terms if actuator in term.actuators]


def thrust_terms(layout: Layout, shaft: int) -> list[int]:
    """Of those, that shaft's effectiveness ahead and astern."""
    own = {term.name: term.entry for term in layout.terms if shaft in term.actuators}
    return [parameters_of(layout)[gear].start + own[gear] for gear in ("ahead", "astern")]


def unpacked(layout: Layout, parameters: Expr) -> tuple[Expr, Expr, Mismatch]:
    """The wind, the current and the mismatch."""
    parts = parameters_of(layout).split(parameters)
    return parts.pop("wind"), parts.pop("current"), Mismatch(**parts)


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
