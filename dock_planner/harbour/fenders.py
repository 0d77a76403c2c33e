"""Fenders: a band along part of the shore, on which a vessel may lean. `contact.py` has their force."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Annotated

import numpy as np
import shapely
from pydantic import Field

from dock_planner.ship.scale import Scale
from dock_planner.ship.state import Coordinate
from dock_planner.support.arrays import Array
from dock_planner.support.documents import Schema
from dock_planner.support.errors import InputError

NEAR_EDGES, NEAR_CORNERS = 6, 4  # that the model of contact is told of
SQUEEZE = 0.35  # of their depth, by a broadside at the touch speed; nobody knows their stiffness
RIM = 0.05  # m, for a 3 m ship: the land that is left along bare shore, however thin a pier


def touching(depth: float) -> float:
    """The gap within which a hull is on fenders of that depth, in real metres."""
    return max(0.03, depth / 10)


def edges_of(lines: shapely.Geometry) -> Array:
    """(n, 2, 2), each from its start to its end."""
    parts = map(shapely.get_coordinates, shapely.get_parts(lines))
    return np.concatenate([np.stack([points[:-1], points[1:]], axis=1) for points in parts])


class FendersEntry(Schema):
    along: Annotated[list[tuple[Coordinate, Coordinate]], Field(min_length=2, max_length=1000)]
    depth: float = Field(gt=0, le=100)  # m that they stand out
    touch_speed: float = Field(gt=0, le=10)  # m/s

    def scaled(self, scale: Scale) -> "FendersEntry":
        along = [tuple(point) for point in np.round(np.array(self.along) * scale.length, 9).tolist()]
        return self.times(depth=scale.length, touch_speed=scale.speed).model_copy(update={"along": along})


@dataclass(frozen=True, eq=False)
class Fenders:
    face: shapely.LineString | shapely.MultiLineString  # on the shore, with the water to starboard
    depth: float
    touch_speed: float  # the fastest that any part of a hull may close on them

    @property
    def frequency(self) -> float:
        """rad/s, at which a hull that lies broadside on two corners springs."""
        return self.touch_speed / (SQUEEZE * self.depth)

    def gaps_of(self, hulls: shapely.Geometry | np.ndarray) -> Array:
        """To their surface; negative while they are squeezed."""
        return np.asarray(shapely.distance(hulls, self.face)) - self.depth

    @cached_property
    def _edges(self) -> Array:
        return edges_of(self.face)

    @cached_property
    def _lines(self) -> np.ndarray:
        return shapely.linestrings(self._edges)

    def nearest_edges(self, points: Array) -> Array:
        """At most NEAR_EDGES, in their order along the face. The nearest to each of `points` goes first."""
        if len(self._edges) <= NEAR_EDGES:
            return self._edges
        distances = shapely.distance(shapely.points(np.atleast_2d(points))[:, None], self._lines)
        is_nearest = np.isin(range(len(self._lines)), distances.argmin(axis=1))
        return self._edges[np.sort(np.lexsort([distances.min(axis=0), ~is_nearest])[:NEAR_EDGES])]

    def reduced_to(self, edges: Array) -> "Fenders":
        return replace(self, face=shapely.line_merge(shapely.multilinestrings(edges), directed=True))

    @cached_property
    def _thinnest(self) -> float:
        """Of any pier that they line on both sides."""
        starts, ends = (self._edges[:, end] @ [1, 1j] for end in (0, 1))
        middles, inland = (starts + ends) / 2, -1j * (ends - starts) / np.abs(ends - starts)
        rays = middles[:, None] + inland[:, None] * [1e-6, self.face.length]
        met = shapely.intersection(shapely.linestrings(rays.real, rays.imag), self.face)
        gaps = shapely.distance(shapely.points(middles.real, middles.imag), met)
        return float(np.nan_to_num(gaps, nan=np.inf).min())

    def set_back(self, water: shapely.Geometry, by: float, at_ends: float) -> shapely.Geometry:
        """The water, with the shore behind them moved inland; or outward, `by` a negative distance.

        Bare shore stays where it is, but for `at_ends` round each end of the face, and no pier vanishes.
        """
        if by <= 0:
            return water.difference(self.face.buffer(-by, cap_style="square", join_style="mitre"))
        by = min(by, self._thinnest / 3)
        notch = self.face.buffer(by, cap_style="flat", join_style="mitre")
        bare = water.boundary.intersection(notch.buffer(2 * RIM)).difference(self.face.buffer(self.depth / 2))
        rim = bare.buffer(RIM, cap_style="flat", join_style="mitre")
        ends = self.face.boundary.buffer(at_ends, quad_segs=1)
        return water.union(notch.difference(rim.difference(ends))).normalize()


def build_fenders(entry: FendersEntry, water: shapely.Geometry, berth: Array, where: str) -> Fenders:
    """`berth` is the position that they serve, which shows their outer side."""
    face = shapely.remove_repeated_points(shapely.LineString(entry.along)).simplify(entry.depth / 3)
    if not face.length:
        raise InputError(f"{where}.along: it needs two different points")
    offs = shapely.distance(shapely.points(entry.along), water.boundary)
    if offs.max() > entry.depth:
        raise InputError(
            f"{where}.along.{offs.argmax()}: it is {offs.max():.3g} m from the shore, and must be on it"
        )
    if not water.intersection(face.buffer(entry.depth)).buffer(entry.depth / 2).covers(face):
        raise InputError(f"{where}.along: the line crosses land; give a point at each bend of the shore")
    if not water.boundary.intersection(face.buffer(3 * entry.depth)).buffer(2 * entry.depth).covers(face):
        raise InputError(
            f"{where}.along: the line crosses open water; give a point at each bend of the shore"
        )
    fenders = Fenders(face, entry.depth, entry.touch_speed)
    start, end = min(
        fenders.nearest_edges(berth), key=lambda edge: shapely.LineString(edge).distance(shapely.Point(berth))
    )
    (north, east), (to_north, to_east) = end - start, berth - start
    return fenders if north * to_east > east * to_north else replace(fenders, face=face.reverse())
