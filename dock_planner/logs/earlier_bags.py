"""The messages in bags of formats 1 to 3, read as today's.

`ros2 bag record` stores no format number, and need not store definitions, so the bytes tell the layout:
a message fits only the definition that it was written with.
"""

from contextlib import suppress
from functools import cache
from types import SimpleNamespace

import numpy as np
from rosbags.serde import SerdeError
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from dock_planner.control.signals import BerthStatus
from dock_planner.logs.typestore import make, typestore
from dock_planner.ship.actuators import SCREW_UNITS, SINGLE_SCREW
from dock_planner.simulation.spells import from_words
from dock_planner.wire.encode import Encoder
from dock_planner.wire.messages import TOPIC_TYPES, Message, Units
from dock_planner.wire.settings import Placement

COMMAND, TRAJECTORY = "dock_planner/msg/Command", "dock_planner/msg/Trajectory"
SCREW_TOPICS = {"command": COMMAND, "trajectory": TRAJECTORY}  # of a single-screw ship
SUCCESSORS = {"command": "actuator_command", "trajectory": "vessel_trajectory"}
SCREW: Units = dict(zip(SINGLE_SCREW, SCREW_UNITS, strict=True))  # each also had a topic of its own name
FAULT_MARK = " | fault: "  # before each fault, in a status's `detail`
DEFINITIONS = {
    COMMAND: """
        std_msgs/Header header
        builtin_interfaces/Time expires
        float64 rudder
        float64 propeller
    """,
    TRAJECTORY: """
        std_msgs/Header header
        uint64 goal_id
        float64[] time
        float64[] x
        float64[] y
        float64[] yaw
        float64[] surge
        float64[] sway
        float64[] yaw_rate
        float64[] rudder
        float64[] propeller
        geometry_msgs/Vector3 wind
    """,
    TOPIC_TYPES["goal"]: """
        std_msgs/Header header
        uint64 id
        uint8 order
        bool automatic
        geometry_msgs/Pose pose
        geometry_msgs/Twist twist
    """,
    TOPIC_TYPES["pilot_status"]: """
        std_msgs/Header header
        Goal goal
        string phase
        string outcome
        string detail
        uint16 tries
        float64 distance
        float64 time_to_go
        float64 clearance
        float64 trajectory_stamp
        float64 odometry_age
        float64 wind_age
        float64 cycle_time
    """,
}


@cache
def earlier_typestore() -> Typestore:
    store = get_typestore(Stores.ROS2_JAZZY)
    for kind, text in DEFINITIONS.items():
        store.register(get_types_from_msg(text, kind))
    return store


def deserialize(data: bytes, kind: str) -> Message:
    """A message of any format, with the fields of today's."""
    if kind in SCREW_TOPICS.values():
        return _for_any_vessel(earlier_typestore().deserialize_cdr(data, kind))
    try:
        return typestore().deserialize_cdr(data, kind)
    except SerdeError:
        if kind not in DEFINITIONS:
            raise
    if kind == TOPIC_TYPES["pilot_status"]:
        with suppress(SerdeError):  # format 3's ends before `estimates`, so it is given an aligned count of 0
            return typestore().deserialize_cdr(data + bytes(-len(data) % 4 + 4), kind)
    message, encoder = earlier_typestore().deserialize_cdr(data, kind), Encoder(make, Placement())
    fields: dict[str, object] = {**vars(message), "under_way": False, "doubts": [], "innovations": []}
    fields |= {"berth": encoder.berth_status(BerthStatus()), "estimates": []}
    if "detail" in fields:
        sentence, *parts = str(fields["detail"]).split(FAULT_MARK)
        faults = [(part, from_words(part)) for part in parts]
        fields["detail"] = FAULT_MARK.join([sentence, *(part for part, fault in faults if not fault)])
        fields |= {"faults": [encoder.fault(fault) for _, fault in faults if fault], "clear_count": 0}
    return SimpleNamespace(**fields)


def _for_any_vessel(message: Message) -> Message:
    """It was planned for still water."""
    return SimpleNamespace(
        **vars(message),
        names=list(SCREW),
        units=[unit.value for unit in SCREW.values()],
        values=np.column_stack([getattr(message, name) for name in SCREW]).ravel(),
        current=SimpleNamespace(x=0.0, y=0.0),
    )
