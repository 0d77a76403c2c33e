"""A vessel's actuators. A *control* is a vector with a value for each, in their order."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from enum import Enum
from functools import cached_property

import numpy as np

from dock_planner.ship.scale import Scale
from dock_planner.ship.thrust_curve import Curves, from_square_law, to_square_law
from dock_planner.support.arrays import Array

SINGLE_SCREW = ("rudder", "propeller")  # the only actuators that version 1 of every format knows
SURE_RATE = 0.75  # of its filed rate, which a sound actuator keeps up with even if it is slow


class Unit(str, Enum):
    ANGLE = "rad"
    REVOLUTIONS = "rps"
    THROTTLE = "throttle"  # from -1 to 1

    def factor(self, scale: Scale) -> float:
        return 1 / scale.time if self is Unit.REVOLUTIONS else 1.0

    @property
    def shown(self) -> tuple[str, float]:
        """The unit in which people read it, and the factor to that."""
        return {"rad": ("deg", 180 / math.pi), "rps": ("rps", 1.0), "throttle": ("%", 100.0)}[self.value]


SCREW_UNITS = (Unit.ANGLE, Unit.REVOLUTIONS)  # of SINGLE_SCREW


@dataclass(frozen=True)
class Actuator:
    """Values are in `unit`, and times in seconds."""

    name: str
    unit: Unit
    limit: float  # to either side; infinite for an angle that goes all round
    planned: float  # the most that a plan may use
    rate: float = math.inf
    delay: float = 0.0
    lag: float = 0.0
    pause: float = 0.0
    dead_band: float = 0.0
    curves: Curves | None = None  # of a shaft whose thrust does not go with its signed square

    @property
    def is_shaft(self) -> bool:
        return self.unit is not Unit.ANGLE

    @property
    def all_round(self) -> bool:
        return math.isinf(self.limit)

    @property
    def span(self) -> float:
        """A finite size for its values: the limit, or half a turn."""
        return math.pi if self.all_round else self.limit

    @property
    def travel(self) -> float:
        """As much of its span as a plan may use."""
        return min(self.planned, self.span)

    @property
    def reversal_time(self) -> float:
        """From running one way as hard as a plan may, to the same the other way."""
        return 2 * self.travel / self.rate + self.pause + 2 * self.lag


class Actuators(tuple[Actuator, ...]):
    """In the order of a control: rudder and propeller; each thruster, followed by its angle; each helm."""

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(each.name for each in self)

    @cached_property
    def units(self) -> tuple[Unit, ...]:
        return tuple(each.unit for each in self)

    @property
    def units_by_name(self) -> dict[str, Unit]:
        return dict(zip(self.names, self.units, strict=True))

    def each(self, attribute: str) -> Array:
        """That attribute of every actuator, such as "limit"."""
        return np.array([getattr(each, attribute) for each in self])

    def factors(self, scale: Scale) -> Array:
        """By which a control grows with the ship."""
        return np.array([unit.factor(scale) for unit in self.units])

    def to_square_law(self, controls: Array) -> Array:
        """Controls (..., m), with each shaft where it would give the same thrust by the square law."""
        return self._through(to_square_law, controls)

    def from_square_law(self, controls: Array) -> Array:
        return self._through(from_square_law, controls)

    def _through(self, convert: Callable[[Curves, Array], Array], controls: Array) -> Array:
        for place, each in enumerate(self):
            if each.curves:
                controls = controls.astype(float)
                controls[..., place] = convert(each.curves, controls[..., place])
        return controls

    def named(self, control: Array) -> dict[str, float]:
        return dict(zip(self.names, control.tolist(), strict=True))

    def control(self, orders: Mapping[str, float]) -> Array:
        """From values by name. One that is not given is zero."""
        return np.array([orders.get(name, 0.0) for name in self.names], dtype=float)


def labels(names_and_units: Iterable[tuple[str, str]]) -> list[str]:
    """Such as "rudder [rad]". Two sets of actuators are the same if these are."""
    return [name + " [" + unit + "]" for name, unit in names_and_units]  # an f-string would name a `Unit`
