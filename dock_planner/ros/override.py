"""What takes the boat from the autopilot: a person's switch, or a flight controller that will not heed it."""

from collections.abc import Callable

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from std_msgs.msg import Bool, String

from dock_planner.ros.diagnostics import Report
from dock_planner.ros.flight_controller import FlightController
from dock_planner.ros.node import DockNode
from dock_planner.ros.settings import ControllerParameters

SURVEY_PERIOD = 0.5  # wall seconds
BY_HAND = "overridden by hand"


class Override:
    """Only the controller knows the boat's outputs, so it tells the planner of ArduPilot, on `interlock`."""

    def __init__(self, node: DockNode, on_change: Callable[[bool], None]) -> None:
        self.active = False
        self.is_pending = False  # until ArduPilot could have been heard, a goal is neither sailed nor ended
        self._node, self._on_change = node, on_change
        self._by_hand, self._objection = False, ""
        self._matched: set[tuple[ReliabilityPolicy, DurabilityPolicy]] = set()
        self._subscribe(ReliabilityPolicy.BEST_EFFORT, DurabilityPolicy.VOLATILE)
        node.every(SURVEY_PERIOD, self._survey)
        if not isinstance(node.settings, ControllerParameters):
            node.subscribe("interlock", self._on_interlock)
            return
        self._publish = node.advertise("interlock")
        if node.settings.wired and node.settings.rc_format != "none":
            self._flight_controller, self.is_pending = FlightController(node, self._check), True
            self._alarm = node.every(SURVEY_PERIOD, self._check)
        else:
            self._publish(String())

    @property
    def reason(self) -> str:
        """While it is active."""
        return BY_HAND if self._by_hand else self._objection or BY_HAND

    def diagnose(self, report: Report) -> None:
        report.values["override"] = self.active
        if self._objection:
            report.warn(self._objection)

    def _survey(self) -> None:
        """A best-effort subscription hears every publisher, but may lose a message and misses a latched one.

        So one more is added for each stronger promise that a publisher makes. Asking for them all from the
        start would have ROS warn that the QoS is incompatible.
        """
        for publisher in self._node.get_publishers_info_by_topic(self._node.resolve_topic_name("override")):
            self._subscribe(publisher.qos_profile.reliability, publisher.qos_profile.durability)

    def _subscribe(self, reliability: ReliabilityPolicy, durability: DurabilityPolicy) -> None:
        if (reliability, durability) not in self._matched:
            self._matched.add((reliability, durability))
            qos = QoSProfile(depth=10, reliability=reliability, durability=durability)
            self._node.subscribe("override", self._on_switch, qos)

    def _on_switch(self, message: Bool) -> None:
        self._by_hand = message.data
        self._update()

    def _check(self) -> None:
        message = String(data=self._flight_controller.objection)
        if not self._flight_controller.is_awaited and (self.is_pending or message.data != self._objection):
            self.is_pending = False
            self._publish(message)
            self._on_interlock(message)
        self._node.set_alarm(self._alarm, SURVEY_PERIOD / 2)

    def _on_interlock(self, message: String) -> None:
        self._objection = message.data
        self._update()

    def _update(self) -> None:
        if (active := self._by_hand or bool(self._objection)) != self.active:
            self.active = active
            self._on_change(active)
