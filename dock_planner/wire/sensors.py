"""Odometry, wind, scans and other vessels as boats report them, turned into readings in our axes."""

import math
from collections import Counter
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from dock_planner.control.signals import BerthDetection, Odometry, Scan, WindReading
from dock_planner.harbour.traffic import Sighting
from dock_planner.ship.state import POSITION, toward
from dock_planner.support.arrays import Array
from dock_planner.wire.axes import harbour_frame, swap_axes, swap_body, swap_world
from dock_planner.wire.decode import raw_state
from dock_planner.wire.detections import read_detection
from dock_planner.wire.lever_arm import Attitudes, at_midship
from dock_planner.wire.messages import ODOMETRY_TOPICS, Message, stamped_time
from dock_planner.wire.nmea import NmeaDecoder, WindReference
from dock_planner.wire.odometry import Assembly, Part, Receivers, Unusable, read_part
from dock_planner.wire.scans import half_sweep, read_scan
from dock_planner.wire.settings import Placement, WireSettings

MAX_WIND = 150.0  # m/s; past any wind on record, so a sensor's code for "no reading"
UNTOLD_DEVIATION = 1e6  # marks what no sensor tells, whose value is then zero
LEAST_UNTOLD_DEVIATION = 100.0  # a sensor that declares this much means the same

T = TypeVar("T")


def unmeasured(odometry: Odometry) -> np.ndarray:
    """For each part of its state."""
    return np.zeros(6, bool) if odometry.deviation is None else odometry.deviation >= LEAST_UNTOLD_DEVIATION


class SensorDecoder:
    """A reading that cannot be used gives None, and is counted in `dropped` under its cause."""

    def __init__(self, settings: WireSettings, dropped: Counter[str] | None = None) -> None:
        self.dropped: Counter[str] = Counter() if dropped is None else dropped
        self._settings = settings
        self._harbour = harbour_frame(settings.harbour)
        self._assembly = Assembly(ODOMETRY_TOPICS[settings.odometry.format])
        self._position = next(iter(ODOMETRY_TOPICS[settings.odometry.format]))
        self._receivers = Receivers(settings.odometry.receiver)
        self._attitudes = Attitudes(settings.odometry)
        self._nmea = NmeaDecoder(self.dropped)
        self._vrx: dict[str, float] = {}

    def odometry(self, message: Message, received: float, topic: str = "odom") -> Odometry | None:
        """`topic` is the message's key in `ODOMETRY_TOPICS`. Of several, one completes each reading."""
        if topic == "twist" and self._settings.odometry.twist_frame == "none":
            return None
        try:
            if topic == self._position and not self._receivers.admits(message.header.frame_id, received):
                return None
            part = read_part(topic, message, self._settings.odometry)
            reading = self._assembly.add(topic, stamped_time(message, received), part)
        except Unusable as error:
            self.dropped[str(error)] += 1
            return None
        return self._at_midship(*reading) if reading else None

    def _at_midship(self, time: float, reading: Part) -> Odometry:
        self._attitudes.add(time, motion := np.nan_to_num(reading.values), reading.age)
        state = at_midship(motion, reading.age, reading.north, self._settings.odometry)
        untold = np.isnan(reading.values[:6])
        state[untold] = 0.0
        deviation = np.where(untold, UNTOLD_DEVIATION, reading.deviation[:6])
        return Odometry(time, self._harbour.states_in(state), deviation)

    def scan(self, message: Message, received: float, topic: str = "points") -> Scan | None:
        """`topic` is the message's in `LIDAR_TOPICS`. The odometry so far gives roll and pitch."""
        stamp = stamped_time(message, 0.0)
        time = stamp + half_sweep(message) if stamp else received
        return self._looking_out(read_scan, message, time, self._settings.lidar(topic))

    def detection(self, message: Message, received: float) -> BerthDetection | None:
        time, settings = stamped_time(message, received), self._settings
        return self._looking_out(read_detection, message, time, settings.camera, settings.marker)

    def _looking_out(self, read: Callable[..., T], message: Message, time: float, *setup: object) -> T | None:
        try:
            return read(message, time, self._attitudes.tilt(time), *setup)
        except Unusable as error:
            self.dropped[str(error)] += 1
            return None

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
                reading = self._from_nmea(time, message.data)
            case "mwv_sentence":
                reading = self._from_nmea(time, message.sentence)
            case "none":
                return None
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
        return self._true(time, -swap_world(toward(towards, speed)))

    def _from_nmea(self, time: float, text: str) -> WindReading | None:
        if (wind := self._nmea.read(text, time)) is None:
            return None
        if wind.reference is WindReference.TRUE_FROM_NORTH:
            return self._true(time, wind.upwind)
        apparent = wind.reference is WindReference.APPARENT
        return WindReading(time, wind.upwind, apparent, in_body=not apparent, mast=self._settings.wind.mast)

    def _true(self, time: float, upwind: Array) -> WindReading:
        return WindReading(time, self._harbour.wind_in(upwind), apparent=False)


def _plane(vector: Message) -> Array:
    """Infinity becomes NaN, which passes through arithmetic without warnings."""
    return np.array([part if math.isfinite(part) else math.nan for part in (vector.x, vector.y)], dtype=float)


def sightings(
    message: Message, time: float, placement: Placement, dropped: Counter[str], frame: str = ""
) -> list[Sighting]:
    """One for every vessel, with NaN for what is not known. Those with no position are counted in `dropped`.

    A position in another frame than `frame`, if both have names, is none.
    The traffic tracker judges the rest.
    """
    found, harbour, theirs = [], harbour_frame(placement), message.header.frame_id
    for vessel in message.vessels:
        state = raw_state(vessel.pose, vessel.twist)
        state[~np.isfinite(state)] = np.nan
        if frame and theirs and theirs.lstrip("/") != frame.lstrip("/"):
            state[POSITION] = np.nan
            dropped[f"traffic that is not in the frame '{frame}'"] += 1
        elif np.isnan(state[POSITION]).any():
            dropped["a vessel with no position"] += 1
        state = harbour.states_in(swap_axes(state))
        found.append(Sighting(time, vessel.name, state, vessel.length, vessel.beam))
    return found
