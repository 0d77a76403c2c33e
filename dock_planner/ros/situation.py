"""The controller's `situation`, for the operator's page: at one rate, however many pages are open."""

import traceback
from collections.abc import Callable

from std_msgs.msg import String

from dock_planner.operator.situation import Situation
from dock_planner.ros.node import REMINDER, DockNode

PERIOD = 0.2  # wall seconds


class SituationOutput:
    def __init__(self, node: DockNode, describe: Callable[[], Situation]) -> None:
        self._node, self._describe, self._publish = node, describe, node.advertise("situation")
        node.every(PERIOD, self._tell)

    def _tell(self) -> None:
        if not self._node.count_subscribers(self._node.resolve_topic_name("situation")):
            return
        try:
            self._publish(String(data=self._describe().model_dump_json()))
        except Exception:  # a node that steers must not die of describing itself
            self._node.get_logger().error(traceback.format_exc(), throttle_duration_sec=REMINDER)
