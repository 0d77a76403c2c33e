"""What every node has: declared parameters, topics by name, and timers on the right clock."""

from collections import deque
from collections.abc import Callable, Mapping, Sequence
from functools import cache, partial, reduce
from importlib import import_module
from typing import Any

from rcl_interfaces.msg import FloatingPointRange, IntegerRange, ParameterDescriptor
from rclpy.clock import Clock, ClockType
from rclpy.executors import Executor
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.publisher import PublisherEventCallbacks
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.subscription import SubscriptionEventCallbacks
from rclpy.timer import Timer

from dock_planner.ros.parameters import Source, describe, limits, load_parameters
from dock_planner.ros.settings import NODES
from dock_planner.support.errors import InputError
from dock_planner.wire.messages import NANOSECONDS, TOPIC_TYPES, Message, MessageFactory, seconds

RELIABLE = QoSProfile(depth=10)
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
LATCHED_TOPICS = ("goal", "trajectory", "plan", "decision", "planner_status", "pilot_status", "markers")
CLOCK_JUMP = 100  # cycles; a clock that moves on by more between two has jumped


@cache
def message_type(name: str) -> Any:  # noqa: ANN401
    package, kind, leaf = name.split("/")
    try:
        return getattr(import_module(f"{package}.{kind}"), leaf)
    except ImportError as error:
        raise InputError(f"{name} needs the ROS package {package}; install it") from error


make = MessageFactory(message_type)


def qos_of(topic: str) -> QoSProfile:
    return LATCHED if topic in LATCHED_TOPICS else RELIABLE


class DockNode(Node):
    def __init__(self, kind: str, sources: Sequence[Source], cli_args: list[str] | None = None) -> None:
        super().__init__(kind, cli_args=cli_args)
        self.exit_status: int | None = None
        self._cycled: float | None = None  # when the last cycle ran
        self._early: deque[Callable[[], None]] = deque(maxlen=RELIABLE.depth)
        self.settings, self.uses_sim_time = load_parameters(kind, self.get_fully_qualified_name(), sources)
        self.set_parameters([Parameter("use_sim_time", value=self.uses_sim_time)])
        for name, entry in describe(NODES[kind]).items():
            value = reduce(getattr, name.split("."), self.settings)
            self.declare_parameter(
                name, list(value) if isinstance(value, tuple) else value, _descriptor(entry)
            )

    @property
    def now(self) -> float:
        return self.get_clock().now().nanoseconds / NANOSECONDS

    # Neither has rclpy's default handlers of QoS events: they double what the executor must poll.
    def advertise(self, topic: str) -> Callable[[Message], None]:
        events = PublisherEventCallbacks(use_default_callbacks=False)
        kind = message_type(TOPIC_TYPES[topic])
        return self.create_publisher(kind, topic, qos_of(topic), event_callbacks=events).publish

    def subscribe(
        self,
        topic: str,
        callback: Callable[[Message], object],
        qos: QoSProfile | None = None,
        type_name: str = "",
    ) -> None:
        events = SubscriptionEventCallbacks(use_default_callbacks=False)
        kind = message_type(type_name or TOPIC_TYPES[topic])
        self.create_subscription(kind, topic, callback, qos or qos_of(topic), event_callbacks=events)

    def every(self, period: float, callback: Callable[[], None]) -> Timer:
        """A timer in wall seconds, which neither a missing /clock nor a step of the system's clock stops."""
        return self.create_timer(period, callback, clock=Clock(clock_type=ClockType.STEADY_TIME))

    @staticmethod
    def set_alarm(timer: Timer, delay: float) -> None:
        timer.timer_period_ns = max(int(delay * NANOSECONDS), 1)
        timer.reset()

    def cycle(self, period: float, callback: Callable[[], None], on_jump: Callable[[], None]) -> None:
        """Calls back every `period` of the node's clock; `on_jump` comes first if that clock has jumped."""

        def tick() -> None:
            last, self._cycled = self._cycled, self.now
            if last is not None and not -period < self._cycled - last < CLOCK_JUMP * period:
                self.get_logger().warning(
                    f"The clock jumped by {self._cycled - last:+.1f} s; starting afresh"
                )
                on_jump()
            callback()
            while self._early:
                self._early.popleft()()

        (self.create_timer if self.uses_sim_time else self.every)(period, tick)

    def after_cycle(self, callback: Callable[[Message], None]) -> Callable[[Message], None]:
        """On simulated time, holds another node's answer to an instant until our own cycle has had it.

        Which process is the quicker then changes nothing, and a recording replays to the same decisions.
        """

        def receive(message: Message) -> None:
            if (
                self.uses_sim_time
                and self._cycled is not None
                and seconds(message.header.stamp) > self._cycled
            ):
                self._early.append(partial(callback, message))
            else:
                callback(message)

        return receive

    def request_exit(self, status: int = 0) -> None:
        self.exit_status = status

    def close(self, executor: Executor) -> None:
        """The node's last words, while it can still be heard."""


def _descriptor(entry: Mapping[str, Any]) -> ParameterDescriptor:
    descriptor = ParameterDescriptor(description=entry["description"], read_only=True)
    if bounds := limits(entry):
        low, high = bounds
        if entry["type"] == "integer":
            descriptor.integer_range = [IntegerRange(from_value=low, to_value=high)]
        else:
            descriptor.floating_point_range = [
                FloatingPointRange(from_value=float(low), to_value=float(high))
            ]
    if "enum" in entry:
        descriptor.additional_constraints = f"One of {', '.join(entry['enum'])}"
    return descriptor
