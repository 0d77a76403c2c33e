"""The optimal control problem. Its stage cost is the sum of the squared residuals of `TERMS`.

A term sees one stage's state; `input_cost.py` has the costs of inputs.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import casadi as ca

from dock_planner.harbour.contact import NEAR_FENDERS, Points, contact_points
from dock_planner.harbour.shore import NEAR_SIZE, hull_gaps
from dock_planner.harbour.surroundings import Surroundings
from dock_planner.ship.dynamics import to_body
from dock_planner.ship.state import POSITION, PSI, VELOCITY, U, V
from dock_planner.ship.symbols import Symbols, for_each_layout
from dock_planner.support.arrays import Array, Expr
from dock_planner.support.native import compiled
from dock_planner.support.packing import Packing

# The parameters of one stage's cost. A term whose weight is left at zero is off.
STAGE_COST = Packing(
    {
        "reference": 6,
        "weights": 6,  # along-track, surge, cross-track, sway, heading, yaw rate
        "steepening": 1,  # the weighted error beyond which it counts up to double; zero for none
        "huber": 1,  # 1 over the weighted error beyond which the cost grows only linearly
        "speed_limit": 1,
        "speed_weight": 1,
        "margin": 1,  # m from the shore and from other vessels
        "margin_weight": 1,
        "room": 1,  # m; a wider margin, with far less weight
        "room_weight": 1,
        "touch_weight": 1,  # on closing with fenders too fast
        "lean_weight": 1,  # on the gap to them
        "obstacles": NEAR_SIZE,  # filled in by the solver
    }
)
TERMINAL_TIME = 9.0  # s that the last stage stands for, where the reference goes on past it
SOFTNESS = 0.015  # m, over which the margin begins to tell
LANDING, FLARE = 0.35, 8.0  # of the touch speed; and s
LEANING, LEANING_REACH = 0.004, 0.3  # m: the squeeze that is sought; and the gap from which it is

Terms = Mapping[str, Expr]


@dataclass(frozen=True, eq=False)
class Problem:
    """A row for each stage."""

    stage_costs: Array  # as `STAGE_COST` packs them
    parameters: Array  # of the model
    surroundings: Surroundings
    inputs: Array  # feedforward; one row may stand for all
    input_weight: Array | float  # on departing from those; one may stand for every actuator
    reserve: float = 0.0  # weight on more thrust than a plan may use
    stretch: tuple[float, float] = (1.0, 1.0)  # the bounds of a factor on every stage's duration, ...
    timing: tuple[float, float] = (1.0, 0.0)  # ... the factor that is preferred, and its weight
    begins: float = 0.0  # s after the moment of the surroundings


def _tracking(state: Expr, _: Expr, given: Terms) -> Expr:
    error, steepening = state - given["reference"], given["steepening"]
    error[POSITION] = to_body(error[POSITION], given["reference"][PSI])
    weighted = given["weights"] * error
    weighted /= ca.sqrt(ca.sqrt(1 + (given["huber"] * weighted) ** 2))
    return weighted * (1 + (steepening > 0) * weighted**2 / (weighted**2 + steepening**2 + 1e-9))


def _speed(state: Expr, _: Expr, given: Terms) -> Expr:
    speed = ca.sqrt(state[U] ** 2 + state[V] ** 2 + 1e-8)
    return given["speed_weight"] * ca.fmax(speed - given["speed_limit"], 0)


def _margin(_: Expr, gaps: Expr, given: Terms) -> Expr:
    """max(depth, 0) is rounded, so that the solver feels a margin before it is there."""
    depth = given["margin"] - gaps
    return given["margin_weight"] * ((depth + ca.sqrt(depth**2 + SOFTNESS**2)) / 2)


def _room(_: Expr, gaps: Expr, given: Terms) -> Expr:
    return given["room_weight"] * ca.fmax(given["room"] - gaps, 0)


TERMS = (_tracking, _speed, _margin, _room)  # of the state, the hull's gaps to obstacles, and `STAGE_COST`


def _touch(state: Expr, points: Points, given: Terms) -> Expr:
    """Each corner may close by `LANDING` of the touch speed, and by what would take its gap in `FLARE`."""
    allowed = LANDING * given["touch_speed"] + ca.fmax(points.gaps, 0) / FLARE
    is_in_front = points.gaps > -given["depth"]
    excess = ca.fmax(-points.normals @ state[VELOCITY] - allowed, 0) * is_in_front
    return given["touch_weight"] * excess / given["touch_speed"]


def _lean(_: Expr, points: Points, given: Terms) -> Expr:
    gap = ca.mmin(ca.if_else(points.gaps > -given["depth"], points.gaps, ca.inf))
    return given["lean_weight"] * ca.fmin(ca.fmax(gap + LEANING, 0), LEANING_REACH)


FENDER_TERMS = (_touch, _lean)  # of the state, the points of contact, and `STAGE_COST` with `NEAR_FENDERS`


class StageCost(NamedTuple):
    """Functions of (state, `STAGE_COST`, ship). With fenders, `NEAR_FENDERS` follows the ship's numbers."""

    cost: ca.Function
    derivatives: ca.Function  # half its gradient, and its Gauss-Newton Hessian
    clearance: ca.Function


@for_each_layout
def stage_cost(symbols: Symbols, has_fenders: bool) -> StageCost:
    state, packed = ca.SX.sym("state", 6), ca.SX.sym("stage_cost", STAGE_COST.size)
    given = STAGE_COST.split(packed)
    gaps = hull_gaps(symbols.corners, state, given["obstacles"])
    residuals = ca.vertcat(*(term(state, gaps, given) for term in TERMS))
    fenders = ca.SX.sym("fenders", NEAR_FENDERS.size * has_fenders)
    if has_fenders:
        points, given = contact_points(symbols.corners, state, fenders), given | NEAR_FENDERS.split(fenders)
        residuals = ca.vertcat(residuals, *(term(state, points, given) for term in FENDER_TERMS))
    jacobian, arguments = ca.jacobian(residuals, state), [state, packed, ca.vertcat(symbols.vector, fenders)]
    outputs = {
        "stage_cost": [ca.sumsqr(residuals)],
        "stage_cost_derivatives": [jacobian.T @ residuals, jacobian.T @ jacobian],
        "stage_clearance": [ca.mmin(gaps)],
    }
    return StageCost(
        *(
            compiled(ca.Function(name, arguments, ca.cse(list(map(ca.densify, parts)))))
            for name, parts in outputs.items()
        )
    )
