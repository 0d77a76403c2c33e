"""Separate random streams from one seed, so that switching one effect on leaves the others alone."""

from enum import IntEnum

import numpy as np


class Stream(IntEnum):
    GUSTS = 0
    MODEL_ERROR = 1
    NOISE = 2
    DROPOUTS = 3
    START = 4
    WIND = 5

    def of(self, seed: int) -> np.random.Generator:
        return np.random.default_rng([self.value, seed])
