"""The simulated ship: the exact model with its forces put off by a seeded share, and its actuators."""

from functools import lru_cache

import casadi as ca
import numpy as np

from dock_planner.control.signals import Command
from dock_planner.ship.dynamics import acceleration, derivative, motion, runge_kutta_step, to_body
from dock_planner.ship.mmg import hull_force, propeller_force
from dock_planner.ship.particulars import Ship
from dock_planner.ship.state import PROPELLER, PSI, VELOCITY
from dock_planner.ship.switches import EXACT
from dock_planner.simulation.chance import Stream
from dock_planner.support.arrays import Array, Expr
from dock_planner.support.native import Kernel, compiled

FORCES = ("hull surge", "hull sway", "hull yaw", "thrust ahead", "thrust astern", "propeller walk")


class Plant:
    def __init__(self, ship: Ship, period: float, current: Array, model_error: float, seed: int) -> None:
        self.errors = model_error * Stream.MODEL_ERROR.of(seed).uniform(-1, 1, len(FORCES))
        self._constants = np.concatenate([[period], current, self.errors])
        self._step = Kernel(_step_function(ship))

    def step(self, state: Array, before: Array, after: Array) -> Array:
        """The state a period later. The inputs, control then wind, go linearly from `before` to `after`."""
        return self._step(state, before, after, self._constants)[0]


@lru_cache(maxsize=8)
def _step_function(ship: Ship) -> ca.Function:
    state, before, after = ca.SX.sym("state", 6), ca.SX.sym("before", 4), ca.SX.sym("after", 4)
    period, current, errors = ca.SX.sym("period"), ca.SX.sym("current", 2), ca.SX.sym("errors", len(FORCES))

    def slope(state: Expr, fraction: float) -> Expr:
        control, wind = ca.vertsplit(before + fraction * (after - before), 2)
        published = derivative(ship, state, control, wind, EXACT, current)
        extra = acceleration(ship, ca.DM.zeros(3), _force_error(ship, state, control, current, errors))
        return published + motion(ca.DM.zeros(6), extra)

    arguments = [state, before, after, ca.vertcat(period, current, errors)]
    return compiled(ca.Function("plant", arguments, [ca.cse(runge_kutta_step(slope, state, period))]))


def _force_error(ship: Ship, state: Expr, control: Expr, current: Expr, errors: Expr) -> Expr:
    velocity = state[VELOCITY] - ca.vertcat(to_body(current, state[PSI]), 0)
    *hull, ahead, astern, walk = ca.vertsplit(errors)
    thrust = ca.if_else(control[PROPELLER] < 0, astern, ahead)
    of_hull = ca.vertcat(*hull) * hull_force(ship, velocity, EXACT)
    return of_hull + ca.vertcat(thrust, walk, walk) * propeller_force(
        ship, velocity, control[PROPELLER], EXACT
    )


class Actuators:
    """Rudder and propeller move toward the last command within their limits, and to zero once it expires."""

    def __init__(self, ship: Ship, period: float, propeller_rate: float) -> None:
        self.control = np.zeros(2)
        self._capacity = ship.actuators.each("limit")
        self._reach = period * np.array([ship.actuators[0].rate, propeller_rate])
        self._order, self._expires = np.zeros(2), -np.inf

    def on_command(self, command: Command) -> None:
        order = np.array(list(command.orders.values()))
        if np.isfinite(order).all():
            self._order, self._expires = _clip(order, self._capacity), command.expires

    def step(self, now: float) -> Array:
        """Where they stand a period after `now`."""
        order = self._order if now < self._expires else 0.0
        self.control = self.control + _clip(order - self.control, self._reach)
        return self.control


def _clip(values: Array, bounds: Array) -> Array:
    return np.minimum(np.maximum(values, -bounds), bounds)  # several times quicker than np.clip
