"""A bag's wind, of any format, as an anemometer at the mast would have felt it."""

from contextlib import suppress

import numpy as np
from rosbags.serde import SerdeError

from dock_planner.control.signals import Odometry, WindReading
from dock_planner.logs.topics import ODOMETRY_ROLES, WIND_ROLES
from dock_planner.logs.typestore import typestore
from dock_planner.ship.state import PSI, R, apparent_wind, rotate
from dock_planner.wire.sensors import SensorDecoder
from dock_planner.wire.settings import WindFormat, WireSettings


class ApparentWind:
    def __init__(self, settings: WireSettings, form: WindFormat) -> None:
        self._mast = settings.wind.mast
        self._sensors = SensorDecoder(settings.with_wind_format(form))
        self._odometry: Odometry | None = None

    def read(self, role: str, data: bytes, kind: str, received: float) -> WindReading | None:
        """It must be given the odometry's messages too."""
        with suppress(SerdeError, ValueError):
            message = typestore().deserialize_cdr(data, kind)
            if role in ODOMETRY_ROLES:
                self._odometry = self._sensors.odometry(message, received, role) or self._odometry
            elif role in WIND_ROLES and (reading := self._sensors.wind(message, received, role)):
                return reading if reading.apparent else self._felt(reading)
        return None

    def _felt(self, reading: WindReading) -> WindReading | None:
        if self._odometry is None:
            return None
        state, (ahead, starboard) = self._odometry.state, self._mast
        wind = rotate(reading.vector, state[PSI]) if reading.in_body else reading.vector
        at_mast = apparent_wind(wind, state) + state[R] * np.array([-starboard, ahead])
        return WindReading(reading.time, at_mast)
