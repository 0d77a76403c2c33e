"""The scans of a log that are worth keeping, each with the odometry of its time."""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np
import shapely
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from dock_planner.control.signals import Scan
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
BINS, BEAM = 720, 13  # of bearing; and how many of them must be silent, not to be lost rays
FARTHEST = 60.0  # m
SURE_RANGE = 0.85  # of the farthest return, within which it would have seen anything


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
            points = _nearest(as_complex(points) / scale.length - origin) + origin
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


def _bins(rays: Points) -> np.ndarray:
    return np.round(np.angle(rays) * BINS / math.tau).astype(int) % BINS


def _nearest(rays: Points) -> Points:
    rays = rays[np.abs(rays) < FARTHEST]
    rays = rays[np.argsort(np.abs(rays))]
    return rays[np.unique(_bins(rays), return_index=True)[1]]


def _with_silences(frames: list[Keyframe]) -> list[Keyframe]:
    """A bearing on which a lidar never had a return is blind."""
    has_seen = defaultdict[complex, np.ndarray](lambda: np.zeros(BINS, bool))
    reaches, returns = defaultdict[complex, float](float), []
    for frame in frames:
        rays = frame.points - frame.origin
        returns.append(np.isin(np.arange(BINS), _bins(rays)))
        has_seen[frame.origin] |= returns[-1]
        reaches[frame.origin] = max(reaches[frame.origin], np.abs(rays).max(initial=0))
    looks = {
        origin: minimum_filter1d(maximum_filter1d(seen, 3, mode="wrap"), BEAM, mode="wrap")
        for origin, seen in has_seen.items()
    }
    bearings, whole = np.exp(1j * math.tau * np.arange(BINS) / BINS), []
    for frame, met in zip(frames, returns, strict=True):
        silent = bearings[looks[frame.origin] & ~maximum_filter1d(met, BEAM, mode="wrap")][::2]
        whole.append(frame._replace(silences=frame.origin + SURE_RANGE * reaches[frame.origin] * silent))
    return whole
