"""The ship as the planner sees it: shrunk to 3 m, with its exact dynamics compiled."""

from typing import Any

import casadi as ca
import numpy as np

from dock_planner.ship.dynamics import derivative, midpoint_step
from dock_planner.ship.particulars import Ship
from dock_planner.support.arrays import Array
from dock_planner.support.native import Kernel, compiled

DIGITS = 10  # significant digits, so that Froude-similar ships share compiled code and libraries


def model_of(ship: Ship) -> Ship:
    """The 3 m model of `ship`, the same to the last bit whatever size it was scaled from."""

    def rounded(value: Any) -> Any:  # noqa: ANN401
        if isinstance(value, dict):
            return {key: rounded(item) for key, item in value.items()}
        if isinstance(value, tuple):
            return tuple(map(rounded, value))
        return float(f"{value:.{DIGITS}g}") if isinstance(value, float) else value

    return Ship.model_validate(rounded(ship.as_model().model_dump()))


class Slopes:
    """d(state)/dt by the exact model, for many states at once."""

    BATCH = 64

    def __init__(self, ship: Ship, native: bool = True) -> None:
        row = ca.SX.sym("row", 10)
        slope = ca.Function("slope", [row], [ca.cse(derivative(ship, row[:6], row[6:8], row[8:]))])
        self._kernel = Kernel((compiled(slope) if native else slope).map(self.BATCH))

    def __call__(self, states: Array, controls: Array, wind: Array) -> Array:
        rows = np.column_stack([states, controls, np.broadcast_to(wind, (len(states), 2))])
        return _in_batches(self._kernel, self.BATCH, rows)


class Rollouts:
    """Sails the exact model from many starts at once, for `steps` steps of the midpoint rule."""

    def __init__(self, ship: Ship, steps: int, batch: int = 16, native: bool = True) -> None:
        state, given = ca.SX.sym("state", 6), ca.SX.sym("given", 7)
        first, last, wind, length = given[:2], given[2:4], given[4:6], given[6]
        following = midpoint_step(
            lambda at, share: derivative(ship, at, first + share * (last - first), wind), state, length
        )
        step = ca.Function("sail", [state, given], [ca.cse(following)])
        self._kernel = Kernel((compiled(step) if native else step).mapaccum(steps).map(batch))
        self._batch = batch

    def __call__(self, starts: Array, first: Array, last: Array, wind: Array, lengths: Array) -> Array:
        """The states (n, steps, 6) after each step, from `starts` (n, 6).

        Over a step of `lengths` (n, steps) seconds, the controls run from `first` to `last` (n, steps, 2).
        """
        given = np.concatenate([first, last, np.broadcast_to(wind, first.shape), lengths[..., None]], axis=2)
        return _in_batches(self._kernel, self._batch, starts, given).reshape(len(starts), -1, 6)


def _in_batches(kernel: Kernel, batch: int, *tables: Array) -> Array:
    """The kernel's output, a row for each row of `tables`. The last batch is filled up with repeats."""
    count = len(tables[0])
    results = []
    for first in range(0, count, batch):
        rows = np.minimum(np.arange(first, first + batch), count - 1)
        arguments = [table[rows].reshape(-1, table.shape[-1]) for table in tables]
        results.append(kernel(*arguments)[0].reshape(batch, -1))
    return np.concatenate(results)[:count]
