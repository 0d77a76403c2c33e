"""Rover's estimate and its wind vane as the messages that the nodes take, live or from a log."""

import math
from collections import Counter

import numpy as np
from pymavlink.dialects.v20 import ardupilotmega as mavlink
from scipy.spatial.transform import Rotation

from dock_planner.control.signals import WindReading
from dock_planner.ship.state import toward
from dock_planner.support.arrays import Array
from dock_planner.wire.axes import rotation
from dock_planner.wire.encode import BODY_FRAME, Encoder
from dock_planner.wire.messages import TOPIC_TYPES, Message, MessageFactory
from dock_planner.wire.odometry import NORTHWARD, Unusable, from_datum
from dock_planner.wire.settings import OdometrySettings, Placement

RTK_ERROR = 0.03  # m, of a fixed solution that declares none
# Its EKF's velocity looks smooth, but can stay 0.03 m/s off for minutes. As white noise, that weighs like:
VELOCITY_ERROR = 0.1  # m/s
DITHER = 0.1  # of the last digit
STALE_ATTITUDE, STALE_FIX = 0.6, 3.0  # s; a ground station asks for as little as 2 Hz and 1 Hz
MICROSECONDS_WRAP = 2**32 / 1e6  # s, of SERVO_OUTPUT_RAW's time
LEFT_UP = np.array([1, -1, -1])  # from forward-right-down


def is_ardupilot(message: Message) -> bool:
    """Whether it is the heartbeat of a flight controller that runs it."""
    return message.get_type() == "HEARTBEAT" and message.autopilot == mavlink.MAV_AUTOPILOT_ARDUPILOTMEGA


def is_armed(heartbeat: Message) -> bool:
    return bool(heartbeat.base_mode & mavlink.MAV_MODE_FLAG_SAFETY_ARMED)


class Telemetry:
    """Odometry is east-north-up from the datum, of the point that Rover estimates. Wind is apparent."""

    def __init__(self, make: MessageFactory, settings: OdometrySettings, dropped: Counter[str]) -> None:
        self.time = math.nan  # s since Rover's boot, by its last message that told
        self.refusal = ""  # of the last position
        self._make, self._settings, self._dropped = make, settings, dropped
        self._encoder = Encoder(make, Placement())
        self._latest: dict[str, tuple[float, Message]] = {}
        self._dither = np.random.default_rng(0)
        self._wind_speed, self._has_anemometer = math.nan, False

    def hear(self, message: Message) -> None:
        if hasattr(message, "time_boot_ms"):
            is_first, self.time = math.isnan(self.time), message.time_boot_ms / 1000
            if is_first:
                self._latest = {kind: (self.time, each) for kind, (_, each) in self._latest.items()}
        self._latest[message.get_type()] = self.time, message

    def time_of_outputs(self, outputs: Message) -> float:
        return self.time + math.remainder(outputs.time_usec / 1e6 - self.time, MICROSECONDS_WRAP)

    def reading(self, message: Message, stamp: float) -> tuple[str, Message] | None:
        """The topic and the message that the one just heard completes, if any."""
        if message.get_type() == "NAMED_VALUE_FLOAT":
            return self._wind(message.name, message.value, stamp)
        if message.get_type() != "GLOBAL_POSITION_INT":
            return None
        try:
            odometry, self.refusal = self._odometry(message, stamp), ""
        except Unusable as error:
            self.refusal = str(error)
            self._dropped[self.refusal] += 1
            return None
        return "odom", odometry

    def _recent(self, kind: str, within: float) -> Message | None:
        time, message = self._latest.get(kind, (math.nan, None))
        return message if abs(self.time - time) <= within else None

    def _wind(self, name: str, value: float, stamp: float) -> tuple[str, Message] | None:
        """WIND is no use: it is the true wind, and by default takes many seconds to show a gust."""
        if name == "AppWndSpd":
            self._wind_speed = value
            self._has_anemometer |= value > 0  # a vane alone tells a speed of zero
        elif name == "AppWndDir" and self._has_anemometer and math.isfinite(value + self._wind_speed):
            upwind = toward(math.radians(value), self._wind_speed)
            return "wind", self._encoder.wind(WindReading(stamp, upwind))
        return None

    def _deviation(self) -> float:
        """Only a fixed solution is believed: the others wander by much more than they declare."""
        fix, status = self._recent("GPS_RAW_INT", STALE_FIX), self._recent("EKF_STATUS_REPORT", math.inf)
        if fix is None:
            raise Unusable("positions of unknown quality, since the receiver's fix is not told")
        if fix.fix_type < mavlink.GPS_FIX_TYPE_3D_FIX:
            raise Unusable("positions while the receiver has no fix")
        if status and not status.flags & mavlink.EKF_POS_HORIZ_ABS:
            raise Unusable("positions while ArduPilot's EKF has none")
        if fix.fix_type == mavlink.GPS_FIX_TYPE_RTK_FIXED:
            return fix.h_acc / 1000 or RTK_ERROR
        grade = min(fix.fix_type - mavlink.GPS_FIX_TYPE_3D_FIX, 2)
        return max(fix.h_acc / 1000, self._settings.fix_error[grade])

    def _odometry(self, position: Message, stamp: float) -> Message:
        deviation = self._deviation()
        if (attitude := self._recent("ATTITUDE", STALE_ATTITUDE)) is None:
            raise Unusable("positions with no attitude")
        spin = np.array([attitude.rollspeed, attitude.pitchspeed, attitude.yawspeed])
        age = self.time - attitude.time_boot_ms / 1000
        roll, pitch, heading = [attitude.roll, attitude.pitch, attitude.yaw] + spin * age
        if not math.isfinite(roll + pitch + heading):
            raise Unusable("an attitude that is not finite")
        here = self._dithered(position.lon, position.lat) / 1e7
        (east, north), turn = from_datum(
            "a position", np.array([here, np.add(here, [0, NORTHWARD])]), self._settings
        )
        told = position.vx, position.vy, position.vz  # cm/s, which Rover rounds towards zero
        velocity = rotation(roll, pitch, heading).T @ (self._dithered(*told) + np.sign(told) / 2) / 100

        make, vector = self._make, self._encoder.vector
        pose = make(
            "geometry_msgs/msg/Pose",
            position=make("geometry_msgs/msg/Point", x=east, y=north, z=0),
            orientation=self._quaternion(roll, -pitch, math.pi / 2 - heading + turn),
        )
        linear, angular = vector(*velocity * LEFT_UP), vector(*spin * LEFT_UP)
        twist = make("geometry_msgs/msg/Twist", linear=linear, angular=angular)
        of_pose, of_twist = (
            np.diag([each, each, 0, 0, 0, 0]).ravel() ** 2 for each in (deviation, VELOCITY_ERROR)
        )
        return make(
            TOPIC_TYPES["odom"],
            header=self._encoder.header(stamp),
            child_frame_id=BODY_FRAME,
            pose=make("geometry_msgs/msg/PoseWithCovariance", pose=pose, covariance=of_pose),
            twist=make("geometry_msgs/msg/TwistWithCovariance", twist=twist, covariance=of_twist),
        )

    def _dithered(self, *counts: float) -> Array:
        """Whole centimetres repeat while the boat is slow, which the controller takes for a frozen sensor."""
        return counts + self._dither.uniform(-DITHER, DITHER, len(counts))

    def _quaternion(self, roll: float, pitch: float, yaw: float) -> Message:
        x, y, z, w = Rotation.from_euler("xyz", [roll, pitch, yaw]).as_quat()
        return self._make("geometry_msgs/msg/Quaternion", x=x, y=y, z=z, w=w)
