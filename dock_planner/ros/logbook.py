"""The controller's phases, faults and use of power in the ROS log, and its faults on /diagnostics."""

import math

from rclpy.node import Node

from dock_planner.control.signals import Command, Fault, Phase, PilotStatus
from dock_planner.ros.diagnostics import Report
from dock_planner.simulation.spells import in_words

ORDERED = (Phase.TRANSIT, Phase.APPROACH, Phase.DEPART, Phase.CALIBRATE)  # in which power is no news
BERTHED = (Phase.DOCKED, Phase.OFF_BERTH)
RESTED = 100  # cycles of zero orders, after which power is news again


class Logbook:
    def __init__(self, node: Node, status: PilotStatus) -> None:
        self._log, self._status = node.get_logger(), status
        self._unreported: dict[str, Fault] = {}  # so that one which is briefer than a report is still in one
        self._powered: object = None  # the goal, and what power was last logged as being for
        self._idle_cycles = math.inf

    def enter(self, status: PilotStatus, command: Command | None) -> None:
        before, self._status = self._status, status
        self._enter_faults(_by_name(before), _by_name(status))
        if _news(status) != _news(before):
            self._log.info(f"{status.phase.value}: {status.detail}")
        if command and any(command.orders.values()):
            self._enter_power(status)
        else:
            self._idle_cycles += 1

    def _enter_faults(self, before: dict[str, Fault], now: dict[str, Fault]) -> None:
        self._unreported |= now
        for name in sorted(now.keys() - before.keys()):
            self._log.warning(f"Fault: {in_words(now[name])}")
        for name in sorted(before.keys() - now.keys()):
            self._log.info(f"Cleared: {name}")

    def _enter_power(self, status: PilotStatus) -> None:
        """By the orders themselves, whatever the status says of them."""
        purposes = dict.fromkeys(ORDERED, "") | dict.fromkeys(BERTHED, "Holding the berth")
        purpose = purposes.get(status.phase, "Keeping clear")
        powered = status.goal_id, status.outcome, purpose
        if purpose and (powered != self._powered or self._idle_cycles >= RESTED):
            self._log.info(f"{purpose} under power ({status.phase.value}: {status.detail})")
        self._powered, self._idle_cycles = powered, 0

    def diagnose(self, report: Report) -> None:
        faults, self._unreported = self._unreported | _by_name(self._status), {}
        for name, fault in faults.items():
            report.warn(in_words(fault), is_logged=True)
            report.values[f"fault: {name}"] = fault.detail


def _by_name(status: PilotStatus) -> dict[str, Fault]:
    return {fault.name: fault for fault in status.faults}


def _news(status: PilotStatus) -> object:
    """What is logged when it changes."""
    return status.goal_id, status.phase, status.outcome, status.berth.holding
