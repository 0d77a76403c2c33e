"""Whether the true states bear out a pilot that calls its goal reached."""

import math

import numpy as np

from dock_planner.control.phases.berth_keeper import LOOSEST
from dock_planner.control.signals import Goal, Task
from dock_planner.harbour.harbour import Harbour
from dock_planner.ship.particulars import Ship
from dock_planner.ship.state import POSE, U, V, state_error
from dock_planner.support.arrays import Array

# As a ship file's tolerances name them, in the order of `state_error`.
ERRORS = ("along", "surge", "across", "sway", "heading_deg", "yaw_rate_deg")
OPEN_WATER = 1.0  # ship lengths from hull to shore
AT_REST = 0.1  # m/s, times the root of the length in metres
LEAST_PASSING = 0.2  # ship lengths from hull to another vessel


def false_claim(goal: Goal, states: Array, ship: Ship, harbour: Harbour) -> str:
    """Empty if it was true. `states` (n, 6) are that of the claim, and then those of any hold."""
    if goal.berth is not None:
        return _not_docked(np.abs(state_error(states, goal.berth)) / ship.tolerances.docked.bounds)
    return _not_undocked(states[0], ship, harbour) if goal.task is Task.UNDOCK else ""


def _not_docked(shares: Array) -> str:
    worst = int(shares[0].argmax())
    if shares[0, worst] > 1:
        return f"declared docked with {ERRORS[worst]} at {shares[0, worst]:.0%} of its tolerance"
    return "docked, but was not held at the berth" if (shares[:, POSE] > LOOSEST).any() else ""


def _not_undocked(state: Array, ship: Ship, harbour: Harbour) -> str:
    clearance, speed = float(harbour.clearance(ship, state)), math.hypot(state[U], state[V])
    if clearance < OPEN_WATER * ship.length:
        return f"declared undocked {clearance:.2f} m from the shore"
    return f"declared undocked at {speed:.2f} m/s" if speed > AT_REST * math.sqrt(ship.length) else ""
