import math
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dock_planner.control.signals import (
    BerthStatus,
    Command,
    Decision,
    Fault,
    Goal,
    Innovation,
    Odometry,
    Outcome,
    Phase,
    PilotStatus,
    Quantity,
    Reference,
    Task,
    Trouble,
    WindReading,
)
from dock_planner.harbour.traffic import Sighting
from dock_planner.planning.request import PlanStatus
from dock_planner.planning.trajectory import Trajectory
from dock_planner.ship.actuators import Unit
from dock_planner.ship.state import state_error
from dock_planner.wire.decode import Decoder, OtherActuators
from dock_planner.wire.encode import Encoder
from dock_planner.wire.messages import Order, seconds
from dock_planner.wire.sensors import SensorDecoder, sightings
from dock_planner.wire.settings import Placement, WireSettings

# Ten metres north and four east, heading south, slipping and turning to starboard, in a wind from the north.
STATES = np.array([[10, 0.3, 4, 0.1, math.pi, 0.02], [9, 0.3, 4, 0.1, math.pi + 0.1, 0.02]])
# The water sets east.
UNITS = {"pod": Unit.THROTTLE, "pod_angle": Unit.ANGLE, "bow": Unit.THROTTLE}
CONTROLS, WIND, CURRENT = np.array([[0.2, 5, 0.3], [0.1, 7, -0.4]]), np.array([1.0, 0]), np.array([0, 0.05])
REFERENCE = Reference(12.5, 3, Trajectory(np.array([0.0, 4.0]), STATES, CONTROLS, WIND, (*UNITS,), CURRENT))
numbers = st.floats(-50, 50)
placements = st.builds(
    Placement, origin=st.tuples(*[st.floats(-5e6, 5e6)] * 2), rotation_deg=st.floats(-360, 360)
)


def test_a_trajectory_goes_out_by_rep_103(library):
    make, carry = library
    encoder = Encoder(make, Placement(), UNITS)
    message, path = carry(encoder.reference(REFERENCE)), carry(encoder.path(REFERENCE))
    first = [getattr(message, name)[0] for name in ("x", "y", "yaw", "surge", "sway", "yaw_rate")]
    assert first == pytest.approx([4, 10, -math.pi / 2, 0.3, -0.1, -0.02])
    assert (message.names, message.units) == (["pod", "pod_angle", "bow"], ["throttle", "rad", "throttle"])
    assert list(message.values) == [0.2, 5, 0.3, 0.1, 7, -0.4]
    assert (message.current.x, message.current.y) == pytest.approx((0.05, 0))
    assert (message.wind.x, message.wind.y) == pytest.approx((0, -1))
    assert [(p.pose.position.x, p.pose.position.y, seconds(p.header.stamp)) for p in path.poses] == [
        (4, 10, 12.5),
        (4, 9, 16.5),
    ]
    assert path.poses[0].pose.orientation.z == pytest.approx(-math.sqrt(0.5))


@settings(max_examples=30)
@given(placements, st.tuples(*[numbers] * 6), st.floats(0.1, 2e9), st.booleans())
def test_signals_survive_the_wire_wherever_the_harbour_lies(library, placement, state, time, apparent):
    (make, carry), state = library, np.array(state)
    encoder, decoder = Encoder(make, placement, UNITS), Decoder(placement, UNITS)
    sensors = SensorDecoder(
        WireSettings(harbour=placement, wind={"format": "apparent" if apparent else "true"})
    )

    odometry = sensors.odometry(carry(encoder.odometry(Odometry(time, state))), 0.0)
    goal = decoder.goal(carry(encoder.goal(Goal(2**60, state), time)))
    wind = sensors.wind(carry(encoder.wind(WindReading(time, state[:2], apparent))), 0.0)
    reference = decoder.reference(carry(encoder.reference(REFERENCE)))
    assert odometry.time == pytest.approx(time, abs=1e-9, rel=0)
    assert np.abs([state_error(odometry.state, state), state_error(goal.berth, state)]).max() < 1e-6
    assert (goal.id, wind.apparent) == (2**60, apparent)
    assert wind.vector == pytest.approx(state[:2], abs=1e-9)
    for part in ("times", "states", "controls", "wind", "current"):
        assert getattr(reference.trajectory, part) == pytest.approx(
            getattr(REFERENCE.trajectory, part), abs=1e-6
        )


def test_whole_and_single_precision_numbers_arrive_as_themselves(library):
    make, carry = library
    encoder, decoder = Encoder(make, Placement(), UNITS), Decoder(Placement(), UNITS)
    command = Command(1, {"bow": np.float32(0.25), "pod_angle": np.int64(7), "pod": 1}, 2)
    decision = Decision(1, np.int64(4), "goal", PlanStatus.TIMEOUT, "too slow", "library", np.float32(0.5), 0)
    status = PilotStatus(
        1, 4, Phase.HOLD, Outcome.PENDING, "waiting", np.int32(2), 1, 2, 3, 4, 5, math.inf, 7
    )
    spike = Innovation("position", 1, "m", (3, np.float32(-0.5)), (1, 1), np.int64(2), np.False_)
    risk = Quantity("risk", "-", np.float32(0.25), 0)
    status = replace(status, innovations=(spike,), estimates=(risk,))
    assert decoder.command(carry(encoder.command(command))) == command
    assert decoder.decision(carry(encoder.decision(decision))) == decision
    assert decoder.pilot_status(carry(encoder.pilot_status(status))) == status


def test_faults_and_the_berth_have_fields_of_their_own(library):
    (make, carry), placement = library, Placement(origin=(100, 200))
    encoder, decoder = Encoder(make, placement), Decoder(placement)
    faults = Fault("wind", Trouble.ABSENT), Fault("port", Trouble.DEAD, "no thrust | fault: wind stuck")
    berth = BerthStatus((10, 4, math.pi / 2), hold_requested=True)
    status = PilotStatus(
        1, 4, Phase.DOCKED, Outcome.DOCKED, "a | fault: wind stuck", 1, *[0] * 7, faults, True
    )
    goal = encoder.goal(Goal(4, None), 1, berth=berth)
    message = carry(encoder.pilot_status(status, goal))
    assert (message.detail, [each.trouble for each in message.faults]) == (status.detail, ["absent", "dead"])
    assert decoder.pilot_status(message) == status
    told = message.goal.berth
    assert (told.pose.position.x, told.pose.position.y, told.pose.orientation.w) == (204, 110, 1)
    assert decoder.berth_status(told) == berth


def test_traffic_is_east_north_up_and_what_is_not_known_stays_so(library):
    (make, carry), dropped, state = library, Counter(), np.array([10, 0.5, 4, 0.1, math.pi / 2, 0.02])
    seen = [
        Sighting(3.0, name, state, length, 2.0) for name, length in (("A", 0.0), ("Tërn", 6.0), ("", 5.0))
    ]
    message = carry(Encoder(make, Placement()).traffic(seen))
    pose, twist = message.vessels[1].pose, message.vessels[1].twist
    assert (pose.position.x, pose.position.y, pose.orientation.w) == (4, 10, 1)
    assert (twist.linear.x, twist.linear.y, twist.angular.z) == (0.5, -0.1, -0.02)
    message.vessels[2].pose.orientation.w = 0.0
    first, tern, other = sightings(message, 3.0, Placement(), dropped, "/odom")
    assert (tern.name, tern.length, tern.beam, first.length, other.name) == ("Tërn", 6, 2, 0, "")
    assert tern.state == pytest.approx(state)
    assert other.state == pytest.approx([10, 0.5, 4, 0.1, math.nan, 0.02], nan_ok=True) and not dropped
    assert all(np.isnan(each.state[0]) for each in sightings(message, 3.0, Placement(), dropped, "map"))


def test_only_an_order_to_dock_has_a_berth(library):
    encoder, goal = Encoder(library[0], Placement()), Goal(5, STATES[0])
    messages = [
        encoder.goal(goal, 1, idle=True),
        encoder.goal(replace(goal, berth=None), 1),
        encoder.goal(goal, 1),
    ]
    assert [message.order for message in messages] == [Order.IDLE, Order.HOLD, Order.DOCK]
    assert [getattr(messages[0], order.name) for order in Order if order <= Order.DOCK] == [0, 1, 2]
    for task, order in ((Task.UNDOCK, 3), (Task.CALIBRATE, 4)):
        message = library[1](encoder.goal(Goal(7, None, task), 1))
        heard = Decoder(Placement()).goal(message)
        assert (message.order, heard.id, heard.berth, heard.task) == (order, 7, None, task)
    assert [Decoder(Placement()).goal(message).berth is None for message in messages] == [True, True, False]


@pytest.mark.parametrize(
    ("field", "values"),
    [
        ("x", [1.0]),
        ("yaw", [0.0, math.nan]),
        ("time", [0.0, 0.0]),
        ("time", []),
        ("values", [0.0] * 5),
        ("units", ["rad"]),
    ],
)
def test_a_malformed_trajectory_is_refused(library, field, values):
    message = Encoder(library[0], Placement(), UNITS).reference(REFERENCE)
    setattr(message, field, values)
    with pytest.raises(ValueError, match="trajectory"):
        Decoder(Placement(), UNITS).reference(message)


def test_actuators_are_told_by_name_and_not_by_place(library):
    message = Encoder(library[0], Placement(), UNITS).reference(REFERENCE)
    trajectory = Decoder(Placement(), dict(reversed(UNITS.items()))).reference(message).trajectory
    assert trajectory.actuators == ("bow", "pod_angle", "pod")
    assert trajectory.controls.tolist() == [[0.3, 5, 0.2], [-0.4, 7, 0.1]]


@pytest.mark.parametrize(
    ("names", "units", "words"),
    [
        (["pod", "pod_angle"], ["throttle", "rad"], r"pod_angle \[rad\], but the ship's are pod .*, bow"),
        (["pod", "pod_angle", "pod"], ["throttle", "rad", "throttle"], r"pod \[throttle\], but"),
        (["pod", "pod_angle", "bow"], ["throttle", "deg", "throttle"], r"pod_angle \[deg\]"),
        ([], [], "are none"),
    ],
)
def test_a_command_for_other_actuators_is_refused(library, names, units, words):
    message = Encoder(library[0], Placement(), UNITS).command(Command(1, dict.fromkeys(UNITS, 0.5), 2))
    message.names, message.units, message.values = names, units, [0.5] * len(names)
    with pytest.raises(OtherActuators, match=words):
        Decoder(Placement(), UNITS).command(message)


def test_a_command_that_is_not_finite_is_refused(library):
    message = Encoder(library[0], Placement(), UNITS).command(Command(1, dict.fromkeys(UNITS, math.nan), 2))
    with pytest.raises(ValueError, match="finite"):
        Decoder(Placement(), UNITS).command(message)


@pytest.mark.parametrize("unknown", [1e6, math.inf])
def test_wrong_stamps_and_declared_deviations_reach_the_controller(library, unknown):
    make, carry = library
    encoder, sensors = Encoder(make, Placement()), SensorDecoder(WireSettings())
    deviation = np.array([1, unknown, 1, unknown, 0.02, 0.003])
    odometry = sensors.odometry(carry(encoder.odometry(Odometry(7.5, STATES[0], deviation))), 10.0)
    wind = sensors.wind(carry(encoder.wind(WindReading(-890.25, np.ones(2)))), 10.0)
    assert (odometry.time, wind.time) == (7.5, -890.25)
    assert odometry.deviation == pytest.approx(deviation)
