"""Whether the ship can still keep off the shore, and by which manoeuvre.

A few bold manoeuvres are sailed on the model, each in the forecast wind and in gusts from several sides.
The best is the one whose worst clearance is greatest.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import casadi as ca
import numpy as np

from dock_planner.control import model
from dock_planner.control.estimator import Estimate
from dock_planner.harbour.shore import EDGE_SIZE, NEAR_EDGES, Shore, hull_gaps
from dock_planner.ship.dynamics import midpoint_step
from dock_planner.ship.particulars import Ship
from dock_planner.ship.state import PSI, U, rotate
from dock_planner.support.arrays import Array
from dock_planner.support.native import Kernel, compiled

STEPS = np.array([1.0] * 2 + [2.0] * 14)  # s
GUST = 1.0  # standard deviations of the wind that an escape must withstand
GUST_BEARINGS = np.array([math.pi / 2, -math.pi / 2])  # from the bow: wind on the beam has the most force
AMPLE = 1.0  # m
ROOM_WEIGHT = 0.05  # between manoeuvres that pass equally close, prefer the one that gains room


def _manoeuvres() -> Array:
    """Rows of (rudder, speed, kick) held at first, the seconds for which they are, and the same held after."""
    astern = (0.0, -0.25, 0.0)
    steady = [(0.0, 0.0, 0.0), *((side, -0.25, 0.0) for side in (-1, 0, 1))]
    steady += [
        (side, speed, kick) for side in (-1, 1) for speed, kick in ((0.3, 0.0), (-0.25, 0.2), (0.0, 0.4))
    ]
    rows = [(*helm, 0.0, *helm) for helm in steady]
    rows += [(side, 0.5, 0.0, seconds, *astern) for side in (-1, 1) for seconds in (2.0, 6.0)]
    rows += [(side, 0.0, 0.4, 8.0, *astern) for side in (-1, 1)]
    rows += [(side, 0.3, 0.0, seconds, -side, 0.3, 0.0) for side in (-1, 1) for seconds in (4.0, 10.0)]
    return np.array(rows)


MANOEUVRES = _manoeuvres()


@dataclass(frozen=True, eq=False)
class Escape:
    clearance: float  # m; the least along the way, in the worst of the winds
    drive: Array  # with which it begins


class Lookout:
    def __init__(self, ship: Ship, shore: Shore, kicks: bool) -> None:
        self._ship, self._shore = ship, shore
        self._sail = Kernel(_leg(ship).mapaccum(len(STEPS)).map(1 + len(GUST_BEARINGS)))
        self._middles = np.cumsum(STEPS) - STEPS / 2
        rows = MANOEUVRES if kicks else MANOEUVRES[MANOEUVRES[:, 2] == 0]
        helms = np.where((self._middles < rows[:, 3:4])[..., None], rows[:, None, :3], rows[:, None, 4:])
        self._helms = np.tile(helms, (1, 1 + len(GUST_BEARINGS), 1))

    def best_escape(self, estimate: Estimate) -> Escape:
        """The first manoeuvre that keeps amply clear, stopping before any other; or else the best."""
        state, wind = estimate.state, estimate.wind
        sides = np.vstack([np.zeros(2), rotate(np.array([1.0, 0.0]), state[PSI] + GUST_BEARINGS)])
        winds = wind.forecast(self._middles) + GUST * wind.spread(self._middles)[:, None] * sides[:, None]
        steps, near = np.tile(STEPS, len(sides)), self._shore.near(self._ship, state[None])[0]
        tried = []
        for helms in self._helms:
            _, gaps, drives = self._sail(state, helms, winds.reshape(-1, 2), steps, estimate.mismatch, near)
            escape = Escape(float(gaps.min()) - self._shore.error, drives[0])
            if escape.clearance > AMPLE:
                return escape
            tried.append((escape.clearance + ROOM_WEIGHT * np.minimum(gaps, AMPLE).mean(), escape))
        _, best = max(tried, key=lambda scored: scored[0])
        return best if best.clearance > -AMPLE else tried[0][1]  # with nothing to gain, stop


@lru_cache(maxsize=4)
def _leg(ship: Ship) -> ca.Function:
    """One step of a manoeuvre: the state after it, the clearance there, and the drive during it."""
    state, helm, wind, step = (
        ca.SX.sym("state", 6),
        ca.SX.sym("helm", 3),
        ca.SX.sym("wind", 2),
        ca.SX.sym("step"),
    )
    mismatch, near = ca.SX.sym("mismatch", model.MISMATCH_SIZE), ca.SX.sym("near", NEAR_EDGES * EDGE_SIZE)
    side, speed, kick = ca.vertsplit(helm)
    thrust = ca.fmin(ca.fmax((speed - state[U]) / 0.05, -1), 1) * (1 - 2 * kick)
    drive = ca.vertcat(side * ship.limits.capacity[0], kick + ca.fmax(thrust, 0), kick + ca.fmax(-thrust, 0))
    following = midpoint_step(lambda x, _: model.under_drive(ship, x, drive, wind, mismatch), state, step)
    outputs = ca.cse([following, ca.mmin(hull_gaps(ship, following, near)), drive])
    return compiled(ca.Function("escape", [state, helm, wind, step, mismatch, near], outputs))
