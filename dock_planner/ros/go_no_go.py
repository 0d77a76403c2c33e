"""Go or no go: what the controller has against a goal."""

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.task import Future

from dock_planner.ros.node import DockNode
from dock_planner.srv import CheckGoal
from dock_planner.wire.messages import Message

CHECK_GOAL = "check_goal"
CHECK_BERTH = "check_berth"  # the planner's `go_no_go`, for any berth
ANSWER_TIME = 5.0  # wall seconds


class ControllerCheck:
    def __init__(self, node: DockNode) -> None:
        self._node = node
        self._client = node.create_client(CheckGoal, CHECK_GOAL, callback_group=ReentrantCallbackGroup())

    async def objections(self, pose: Message) -> list[str]:
        """To docking at that pose. A controller that does not answer would not dock either."""
        node = self._node
        silence = [f"no controller answers on {node.resolve_service_name(CHECK_GOAL)}"]
        if not self._client.service_is_ready():
            return silence
        call, ended = self._client.call_async(CheckGoal.Request(pose=pose)), Future(executor=node.executor)

        def end(_: object = None) -> None:
            if not ended.done():
                ended.set_result(None)

        deadline = node.every(ANSWER_TIME, end)
        call.add_done_callback(end)
        await ended
        node.destroy_timer(deadline)
        self._client.remove_pending_request(call)
        return list(call.result().objections) if call.done() else silence
