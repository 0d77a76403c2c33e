"""The message types that bags are read and written with, from their definitions as text."""

from functools import cache

from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from dock_planner.support.files import DATA
from dock_planner.wire.messages import MessageFactory

NMEA_SENTENCE = "std_msgs/Header header\nstring sentence\n"  # nmea_msgs is not part of ROS's base


@cache
def typestore() -> Typestore:
    store = get_typestore(Stores.ROS2_JAZZY)
    types = get_types_from_msg(NMEA_SENTENCE, "nmea_msgs/msg/Sentence")
    for path in sorted((DATA / "interfaces").glob("*.msg")):
        types |= get_types_from_msg(path.read_text(encoding="utf-8"), f"dock_planner/msg/{path.stem}")
    store.register(types)
    return store


make = MessageFactory(lambda name: typestore().types[name])
