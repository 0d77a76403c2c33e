"""The harbour file, and the exact distance from a hull to the shore."""

import logging
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Annotated, Literal

import numpy as np
import shapely
from pydantic import Field

from dock_planner.harbour.fenders import Fenders, FendersEntry, build_fenders
from dock_planner.ship.particulars import Ship
from dock_planner.ship.scale import Scale
from dock_planner.ship.state import POSE, POSITION, PSI, Coordinate, StateEntry, X, Y, rotate, state_error
from dock_planner.support.arrays import Array
from dock_planner.support.documents import Schema, load_document
from dock_planner.support.errors import InputError, suggestion
from dock_planner.support.files import locate

MAX_VERTICES = 100_000
PLANNED_SQUEEZE = 0.75  # of the fenders' depth, at most
SEAM = 1e-5  # m, by which two parts of the water overlap, so that they join
SAME_POSE = 1e-5  # lengths, or rad
Ring = Annotated[list[tuple[Coordinate, Coordinate]], Field(min_length=3, max_length=MAX_VERTICES)]

logger = logging.getLogger(__name__)


class BerthEntry(StateEntry):
    fenders: FendersEntry | None = None  # the pose is then where the vessel lies just touching them

    def scaled(self, scale: Scale) -> "BerthEntry":
        pose = self.times(
            north=scale.length,
            east=scale.length,
            surge=scale.speed,
            sway=scale.speed,
            yaw_rate_deg=1 / scale.time,
        )
        return pose.model_copy(update={"fenders": self.fenders and self.fenders.scaled(scale)})


class HarbourFile(Schema):
    """Points are [north, east] in metres; a ring may run either way, open or closed."""

    version: Literal[1, 2] = 2
    water: Ring
    obstacles: list[Ring] = Field(default_factory=list)
    boats: list[Ring] = Field(default_factory=list)  # obstacles too, until a lidar sees that they have gone
    berths: dict[str, BerthEntry] = Field(default_factory=dict)

    def scaled(self, scale: Scale) -> dict[str, object]:
        """The content of the Froude-similar harbour's file."""
        (water,), obstacles, boats = (
            [np.round(np.array(ring) * scale.length, 9).tolist() for ring in rings]
            for rings in ([self.water], self.obstacles, self.boats)
        )
        berths = {
            name: each.scaled(scale).model_dump(mode="json", exclude_none=True)
            for name, each in self.berths.items()
        }
        return {
            "water": water,
            "obstacles": obstacles,
            **({"boats": boats} if boats else {}),
            "berths": berths,
        }


@dataclass(frozen=True, eq=False)
class Harbour:
    """Navigable water, with obstacles cut out of it, and the state in which a ship lies at each berth."""

    name: str
    water: shapely.Polygon | shapely.MultiPolygon
    berths: Mapping[str, Array]
    fenders: Mapping[str, Fenders] = field(default_factory=dict)  # of the berths that have any
    boats: tuple[shapely.Polygon, ...] = ()  # the water that each moored one takes; it is cut out too

    @cached_property
    def shore(self) -> shapely.Geometry:
        return self.water.boundary

    @cached_property
    def fender_bands(self) -> list[shapely.Polygon]:
        """The water that fenders take up, as polygons."""
        bands = shapely.union_all([each.face.buffer(each.depth, 2) for each in self.fenders.values()])
        return [part for part in shapely.get_parts(bands.intersection(self.water)) if part.area]

    def without_boats(self, gone: Iterable[int]) -> "Harbour":
        """Those numbers stay as they are."""
        freed = [self.boats[index].buffer(SEAM, join_style="mitre") for index in gone]
        return replace(self, water=shapely.union_all([self.water, *freed]).normalize()) if freed else self

    def berth(self, name: str) -> Array:
        if name not in self.berths:
            raise InputError(f"{self.name}: no berth '{name}'; {suggestion(name, self.berths)}")
        return self.berths[name].copy()

    def fenders_at(self, ship: Ship, state: Array, reach: float = 0.0) -> Fenders | None:
        """Those of the berth with that pose; or else of the nearest that has any within `reach` of the hull.

        By default that is the ship's `clearance`.
        """
        if not self.fenders:
            return None
        hull, reach = shapely.Polygon(outlines(ship, state)), reach or ship.tolerances.clearance
        sizes = np.array([ship.length, ship.length, 1.0])
        offs = {
            name: np.abs(state_error(state, berth)[POSE] / sizes).max() for name, berth in self.berths.items()
        }
        if same := [name for name in offs if offs[name] < SAME_POSE]:
            return self.fenders.get(same[0])
        beside = [name for name, each in self.fenders.items() if each.gaps_of(hull) < reach]
        return self.fenders[min(beside, key=offs.__getitem__)] if beside else None

    def is_fendered(self, ship: Ship, states: Array) -> np.ndarray:
        """Whether the shore that is nearest to the hull has fenders, in each state."""
        hulls = shapely.polygons(outlines(ship, states))
        found = [each.gaps_of(hulls) + each.depth / 2 for each in self.fenders.values()]
        return (
            np.min(found, axis=0) < self.clearance_of(hulls) if found else np.zeros(states.shape[:-1], bool)
        )

    def for_plans(self, ship: Ship, fenders: Fenders | None) -> "Harbour":
        """In which the ship's usual clearance from the shore is, at those, a squeeze that they can take."""
        if fenders is None:
            return self
        by = ship.tolerances.clearance - (1 - PLANNED_SQUEEZE) * fenders.depth
        return self.with_shore_set_back(fenders, by, max(2 * by, fenders.depth))

    def fits(self, ship: Ship) -> dict[str, bool]:
        """Whether each berth leaves the room that a plan must keep."""
        rooms = {
            n: self.for_plans(ship, self.fenders.get(n)).clearance(ship, b) for n, b in self.berths.items()
        }
        return {name: bool(room >= ship.tolerances.clearance) for name, room in rooms.items()}

    def with_shore_set_back(self, fenders: Fenders, by: float, at_ends: float) -> "Harbour":
        """So that a margin from the shore lets the hull come onto those; see `Fenders.set_back`."""
        return replace(self, water=fenders.set_back(self.water, by, at_ends))

    def clearance(self, ship: Ship, states: Array) -> Array:
        """Distance from the whole hull to the shore in each state (..., 6); 0 where it touches land."""
        return self.clearance_of(shapely.polygons(outlines(ship, states)))

    def floats(self, ship: Ship, states: Array) -> bool:
        """Whether the hull is clear of the land in every state, which is quicker to tell than by how much."""
        shapely.prepare(self.water)
        return bool(shapely.contains_properly(self.water, shapely.polygons(outlines(ship, states))).all())

    def rooms(self, ship: Ship) -> dict[str, float]:
        """The clearance at each berth."""
        return {name: float(self.clearance(ship, berth)) for name, berth in self.berths.items()}

    def clearance_of(self, shapes: shapely.Geometry | np.ndarray) -> Array:
        shapely.prepare(self.water)
        return np.where(shapely.contains(self.water, shapes), shapely.distance(shapes, self.shore), 0.0)

    def gaps_of(self, shapes: np.ndarray) -> Array:
        """The clearance of each convex shape; or, negative, how deep it and the land overlap."""
        gaps = self.clearance_of(shapes)
        for index in np.flatnonzero(gaps == 0):
            if aground := shapes[index].difference(self.water):
                corners = shapely.get_coordinates([aground, aground.representative_point()])
                borders = [[self.shore], [shapes[index].boundary]]
                gaps[index] = -shapely.distance(shapely.points(corners), borders).max()
        return gaps

    def offshore(self, position: Array) -> Array:
        """The unit vector from the nearest point of the shore to `position`."""
        here, shore = shapely.get_coordinates(shapely.shortest_line(shapely.Point(position), self.shore))
        return (here - shore) / max(float(np.hypot(*(here - shore))), 1e-9)

    def require_afloat(self, ship: Ship, state: Array, what: str) -> None:
        if not self.clearance(ship, state) > 0:
            hull = shapely.Polygon(outlines(ship, state))
            aground = (hull.difference(self.water) or hull.intersection(self.shore)).representative_point()
            where = f"with midship at {_place(state[X], state[Y])}"
            raise InputError(f"{what}: {where}, the hull is on land at {_place(aground.x, aground.y)}")


def _place(north: float, east: float) -> str:
    return f"north {round(north, 3) + 0.0:.12g}, east {round(east, 3) + 0.0:.12g}"


def outlines(ship: Ship, states: Array) -> Array:
    """The hull's corners (..., n, 2) in the harbour, for states (..., 6)."""
    return states[..., None, POSITION] + rotate(ship.hull_points, states[..., None, PSI])


def hull_reach(ship: Ship) -> float:
    """From midship to the farthest corner."""
    return float(np.hypot(*ship.hull_points.T).max())


def build_harbour(content: HarbourFile, source: str | Path) -> Harbour:
    if (count := sum(map(len, [content.water, *content.obstacles, *content.boats]))) > MAX_VERTICES:
        raise InputError(f"{source}: {count} vertices, and the limit is {MAX_VERTICES}")
    water = valid_polygon(content.water, f"{source}: water")
    obstacles = [valid_polygon(ring, f"{source}: obstacles.{i}") for i, ring in enumerate(content.obstacles)]
    if obstacles:
        for index in np.flatnonzero(shapely.disjoint(water, obstacles))[:5]:
            logger.warning("%s: obstacles.%d lies outside the water; is it [north, east]?", source, index)
        water = water.difference(shapely.union_all(obstacles))
    outlined = [valid_polygon(ring, f"{source}: boats.{i}") for i, ring in enumerate(content.boats)]
    boats = tuple(each.intersection(water) for each in outlined if each.intersection(water).area)
    water = water.difference(shapely.union_all(outlined)) if boats else water
    if water.is_empty:
        raise InputError(f"{source}: obstacles: they leave no water")
    berths = {name: entry.state() for name, entry in content.berths.items()}
    for name, berth in berths.items():
        if not shapely.contains_xy(water, berth[X], berth[Y]):
            raise InputError(f"{source}: berths.{name}: {_place(berth[X], berth[Y])} is on land")
    fenders = {
        name: build_fenders(entry.fenders, water, berths[name][POSITION], f"{source}: berths.{name}.fenders")
        for name, entry in content.berths.items()
        if entry.fenders
    }
    return Harbour(Path(source).stem, water.normalize(), berths, fenders, boats)


def valid_polygon(ring: list[tuple[float, float]], where: str) -> shapely.Polygon:
    polygon = shapely.Polygon(ring)
    if polygon.is_valid:
        return shapely.remove_repeated_points(polygon)
    if polygon.convex_hull.area == 0:
        raise InputError(f"{where}: the outline encloses no area")
    north, east = map(float, re.split(r"[\[\]]", shapely.is_valid_reason(polygon))[1].split())
    raise InputError(f"{where}: the outline crosses itself at {_place(north, east)}")


def load_harbour(name: str | Path, beside: Path | None = None) -> Harbour:
    """A built-in harbour by its name, or a harbour file."""
    path = locate(name, "harbour", beside)
    return build_harbour(load_document(HarbourFile, path), path)
