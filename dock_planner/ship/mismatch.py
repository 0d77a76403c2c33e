"""How a vessel differs from its file. The simulator draws these terms, and the estimator learns some."""

from collections import Counter
from dataclasses import dataclass, fields

from dock_planner.ship.layout import Layout, Term
from dock_planner.support.arrays import Expr


@dataclass(frozen=True, eq=False)
class Mismatch:
    """Relative errors, but for `disturbance` and `offset`. Each is a CasADi column, or 0 for none."""

    disturbance: Expr = 0  # (3,) accelerations in surge, sway and yaw that no force explains
    hull: Expr = 0  # (3,) of X, Y and N
    air: Expr = 0
    inertia: Expr = 0  # (3,) in surge, sway and yaw
    # The rest have an entry for each propulsor that declares them; see `Layout.terms`.
    ahead: Expr = 0  # of a shaft's thrust
    astern: Expr = 0
    offset: Expr = 0  # rad, on an angle; it does nothing to a fixed thruster
    walk: Expr = 0  # of a screw's side force
    lift: Expr = 0  # of a rudder's force

    def of(self, term: Term) -> Expr:
        value = getattr(self, term.name)
        return value if isinstance(value, int | float) else value[term.entry]


AS_FILED = Mismatch()


def mismatch_sizes(layout: Layout) -> dict[str, int]:
    """Of each term that such a vessel has."""
    sizes = Counter(each.name for each in layout.terms)
    sizes.update(disturbance=3, hull=3, air=1, inertia=3)
    return {field.name: sizes[field.name] for field in fields(Mismatch) if field.name in sizes}
