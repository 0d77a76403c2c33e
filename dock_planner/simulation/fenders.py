"""The simulated fenders: the berths' own, and any that a scenario hangs along the whole shore."""

import math
from typing import NamedTuple

import numpy as np
import shapely

from dock_planner.harbour.contact import NEAR_FENDERS, Touch, near
from dock_planner.harbour.fenders import SQUEEZE, Fenders
from dock_planner.harbour.harbour import Harbour, outlines
from dock_planner.ship.particulars import Ship
from dock_planner.ship.state import POSE, POSITION, PSI, VELOCITY, rotate
from dock_planner.simulation.chance import Stream
from dock_planner.support.arrays import Array
from dock_planner.support.errors import InputError

THICKNESS = 1 / 60  # of the ship's length, where none is given
SHORE_FREQUENCY = 5.0  # rad/s, by Froude's law, of those along the whole shore
SQUEEZES = (0.25, 0.5)  # of their depth at the touch speed, between which a real boat's are drawn


class SimulatedFenders:
    def __init__(self, ship: Ship, harbour: Harbour, thickness: float, seed: int | None) -> None:
        """`thickness` is along the whole shore. With a `seed`, their stiffness is drawn."""
        self._ship, self._all = ship, [*harbour.fenders.values()]
        if thickness:
            parts = map(shapely.geometry.polygon.orient, shapely.get_parts(harbour.water))
            shore = shapely.MultiLineString([ring.coords for ring in shapely.get_rings([*parts])])
            self._all.append(
                Fenders(shore, thickness, SQUEEZE * thickness * SHORE_FREQUENCY / ship.scale.time)
            )
        self._faces, self._depths = [each.face for each in self._all], [each.depth for each in self._all]
        self._touch = Touch(ship) if self._all else None
        self._stiffer = 1.0 if seed is None else SQUEEZE / Stream.FENDERS.of(seed).uniform(*SQUEEZES)

    def met(self, before: Array, free: Array, period: float) -> Array:
        """The state after a step that would have ended in `free`, were there none."""
        if not self._touch:
            return free
        gaps = (
            shapely.distance(shapely.Polygon(hull := outlines(self._ship, free)), self._faces) - self._depths
        )
        if gaps.min() >= 0:
            return free
        fenders = near(self._all[gaps.argmin()], hull)
        fenders[NEAR_FENDERS["frequency"]] *= self._stiffer
        after = self._touch.step(before, free, period, fenders)[0]
        # The pose follows from the speeds, friction included, or the sensors would contradict each other.
        moved = period / 2 * (after - free)[VELOCITY]
        after[POSE] = free[POSE] + np.append(rotate(moved[:2], free[PSI]), moved[2])
        return after


class Impact(NamedTuple):
    """On fenders, in m/s. Both are zero if there was none."""

    speed: float = 0.0  # of closing
    allowed: float = 0.0  # their touch speed

    @property
    def is_too_fast(self) -> bool:
        return self.speed > self.allowed


def hardest_touch(ship: Ship, harbour: Harbour, states: Array) -> Impact:
    """On any berth's fenders, along a track."""
    if not harbour.fenders:
        return Impact()
    hulls, touch = shapely.polygons(outlines(ship, states)), Touch(ship)
    found = [
        Impact(touch.hardest(states, each.gaps_of(hulls), each), each.touch_speed)
        for each in harbour.fenders.values()
    ]
    hardest = max(found, key=lambda each: each.speed / each.allowed)
    return hardest if hardest.speed else Impact()


def against_fenders(ship: Ship, harbour: Harbour, state: Array, thickness: float) -> Array:
    """`state` at rest, moved straight to the nearest shore until the hull just meets its fenders."""
    hull = shapely.Polygon(outlines(ship, state))
    on_hull, on_shore = shapely.get_coordinates(shapely.shortest_line(hull, harbour.shore))
    gap, moved = math.dist(on_hull, on_shore), state.copy()
    if gap > ship.length / 2:
        raise InputError(f"the start is {gap:.1f} m from the shore, too far to lie against fenders")
    moved[POSITION] += (on_shore - on_hull) * max(1 - thickness / gap, 0)
    moved[VELOCITY] = 0
    return moved
