"""The conversation with a stand-in for ArduPilot, over real sockets and on a clock that the test moves."""

import math
import os
import socket
import time
from collections import Counter
from contextlib import ExitStack

import numpy as np
import pytest
from stand_in import HOLD, MANUAL, NEUTRAL, STOCK, StandIn, free_port, loaded

from dock_planner.logs.typestore import make
from dock_planner.ship.ship_file import load_ship
from dock_planner.support.errors import InputError
from dock_planner.wire.mavlink.channels import channels_of
from dock_planner.wire.mavlink.clock import BootClock
from dock_planner.wire.mavlink.link import Link
from dock_planner.wire.mavlink.requirements import parameter_file
from dock_planner.wire.mavlink.rover import Rover
from dock_planner.wire.sensors import SensorDecoder
from dock_planner.wire.settings import OdometrySettings, OutputSettings, WireSettings

OTTER = load_ship("otter")
OURS = loaded(parameter_file(channels_of(OTTER)))
SETTINGS = WireSettings(odometry=OdometrySettings(datum=(-35.363261, 149.165230)))
EPOCH, STEP = 1.8e9, 0.025
ORDERS, PULSES = {"port": 0.5, "starboard": -0.25}, (1705, 1600)
LEFT_ALONE = 0xFFFF


class Boat(ExitStack):
    def __init__(self, connection):
        super().__init__()
        self.now, self.orders, self.stand_ins = 0.0, None, []
        self.readings = {"odom": [], "wind": []}
        self.link = Link(connection)
        self.rover = Rover(self.link, OTTER, make, SETTINGS.odometry, Counter())
        self.callback(self.rover.close)
        self._decoder = SensorDecoder(SETTINGS)

    @property
    def firmware(self):
        return self.stand_ins[0]

    def run(self, duration):
        for _ in range(round(duration / STEP)):
            self.now += STEP
            for each in self.stand_ins:
                each.step(self.now)
            if self.orders and round(self.now / STEP) % 4 == 0:
                self.rover.order(self.orders, self.now + 0.5)
            for topic, message in self.rover.listen(self.link.receive(), self.now, EPOCH):
                decode = self._decoder.odometry if topic == "odom" else self._decoder.wind
                self.readings[topic].append(decode(message, EPOCH + self.now))
            self.rover.speak(self.now)

    def drive(self):
        self.orders = ORDERS
        self.run(1)
        assert (self.rover.objection, self.firmware.motors) == ("", PULSES)

    def until_heeded(self):
        """A terminal and TCP deliver in their own time."""
        deadline = time.monotonic() + 60
        while self.rover.objection:
            assert time.monotonic() < deadline, self.rover.objection
            self.run(STEP)


@pytest.fixture
def unheard():
    with Boat(f"udpin:127.0.0.1:{(port := free_port())}") as boat:
        boat.port = port
        boat.stand_ins.append(StandIn.on_udp(boat, port, OURS))
        yield boat


@pytest.fixture
def boat(unheard):
    unheard.run(4)
    assert unheard.rover.objection == ""
    return unheard


def test_pose_speeds_and_wind_arrive_in_our_axes_and_on_our_clock(boat):
    boat.firmware.attitude, boat.firmware.velocity = (0, 0, math.pi / 2, 0, 0, 0.1), (-20, 50)
    boat.firmware.wind = (3.0, -90.0)
    boat.run(1)
    odometry = boat.readings["odom"][-1]
    assert odometry.state == pytest.approx([9, 0.505, 18, 0.205, math.pi / 2, 0.1], abs=0.01)
    assert odometry.deviation[0] == pytest.approx(0.02)
    assert 0 <= EPOCH + boat.now - odometry.time < 0.11
    assert boat.readings["wind"][-1].vector == pytest.approx([0, -3], abs=1e-6)


def test_a_boat_at_rest_does_not_look_like_a_frozen_sensor(boat):
    states = np.array([each.state[:4] for each in boat.readings["odom"]])
    assert np.diff(states, axis=0).all()
    assert np.ptp(states, axis=0).max() < 0.003


def test_roll_and_pitch_swing_the_antenna(boat):
    mast = SETTINGS.odometry.model_copy(update={"sensor_height": 2.0})
    boat._decoder = SensorDecoder(WireSettings(odometry=mast))
    boat.firmware.attitude = (0.1, 0.05, 0, 0, 0, 0)  # starboard down and bow up, heading north
    boat.run(0.3)
    assert boat.readings["odom"][-1].state[[0, 2]] == pytest.approx([9.1, 17.8], abs=0.01)


def test_a_vane_with_no_anemometer_gives_no_wind(boat):
    boat.firmware.wind = (0.0, 30.0)
    boat.run(1)
    assert boat.readings["wind"] == []


@pytest.mark.parametrize(
    ("fix_type", "declared", "deviation"), [(6, 0, 0.03), (5, 20, 1.0), (3, 300, 2.5), (3, 4000, 4.0)]
)
def test_only_a_fixed_solution_is_believed(boat, fix_type, declared, deviation):
    boat.firmware.fix_type, boat.firmware.accuracy = fix_type, declared
    boat.run(0.5)
    assert boat.readings["odom"][-1].deviation[0] == pytest.approx(deviation)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"fix_type": 1}, "no fix"),
        ({"ekf": 0xA7}, "EKF has none"),
        ({"place": (0, 0)}, "far from odometry.datum"),
        ({"attitude": (0, 0, math.nan, 0, 0, 0)}, "not finite"),
    ],
)
def test_a_position_that_means_nothing_is_dropped(boat, change, words):
    vars(boat.firmware).update(change)
    boat.run(0.3)
    boat.readings["odom"].clear()
    boat.run(0.5)
    assert boat.readings["odom"] == []
    assert words in boat.rover.telemetry.refusal


def test_stamps_shed_the_links_jitter_and_follow_a_drifting_crystal():
    clock, rng = BootClock(), np.random.default_rng(0)
    for sent in np.arange(0, 600, 0.05):
        boot_time = 70 + sent * (1 - 1e-4)
        clock.add(boot_time, sent + rng.exponential(0.05))
        assert sent < 5 or clock.ours(boot_time) == pytest.approx(sent, abs=0.005)


def test_orders_reach_the_motors_by_the_firmwares_own_ends_and_other_channels_are_left_alone(boat):
    assert boat.firmware.overrides == []
    boat.drive()
    assert boat.firmware.overrides[-1] == [1750, LEFT_ALONE, 1600, *[LEFT_ALONE] * 15]


def test_a_silent_controller_brings_neutral_and_then_gives_the_sticks_back(boat):
    boat.drive()
    boat.orders = None
    boat.run(0.6)
    assert boat.firmware.motors == NEUTRAL
    boat.run(2)
    last = [(pulses[0], pulses[2]) for pulses in boat.firmware.overrides[-7:]]
    assert last == [(1750, 1600), *[(1500, 1500)] * 3, *[(0, 0)] * 3]


@pytest.mark.parametrize(("ways", "within"), [("is_lost is_deaf", 0.6), ("is_deaf", 0.6), ("is_lost", 1.7)])
def test_a_lost_link_stops_the_motors_and_its_return_starts_nothing(boat, ways, within):
    boat.drive()
    vars(boat.firmware).update(dict.fromkeys(ways.split(), lambda: True))
    boat.run(within)
    assert boat.firmware.motors == NEUTRAL
    boat.run(1.5)
    assert boat.rover.objection
    boat.firmware.is_lost = boat.firmware.is_deaf = lambda: False
    boat.run(6)
    assert boat.rover.objection
    assert boat.firmware.motors == NEUTRAL


def test_the_briefest_change_of_mode_is_an_override_until_the_orders_stop(boat):
    boat.drive()
    for boat.firmware.mode in (HOLD, MANUAL):
        boat.firmware.tell("heartbeat")
    boat.run(2)
    assert (boat.rover.objection, boat.firmware.motors) == ("ArduPilot is in HOLD, not MANUAL", NEUTRAL)
    boat.orders = None
    boat.run(1)
    boat.drive()


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"armed": False}, "ArduPilot is disarmed"),
        ({"mode": 99}, "in mode 99, not MANUAL"),
        ({"kind": 2}, "does not run ArduPilot Rover"),
        ({"sticks": {1: 1500, 3: 1100}}, "centre the sticks, which are working starboard"),
    ],
)
def test_no_pulse_goes_to_a_firmware_that_is_not_ready(boat, change, words):
    vars(boat.firmware).update(change)
    boat.run(0.5)
    boat.orders = ORDERS
    boat.run(1)
    assert words in boat.rover.objection
    assert boat.firmware.overrides == []


@pytest.mark.parametrize(
    ("name", "value", "words"),
    [
        ("RC_OVERRIDE_TIME", -1, "RC_OVERRIDE_TIME from -1 to 0.5 (the motors must stop"),
        ("FS_THR_ENABLE", 0, "FS_THR_ENABLE from 0 to 1"),
        ("FS_ACTION", 6, "FS_ACTION from 6 to 2"),
        ("FS_THR_VALUE", 1150, "FS_THR_VALUE below 1100"),
        ("MOT_THST_ASYM", 1.6, "MOT_THST_ASYM from 1.6 to 1 (anything else bends"),
        ("RC3_DZ", 30, "RC3_DZ from 30 to 0"),
        ("RC3_TRIM", 1100, "RC3_TRIM from 1100 to neutral"),
        ("RC7_OPTION", 46, "RC7_OPTION from 46 to 0"),
        ("RC_OPTIONS", 34, "RC_OPTIONS from 34 to 32"),
        ("MODE_CH", 3, "MODE_CH to another channel"),
        ("SYSID_MYGCS", 1, "SYSID_MYGCS from 1 to 255"),
        ("SERVO3_FUNCTION", 70, "SERVOn_FUNCTION to 73, for the output n that works port"),
    ],
)
def test_a_bad_parameter_is_refused_with_what_to_set(unheard, name, value, words):
    unheard.firmware.parameters[name], unheard.orders = value, ORDERS
    unheard.run(4)
    assert words in unheard.rover.objection
    assert unheard.firmware.overrides == []


def test_a_parameter_that_changes_unannounced_is_noticed_and_so_is_its_repair(boat):
    for value, is_refused in ((200, True), (0, False)):
        boat.firmware.parameters["MOT_SLEWRATE"] = value
        boat.run(9)
        assert ("MOT_SLEWRATE from 200 to 0" in boat.rover.objection) == is_refused


def test_a_parameter_that_is_never_told_is_not_assumed(unheard):
    del unheard.firmware.parameters["FS_THR_ENABLE"]
    unheard.run(5)
    assert "does not tell FS_THR_ENABLE" in unheard.rover.objection


def test_after_a_reboot_all_is_read_again(boat):
    boat.firmware.reboot()
    boat.firmware.parameters["FS_ACTION"] = 1
    boat.run(5)
    assert "FS_ACTION from 1 to 2" in boat.rover.objection
    assert 0 <= EPOCH + boat.now - boat.readings["odom"][-1].time < 0.11


def test_pulses_that_come_out_bent_stop_the_orders_until_the_mode_has_been_changed(boat):
    boat.drive()
    boat.firmware.bend = 0.8
    boat.run(1)
    assert "gave port 1666 µs on output 3, not 1705" in boat.rover.objection
    assert boat.firmware.motors == NEUTRAL
    boat.orders, boat.firmware.bend = None, 1.0
    boat.run(3)
    assert boat.rover.objection
    for boat.firmware.mode in (HOLD, MANUAL):
        boat.run(0.5)
    boat.drive()


def test_wild_orders_on_a_lossy_link_raise_no_alarm_even_as_the_microseconds_wrap(unheard):
    boat, rng = unheard, np.random.default_rng(1)
    boat.firmware.is_lost = boat.firmware.is_deaf = lambda: rng.random() < 0.15
    boat.firmware.boot = 20 - 2**32 / 1e6
    boat.run(10)
    for _ in range(100):
        boat.orders = dict(zip(ORDERS, rng.uniform(-1.1, 1.1, 2), strict=True))
        boat.run(0.2)
        assert boat.rover.objection == ""
    boat.orders, boat.firmware.bend = ORDERS, 0.0
    boat.run(2)
    assert "not 1705" in boat.rover.objection


def test_a_second_boat_on_the_link_is_refused_and_noise_is_not(boat):
    boat.drive()
    boat.firmware.write(np.random.default_rng(0).bytes(2000))
    boat.drive()
    boat.stand_ins.append(StandIn.on_udp(boat, boat.port, OURS, system=2))
    boat.run(0.5)
    assert "several flight controllers" in boat.rover.objection
    assert boat.firmware.motors == NEUTRAL


def test_a_serial_port_serves_and_its_loss_is_told():
    ours, theirs = os.openpty()
    os.set_blocking(ours, False)
    with Boat(f"{os.ttyname(theirs)},921600") as boat:
        boat.run(STEP)
        boat.stand_ins.append(StandIn(lambda data: os.write(ours, data), lambda: os.read(ours, 4096), OURS))
        boat.until_heeded()
        boat.stand_ins.clear()
        os.close(ours), os.close(theirs)
        boat.run(4)
        assert "is not heard on /dev/pts" in boat.rover.objection


def test_a_tcp_server_that_hangs_up_is_called_again():
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(10)
        with Boat(f"tcp:127.0.0.1:{server.getsockname()[1]}") as boat:
            for _ in range(2):
                boat.stand_ins.clear()
                boat.run(3.5 if boat.now else STEP)
                assert "not heard" in boat.rover.objection
                with server.accept()[0] as end:
                    end.setblocking(False)
                    end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    boat.stand_ins.append(StandIn(end.send, lambda end=end: end.recv(4096), OURS))
                    boat.until_heeded()


@pytest.mark.parametrize(
    "text", ["14550", "udpin:14550", "udpin:127.0.0.1:99999", "day.tlog", "/dev/tty0,fast"]
)
def test_what_is_no_connection_is_refused(text):
    with pytest.raises(InputError, match="is no connection; write it as /dev/ttyACM0"):
        Link(text)


def test_a_gain_that_would_go_unheeded_is_refused():
    with pytest.raises(ValueError, match="SERVOn_"):
        OutputSettings(mavlink="/dev/ttyACM0", gains={"port": -1})


def test_a_positive_pulse_turns_to_starboard_by_a_rudder_or_by_an_outboard():
    """Rover's own sense, which the boat's other modes rely on. An outboard at the stern must push to port."""
    outboard = {"x": -1, "y": 0, "ahead": 100, "astern": 60, "swivel_deg": 30, "swivel_rate_deg": 20}
    dinghy = type(OTTER).model_validate(
        OTTER.model_dump(exclude={"response"}) | {"thrusters": {"a": outboard}}
    )
    for ship, degrees in ((load_ship("esso_osaka_3m"), 35), (dinghy, -30)):
        (helm,) = [channel for channel in channels_of(ship) if channel.number == 1]
        assert math.degrees(helm.scaling("RC1", STOCK).order(1900)) == pytest.approx(degrees)
