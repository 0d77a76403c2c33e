"""The one place where the paper's axes meet REP-103's.

A state keeps its order in either: [x, u, y, v, psi, r] is north, surge, east, sway to starboard, heading
and its rate for the paper, and east, surge, north, sway to the left, yaw and its rate for REP-103.
"""

import math

import numpy as np

from dock_planner.harbour.frame import Frame
from dock_planner.ship.scale import Scale
from dock_planner.ship.state import PSI, R, U, V, X, Y
from dock_planner.support.arrays import Array
from dock_planner.wire.settings import Placement


def swap_axes(states: Array) -> Array:
    """States (..., 6) from north-east-down to east-north-up, or back: the map is its own inverse."""
    swapped = states[..., [Y, U, X, V, PSI, R]] * [1, 1, 1, -1, -1, -1]
    swapped[..., PSI] += math.pi / 2
    return swapped


def swap_world(vector: Array) -> Array:
    """(north, east) to (east, north), or back."""
    return vector[::-1]


def swap_body(vector: Array) -> Array:
    """(ahead, starboard) to (forward, left), or back."""
    return vector * [1, -1]


def harbour_frame(placement: Placement) -> Frame:
    """The harbour as a local frame within the odometry's, both north-east-down."""
    north, east = placement.origin
    return Frame(np.array([north, 0.0, east, 0.0, math.radians(placement.rotation_deg), 0.0]), Scale(1.0))


def yaw_of(x: float, y: float, z: float, w: float) -> float:
    """The yaw of a quaternion of any sign or length; NaN if it is no rotation at all."""
    if not 1e-6 < math.hypot(x, y, z, w) < 1e6:
        return math.nan
    return math.atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)


def vertical_part(x: float, y: float, z: float, w: float, vector: tuple[float, float, float]) -> float:
    """Of a vector in the axes of a body that the quaternion turns, along the world's z."""
    axis = 2 * (x * z - w * y), 2 * (y * z + w * x), w * w - x * x - y * y + z * z
    return sum(a * b for a, b in zip(axis, vector, strict=True)) / (x * x + y * y + z * z + w * w)
