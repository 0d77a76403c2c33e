"""Adaptive measurement noise, for a sensor that is noisier than it declares.

Two successive differences of a white sequence have its variance for their covariance, with the sign reversed.
An error of the model is smooth and adds a positive part, so it is never taken for noise.
"""

from collections.abc import Iterable

import numpy as np

from dock_planner.control.estimation.odometry import OdometrySource
from dock_planner.control.signals import Innovation

READINGS = 50  # that are remembered
LARGEST = 9.0  # variances that one reading counts for, so that a spike teaches little
SIGNIFICANT = 2.0  # times the declared variance, from which more is believed
RISE = 2.0  # the factor on a deviation that misleads the filter


class MeasurementNoise:
    def __init__(self, sources: Iterable[OdometrySource]) -> None:
        self._indices = {each.name: each.indices for each in sources}
        self._ratios = np.ones(6)  # of the variance to the declared one
        self._values, self._differences = np.full((2, 6), np.nan)
        self.factors = np.ones(6)  # on the declared standard deviations
        self._highest = np.ones(6)

    def update(self, innovations: Iterable[Innovation]) -> None:
        values, deviations = np.full((2, 6), np.nan)
        for each in innovations:
            indices = self._indices[each.source]
            values[indices], deviations[indices] = each.value, each.deviation
        differences = values - self._values
        found = np.clip(-differences * self._differences / deviations**2, -LARGEST, LARGEST)
        self._values, self._differences = values, differences
        self._ratios = np.maximum(self._ratios * np.exp(np.nan_to_num(found - 1) / READINGS), 1 / SIGNIFICANT)
        self.factors = np.sqrt(np.maximum(self._ratios / SIGNIFICANT, 1))

    def has_risen(self) -> bool:
        """Whether any channel is much noisier than when this was last true."""
        if is_noisier := bool((self.factors > RISE * self._highest).any()):
            self._highest = np.maximum(self._highest, self.factors)
        return is_noisier
