"""The ship as the autopilot sees it: the one force model, corrected by what the estimator has learnt.

A *drive* is (rudder, ahead, astern), the last two as shares of full thrust that add up to at most 1.
With both above zero the propeller alternates, and the kicks ahead steer a ship that is not gathering way.
Unlike revolutions, thrust keeps its slope at zero, so an optimiser is never stuck with the propeller stopped.
"""

from dataclasses import replace

import casadi as ca
import numpy as np

from dock_planner.ship.dynamics import acceleration, midpoint_step, motion, to_body, wind_force
from dock_planner.ship.mmg import hull_force, propeller_force, rudder_force
from dock_planner.ship.particulars import Ship
from dock_planner.ship.state import PROPELLER, PSI, RUDDER, VELOCITY, R
from dock_planner.ship.switches import Sharp, Switches, blended
from dock_planner.support.arrays import Array, Expr

AHEAD, ASTERN = 1, 2
IDLE = 0.004  # share of full thrust, both ways, that keeps the drive's revolutions away from zero

# The mismatch: what the ship does that its file does not say.
BIAS = slice(0, 3)  # accelerations in surge, sway and yaw
HULL_GAIN = slice(3, 6)  # relative errors of the hull's X, Y and N
THRUST_GAIN = slice(6, 8)  # ... of the thrust ahead and astern
WALK_GAIN = 8  # ... of the propeller's side force
CURRENT = slice(9, 11)  # m/s north and east
MISMATCH_SIZE = 11


class _Turning(Sharp):
    """The switch on revolutions when their sign is known, which drops the other law from the expression."""

    def __init__(self, ahead: bool) -> None:
        self._ahead = ahead

    def positive(self, value: Expr) -> Expr:
        return float(self._ahead)

    def negative(self, value: Expr) -> Expr:
        return float(not self._ahead)


def under_control(ship: Ship, state: Expr, control: Expr, wind: Expr, mismatch: Expr) -> Expr:
    """d(state)/dt under (rudder, revolutions)."""
    switches = blended(0.25)
    velocity = _through_water(state, mismatch)
    force = _drive_force(ship, velocity, control[RUDDER], control[PROPELLER], mismatch, switches)
    return _derivative(ship, state, force, wind, mismatch, switches)


def under_drive(ship: Ship, state: Expr, drive: Expr, wind: Expr, mismatch: Expr) -> Expr:
    """d(state)/dt under a drive, averaged over the propeller's alternation."""
    switches = blended(2.0)
    velocity = _through_water(state, mismatch)
    total = drive[AHEAD] + drive[ASTERN] + 2 * IDLE
    revolutions = ship.limits.propeller * ca.sqrt(ca.fmax(total, IDLE))
    force = 0
    for share, sign in ((drive[AHEAD], 1), (drive[ASTERN], -1)):
        turning = replace(switches, revolutions=_Turning(sign > 0))
        part = _drive_force(ship, velocity, drive[RUDDER], sign * revolutions, mismatch, turning)
        force += (share + IDLE) / ca.fmax(total, IDLE) * part
    return _derivative(ship, state, force, wind, mismatch, switches)


def step_under_drive(ship: Ship, state: Expr, drive: Expr, wind: Expr, mismatch: Expr, step: Expr) -> Expr:
    return midpoint_step(lambda at, _: under_drive(ship, at, drive, wind, mismatch), state, step)


def as_drives(ship: Ship, controls: Array) -> Array:
    """Controls (n, 2) as the drives (n, 3) that do the same."""
    thrust = controls[:, PROPELLER] * np.abs(controls[:, PROPELLER]) / ship.limits.propeller**2
    return np.column_stack([controls[:, RUDDER], np.maximum(thrust, 0), np.maximum(-thrust, 0)])


def _through_water(state: Expr, mismatch: Expr) -> Expr:
    return state[VELOCITY] - ca.vertcat(to_body(mismatch[CURRENT], state[PSI]), 0)


def _drive_force(
    ship: Ship, velocity: Expr, rudder: Expr, revolutions: Expr, mismatch: Expr, switches: Switches
) -> Expr:
    ahead, astern = ca.vertsplit(mismatch[THRUST_GAIN])
    thrust_gain = astern + switches.revolutions.positive(revolutions) * (ahead - astern)
    gains = 1 + ca.vertcat(thrust_gain, mismatch[WALK_GAIN], mismatch[WALK_GAIN])
    thrust = gains * propeller_force(ship, velocity, revolutions, switches)
    return thrust + rudder_force(ship, velocity, rudder, revolutions, switches)


def _derivative(ship: Ship, state: Expr, drive: Expr, wind: Expr, mismatch: Expr, switches: Switches) -> Expr:
    velocity = _through_water(state, mismatch)
    stream = state[VELOCITY] - velocity
    hull = (1 + mismatch[HULL_GAIN]) * hull_force(ship, velocity, switches)
    force = hull + drive + wind_force(ship, state, wind, switches)
    stream_turning = state[R] * ca.vertcat(stream[1], -stream[0], 0)
    return motion(state, acceleration(ship, velocity, force) + stream_turning + mismatch[BIAS])
