"""Presets of the solver's options: how far it goes in one solve."""

from enum import Enum
from typing import Any, NamedTuple


class Settings(NamedTuple):
    barrier: float  # the first
    tolerance: float  # on optimality
    defect: float  # m in a segment, at which the solver may stop; the verifier decides whether that will do
    iterations: int  # at most
    segment_time: float  # s, at most, on average


class Preset(Enum):
    EXPLORE = Settings(0.1, 0.1, 0.002, 70, 9.0)  # from a rough guess to the right neighbourhood
    SETTLE = Settings(0.01, 0.02, 0.002, 70, 5.5)  # on to the optimum
    CORRECT = Settings(0.01, 0.3, 0.01, 15, 6.5)  # from a neighbour's optimum, until the constraints hold

    def options(self, solver: str) -> dict[str, Any]:
        barrier, tolerance, defect, iterations, _ = self.value
        options: dict[str, Any] = {"mu_init": barrier, "tol": tolerance, "max_iter": iterations}
        options["constr_viol_tol"] = defect
        if solver == "fatrop":
            options |= {"linsol_it_ref": False, "compl_inf_tol": max(tolerance, 0.1)}
        else:  # IPOPT would stop at its first barrier, which holds the controls off their limits
            options["compl_inf_tol"] = tolerance / 10
        if solver == "fatrop" and self is Preset.CORRECT:
            # The guess is left where it is. Multipliers fitted to it would be wild, and are left at zero.
            options |= {"bound_push": 1e-3, "bound_frac": 1e-3, "lam_max": 0.0}
        return {f"{solver}.{name}": value for name, value in options.items()}
