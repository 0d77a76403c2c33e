"""Pulsing a propeller that reverses at once: its kicks ahead steer a ship that is not gathering way.

The optimiser has one more order, from -1 for none to 1, for how much of the spare thrust goes into pulses.
"""

import math

import casadi as ca

from dock_planner.ship.actuators import Actuator, Unit
from dock_planner.support.arrays import Expr

PLACE = -1  # of the order for pulses, which follows the actuators' own
PULSE = Actuator("pulse", Unit.ANGLE, limit=1.0, planned=1.0)  # ideal, and linear like an angle
NONE = -1.0
UNWANTED = -1.3  # the order that the cost draws toward, so that even a slight pulse must pay its way
QUICK_REVERSAL = 0.1  # of a cycle, within which a drive must reverse to be pulsed
LEAST = 0.04  # share of full thrust, below which alternating is not worth the wear


def added_thrust(net: Expr, pulse: Expr) -> Expr:
    """The share of full thrust that goes half ahead and half astern, beside a `net` thrust of that size."""
    return (1 - ca.fmin(net, 1)) * (pulse - NONE) / 2


def thrust_at(net: float, pulse: float, phase: float, tick: float, begins_ahead: bool) -> float:
    """For the tick at `phase`; both are shares of a cycle. The propeller reverses once in a cycle."""
    added = float(added_thrust(abs(net), pulse))
    if added < 2 * LEAST:
        return net
    way = 1 if begins_ahead else -1
    first, second = (abs(net) + added + way * net) / 2, (abs(net) + added - way * net) / 2
    ticks = max(round(1 / tick), 2)
    share = min(max(round(ticks * first / (first + second)), 1), ticks - 1) / ticks
    thrust = way * first / share if phase < share else -way * second / (1 - share)
    return math.copysign(min(abs(thrust), 1.0), thrust)
