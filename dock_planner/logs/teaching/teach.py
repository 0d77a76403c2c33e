"""A harbour file from a log in which the vessel leaves its berth. All here is in real units."""

import math
from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import cKDTree

from dock_planner.harbour.alongside import DECIMALS, FARTHEST, laid_alongside, usual_fenders
from dock_planner.harbour.harbour import HarbourFile, outlines
from dock_planner.logs.log import Log
from dock_planner.logs.teaching.free_space import free_space
from dock_planner.logs.teaching.keyframes import Keyframe, keyframes
from dock_planner.logs.teaching.registration import register
from dock_planner.logs.teaching.walls import straightened
from dock_planner.ship.particulars import Ship
from dock_planner.ship.state import POSE, VELOCITY
from dock_planner.simulation.track import Track
from dock_planner.support.arrays import Array, as_complex, as_pairs
from dock_planner.support.errors import InputError
from dock_planner.wire.messages import LIDAR_TOPICS

RESTING, STILL = 2.0, 0.1  # s at the start, and m/s at the bow; both for a 3 m ship
LEAST_TRIP = 2.0  # lengths from the berth
THINNEST, THICKEST = 0.25, 4.0  # times the depth of a usual fender, that the gap to the shore may be
MOST_TRANSIENT = 0.25  # of the returns
ON_WALL = 0.3  # m from a return, for a 3 m ship, within which the shore counts as seen


class Taught(NamedTuple):
    content: HarbourFile
    poses: Array  # (n, 3) of the keyframes, as registered
    returns: Array  # (m, 2), those that the walls were fitted to
    unseen: float  # the share of the shore that is only where the lidar's sight ended


def teach(
    log: Log, track: Track, ship: Ship, berth: str, depth: float | None, touch_speed: float | None
) -> Taught:
    """`track` is the log's own. With no `depth`, the fenders fill the gap between the hull and the shore."""
    if not log.topics.keys() & LIDAR_TOPICS:
        raise InputError(
            "it has no scans; name a LaserScan with --topic scan=NAME, or a PointCloud2 with points=NAME"
        )
    frames, length = keyframes(log, track, ship), ship.scale.length
    _require_departure(frames, track, ship)
    poses = register(frames)
    space = free_space(frames, poses, as_complex(ship.hull_points) / length)
    if space.transient > MOST_TRANSIENT or space.water.is_empty:
        raise InputError(
            f"the scans do not agree: {space.transient:.0%} of the returns lie where others saw water;"
            " check the lidar's mounting and heights, and that it stamps by the odometry's clock"
        )
    water = _rounded(shapely.transform(straightened(space), lambda points: length * points))
    poses, returns = poses * [length, length, 1], length * as_pairs(space.returns)
    state = np.zeros(6)
    state[POSE] = poses[[frame.time < RESTING for frame in frames]].mean(axis=0)
    depth = _depth(water, returns, ship, state, depth)
    entry = laid_alongside(water, ship, state, depth, touch_speed or usual_fenders(ship)[1])
    shore, *obstacles = ([*ring.coords[:-1]] for ring in shapely.get_rings(water))
    content = HarbourFile(water=shore, obstacles=obstacles, berths={berth: entry})
    return Taught(content, poses, returns, _unseen(water, returns, ON_WALL * length))


def _rounded(water: shapely.Polygon) -> shapely.Polygon:
    """For the file, and still valid."""
    water = max(shapely.get_parts(shapely.set_precision(water, 10.0**-DECIMALS)), key=lambda each: each.area)
    return shapely.transform(water, lambda points: np.round(points, DECIMALS))


def _require_departure(frames: list[Keyframe], track: Track, ship: Ship) -> None:
    if not any(len(frame.points) for frame in frames):
        raise InputError(
            "the scans have no returns; check the lidar's mounting and heights"
            if frames
            else "no usable scan is stamped within the odometry's time; are both on one clock?"
        )
    start, scale = frames[0].stamp, ship.scale
    is_first = (track.times >= start) & (track.times <= start + RESTING * scale.time)
    surge, sway, yaw_rate = track.states[is_first][:, VELOCITY].mean(axis=0) if is_first.any() else [0.0] * 3
    if (speed := math.hypot(surge, abs(sway) + abs(yaw_rate) * ship.length / 2)) > STILL * scale.speed:
        raise InputError(
            f"she moves at {speed:.2f} m/s as the scans begin;"
            " start recording while she lies at rest in her berth"
        )
    trip = scale.length * max(math.dist(frame.reckoned[:2], frames[0].reckoned[:2]) for frame in frames)
    if trip < LEAST_TRIP * ship.length:
        raise InputError(f"she goes only {trip:.1f} m from where she lay; drive her out and round about")


def _depth(water: shapely.Polygon, returns: Array, ship: Ship, state: Array, given: float | None) -> float:
    hull, usual = shapely.Polygon(outlines(ship, state)), usual_fenders(ship)[0]
    to_returns = hull.distance(shapely.multipoints(returns))
    if not to_returns < FARTHEST * ship.length:
        raise InputError(
            f"the lidar sees no shore within {FARTHEST * ship.length:.3g} m of where she lies at the start;"
            " start recording in her berth, with the lidar low enough to see its edge"
        )
    gap = hull.distance(water.boundary)
    if not water.contains(hull.centroid) or gap < to_returns - ON_WALL * ship.scale.length / 3:
        raise InputError("the lidar did not see the water all round her berth; turn and look back at it")
    if not given and gap > THICKEST * usual:
        raise InputError(
            f"she lies {gap:.2f} m from the shore at the start, so not on fenders;"
            " haul her in before recording, or give their depth with --fenders"
        )
    return given or round(max(gap, THINNEST * usual), DECIMALS)


def _unseen(water: shapely.Polygon, returns: Array, reach: float) -> float:
    places = shapely.line_interpolate_point(water.boundary, np.arange(0, water.length, reach))
    return float((cKDTree(returns).query(shapely.get_coordinates(places))[0] > reach).mean())
