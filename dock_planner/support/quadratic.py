"""Small dense quadratic programmes, by DAQP."""

import math

import casadi as ca
import numpy as np

from dock_planner.support.arrays import Array
from dock_planner.support.native import Kernel


class BoxQuadratic:
    """Minimises x H x / 2 + g x within bounds. What it returns is within them even if the solver fails."""

    def __init__(self, size: int) -> None:
        structure = {"h": ca.Sparsity.dense(size, size), "a": ca.Sparsity(0, size)}
        solver = ca.conic("step", "daqp", structure, {"error_on_fail": False})
        shapes = {"h": (size, size), "g": (size, 1), "lbx": (size, 1), "ubx": (size, 1)}
        given = {name: ca.MX.sym(name, *shape) for name, shape in shapes.items()}
        self._solve = Kernel(ca.Function("box", list(given.values()), [solver(**given)["x"]]))

    def __call__(self, hessian: Array, gradient: Array, lowest: Array, highest: Array) -> Array:
        is_finite = math.isfinite(hessian.sum() + gradient.sum())
        found = self._solve(hessian, gradient, lowest, highest)[0] if is_finite else 0 * gradient
        return np.minimum(np.maximum(np.where(np.isfinite(found), found, 0.0), lowest), highest)
