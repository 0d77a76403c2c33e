"""Odometry from a fix, an Imu, a pose and a twist. Places are worked out from the ellipsoid's radii."""

import cmath
import math
from types import SimpleNamespace as Fields

import numpy as np
import pyproj
import pytest
from scipy.spatial.transform import Rotation
from test_wire_sensors import ENU_BODY, NED_BODY, STATE, YAW, decoder, header, odometry, vector

from dock_planner.wire.sensors import unmeasured

DATUM = (59.9, 10.7)
PLACE = 4 + 10j  # east + i north


def fix(place=PLACE, time=7.0, status=2, deviation=0.02, kind=2, datum=DATUM):
    squared, latitude = 0.00669437999, math.radians(datum[0])  # of WGS 84's eccentricity
    across = 6378137 / math.sqrt(1 - squared * math.sin(latitude) ** 2)
    along = across**3 * (1 - squared) / 6378137**2
    return Fields(
        header=header(time),
        status=Fields(status=status),
        latitude=datum[0] + math.degrees(place.imag / along),
        longitude=(datum[1] + math.degrees(place.real / across / math.cos(latitude)) + 180) % 360 - 180,
        position_covariance=np.diag([deviation**2, deviation**2 / 4, 9.0]).ravel(),
        position_covariance_type=kind,
    )


def imu(yaw=YAW, rate=-0.02, time=7.0, roll=0.0, variances=(0.0, 0.0)):
    attitude = Rotation.from_euler("ZX", [yaw, roll])
    return Fields(
        header=header(time),
        orientation=Fields(**dict(zip("xyzw", attitude.as_quat(), strict=True))),
        angular_velocity=Fields(**dict(zip("xyz", attitude.inv().apply([0, 0, rate]), strict=True))),
        orientation_covariance=np.eye(3).ravel() * variances[0],
        angular_velocity_covariance=np.eye(3).ravel() * variances[1],
    )


def pose(place=PLACE, yaw=YAW, time=7.0):
    return Fields(header=header(time), pose=odometry(place, yaw).pose.pose)


def twist(velocity=ENU_BODY, rate=-0.02, time=7.0):
    return Fields(
        header=header(time), twist=Fields(linear=vector(velocity), angular=Fields(x=0.0, y=0.0, z=rate))
    )


def sensors(form, **settings):
    return decoder(odometry={"format": form, "datum": DATUM, **settings})


def hear(sensors, **messages):
    *_, last = (sensors.odometry(message, 9.0, topic) for topic, message in messages.items())
    return last


ANTENNA = -1 + 0.2j  # aft and to port
FORMS = {
    "pose": ({}, {"twist": twist(), "pose": pose()}),
    "pose in the world": (
        {"twist_frame": "world"},
        {"twist": twist(ENU_BODY * cmath.rect(1, YAW)), "pose": pose()},
    ),
    "pose north-east-down": (
        {"axes": "NED"},
        {"twist": twist(NED_BODY, 0.02), "pose": pose(10 + 4j, STATE[4])},
    ),
    "fix_imu": ({}, {"twist": twist(rate=0.0), "imu": imu(), "fix": fix()}),
    "fix_imu upside down": ({}, {"twist": twist(), "imu": imu(roll=math.pi), "fix": fix()}),
    "fix_imu on its side": ({}, {"twist": twist(), "imu": imu(roll=-math.pi / 2), "fix": fix()}),
    "fix_imu north-east-down": (
        {"axes": "ned"},
        {"twist": twist(NED_BODY, 0.0), "imu": imu(STATE[4], 0.02), "fix": fix()},
    ),
    "fix_imu with an antenna aft, and a compass that is off": (
        {"sensor": [-1, -0.2], "heading_offset_deg": 10, "twist_frame": "world"},
        {
            "twist": twist((ENU_BODY - 0.02j * ANTENNA) * cmath.rect(1, YAW)),
            "imu": imu(YAW - math.radians(10)),
            "fix": fix(PLACE + ANTENNA * cmath.rect(1, YAW)),
        },
    ),
    "fix_pose whose own origin is elsewhere": ({}, {"twist": twist(), "pose": pose(70j), "fix": fix()}),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_set_of_messages_gives_the_same_state(form):
    settings, messages = FORMS[form]
    reading = hear(sensors(form.split()[0], **settings), **messages)
    assert reading.time == 7.0
    assert reading.state == pytest.approx(STATE, abs=1e-4)
    assert not unmeasured(reading).any()


@pytest.mark.parametrize("datum", [(-33.7, 150.7), (0.0, -78.5), (-16.8, 179.99999), (78.2, 15.6)])
def test_a_datum_may_be_anywhere(datum):
    reading = hear(sensors("fix_imu", datum=datum), imu=imu(), fix=fix(datum=datum))
    assert reading.state[[0, 2]] == pytest.approx([10, 4], abs=1e-3)


@pytest.mark.parametrize("axes", ["enu", "ned"])
def test_far_to_the_east_true_north_leans_toward_the_datums_meridian(axes):
    far = fix(20_000 + 0j)
    reading = hear(sensors("fix_imu", axes=axes), imu=imu(math.pi / 2 * (axes == "enu")), fix=far)
    convergence = math.radians(far.longitude - DATUM[1]) * math.sin(math.radians(DATUM[0]))
    assert reading.state[4] == pytest.approx(-convergence, rel=1e-2)


@pytest.mark.parametrize(
    ("form", "settings", "messages", "lacking"),
    [
        ("pose", {}, {"pose": pose()}, [1, 3, 5]),
        ("pose", {}, {"twist": twist(time=6.5), "pose": pose()}, [1, 3, 5]),
        ("pose", {"twist_frame": "none"}, {"twist": twist(), "pose": pose()}, [1, 3, 5]),
        ("odom", {"twist_frame": "none"}, {"odom": odometry(PLACE, YAW, complex(math.nan))}, [1, 3, 5]),
        ("fix_imu", {}, {"imu": imu(), "fix": fix()}, [1, 3]),
        ("fix_imu", {}, {"imu": imu(variances=(0, -1)), "fix": fix()}, [1, 3, 5]),
    ],
)
def test_what_no_sensor_tells_is_declared_unmeasured(form, settings, messages, lacking):
    reading = hear(sensors(form, **settings), **messages)
    assert np.flatnonzero(unmeasured(reading)).tolist() == lacking
    assert reading.state == pytest.approx(np.where(unmeasured(reading), 0, STATE), abs=1e-4)


@pytest.mark.parametrize(
    ("declared", "deviation"),
    [
        ({"status": 0, "deviation": 0.014}, 0.014),  # mavros calls every fix plain
        ({"status": 2, "deviation": 0.4, "kind": 1}, 0.4),
        ({"status": 0, "deviation": 0, "kind": 0}, 2.5),
        ({"status": 0, "deviation": 0, "kind": 2}, 2.5),
        ({"status": 0, "deviation": math.nan}, 2.5),
        ({"status": 0, "deviation": 0.014, "kind": 0}, 2.5),
        ({"status": -2, "deviation": 0, "kind": 0}, 2.5),
        ({"status": 1, "deviation": 0, "kind": 0}, 1.0),
        ({"status": 2, "deviation": 0, "kind": 0}, 1.0),  # it may be RTK float, DGPS or PPP
        ({"status": 2, "deviation": 3, "kind": 0}, 3.0),
    ],
)
def test_a_fix_is_as_good_as_its_covariance_or_else_its_status(declared, deviation):
    reading = hear(sensors("fix_imu"), imu=imu(variances=(1e-4, 4e-6)), fix=fix(**declared))
    assert reading.deviation[[0, 2, 4, 5]] == pytest.approx([deviation, deviation, 0.01, 0.002])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("messages", "cause"),
    [
        ({"imu": imu(), "fix": fix(status=-1)}, "has no fix"),
        ({"imu": imu(), "fix": fix(complex(math.nan))}, "not finite"),
        ({"imu": imu(), "fix": fix(0j, datum=(0, 0))}, "far from odometry.datum"),
        ({"imu": imu(), "fix": fix(0j, datum=(91, 0))}, "far from odometry.datum"),
        ({"imu": imu(time=6.6), "fix": fix()}, "no heading"),
        ({"imu": imu(variances=(-1, 0))}, "measures no orientation"),
        ({"imu": Fields(**vars(imu()) | {"orientation": Fields(x=0, y=0, z=0, w=0)})}, "no orientation"),
        ({"twist": twist(complex(math.inf))}, "not finite"),
    ],
)
def test_what_cannot_be_used_is_dropped_under_its_cause(messages, cause):
    boat = sensors("fix_imu")
    assert hear(boat, **messages) is None
    assert [cause in counted for counted in boat.dropped.elements()] == [True]


@pytest.mark.parametrize(
    ("fix_rate", "fix_delay", "imu_rate", "imu_delay"),
    [(5, 0.25, 200, 0.0), (10, 0.0, 10, 0.001), (10, 0.001, 10, 0.0), (20, 0.0, 5, 0.0), (10, 0.0, 30, 0.15)],
)
def test_each_fix_gets_the_heading_of_its_own_moment(fix_rate, fix_delay, imu_rate, imu_delay):
    """In a steady turn, whichever is the quicker or the later."""
    events = [(t + fix_delay, "fix", fix(time=t)) for t in 7 + np.arange(3 * fix_rate) / fix_rate]
    for t in 6.5 + np.arange(4 * imu_rate) / imu_rate:
        events.append((t + imu_delay, "imu", imu(-0.3 * (t - 7), -0.3, t)))
    boat = sensors("fix_imu")
    heard = [boat.odometry(message, now, topic) for now, topic, message in sorted(events, key=lambda e: e[0])]
    times, headings = np.transpose([(each.time, each.state[4]) for each in heard if each])
    assert times == pytest.approx(7 + np.arange(3 * fix_rate) / fix_rate)
    assert headings == pytest.approx(math.pi / 2 + 0.3 * (times - 7), abs=1e-4)


def test_a_pose_waits_for_its_own_twist_but_not_for_one_that_has_stopped():
    boat, heard = sensors("pose"), []
    for count, time in enumerate(7 + np.arange(12) / 10):
        heard.append(hear(boat, pose=pose(time=time)))
        if count < 6:
            heard.append(hear(boat, twist=twist(complex(count), time=time)))
    surges = {
        round(10 * (each.time - 7)): None if unmeasured(each)[1] else each.state[1] for each in heard if each
    }
    assert [surges[count] for count in (2, 3, 4, 5, 9, 10, 11)] == [2, 3, 4, 5, None, None, None]
    assert len(surges) >= 11


def test_a_fix_that_comes_before_the_first_heading_is_no_fault():
    boat = sensors("fix_imu")
    assert hear(boat, fix=fix()) is None
    assert not boat.dropped


def framed(message, frame):
    message.header.frame_id = frame
    return message


@pytest.mark.parametrize(
    ("frames", "receiver", "taken"),
    [("10", "", "0"), ("01", "1", "1"), ("ab", "b", "b"), ("ab", "", ""), ("aa", "b", ""), ("11", "", "")],
)
def test_of_two_receivers_on_one_topic_one_is_taken_and_none_is_guessed_at(frames, receiver, taken):
    boat = sensors("fix_imu", receiver=receiver)
    places = dict(zip(frames, (PLACE, PLACE + 1), strict=True))
    heard = [hear(boat, imu=imu(), fix=framed(fix(places[frame]), frame)) for frame in frames * 4][2:]
    easts = [reading.state[2] for reading in heard if reading]
    assert easts == pytest.approx([places[taken].real] * 3 if taken else [], abs=1e-3)
    assert taken or all("odometry.receiver" in cause for cause in boat.dropped)


@pytest.mark.parametrize("axes", ["enu", "ned"])
@pytest.mark.parametrize(
    ("datum", "zone", "frame"),
    [((59.9, 10.7), 32, "utm_32N"), ((60.4, 5.3), 32, "map"), ((-33.7, 150.7), 56, "utm")],
    ids=["Oslo", "Bergen, outside its regular zone", "Sydney"],
)
def test_odometry_in_utm_is_turned_to_true_north(datum, zone, frame, axes):
    there = fix(200 + 300j, datum=datum)
    east, north = pyproj.Proj(proj="utm", zone=zone, south=datum[0] < 0)(there.longitude, there.latitude)
    convergence = math.radians(datum[1] - (6 * zone - 183)) * math.sin(math.radians(datum[0]))
    grid = 1.0 - convergence  # of a true heading of 1 rad
    told = (complex(east, north), math.pi / 2 - grid) if axes == "enu" else (complex(north, east), grid)
    reading = hear(sensors("odom", datum=datum, axes=axes), odom=framed(odometry(*told), frame))
    assert reading.state[[0, 2]] == pytest.approx([300, 200], abs=0.02)
    assert reading.state[4] == pytest.approx(1.0, abs=2e-4)
