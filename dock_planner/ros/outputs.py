"""The controller's commands on their way to the boat: whole, and as a plain number for each actuator."""

from dock_planner.control.signals import Command
from dock_planner.ros.channels import advertise_with_twin
from dock_planner.ros.node import DockNode, make
from dock_planner.support.errors import InputError, suggestion
from dock_planner.wire import single_screw
from dock_planner.wire.encode import Encoder
from dock_planner.wire.messages import PLAIN_PREFIX, PLAIN_TYPE, Units


class Outputs:
    def __init__(self, node: DockNode, encoder: Encoder, units: Units) -> None:
        settings = node.settings
        for name in settings.gains:
            if name not in units:
                raise InputError(f"gains.{name}: the ship has no such actuator; {suggestion(name, units)}")
        gains = dict.fromkeys(units, 1.0) | settings.gains
        node.declare_each("gains", gains)
        plain = [(PLAIN_PREFIX + name, name, gain) for name, gain in gains.items()]
        if units == single_screw.UNITS:
            plain += [(name, name, getattr(settings, f"{name}_gain")) for name in single_screw.PLAIN_TOPICS]

        self._encoder, self._publish = encoder, advertise_with_twin(node, "actuator_command", units)
        self._plain = [(node.advertise(topic, PLAIN_TYPE), name, gain) for topic, name, gain in plain]

    def send(self, command: Command) -> None:
        self._publish(self._encoder.command(command))
        for publish, name, gain in self._plain:
            publish(make(PLAIN_TYPE, data=gain * command.orders[name]))
