"""The shore and other vessels behind one question: what is near this pose at this time?

A boat counts as its predicted box, made larger all round by a *standoff*: with a clearance of 0, the hull is
still that far from it. Lengths are for a 3 m ship, and times are seconds after the boats' states.
"""

import copy
from collections.abc import Iterable
from dataclasses import replace
from itertools import compress

import numpy as np
import shapely

from dock_planner.harbour.encounters import Encounters
from dock_planner.harbour.fenders import Fenders
from dock_planner.harbour.harbour import Harbour, hull_reach, outlines
from dock_planner.harbour.shore import Shore
from dock_planner.harbour.traffic import Boat, Boxes, Predictions
from dock_planner.ship.particulars import Ship
from dock_planner.ship.state import POSITION, PSI, X, Y
from dock_planner.support.arrays import Array

STANDOFF = 0.6  # m: a fifth of a length
LEAST_STANDOFF = 0.35  # m, from a boat that is moored beside the berth
LYING_ROOM = 0.2  # m of clearance, for which that standoff gives way
SET_BACK = 0.5  # m; more than an abort's margin
STANDOFF_STEPS = 13
FAIRWAY = 6.0  # m
INSHORE = 3.0  # m from the shore, within which it is safer to carry on than to wait
SIGHT = 6.0  # m of clearance, beyond which an optimiser is not told of a boat
NEAR_BOATS = 3  # that it is told of, at most, around one pose
KEEL = np.array([-0.5, 0, 0.5])[:, None, None]
TRACK_TIME = 300.0  # s for which the water ahead of a boat is its track


class Surroundings:
    """Never changed once made. `times` broadcasts against the states: one for each, or one for all."""

    def __init__(self, harbour: Harbour, fenders: Fenders | None = None) -> None:
        self.harbour = harbour
        self.shore = self._bare_shore = Shore(harbour)
        self.fenders = fenders  # on which the hull may lean
        self._set_back: dict[tuple[Fenders, bytes], tuple[Fenders, Shore]] = {}  # which its copies share
        self.boats: tuple[Boat, ...] = ()
        self._standoffs, self._predictions = np.zeros(0), Predictions(())

    def with_boats(self, boats: Iterable[Boat]) -> "Surroundings":
        """The same shore, with these boats in place of any others. Their margins add to their standoffs."""
        boats = tuple(boats)
        return self._with(boats, STANDOFF + np.array([self._margin(boat) for boat in boats]))

    @property
    def bare(self) -> "Surroundings":
        """With no fenders."""
        other = copy.copy(self)
        other.fenders, other.shore = None, self._bare_shore
        return other

    def leaning_on(self, fenders: Fenders, position: Array) -> "Surroundings":
        """An optimiser then finds the shore behind them set back, and needs the model of contact instead."""
        edges = fenders.nearest_edges(position)  # no more can be told to that model
        if (key := (fenders, edges.tobytes())) not in self._set_back:
            known = fenders.reduced_to(edges)
            self._set_back[key] = known, Shore(self.harbour.with_shore_set_back(known, SET_BACK, known.depth))
        other = copy.copy(self)
        other.fenders, other.shore = self._set_back[key]
        return other

    def beside(self, ship: Ship, state: Array, least: float = LEAST_STANDOFF) -> "Surroundings":
        """With room to lie in `state`: the standoffs of boats at rest near it shrink, down to `least`."""
        if not self.boats:
            return self
        standoffs = self._standoffs.copy()
        for index in np.flatnonzero(self._gaps(ship, state[None], np.zeros(1), LYING_ROOM)[0] < LYING_ROOM):
            if not self.boats[index].is_moving and standoffs[index] > least:
                tried = np.linspace(min(standoffs[index], STANDOFF), least, STANDOFF_STEPS)
                sizes = Predictions([self.boats[index]] * len(tried), tried)
                boxes = sizes.boxes(np.arange(len(tried))[:, None], np.zeros(1))
                fits = Encounters(ship, state[None], boxes).gaps[:, 0] >= LYING_ROOM
                standoffs[index] = tried.max(where=fits, initial=least)
        return self._with(self.boats, standoffs)

    def within(self, most: float) -> "Surroundings":
        """For a hull `most` from the shore: no standoff is greater, and close in no boat's reach counts."""
        if most >= INSHORE:
            return self
        boats = tuple(replace(boat, reach=0.0) for boat in self.boats)
        return self._with(boats, self._standoffs if most >= STANDOFF else np.minimum(self._standoffs, most))

    def only(self, *, moving: bool) -> "Surroundings":
        """With the boats under way alone, or with those at rest."""
        kept = np.array([boat.is_moving == moving for boat in self.boats], bool)
        return self if kept.all() else self._with(tuple(compress(self.boats, kept)), self._standoffs[kept])

    def clearance(self, ship: Ship, states: Array, times: Array | float = 0.0) -> Array:
        """From the whole hull to the nearest thing, in each state (..., 6); 0 where it touches."""
        to_shore = self.harbour.clearance(ship, states)
        if not self.boats:
            return to_shore
        return np.clip(self.passing(ship, states, times, float(to_shore.max(initial=0))), 0, to_shore)

    def passing(self, ship: Ship, states: Array, times: Array | float, most: float = SIGHT) -> Array:
        """The same to the boats alone, up to `most`; and negative by its depth where the hull is in a box."""
        gaps = self._gaps(ship, states, times, most)
        return gaps.min(axis=1, initial=most).reshape(states.shape[:-1])

    def blocker(self, ship: Ship, states: Array, times: Array | float = 0.0, margin: float = 0.0) -> str:
        """The name of the first boat that leaves no more than `margin` of clearance; empty if none does."""
        if not self.boats:
            return ""
        gaps = self._gaps(ship, states, times, margin)
        blocked = np.flatnonzero((gaps <= margin).any(axis=1))
        return self.boats[gaps[blocked[0]].argmin()].name if len(blocked) else self.in_reach(states)

    def in_reach(self, states: Array) -> str:
        """The name of a boat whose course is not known yet, and that could come to any of `states`."""
        for boat in self.boats:
            if boat.reach:
                distances = np.linalg.norm(states[..., POSITION] - boat.state[POSITION], axis=-1)
                if (distances < boat.reach + boat.length / 2).any():
                    return boat.name
        return ""

    def near(self, ship: Ship, states: Array, times: Array | float = 0.0) -> Array:
        """For states (n, 6), what `hull_gaps` needs to know around each: (n, NEAR_SIZE).

        A fast boat is drawn out to its run from one state's time to the next, and cannot slip between them.
        """
        near = self.shore.near(ship, states)
        if not self.boats:
            return near
        times = np.zeros(len(states)) + times
        is_in_sight = self._bounds(ship, states, times) < SIGHT
        rows, which = np.flatnonzero(is_in_sight.any(axis=1)), np.flatnonzero(is_in_sight.any(axis=0))
        if len(rows):
            boxes = self._predictions.boxes(which[:, None], times[rows], _steps(times)[rows])
            near[rows] = Encounters(ship, states[rows], _nearest(ship, states[rows], boxes)).among(near[rows])
        return near

    def offshore(self, position: Array, time: float = 0.0) -> Array:
        """The unit vector away from the nearest thing; from inside a boat's box, the shortest way out."""
        if self.boats:
            point, boxes = shapely.Point(position), self.outlines(time)
            box = boxes[shapely.distance(point, boxes).argmin()]
            if point.distance(box) < point.distance(self.harbour.shore):
                here, side = shapely.get_coordinates(shapely.shortest_line(point, box.exterior))
                away = side - here if box.contains(point) else here - side
                return away / max(float(np.hypot(*away)), 1e-9)
        return self.harbour.offshore(position)

    def room(self, points: Array) -> Array:
        """From each of `points` (n, 2) to the shore, or to a boat at rest if that is nearer; 0 on either."""
        places = shapely.points(points)
        to_boats = shapely.distance(places[:, None], self.only(moving=False).outlines())
        return np.minimum(self.harbour.clearance_of(places), to_boats.min(axis=1, initial=np.inf))

    def off_tracks(self, points: Array) -> Array:
        """From each to the nearest of `tracks`; 0 in one, and infinite with none."""
        return shapely.distance(shapely.points(points)[:, None], self.tracks()).min(axis=1, initial=np.inf)

    def bound_through(self, ship: Ship, state: Array) -> str:
        """The name of a boat in whose track the hull would lie; empty if there is none."""
        is_in_track = shapely.intersects(shapely.Polygon(outlines(ship, state)), self.tracks())
        return self.only(moving=True).boats[is_in_track.argmax()].name if is_in_track.any() else ""

    def tracks(self) -> np.ndarray:
        """For each boat under way, the water that its box will sweep, as a polygon."""
        moving = self.only(moving=True)
        which, grown = np.arange(len(moving.boats))[:, None], moving._predictions.growing[:, None]
        times = np.minimum(grown * [0, 1, np.inf], TRACK_TIME)
        corners = moving._predictions.boxes(which, times).corners.reshape(-1, 12, 2)
        return shapely.convex_hull(shapely.linestrings(corners))

    def outlines(self, time: float = 0.0) -> np.ndarray:
        """Each boat's box as a polygon, with its margin and its standoff."""
        return shapely.polygons(self._predictions.boxes(np.arange(len(self.boats)), np.array(time)).corners)

    def _margin(self, boat: Boat) -> float:
        """It leaves a fairway along the shore, or a moored boat would close the berths near it for good."""
        if not boat.margin:
            return 0.0
        water = float(self.harbour.clearance_of(shapely.points([boat.state[POSITION]]))[0]) - boat.length / 2
        return min(boat.margin, max(water - FAIRWAY, 0))

    def _with(self, boats: tuple[Boat, ...], standoffs: Array) -> "Surroundings":
        other = copy.copy(self)
        other.boats, other._standoffs, other._predictions = boats, standoffs, Predictions(boats, standoffs)
        return other

    def _bounds(self, ship: Ship, states: Array, times: Array) -> Array:
        """(n, boats): no gap is less than this."""
        distances = self._predictions.distances(states[:, POSITION], times)
        return distances - self._predictions.radii - hull_reach(ship)

    def _gaps(self, ship: Ship, states: Array, times: Array | float, most: float) -> Array:
        """(states, boats). Those that are surely over `most` are infinite."""
        times, states = np.broadcast_to(times, states.shape[:-1]).ravel(), states.reshape(-1, 6)
        gaps = np.full((len(states), len(self.boats)), np.inf)
        rows, which = np.nonzero(self._bounds(ship, states, times) <= most)
        if len(rows):
            boxes = self._predictions.boxes(which[None], times[rows])
            gaps[rows, which] = Encounters(ship, states[rows], boxes).gaps[0]
        return gaps


def _nearest(ship: Ship, states: Array, boxes: Boxes) -> Boxes:
    """Of each state's boxes (k, n), the few that are nearest to its stern, midship or bow."""
    if len(boxes.centres) <= NEAR_BOATS:
        return boxes
    keel = states[:, X] + 1j * states[:, Y] + ship.length * KEEL * np.exp(1j * states[:, PSI])
    seen = (keel - (boxes.centres[..., 0] + 1j * boxes.centres[..., 1])) * np.exp(-1j * boxes.headings)
    ahead, abeam = np.abs(seen.real) - boxes.halves[..., 0], np.abs(seen.imag) - boxes.halves[..., 1]
    squares = (np.maximum(ahead, 0) ** 2 + np.maximum(abeam, 0) ** 2).min(axis=0)
    which, rows = squares.argsort(axis=0)[:NEAR_BOATS], np.arange(len(states))
    return Boxes(boxes.centres[which, rows], boxes.headings[which, 0], boxes.halves[which, rows])


def _steps(times: Array) -> Array:
    """From each time to the nearer of its neighbours."""
    steps = np.abs(times[1:] - times[:-1])
    steps = np.concatenate([steps[:1], steps, steps[-1:]]) if len(steps) else np.zeros(2)
    return np.minimum(steps[:-1], steps[1:])
