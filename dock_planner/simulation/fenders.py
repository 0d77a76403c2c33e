"""Fenders along the whole shore: damped springs with friction, on which a vessel can lie without touching."""

import math

import numpy as np
import shapely

from dock_planner.harbour.harbour import Harbour, outlines
from dock_planner.ship.dynamics import mass_matrix
from dock_planner.ship.particulars import Ship
from dock_planner.ship.state import POSITION, PSI, VELOCITY, rotate
from dock_planner.support.arrays import Array
from dock_planner.support.errors import InputError

THICKNESS = 1 / 60  # of the ship's length, where none is given
STIFFNESS = 0.5  # rad of the spring's swing in one step; much more, and the steps would not follow it
DAMPING = 0.7  # of the critical
FRICTION = 0.5  # rubber on a wet hull


class Fenders:
    def __init__(self, ship: Ship, harbour: Harbour, thickness: float, period: float) -> None:
        self._ship, self._shore, self._thickness, self._period = ship, harbour.shore, thickness, period
        corners = np.unique(shapely.get_coordinates(harbour.shore), axis=0)
        self._land_corners = shapely.STRtree(shapely.points(corners))
        self._mobility = np.linalg.inv(np.array(mass_matrix(ship), float))

    def force(self, state: Array) -> Array:
        """(X, Y, N) on the hull."""
        forces = [self._contact_force(state, *points) for points in self._contacts(state)]
        return np.mean(forces, axis=0) if forces else np.zeros(3)

    def _contacts(self, state: Array) -> Array:
        """Pairs of points (n, 2, 2), on the hull and on the shore, that squeeze a fender between them."""
        corners = outlines(self._ship, state)
        hull = shapely.Polygon(corners)
        if not 0 < hull.distance(self._shore) < self._thickness:
            return np.empty((0, 2, 2))
        land = self._land_corners.geometries[self._land_corners.query(hull.buffer(self._thickness))]
        from_corners = shapely.shortest_line(shapely.points(corners), self._shore)
        lines = np.r_[from_corners, shapely.shortest_line(hull, land)]
        return shapely.get_coordinates(lines[shapely.length(lines) < self._thickness]).reshape(-1, 2, 2)

    def _contact_force(self, state: Array, on_hull: Array, on_shore: Array) -> Array:
        gap, (ahead, abeam) = math.dist(on_hull, on_shore), rotate(on_hull - state[POSITION], -state[PSI])
        off = rotate(on_hull - on_shore, -state[PSI]) / gap
        # Each takes the velocity to that of the point in one direction, and a force there to (X, Y, N).
        normal, along = (np.array([x, y, ahead * y - abeam * x]) for x, y in (off, (-off[1], off[0])))
        rate, velocity = STIFFNESS / self._period, state[VELOCITY]
        spring = rate**2 * (self._thickness - gap) - 2 * DAMPING * rate * (normal @ velocity)
        pressure = max(spring, 0.0) / (normal @ self._mobility @ normal)
        sticking = -rate * (along @ velocity) / (along @ self._mobility @ along)
        return pressure * normal + np.clip(sticking, -FRICTION * pressure, FRICTION * pressure) * along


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
