"""The one form in which any sensor enters the EKF:  z = h(x) + v,  with v ~ N(0, diag(noise²))."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dock_planner.control.signals import InnovationUnit
from dock_planner.ship.state import wrap
from dock_planner.support.arrays import Array


class Gate(NamedTuple):
    """An innovation is an outlier beyond `floor` plus `sigmas` of its standard deviations."""

    floor: float
    sigmas: float

    def test_ratio(self, innovation: Array | float, deviation: Array | float) -> float:
        """Of the worst component; over 1 for an outlier."""
        return float((np.abs(innovation) / (self.floor + self.sigmas * deviation)).max())


@dataclass(frozen=True, eq=False)
class Source(ABC):
    """A measurement model. Values are in the `Vessel`'s frame."""

    name: str
    unit: InnovationUnit
    gate: Gate

    @abstractmethod
    def predict(self, means: Array) -> Array:
        """h(x), from (..., n) to (..., m): the filter bank asks for many states at once."""

    @abstractmethod
    def jacobian(self, mean: Array) -> Array:
        """H = dh/dx, (m, n)."""


@dataclass(frozen=True, eq=False)
class LinearSource(Source):
    """h(x) = rows @ x + offsets, about the mean at which it was found."""

    rows: Array
    offsets: Array

    def predict(self, means: Array) -> Array:
        return means @ self.rows.T + self.offsets

    def jacobian(self, mean: Array) -> Array:
        return self.rows


class Measurement(NamedTuple):
    source: Source
    value: Array  # (m,)
    noise: Array  # (m,) standard deviations, of independent errors

    def innovation(self, means: Array) -> Array:
        """z - h(x); of an angle, the short way round."""
        innovation = self.value - self.source.predict(means)
        return wrap(innovation) if self.source.unit == "rad" else innovation
