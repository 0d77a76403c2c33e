"""Odometry and wind as boats give them, turned into readings in the harbour's axes."""

import math
from collections import Counter

import numpy as np
import pynmea2

from dock_planner.control.signals import Odometry, WindReading
from dock_planner.ship.state import POSITION, PSI, R, U, V, rotate, wind_vector
from dock_planner.support.arrays import Array
from dock_planner.wire.axes import harbour_frame, swap_axes, swap_body, swap_world
from dock_planner.wire.decode import raw_state
from dock_planner.wire.messages import Message, stamped_time
from dock_planner.wire.settings import WireSettings

MWV_UNITS = {"M": 1.0, "K": 1 / 3.6, "N": 1852 / 3600, "S": 1609.344 / 3600}  # in m/s
MAX_WIND = 150.0  # m/s; past any wind on record, so a sensor's code for "no reading"


class SensorDecoder:
    """A reading that cannot be used gives None, and is counted in `dropped` under its cause."""

    def __init__(self, settings: WireSettings) -> None:
        self._settings = settings
        self._harbour = harbour_frame(settings.harbour)
        self._vrx: dict[str, float] = {}
        self.dropped: Counter[str] = Counter()

    def odometry(self, message: Message, received: float) -> Odometry | None:
        settings = self._settings.odometry
        state = raw_state(message.pose.pose, message.twist.twist)
        if not np.isfinite(state).all():
            self.dropped["odometry that is not finite, or has no orientation"] += 1
            return None
        if settings.twist_frame == "world":
            state[[U, V]] = rotate(state[[U, V]], -state[PSI])
        if settings.axes == "enu":
            state = swap_axes(state)

        askew = math.radians(settings.heading_offset_deg)
        ahead, starboard = settings.sensor
        state[PSI] -= askew
        state[POSITION] -= rotate(np.array([ahead, starboard]), state[PSI])
        state[[U, V]] = rotate(state[[U, V]], askew) - state[R] * np.array([-starboard, ahead])
        return Odometry(stamped_time(message, received), self._harbour.states_in(state), _deviation(message))

    def wind(self, message: Message, received: float, topic: str = "wind") -> WindReading | None:
        """`topic` is the message's key in `WIND_TOPICS`, which tells VRX's two messages apart."""
        time = stamped_time(message, received)
        match self._settings.wind.format:
            case "apparent" | "true":
                reading = self._from_vector(time, message.vector)
            case "mavros":
                reading = self._true(time, -swap_world(_plane(message.twist.twist.linear)))
            case "vrx":
                reading = self._from_vrx(time, topic, float(message.data))
            case "mwv":
                reading = self._from_mwv(time, message.data)
            case "mwv_sentence":
                reading = self._from_mwv(time, message.sentence)
        if reading is not None and not math.hypot(*reading.vector) <= MAX_WIND:
            self.dropped["wind that is not finite, or past belief"] += 1
            return None
        return reading

    def _from_vector(self, time: float, vector: Message) -> WindReading | None:
        settings = self._settings.wind
        upwind = -_plane(vector)
        if settings.format == "true":
            return self._true(time, swap_world(upwind) if settings.axes == "enu" else upwind)
        return WindReading(time, swap_body(upwind) if settings.axes == "enu" else upwind, mast=settings.mast)

    def _from_vrx(self, time: float, topic: str, value: float) -> WindReading | None:
        self._vrx[topic] = value if math.isfinite(value) else math.nan
        if len(self._vrx) < 2:
            return None
        # Each half is used once, so that the loss of either shows as lost wind.
        speed, towards = self._vrx.pop("wind_speed"), math.radians(self._vrx.pop("wind_direction"))
        return self._true(time, -swap_world(wind_vector(speed, towards)))

    def _from_mwv(self, time: float, text: str) -> WindReading | None:
        if "MWV" not in text:  # a serial port's other sentences may share the topic
            return None
        try:
            angle, reference, speed, unit, status = pynmea2.parse(text.strip()).data[:5]
            if status != "A":
                self.dropped["MWV flagged invalid"] += 1
                return None
            apparent = {"R": True, "T": False}[reference]
            if not (0 <= float(angle) <= 360 and 0 <= float(speed) < math.inf):
                raise ValueError(text)
            vector = wind_vector(float(speed) * MWV_UNITS[unit], math.radians(float(angle)))
        except pynmea2.ChecksumError:
            self.dropped["MWV with a bad checksum"] += 1
        except (ValueError, KeyError, AttributeError):
            self.dropped["MWV with blank or malformed fields"] += 1
        else:
            return WindReading(time, vector, apparent, in_body=not apparent, mast=self._settings.wind.mast)
        return None

    def _true(self, time: float, upwind: Array) -> WindReading:
        return WindReading(time, self._harbour.wind_in(upwind), apparent=False)


def _deviation(odometry: Message) -> Array:
    """What it declares, with the worse of two axes standing for both. Zero where it declares nothing."""
    pose, twist = (
        np.sqrt(np.fmax(np.asarray(part.covariance, float)[::7], 0))
        for part in (odometry.pose, odometry.twist)
    )
    return np.array([pose[:2].max(), twist[:2].max()] * 2 + [pose[5], twist[5]])


def _plane(vector: Message) -> Array:
    """Infinity becomes NaN, which passes through arithmetic without warnings."""
    return np.array([part if math.isfinite(part) else math.nan for part in (vector.x, vector.y)], dtype=float)
