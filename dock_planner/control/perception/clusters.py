"""Points that belong together, and the rectangles that hold them. Points are north + i east."""

import cmath
import math
from typing import NamedTuple

import numpy as np
from scipy.cluster.hierarchy import fcluster, linkage

from dock_planner.harbour.traffic import Boat
from dock_planner.support.arrays import Array, Points, as_pairs

AXES = np.exp(1j * np.linspace(0, math.pi / 2, 45, endpoint=False))[:, None]
PADDING = 0.03  # m all round


class Rectangle(NamedTuple):
    """`low` and `high` are its corners in its own axes."""

    axis: complex
    low: complex
    high: complex

    @property
    def size(self) -> complex:
        return self.high - self.low

    @property
    def centre(self) -> complex:
        return (self.low + self.high) / 2 * self.axis

    def boat(self, name: str, velocity: complex = 0j, age: float = 0.0) -> Boat:
        """Its length lies along the longer side."""
        size, centre = self.size + 2 * PADDING * (1 + 1j), self.centre + velocity * age
        axis = self.axis * (1 if size.real >= size.imag else 1j)
        axis *= math.copysign(1, (velocity / axis).real)
        way = velocity / axis
        state = np.array([centre.real, way.real, centre.imag, way.imag, cmath.phase(axis), 0])
        return Boat(name, state, max(size.real, size.imag), min(size.real, size.imag), age)


def clusters(points: Points, gap: float) -> list[np.ndarray]:
    """The indices of each group that no wider gap divides."""
    if len(points) < 2:
        return [np.arange(1)] * len(points)
    labels = fcluster(linkage(as_pairs(points), "single"), gap, "distance")
    return [np.flatnonzero(labels == label) for label in np.unique(labels)]


def rectangle(points: Points) -> Rectangle:
    """The one whose sides they lie closest to. The smallest might lie across the L that two sides make."""
    turned = points / AXES
    closeness = np.minimum(_inset(turned.real), _inset(turned.imag)).sum(axis=1)
    areas = np.ptp(turned.real, axis=1) * np.ptp(turned.imag, axis=1)
    best = int((closeness + areas).argmin())
    ahead, abeam = turned[best].real, turned[best].imag
    return Rectangle(AXES[best, 0], complex(ahead.min(), abeam.min()), complex(ahead.max(), abeam.max()))


def _inset(values: Array) -> Array:
    return np.minimum(values - values.min(axis=1, keepdims=True), values.max(axis=1, keepdims=True) - values)
