"""Type names for numbers, in NumPy and in CasADi, and what NumPy lacks."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
Expr: TypeAlias = Any  # a CasADi expression, or a plain number in its place

INSTANT = 1e-6  # s; times closer than this are the same moment


def interpolate(at: float | Array, times: Array, table: Array) -> Array:
    """The rows of `table` at other times: linear between rows, and held beyond the first and the last."""
    return np.stack([np.interp(at, times, column) for column in table.T], axis=-1)
