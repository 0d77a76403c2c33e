"""The conditions that the autopilot sails in: the wind, and what the estimator has learnt beyond the file."""

from functools import lru_cache

from dock_planner.ship.layout import Layout
from dock_planner.ship.mismatch import Mismatch, mismatch_sizes
from dock_planner.support.arrays import Expr
from dock_planner.support.packing import Packing

DISTURBANCE_TIME = 15.0  # s for which a force that nothing explains is expected to last


@lru_cache(maxsize=8)
def parameters_of(layout: Layout) -> Packing:
    """An error in inertia is left out: it shows as the same error in every force."""
    terms = {name: size for name, size in mismatch_sizes(layout).items() if name != "inertia"}
    return Packing({"wind": 2, "current": 2, **terms})


def terms_of(layout: Layout, actuator: int) -> list[int]:
    """Places among the parameters, of the errors in the forces that need that actuator."""
    places = parameters_of(layout)
    return [places[term.name].start + term.entry for term in layout.terms if actuator in term.actuators]


def unpacked(layout: Layout, parameters: Expr) -> tuple[Expr, Expr, Mismatch]:
    """The wind, the current and the mismatch."""
    parts = parameters_of(layout).split(parameters)
    return parts.pop("wind"), parts.pop("current"), Mismatch(**parts)
