"""One reading of the boat's motion, put together from odometry, poses, twists, fixes and Imus."""

import math
from collections import deque
from collections.abc import Iterable
from functools import cache
from typing import NamedTuple

import numpy as np
import pyproj

from dock_planner.harbour.maps.datum import Datum
from dock_planner.ship.state import POSE, POSITION, PSI, VELOCITY
from dock_planner.support.arrays import Array
from dock_planner.support.errors import InputError
from dock_planner.wire.axes import rotation, swap_world, tilt_of, yaw_of
from dock_planner.wire.decode import raw_state
from dock_planner.wire.lever_arm import ANGULAR, HEAVE, MOTION_SIZE, PITCH, PITCH_RATE, ROLL, ROLL_RATE
from dock_planner.wire.messages import Message
from dock_planner.wire.settings import NO_DATUM, OdometrySettings

# Of NavSatStatus; 2 is RTK, but also RTK float, DGPS and PPP, and -2 is a status that was never set.
NO_FIX = -1
NOT_MEASURED = -1  # as the first of an Imu's covariances
MOUNTINGS = math.pi / 2  # whole multiples of this roll are a sensor on its side or upside down, and no heel
NORTHWARD = 1e-5  # degrees of latitude; about a metre

LEAST_EASTING = 100_000.0  # m; no zone has less, and no local frame is so wide
ZONES = 60

RECEIVER_MEMORY = 3.0  # s for which one that has been heard counts as there
ARDUPILOTS_OTHERS = tuple("12345678")  # its DDS numbers them, from 0

SKEW = 0.3  # s by which the stamps of one reading's parts may differ
STREAM_MEMORY = 400  # messages of a topic: a second of a quick Imu, for a fix that comes late
SAME_RATE = 1.2  # times the position's period, within which another topic keeps up with it


class Unusable(ValueError):
    """Says what kind of message is dropped."""


class Part(NamedTuple):
    """What one message tells of the motion, in the order that `lever_arm.py` gives."""

    values: Array  # NaN where it tells nothing
    deviation: Array  # zero where it declares nothing
    north: float = 0.0  # rad to add to a heading, since meridians converge
    age: float = 0.0  # s by which the attitude is older than the position


def read_part(topic: str, message: Message, settings: OdometrySettings) -> Part:
    part = _as_told(topic, message, settings)
    if topic == settings.format and settings.datum != NO_DATUM and is_on_grid(message):
        place = part.values[POSITION]
        east, north = place if settings.axes == "enu" else swap_world(place)
        places = geographic(east, north, Datum(*settings.datum))
        part.values[POSITION], turn = from_datum("UTM odometry", places, settings)
        return part._replace(north=turn)
    return part


def _as_told(topic: str, message: Message, settings: OdometrySettings) -> Part:
    match topic:
        case "odom":
            twist = None if settings.twist_frame == "none" else message.twist.twist
            told = [*POSE, *VELOCITY] if twist else POSE
            state = raw_state(message.pose.pose, twist)
            part = _part("odometry", told, state[told], _odometry_deviation(message)[told])
            return _out_of_plane(part, message.pose.pose.orientation, twist)
        case "pose":
            part = _part("a pose", POSE, raw_state(message.pose)[POSE])
            return _out_of_plane(part, message.pose.orientation)
        case "twist":
            twist = message.twist
            part = _part("a twist", VELOCITY, np.array([twist.linear.x, twist.linear.y, twist.angular.z]))
            return _out_of_plane(part, twist=twist)
        case "imu":
            return _of_imu(message, settings)
    return _of_fix(message, settings)


def _part(what: str, told: list[int], values: Array, deviations: Array | float = 0.0) -> Part:
    if not np.isfinite(values).all():
        raise Unusable(f"{what} that is not finite" + ", or has no orientation" * (PSI in told))
    part = Part(np.full(MOTION_SIZE, math.nan), np.zeros(MOTION_SIZE))
    part.values[told], part.deviation[told] = values, deviations
    return part


def _out_of_plane(part: Part, turn: Message | None = None, twist: Message | None = None) -> Part:
    """Adds the roll and pitch of an orientation, and the rest of a twist. Any of that may be missing."""
    if turn:
        roll, pitch = tilt_of(turn.x, turn.y, turn.z, turn.w)
        part.values[[ROLL, PITCH]] = math.remainder(roll, MOUNTINGS), pitch
    if twist:
        rest = np.array([twist.linear.z, twist.angular.x, twist.angular.y])
        part.values[[HEAVE, ROLL_RATE, PITCH_RATE]] = np.where(np.isfinite(rest), rest, math.nan)
    return part


def _deviations(covariance: Array) -> Array:
    """Along the diagonal of a flat matrix."""
    return np.sqrt(np.fmax(np.asarray(covariance, float)[:: math.isqrt(len(covariance)) + 1], 0))


def _odometry_deviation(message: Message) -> Array:
    """The worse of two axes stands for both."""
    pose, twist = _deviations(message.pose.covariance), _deviations(message.twist.covariance)
    return np.array([pose[:2].max(), twist[:2].max()] * 2 + [pose[5], twist[5]])


def _of_imu(message: Message, settings: OdometrySettings) -> Part:
    if message.orientation_covariance[0] == NOT_MEASURED:
        raise Unusable("an Imu that measures no orientation")
    turn, spin = message.orientation, message.angular_velocity
    quaternion, rates = (turn.x, turn.y, turn.z, turn.w), np.array([spin.x, spin.y, spin.z])
    yaw, deviation = yaw_of(*quaternion), _deviations(message.orientation_covariance)[2]
    told, values, deviations = [PSI], [yaw], [deviation]
    if message.angular_velocity_covariance[0] != NOT_MEASURED and math.isfinite(yaw):
        roll, pitch = tilt_of(*quaternion)
        upright = roll - math.remainder(roll, MOUNTINGS), 0.0, 0.0
        to_twist_frame = rotation(*((roll, pitch, yaw) if settings.twist_frame == "world" else upright))
        values.extend(to_twist_frame @ np.where(np.isfinite(rates), rates, math.nan))
        told += ANGULAR
        deviations.extend(_deviations(message.angular_velocity_covariance))
    return _out_of_plane(_part("an Imu", told, np.array(values), np.array(deviations)), turn)


def _of_fix(message: Message, settings: OdometrySettings) -> Part:
    if message.status.status == NO_FIX:
        raise Unusable("a NavSatFix that has no fix")
    here = [message.longitude, message.latitude]
    position, north = from_datum("a fix", np.array([here, np.add(here, [0, NORTHWARD])]), settings)
    deviation = _deviations(message.position_covariance)[:2].max()
    if not (deviation and message.position_covariance_type):
        deviation = max(deviation, settings.fix_error[np.clip(message.status.status, 0, 2)])
    return _part("a fix", POSITION, position, deviation)._replace(north=north)


def from_datum(what: str, places: Array, settings: OdometrySettings) -> tuple[Array, float]:
    """A position and its `Part.north`, from its longitude and latitude and those of a point north of it."""
    try:
        position, further = Datum(*settings.datum).local(places)
    except InputError as error:
        raise Unusable(f"{what} that is not finite, or far from odometry.datum") from error
    north = math.atan2(*swap_world(further - position))
    return (swap_world(position), -north) if settings.axes == "enu" else (position, north)


def is_on_grid(message: Message) -> bool:
    """Whether an Odometry or a PoseStamped is in UTM, whose north is not true: at Oslo it is 1.5° off."""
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


class Receivers:
    """Admits one among those that share the position's topic, told apart by `frame_id`.

    Their antennas stand apart, and `odometry.sensor` is the place of one, so none is guessed at.
    """

    def __init__(self, chosen: str) -> None:
        self._chosen = chosen
        self._heard: dict[str, float] = {}

    def admits(self, frame: str, now: float) -> bool:
        self._heard = {name: at for name, at in self._heard.items() if abs(now - at) < RECEIVER_MEMORY}
        self._heard[frame] = now
        if chosen := self._chosen or ("0" if frame == "0" or frame in ARDUPILOTS_OTHERS else ""):
            if chosen not in self._heard:
                raise Unusable(f"positions that are not in the frame {chosen!r}; check odometry.receiver")
            return frame == chosen
        if len(self._heard) > 1:
            raise Unusable("positions in several frames on one topic; name one in odometry.receiver")
        return True


class _Stream(deque[tuple[float, Part]]):
    """A topic's latest parts, each with its stamp."""

    @property
    def period(self) -> float:
        return self[-1][0] - self[-2][0] if len(self) > 1 else math.nan

    def is_due(self, time: float) -> bool:
        """Whether its next message is on its way, and will be nearer to `time` than the last."""
        return self.period > 0 and 0.5 < (time - self[-1][0]) / self.period < 1.5

    def nearest(self, time: float) -> tuple[float, Part] | None:
        found = min(reversed(self), key=lambda each: abs(each[0] - time), default=None)
        return found if found and abs(found[0] - time) <= SKEW else None


class Assembly:
    """Each message of the first topic, the position's, makes a reading at its own stamp.

    Every other quantity comes from the first topic that tells it, by the message that is nearest in time.
    """

    def __init__(self, topics: Iterable[str]) -> None:
        self._streams = {topic: _Stream(maxlen=STREAM_MEMORY) for topic in topics}
        self._position, *self._others = self._streams.values()
        self._is_waiting = False

    def add(self, topic: str, time: float, part: Part) -> tuple[float, Part] | None:
        """The reading that this message completes, if any."""
        self._streams[topic].append((time, part))
        self._is_waiting |= self._streams[topic] is self._position
        if not self._is_waiting:
            return None
        time, part = self._position[-1]
        period = SAME_RATE * self._position.period
        if any(other.period < period and other.is_due(time) for other in self._others):
            return None
        self._is_waiting = False
        if math.isnan(part.values[PSI]) and not self._others[0]:  # the heading's topic may be found later
            return None
        return time, self._completed(time, part)

    def _completed(self, time: float, position: Part) -> Part:
        values, deviation = position.values.copy(), position.deviation.copy()
        stamps = np.full(MOTION_SIZE, time)
        for stamp, part in filter(None, (other.nearest(time) for other in self._others)):
            new = np.isnan(values) & ~np.isnan(part.values)
            values[new], deviation[new], stamps[new] = part.values[new], part.deviation[new], stamp
        if math.isnan(values[PSI]):
            raise Unusable(f"a fix with no heading stamped within {SKEW:g} s of it; are both on one clock?")
        return Part(values, deviation, position.north, time - stamps[PSI])
