"""A thrust curve: points of (throttle, thrust) up to full throttle, whose thrusts count only as shares.

Neighbours are joined by a power law, which is a straight line in logarithms; so two points can give a linear
law or the square law exactly. The lowest piece goes on to zero, but with an exponent of at least 1: no screw
gives more, and an infinite gradient there would defeat the planner.

The MPC works in thrust, so it needs only the throttle that would give the same *by the square law*.
"""

from functools import lru_cache
from itertools import pairwise
from typing import Annotated

import casadi as ca
import numpy as np
from pydantic import AfterValidator, Field

from dock_planner.ship.switches import Switches
from dock_planner.support.arrays import Array, Expr

TINY = 1e-100  # stands for zero in a logarithm
STEEPEST = 20.0  # exponent of a piece, and one over the least; a step or a plateau could not be inverted

Points = tuple[tuple[float, float], ...]
Curves = tuple[Points, Points]  # ahead and astern
SQUARE_LAW: Points = ((0.5, 0.25), (1.0, 1.0))


def _checked(given: Points) -> Points:
    points = tuple(point for point in given if any(point))  # a table may begin with [0, 0]
    if len(points) < 2 or points[-1][0] != 1:
        raise ValueError("needs two or more points [throttle, thrust], of which the last has the throttle 1")
    if np.min(points) <= 0:
        raise ValueError(
            "throttles and thrusts must be positive, astern too;"
            " a throttle that gives nothing belongs in the response's dead_band"
        )
    for before, after in pairwise(points):
        run, rise = np.log(after) - np.log(before)
        if run <= 0 or rise <= 0:
            raise ValueError(f"throttle and thrust must both rise, but {list(after)} follows {list(before)}")
        if not 1 / STEEPEST <= rise / run <= STEEPEST:
            raise ValueError(f"it is a step or a plateau from {list(before)} to {list(after)}; leave one out")
    return points


Curve = Annotated[Points, Field(max_length=21), AfterValidator(_checked)]


def thrust_share(curve: Points, throttle: Expr, switches: Switches) -> Expr:
    """Of full thrust, with the throttle's sign."""
    size, (knots, exponents) = ca.log(switches.throttle.root(throttle**2)), _pieces(curve)
    level = knots[0][1] + exponents[0] * (size - knots[0][0])
    for (knot, _), (below, above) in zip(knots[:-1], pairwise(exponents), strict=True):
        level += (above - below) * switches.ratio.ramp(size - knot)
    return throttle * ca.exp(level - size)


def to_square_law(curves: Curves, throttle: Array | float) -> Array:
    return _looked_up(curves, throttle, 1)


def from_square_law(curves: Curves, throttle: Array | float) -> Array:
    return _looked_up(curves, throttle, -1)


def _looked_up(curves: Curves, throttle: Array | float, way: int) -> Array:
    size = np.log(np.maximum(np.abs(throttle), TINY))
    ahead, astern = (np.interp(size, *_table(curve)[::way]) for curve in curves)
    return np.sign(throttle) * np.exp(np.where(np.less(throttle, 0), astern, ahead))


@lru_cache(maxsize=64)
def _table(curve: Points) -> Array:
    """Two rows of logarithms: of throttles, and of those that give the same by the square law."""
    knots, exponents = _pieces(curve)
    zero = knots[0] + np.log(TINY) * np.array([1, exponents[0]])
    return (np.vstack([zero, *knots]) * [1, 0.5]).T


def _pieces(curve: Points) -> tuple[list[tuple[Expr, Expr]], list[Expr]]:
    """The logarithms of each point's throttle and share of thrust; and the exponent below each."""
    knots = [(ca.log(throttle), ca.log(thrust / curve[-1][1])) for throttle, thrust in curve]
    exponents = [(y1 - y0) / (x1 - x0) for (x0, y0), (x1, y1) in pairwise(knots)]
    return knots, [ca.fmax(exponents[0], 1), *exponents]
