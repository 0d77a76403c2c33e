"""A lidar's LaserScan or PointCloud2, as the level returns round midship that a `Scan` holds.

With the hull's roll and pitch T, and the sensor's place l and turn M, a return p lies at T (l + M p),
forward-left-up from midship at the waterline.
"""

import math
from collections.abc import Sequence

import numpy as np

from dock_planner.control.monitors.lidar import APART
from dock_planner.control.signals import Scan
from dock_planner.ship.scale import Scale
from dock_planner.support.arrays import Array
from dock_planner.wire.axes import swap_body
from dock_planner.wire.frames import FROM_OPTICAL, FrameKind, frame_kind
from dock_planner.wire.lever_arm import mounted
from dock_planner.wire.messages import FLOAT32, FLOAT64, VIEWPOINT, Message
from dock_planner.wire.odometry import Unusable
from dock_planner.wire.settings import LidarSettings

FLOATS = {FLOAT32: "f4", FLOAT64: "f8"}
LONGEST_SWEEP = 1.0  # s
FARTHEST = 1e4  # m; a driver's code for no return may be a huge number


def half_sweep(message: Message) -> float:
    """Seconds from a LaserScan's stamp, which is its first ray's, to its middle ray."""
    sweep = message.time_increment * (len(message.ranges) - 1) if hasattr(message, "ranges") else 0.0
    return sweep / 2 if 0 < sweep < LONGEST_SWEEP else 0.0


def read_scan(message: Message, time: float, tilt: Array, lidar: LidarSettings) -> Scan:
    """`tilt` is the hull's, from `Attitudes`."""
    is_cloud, frame = hasattr(message, "fields"), frame_kind(message)
    if is_cloud and frame is FrameKind.MIDSHIP:
        return _as_encoded(message, time)
    if frame is FrameKind.WORLD or (
        frame is FrameKind.OPTICAL and not is_cloud
    ):  # its plane would be upright
        raise Unusable(f"a scan in the frame '{message.header.frame_id}', and not the lidar's")
    lowest, highest = lidar.heights
    if not is_cloud and lidar.height > highest and not (lidar.pitch_deg or lidar.roll_deg % 180):
        raise Unusable("a LaserScan whose plane lies above scan.heights")
    place, turn = mounted(lidar, tilt)
    if frame is FrameKind.OPTICAL:
        turn = turn @ FROM_OPTICAL
    with np.errstate(invalid="ignore", over="ignore"):
        returns = _columns(message, ("x", "y", "z")) if is_cloud else _rays(message)
        squares = np.einsum("ij,ij->j", returns, returns)  # many drivers give zeros for no return
        ahead, left, up = turn @ returns
        # With no height, the water may lie any way below.
        is_dry = up >= lowest - place[2] if lidar.height else True
        kept = np.flatnonzero((squares > 0) & (squares < FARTHEST**2) & is_dry & (up <= highest - place[2]))
    return Scan(time, np.column_stack([place[0] + ahead[kept], -place[1] - left[kept]]), lidar.place)


def remarks_on_places(places: Sequence[tuple[float, float]], scale: Scale) -> list[str]:
    """Of the lidars that are heard. The autopilot tells them apart by their places alone."""
    least = APART * scale.length
    if len(places) < 2 or math.dist(*places) >= least:
        return []
    return [
        f"scan.place and points.place are within {least:.2g} m, so the lidars count as one and scans are "
        "passed over; give each its place, or set enabled to false for one"
    ]


def _rays(message: Message) -> Array:
    """(3, n). By REP-117, a range outside the sensor's limits is no return."""
    ranges = np.asarray(message.ranges, dtype=float)
    bearings = message.angle_min + message.angle_increment * np.arange(len(ranges))
    if not np.isfinite(bearings).all() or (len(ranges) > 1 and not message.angle_increment):
        raise Unusable("a LaserScan whose angles are not finite, or all the same")
    if not max(message.range_min, 0) < message.range_max:
        raise Unusable("a LaserScan with no range between range_min and range_max")
    ranges = np.where((ranges >= max(message.range_min, 0)) & (ranges < message.range_max), ranges, np.nan)
    return np.array([ranges * np.cos(bearings), ranges * np.sin(bearings), np.zeros_like(ranges)])


def _columns(cloud: Message, names: tuple[str, ...]) -> Array:
    """(names, n), read in place, since `sensor_msgs_py` needs ROS and takes no padding after a row."""
    shape, fields = (cloud.height, cloud.width), {field.name: field for field in cloud.fields}
    if not cloud.height * cloud.width:
        return np.empty((len(names), 0))
    if any(name not in fields or fields[name].datatype not in FLOATS for name in names):
        raise Unusable(f"a PointCloud2 without the floating-point fields {', '.join(names)}")
    row = cloud.width * cloud.point_step
    strides, order = (max(cloud.row_step, row), cloud.point_step), ">" if cloud.is_bigendian else "<"
    layout = [(np.dtype(order + FLOATS[fields[name].datatype]), fields[name].offset) for name in names]
    fits = all(offset + kind.itemsize <= cloud.point_step for kind, offset in layout)
    if not fits or len(cloud.data) < (cloud.height - 1) * strides[0] + row:
        raise Unusable("a PointCloud2 whose data do not fit its sizes and steps")
    columns = [np.ndarray(shape, kind, cloud.data, offset, strides) for kind, offset in layout]
    return np.array(columns, dtype=float).reshape(len(names), -1)


def _as_encoded(cloud: Message, time: float) -> Scan:
    """One that is placed, levelled and cut to its heights already, as `Encoder.scan` gives it."""
    points = swap_body(_columns(cloud, ("x", "y")).T)
    has_viewpoint = len(points) and {field.name for field in cloud.fields} >= {*VIEWPOINT}
    ahead, starboard = swap_body(_columns(cloud, VIEWPOINT)[:, 0]).tolist() if has_viewpoint else (0.0, 0.0)
    return Scan(time, points[np.isfinite(points).all(axis=1)], (ahead, starboard))
