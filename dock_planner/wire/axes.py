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


def tilt_of(x: float, y: float, z: float, w: float) -> tuple[float, float]:
    """The roll and pitch that go with `yaw_of`."""
    across, up = 2 * (y * z + w * x), w * w - x * x - y * y + z * z
    return math.atan2(across, up), math.atan2(2 * (w * y - x * z), math.hypot(across, up))


def rotation(roll: float, pitch: float, yaw: float) -> Array:
    """The matrix Rz(yaw) Ry(pitch) Rx(roll), from a body's axes to the world's."""
    (cr, cp, cy), (sr, sp, sy) = np.cos([roll, pitch, yaw]).tolist(), np.sin([roll, pitch, yaw]).tolist()
    return np.array(
        [
            [cy * cp, cy * sp * sr - sy * cr, cy * sp * cr + sy * sr],
            [sy * cp, sy * sp * sr + cy * cr, sy * sp * cr - cy * sr],
            [-sp, cp * sr, cp * cr],
        ]
    )
