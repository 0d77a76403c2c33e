"""What each kind of message tells of the boat's motion, in the order of a state and the sensor's own axes."""

import math
from typing import NamedTuple

import numpy as np

from dock_planner.harbour.maps.datum import Datum
from dock_planner.ship.state import POSE, POSITION, PSI, VELOCITY, R
from dock_planner.support.arrays import Array
from dock_planner.support.errors import InputError
from dock_planner.wire.axes import swap_world, vertical_part, yaw_of
from dock_planner.wire.decode import raw_state
from dock_planner.wire.grid import geographic, is_on_grid
from dock_planner.wire.messages import Message
from dock_planner.wire.settings import NO_DATUM, OdometrySettings

NO_FIX = (
    -1
)  # of NavSatStatus; 2 is RTK, but also RTK float, DGPS and PPP, and -2 is a status that was never set
NOT_MEASURED = -1  # as the first of an Imu's covariances
NORTHWARD = 1e-5  # degrees of latitude; about a metre


class Unusable(ValueError):
    """Says what kind of message is dropped."""


class Part(NamedTuple):
    values: Array  # NaN where it tells nothing
    deviation: Array  # zero where it declares nothing
    north: float = 0.0  # rad to add to a heading, since meridians converge


def read_part(topic: str, message: Message, settings: OdometrySettings) -> Part:
    part = _as_told(topic, message, settings)
    if topic == settings.format and settings.datum != NO_DATUM and is_on_grid(message):
        place = part.values[POSITION]
        east, north = place if settings.axes == "enu" else swap_world(place)
        position, turn = _from_datum(
            "UTM odometry", geographic(east, north, Datum(*settings.datum)), settings
        )
        part.values[POSITION] = position
        return part._replace(north=turn)
    return part


def _as_told(topic: str, message: Message, settings: OdometrySettings) -> Part:
    match topic:
        case "odom":
            told = POSE if settings.twist_frame == "none" else [*POSE, *VELOCITY]
            state = raw_state(message.pose.pose, message.twist.twist)
            return _part("odometry", told, state[told], _odometry_deviation(message)[told])
        case "pose":
            return _part("a pose", POSE, raw_state(message.pose)[POSE])
        case "twist":
            twist = message.twist
            return _part("a twist", VELOCITY, np.array([twist.linear.x, twist.linear.y, twist.angular.z]))
        case "imu":
            return _of_imu(message)
    return _of_fix(message, settings)


def _part(what: str, told: list[int], values: Array, deviations: Array | float = 0.0) -> Part:
    if not np.isfinite(values).all():
        raise Unusable(f"{what} that is not finite" + ", or has no orientation" * (PSI in told))
    part = Part(np.full(6, math.nan), np.zeros(6))
    part.values[told], part.deviation[told] = values, deviations
    return part


def _deviations(covariance: Array) -> Array:
    """Along the diagonal of a flat matrix."""
    return np.sqrt(np.fmax(np.asarray(covariance, float)[:: math.isqrt(len(covariance)) + 1], 0))


def _odometry_deviation(message: Message) -> Array:
    """The worse of two axes stands for both."""
    pose, twist = _deviations(message.pose.covariance), _deviations(message.twist.covariance)
    return np.array([pose[:2].max(), twist[:2].max()] * 2 + [pose[5], twist[5]])


def _of_imu(message: Message) -> Part:
    covariances = message.orientation_covariance, message.angular_velocity_covariance
    if covariances[0][0] == NOT_MEASURED:
        raise Unusable("an Imu that measures no orientation")
    turn, spin = message.orientation, message.angular_velocity
    quaternion = turn.x, turn.y, turn.z, turn.w
    told, values = [PSI], [yaw_of(*quaternion)]
    if covariances[1][0] != NOT_MEASURED and math.isfinite(values[0]):
        told, values = [PSI, R], [*values, vertical_part(*quaternion, (spin.x, spin.y, spin.z))]
    deviations = [_deviations(covariance)[2] for covariance in covariances[: len(told)]]
    return _part("an Imu", told, np.array(values), np.array(deviations))


def _of_fix(message: Message, settings: OdometrySettings) -> Part:
    if message.status.status == NO_FIX:
        raise Unusable("a NavSatFix that has no fix")
    here = [message.longitude, message.latitude]
    position, north = _from_datum("a fix", np.array([here, np.add(here, [0, NORTHWARD])]), settings)
    deviation = _deviations(message.position_covariance)[:2].max()
    if not (deviation and message.position_covariance_type):
        deviation = max(deviation, settings.fix_error[np.clip(message.status.status, 0, 2)])
    return _part("a fix", POSITION, position, deviation)._replace(north=north)


def _from_datum(what: str, places: Array, settings: OdometrySettings) -> tuple[Array, float]:
    """A position and its `Part.north`, from its longitude and latitude and those of a point north of it."""
    try:
        position, further = Datum(*settings.datum).local(places)
    except InputError as error:
        raise Unusable(f"{what} that is not finite, or far from odometry.datum") from error
    north = math.atan2(*swap_world(further - position))
    return (swap_world(position), -north) if settings.axes == "enu" else (position, north)
