"""The order of states and controls, and the conventions for angles and wind.

Axes are the paper's: x north, y east, heading clockwise from north, sway to starboard.
A wind is a vector (north, east) that points to where the air comes *from*, in m/s.
"""

import math
from typing import Annotated, TypeVar

import numpy as np
from pydantic import Field

from dock_planner.support.arrays import Array
from dock_planner.support.documents import Schema

X, U, Y, V, PSI, R = range(6)
POSITION = [X, Y]
POSE = [X, Y, PSI]
VELOCITY = [U, V, R]

Angle = TypeVar("Angle", float, Array)
Coordinate = Annotated[float, Field(ge=-100_000_000, le=100_000_000)]  # m; holds any map's grid
Rate = Annotated[float, Field(ge=-100, le=100)]  # m/s or deg/s


class StateEntry(Schema):
    """A state as files give it."""

    north: Coordinate
    east: Coordinate
    heading_deg: float = Field(ge=-3600, le=3600)
    surge: Rate = 0.0
    sway: Rate = 0.0
    yaw_rate_deg: Rate = 0.0

    def state(self) -> Array:
        heading, yaw_rate = math.radians(self.heading_deg), math.radians(self.yaw_rate_deg)
        return np.array([self.north, self.surge, self.east, self.sway, heading, yaw_rate])


def wrap(angle: Angle) -> Angle:
    """The same direction, in [-pi, pi)."""
    return (angle + math.pi) % math.tau - math.pi


def rotate(vectors: Array, angle: float | Array) -> Array:
    """Vectors (..., 2) turned clockwise: body to harbour by the heading, and back by its negative."""
    cos, sin = np.cos(angle), np.sin(angle)
    first, second = vectors[..., 0], vectors[..., 1]
    along = first * cos - second * sin
    turned = np.empty((*along.shape, 2))  # several times quicker than stacking
    turned[..., 0], turned[..., 1] = along, first * sin + second * cos
    return turned


def at_rest(state: Array) -> Array:
    return state * np.isin(range(6), POSE)


def pose_rates(state: Array) -> Array:
    """North, east and in heading."""
    return np.append(rotate(state[[U, V]], state[PSI]), state[R])


def end_speed(state: Array, length: float) -> float:
    """Of the faster end of a hull."""
    return math.hypot(state[U], abs(state[V]) + abs(state[R]) * length / 2)


def nearest_turn(target: Array, state: Array) -> Array:
    """`target`, with whole turns added to bring its heading nearest to that of `state`."""
    turned = target.copy()
    turned[PSI] = state[PSI] + wrap(target[PSI] - state[PSI])
    return turned


def state_error(state: Array, target: Array) -> Array:
    """`state` (..., 6) less `target`, with the position along and across the target's heading."""
    error = state - target
    error[..., POSITION] = rotate(error[..., POSITION], -target[..., PSI])
    error[..., PSI] = wrap(error[..., PSI])
    return error


def toward(bearing: float | Array, length: float | Array = 1.0) -> Array:
    """Vectors (..., 2) of that length, at a bearing in radians clockwise from the first axis."""
    return np.stack([length * np.cos(bearing), length * np.sin(bearing)], axis=-1)


def wind_vector(speed: float | Array, from_direction: float | Array) -> Array:
    """A wind points to where it comes from."""
    return toward(from_direction, speed)


def wind_polar(wind: Array) -> tuple[Array, Array]:
    """Speed, and the direction that it blows from in [0, 2 pi)."""
    return np.hypot(wind[..., 0], wind[..., 1]), np.arctan2(wind[..., 1], wind[..., 0]) % math.tau


def apparent_wind(true: Array, state: Array) -> Array:
    """The wind felt at midship, as a vector (ahead, starboard) to where it comes from."""
    return rotate(true, -state[..., PSI]) + state[..., [U, V]]


def true_wind(apparent: Array, state: Array) -> Array:
    return rotate(apparent - state[..., [U, V]], state[..., PSI])
