"""The margin that a slip allows. One that cannot be had would make the corners of its mouth a barrier."""

import math

import numpy as np

from dock_planner.harbour.surroundings import Surroundings
from dock_planner.ship.particulars import Ship
from dock_planner.ship.state import POSITION, PSI, rotate
from dock_planner.support.arrays import Array

SHARE = 0.9  # of the clearance in the middle of the slip
SIDESTEPS = np.linspace(0, 2.0, 41)  # m abeam, at which its walls are sought


def slip_margin(ship: Ship, surroundings: Surroundings, state: Array) -> float:
    """Between two walls or moored boats; anywhere else it is infinite."""
    states = np.tile(state, (2, len(SIDESTEPS), 1))
    states[..., POSITION] += np.outer([-1, 1], SIDESTEPS)[..., None] * rotate(
        np.array([0.0, 1.0]), state[PSI]
    )
    gaps = surroundings.only(moving=False).clearance(ship, states)
    is_reached = np.logical_and.accumulate(gaps > 0, axis=1)
    is_slip = is_reached[:, 0].all() and not is_reached[:, -1].any()
    return SHARE * float(gaps[is_reached].max()) if is_slip else math.inf
