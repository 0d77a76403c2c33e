"""The simulated hull: the exact model, put off by a `Mismatch`, and integrated over a step."""

import math
from itertools import pairwise

import casadi as ca
import numpy as np

from dock_planner.ship.capability import capability
from dock_planner.ship.dynamics import derivative, mass_matrix, runge_kutta_step
from dock_planner.ship.mismatch import AS_FILED, Mismatch, mismatch_sizes
from dock_planner.ship.particulars import Ship
from dock_planner.ship.switches import EXACT
from dock_planner.ship.symbols import Symbols, coefficients, for_each_layout
from dock_planner.support.arrays import Array, Expr
from dock_planner.support.native import Kernel, compiled
from dock_planner.support.packing import Packing

MOST_PARTS = 100  # of a step


class Plant:
    def __init__(self, ship: Ship, period: float, current: Array, mismatch: Mismatch = AS_FILED) -> None:
        """A step lasts `period` seconds. `current` is the water's velocity, north and east."""
        # Runge-Kutta diverges on steps that are long against the hull's own time, as a light boat's can be.
        settling_time = capability(ship, reserve=False).settling_time
        self._parts = min(max(math.ceil(period / settling_time), 1), MOST_PARTS)
        sizes = mismatch_sizes(ship.layout)
        terms = Packing(sizes).pack(**{name: getattr(mismatch, name) for name in sizes})
        constants = np.array([period / self._parts]), current, terms, coefficients(ship)
        self._step = Kernel(_step_function(ship), *constants)

    def step(self, state: Array, before: Array, after: Array, force: Array | float = 0.0) -> Array:
        """The state a period later, with a further `force` (X, Y, N).

        The inputs, control then wind, go linearly from `before` to `after`.
        """
        between = (before + part / self._parts * (after - before) for part in range(1, self._parts))
        for first, last in pairwise((before, *between, after)):
            state = self._step(state, first, last, force)[0]
        return state


@for_each_layout
def _step_function(symbols: Symbols) -> ca.Function:
    controls, packing = symbols.layout.controls, Packing(mismatch_sizes(symbols.layout))
    before, after = ca.SX.sym("before", controls + 2), ca.SX.sym("after", controls + 2)
    state, force, period = ca.SX.sym("state", 6), ca.SX.sym("force", 3), ca.SX.sym("period")
    current, terms = ca.SX.sym("current", 2), ca.SX.sym("mismatch", packing.size)
    parts = packing.split(terms)
    parts["disturbance"] += ca.solve(mass_matrix(symbols.ship), force)

    def rate(state: Expr, fraction: float) -> Expr:
        inputs = before + fraction * (after - before)
        control, wind = inputs[:controls], inputs[controls:]
        return derivative(symbols.ship, state, control, wind, EXACT, current, Mismatch(**parts))

    arguments = [state, before, after, force, period, current, terms, symbols.vector]
    return compiled(ca.Function("plant", arguments, [ca.cse(runge_kutta_step(rate, state, period))]))
