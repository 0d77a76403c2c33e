"""The scans of a log that are worth keeping, each with the odometry of its time."""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np
import shapely
from scipy.ndimage import maximum_filter1d

from dock_planner.control.signals import Scan
from dock_planner.harbour.rays import BEARINGS, FieldOfView, nearest
from dock_planner.logs.log import Log
from dock_planner.ship.particulars import Ship
from dock_planner.ship.state import POSE, PSI, R, U, V
from dock_planner.simulation.track import Track
from dock_planner.support.arrays import Array, Points, as_complex, interpolate
from dock_planner.wire.messages import LIDAR_TOPICS

STEP, LEVER = 0.4, 3.0  # m between two keyframes; a turn counts at so many metres off
MOST = 1200  # keyframes of a lidar; a longer log takes longer steps
AT_BERTH = 3.0  # s at the log's start, of which the scans are kept though she does not move
INTERVAL = 0.15  # s at least between two keyframes
BEAM = 13  # bins of bearing that must be silent, not to be lost rays
FARTHEST = 60.0  # m


class Keyframe(NamedTuple):
    stamp: float  # real seconds, on the track's clock
    time: float  # from the first
    points: Points  # the nearest return on each bearing, ahead + i starboard
    origin: complex
    silences: Points  # the ends of rays that met nothing
    measured: Array  # the pose, by the fix and the compass
    reckoned: Array  # the pose, by integrating the speeds and the yaw rate, in a frame of its own


def keyframes(log: Log, track: Track, ship: Ship) -> list[Keyframe]:
    """`track` is the log's own."""
    scale, times, reckoned = ship.scale, track.times, _dead_reckoning(track)
    units, hull = np.array([scale.length, scale.length, 1]), shapely.Polygon(ship.hull_points)
    poses = np.hstack([track.states[:, POSE] / units, reckoned / units])
    steps = np.diff(poses[:, 3:], axis=0, prepend=poses[:1, 3:])
    sailed = np.cumsum(np.hypot(steps[:, 0], steps[:, 1]) + LEVER * np.abs(steps[:, 2]))
    step, timeline, began = max(STEP, sailed[-1] / MOST), log.timeline(), math.nan
    kept, last = list[Keyframe](), dict[complex, tuple[float, float]]()
    for now, scan in log.signals(["odom", *LIDAR_TOPICS]):
        timeline.follow(now, scan)
        if not (isinstance(scan, Scan) and times[0] <= (stamp := scan.time + timeline.shift) <= times[-1]):
            continue
        began, origin = began if kept else stamp, complex(*scan.origin) / scale.length
        time, distance = (stamp - began) / scale.time, float(np.interp(stamp, times, sailed))
        then, there = last.get(origin, (-math.inf, -math.inf))
        if time - then >= INTERVAL and (time < AT_BERTH or distance - there >= step):
            last[origin], points = (time, distance), scan.points[~shapely.intersects_xy(hull, scan.points)]
            rays = as_complex(points) / scale.length - origin
            points = nearest(rays[np.abs(rays) < FARTHEST])[0] + origin
            kept.append(
                Keyframe(
                    stamp, time, points, origin, points[:0], *np.split(interpolate(stamp, times, poses), 2)
                )
            )
    return _with_silences(sorted(kept, key=lambda each: each.time))


def _dead_reckoning(track: Track) -> Array:
    def integral(rates: np.ndarray) -> np.ndarray:
        return np.append(0, np.cumsum((rates[1:] + rates[:-1]) / 2 * np.diff(track.times)))

    headings = track.states[0, PSI] + integral(track.states[:, R])
    places = integral(as_complex(track.states[:, [U, V]]) * np.exp(1j * headings))
    return np.column_stack([places.real, places.imag, headings])


def _with_silences(frames: list[Keyframe]) -> list[Keyframe]:
    fields, whole = defaultdict[complex, FieldOfView](FieldOfView), []
    ranges = [nearest(frame.points - frame.origin)[1] for frame in frames]
    for frame, met in zip(frames, ranges, strict=True):
        fields[frame.origin].update(met)
    for frame, met in zip(frames, ranges, strict=True):
        reaches = fields[frame.origin].reaches(BEAM) * ~maximum_filter1d(met < np.inf, BEAM, mode="wrap")
        whole.append(frame._replace(silences=frame.origin + (reaches * BEARINGS)[reaches > 0][::2]))
    return whole
