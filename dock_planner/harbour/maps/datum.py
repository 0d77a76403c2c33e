"""From latitude and longitude to metres north and east."""

from dataclasses import dataclass

import numpy as np
import pyproj

from dock_planner.ship.state import toward
from dock_planner.support.arrays import Array
from dock_planner.support.errors import InputError

ELLIPSOID = pyproj.Geod(ellps="WGS84")
REACH = 50_000.0  # m from the datum; this far out, the map and the tangent plane differ by half a metre
OUT_OF_REACH = (
    f"is not within {REACH / 1000:g} km of the datum;"
    " GeoJSON has the longitude first, in degrees, and the datum has the latitude first"
)


@dataclass(frozen=True)
class Datum:
    """The point, in degrees on WGS 84, that becomes north 0, east 0."""

    latitude: float
    longitude: float

    def __post_init__(self) -> None:
        if not (abs(self.latitude) <= 90 and abs(self.longitude) <= 180):
            raise InputError(f"datum: {self.latitude:g} {self.longitude:g} is not a latitude and a longitude")

    def local(self, positions: Array) -> Array:
        """As `projected`, for positions that must be within reach."""
        points = self.projected(positions)
        if not np.max(distances := np.hypot(*points.T)) <= REACH:
            longitude, latitude = positions[np.argmax(distances)]
            raise InputError(f"longitude {longitude:g}, latitude {latitude:g} {OUT_OF_REACH}")
        return points

    def projected(self, positions: Array) -> Array:
        """(north, east) of each (longitude, latitude), true in distance and bearing from the datum."""
        datum = np.broadcast_to([self.longitude, self.latitude], positions.shape)
        bearing, _, distance = ELLIPSOID.inv(*datum.T.tolist(), *positions.T.tolist())
        return toward(np.radians(bearing), np.array(distance))
