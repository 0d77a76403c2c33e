"""Other vessels, as the autopilot's nodes hear of them."""

import math
from collections import deque

from rclpy.qos import QoSProfile, ReliabilityPolicy

from dock_planner.control.controller import Controller
from dock_planner.control.replanning.replanner import Replanner
from dock_planner.ros.diagnostics import Report
from dock_planner.ros.inputs import Inputs
from dock_planner.ros.node import DockNode
from dock_planner.wire.messages import Message, stamped_time
from dock_planner.wire.traffic import sightings

CROWD = QoSProfile(depth=200, reliability=ReliabilityPolicy.BEST_EFFORT)  # each vessel may come alone
LONGEST_QUEUE = 10_000  # messages
PERIOD = 0.1  # wall seconds


class TrafficInput:
    """Messages wait until the odometry has named our frame, since theirs cannot be checked before."""

    def __init__(self, node: DockNode, inputs: Inputs, consumer: Controller | Replanner) -> None:
        self._node, self._inputs, self._consumer = node, inputs, consumer
        self._heard = -math.inf
        self._waiting: deque[tuple[Message, float]] = deque(maxlen=LONGEST_QUEUE)
        node.subscribe("traffic", self._on_traffic, CROWD)
        node.every(PERIOD, self._deliver)

    def _on_traffic(self, message: Message) -> None:
        self._heard = self._node.now
        self._waiting.append((message, stamped_time(message, self._heard)))
        self._deliver()

    def _deliver(self) -> None:
        node, frame = self._node, self._inputs.encoder.frame_id
        while self._waiting and self._inputs.has_frame:
            for sighting in sightings(*self._waiting.popleft(), node.settings.harbour, node.dropped, frame):
                self._consumer.on_traffic(sighting)

    def diagnose(self, report: Report) -> None:
        report.values["traffic age (s)"] = self._node.now - self._heard
