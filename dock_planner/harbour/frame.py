"""The berth's frame, in which every docking looks alike."""

from dataclasses import dataclass

import numpy as np
import shapely

from dock_planner.harbour.fenders import Fenders
from dock_planner.harbour.harbour import Harbour
from dock_planner.harbour.traffic import Boat
from dock_planner.ship.particulars import Ship
from dock_planner.ship.scale import Scale
from dock_planner.ship.state import POSITION, PSI, rotate
from dock_planner.support.arrays import Array

DECIMALS = 6  # rounding to a micrometre makes a moved or turned harbour the very same problem


@dataclass(frozen=True, eq=False)
class Frame:
    """Local axes with `origin`'s position at zero and its heading along x, and the ship shrunk to 3 m.

    Headings are shifted but never wrapped, so a trajectory stays continuous.
    """

    origin: Array  # a state in the harbour
    scale: Scale  # from local to harbour
    control: Array | float = 1.0  # the same, for the ship's actuators

    @classmethod
    def at(cls, origin: Array, ship: Ship, tempo: float = 1.0) -> "Frame":
        """The frame in which `ship` is `ship.as_model(tempo)`."""
        scale = Scale(ship.scale.length, tempo)
        return cls(origin.copy(), scale, ship.actuators.factors(scale))

    @classmethod
    def centred(cls, harbour: Harbour, ship: Ship, tempo: float = 1.0) -> "Frame":
        """North-up axes in the middle of the water, for work that has no berth."""
        centre = harbour.water.centroid
        return cls.at(np.array([centre.x, 0, centre.y, 0, 0, 0]), ship, tempo)

    def points_in(self, points: Array) -> Array:
        return rotate(points - self.origin[POSITION], -self.origin[PSI]) / self.scale.length

    def points_out(self, local: Array) -> Array:
        return rotate(local * self.scale.length, self.origin[PSI]) + self.origin[POSITION]

    def states_in(self, states: Array) -> Array:
        local = states / self.scale.state
        local[..., POSITION] = self.points_in(states[..., POSITION])
        local[..., PSI] -= self.origin[PSI]
        return local

    def states_out(self, local: Array) -> Array:
        states = local * self.scale.state
        states[..., POSITION] = self.points_out(local[..., POSITION])
        states[..., PSI] += self.origin[PSI]
        return states

    def wind_in(self, wind: Array) -> Array:
        """Of a current too."""
        return rotate(wind, -self.origin[PSI]) / self.scale.speed

    def wind_out(self, local: Array) -> Array:
        return rotate(local, self.origin[PSI]) * self.scale.speed

    def boat_in(self, boat: Boat) -> Boat:
        return _scaled(boat, self.states_in(boat.state), 1 / self.scale.length, 1 / self.scale.time)

    def boat_out(self, local: Boat) -> Boat:
        return _scaled(local, self.states_out(local.state), self.scale.length, self.scale.time)

    def harbour_in(self, harbour: Harbour) -> Harbour:
        berths = {name: self.states_in(berth) for name, berth in harbour.berths.items()}
        fenders = {
            name: Fenders(
                self._shape_in(each.face), each.depth / self.scale.length, each.touch_speed / self.scale.speed
            )
            for name, each in harbour.fenders.items()
        }
        boats = tuple(map(self._shape_in, harbour.boats))
        return Harbour(harbour.name, self._shape_in(harbour.water).normalize(), berths, fenders, boats)

    def _shape_in(self, shape: shapely.Geometry) -> shapely.Geometry:
        return shapely.transform(shape, lambda xy: np.round(self.points_in(xy), DECIMALS) + 0.0)


def _scaled(boat: Boat, state: Array, size: float, time: float) -> Boat:
    length, beam, margin, reach = (each * size for each in (boat.length, boat.beam, boat.margin, boat.reach))
    return Boat(boat.name, state, length, beam, boat.age * time, margin, reach)
