"""From the point that a sensor measures to midship, on a hull that rolls and pitches.

With the hull's attitude R, its angular velocity ω, and the lever arm l from midship to that point,

    position = measured - R l,     velocity = measured - ω × R l
"""

import math

import numpy as np

from dock_planner.ship.state import POSITION, PSI, R, U, V, rotate
from dock_planner.support.arrays import Array
from dock_planner.wire.axes import rotation, swap_axes
from dock_planner.wire.settings import OdometrySettings

# A *motion* is a state in the sensor's own axes, followed by these. Its twist is in `twist_frame`.
MOTION_SIZE = 11
ROLL, PITCH, HEAVE, ROLL_RATE, PITCH_RATE = range(6, MOTION_SIZE)
LINEAR, ANGULAR = [U, V, HEAVE], [ROLL_RATE, PITCH_RATE, R]


def at_midship(motion: Array, age: float, north: float, settings: OdometrySettings) -> Array:
    """The state, north-east-down. The attitude is `age` seconds older than the position; see `Part`."""
    down, in_world = -1 if settings.axes == "enu" else 1, settings.twist_frame == "world"
    # Vectors are in level axes that have the sensor's yaw.
    tilt, from_world = rotation(motion[ROLL], motion[PITCH], 0), rotation(0, 0, -motion[PSI])
    spin = (from_world if in_world else tilt) @ motion[ANGULAR]
    sensor = rotation(*(spin * age)) @ tilt
    hull = sensor @ rotation(0, 0, -down * math.radians(settings.heading_offset_deg))
    ahead, starboard = settings.sensor
    arm, bow = hull @ [ahead, down * starboard, -down * settings.sensor_height], hull[:, 0]
    velocity = (from_world if in_world else sensor) @ motion[LINEAR] - np.cross(spin, arm)

    state, yaw, swing = np.empty(6), motion[PSI] + north, math.atan2(bow[1], bow[0])
    state[POSITION] = motion[POSITION] - rotate(arm[:2], yaw)
    state[[U, V]] = rotate(velocity[:2], -swing)
    state[PSI] = yaw + swing
    # A trimmed hull that rolls has a part of its spin about the vertical, and yet keeps its heading.
    state[R] = spin[2] - bow[2] * (spin[:2] @ bow[:2]) / max(bow[:2] @ bow[:2], 1e-6)
    return swap_axes(state) if settings.axes == "enu" else state
