"""Similarity between a ship and a larger, smaller or quicker copy of it."""

import math
from dataclasses import dataclass

import numpy as np

from dock_planner.support.arrays import Array

MODEL_LENGTH = 3.0  # m; the planner and the autopilot scale every ship to this, and their constants assume it


@dataclass(frozen=True)
class Scale:
    """The factors by which each kind of quantity grows when lengths grow by `length`.

    Times follow Froude's law, and are then shortened by `tempo`. No force in the model depends on gravity,
    so a copy is exact at any tempo.
    """

    length: float
    tempo: float = 1.0

    @property
    def time(self) -> float:
        return math.sqrt(self.length) / self.tempo

    @property
    def speed(self) -> float:
        return self.length / self.time

    @property
    def mass(self) -> float:
        return self.length**3

    @property
    def force(self) -> float:
        return self.mass * self.tempo**2

    @property
    def state(self) -> Array:
        return np.array([self.length, self.speed, self.length, self.speed, 1.0, 1 / self.time])
