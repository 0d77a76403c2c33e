"""What every propulsor declares. Above `ship/`, code reads the `Layout` that follows, and never a kind."""

from abc import abstractmethod
from collections.abc import Callable, Hashable, Mapping
from typing import NamedTuple, TypeVar

import casadi as ca

from dock_planner.ship.actuators import Actuator
from dock_planner.ship.judge import Judge
from dock_planner.ship.scale import Scale
from dock_planner.ship.switches import Switches
from dock_planner.ship.unknown import Unknown
from dock_planner.support.arrays import Expr
from dock_planner.support.documents import Schema

P = TypeVar("P", bound="Propulsor")


class OperatingPoint(NamedTuple):
    """All that a force may depend on. Mappings are by an actuator's name, but for `errors`."""

    velocity: Expr  # (u, v, r) through the water
    control: Mapping[str, Expr]
    thrusts: Mapping[str | None, Expr]  # N, of the propulsors that come earlier in `Ship.propulsors`
    errors: Mapping[str, Expr]  # the propulsor's own uncertain terms
    switches: Switches


class Force(NamedTuple):
    """A part of a propulsor's force that depends on one shaft at most. The MPC blends each shaft's gears."""

    shaft: str | None
    vector: Expr  # (X, Y, N) about midship, in N and N m
    thrust: Expr = None  # N, if a blade may stand in its race


class Uncertain(NamedTuple):
    """A way in which the force may differ from the file: the simulator draws it, and the EKF estimates it."""

    term: str  # a field of `Mismatch`
    bound: str  # the simulator's error that bounds it
    actuators: tuple[str, ...] = ()  # without any one of which it means nothing


class Mount(NamedTuple):
    """Where it is drawn: metres ahead and to starboard, and the way it faces at an angle of zero."""

    x: float
    y: float
    direction_deg: float
    shaft: str | None
    angle: str | None
    sense: int = 1  # -1 if it turns anticlockwise with a positive angle, as a rudder's blade does


class Propulsor(Schema):
    """A section of the ship file, under its `name`. It has one shaft at most, and one angle at most."""

    @property
    def version(self) -> int:
        """The oldest format that can hold it."""
        return 1

    @property
    def swivels(self) -> bool:
        """Whether its angle turns the thrust itself, and not a blade in the flow."""
        return False

    @property
    def upstream(self) -> tuple[str | None, ...]:
        """For each of its blades, the other propulsor's shaft in whose race it stands."""
        return ()

    @property
    def bollard(self) -> tuple[float, float] | None:
        """N at full throttle, ahead and astern, if its file gives that."""
        return None

    @property
    def form(self) -> Hashable:
        """What else decides the expression for its force, such as the length of a table."""
        return ()

    @abstractmethod
    def actuators(self, name: str) -> list[Actuator]:
        """In the order of a control, and as they are with no `response`."""

    @abstractmethod
    def forces(self, name: str, at: OperatingPoint) -> list[Force]: ...

    @abstractmethod
    def uncertain(self, name: str) -> list[Uncertain]: ...

    @abstractmethod
    def unknowns(self, name: str, cruise: float) -> list[Unknown]:
        """What `identify` may fit. `cruise` is the vessel's speed in a harbour, in m/s."""

    @abstractmethod
    def check(self, name: str, judge: Judge) -> None:
        """Puts its values to the judge of plausibility."""

    @abstractmethod
    def mounts(self, name: str) -> list[Mount]: ...

    @abstractmethod
    def scaled(self: P, scale: Scale) -> P: ...

    def with_numbers(self: P, replace: Callable[[float], Expr]) -> P:
        """With each number that its force depends on put through `replace`; see `ship/symbols.py`."""
        return self.mapped(replace)

    def with_curves(self: P) -> P:
        """With the square law written out as thrust curves that a fit can move, if it may have any."""
        return self

    def without_curves(self: P) -> P:
        """With the square law in their place."""
        return self


def wrench(x: Expr, y: Expr, ahead: Expr, abeam: Expr) -> Expr:
    """(X, Y, N) about midship, of a force that acts at (x, y)."""
    return ca.vertcat(ahead, abeam, x * abeam - y * ahead)
