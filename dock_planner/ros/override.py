"""The manual override: a switch that must be heard however it is published."""

from collections.abc import Callable

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from std_msgs.msg import Bool

from dock_planner.ros.diagnostics import Report
from dock_planner.ros.node import DockNode

SURVEY_PERIOD = 0.5  # wall seconds


class Override:
    """A best-effort subscription hears every publisher, but may lose a message and misses a latched one.

    So one more is added for each stronger promise that a publisher makes. Asking for them all from the start
    would have ROS warn that the QoS is incompatible.
    """

    def __init__(self, node: DockNode, on_change: Callable[[bool], None]) -> None:
        self.active = False
        self.reason = "overridden by hand"  # while it is active
        self._node, self._on_change = node, on_change
        self._matched: set[tuple[ReliabilityPolicy, DurabilityPolicy]] = set()
        self._subscribe(ReliabilityPolicy.BEST_EFFORT, DurabilityPolicy.VOLATILE)
        node.every(SURVEY_PERIOD, self._survey)

    def diagnose(self, report: Report) -> None:
        report.values["override"] = self.active

    def _survey(self) -> None:
        for publisher in self._node.get_publishers_info_by_topic(self._node.resolve_topic_name("override")):
            self._subscribe(publisher.qos_profile.reliability, publisher.qos_profile.durability)

    def _subscribe(self, reliability: ReliabilityPolicy, durability: DurabilityPolicy) -> None:
        if (reliability, durability) not in self._matched:
            self._matched.add((reliability, durability))
            qos = QoSProfile(depth=10, reliability=reliability, durability=durability)
            self._node.subscribe("override", self._on_message, qos)

    def _on_message(self, message: Bool) -> None:
        if message.data != self.active:
            self.active = message.data
            self._on_change(self.active)
