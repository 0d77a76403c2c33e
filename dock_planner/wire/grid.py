"""Odometry in UTM, whose north is not true north: at Oslo it is 1.5° off."""

import math
from functools import cache

import numpy as np
import pyproj

from dock_planner.harbour.maps.datum import Datum
from dock_planner.support.arrays import Array
from dock_planner.wire.messages import Message

LEAST_EASTING = 100_000.0  # m; no zone has less, and no local frame is so wide
ZONES = 60


def is_on_grid(message: Message) -> bool:
    """Of an Odometry or a PoseStamped."""
    place = getattr(message.pose, "pose", message.pose).position
    is_named = message.header.frame_id.lower().lstrip("/").startswith("utm")
    return is_named or LEAST_EASTING <= math.hypot(place.x, place.y) < math.inf


def geographic(easting: float, northing: float, datum: Datum) -> Array:
    """(longitude, latitude) of the point, and of one a metre to the grid's north of it."""
    grid = [easting, easting], [northing, northing + 1]
    places = (np.transpose(zone(*grid, inverse=True)) for zone in _zones(datum))
    return min(places, key=lambda place: math.hypot(*datum.projected(place)[0]))


@cache
def _zones(datum: Datum) -> list[pyproj.Proj]:
    """The datum's, and those beside it: Norway's are irregular, and a driver may keep to its first."""
    own = math.floor((datum.longitude + 180) / 360 * ZONES)
    return [
        pyproj.Proj(proj="utm", zone=zone % ZONES + 1, south=datum.latitude < 0, ellps="WGS84")
        for zone in (own, own - 1, own + 1)
    ]
