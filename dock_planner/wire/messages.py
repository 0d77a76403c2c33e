"""Making messages of either library, and the names under which they travel."""

import math
from array import array
from collections.abc import Callable, Mapping
from enum import IntEnum
from typing import Any, TypeAlias

import numpy as np

from dock_planner.control.signals import Goal, Task
from dock_planner.ship.actuators import Unit
from dock_planner.wire.settings import OdometryFormat, WindFormat

Message: TypeAlias = Any  # a message of rclpy's or of rosbags'
Value: TypeAlias = Any  # of a field
Units: TypeAlias = Mapping[str, Unit]  # of a vessel's actuators, by name and in the order of a control

PLAIN_PREFIX, PLAIN_TYPE = "actuators/", "std_msgs/msg/Float64"  # of the topic that each actuator has
LATCHED_TOPICS = {
    "interlock": "std_msgs/msg/String",
    "goal": "dock_planner/msg/Goal",
    "vessel_trajectory": "dock_planner/msg/VesselTrajectory",
    "plan": "nav_msgs/msg/Path",
    "decision": "dock_planner/msg/Decision",
    "planner_status": "dock_planner/msg/PlannerStatus",
    "pilot_status": "dock_planner/msg/PilotStatus",
    "markers": "visualization_msgs/msg/MarkerArray",
    "tuning": "std_msgs/msg/String",
    "power_cut": "std_msgs/msg/Bool",
}
TOPIC_TYPES = LATCHED_TOPICS | {
    "odom": "nav_msgs/msg/Odometry",
    "wind": "geometry_msgs/msg/Vector3Stamped",
    "traffic": "dock_planner/msg/Traffic",
    "ais": "std_msgs/msg/String",
    "scan": "sensor_msgs/msg/LaserScan",
    "points": "sensor_msgs/msg/PointCloud2",
    "detected_dock_pose": "geometry_msgs/msg/PoseStamped",
    "seen": "dock_planner/msg/Traffic",
    "override": "std_msgs/msg/Bool",
    "flight_controller": "std_msgs/msg/String",
    "made_fast": "std_msgs/msg/Bool",
    "lease": "std_msgs/msg/Float64",
    "situation": "std_msgs/msg/String",
    "actuator_command": "dock_planner/msg/ActuatorCommand",
    "/diagnostics": "diagnostic_msgs/msg/DiagnosticArray",
    "/clock": "rosgraph_msgs/msg/Clock",
}
WIND_TOPICS: dict[WindFormat, dict[str, str]] = {
    "apparent": {"wind": TOPIC_TYPES["wind"]},
    "true": {"wind": TOPIC_TYPES["wind"]},
    "mwv": {"wind": "std_msgs/msg/String"},
    "mwv_sentence": {"wind": "nmea_msgs/msg/Sentence"},
    "mavros": {"wind": "geometry_msgs/msg/TwistWithCovarianceStamped"},
    "vrx": {"wind_speed": "std_msgs/msg/Float32", "wind_direction": "std_msgs/msg/Float32"},
    "none": {},
}
_POSE, _FIX = {"pose": "geometry_msgs/msg/PoseStamped"}, {"fix": "sensor_msgs/msg/NavSatFix"}
_TWIST = {"twist": "geometry_msgs/msg/TwistStamped"}  # which may be absent
ODOMETRY_TOPICS: dict[OdometryFormat, dict[str, str]] = {  # the position's first
    "odom": {"odom": TOPIC_TYPES["odom"]},
    "pose": _POSE | _TWIST,
    "fix_imu": _FIX | {"imu": "sensor_msgs/msg/Imu"} | _TWIST,
    "fix_pose": _FIX | _POSE | _TWIST,
}
LIDAR_TOPICS, DETECTOR = ("scan", "points"), "detected_dock_pose"
EXTEROCEPTIVE = (*LIDAR_TOPICS, DETECTOR)
AIS_TYPES = {"string": TOPIC_TYPES["ais"], "sentence": WIND_TOPICS["mwv_sentence"]["wind"]}
MIDSHIP_FRAME = "midship"  # level and forward-left-up; no mounting applies to a cloud or a detection in it
FLOAT32, FLOAT64 = 7, 8  # of a PointField
VIEWPOINT = ("vp_x", "vp_y")  # PCL's fields for the sensor's place
RC_TYPES = {"mavros": "mavros_msgs/msg/OverrideRCIn", "joy": "sensor_msgs/msg/Joy"}
NUMBER_TYPES = {
    name.lower(): f"std_msgs/msg/{name}" for name in ("Float64", "Float32", "Int32", "Int16", "UInt16")
}
STATE_FIELDS = ("x", "surge", "y", "sway", "yaw", "yaw_rate")  # of a trajectory, in the order of a state
NANOSECONDS = 10**9
OTHER_CLOCK = 10.0  # s between stamps and our clock, past which they cannot be the same clock


class Order(IntEnum):
    """The values of the Goal message's `order`."""

    IDLE = 0
    HOLD = 1
    DOCK = 2
    UNDOCK = 3
    CALIBRATE = 4

    @classmethod
    def of(cls, goal: Goal) -> "Order":
        return cls.HOLD if goal.is_cancel else cls[goal.task.name]

    @property
    def task(self) -> Task | None:
        return Task.__members__.get(self.name)


class MessageFactory:
    """Makes messages from plain or NumPy numbers. rosbags has no defaults, so every field must be given."""

    def __init__(self, find_type: Callable[[str], Any]) -> None:
        """`find_type` turns a name such as `std_msgs/msg/Header` into its class."""
        self._find_type = find_type

    def __call__(self, type_name: str, /, **fields: Value) -> Message:
        kind = self._find_type(type_name)
        if hasattr(kind, "get_fields_and_field_types"):
            declared = kind.get_fields_and_field_types()
            return kind(**{name: _for_rclpy(value, declared[name]) for name, value in fields.items()})
        return kind(**{name: _for_rosbags(value) for name, value in fields.items()})

    def like(self, signal: object, type_name: str, /, **fields: Value) -> Message:
        """Each field that is not given is the signal's of the same name."""
        kind = self._find_type(type_name)
        names = getattr(kind, "__dataclass_fields__", None) or kind.get_fields_and_field_types()
        return self(type_name, **{name: vars(signal)[name] for name in vars(signal).keys() & names} | fields)


def _for_rclpy(value: Value, declared: str) -> Value:
    # rclpy does not convert: an int or a float32 in a float64 field goes out as garbage.
    if declared in ("double", "float"):
        return float(value)
    if declared.startswith("sequence<double"):  # as it is stored, since a long list of floats bloats the heap
        return array("d", np.asarray(value, dtype=float).tobytes())
    if isinstance(value, bytes):
        return array("B", value)
    if declared.startswith("double["):
        return np.asarray(value, dtype=float).tolist()
    return value.item() if isinstance(value, np.generic) else value


def _for_rosbags(value: Value) -> Value:
    if isinstance(value, bytes):
        return np.frombuffer(value, np.uint8)
    return np.ascontiguousarray(value, dtype=float) if isinstance(value, np.ndarray) else value


def seconds(stamp: Message) -> float:
    return (stamp.sec * NANOSECONDS + stamp.nanosec) / NANOSECONDS


def split(time: float) -> tuple[int, int]:
    """Into a stamp's seconds and nanoseconds."""
    whole = math.floor(time)  # apart from the fraction, since nanoseconds since 1970 overflow a float
    carry, nanosec = divmod(round((time - whole) * NANOSECONDS), NANOSECONDS)
    return whole + carry, nanosec


def stamped_time(message: Message, received: float) -> float:
    """When it was measured. A message with no stamp, or one left at zero, counts from its arrival."""
    return (seconds(message.header.stamp) if hasattr(message, "header") else 0.0) or received
