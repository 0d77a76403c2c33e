"""mavlink_node: ArduPilot Rover as the boat's odometry, anemometer and motor drivers."""

import math
import time
from collections.abc import Sequence

from rclpy.executors import Executor
from std_msgs.msg import String

from dock_planner.control.signals import Command
from dock_planner.ros.diagnostics import Diagnostics, Report
from dock_planner.ros.node import DockNode, make
from dock_planner.ros.parameters import MavlinkParameters, Source
from dock_planner.simulation.scenario import load_scenario
from dock_planner.support.errors import InputError
from dock_planner.wire.decode import Decoder
from dock_planner.wire.mavlink.link import FORMS, Link
from dock_planner.wire.mavlink.rover import Rover
from dock_planner.wire.settings import NO_DATUM

PERIOD = 0.02  # wall seconds, as is the next
REMINDER = 0.25  # between two messages on `flight_controller` that say the same


class MavlinkNode(DockNode):
    def __init__(self, sources: Sequence[Source], cli_args: list[str] | None = None) -> None:
        super().__init__("mavlink_node", sources, cli_args)
        settings = self.settings
        _require_a_boat(settings, self.uses_sim_time)
        ship, self._link = load_scenario(settings.scenario).ship, Link(settings.mavlink)
        self._rover = Rover(self._link, ship, make, settings.odometry, self.dropped)
        has_vane = (settings.wind.format, settings.wind.axes) == ("apparent", "enu")
        self._publish = {topic: self.advertise(topic) for topic in ("odom", *["wind"] * has_vane)}
        self._publish_objection = self.advertise("flight_controller")
        self._told = self._rover.objection, -math.inf  # the last objection published, and when
        decoder = Decoder(settings.harbour, ship.actuators.units_by_name)
        on_command = self.decoding("ActuatorCommand", decoder.command, self._on_command)
        self.subscribe("actuator_command", on_command)
        Diagnostics(self, ship.name, self._diagnose)
        self.every(PERIOD, self._step)

    def _on_command(self, command: Command) -> None:
        """Its time runs on the steady clock, so a step of the system's cannot prolong it."""
        left = command.expires - max(self.now, command.time)
        self._rover.order(command.orders, time.monotonic() + left)
        self._step()

    def _step(self) -> None:
        received = self._link.receive()
        now = time.monotonic()  # only now, or a stall would make them seem to have come early
        for topic, message in self._rover.listen(received, now, self.now - now):
            if topic in self._publish:
                self._publish[topic](message)
        self._rover.speak(now)
        objection = self._rover.objection
        if objection != self._told[0] or now - self._told[1] > REMINDER:
            self._told = objection, now
            self._publish_objection(String(data=objection))

    def _diagnose(self, report: Report) -> None:
        report.summary = "ArduPilot is armed, in MANUAL, and heeds orders"
        report.values |= {f"dropped: {cause}": count for cause, count in self.dropped.items()}
        if self._rover.objection:
            report.warn(self._rover.objection)
        if refusal := self._rover.telemetry.refusal:
            report.error(f"dropping {refusal}")

    def close(self, executor: Executor) -> None:
        self._rover.close()
        self._publish_objection(String(data="mavlink_node has ended"))


def _require_a_boat(settings: MavlinkParameters, uses_sim_time: bool) -> None:
    odometry = settings.odometry
    if not settings.wired or uses_sim_time:
        raise InputError("it drives real motors, so it takes neither wired:=false nor use_sim_time")
    if not settings.mavlink:
        raise InputError(f"give mavlink:=..., as {FORMS}")
    if (odometry.format, odometry.axes) != ("odom", "enu") or odometry.twist_frame == "world":
        raise InputError("odometry: with `mavlink`, leave out `format`, `axes` and `twist_frame`")
    if odometry.datum == NO_DATUM:
        raise InputError("odometry.datum: give [latitude, longitude] of the harbour file's origin")
    if "sensor" not in odometry.model_fields_set:
        raise InputError(
            "odometry.sensor: give [ahead, starboard], in metres from midship, of the point from which "
            "GPS1_POS_* are measured; while those are zero, it is the antenna"
        )
