"""Other vessels, as the autopilot's nodes hear of them."""

import math

from rclpy.qos import QoSProfile, ReliabilityPolicy

from dock_planner.control.lookout import MOST_BOATS
from dock_planner.control.navigator import Navigator
from dock_planner.control.pilot import Pilot
from dock_planner.ros.diagnostics import Report
from dock_planner.ros.inputs import Inputs
from dock_planner.ros.node import DockNode
from dock_planner.wire.messages import OTHER_CLOCK, Message, stamped_time
from dock_planner.wire.traffic import sightings

CROWD = QoSProfile(depth=200, reliability=ReliabilityPolicy.BEST_EFFORT)  # each vessel may come alone


class TrafficInput:
    def __init__(self, node: DockNode, inputs: Inputs, consumer: Pilot | Navigator) -> None:
        self._node, self._inputs, self._consumer = node, inputs, consumer
        self._heard, self._is_mistimed = -math.inf, False
        node.subscribe("traffic", self._on_traffic, CROWD)

    def _on_traffic(self, message: Message) -> None:
        """A report on another clock counts from its arrival, or its vessels would be forgotten at once."""
        node, frame = self._node, self._inputs.encoder.frame_id
        if self._inputs.has_frame and message.header.frame_id not in ("", frame):
            node.dropped[f"traffic that is not in the frame '{frame}'"] += 1
            return
        self._heard, time = node.now, stamped_time(message, node.now)
        self._is_mistimed = abs(node.now - time) > OTHER_CLOCK
        time = node.now if self._is_mistimed else time
        for sighting in sightings(message, time, node.settings.harbour, node.dropped):
            self._consumer.on_traffic(sighting)

    def diagnose(self, report: Report) -> None:
        node = self._node
        report.values["traffic age (s)"] = node.now - self._heard
        if surplus := self._consumer.lookout.dropped:
            node.dropped[f"the furthest of more than {MOST_BOATS} vessels"] = surplus
        if self._is_mistimed:
            topic = node.resolve_topic_name("traffic")
            report.warn(f"{topic} is stamped by another clock; going by its arrival")
