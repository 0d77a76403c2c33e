"""`go_no_go`: the answer of `plan_docking` in one line, without the trajectory that buries it."""

from collections.abc import Awaitable, Callable

from rclpy.callback_groups import ReentrantCallbackGroup
from std_srvs.srv import Trigger

from dock_planner.ros.node import DockNode
from dock_planner.srv import PlanDocking
from dock_planner.wire.messages import Message

NO_ANEMOMETER = "; no anemometer is heard, so the wind that was assumed may be far from the truth"


def offer_verdict(node: DockNode, enquire: Callable[[Message, Message], Awaitable[Message]]) -> None:
    async def answer(_: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        found = await enquire(PlanDocking.Request(), PlanDocking.Response())
        response.success = found.feasible
        response.message = f"{'GO' if found.feasible else 'NO GO'}: {found.message}"
        return response

    node.create_service(Trigger, "go_no_go", answer, callback_group=ReentrantCallbackGroup())
