"""How a vessel differs from its file. The simulator draws these terms, and the estimator learns some."""

from dataclasses import dataclass

from dock_planner.ship.particulars import Layout
from dock_planner.support.arrays import Expr


@dataclass(frozen=True, eq=False)
class Mismatch:
    """Relative errors, but for `push` and `offset`. Each is a CasADi column, or the number 0 for none."""

    push: Expr = 0  # (3,) accelerations in surge, sway and yaw that no force explains
    hull: Expr = 0  # (3,) of X, Y and N
    air: Expr = 0
    inertia: Expr = 0  # (3,) in surge, sway and yaw
    ahead: Expr = 0  # of each drive's thrust
    astern: Expr = 0
    offset: Expr = 0  # rad, on each drive's angle; it does nothing to a fixed drive
    walk: Expr = 0  # of a propeller's side force
    lift: Expr = 0  # of a rudder's force

    def of(self, term: str, drive: int) -> Expr:
        value = getattr(self, term)
        return value if isinstance(value, int | float) else value[drive]


AS_FILED = Mismatch()


def mismatch_sizes(layout: Layout) -> dict[str, int]:
    """Of each term that such a vessel has."""
    sizes = {"push": 3, "hull": 3, "air": 1, "inertia": 3}
    sizes |= dict.fromkeys(("ahead", "astern", "offset"), len(layout.drives))
    return sizes | ({"walk": 1, "lift": 1} if layout.model == "mmg" else {})
