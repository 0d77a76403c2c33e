"""A vessel's numbers as data to compiled code: functions are derived once for each `Layout`, on symbols.

@for_each_layout
def _step(symbols: Symbols) -> ca.Function:
    ...  # derivative(symbols.ship, ...), with symbols.vector as the last argument

Kernel(_step(ship), coefficients(ship))
"""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import lru_cache, wraps
from typing import Concatenate, ParamSpec, TypeVar

import casadi as ca
import numpy as np

from dock_planner.ship.layout import Layout
from dock_planner.ship.outline import few_corners
from dock_planner.ship.particulars import Ship
from dock_planner.support.arrays import Array, Expr

SHARED = ("length", "air_density", "windage")
OF_MODEL = {
    "mmg": ("draught", "water_density", "inertia", "hull", "propeller", "rudder"),
    "matrix": ("mass", "damping"),
}

Arguments = ParamSpec("Arguments")
Built = TypeVar("Built")


@dataclass(frozen=True, eq=False)
class Symbols:
    vector: Expr  # all of them; `coefficients` gives its value
    layout: Layout
    ship: Ship  # only for `ship/dynamics.py`: what no force depends on is that of the first ship met
    spans: Expr  # of each actuator: its limit, or half a turn
    corners: Expr  # (2, n) of a convex polygon around the hull, running with the hull on their port side


@lru_cache(maxsize=64)
def coefficients(ship: Ship) -> Array:
    """The value of `Symbols.vector`. It is shared, and must not be changed."""
    values: list[float] = []
    _replaced(ship, values.append)
    return np.concatenate([values, ship.actuators.each("span"), few_corners(ship.outline).ravel()])


def symbols_for(ship: Ship) -> Symbols:
    vector, layout = ca.SX.sym("ship", len(coefficients(ship))), ship.layout
    unused = iter(ca.vertsplit(vector))
    symbolic = _replaced(ship, lambda _: next(unused))
    spans = ca.vertcat(*(next(unused) for _ in range(layout.controls)))
    return Symbols(vector, layout, symbolic, spans, ca.reshape(ca.vertcat(*unused), 2, layout.corners))


def for_each_layout(
    build: Callable[Concatenate[Symbols, Arguments], Built],
) -> Callable[Concatenate[Ship, Arguments], Built]:
    """Makes `build` take a ship, and run once for each layout and each set of further arguments."""
    built: dict[Hashable, Built] = {}

    @wraps(build)
    def cached(ship: Ship, /, *arguments: Arguments.args, **named: Arguments.kwargs) -> Built:
        key = (ship.layout, arguments, *named.items())
        if key not in built:
            built[key] = build(symbols_for(ship), *arguments, **named)
        return built[key]

    return cached


def _replaced(ship: Ship, replace: Callable[[float], Expr]) -> Ship:
    """`ship` with every number that a force depends on put through `replace`, always in the same order."""
    hull = ship.mapped(replace, *SHARED, *OF_MODEL[ship.model])
    return hull.with_propulsors(lambda each: each.with_numbers(replace))
