"""Lidars and marker detectors. What each would report is worked out with SciPy, from a known scene."""

import math
from dataclasses import replace

import numpy as np
import pytest
from pydantic import ValidationError
from scipy.spatial.transform import Rotation

from dock_planner.control.signals import BerthDetection, Odometry, Scan, Seen
from dock_planner.harbour.traffic import Sighting
from dock_planner.logs.typestore import typestore
from dock_planner.wire.decode import Decoder
from dock_planner.wire.encode import Encoder
from dock_planner.wire.messages import TOPIC_TYPES, MessageFactory
from dock_planner.wire.sensors import SensorDecoder
from dock_planner.wire.settings import Placement, WireSettings

make = MessageFactory(typestore().types.__getitem__)
ENCODER = Encoder(make, Placement())
OPTICAL = Rotation.from_euler("ZYX", [-90, 0, -90], degrees=True)  # as in any camera's URDF
MOUNTING = {"place": (1.0, 0.4), "height": 1.5, "yaw_deg": 30, "pitch_deg": 10, "roll_deg": 180}


def sensors(**settings):
    return SensorDecoder(WireSettings(**settings))


def turn(yaw, pitch, roll):
    return Rotation.from_euler("ZYX", [yaw, pitch, roll], degrees=True)


def quaternion(rotation):
    return make("geometry_msgs/msg/Quaternion", **dict(zip("xyzw", rotation.as_quat(), strict=True)))


def heel(decoder, time, attitude):
    message = ENCODER.odometry(Odometry(time, np.zeros(6)))
    message.pose.pose.orientation = quaternion(attitude)
    assert decoder.odometry(message, time)


def laser(ranges, **fields):
    usual = {"angle_min": 0.0, "angle_increment": math.pi / 2, "range_min": 0.2, "range_max": 30.0}
    usual |= {"angle_max": 0.0, "time_increment": 0.0, "scan_time": 0.1, "intensities": np.zeros(0)}
    message = make(TOPIC_TYPES["scan"], header=ENCODER.header(5, "laser"), ranges=[], **usual | fields)
    return replace(message, ranges=np.float32(ranges), intensities=np.float32([]))


def cloud(points, make=make, kind="<f4", rows=1, **changes):
    """With z first, and padding in each point and after each row."""
    layout = np.dtype({"names": [*"zxy"], "formats": [kind] * 3, "offsets": [1, 9, 17], "itemsize": 27})
    table = np.zeros(len(points), layout)
    table["x"], table["y"], table["z"] = np.transpose(points)
    datatype, width = 7 if kind[2] == "4" else 8, len(points) // rows
    fields = [
        make("sensor_msgs/msg/PointField", name=name, offset=offset, datatype=datatype, count=1)
        for name, (_, offset) in layout.fields.items()
    ]
    given = {"height": rows, "width": width, "fields": fields, "point_step": 27, "row_step": 27 * width + 5}
    given["data"] = b"".join(row.tobytes() + b"\xff" * 5 for row in table.reshape(rows, -1))
    header, is_big = Encoder(make, Placement()).header(5, "lidar"), kind[0] == ">"
    return make(TOPIC_TYPES["points"], header=header, is_bigendian=is_big, is_dense=False, **given | changes)


def marker(position, rotation, frame="camera_optical"):
    point = make("geometry_msgs/msg/Point", **dict(zip("xyz", position, strict=True)))
    pose = make("geometry_msgs/msg/Pose", position=point, orientation=quaternion(rotation))
    return make(TOPIC_TYPES["detected_dock_pose"], header=ENCODER.header(5, frame), pose=pose)


def test_a_level_lidar_at_midship_needs_no_settings():
    message = laser([1, 2, 3, 4, math.inf, math.nan, 0, 0.1, 30, -1, 31], time_increment=0.01)
    scan = sensors().scan(message, 9, "scan")
    assert scan.points == pytest.approx(np.array([[1, 0], [0, -2], [-3, 0], [0, 4]]))
    assert (scan.time, scan.origin) == (pytest.approx(5.05), (0, 0))
    assert sensors().scan(laser([]), 9, "scan").points.shape == (0, 2)


@pytest.mark.parametrize(("height", "starboard"), [(0.5, [-5.7]), (0.0, [-5.74, 5.74])])
def test_a_ray_that_rolls_into_the_water_goes_if_the_height_is_known(height, starboard):
    decoder, reach = sensors(scan={"height": height}), 0.5 / math.tan(math.radians(5)) + 0.05
    heel(decoder, 5, turn(70, 0, 5))
    points = decoder.scan(laser([0, reach, 0, reach]), 5, "scan").points
    assert points[:, 1] == pytest.approx(starboard, abs=0.01)


@pytest.mark.parametrize("axes", ["enu", "ned"])
def test_mounting_roll_and_pitch_are_taken_out(axes):
    scene = np.array([[8, 3, 0.5], [-4, -6, 1.9], [5, 5, 0.0], [9, 0, 2.1], [2, -9, 0.05]])
    hull = turn(0, -4, 6)
    returns = (hull * turn(-30, 10, 180)).inv().apply(scene - hull.apply([1.0, -0.4, 1.5]))
    decoder = sensors(points=MOUNTING | {"heights": (0.1, 2)}, odometry={"axes": axes})
    for time, share in ((4.7, -1), (4.9, 0.5), (5.1, 1.5), (5.3, 0)):
        heel(decoder, time, turn(50, share * (-4 if axes == "enu" else 4), share * 6))
    scan = decoder.scan(cloud(returns), 5.3)
    assert scan.points == pytest.approx(np.array([[8, -3], [-4, 6]]), abs=1e-5)
    assert scan.origin == (1.0, 0.4)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize(("kind", "rows"), [("<f4", 1), (">f4", 2), (">f8", 3)])
def test_any_layout_of_a_cloud(library, kind, rows):
    points = [[1, 2, 0], [math.nan] * 3, [0, 0, 0], [math.inf, 1, 0], [3e38, 0, 0], [3, -4, -1]]
    message = library[1](cloud(points, library[0], kind, rows))
    assert sensors().scan(message, 5).points.tolist() == [[1, -2], [3, 4]]


@pytest.mark.parametrize(
    ("message", "topic", "cause"),
    [
        (cloud([[1, 2, 0]], width=2), "points", "do not fit"),
        (cloud([[1, 2, 0]], point_step=0), "points", "do not fit"),
        (cloud([[1, 2, 0]], fields=[]), "points", "fields x, y, z"),
        (laser([1, 2], angle_increment=math.nan), "scan", "angles"),
        (laser([1, 2], range_max=0.0), "scan", "range_max"),
        (laser([1, 2]), "scan", "scan.heights"),
    ],
)
def test_a_scan_that_cannot_be_used_is_not_taken_for_open_water(message, topic, cause):
    decoder = sensors(scan={"height": 3, "heights": (0.1, 2 if "heights" in cause else 4)})
    assert decoder.scan(message, 5, topic) is None
    assert cause in "".join(decoder.dropped)


@pytest.mark.parametrize(
    ("frame", "ahead"),
    [
        ("camera_depth_optical_frame", [1, -0.5, 6]),
        ("world/boat/base_link/mapper", [6, -1, 0.5]),
        *((frame, None) for frame in ("odom", "/map", "boat/odom", "map_ned", "utm32")),
    ],
)
def test_a_cloud_is_read_by_its_frame(frame, ahead):
    decoder = sensors(points={"height": 0.3})
    scan = decoder.scan(replace(cloud([ahead or [6, -1, 0.5]]), header=ENCODER.header(5, frame)), 5)
    if ahead:
        assert scan.points.tolist() == [[6, 1]]
    else:
        assert scan is None and frame in "".join(decoder.dropped)


@pytest.mark.parametrize(
    "lidar", [{"heights": (0.2, 2)}, {"height": 0.1}, {"height": 1, "heights": (0.5, 0)}]
)
def test_a_band_that_would_blind_the_lidar_is_refused(lidar):
    with pytest.raises(ValidationError, match="heights"):
        WireSettings(scan=lidar)


@pytest.mark.parametrize("tag", [turn(0, 0, 0), turn(0, 0, 180), turn(90, 0, 180)])
def test_a_tag_straight_ahead_by_any_detectors_axes(tag):
    decoder = sensors(camera={"place": (1, 0)}, marker={"place": (2, 0)})
    near, far = (decoder.detection(marker([0.5, 0, ahead], tag), 9) for ahead in (3, 9))
    assert (near.time, *near.pose) == pytest.approx((5, 2, 0.5, 0))
    assert (far.deviation > 1.5 * near.deviation).all()


@pytest.mark.parametrize(("axes", "own"), [("optical", OPTICAL), ("body", turn(0, 0, 0))])
def test_a_marker_beside_the_berth_from_a_rolling_hull(axes, own):
    berth, hull = turn(-20, 0, 0), turn(0, 3, -7)
    place, camera = berth.apply([0.5, -2, 1]) + np.array([6, -1, 0]), hull * turn(-30, 10, 180) * own
    position = camera.inv().apply(place - hull.apply([1.0, -0.4, 1.5]))
    decoder = sensors(camera=MOUNTING | {"axes": axes}, marker={"place": (0.5, 2), "yaw_deg": 70})
    heel(decoder, 5, hull)
    found = decoder.detection(marker(position, camera.inv() * berth * turn(-70, 0, 0) * own), 5)
    assert found.pose == pytest.approx([6, 1, math.radians(20)])


@pytest.mark.parametrize(
    ("place", "message", "cause"),
    [
        ((0, 0), marker([0, 0, 3], turn(0, 0, 0)), "marker.place"),
        ((2, 0), marker([0, 0, 3], turn(0, 0, 0), "map"), "'map'"),
        ((2, 0), marker([3, 0, 0], turn(0, 0, 0), "camera_link"), "camera.axes"),
        *(
            ((2, 0), marker([6, 0, 0.5], turn(0, 0, 0), frame), frame)
            for frame in ("base_link", "boat/base_footprint", "boat/odom", "map_ned")
        ),
        ((2, 0), marker([0, math.nan, 3], turn(0, 0, 0)), "not finite"),
    ],
)
def test_a_detection_that_would_mislead_is_dropped(place, message, cause):
    decoder = sensors(marker={"place": place})
    assert decoder.detection(message, 5) is None
    assert cause in "".join(decoder.dropped)


@pytest.mark.parametrize("settings", [{}, {"points": MOUNTING, "camera": MOUNTING}])
def test_our_own_come_back_whatever_the_mounting(library, settings):
    encoder, carry, decoder = Encoder(library[0], Placement()), library[1], sensors(**settings)
    for points in (np.array([[3.0, -1.5], [0.25, 8]]), np.empty((0, 2))):
        scan = decoder.scan(carry(encoder.scan(Scan(5.0, points, (1.0, -0.5)))), 9)
        assert (scan.time, scan.points.tolist(), scan.origin) == (5, points.tolist(), (1, -0.5))
    message = carry(encoder.detection(BerthDetection(5.0, np.array([4, 1, 0.3]), np.ones(3))))
    assert decoder.detection(message, 9).pose == pytest.approx([4, 1, 0.3])


def test_what_is_seen_comes_back(library):
    placement, state = Placement(origin=(3, 4), rotation_deg=30), np.array([1, 0.2, 2, 0, 0.5, 0])
    encoder, decoder = Encoder(library[0], placement), Decoder(placement)
    assert decoder.seen(library[1](encoder.seen(Seen(5.0, ())))).boxes == ()
    (box,) = decoder.seen(library[1](encoder.seen(Seen(5.0, (Sighting(5.0, "a", state, 2, 1),))))).boxes
    assert (box.time, box.name, box.length, box.beam, box.state) == (5, "a", 2, 1, pytest.approx(state))
