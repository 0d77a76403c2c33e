"""What takes the boat from the autopilot: a person's switch, or a flight controller that will not heed it."""

import math
import time
from collections.abc import Callable

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy, qos_profile_sensor_data
from std_msgs.msg import Bool, String

from dock_planner.ros.diagnostics import Report
from dock_planner.ros.node import LATCHED, RELIABLE, DockNode
from dock_planner.ros.parameters import ControllerParameters
from dock_planner.wire.ardupilot import ROUTES, objection
from dock_planner.wire.messages import Message

SURVEY_PERIOD = 0.5  # wall seconds
BY_HAND, CUT = "overridden by hand", "the power was cut from the operator's page"

SILENCE = 2.5  # wall seconds; ArduPilot's heartbeat comes each second, and one may be lost


class Override:
    """Only the controller knows the boat's outputs, so it tells the planner of ArduPilot, on `interlock`."""

    def __init__(self, node: DockNode, on_change: Callable[[bool], None]) -> None:
        self.active = self.is_cut = False
        self.is_pending = False  # until ArduPilot could have been heard, a goal is neither sailed nor ended
        self._node, self._on_change = node, on_change
        self._by_hand, self._objection = False, ""
        self._matched: set[tuple[ReliabilityPolicy, DurabilityPolicy]] = set()
        self._subscribe(ReliabilityPolicy.BEST_EFFORT, DurabilityPolicy.VOLATILE)
        node.subscribe("power_cut", self._on_cut)  # a topic of its own, so that neither undoes the other
        node.every(SURVEY_PERIOD, self._survey)
        if not isinstance(node.settings, ControllerParameters):
            node.subscribe("interlock", self._on_interlock)
            return
        self._publish = node.advertise("interlock")
        if node.settings.wired and (node.settings.mavlink or node.settings.rc_format != "none"):
            self._flight_controller, self.is_pending = FlightController(node, self._check), True
            self._alarm = node.every(SURVEY_PERIOD, self._check)
        else:
            self._publish(String())

    @property
    def reason(self) -> str:
        """Empty unless it is active."""
        return CUT if self.is_cut else BY_HAND if self._by_hand else self._objection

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

    def _on_cut(self, message: Bool) -> None:
        self.is_cut = message.data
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
        if (active := bool(self.reason)) != self.active:
            self.active = active
            self._on_change(active)


class FlightController:
    """The state of the one that our pulses go through. What is not heard is not assumed."""

    def __init__(self, node: DockNode, on_news: Callable[[], None]) -> None:
        self._node, self._on_news, settings = node, on_news, node.settings
        self._state: Message | None = None
        self._heard, self._began = -math.inf, time.monotonic()
        if settings.mavlink:
            self._topic = node.resolve_topic_name("flight_controller")
            node.subscribe("flight_controller", self._on_state)
            return
        route = ROUTES[settings.rc_format]
        beside = route.state_beside(node.resolve_topic_name(settings.topic("rc")))
        self._topic = node.resolve_topic_name(settings.topics.get("rc_state") or beside)
        # mavros latches ten old states, and repeats the present one; AP_DDS latches only that.
        node.subscribe(self._topic, self._on_state, LATCHED if route.pulse else RELIABLE, route.state_type)
        if route.pulse:
            pulse = f"{self._topic.rpartition('/')[0]}/{route.pulse}"
            node.subscribe(pulse, self._on_pulse, qos_profile_sensor_data, "geometry_msgs/msg/PoseStamped")

    @property
    def is_awaited(self) -> bool:
        """Whether it is too soon after the start to have heard it."""
        return self._state is None and time.monotonic() - self._began < SILENCE

    @property
    def objection(self) -> str:
        """Empty while it heeds our pulses."""
        is_live = time.monotonic() - self._heard < SILENCE and self._node.count_publishers(self._topic)
        settings = self._node.settings
        if self._state is None or not is_live:
            is_unlaunched = settings.mavlink and self._state is None
            hint = "; mavlink_node starts only with the launch argument mavlink:=" if is_unlaunched else ""
            return f"ArduPilot's mode and arming are not heard on {self._topic}{hint}"
        return self._state.data if settings.mavlink else objection(settings.rc_format, self._state)

    def _on_pulse(self, _: Message) -> None:
        self._heard = time.monotonic()

    def _on_state(self, state: Message) -> None:
        self._state, self._heard = state, time.monotonic()
        self._on_news()
