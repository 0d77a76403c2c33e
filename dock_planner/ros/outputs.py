"""The controller's commands on their way to the boat: whole, and as each driver takes them."""

import time
from collections.abc import Mapping, Sequence

from dock_planner.control.signals import Command
from dock_planner.ros.node import DockNode, make
from dock_planner.ship.particulars import Ship
from dock_planner.support.errors import InputError
from dock_planner.wire.drivers import Driver, RadioChannels, require_known_actuators
from dock_planner.wire.encode import Encoder
from dock_planner.wire.messages import RC_TYPES, TOPIC_TYPES
from dock_planner.wire.settings import OutputSettings

RELEASES = 3  # cycles in which the radio is given its channels back, since one message may be lost
LINGER = 0.3  # wall seconds; a subscriber drops what it has not yet taken once its publisher is gone


class Outputs:
    def __init__(self, node: DockNode, encoder: Encoder, ship: Ship) -> None:
        settings, units = node.settings, ship.actuators.units_by_name
        require_known_actuators(settings, units)
        node.declare_settings(OutputSettings(gains=dict.fromkeys(units, 1.0)))
        wiring = settings if settings.wired else OutputSettings(gains=settings.gains)
        drivers = [Driver(name, wiring, ship) for name in units]
        _require_apart(node, drivers, settings.topic("rc") if wiring.rc_format != "none" else "")
        self._radio = RadioChannels(wiring.rc_format, drivers)

        self._encoder, self._publish = encoder, node.advertise("actuator_command")
        self._drivers = [(driver, node.advertise(driver.topic, driver.type_name)) for driver in drivers]
        self._rc_type = RC_TYPES.get(wiring.rc_format, "")
        self._publish_rc = node.advertise(settings.topic("rc"), self._rc_type) if self._rc_type else None
        self._zero, self._zero_on_silence = dict.fromkeys(units, 0.0), wiring.zero_on_silence
        self._silent_cycles = 1 + RELEASES

    def send(self, command: Command | None) -> None:
        """Each cycle, with None while the controller is silent."""
        self._silent_cycles = 0 if command else self._silent_cycles + 1
        if command:
            self._publish(self._encoder.command(command))
            self._send_plain(command.orders)
            self._send_rc(command.orders)
        elif self._silent_cycles == 1:
            self._send_rc(self._zero)  # with its radio off, a flight controller keeps the last pulses
            if self._zero_on_silence:
                self._send_plain(self._zero)
        elif self._silent_cycles <= 1 + RELEASES:
            self._send_rc(None)

    def close(self) -> None:
        """Gives the last command time to arrive."""
        if self._silent_cycles <= 1:
            time.sleep(LINGER)

    def _send_plain(self, orders: Mapping[str, float]) -> None:
        for driver, publish in self._drivers:
            publish(driver.message(make, orders[driver.name]))

    def _send_rc(self, orders: Mapping[str, float] | None) -> None:
        if self._publish_rc:
            self._publish_rc(make(self._rc_type, **self._radio.fields(orders)))


def _require_apart(node: DockNode, drivers: Sequence[Driver], rc: str) -> None:
    """Two names may come to one topic, through the namespace or a remapping."""
    users = {node.resolve_topic_name(topic): f"the topic {topic}" for topic in (*TOPIC_TYPES, rc) if topic}
    for driver in drivers:
        name = node.resolve_topic_name(driver.topic)
        if name in users:
            raise InputError(f"outputs: {users[name]} and the actuator {driver.name} are both on {name}")
        users[name] = f"the actuator {driver.name}"
