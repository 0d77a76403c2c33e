"""Readings are built here from east-north-up physics, apart from the conversions under test."""

import cmath
import math
from functools import reduce
from operator import xor
from types import SimpleNamespace as Fields

import numpy as np
import pytest

from dock_planner.control.monitors.anemometer import AnemometerMonitor
from dock_planner.control.signals import Odometry
from dock_planner.control.vessel import Vessel
from dock_planner.wire.agreement import Agreement
from dock_planner.wire.sensors import SensorDecoder
from dock_planner.wire.settings import WireSettings


def header(time=7.0):
    return Fields(frame_id="", stamp=Fields(sec=int(time), nanosec=round(time % 1 * 1e9)))


def vector(value):
    return Fields(x=value.real, y=value.imag, z=0.0)


def odometry(position=0j, yaw=0.0, velocity=0j, yaw_rate=0.0, sign=1.0, time=7.0):
    turn = Fields(x=0.0, y=0.0, z=sign * math.sin(yaw / 2), w=sign * math.cos(yaw / 2))
    return Fields(
        header=header(time),
        pose=Fields(pose=Fields(position=vector(position), orientation=turn), covariance=np.zeros(36)),
        twist=Fields(
            twist=Fields(linear=vector(velocity), angular=Fields(x=0.0, y=0.0, z=yaw_rate)),
            covariance=np.zeros(36),
        ),
    )


def decoder(**settings):
    return SensorDecoder(WireSettings(**settings))


def mwv(*fields):
    body = ",".join(["WIMWV", *map(str, fields)])
    return f"${body}*{reduce(xor, body.encode()):02X}\r\n"


# 10 m north and 4 m east, heading 120°, at 0.3 m/s ahead and 0.1 m/s to starboard, turning to starboard.
STATE = [10, 0.3, 4, 0.1, math.radians(120), 0.02]
YAW = math.radians(-30)
ENU_BODY, NED_BODY = 0.3 - 0.1j, 0.3 + 0.1j
FORMS = {
    "enu": ({}, odometry(4 + 10j, YAW, ENU_BODY, -0.02)),
    "negated quaternion": ({}, odometry(4 + 10j, YAW, ENU_BODY, -0.02, sign=-1)),
    "long quaternion": ({}, odometry(4 + 10j, YAW, ENU_BODY, -0.02, sign=3)),
    "a turn more": ({}, odometry(4 + 10j, YAW + math.tau, ENU_BODY, -0.02)),
    "enu, world": ({"twist_frame": "world"}, odometry(4 + 10j, YAW, ENU_BODY * cmath.rect(1, YAW), -0.02)),
    "ned": ({"axes": "ned"}, odometry(10 + 4j, STATE[4], NED_BODY, 0.02)),
    "ned, world": (
        {"axes": "ned", "twist_frame": "world"},
        odometry(10 + 4j, STATE[4], NED_BODY * cmath.rect(1, STATE[4]), 0.02),
    ),
    "antenna aft and to port": (
        {"sensor": [-1, -0.2]},
        odometry(4 + 10j + (-1 + 0.2j) * cmath.rect(1, YAW), YAW, ENU_BODY - 0.02j * (-1 + 0.2j), -0.02),
    ),
    "sensor facing starboard": (
        {"heading_offset_deg": 90},
        odometry(4 + 10j, YAW - math.pi / 2, ENU_BODY * 1j, -0.02),
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_odometry_gives_the_same_state(form):
    settings, message = FORMS[form]
    reading = decoder(odometry=settings).odometry(message, received=9.0)
    assert reading.time == 7.0
    assert reading.state == pytest.approx(STATE)


def test_a_harbour_is_placed_in_the_odometrys_frame():
    # The harbour's north points east, so its east points south.
    placed = decoder(harbour={"origin": [4e6, 5e5], "rotation_deg": 90})
    message = odometry(5e5 + 10 + (4e6 - 4) * 1j, YAW - math.pi / 2, ENU_BODY, -0.02)
    assert placed.odometry(message, 0.0).state == pytest.approx(STATE)


def test_a_message_with_no_stamp_counts_from_its_arrival():
    assert decoder().odometry(odometry(time=0), received=9.0).time == 9.0


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("bad", [math.nan, math.inf, -math.inf])
def test_what_is_not_finite_is_dropped_and_counted(bad):
    sensors = decoder()
    faults = [{"position": complex(bad, 0)}, {"velocity": complex(0, bad)}, {"yaw_rate": bad}, {"sign": bad}]
    assert [sensors.odometry(odometry(**fault), 0.0) for fault in [*faults, {"sign": 0}]] == [None] * 5
    assert sensors.wind(Fields(header=header(), vector=vector(complex(1, bad))), 0.0) is None
    assert sensors.dropped.total() == 6
    vrx = decoder(wind={"format": "vrx"})
    assert [vrx.wind(Fields(data=bad), 1.0, topic) for topic in ("wind_speed", "wind_direction")] == [
        None
    ] * 2
    assert vrx.dropped.total() == 1


def wind_messages(form, air, yaw, velocity_at_mast):
    """`air` is its velocity, east + i north."""
    true_in_body = air * cmath.rect(1, -yaw)
    felt = true_in_body - velocity_at_mast

    def sentence(flow, reference):
        return mwv(f"{-math.degrees(cmath.phase(-flow)) % 360:.4f}", reference, f"{abs(flow):.6f}", "M", "A")

    def stamped(value):
        return {"wind": Fields(header=header(), vector=vector(value))}

    return {
        "apparent": ({}, stamped(felt)),
        "apparent ned": ({"axes": "ned"}, stamped(felt.conjugate())),
        "true": ({}, stamped(air)),
        "true ned": ({"axes": "ned"}, stamped(1j * air.conjugate())),
        "mwv R": ({}, {"wind": Fields(data=sentence(felt, "R"))}),
        "mwv T": ({}, {"wind": Fields(data=sentence(true_in_body, "T"))}),
        "mwv_sentence": ({}, {"wind": Fields(header=header(), sentence=sentence(felt, "R"))}),
        "mavros": ({}, {"wind": Fields(header=header(), twist=Fields(twist=Fields(linear=vector(air))))}),
        "vrx": (
            {},
            {
                "wind_speed": Fields(data=abs(air)),
                "wind_direction": Fields(data=math.degrees(cmath.phase(air))),
            },
        ),
    }[form]


@pytest.fixture(scope="module")
def vessel(ship, pond):
    return Vessel(ship, pond)


@pytest.mark.parametrize("rotation", [0, 50])
@pytest.mark.parametrize(
    "form",
    ["apparent", "apparent ned", "true", "true ned", "mwv R", "mwv T", "mwv_sentence", "mavros", "vrx"],
)
def test_every_form_of_wind_gives_the_same_true_wind(vessel, form, rotation):
    estimate, frame = AnemometerMonitor(vessel, 0.1), vessel.frame
    for heading in (0, 37, 120, 179, 270):
        for blows_from in range(0, 360, 45):
            yaw, air = math.radians(90 - heading), -cmath.rect(1.2, math.radians(90 - blows_from))
            settings, messages = wind_messages(form, air, yaw, ENU_BODY - 0.1j * (1.1 - 0.2j))
            wind = {"format": form.split()[0], "mast": [1.1, 0.2], **settings}
            sensors = decoder(wind=wind, harbour={"rotation_deg": rotation})
            state = sensors.odometry(odometry(4 + 10j, yaw, ENU_BODY, -0.1), 7.0).state
            *_, reading = [sensors.wind(message, 7.0, topic) for topic, message in messages.items()]
            estimate.reset()
            estimate.update(reading, frame.states_in(state), 7.0)
            upwind = cmath.rect(1.2, math.radians(blows_from - rotation))
            found = complex(*frame.wind_out(estimate.at(7.0).mean))
            assert found == pytest.approx(upwind, abs=1e-4), (heading, blows_from)


@pytest.mark.parametrize(("speed", "unit"), [(10, "M"), (36, "K"), (19.4384, "N"), (22.3694, "S")])
def test_mwv_in_each_unit(speed, unit):
    reading = decoder(wind={"format": "mwv"}).wind(Fields(data=mwv(90, "R", speed, unit, "A")), 3.0)
    assert reading.time == 3.0
    assert reading.vector == pytest.approx([0, 10], abs=1e-3)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (mwv(90, "R", 1, "M", "V"), "invalid"),
        (mwv("", "R", 1, "M", "A"), "blank"),
        (mwv(90, "", 1, "M", "A"), "blank"),
        (mwv(90, "R", "", "M", "A"), "blank"),
        (mwv(90, "R", 1, "", "A"), "blank"),
        (mwv(90, "R", -1, "M", "A"), "malformed"),
        (mwv(999, "R", 1, "M", "A"), "malformed"),
        (mwv(90, "R", "nan", "M", "A"), "malformed"),
        (mwv(90, "R", 999.9, "M", "A"), "past belief"),
        ("$WIMWV,90,R", "malformed"),
        (mwv(90, "R", 1, "M", "A").replace("90", "91"), "checksum"),
    ],
)
def test_bad_mwv_is_dropped_and_counted(text, cause):
    sensors = decoder(wind={"format": "mwv"})
    assert sensors.wind(Fields(data=text), 0.0) is None
    ((counted, count),) = sensors.dropped.items()
    assert cause in counted
    assert count == 1


def test_other_sentences_on_the_wind_topic_are_no_fault():
    sensors = decoder(wind={"format": "mwv"})
    assert sensors.wind(Fields(data="$GPHDT,274.07,T*03"), 0.0) is None
    assert not sensors.dropped


def test_vrx_wind_stops_when_one_of_its_halves_does():
    sensors = decoder(wind={"format": "vrx"})
    topics = ["wind_direction", "wind_speed", "wind_speed", "wind_speed"]
    assert [bool(sensors.wind(Fields(data=1.0), 0.0, topic)) for topic in topics] == [
        False,
        True,
        False,
        False,
    ]


@pytest.mark.parametrize(
    ("fault", "named"),
    [("none", ""), ("jump", ""), ("world twist", "position"), ("yaw rate's sign", "heading")],
)
def test_pose_and_twist_that_disagree_are_named(ship, fault, named):
    agreement, noise, faults = Agreement(ship.scale), np.random.default_rng(0), set()
    for time in np.arange(0, 30, 0.1):
        heading = 1.5 + 0.03 * time
        position = 0.2 / 0.03j * cmath.rect(1, heading) + 3 * (fault == "jump" and time > 12)
        velocity = cmath.rect(0.2, heading if fault == "world twist" else 0)
        rate = -0.03 if fault == "yaw rate's sign" else 0.03
        state = np.array([position.real, velocity.real, position.imag, velocity.imag, heading, rate])
        agreement.add(Odometry(time, noise.normal(state, [0.03, 0.01, 0.03, 0.01, 0.002, 0.002])))
        faults.add(agreement.fault)
    assert named in agreement.fault
    assert len(faults) == (2 if named else 1)


def test_a_declared_covariance_is_passed_on_with_the_worse_axis_for_both():
    message = odometry()
    message.pose.covariance[[0, 7, 35]] = 0.01, 0.04, 1e-4
    message.twist.covariance[[0, 7, 35]] = 9e-4, math.nan, -1
    assert decoder().odometry(message, 0.0).deviation == pytest.approx([0.2, 0.03, 0.2, 0.03, 0.01, 0])
