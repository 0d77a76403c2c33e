"""Other vessels as they truly sail, and as the autopilot is told of them. None of them ever gives way."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely
from pydantic import Field

from dock_planner.harbour.harbour import outlines
from dock_planner.harbour.traffic import CORNERS, Sighting
from dock_planner.ship.particulars import Ship
from dock_planner.ship.state import POSITION, PSI, Coordinate, U, V, rotate, toward
from dock_planner.support.arrays import Array, interpolate
from dock_planner.support.documents import Schema

MOST_VESSELS = 200
LONGEST_GAP = 3.0  # of the usual time between a vessel's states, across which it is taken to be there

Passing = dict[str, Array]  # from our hull to each vessel at each time; 0 in contact, infinite while unseen


@dataclass(frozen=True, eq=False)
class Passage:
    """Where another vessel was: a box about its own midship, in a state (n, 6) at each of n rising times."""

    name: str
    length: float
    beam: float
    times: Array
    states: Array

    @property
    def corners(self) -> Array:
        """(n, 4, 2) in the harbour."""
        box = CORNERS * [self.length / 2, self.beam / 2]
        return self.states[:, None, POSITION] + rotate(box, self.states[:, None, PSI])

    def at(self, times: Array) -> "Passage":
        """Interpolated."""
        return replace(self, times=times, states=interpolate(times, self.times, self.states))

    def is_seen(self, times: Array) -> np.ndarray:
        """Whether each time is one of its own, or lies in no long gap between two."""
        usual = float(np.median(np.diff(self.times))) if len(self.times) > 1 else 0.0
        edges = np.r_[-np.inf, self.times, np.inf]
        before = edges[np.searchsorted(self.times, times, "right")]
        after = edges[1:][np.searchsorted(self.times, times)]
        return after - before <= LONGEST_GAP * usual

    def gaps(self, ship: Ship, states: Array) -> Array:
        """From its box to our hull, which is in one state or in one for each time; 0 in contact."""
        return shapely.distance(shapely.polygons(outlines(ship, states)), shapely.polygons(self.corners))


def passing_of(traffic: Sequence[Passage], ship: Ship, times: Array, states: Array) -> Passing:
    """For each vessel that is seen at all along our track."""
    passing = {}
    for passage in traffic:
        if (seen := passage.is_seen(times)).any():
            passing[passage.name] = gaps = np.full(len(times), np.inf)
            gaps[seen] = passage.at(times[seen]).gaps(ship, states[seen])
    return passing


def nearest_of(passing: Passing) -> tuple[float, str]:
    """The least distance, and to whom; infinite with no traffic."""
    return min(((float(gaps.min()), name) for name, gaps in passing.items()), default=(math.inf, ""))


class VesselEntry(Schema):
    """It lies still for `waits` seconds, and then runs straight on for good."""

    name: str = Field(default="", max_length=100)
    length: float = Field(gt=0, le=1000)
    beam: float = Field(gt=0, le=1000)
    north: Coordinate
    east: Coordinate
    heading_deg: float = Field(ge=-3600, le=3600)
    speed: float = Field(default=0.0, ge=0, le=100)  # m/s over the ground
    course_deg: float | None = Field(default=None, ge=-3600, le=3600)  # None is its heading
    waits: float = Field(default=0.0, ge=0)
    reported: bool = True  # with False, only a lidar sees it

    def passage(self, times: Array) -> Passage:
        heading = math.radians(self.heading_deg)
        course = heading if self.course_deg is None else math.radians(self.course_deg)
        velocity, states = toward(course, self.speed), np.zeros((len(times), 6))
        states[:, POSITION] = np.outer(np.maximum(times - self.waits, 0), velocity)
        states[:, POSITION] += self.north, self.east
        states[:, [U, V]] = np.outer(times >= self.waits, toward(course - heading, self.speed))
        states[:, PSI] = heading
        return Passage(self.name, self.length, self.beam, times, states)

    def sighting(self, time: float) -> Sighting:
        """Without error."""
        return Sighting(time, self.name, self.passage(np.array([time])).states[0], self.length, self.beam)
