"""The ship as the planner sees it: a 3 m model at its tempo, with its exact dynamics compiled."""

from functools import lru_cache
from typing import Any

import casadi as ca
import numpy as np

from dock_planner.planning.situation import Situation
from dock_planner.planning.trajectory import Trajectory
from dock_planner.ship.dynamics import derivative, midpoint_step
from dock_planner.ship.particulars import Ship
from dock_planner.ship.state import VELOCITY
from dock_planner.ship.symbols import Symbols, coefficients, for_each_layout
from dock_planner.support.arrays import Array
from dock_planner.support.lanes import LANES
from dock_planner.support.native import Kernel, compiled, side_by_side
from dock_planner.support.packing import Packing

DIGITS = 10  # significant digits, so that similar ships share plans and libraries
FLOWS = Packing({"wind": 2, "current": 2})
LIVELY = np.array([0, 0.4, 0, 0.1, 0, 0.15])  # a state in which the hull's damping is as stiff as in any plan

Flows = Trajectory | Situation  # for its wind and its current


@lru_cache(maxsize=32)
def model_of(ship: Ship, tempo: float) -> Ship:
    """The 3 m model of `ship`, the same to the last bit whatever size it was scaled from."""

    def rounded(value: Any) -> Any:  # noqa: ANN401
        if isinstance(value, dict):
            return {key: rounded(item) for key, item in value.items()}
        if isinstance(value, tuple):
            return tuple(map(rounded, value))
        return float(f"{value:.{DIGITS}g}") if isinstance(value, float) else value

    return Ship.model_validate(rounded(ship.as_model(tempo).model_dump()))


class Dynamics:
    """d(state)/dt by the exact model, for many states at once."""

    BATCH = 64

    def __init__(self, ship: Ship, native: bool = True) -> None:
        dynamics = _derivative(ship, native).map(self.BATCH, [False, False, True, True], [False])
        self._kernel = Kernel(dynamics, coefficients(ship))

    def __call__(self, states: Array, controls: Array, weather: Flows) -> Array:
        return _in_batches(self._kernel, self.BATCH, [states, controls], weather)


class Rollouts:
    """Integrates the exact model from many starts at once, for `steps` steps of the midpoint rule."""

    BATCH = 16

    def __init__(self, ship: Ship, steps: int, native: bool = True) -> None:
        step, constants = _step(ship, native), coefficients(ship)
        start, given = ca.MX.sym("start", 6, LANES), ca.MX.sym("given", steps * step.size1_in(1), LANES)
        flows, numbers = ca.MX.sym("flows", FLOWS.size), ca.MX.sym("ship", len(constants))
        states = [start]
        for each in ca.vertsplit(given, step.size1_in(1)):  # not a map, which would copy the ship each time
            states.append(step(states[-1], each, flows, numbers))
        rollout = ca.Function("rollout", [start, given, flows, numbers], [ca.vertcat(*states[1:])])
        batched = rollout.map(self.BATCH // LANES, [False, False, True, True], [False])
        self._kernel = Kernel(batched, constants)

    def __call__(self, starts: Array, first: Array, last: Array, weather: Flows, lengths: Array) -> Array:
        """The states (n, steps, 6) after each step, from `starts` (n, 6).

        Over a step of `lengths` (n, steps) seconds, the controls run from `first` to `last` (n, steps, m).
        """
        given = np.concatenate([first, last, lengths[..., None]], axis=2).reshape(len(starts), -1)
        return _in_batches(self._kernel, self.BATCH, [starts, given], weather).reshape(len(starts), -1, 6)


@lru_cache(maxsize=32)
def stiffness(ship: Ship) -> float:
    """1/s at which the quickest velocity settles. A step of integration must be short against it."""
    nudge = 1e-4
    states = LIVELY + nudge * np.vstack([np.zeros(6), np.eye(6)[VELOCITY]])
    idle, calm = np.zeros((4, len(ship.actuators))), Situation(LIVELY, np.zeros(2))
    rates = Dynamics(ship, native=False)(states, idle, calm)
    return float(np.abs(np.linalg.eigvals((rates[1:] - rates[0])[:, VELOCITY] / nudge)).max())


@for_each_layout
def _derivative(symbols: Symbols, native: bool) -> ca.Function:
    state, control = ca.SX.sym("state", 6), ca.SX.sym("control", symbols.layout.controls)
    flows = ca.SX.sym("flows", FLOWS.size)
    rates = derivative(symbols.ship, state, control, **FLOWS.split(flows))
    function = ca.Function("slope", [state, control, flows, symbols.vector], [ca.cse(rates)])
    return compiled(function) if native else function


@for_each_layout
def _step(symbols: Symbols, native: bool) -> ca.Function:
    state, flows, size = ca.SX.sym("state", 6), ca.SX.sym("flows", FLOWS.size), symbols.layout.controls
    first, last, length = ca.vertsplit(given := ca.SX.sym("given", 2 * size + 1), size)
    following = midpoint_step(
        lambda at, share: derivative(symbols.ship, at, first + share * (last - first), **FLOWS.split(flows)),
        state,
        length,
    )
    function = ca.Function("sail", [state, given, flows, symbols.vector], [ca.cse(following)])
    return side_by_side(function, native, shared=2)


def _in_batches(kernel: Kernel, batch: int, tables: list[Array], weather: Flows) -> Array:
    """The kernel's output, a row for each row of `tables`. The last batch is filled up with repeats."""
    count, flows = len(tables[0]), FLOWS.pack(wind=weather.wind, current=weather.current)
    rows = np.minimum(np.arange(count + -count % batch), count - 1)
    batches = zip(*(table[rows].reshape(-1, batch, table.shape[1]) for table in tables), strict=True)
    results = [kernel(*map(np.squeeze, arguments), flows)[0].reshape(batch, -1) for arguments in batches]
    return np.concatenate(results)[:count]
