"""The page's orders, as the planner's actions and the controller's services and topics."""

from action_msgs.srv import CancelGoal
from rclpy.action import ActionClient
from rclpy.client import Client
from rclpy.task import Future
from std_msgs.msg import Bool, Float64
from std_srvs.srv import SetBool, Trigger
from unique_identifier_msgs.msg import UUID

from dock_planner.control.signals import Task
from dock_planner.operator.enquiry import Reply
from dock_planner.ros.actions import ACTIONS
from dock_planner.ros.attendance import attended_uuid
from dock_planner.ros.go_no_go import CHECK_BERTH
from dock_planner.ros.node import DockNode
from dock_planner.srv import PlanDocking
from dock_planner.wire.messages import Message

NO_PLANNER, NO_CONTROLLER = "the planner is not running", "the controller is not running"


class RosHelm:
    """It meets `desk.Helm`."""

    def __init__(self, node: DockNode) -> None:
        self._actions = {task: ActionClient(node, kind, task.value) for task, kind in ACTIONS.items()}
        self._check, self._hold = (
            node.create_client(PlanDocking, CHECK_BERTH),
            node.create_client(SetBool, "hold"),
        )
        self._cancel, self._clear = (node.create_client(Trigger, name) for name in ("cancel", "clear_faults"))
        self._cancel_actions = [
            node.create_client(CancelGoal, f"{task.value}/_action/cancel_goal") for task in Task
        ]
        self._publish_lease, self._publish_cut = node.advertise("lease"), node.advertise("power_cut")
        self._calls: dict[Client, Future] = {}  # the last of each
        self.is_cut: bool | None = None  # as last ordered; a new node does not give the power back

    def give(self, task: Task, berth: str, reply: Reply) -> str:
        def on_accepted(accepted: Future) -> None:
            accepted.result().get_result_async().add_done_callback(on_end)

        def on_end(ended: Future) -> None:
            reply(ended.result().result.success, ended.result().result.message)

        if not self._actions[task].server_is_ready():
            return NO_PLANNER
        if not self._cancel.service_is_ready():
            return NO_CONTROLLER
        goal = ACTIONS[task].Goal(**{"berth": berth} if task is Task.DOCK else {})
        sent = self._actions[task].send_goal_async(goal, goal_uuid=UUID(uuid=attended_uuid()))
        sent.add_done_callback(on_accepted)
        return ""

    def check(self, berth: str, reply: Reply) -> str:
        return "" if self._call(self._check, PlanDocking.Request(berth=berth), reply, "go") else NO_PLANNER

    def cancel(self) -> str:
        """At both nodes, since either may be down: a controller that came back would resume the goal."""
        sent = [
            self._call(client, client.srv_type.Request()) for client in (self._cancel, *self._cancel_actions)
        ]
        return "" if any(sent) else NO_CONTROLLER

    def hold(self, wanted: bool, reply: Reply) -> str:
        return "" if self._call(self._hold, SetBool.Request(data=wanted), reply) else NO_CONTROLLER

    def clear_faults(self, reply: Reply) -> str:
        return "" if self._call(self._clear, Trigger.Request(), reply) else NO_CONTROLLER

    def cut_power(self, is_cut: bool) -> None:
        self.is_cut = is_cut
        self._publish_cut(Bool(data=is_cut))

    def lease(self, seconds: float) -> None:
        self._publish_lease(Float64(data=seconds))

    def _call(
        self, client: Client, request: Message, reply: Reply | None = None, verdict: str = "success"
    ) -> bool:
        """Whether it was sent. An earlier call that is still unanswered is given up."""
        if not client.service_is_ready():
            return False
        if earlier := self._calls.get(client):
            client.remove_pending_request(earlier)
        self._calls[client] = call = client.call_async(request)
        if reply:
            call.add_done_callback(lambda _: reply(getattr(call.result(), verdict), call.result().message))
        return True
