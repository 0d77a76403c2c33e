"""What a frame's name says of its axes, by REP-103 and REP-105. No transform is looked up."""

import re
from enum import Enum, auto

import numpy as np

from dock_planner.wire.messages import MIDSHIP_FRAME, Message

FROM_OPTICAL = np.array([[0, 0, 1], [-1, 0, 0], [0, -1, 0]])  # right-down-forward to forward-left-up
WORLD_WORDS = re.compile(r"(?<![a-z])(map|odom|odometry|world|earth|utm|local_origin)(?![a-z])")
BODY_WORDS = re.compile(r"base_(link|footprint)(?![a-z])")


class FrameKind(Enum):
    MIDSHIP = auto()
    WORLD = auto()
    BODY = auto()
    OPTICAL = auto()
    SENSOR = auto()


def frame_kind(message: Message) -> FrameKind:
    """A prefix, as in `boat/odom`, is passed over."""
    name = message.header.frame_id.lower().rpartition("/")[2]
    if name == MIDSHIP_FRAME:
        return FrameKind.MIDSHIP
    if "optical" in name:
        return FrameKind.OPTICAL
    if WORLD_WORDS.search(name):
        return FrameKind.WORLD
    return FrameKind.BODY if BODY_WORDS.search(name) else FrameKind.SENSOR
