"""The operator's cut of the power: an override with a topic of its own.

On `override`, giving the power back would also undo the boat's own switch, and the other way round.
"""

from collections.abc import Callable

from dock_planner.ros.node import DockNode
from dock_planner.ros.override import Override
from dock_planner.wire.messages import Message

CUT = "the power was cut from the operator's page"


class OverrideOrCut(Override):
    def __init__(self, node: DockNode, on_change: Callable[[bool], None]) -> None:
        self.is_cut = False
        super().__init__(node, on_change)
        node.subscribe("power_cut", self._on_cut)

    @property
    def reason(self) -> str:
        return CUT if self.is_cut else super().reason

    def _on_cut(self, message: Message) -> None:
        self.is_cut = message.data
        self._update()
