"""A marker's pose, as Nav2's docking server takes it, turned into the berth's from midship.

Detectors differ on whether a tag's z points into its face or out of it. Only the face can be seen, so the
line of sight tells which, and Nav2's `external_detection_rotation_*` have no counterpart here.
"""

import math

import numpy as np
from scipy.spatial.transform import Rotation

from dock_planner.control.signals import BerthDetection
from dock_planner.ship.state import rotate, wrap
from dock_planner.support.arrays import Array
from dock_planner.wire.axes import swap_body, yaw_of
from dock_planner.wire.frames import FROM_OPTICAL, FrameKind, frame_kind
from dock_planner.wire.lever_arm import mounted
from dock_planner.wire.messages import Message
from dock_planner.wire.odometry import Unusable
from dock_planner.wire.settings import UNPLACED, CameraSettings, MarkerSettings

# By `camera.axes`: the turn from those to forward-left-up, and the marker's normal in its own.
AXES = {
    "optical": (FROM_OPTICAL, np.array([0.0, 0.0, 1.0])),
    "body": (np.eye(3), np.array([1.0, 0.0, 0.0])),
}
UPRIGHT = 0.5  # the least level part of a marker's normal: it leans by 60° at most


def read_detection(
    message: Message, time: float, tilt: Array, camera: CameraSettings, marker: MarkerSettings
) -> BerthDetection:
    """`tilt` is the hull's, from `Attitudes`. A pose in the frame `midship` is the berth's own."""
    point, turn, frame = message.pose.position, message.pose.orientation, frame_kind(message)
    position, quaternion = np.array([point.x, point.y, point.z], float), (turn.x, turn.y, turn.z, turn.w)
    if not np.isfinite([*position, yaw := yaw_of(*quaternion)]).all():
        raise Unusable("a detection that is not finite, or has no orientation")
    if frame is FrameKind.MIDSHIP:
        pose = np.array([*swap_body(position[:2]), -yaw])
        return BerthDetection(time, pose, _deviation(math.hypot(*position), 0.0, marker))
    if marker.place == UNPLACED:  # to take the marker for the berth would put midship on the wall
        raise Unusable("a detection, since marker.place does not say where the marker is from the berth")
    if frame in (FrameKind.WORLD, FrameKind.BODY):  # nothing says where on the hull a body frame lies
        raise Unusable(f"a detection in the frame '{message.header.frame_id}', and not the camera's")

    (place, to_level), (to_body, normal) = mounted(camera, tilt), AXES[camera.axes]
    normal = Rotation.from_quat(quaternion).apply(normal)
    inward = to_level @ to_body @ normal * np.sign(normal @ position)
    if math.hypot(*inward[:2]) < UPRIGHT or (camera.axes == "optical" and position[2] <= 0):
        raise Unusable("a marker that is not upright, or is behind the camera; check camera.axes")
    heading = wrap(-math.atan2(inward[1], inward[0]) - math.radians(marker.yaw_deg))
    midship = swap_body((place + to_level @ to_body @ position)[:2]) - rotate(np.array(marker.place), heading)
    deviation = _deviation(math.hypot(*position), math.hypot(*marker.place), marker)
    return BerthDetection(time, np.array([*midship, heading]), deviation)


def _deviation(distance: float, lever: float, marker: MarkerSettings) -> Array:
    """An error in the marker's heading swings the berth round it, on that lever."""
    heading = math.radians(marker.noise_deg[0] + marker.noise_deg[1] * distance)
    position = math.hypot(marker.noise[0] + marker.noise[1] * distance, lever * heading)
    return np.array([position, position, heading])
