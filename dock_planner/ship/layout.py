"""How a vessel's propulsors are arranged: all that compiled code depends on, and that an optimiser is told.

Actuators are known by their places in a control. The rest of a ship is data to that code.
"""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

from dock_planner.ship.propulsors.propulsor import Propulsor


class Steering(NamedTuple):
    """An angle that steers a shaft's thrust: by turning the thruster itself, or else a blade in its race."""

    shaft: int
    angle: int
    swivels: bool


class Group(NamedTuple):
    """Actuators whose force must be found together, and depends on no others: two screws and their helm."""

    shafts: tuple[int, ...]
    angles: tuple[int, ...]


class Term(NamedTuple):
    """An uncertain term of a force. Its value is `getattr(mismatch, name)[entry]`."""

    name: str
    entry: int
    propulsor: int
    bound: str  # the simulator's error that bounds it
    actuators: tuple[int, ...]  # without any one of which it means nothing


class Layout(NamedTuple):
    model: str
    corners: int
    propulsors: tuple[
        tuple[type, tuple[int | None, ...], Hashable], ...
    ]  # each one's kind, `upstream`, `form`
    shafts: tuple[int, ...]
    angles: tuple[int, ...]
    steering: tuple[Steering, ...]
    terms: tuple[Term, ...]

    @property
    def controls(self) -> int:
        return len(self.shafts) + len(self.angles)

    @property
    def swivels(self) -> tuple[Steering, ...]:
        return tuple(each for each in self.steering if each.swivels)

    @property
    def races(self) -> tuple[Steering, ...]:
        """Where a burst ahead gives a blade its grip."""
        return tuple(each for each in self.steering if not each.swivels)

    @property
    def groups(self) -> list[Group]:
        joined = [{place} for place in range(self.controls)]
        for shaft, angle, _ in self.steering:
            both = joined[shaft] | joined[angle]
            joined = [both if place in both else each for place, each in enumerate(joined)]
        return [
            Group(*(tuple(sorted(each.intersection(kind))) for kind in (self.shafts, self.angles)))
            for place, each in enumerate(joined)
            if place == min(each)
        ]


def layout_of(model: str, corners: int, propulsors: Sequence[tuple[str, Propulsor]]) -> Layout:
    members = [each for name, propulsor in propulsors for each in propulsor.actuators(name)]
    places = {each.name: place for place, each in enumerate(members)}
    shafts = tuple(place for place, each in enumerate(members) if each.is_shaft)
    angles = tuple(place for place, each in enumerate(members) if not each.is_shaft)
    kinds, steering, terms = [], [], list[Term]()
    for number, (name, propulsor) in enumerate(propulsors):
        own = [places[each.name] for each in propulsor.actuators(name)]
        upstream = tuple(None if shaft is None else places[shaft] for shaft in propulsor.upstream)
        kinds.append((type(propulsor), upstream, propulsor.form))
        steering += [
            Steering(shaft, angle, propulsor.swivels)
            for shaft in shafts
            for angle in angles
            if angle in own and shaft in (*own, *upstream)
        ]
        for term, bound, actuators in propulsor.uncertain(name):
            entry = sum(each.name == term for each in terms)
            terms.append(Term(term, entry, number, bound, tuple(places[each] for each in actuators)))
    return Layout(model, corners, tuple(kinds), shafts, angles, tuple(steering), tuple(terms))
