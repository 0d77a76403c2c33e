"""From the point that a sensor measures to midship, on a hull that rolls and pitches.

With the hull's attitude R, its angular velocity ω, and the lever arm l from midship to that point,

    position = measured - R l,     velocity = measured - ω × R l
"""

import math
from collections import deque

import numpy as np

from dock_planner.ship.state import POSITION, PSI, R, U, V, rotate
from dock_planner.support.arrays import Array
from dock_planner.wire.axes import rotation, swap_axes
from dock_planner.wire.settings import Mounting, OdometrySettings

# A *motion* is a state in the sensor's own axes, followed by these. Its twist is in `twist_frame`.
MOTION_SIZE = 11
ROLL, PITCH, HEAVE, ROLL_RATE, PITCH_RATE = range(6, MOTION_SIZE)
LINEAR, ANGULAR = [U, V, HEAVE], [ROLL_RATE, PITCH_RATE, R]
ATTITUDES = 400  # that are remembered: a second of the quickest odometry
STALE_ATTITUDE = 1.0  # s; the hull has rolled on since, and level is the better guess


def _attitude(motion: Array, age: float, settings: OdometrySettings) -> tuple[Array, Array, Array]:
    """The spin, and the sensor's and the hull's attitudes, in level axes that have the sensor's yaw."""
    down, tilt = -1 if settings.axes == "enu" else 1, rotation(motion[ROLL], motion[PITCH], 0)
    spin = (rotation(0, 0, -motion[PSI]) if settings.twist_frame == "world" else tilt) @ motion[ANGULAR]
    sensor = rotation(*(spin * age)) @ tilt
    return spin, sensor, sensor @ rotation(0, 0, -down * math.radians(settings.heading_offset_deg))


def at_midship(motion: Array, age: float, north: float, settings: OdometrySettings) -> Array:
    """The state, north-east-down. The attitude is `age` seconds older than the position; see `Part`."""
    down, in_world = -1 if settings.axes == "enu" else 1, settings.twist_frame == "world"
    (spin, sensor, hull), from_world = _attitude(motion, age, settings), rotation(0, 0, -motion[PSI])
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


class Attitudes:
    """The hull's latest roll and pitch by the odometry, for the sensors that look out from it."""

    def __init__(self, settings: OdometrySettings) -> None:
        self._settings = settings
        self._told = deque[tuple[float, Array, float]](maxlen=ATTITUDES)

    def add(self, time: float, motion: Array, age: float) -> None:
        while self._told and self._told[-1][0] >= time:  # a repeat, or the clock went back
            self._told.pop()
        self._told.append((time, motion, age))

    def tilt(self, time: float) -> Array:
        """The turn from the hull's forward-left-up axes to level ones, between the readings round `time`."""
        after = next((n for n, each in enumerate(self._told) if each[0] >= time), len(self._told))
        round_it = [self._told[n] for n in (after - 1, after) if 0 <= n < len(self._told)]
        near = [each for each in round_it if abs(each[0] - time) < STALE_ATTITUDE]
        if not near:
            return np.eye(3)
        times, angles = [each[0] for each in near], np.array([self._angles(*each[1:]) for each in near])
        roll, pitch = (float(np.interp(time, times, each)) for each in angles.T)
        return rotation(roll, pitch, 0)

    def _angles(self, motion: Array, age: float) -> tuple[float, float]:
        x, y, z = _attitude(motion, age, self._settings)[2][2]
        return math.atan2(y, z), math.atan2(-x if self._settings.axes == "enu" else x, math.hypot(y, z))


def mounted(mounting: Mounting, tilt: Array) -> tuple[Array, Array]:
    """A sensor's place and turn, in level forward-left-up axes from midship at the waterline."""
    ahead, starboard = mounting.place
    turn = rotation(*np.radians([mounting.roll_deg, mounting.pitch_deg, -mounting.yaw_deg]))
    return tilt @ [ahead, -starboard, mounting.height], tilt @ turn
