"""Whether the ship can still keep off the shore in a gust, and by which drive.

    minimise    sum over steps and the hull's gaps of  h (w exp((GRAZE - gap) / reach) + crowding(gap))

over the next 44 s, in a gust that blows onto the shore. The weight w falls with time and the reach grows, so
a wall that is near and sure is never grazed for the sake of one that a gust only might bring.
The drives are the only unknowns, so every iterate has been sailed on the model: a search that is cut short
still gives a true escape. The gust and the nearby edges are those of the last one, which is a second old.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import casadi as ca
import numpy as np

from dock_planner.control import model
from dock_planner.control.estimator import Estimate
from dock_planner.harbour.shore import NEAR_SIZE, Shore, hull_gaps
from dock_planner.ship.outline import few_corners
from dock_planner.ship.particulars import Ship
from dock_planner.ship.state import POSITION, RUDDER, U
from dock_planner.support.arrays import Array, Expr, interpolate
from dock_planner.support.native import Kernel, compiled

STEPS = np.array([1.0] * 2 + [2.0] * 12 + [3.0] * 6)  # s
MIDDLES = np.cumsum(STEPS) - STEPS / 2
AMPLE = 1.0  # m of clearance, with which an escape needs no improving
# Running along a lee shore is no escape: toward its end a way needs room for these seconds of drift.
ROOM = np.interp(np.cumsum(STEPS), [28, 44], [0, 5])
LEEWAY = 0.035  # a ship lying beam on drifts at this share of the wind's speed
PREVAILING = 0.8  # how much a gust favours the mean wind's direction, against 1 for the nearest shore's

GRAZE = 0.06  # m
WEIGHTS = np.exp(-MIDDLES / 15)
REACHES = 0.035 + 0.004 * MIDDLES  # m
CROWDING_WEIGHT, CROWDING_REACH = 0.12, 0.6  # the reach in m; this leads the way off the shore
SPEED_WEIGHT = 0.01

ITERATIONS, FIRST_ITERATIONS = 6, 20
FIRST_STRIDE, LONGEST_STRIDE = 0.1, 0.5  # of an order's full size

CONDITIONS = {"wind": 2, "step": 1, "weight": 1, "reach": 1, "room": 1, "speed": 1}
CONDITIONS |= {"mismatch": model.MISMATCH_SIZE, "near": NEAR_SIZE}


class Way(NamedTuple):
    """A family of escapes. An *order* is shares of full rudder, of full thrust, and of the rest in kicks."""

    speed: float  # m/s to make where the shore leaves the choice
    first_order: tuple[float, float, float]
    most_thrust: float


WAY_ASTERN = Way(-0.2, (0.0, -1.0, 0.0), -0.3)
WAY_AHEAD = Way(0.15, (0.0, 1.0, 0.5), 1.0)


@dataclass(frozen=True, eq=False)
class Escape:
    clearance: float  # m; the least along the way
    drive: Array  # with which it begins


class _Sailed(NamedTuple):
    """At the end of every step."""

    states: Array
    hazards: Array
    gaps: Array
    drives: Array
    offshore: Array  # the direction in which the least gap widens


class EscapeSearch:
    """The best escape of one way. Each search carries on from the last."""

    def __init__(self, ship: Ship, shore: Shore, kicks: bool, way: Way) -> None:
        self._ship, self._shore, self._way = ship, shore, way
        self._forward, self._backward = (Kernel(part.mapaccum(len(STEPS))) for part in _step(ship))
        self._bounds = np.array([-1, -1, 0]), np.array([1, way.most_thrust, float(kicks)])
        self._orders: Array | None = None

    def forget(self) -> None:
        self._orders = None

    def search(self, estimate: Estimate, gust: float, elapsed: float) -> Escape:
        """`gust` is in standard deviations; the last search was `elapsed` seconds ago."""
        state = estimate.state
        guesses = [np.clip(np.tile(self._way.first_order, (len(STEPS), 1)), *self._bounds)]
        if self._orders is not None:  # the ship may have sailed the last escape, or not
            guesses += [interpolate(MIDDLES + elapsed, MIDDLES, self._orders), self._orders]
        conditions = self._conditions(estimate, gust, guesses[-1])
        tried = [(guess, self._sail(state, guess, conditions)) for guess in guesses]
        orders, sailed = min(tried, key=_hazard)

        # Resilient propagation: each order strides down its slope, further while the slope keeps its sign.
        strides, signs = np.full(orders.shape, FIRST_STRIDE), np.zeros(orders.shape)
        for _ in range(FIRST_ITERATIONS if self._orders is None else ITERATIONS):
            if sailed.gaps.min() > AMPLE:
                break
            starts = np.vstack([state, sailed.states[:-1]])
            slopes = self._backward(0.0, starts[::-1], orders[::-1], conditions[::-1])[1][::-1]
            before, signs = signs, np.sign(np.nan_to_num(slopes))
            strides = np.minimum(strides * np.where(signs * before < 0, 0.5, 1.2), LONGEST_STRIDE)
            orders = np.clip(orders - strides * signs, *self._bounds)
            sailed = self._sail(state, orders, conditions)
            tried.append((orders, sailed))
        self._orders, best = min(tried, key=_hazard)
        return Escape(float(np.nan_to_num(best.gaps.min(), nan=-math.inf)), best.drives[0])

    def _sail(self, state: Array, orders: Array, conditions: Array) -> _Sailed:
        return _Sailed(*self._forward(state, orders, conditions))

    def _conditions(self, estimate: Estimate, gust: float, orders: Array) -> Array:
        """A row for each step, with the gust blowing onto whichever shore `orders` pass nearest there."""
        state, wind, count = estimate.state, estimate.wind, len(STEPS)
        columns = {
            "wind": wind.forecast(MIDDLES),
            "step": STEPS,
            "weight": WEIGHTS,
            "reach": REACHES,
            "room": self._shore.error + ROOM * LEEWAY * (math.hypot(*wind.mean) + wind.gustiness),
            "speed": np.full(count, self._way.speed),
            "mismatch": np.tile(estimate.mismatch, (count, 1)),
            "near": np.tile(self._shore.near(self._ship, state[None]), (count, 1)),
        }

        def table() -> Array:
            return np.column_stack([columns[name] for name in CONDITIONS])

        offshore = self._sail(state, orders, table()).offshore
        bearings = _unit(_unit(offshore) + PREVAILING * _unit(wind.mean))
        columns["wind"] += gust * wind.spread(MIDDLES)[:, None] * bearings
        columns["near"] = self._shore.near(
            self._ship, np.nan_to_num(self._sail(state, orders, table()).states)
        )
        return table()


def _hazard(trial: tuple[Array, _Sailed]) -> float:
    total = float(trial[1].hazards.sum())
    return math.inf if math.isnan(total) else total


def _unit(vectors: Array) -> Array:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-9)


@lru_cache(maxsize=4)
def _step(ship: Ship) -> tuple[ca.Function, ca.Function]:
    """One step of an escape, and its adjoint, which carries the slopes of the later hazards one step back."""
    state, order, later = ca.SX.sym("state", 6), ca.SX.sym("order", 3), ca.SX.sym("later", 6)
    symbols = [ca.SX.sym(name, size) for name, size in CONDITIONS.items()]
    wind, step, weight, reach, room, speed, mismatch, near = symbols

    drive = _drive(ship, order)
    following = model.step_under_drive(ship, state, drive, wind, mismatch, step)
    gaps = hull_gaps(ca.DM(few_corners(ship.outline).T), following, near) - room
    depths = (GRAZE - gaps) / reach
    grazing = ca.exp(ca.fmin(depths, 0)) + ca.fmax(depths, 0)  # goes on growing on land, but cannot overflow
    crowding = CROWDING_WEIGHT * ca.exp(-ca.fmax(gaps, 0) / CROWDING_REACH)
    hazard = step * (ca.sum1(weight * grazing + crowding) + SPEED_WEIGHT * (following[U] - speed) ** 2)
    total = hazard + ca.dot(later, following)

    inputs = [state, order, ca.vertcat(*symbols)]
    forward = [following, hazard, ca.mmin(gaps), drive, ca.gradient(ca.mmin(gaps), state)[POSITION]]
    backward = [ca.gradient(total, state), ca.gradient(total, order)]
    return (
        compiled(ca.Function("escape", inputs, ca.cse(forward))),
        compiled(ca.Function("escape_slopes", [later, *inputs], ca.cse(backward))),
    )


def _drive(ship: Ship, order: Expr) -> Expr:
    helm, thrust, kicking = ca.vertsplit(order)
    kick = kicking * (1 - ca.fabs(thrust)) / 2
    rudder = helm * ship.actuators.each("limit")[RUDDER]
    return ca.vertcat(rudder, kick + ca.fmax(thrust, 0), kick + ca.fmax(-thrust, 0))
