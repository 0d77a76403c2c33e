"""Ends a simulation that shares its topics with a real boat, whose controller would heed it."""

from dock_planner.ros.node import DockNode
from dock_planner.support.errors import InputError

SURVEY_PERIOD = 0.2  # wall seconds
SIGNS = {"odom": "source of odometry", "goal": "planner", "pilot_status": "controller"}  # we have one of each


def watch_for_a_boat(node: DockNode) -> None:
    if not node.settings.wired:
        node.every(SURVEY_PERIOD, lambda: require_no_boat(node))


def require_no_boat(node: DockNode) -> None:
    for topic, what in SIGNS.items():
        if node.count_publishers(name := node.resolve_topic_name(topic)) > 1:
            raise InputError(
                f"a second {what} publishes {name}, so this simulation could drive a real boat; "
                "give it a namespace or a ROS_DOMAIN_ID of its own"
            )
