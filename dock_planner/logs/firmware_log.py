"""ArduPilot's own log as a `Log`, timed from its boot. The servos' pulses stand for the orders."""

import mmap
import re
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path

from dock_planner.control.signals import Command
from dock_planner.logs.dataflash import DataFlash
from dock_planner.logs.history import History, Timeline, gather, has_jumped
from dock_planner.logs.tlog import Tlog
from dock_planner.logs.typestore import make
from dock_planner.ship.particulars import Ship
from dock_planner.simulation.run import Signal
from dock_planner.support.errors import InputError, blaming
from dock_planner.support.files import read_text
from dock_planner.wire.mavlink.channels import ENDS, channels_of
from dock_planner.wire.mavlink.telemetry import Telemetry, is_armed
from dock_planner.wire.messages import Message, Units
from dock_planner.wire.sensors import SensorDecoder
from dock_planner.wire.settings import NO_DATUM, WindSettings, WireSettings

PULSE_LIFETIME = 1.1  # s; a ground station may ask for the outputs only once a second
SAVED_PARAMETER = re.compile(r"(?m)^[\d \t]*(SERVO\d+_[A-Z]+)[ \t,;]+(-?\d+)")  # by any ground station
AS_PUBLISHED = {"format": "odom", "axes": "enu", "twist_frame": "body", "receiver": ""}


class FirmwareLog:
    def __init__(self, path: Path, settings: WireSettings, ship: Ship | None) -> None:
        self._path, self.name, self._unread = path, path.name, 0
        self._dropped, self._remarks = Counter[str](), list[str]()
        self.topics: Mapping[str, str] = {role: role for role in ("odom", "wind", "actuator_command")}
        with blaming(path):
            if ship is None:
                raise InputError("ArduPilot's log does not name its actuators; give --ship")
            self.units: Units = ship.actuators.units_by_name
            self._scale, self._channels = ship.scale, channels_of(ship)
            self._parameters, first_fix, self.duration = self._survey()
            self._require_outputs()
        odometry = settings.odometry.model_copy(update=AS_PUBLISHED)
        if odometry.datum == NO_DATUM:
            odometry = odometry.model_copy(update={"datum": first_fix})
            self._remarks.append("no odometry.datum in --params, so its first position is north 0, east 0")
        wind = WindSettings(mast=settings.wind.mast)
        self._settings = settings.model_copy(update={"odometry": odometry, "wind": wind})

    def _messages(self) -> Iterator[Message]:
        try:
            with self._path.open("rb") as file:
                data = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
        except (OSError, ValueError) as error:
            raise InputError(f"cannot be read: {getattr(error, 'strerror', 'it is empty')}") from error
        with data:
            reader = Tlog(data) if self._path.suffix.lower() == ".tlog" else DataFlash(data)
            yield from reader.messages()
        self._unread = reader.unread

    def _survey(self) -> tuple[dict[str, float], tuple[float, float], float]:
        """The first value of each parameter, the first position, and the duration."""
        parameters: dict[str, float] = {}
        first_fix, has_wind, duration, before = None, False, 0.0, None
        for message in self._messages():
            match message.get_type():
                case "PARAM_VALUE":
                    parameters.setdefault(message.param_id, message.param_value)
                case "NAMED_VALUE_FLOAT":
                    has_wind |= message.name == "AppWndSpd" and message.value > 0
                case "GLOBAL_POSITION_INT" if message.lat or message.lon:
                    first_fix = first_fix or (message.lat / 1e7, message.lon / 1e7)
                    now = message.time_boot_ms / 1000
                    duration += 0.0 if before is None or has_jumped(before, now) else now - before
                    before = now
        if first_fix is None:
            raise InputError("holds no position; a .BIN needs EKF3, and attitude and IMU in LOG_BITMASK")
        if self._unread:
            self._remarks.append(f"cut off or damaged: {self._unread} bytes could not be read")
        self._remarks += ["no anemometer, so taken as calm"] * (not has_wind)
        if (saved := self._path.with_suffix(".param")).is_file():
            for name, value in SAVED_PARAMETER.findall(read_text(saved)):
                parameters.setdefault(name, float(value))
        return parameters, first_fix, duration

    def _require_outputs(self) -> None:
        for channel in self._channels:
            servos = channel.servos(self._parameters)
            if not servos and "SERVO1_FUNCTION" in self._parameters:
                raise InputError(
                    f"no output has the SERVOn_FUNCTION {channel.function}, for {channel.actuator}; "
                    "name the ship that sailed it"
                )
            if not (servos and all(f"SERVO{servos[0]}_{end}" in self._parameters for end in ENDS)):
                beside = self._path.with_suffix(".param").name
                raise InputError(f"lacks the parameters SERVOn_*; save ArduPilot's beside it, as {beside}")

    @property
    def losses(self) -> list[str]:
        return [*self._remarks, *(f"{count} dropped: {cause}" for cause, count in self._dropped.items())]

    def signals(self, roles: Collection[str] | None = None) -> Iterator[tuple[float, Signal]]:
        roles, sensors = roles or self.topics, SensorDecoder(self._settings)
        self._dropped, parameters = sensors.dropped, dict(self._parameters)
        telemetry, armed = Telemetry(make, self._settings.odometry, sensors.dropped), True
        for message in self._messages():
            telemetry.hear(message)
            now = telemetry.time
            if reading := telemetry.reading(message, now):
                role, content = reading
                decode = sensors.odometry if role == "odom" else sensors.wind
                if role in roles and (signal := decode(content, now)):
                    yield now, signal
            elif message.get_type() == "HEARTBEAT":
                armed = is_armed(message)
            elif message.get_type() == "PARAM_VALUE":
                parameters[message.param_id] = message.param_value
            elif message.get_type() == "SERVO_OUTPUT_RAW" and armed and "actuator_command" in roles:
                time = telemetry.time_of_outputs(message)
                if not message.port and time >= 0 and (orders := self._orders(message, parameters)):
                    yield now, Command(time, orders, time + PULSE_LIFETIME)

    def _orders(self, outputs: Message, parameters: Mapping[str, float]) -> dict[str, float]:
        """Empty while an actuator has no output."""
        orders = {}
        for channel in self._channels:
            if not (servos := channel.servos(parameters)):
                return {}
            orders[channel.actuator] = channel.order(outputs, servos[0], parameters)
        return orders

    def history(self) -> History:
        try:
            return gather(self.name, self.signals(), self.units, lambda: self.losses, self._scale)
        except InputError as error:
            raise InputError("; ".join([f"{self._path}: {error}", *self.losses])) from error

    def timeline(self) -> Timeline:
        return Timeline()
