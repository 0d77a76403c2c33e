"""What a lidar showed over a run, thinned for drawing: its returns, and the autopilot's boxes round them."""

from collections.abc import Sequence
from dataclasses import dataclass
from operator import attrgetter
from typing import TypeVar

import numpy as np
import shapely

from dock_planner.control.signals import Scan, Seen
from dock_planner.harbour.traffic import Boat
from dock_planner.ship.state import POSITION, PSI, rotate
from dock_planner.simulation.scenario import Scenario
from dock_planner.simulation.track import Track
from dock_planner.support.arrays import Array, interpolate

MOST_FRAMES, MOST_RETURNS = 150, 200  # of a run, and of a scan
LINGERS = 3.0  # of the usual time between frames, for which the last one is shown
OFFSETS = ("berth_offset_north", "berth_offset_east")
SAME_SHORE = 0.005  # m

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Frames:
    """Places (north, east) at each of some rising times."""

    times: Array
    places: Sequence[Array]

    @property
    def lifetime(self) -> float:
        return LINGERS * float(np.median(np.diff(self.times))) if len(self.times) > 1 else 0.0

    def at(self, time: float) -> Array | None:
        row = int(np.searchsorted(self.times, time, "right")) - 1
        return self.places[row] if row >= 0 and time <= self.times[row] + self.lifetime else None


@dataclass(frozen=True, eq=False)
class Observed:
    returns: Frames  # (n, 2) each, placed by the track's pose
    boxes: Frames  # (n, 4, 2) each, where the autopilot took them to be


def observed_along(track: Track, scans: Sequence[Scan], seen: Sequence[Seen]) -> Observed:
    scans, seen = (
        _thinned(sorted(scans, key=attrgetter("time")), MOST_FRAMES),
        _thinned(sorted(seen, key=attrgetter("time")), MOST_FRAMES),
    )
    times = np.array([each.time for each in seen])
    boxes = [_boxes(each) + offset for each, offset in zip(seen, _berth_offsets(track, times), strict=True)]
    returns = Frames(np.array([each.time for each in scans]), [_returns(each, track) for each in scans])
    return Observed(returns, Frames(times, boxes))


def _berth_offsets(track: Track, times: Array) -> Array:
    """(n, 2). The autopilot's axes go with the berth, so this takes what it sees back to the map's."""
    told = {each.name: each.at(times)[:, 0] for each in track.estimates if each.name in OFFSETS}
    return np.nan_to_num(np.column_stack([told.get(name, 0 * times) for name in OFFSETS]))


def _thinned(items: Sequence[T], most: int) -> list[T]:
    return [items[row] for row in np.linspace(0, len(items) - 1, min(len(items), most)).round().astype(int)]


def _returns(scan: Scan, track: Track) -> Array:
    state = interpolate(scan.time, track.times, track.states)
    points = np.reshape(_thinned([*scan.points], MOST_RETURNS), (-1, 2))
    return state[POSITION] + rotate(points, state[PSI])


def _boxes(seen: Seen) -> Array:
    boats = (Boat(each.name, each.state, each.length, each.beam) for each in seen.boxes)
    return np.reshape([boat.outline() for boat in boats], (-1, 4, 2))


def wrong_shore(scenario: Scenario) -> list[Array]:
    """The lines (n, 2) of the map's shore that the true one does not follow."""
    if scenario.world is None:
        return []
    wrong = scenario.harbour.shore.difference(scenario.world.shore.buffer(SAME_SHORE))
    return [shapely.get_coordinates(line) for line in shapely.get_parts(wrong) if line.length]
