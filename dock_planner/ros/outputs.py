"""The controller's commands on their way to the boat: whole, and as each driver takes them."""

import math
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

REPEATS = 3  # of zero, and then of the radio's release, since a message may be lost
WATCH_PERIOD = 0.1  # wall seconds, as are the rest
DISCOVERY = 10.0  # after the start, in which drivers are still being found
STALL = 2.0  # for which /clock may stand still, and so run no cycle
LINGER = 0.3  # a subscriber drops what it has not yet taken once its publisher is gone


class Outputs:
    """Silence begins with zero, since a driver may keep its last order. After that, a person may steer."""

    def __init__(self, node: DockNode, encoder: Encoder, ship: Ship) -> None:
        settings, units = node.settings, ship.actuators.units_by_name
        require_known_actuators(settings, units)
        node.declare_settings(OutputSettings(gains=dict.fromkeys(units, 1.0)))
        wiring = settings if settings.wired else OutputSettings(gains=settings.gains)
        drivers = [Driver(name, wiring, ship) for name in units]
        _require_apart(node, drivers, settings.topic("rc") if wiring.rc_format != "none" else "")
        self._radio = RadioChannels(wiring.rc_format, drivers)

        self._node, self._encoder, self._publish = node, encoder, node.advertise("actuator_command")
        self._drivers = [(driver, node.advertise(driver.topic, driver.type_name)) for driver in drivers]
        self._rc_type = RC_TYPES.get(wiring.rc_format, "")
        self._publish_rc = node.advertise(settings.topic("rc"), self._rc_type) if self._rc_type else None
        self._zero = dict.fromkeys(units, 0.0)
        self._silent_cycles = 2 * REPEATS
        self._has_commanded = False
        self._clock = node.now, time.monotonic()  # its last reading, and since when on the wall
        self._began, self._listeners, self._zeros_owed = time.monotonic(), 0, 0
        if settings.wired:
            node.every(WATCH_PERIOD, self._watch)

    def send(self, command: Command | None) -> None:
        """Each cycle, with None while the controller is silent."""
        self._silent_cycles = 0 if command else self._silent_cycles + 1
        if command:
            self._has_commanded, self._zeros_owed = True, 0
            self._send_all(command)
        elif self._silent_cycles <= REPEATS:
            self._send_all(Command(self._node.now, self._zero, self._node.now))
        elif self._silent_cycles <= 2 * REPEATS:
            self._send_rc(None)

    def close(self) -> None:
        """Falls silent, and gives the last messages time to arrive."""
        while self._silent_cycles < 2 * REPEATS:
            self.send(None)
            time.sleep(LINGER if self._silent_cycles == 2 * REPEATS else WATCH_PERIOD / 2)

    def _watch(self) -> None:
        """For the silences that no cycle tells of. Commands and pulses on `rc` expire by themselves."""
        node, wall = self._node, time.monotonic()
        if not self._has_commanded and wall - self._began < DISCOVERY:
            # A controller that was killed may have left thrust on.
            names = (node.resolve_topic_name(driver.topic) for driver, _ in self._drivers)
            known, self._listeners = self._listeners, sum(map(node.count_subscribers, names))
            if self._listeners > known:
                self._zeros_owed = REPEATS
        if (now := node.now) != self._clock[0]:
            self._clock = now, wall
        elif wall - self._clock[1] > STALL and self._silent_cycles < REPEATS:
            self._clock, self._zeros_owed = (now, math.inf), REPEATS
        if self._zeros_owed:
            self._zeros_owed -= 1
            self._send_plain(self._zero)

    def _send_all(self, command: Command) -> None:
        self._publish(self._encoder.command(command))
        self._send_plain(command.orders)
        self._send_rc(command.orders)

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
