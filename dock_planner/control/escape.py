"""Whether the ship can still keep off the shore, and by which manoeuvre.

A few bold manoeuvres are sailed on the model, each in the forecast wind and in gusts from several sides.
The best is the one whose worst clearance is greatest.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import casadi as ca
import numpy as np

from dock_planner.control import model
from dock_planner.control.estimator import Estimate
from dock_planner.harbour.shore import EDGE_SIZE, NEAR_EDGES, Shore, hull_gaps
from dock_planner.ship.particulars import Ship
from dock_planner.ship.state import PSI, R, U, rotate
from dock_planner.support.arrays import Array, Expr
from dock_planner.support.native import Kernel, compiled

STEPS = np.array([1.0] * 2 + [2.0] * 12 + [3.0] * 6)  # s
GUST_BEARINGS = np.array([math.pi / 2, -math.pi / 2])  # from the bow: wind on the beam has the most force
# Running along a lee shore is no escape: toward its end a manoeuvre needs room for these seconds of drift.
ROOM = np.interp(np.cumsum(STEPS), [28, 44], [0, 25])
LEEWAY = 0.035  # a ship lying beam on drifts at this share of the wind's speed
AMPLE = 1.0  # m
ROOM_WEIGHT = 0.1  # between manoeuvres that pass equally close, prefer the one that gains room
HEADING_GAINS = (4.0, 30.0)  # share of full rudder per rad off the heading, and per rad/s
SPEED_BAND = 0.05  # m/s off the speed, for full thrust


class Order(NamedTuple):
    turn: float  # degrees to starboard of the present heading
    speed: float  # m/s
    kick: float = 0.0  # share of the time spent kicking ahead to steer, with the rudder hard over


def _manoeuvres() -> list[tuple[Order, float, Order]]:
    """An order, the seconds for which it holds, and the next order. Stopping comes first, then backing."""
    back, sides = Order(0, -0.25), (-1, 1)
    steady = [Order(0, 0), back, Order(0, -0.25, 0.25)]
    steady += [Order(side * 45, -0.25, 0.2) for side in sides]
    steady += [Order(side * turn, 0.3) for side in sides for turn in (60, 150)]
    steady += [Order(side * 120, speed, 0.4) for side in sides for speed in (-0.1, 0.1)]
    swings = [(Order(side * 90, 0.5), seconds, back) for side in sides for seconds in (2, 6)]
    swings += [(Order(side * 90, 0, 0.4), 8, back) for side in sides]
    swings += [(back, 16, Order(side * 120, 0.3)) for side in sides]
    return [*((order, 0, order) for order in steady), *swings]


@dataclass(frozen=True, eq=False)
class Escape:
    clearance: float  # m; the least along the way, in the worst of the winds
    drive: Array  # with which it begins


class Lookout:
    def __init__(self, ship: Ship, shore: Shore, kicks: bool) -> None:
        self._ship, self._shore = ship, shore
        self._sail = Kernel(_leg(ship).mapaccum(len(STEPS)).map(1 + len(GUST_BEARINGS)))
        self._middles = np.cumsum(STEPS) - STEPS / 2
        orders = [
            [first if middle < seconds else then for middle in self._middles]
            for first, seconds, then in _manoeuvres()
            if kicks or first.kick == 0
        ]
        self._orders = np.tile(np.array(orders), (1, 1 + len(GUST_BEARINGS), 1))

    def best_escape(self, estimate: Estimate, gust: float) -> Escape:
        """The first manoeuvre that keeps amply clear, stopping before any other; or else the best.

        `gust` is the standard deviations by which the wind may exceed its forecast.
        """
        return self._best_of(self._orders, estimate, gust)

    def backing_out(self, estimate: Estimate, gust: float) -> Escape:
        return self._best_of(self._orders[1:2], estimate, gust)

    def _best_of(self, manoeuvres: Array, estimate: Estimate, gust: float) -> Escape:
        state, wind = estimate.state, estimate.wind
        sides = np.vstack([np.zeros(2), rotate(np.array([1.0, 0.0]), state[PSI] + GUST_BEARINGS)])
        winds = wind.forecast(self._middles) + gust * wind.spread(self._middles)[:, None] * sides[:, None]
        steps, near = np.tile(STEPS, len(sides)), self._shore.near(self._ship, state[None])[0]
        room = np.tile(ROOM * LEEWAY * (math.hypot(*wind.mean) + wind.gustiness), len(sides))
        tried = []
        for orders in manoeuvres:
            _, gaps, drives = self._sail(
                state, orders, state[PSI], winds.reshape(-1, 2), steps, estimate.mismatch, near
            )
            gaps -= room
            escape = Escape(float(gaps.min()) - self._shore.error, drives[0])
            if escape.clearance > AMPLE:
                return escape
            tried.append((escape.clearance + ROOM_WEIGHT * np.minimum(gaps, 2 * AMPLE).mean(), escape))
        _, best = max(tried, key=lambda scored: scored[0])
        return best if best.clearance > -AMPLE else tried[0][1]  # with nothing to gain, stop


@lru_cache(maxsize=4)
def _leg(ship: Ship) -> ca.Function:
    """One step of a manoeuvre: the state after it, the clearance there, and the drive during it."""
    sizes = {"state": 6, "order": 3, "heading": 1, "wind": 2, "step": 1}
    sizes |= {"mismatch": model.MISMATCH_SIZE, "near": NEAR_EDGES * EDGE_SIZE}
    symbols = [ca.SX.sym(name, size) for name, size in sizes.items()]
    state, order, heading, wind, step, mismatch, near = symbols
    turn, speed, most_kick = ca.vertsplit(order)
    off_heading = heading + turn * math.pi / 180 - state[PSI]
    helm = _saturated(HEADING_GAINS[0] * off_heading - HEADING_GAINS[1] * state[R])
    kick = most_kick * ca.fabs(helm)
    thrust = _saturated((speed - state[U]) / SPEED_BAND) * (1 - 2 * kick)
    ahead, astern = kick + ca.fmax(thrust, 0), kick + ca.fmax(-thrust, 0)
    helm = ca.if_else(
        ca.logic_and(ahead == 0, state[U] < 0), -helm, helm
    )  # backing, the rudder works the other way
    drive = ca.vertcat(helm * ship.limits.capacity[0], ahead, astern)
    following = model.step_under_drive(ship, state, drive, wind, mismatch, step)
    outputs = ca.cse([following, ca.mmin(hull_gaps(ship, following, near)), drive])
    return compiled(ca.Function("escape", symbols, outputs))


def _saturated(value: Expr) -> Expr:
    return ca.fmin(ca.fmax(value, -1), 1)
