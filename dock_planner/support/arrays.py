"""Type names for numbers, in NumPy and in CasADi."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
Expr: TypeAlias = Any  # a CasADi expression, or a plain number in its place
