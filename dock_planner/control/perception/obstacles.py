"""What is seen and not mapped, as boats: at rest from an occupancy grid, and under way from tracks.

They then count as any other vessel does, for the planner, the verifier, the MPC and the risk.
"""

import cmath
from collections import deque
from collections.abc import Callable

import numpy as np
import shapely

from dock_planner.control.monitors.lidar import View
from dock_planner.control.perception.blind_sector import BlindSector
from dock_planner.control.perception.cluster_track import ClusterTrack
from dock_planner.control.perception.clusters import Rectangle, clusters, rectangle
from dock_planner.control.perception.occupancy import CELL, OccupancyGrid
from dock_planner.harbour.scan_matching import from_hull, placed, thinned
from dock_planner.harbour.traffic import Boat
from dock_planner.ship.particulars import Ship
from dock_planner.support.arrays import Array, Points

NAME, UNSEEN_WATER = "unmapped obstacle", "water that the lidar has not seen"
NEIGHBOUR, SPREAD = 0.2, 0.02  # m and rad, within which a return has another, unless it is spray
GAP, GATE = 0.9, 0.8  # m: between two clusters; and between one and its track
MOST_TRACKS, MOST_BOXES = 24, 32
UNSEEN, COASTING, GONE = 3.0, 30.0, 8.0  # s for which a track lasts, at rest and under way; and log-odds
CLOSE = 0.1  # of the evidence of being empty within a length, where a low thing may pass under the beams


class Obstacles:
    def __init__(self, ship: Ship) -> None:
        self._ship, self._length, self._hull = ship, ship.length, shapely.Polygon(ship.hull_points)
        self.reset()

    def reset(self) -> None:
        self._grid, self._tracks, self._count = OccupancyGrid(), list[ClusterTrack](), 0
        self.blind_sector = BlindSector(self._ship)
        self._earlier, self._here = deque[Points](maxlen=2), 0j
        self._at_rest: list[Rectangle] | None = []  # None once it is out of date

    def update(
        self, view: View, pose: Array, are_unmapped: np.ndarray, is_unmapped: Callable[[Points], np.ndarray]
    ) -> None:
        """`pose` is the hull's. `are_unmapped` is what `is_unmapped` says of the view's own points."""
        self._here, returns = complex(*pose[:2]), placed(view.points[are_unmapped], pose)
        returns = self._without_spray(returns[thinned(returns, CELL / 2)])
        is_at_rest = self._track(view.time, returns, view.sensor(pose))
        self._drop_tracks(view, pose)
        if len(self._grid.points) or len(returns):
            cells = from_hull(self._grid.points, pose)
            against = view.emptiness(cells) * np.where(np.abs(cells - view.origin) < self._length, CLOSE, 1)
            against[
                shapely.contains_xy(self._hull, cells.real, cells.imag) | ~is_unmapped(self._grid.points)
            ] = 1
            self._grid.update(returns[is_at_rest], against, self._here)
            self._at_rest = None

    def move(self, before: Array, after: Array) -> None:
        """The estimate has jumped between those poses. What was seen stays where it is from the hull."""
        turn = cmath.exp(1j * (after[2] - before[2]))
        shift = complex(*after[:2]) - turn * complex(*before[:2])
        self._grid.points, self._at_rest = turn * self._grid.points + shift, None
        for track in self._tracks:
            track.move(turn, shift)

    def boats(self, now: float) -> tuple[Boat, ...]:
        if self._at_rest is None:
            self._at_rest = sorted(self._grid.rectangles(), key=self._distance)[:MOST_BOXES]
        under_way = (track.boat(now) for track in self._tracks if track.velocity)
        unseen = [rectangle(points).boat(UNSEEN_WATER)] if len(points := self.blind_sector.unseen) else []
        return *under_way, *unseen, *(box.boat(NAME) for box in self._at_rest)

    def _distance(self, box: Rectangle) -> float:
        return abs(box.centre - self._here) - abs(box.size) / 2

    def _without_spray(self, returns: Points) -> Points:
        others = np.concatenate([returns, *self._earlier])
        self._earlier.append(returns)
        near = NEIGHBOUR + SPREAD * np.abs(returns - self._here)
        return returns[(np.abs(returns[:, None] - others) < near[:, None]).sum(axis=1) > 1]

    def _track(self, time: float, returns: Points, sensor: complex) -> np.ndarray:
        """Gives which returns are of nothing under way. Where two tracks meet, one under way goes on."""
        tracks = sorted(self._tracks, key=lambda each: (not each.velocity, each.began))
        gaps = [np.abs(returns[:, None] - each.points(time, 0.5)).min(axis=1) for each in tracks]
        owners = np.full(len(returns), -1)
        for cluster in sorted(clusters(returns, GAP), key=lambda each: np.abs(returns[each] - sensor).min()):
            fitting = (index for index, gap in enumerate(gaps) if gap[cluster].min() < GATE)
            owners[cluster] = owner = next(fitting, -1)
            if owner < 0 and not self._grid.holds(returns[cluster]):
                self._begin_track(time, returns[cluster])
        for owner in set(owners.tolist()) - {-1}:
            tracks[owner].update(time, returns[owners == owner], sensor)
        return ~np.isin(owners, [index for index, each in enumerate(tracks) if each.velocity])

    def _begin_track(self, time: float, points: Points) -> None:
        """The oldest at rest makes room for it, as the grid holds that."""
        self._count += 1
        self._tracks.append(ClusterTrack(f"seen vessel {self._count}", time, points))
        if len(self._tracks) > MOST_TRACKS:
            self._tracks.remove(min(self._tracks, key=lambda each: (bool(each.velocity), each.began)))

    def _drop_tracks(self, view: View, pose: Array) -> None:
        for track in self._tracks:
            if track.velocity and track.time < view.time:
                track.missed += float(view.emptiness(from_hull(track.points(view.time), pose)).mean())
        self._tracks = [
            each
            for each in self._tracks
            if each.missed < GONE and abs(view.time - each.time) < (COASTING if each.velocity else UNSEEN)
        ]
