"""Froude similarity between a ship and a larger or smaller copy of it."""

import math
from dataclasses import dataclass

import numpy as np

from dock_planner.support.arrays import Array

MODEL_LENGTH = 3.0  # m; the planner and the autopilot scale every ship to this, and their constants assume it


@dataclass(frozen=True)
class Scale:
    """The factors by which each kind of quantity grows when lengths grow by `length`."""

    length: float

    @property
    def time(self) -> float:
        return math.sqrt(self.length)

    @property
    def speed(self) -> float:
        return self.length / self.time

    @property
    def state(self) -> Array:
        return np.array([self.length, self.speed, self.length, self.speed, 1.0, 1 / self.time])

    @property
    def control(self) -> Array:
        return np.array([1.0, 1 / self.time])
