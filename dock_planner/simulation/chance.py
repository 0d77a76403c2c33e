"""Separate random streams from one seed, so that switching one effect on leaves the others alone."""

import math
from enum import IntEnum

import numpy as np

from dock_planner.support.arrays import Array

SINES = 32  # in each part of a smooth wander


class Stream(IntEnum):
    GUSTS = 0
    MODEL_ERROR = 1
    NOISE = 2
    DROPOUTS = 3
    START = 4
    WIND = 5
    RESPONSE = 6
    STRAY_FORCE = 7
    BIASES = 8
    DRIFT = 9
    BERTH = 10
    CURRENT = 11
    FAULTS = 12
    RANDOM_FAULT = 13
    BROKEN_ACTUATOR = 14
    WAVES = 15
    SEA = 16
    FENDERS = 17
    SIGHTINGS = 20
    TRAFFIC = 21
    LIDAR = 22
    MARKER = 23
    GNSS = 24
    WRONG_MAP = 25

    def of(self, seed: int) -> np.random.Generator:
        return np.random.default_rng([self.value, seed])


class GaussMarkov:
    """First-order noise of root mean square `size`, whose correlation falls to 1/e in `memory` draws."""

    def __init__(self, size: Array, memory: float, chance: np.random.Generator) -> None:
        self._kept, self._chance, self._is_still = math.exp(-1 / memory), chance, not size.any()
        self._renewed = size * math.sqrt(1 - self._kept**2)
        self._value = size * chance.standard_normal(len(size))

    def draw(self) -> Array:
        if not self._is_still:
            fresh = self._renewed * self._chance.standard_normal(len(self._value))
            self._value = self._kept * self._value + fresh
        return self._value


class SmoothWander:
    """A sum of sines in each of its parts, of unit variance and with the correlation exp(-(t / memory)²)."""

    def __init__(
        self, parts: int, memory: float, chance: np.random.Generator, from_zero: bool = False
    ) -> None:
        self._frequencies = chance.normal(0, math.sqrt(2) / memory, (parts, SINES))
        self._phases = 0.0 if from_zero else chance.uniform(0, math.tau, (parts, SINES))

    def at(self, time: float) -> Array:
        return math.sqrt(2 / SINES) * np.sin(self._frequencies * time + self._phases).sum(axis=1)
