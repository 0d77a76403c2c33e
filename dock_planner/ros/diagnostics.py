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
    logged: set[str] = field(default_factory=set)  # those that their source logs for itself

    def warn(self, sentence: str, *, is_logged: bool = False) -> None:
        self.faults[sentence] = DiagnosticStatus.WARN
        if is_logged:
            self.logged.add(sentence)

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
            try:
                contribute(report)
            except Exception as error:  # a node that still steers must not die of describing itself
                report.error(f"a diagnosis failed: {type(error).__name__}: {error}")
        for sentence in report.faults:
            if sentence not in self._last.faults and sentence not in report.logged:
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
