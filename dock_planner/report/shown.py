"""A vessel and its actuators as pictures and the page show them."""

import numpy as np
import shapely

from dock_planner.ship.actuators import Actuator
from dock_planner.ship.particulars import Ship
from dock_planner.ship.state import wrap
from dock_planner.support.arrays import Array


def drawn_outline(ship: Ship) -> Array:
    """(n, 2) as the file has it, hollows included; the convex hull if its points are in no order."""
    return np.array(ship.outline) if shapely.Polygon(ship.outline).is_valid else ship.hull_points


def label_of(actuator: Actuator) -> str:
    return f"{actuator.name.replace('_', ' ')} ({actuator.unit.shown[0]})"


def values_of(actuator: Actuator, values: Array) -> Array:
    """In the unit of its label. An angle that goes all round is within half a turn of zero."""
    return (wrap(values) if actuator.all_round else values) * actuator.unit.shown[1]
