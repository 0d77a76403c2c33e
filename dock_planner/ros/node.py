"""What every node has: declared parameters, topics by name, and timers on the right clock."""

from collections import Counter, deque
from collections.abc import Callable, Mapping, Sequence
from functools import cache, partial
from importlib import import_module
from typing import Any, TypeVar

from rcl_interfaces.msg import FloatingPointRange, IntegerRange, ParameterDescriptor
from rclpy.clock import Clock, ClockType
from rclpy.executors import Executor
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.publisher import PublisherEventCallbacks
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.subscription import SubscriptionEventCallbacks
from rclpy.timer import Timer

from dock_planner.control.settings import EstimatorSettings
from dock_planner.ros.parameters import Source, declarations, limits, load_parameters
from dock_planner.ship.particulars import Ship
from dock_planner.support.documents import Schema
from dock_planner.support.errors import InputError
from dock_planner.wire import messages
from dock_planner.wire.decode import OtherActuators
from dock_planner.wire.messages import NANOSECONDS, TOPIC_TYPES, Message, seconds

RELIABLE = QoSProfile(depth=10)
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
NEWEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)  # a busy node builds up no backlog
REMINDER = 5.0  # wall seconds between warnings of dropped messages

Receiver = Callable[[Message], None]
T = TypeVar("T")


@cache
def message_type(name: str) -> Any:  # noqa: ANN401
    package, kind, leaf = name.split("/")
    try:
        return getattr(import_module(f"{package}.{kind}"), leaf)
    except ImportError as error:
        raise InputError(f"{name} needs the ROS package {package}; install it") from error


make = messages.MessageFactory(message_type)


def qos_of(topic: str) -> QoSProfile:
    return LATCHED if topic in messages.LATCHED_TOPICS else RELIABLE


class DockNode(Node):
    def __init__(self, kind: str, sources: Sequence[Source], cli_args: list[str] | None = None) -> None:
        super().__init__(kind, cli_args=cli_args)
        self._kind = kind
        self.exit_status: int | None = None
        self.dropped: Counter[str] = Counter()  # messages that could not be used, by cause
        self._cycled: float | None = None  # when the last cycle ran
        self._early: deque[Callable[[], None]] = deque(maxlen=RELIABLE.depth)
        self.settings, self.uses_sim_time = load_parameters(kind, self.get_fully_qualified_name(), sources)
        self.set_parameters([Parameter("use_sim_time", value=self.uses_sim_time)])
        if not isinstance(self.settings, EstimatorSettings):  # whose defaults wait for the ship
            self.declare_settings(self.settings)

    def declare_settings(self, settings: Schema) -> None:
        """Those that are not declared yet."""
        for name, value, entry in declarations(settings):
            if not self.has_parameter(name):
                self.declare_parameter(name, value, _descriptor(entry))

    def declare_for(self, ship: Ship) -> None:
        """The settings whose defaults follow from the ship. The tuning is latched too, for any recording."""
        self.declare_settings(self.settings.in_force(ship))
        record = self.settings.tuning.parameter_file(ship, self._kind)
        self.advertise("tuning")(make(TOPIC_TYPES["tuning"], data=record))

    @property
    def now(self) -> float:
        return self.get_clock().now().nanoseconds / NANOSECONDS

    # Neither has rclpy's default handlers of QoS events: they double what the executor must poll.
    def advertise(self, topic: str, type_name: str = "") -> Receiver:
        events = PublisherEventCallbacks(use_default_callbacks=False)
        kind = message_type(type_name or TOPIC_TYPES[topic])
        return self.create_publisher(kind, topic, qos_of(topic), event_callbacks=events).publish

    def subscribe(
        self, topic: str, callback: Receiver, qos: QoSProfile | None = None, type_name: str = ""
    ) -> None:
        events = SubscriptionEventCallbacks(use_default_callbacks=False)
        kind = message_type(type_name or TOPIC_TYPES[topic])
        self.create_subscription(kind, topic, callback, qos or qos_of(topic), event_callbacks=events)

    def decoding(self, kind: str, decode: Callable[[Message], T], use: Callable[[T], object]) -> Receiver:
        """A callback that drops, counts and tells of a message that cannot be decoded."""

        def receive(message: Message) -> None:
            try:
                signal = decode(message)
            except ValueError as error:
                is_foreign = isinstance(error, OtherActuators)
                cause = f"a {kind} for other actuators" if is_foreign else f"a malformed {kind}"
                self.dropped[cause] += 1
                log = self.get_logger()
                if self.dropped[cause] == 1:  # so that a flood of one cause hides no other
                    log.warning(f"Dropped {cause}: {error}")
                else:
                    log.warning(f"Dropped {cause} again: {error}", throttle_duration_sec=REMINDER)
            else:
                use(signal)

        return receive

    def every(self, period: float, callback: Callable[[], None]) -> Timer:
        """A timer in wall seconds, which neither a missing /clock nor a step of the system's clock stops."""
        return self.create_timer(period, callback, clock=Clock(clock_type=ClockType.STEADY_TIME))

    @staticmethod
    def set_alarm(timer: Timer, delay: float) -> None:
        timer.timer_period_ns = max(int(delay * NANOSECONDS), 1)
        timer.reset()

    def cycle(self, period: float, callback: Callable[[], None]) -> None:
        """Calls back every `period` of the node's clock."""

        def tick() -> None:
            self._cycled = self.now
            callback()
            while self._early:
                self._early.popleft()()

        (self.create_timer if self.uses_sim_time else self.every)(period, tick)

    def after_cycle(self, callback: Receiver) -> Receiver:
        """On simulated time, holds another node's answer to an instant until our own cycle has had it.

        Which process is the quicker then changes nothing, and a recording replays to the same decisions.
        """

        def receive(message: Message) -> None:
            is_early = self._cycled is not None and seconds(message.header.stamp) > self._cycled
            if self.uses_sim_time and is_early:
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
            span = FloatingPointRange(from_value=float(low), to_value=float(high))
            descriptor.floating_point_range = [span]
    if "enum" in entry:
        descriptor.additional_constraints = f"One of {', '.join(entry['enum'])}"
    return descriptor
