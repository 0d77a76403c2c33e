"""Commands and trajectories, which a single-screw ship sends and takes on two topics each."""

from collections.abc import Callable

from dock_planner.ros.node import DockNode, make
from dock_planner.wire import single_screw
from dock_planner.wire.messages import Message, Units

Receiver = Callable[[Message], None]


def advertise_with_twin(node: DockNode, topic: str, units: Units) -> Receiver:
    """What publishes a message of the general `topic`, and then its twin if the vessel has one."""
    publish = node.advertise(topic)
    twins = [node.advertise(twin) for twin in single_screw.twin_topics(topic, units)]

    def send(message: Message) -> None:
        publish(message)
        for publish_twin in twins:
            publish_twin(single_screw.narrow(make, topic, message))

    return send


def subscribe_with_twin(node: DockNode, topic: str, receive: Receiver) -> None:
    """Passes on what comes on either topic once, in the general form.

    Every vessel listens to both, so that a sender which takes it for a single-screw ship is noticed.
    """
    twins = single_screw.Twins()

    def hear(message: Message, widened: bool = False) -> None:
        if twins.is_news(message, widened=widened):
            receive(message)

    node.subscribe(topic, hear)
    node.subscribe(single_screw.TWINS[topic], lambda twin: hear(single_screw.widen(topic, twin), True))
