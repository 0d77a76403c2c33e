"""A skid-steered ArduPilot Rover that stands still. It speaks MAVLink 2 on loopback, as its source does."""

import math
import socket
from contextlib import suppress

import numpy as np
from pymavlink.dialects.v20 import ardupilotmega as mavlink

MANUAL, HOLD = 0, 4
STOCK = {
    "FORMAT_VERSION": 16,
    "RC_OVERRIDE_TIME": 3,
    "RC_OPTIONS": 32,
    "FS_THR_ENABLE": 1,
    "FS_THR_VALUE": 910,
    "FS_ACTION": 2,
    "ARMING_RUDDER": 2,
    "MAV_GCS_SYSID": 255,
    "MODE_CH": 8,
    "RCMAP_ROLL": 1,
    "RCMAP_THROTTLE": 3,
    "PILOT_STEER_TYPE": 0,
    "MOT_PWM_TYPE": 0,
    "MOT_SLEWRATE": 100,
    "MOT_THR_MIN": 0,
    "MOT_THR_MAX": 100,
    "MOT_THST_EXPO": 0,
    "MOT_THST_ASYM": 1,
    "MANUAL_STR_EXPO": 0,
}
for n in range(1, 17):
    for port in (f"RC{n}", f"SERVO{n}"):
        STOCK |= {f"{port}_MIN": 1100, f"{port}_TRIM": 1500, f"{port}_MAX": 1900, f"{port}_REVERSED": 0}
    STOCK |= {f"RC{n}_OPTION": 0, f"RC{n}_DZ": 30, f"SERVO{n}_FUNCTION": 0}
WIRING = {"SERVO3_FUNCTION": 73, "SERVO1_FUNCTION": 74, "SERVO1_REVERSED": 1, "SERVO3_TRIM": 1510}
RADIO = {"RC1_MIN": 1000, "RC1_MAX": 2000, "RC3_REVERSED": 1}
NEUTRAL = (1510, 1500)  # of port and starboard


def loaded(text):
    pairs = (line.split(",") for line in text.splitlines() if not line.startswith("#"))
    return {name: float(value) for name, value in pairs}


def free_port():
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class StandIn:
    """`send` and `receive` carry bytes; the latter raises BlockingIOError when there are none."""

    def __init__(self, send, receive, settings, system=1):
        self._send, self._receive = send, receive
        self.mav = mavlink.MAVLink(self, system, 1)
        self.parameters = STOCK | WIRING | RADIO
        self.parameters |= {name: value for name, value in settings.items() if name in STOCK}
        self.kind, self.mode, self.armed = mavlink.MAV_TYPE_SURFACE_BOAT, MANUAL, True
        self.place, self.velocity, self.attitude = (-353631799, 1491654281), (0, 0), (0, 0, math.pi, 0, 0, 0)
        self.fix_type, self.accuracy, self.ekf, self.wind = 6, 20, 0x33F, None
        self.sticks, self.bend = {1: 1500, 3: 1500}, 1.0
        self.is_lost = self.is_deaf = lambda: False  # of each packet: from it, and to it
        self.overrides, self.boot, self.now = [], None, 0.0
        self._held, self._intervals, self._due = {}, {"heartbeat": 1.0}, {}

    @classmethod
    def on_udp(cls, stack, port, settings, system=1):
        end = stack.enter_context(socket.socket(type=socket.SOCK_DGRAM))
        end.bind(("127.0.0.1", 0))
        end.setblocking(False)
        return cls(
            lambda data: end.sendto(data, ("127.0.0.1", port)), lambda: end.recv(4096), settings, system
        )

    def write(self, packet):
        if not self.is_lost():
            self._send(packet)

    def reboot(self):
        self.boot, self._held, self._intervals = self.now, {}, {"heartbeat": 1.0}

    def step(self, now):
        self.now, self.boot = now, now - 100 if self.boot is None else self.boot
        with suppress(BlockingIOError):
            while data := self._receive():
                for message in self.mav.parse_buffer(data) or []:
                    if not self.is_deaf():
                        self._obey(message)
        for name, interval in self._intervals.items():
            if now >= self._due.get(name, -math.inf) - 1e-6:
                self._due[name] = now + interval
                self.tell(name)

    def _obey(self, message):
        match message.get_type():
            case "PARAM_REQUEST_READ" if message.param_id in self.parameters:
                name = message.param_id
                self.mav.param_value_send(name.encode(), self.parameters[name], 9, len(STOCK), 0xFFFF)
            case "COMMAND_LONG" if message.command == mavlink.MAV_CMD_SET_MESSAGE_INTERVAL:
                self._intervals[mavlink.mavlink_map[message.param1].msgname.lower()] = message.param2 / 1e6
            case "RC_CHANNELS_OVERRIDE" if message.get_srcSystem() == 255:
                pulses = [getattr(message, f"chan{n}_raw") for n in range(1, 19)]
                self.overrides.append(pulses)
                self._held |= {n: (each, self.now) for n, each in enumerate(pulses, 1) if each != 0xFFFF}

    def _ends(self, port):
        ends = [self.parameters[f"{port}_{end}"] for end in ("MIN", "TRIM", "MAX")]
        return ends, -1 if self.parameters[f"{port}_REVERSED"] else 1

    @property
    def motors(self):
        """The pulses of port and starboard."""
        pulses = []
        for channel, servo in ((1, 3), (3, 1)):
            pulse, at = self._held.get(channel, (0, 0))
            if not pulse or self.now - at > self.parameters["RC_OVERRIDE_TIME"]:
                pulse = self.sticks[channel]
            ends, sign = self._ends(f"RC{channel}")
            share = (
                sign * np.interp(pulse, ends, [-1, 0, 1]) * self.bend * (self.armed and self.mode == MANUAL)
            )
            ends, sign = self._ends(f"SERVO{servo}")
            pulses.append(round(np.interp(sign * share, [-1, 0, 1], ends)))
        return tuple(pulses)

    def tell(self, name):
        mav, ms = self.mav, round(1000 * (self.now - self.boot))
        match name:
            case "heartbeat":
                mav.heartbeat_send(self.kind, 3, 1 + 128 * self.armed, self.mode, 4)
            case "attitude":
                mav.attitude_send(ms, *self.attitude)
            case "global_position_int":
                mav.global_position_int_send(ms, *self.place, 0, 0, *self.velocity, 0, 0)
            case "gps_raw_int":
                mav.gps_raw_int_send(1000 * ms, self.fix_type, *self.place, *[0] * 6, h_acc=self.accuracy)
            case "ekf_status_report":
                mav.ekf_status_report_send(self.ekf, 0, 0, 0, 0, 0)
            case "servo_output_raw":
                port, starboard = self.motors
                mav.servo_output_raw_send(1000 * ms % 2**32, 0, starboard, 0, port, *[0] * 5)
            case "wind" if self.wind:
                mav.named_value_float_send(ms, b"AppWndSpd", self.wind[0])
                mav.named_value_float_send(ms, b"AppWndDir", self.wind[1])
