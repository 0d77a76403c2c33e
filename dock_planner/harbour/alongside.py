"""How a ship lies on a berth's fenders; and such a berth, from one that is only marked near the shore."""

import math

import numpy as np
import shapely
from shapely.ops import substring

from dock_planner.harbour.contact import Touch, near
from dock_planner.harbour.fenders import FendersEntry, edges_of
from dock_planner.harbour.harbour import BerthEntry, Harbour, outlines
from dock_planner.ship.capability import Capability
from dock_planner.ship.particulars import Ship
from dock_planner.ship.state import POSITION, PSI, wrap
from dock_planner.support.arrays import Array
from dock_planner.support.errors import InputError

DEPTH, LEAST_DEPTH = 1 / 45, 0.08  # of a ship's length, and m: those of a usual fender
TOUCH_SPEED, LARGE = 0.3, 25.0  # m/s for which marinas are built, for boats up to so many metres
SLOWEST = 0.1  # m/s, for a large ship
FARTHEST = 0.5  # lengths from the hull to the shore
LENGTH = 1.5  # lengths, along the shore to either side
ALIGNING = math.radians(10)  # by which the berth is turned to lie flat, and the face may bend
SLIP = 0.25  # beams from the hull, within which the shore is part of the same berth
DECIMALS = 3
END_ON = 0.9  # the cosine of its angle to the keel, with which the bow or the stern is pressed


def onto_fenders(ship: Ship, harbour: Harbour, berth: Array) -> Array | None:
    """The unit vector (ahead, starboard) to those that the hull lies on; None if it reaches none there."""
    if (fenders := harbour.fenders_at(ship, berth)) is None:
        return None
    gaps, normals, _ = Touch(ship).points(berth, near(fenders, outlines(ship, berth)))
    if gaps.min() > ship.tolerances.docked.across / 2:
        return None
    onto = -normals[gaps <= gaps.min() + fenders.depth / 4, :2].sum(axis=0)
    return onto / max(math.hypot(*onto), 1e-9)


def is_end_on(onto: Array | None) -> bool:
    return onto is not None and bool(abs(onto[0]) > END_ON)


def can_hold(able: Capability, onto: Array | None) -> bool:
    """Any vessel can press its bow or its stern on fenders."""
    return is_end_on(onto) or able.is_fully_actuated


def usual_fenders(ship: Ship) -> tuple[float, float]:
    """Their depth and their touch speed."""
    speed = max(TOUCH_SPEED * min(LARGE / ship.length, 1), SLOWEST)
    return round(max(DEPTH * ship.length, LEAST_DEPTH), 2), round(speed, 2)


def laid_alongside(
    water: shapely.Geometry, ship: Ship, berth: Array, depth: float, touch_speed: float
) -> BerthEntry:
    """Moved to the nearest shore, which gets fenders for as far as it runs straight or lines a slip."""
    core, berth = shapely.Polygon(outlines(ship, berth)).buffer(-ship.beam / 4), berth.copy()
    ring = min(shapely.get_rings(shapely.get_parts(water)), key=core.distance).simplify(depth / 4)
    if (gap := core.distance(ring) - ship.beam / 4) > FARTHEST * ship.length:
        raise InputError(f"the hull is {gap:.1f} m from the shore, too far to lie on fenders")
    points = shapely.get_coordinates(ring)
    edges = shapely.linestrings(edges_of(ring))
    nearest = int(shapely.distance(core, edges).argmin())
    bearings = np.arctan2(*np.diff(points, axis=0).T[::-1])
    if abs(turn := wrap(4 * (bearings[nearest] - berth[PSI])) / 4) < ALIGNING:
        berth[PSI] += turn
    way = shapely.shortest_line(shapely.Point(berth[POSITION]), edges[nearest])
    way = np.diff(way.coords, axis=0)[0] / way.length
    berth[POSITION] -= ship.length * way  # clear of the shore, if it was drawn on it
    berth[POSITION] += way * (shapely.Polygon(outlines(ship, berth)).distance(edges[nearest]) - depth)

    hull, count, ends = shapely.Polygon(outlines(ship, berth)), len(edges), []
    for step in (-1, 1):
        end = nearest
        while abs(end - nearest) < count // 2 - 1:
            last, following = end % count, (end + step) % count
            is_straight = abs(wrap(bearings[following] - bearings[last])) < ALIGNING
            if not (is_straight or hull.distance(edges[following]) < depth + SLIP * ship.beam):
                break
            end += step
        ends.append(end)
    face = shapely.LineString(points[np.arange(ends[0], ends[1] + 2) % count])
    reaches = shapely.line_locate_point(face, shapely.points(hull.exterior.coords))
    face = substring(face, max(reaches.min() - LENGTH * ship.length, 0), reaches.max() + LENGTH * ship.length)
    along = [tuple(point) for point in np.round(face.coords, DECIMALS).tolist()]
    north, east, heading = np.round([*berth[POSITION], math.degrees(berth[PSI]) % 360], DECIMALS).tolist()
    fenders = FendersEntry(along=along, depth=depth, touch_speed=touch_speed)
    return BerthEntry(north=north, east=east, heading_deg=heading % 360, fenders=fenders)
