"""The state of the flight controller that our pulses go through. What is not heard is not assumed."""

import math
import time
from collections.abc import Callable
from functools import partial

from rclpy.qos import qos_profile_sensor_data

from dock_planner.ros.node import LATCHED, RELIABLE, DockNode
from dock_planner.wire.ardupilot import ROUTES, objection
from dock_planner.wire.messages import Message

SILENCE = 2.5  # wall seconds; its heartbeat comes each second, and one may be lost


class FlightController:
    def __init__(self, node: DockNode, on_news: Callable[[], None]) -> None:
        settings, route = node.settings, ROUTES[node.settings.rc_format]
        beside = route.state_beside(node.resolve_topic_name(settings.topic("rc")))
        self._node, self._topic = node, node.resolve_topic_name(settings.topics.get("rc_state") or beside)
        self._on_news, self._objection = on_news, partial(objection, settings.rc_format)
        self._state: Message | None = None
        self._heard, self._began = -math.inf, time.monotonic()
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
        if self._state is None or not is_live:
            return f"ArduPilot's mode and arming are not heard on {self._topic}"
        return self._objection(self._state)

    def _on_pulse(self, _: Message) -> None:
        self._heard = time.monotonic()

    def _on_state(self, state: Message) -> None:
        self._state, self._heard = state, time.monotonic()
        self._on_news()
