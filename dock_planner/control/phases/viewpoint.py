"""Where a vessel goes to find its berth, when its fix is too poor to make for it."""

import math

import numpy as np
import shapely

from dock_planner.control.estimation.estimate import Estimate
from dock_planner.control.world import World
from dock_planner.ship.state import POSITION, PSI, toward
from dock_planner.support.arrays import Array

RANGES, ANGLES = np.arange(2.0, 12, 0.1), np.radians(np.arange(-180, 180, 10))  # lengths, and off its axis
SIGMAS, LEAST_ROOM = 2.5, 0.8  # from the shore: as safe as any waiting; and lengths
OBLIQUE = 0.5  # of its range, that a place counts as further for each radian off the axis


def viewpoint(estimate: Estimate, world: World) -> Array | None:
    """The nearest pose that faces the berth and is safely off the shore; None if none is in sight."""
    ship, around, here = world.ship, world.surroundings.only(moving=False), estimate.state[POSITION]
    ranges, angles = (each.ravel() for each in np.meshgrid(RANGES * ship.length, ANGLES))
    states = np.zeros((len(ranges), 6))
    states[:, PSI] = world.berth[PSI] + angles
    states[:, POSITION] = world.berth[POSITION] - toward(states[:, PSI], ranges)
    room = max(SIGMAS * estimate.deviation[POSITION].max(), LEAST_ROOM * ship.length)

    def clearances(start: Array) -> Array:
        ends = states[:, POSITION]
        return around.harbour.clearance_of(shapely.linestrings(np.stack([ends * 0 + start, ends], axis=1)))

    is_reached = clearances(here) >= min(room, world.clearance(estimate.state))
    is_fit = is_reached & (clearances(world.berth[POSITION]) > 0) & (around.clearance(ship, states) >= room)
    costs = np.where(is_fit, ranges * (1 + OBLIQUE * np.abs(angles)), math.inf)
    return states[costs.argmin()] if is_fit.any() else None
