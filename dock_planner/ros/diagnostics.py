"""A node's health on /diagnostics. A new fault is also logged, once."""

from collections.abc import Callable
from dataclasses import dataclass, field

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue

from dock_planner.ros.node import DockNode

PERIOD = 1.0  # wall seconds


@dataclass
class Report:
    summary: str = ""
    values: dict[str, object] = field(default_factory=dict)
    faults: dict[str, bytes] = field(default_factory=dict)  # each sentence, and its level

    def warn(self, sentence: str) -> None:
        self.faults[sentence] = DiagnosticStatus.WARN

    def error(self, sentence: str) -> None:
        self.faults[sentence] = DiagnosticStatus.ERROR


class Diagnostics:
    def __init__(self, node: DockNode, hardware: str, *contributors: Callable[[Report], None]) -> None:
        self._node, self._hardware, self._contributors = node, hardware, contributors
        self._publish, self._last = node.advertise("/diagnostics"), Report()
        node.every(PERIOD, self._report)

    def _report(self) -> None:
        node, report = self._node, Report()
        for contribute in self._contributors:
            contribute(report)
        for sentence in report.faults:
            if sentence not in self._last.faults:
                node.get_logger().warning(sentence)
        self._last = report
        status = DiagnosticStatus(
            level=max(report.faults.values(), default=DiagnosticStatus.OK),
            name=node.get_fully_qualified_name().lstrip("/"),
            message="; ".join(report.faults) or report.summary,
            hardware_id=self._hardware,
            values=[KeyValue(key=key, value=_text(value)) for key, value in report.values.items()],
        )
        message = DiagnosticArray(status=[status])
        message.header.stamp = node.get_clock().now().to_msg()
        self._publish(message)


def _text(value: object) -> str:
    return f"{value:.3f}" if isinstance(value, float) else str(value)
