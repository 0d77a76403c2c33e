"""An antenna on a hull that rolls and pitches. SciPy turns the hull, and velocities are differences."""

from types import SimpleNamespace as Fields

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from test_wire_odometry import fix, hear, imu, sensors
from test_wire_sensors import header

ARM = np.array([-0.8, 0.3, -2.0])  # ahead, to starboard and down
PLACE, VELOCITY = np.array([10.0, 4.0, 0.0]), np.array([0.3, 0.4, 0.2])  # of midship, north-east-down
ANGLES, RATES = np.array([0.7, -0.1, 0.2]), np.array([0.05, 0.2, -0.5])  # heading, pitch and roll
SURGE, SWAY, _ = Rotation.from_euler("z", -ANGLES[0]).apply(VELOCITY)
STATE = [10, SURGE, 4, SWAY, ANGLES[0], RATES[0]]
ASKEW = 70  # degrees
TO_ENU, UPSIDE_DOWN = (
    Rotation.from_rotvec(np.pi * np.array([1, 1, 0]) / 2**0.5),
    Rotation.from_euler("x", np.pi),
)


def xyz(values):
    return Fields(**dict(zip("xyzw", values, strict=False)))


def measured(time, axes):
    """The antenna's place and the sensor's attitude."""
    hull = Rotation.from_euler("ZYX", ANGLES + time * RATES)
    place, sensor = (
        PLACE + time * VELOCITY + hull.apply(ARM),
        hull * Rotation.from_euler("z", np.radians(ASKEW)),
    )
    return (TO_ENU.apply(place), TO_ENU * sensor * UPSIDE_DOWN) if axes == "enu" else (place, sensor)


def messages(axes, frame, time=0.0, mounting=0.0):
    (before, first), (place, attitude), (after, last) = (measured(time + d, axes) for d in (-1e-5, 0, 1e-5))
    velocity, spin = (after - before) / 2e-5, (last * first.inv()).as_rotvec() / 2e-5
    into = attitude.inv() if frame == "body" else Rotation.identity()
    pose = Fields(position=xyz(place), orientation=xyz(attitude.as_quat()))
    twist = Fields(linear=xyz(into.apply(velocity)), angular=xyz(into.apply(spin)))
    stamp, none = header(7 + time), np.zeros(36)
    inertial, mounted = imu(time=7 + time), attitude * Rotation.from_euler("x", mounting)
    inertial.orientation, inertial.angular_velocity = xyz(mounted.as_quat()), xyz(mounted.inv().apply(spin))
    return {
        "odom": Fields(
            header=stamp, pose=Fields(pose=pose, covariance=none), twist=Fields(twist=twist, covariance=none)
        ),
        "pose": Fields(header=stamp, pose=pose),
        "twist": Fields(header=stamp, twist=twist),
        "imu": inertial,
        "fix": fix(complex(*place[:2]) if axes == "enu" else complex(place[1], place[0])),
    }


def read(form, told, axes="enu", frame="body"):
    topics = {"odom": "odom", "pose": "twist pose", "fix_imu": "twist imu fix", "fix_pose": "twist pose fix"}
    placed = {"sensor": ARM[:2].tolist(), "sensor_height": 2, "heading_offset_deg": ASKEW}
    decoder = sensors(form, axes=axes, twist_frame=frame, **placed)
    return hear(decoder, **{topic: told[topic] for topic in topics[form].split()}).state


@pytest.mark.parametrize("frame", ["body", "world"])
@pytest.mark.parametrize("axes", ["enu", "ned"])
@pytest.mark.parametrize("form", ["odom", "pose", "fix_imu", "fix_pose"])
def test_roll_and_pitch_are_taken_out(form, axes, frame):
    assert read(form, messages(axes, frame), axes, frame) == pytest.approx(STATE, abs=1e-4)


@pytest.mark.parametrize("frame", ["body", "world"])
@pytest.mark.parametrize("mounting", [np.pi, np.pi / 2])
def test_an_imu_that_is_upside_down_or_on_its_side_is_no_heel(mounting, frame):
    told = messages("enu", frame, mounting=mounting)
    assert read("fix_imu", told, frame=frame) == pytest.approx(STATE, abs=1e-4)


def test_an_older_attitude_is_carried_to_the_fixs_stamp():
    told = messages("enu", "body") | {"imu": messages("enu", "body", time=-0.1)["imu"]}
    assert read("fix_imu", told)[::2] == pytest.approx(STATE[::2], abs=0.005)  # the mast moves by 0.1 m


def test_rates_of_roll_and_pitch_that_are_not_told_spoil_no_position():
    told = messages("enu", "body")
    told["odom"].twist.twist.angular.x, told["odom"].twist.twist.angular.y = np.nan, np.inf
    state = read("odom", told)
    assert np.isfinite(state).all()
    assert state[::2] == pytest.approx(STATE[::2])
