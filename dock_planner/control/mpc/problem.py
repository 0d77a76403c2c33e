"""What the optimiser is asked to do, and what it costs to fall short. At the end of each stage:

    |W (x - target)|² + worst-first terms + |speed beyond the top speed|² + |hull inside its margin|²

Errors in position are taken along and across the target's heading.
"""

from dataclasses import dataclass
from typing import NamedTuple

import casadi as ca

from dock_planner.harbour.shore import NEAR_SIZE, hull_gaps
from dock_planner.harbour.surroundings import Surroundings
from dock_planner.ship.dynamics import to_body
from dock_planner.ship.state import POSITION, PSI, U, V
from dock_planner.ship.symbols import Symbols, for_each_layout
from dock_planner.support.arrays import Array, Expr
from dock_planner.support.native import compiled
from dock_planner.support.packing import Packing

# Weights are in the order of `state_error`: along, surge, across, sway, heading, yaw rate.
STAGE_COST = Packing(
    {
        "target": 6,
        "weights": 6,
        "edge": 1,  # a weighted error beyond this counts up to double; zero for no such growth
        "yielding": 1,  # 1 over the weighted error beyond which the cost grows only linearly
        "top_speed": 1,
        "speeding": 1,  # weight
        "margin": 1,  # m from the shore and from other vessels
        "intrusion": 1,  # weight
        "room": 1,  # m from the shore that are wished for, far less strongly
        "crowding": 1,  # weight
        "near": NEAR_SIZE,
    }
)
BEYOND = 9.0  # s that the last stage stands for, on a course that goes on past it
SOFTNESS = 0.015  # m, over which the margin begins to tell


@dataclass(frozen=True, eq=False)
class Problem:
    """A row for each stage."""

    stage_costs: Array  # as AIMS packs them; the optimiser fills in `near`
    parameters: Array
    surroundings: Surroundings
    inputs: Array  # that are expected to do it; one row may stand for all
    effort: Array | float  # weight on departing from those; one may stand for every channel
    reserve: float = 0.0  # weight on more than a plan may use
    stretch: tuple[float, float] = (1.0, 1.0)  # the bounds of a factor on every stage's duration, ...
    timing: tuple[float, float] = (1.0, 0.0)  # ... the factor that is preferred, and its weight
    begins: float = 0.0  # s after the moment of the surroundings


class Costing(NamedTuple):
    """Functions of (state, aims, ship)."""

    cost: ca.Function
    slopes: ca.Function  # half its gradient, and its Gauss-Newton Hessian
    clearance: ca.Function


@for_each_layout
def costing(symbols: Symbols) -> Costing:
    state, packed = ca.SX.sym("state", 6), ca.SX.sym("aims", STAGE_COST.size)
    stage_costs = STAGE_COST.split(packed)
    error = state - stage_costs["target"]
    error[POSITION] = to_body(error[POSITION], stage_costs["target"][PSI])
    weighted, gaps = stage_costs["weights"] * error, hull_gaps(symbols.corners, state, stage_costs["near"])
    weighted /= ca.sqrt(ca.sqrt(1 + (stage_costs["yielding"] * weighted) ** 2))
    speed = ca.sqrt(state[U] ** 2 + state[V] ** 2 + 1e-8)
    residuals = ca.vertcat(
        weighted
        * (1 + (stage_costs["edge"] > 0) * weighted**2 / (weighted**2 + stage_costs["edge"] ** 2 + 1e-9)),
        stage_costs["speeding"] * ca.fmax(speed - stage_costs["top_speed"], 0),
        stage_costs["intrusion"] * _ramp(stage_costs["margin"] - gaps),
        stage_costs["crowding"] * ca.fmax(stage_costs["room"] - gaps, 0),
    )
    slopes, arguments = ca.jacobian(residuals, state), [state, packed, symbols.vector]
    outputs = {
        "course_cost": [ca.sumsqr(residuals)],
        "course_slopes": [slopes.T @ residuals, slopes.T @ slopes],
        "course_clearance": [ca.mmin(gaps)],
    }
    cost, derivatives, clearance = (
        compiled(ca.Function(name, arguments, ca.cse(list(map(ca.densify, parts)))))
        for name, parts in outputs.items()
    )
    return Costing(cost, derivatives, clearance)


def _ramp(depth: Expr) -> Expr:
    """max(depth, 0), rounded so that the optimiser feels a margin before it is there."""
    return (depth + ca.sqrt(depth**2 + SOFTNESS**2)) / 2
