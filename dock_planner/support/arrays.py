"""Type names for numbers, in NumPy and in CasADi, and what NumPy lacks."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
Points = np.ndarray  # complex, as north + i east, where a turn is one product
Expr: TypeAlias = Any  # a CasADi expression, or a plain number in its place

INSTANT = 1e-6  # s; times closer than this are the same moment


def interpolate(at: float | Array, times: Array, table: Array) -> Array:
    """The rows of `table` at other times: linear between rows, and held beyond the first and the last."""
    return np.stack([np.interp(at, times, column) for column in table.T], axis=-1)


def as_complex(pairs: Array) -> Points:
    """From (..., 2)."""
    return pairs[..., 0] + 1j * pairs[..., 1]


def as_pairs(points: Points) -> Array:
    return np.stack([points.real, points.imag], axis=-1)
