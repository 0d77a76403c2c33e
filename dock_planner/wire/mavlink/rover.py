"""The conversation with ArduPilot Rover, on its caller's steady clock: readings in, and orders out."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping

from pymavlink.dialects.v20 import ardupilotmega as mavlink

from dock_planner.ship.particulars import Ship
from dock_planner.wire.ardupilot import NOT_ROVER, unheeding
from dock_planner.wire.mavlink.channels import channels_of
from dock_planner.wire.mavlink.clock import BootClock
from dock_planner.wire.mavlink.link import Link
from dock_planner.wire.mavlink.parameters import ParameterCheck
from dock_planner.wire.mavlink.pulses import PERIOD, OutputCheck, Overrides
from dock_planner.wire.mavlink.telemetry import Telemetry, is_ardupilot, is_armed
from dock_planner.wire.messages import Message, MessageFactory
from dock_planner.wire.settings import OdometrySettings

RATES = {  # Hz
    "HEARTBEAT": 5,
    "ATTITUDE": 10,
    "GLOBAL_POSITION_INT": 10,
    "SERVO_OUTPUT_RAW": 10,
    "GPS_RAW_INT": 5,
    "EKF_STATUS_REPORT": 5,
    "WIND": 5,  # with which the apparent wind comes
}
ROVERS = (mavlink.MAV_TYPE_GROUND_ROVER, mavlink.MAV_TYPE_SURFACE_BOAT)
SILENCE = 1.5  # s, as are the rest; until it has been asked for more, a heartbeat comes each second
PERIODS = {"pulses": PERIOD, "parameters": 0.1, "rates": 2.0, "call": 0.5, "reopen": 3.0}


class Rover:
    def __init__(
        self, link: Link, ship: Ship, make: MessageFactory, settings: OdometrySettings, dropped: Counter[str]
    ) -> None:
        self.objection = "ArduPilot has not been heard yet"  # empty while it heeds orders
        self._link, self._channels = link, channels_of(ship)
        self._new_telemetry = lambda: Telemetry(make, settings, dropped)
        self._overrides = Overrides(self._channels)
        self._orders: Mapping[str, float] = {}
        self._expires, self._due = -math.inf, dict.fromkeys(PERIODS, -math.inf)
        self._target: tuple[int, int] | None = None  # its system and component
        self._forget()

    def _forget(self) -> None:
        """After a silence or a reboot, nothing that was known of it need hold."""
        self.telemetry, self._clock = self._new_telemetry(), BootClock()
        self._parameters, self._outputs = ParameterCheck(self._channels), OutputCheck(self._channels)
        self._heartbeat: Message | None = None
        self._heard = dict.fromkeys(("HEARTBEAT", "SERVO_OUTPUT_RAW", "another"), -math.inf)
        self._due["rates"] = -math.inf

    def order(self, orders: Mapping[str, float], expires: float) -> None:
        self._orders, self._expires, self._due["pulses"] = orders, expires, -math.inf

    def listen(self, messages: Iterable[Message], now: float, epoch: float) -> Iterator[tuple[str, Message]]:
        """The readings, with their topics, in what had come by `now`. Stamps are `epoch` later."""
        for message in messages:
            if self._is_ours(message, now):
                self._hear(message, now)
                stamp = epoch + self._clock.ours(self.telemetry.time)
                if reading := self.telemetry.reading(message, stamp):
                    yield reading

    def _is_ours(self, message: Message, now: float) -> bool:
        source = message.get_srcSystem(), message.get_srcComponent()
        if is_ardupilot(message):
            self._target = self._target or source
            if source != self._target:
                self._heard["another"] = now
        return source == self._target

    def _hear(self, message: Message, now: float) -> None:
        if hasattr(message, "time_boot_ms"):
            if self._clock.has_restarted(message.time_boot_ms / 1000):
                self._forget()
            self._clock.add(message.time_boot_ms / 1000, now)
        self.telemetry.hear(message)
        self._heard[message.get_type()] = now
        match message.get_type():
            case "HEARTBEAT":
                self._heartbeat = message
                if self._unheeding():
                    self._outputs.clear()
                    self._judge(now)  # or a brief change of mode could go unseen
            case "PARAM_VALUE":
                self._parameters.hear(message.param_id, message.param_value)
            case "SERVO_OUTPUT_RAW" if not (message.port or self._unheeding() or self._parameters.objection):
                time = self._clock.ours(self.telemetry.time_of_outputs(message))
                self._outputs.on_outputs(message, time, self._parameters.values)

    def speak(self, now: float) -> None:
        """Sends whatever is due."""
        if self._heartbeat and now - self._heard["HEARTBEAT"] > SILENCE:
            self._forget()
        self._judge(now)
        if self._is_due("pulses", now):
            if now < self._expires and not self.objection:
                self._override(self._overrides.of(self._orders, self._parameters.values))
                self._outputs.on_sent(self._orders, now)
            elif not self._overrides.is_released:
                self._override(self._overrides.parting())
        if self._heartbeat:
            self._ask(now)
        elif self._overrides.is_released:
            self._call(now)

    def close(self) -> None:
        while not self._overrides.is_released:
            self._override(self._overrides.parting())
        self._link.close()

    def _is_due(self, task: str, now: float) -> bool:
        if is_due := now >= self._due[task]:
            self._due[task] = now + PERIODS[task]
        return is_due

    def _override(self, pulses: list[int]) -> None:
        assert self._target
        self._link.mav.rc_channels_override_send(*self._target, *pulses)

    def _ask(self, now: float) -> None:
        assert self._target
        mav, interval = self._link.mav, mavlink.MAV_CMD_SET_MESSAGE_INTERVAL
        if self._is_due("rates", now):  # again and again, since a ground station on this link sets its own
            for name, rate in RATES.items():
                number = getattr(mavlink, f"MAVLINK_MSG_ID_{name}")
                mav.command_long_send(*self._target, interval, 0, number, 1e6 / rate, 0, 0, 0, 0, 0)
        if self._is_due("parameters", now):
            for name in self._parameters.requests():
                mav.param_request_read_send(*self._target, name.encode(), -1)

    def _call(self, now: float) -> None:
        """A UDP server answers only those it has heard. Later, heartbeats would mask the GCS failsafe."""
        if self._is_due("reopen", now):
            self._link.reopen()
        if self._is_due("call", now):
            kind, none = mavlink.MAV_TYPE_ONBOARD_CONTROLLER, mavlink.MAV_AUTOPILOT_INVALID
            self._link.mav.heartbeat_send(kind, none, 0, 0, mavlink.MAV_STATE_ACTIVE)

    def _unheeding(self) -> str:
        if (heartbeat := self._heartbeat) is None:
            return ": ".join(filter(None, [f"ArduPilot is not heard on {self._link.name}", self._link.error]))
        if heartbeat.type not in ROVERS:
            return NOT_ROVER
        mode = mavlink.enums["ROVER_MODE"].get(heartbeat.custom_mode)
        name = mode.name.removeprefix("ROVER_MODE_") if mode else f"mode {heartbeat.custom_mode}"
        return unheeding(is_armed(heartbeat), name)

    def _judge(self, now: float) -> None:
        """An objection lasts until the orders stop, so that its end never sets the boat moving."""
        self.objection = self._present_objection(now) or (self.objection if now < self._expires else "")

    def _present_objection(self, now: float) -> str:
        if now - self._heard["another"] < 2 * SILENCE:
            return f"several flight controllers are heard on {self._link.name}; give each boat its own"
        if not self._heartbeat or self._heartbeat.type not in ROVERS:
            return self._unheeding()
        if known := [each for each in (self._unheeding(), self._parameters.objection) if each]:
            return "; ".join(known)
        if now - self._heard["SERVO_OUTPUT_RAW"] > SILENCE:
            return "ArduPilot does not tell its outputs"
        return self._outputs.mismatch or self._outputs.off_centre
