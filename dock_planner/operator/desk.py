"""The page's requests: what each client may order, and the frame that answers it."""

import math
from collections import deque
from collections.abc import Callable
from typing import Literal, Protocol, get_args

from pydantic import Field

from dock_planner.control.signals import Task
from dock_planner.operator.display import Display
from dock_planner.operator.enquiry import Enquiry, Reply
from dock_planner.operator.watch import Watch
from dock_planner.report.story import Json
from dock_planner.simulation.scenario import Scenario
from dock_planner.support.documents import Schema

MOST_EVENTS = 20

Start = Literal[
    "dock", "undock", "calibrate", "hold", "release", "restore", "clear"
]  # the page confirms these
Order = Literal[Start, "cancel", "cut", "take", "leave", "check"]


class Request(Schema):
    client: str = Field(min_length=16, max_length=64)  # random, and told to no other client
    drawn: float | None = None  # the `time` of the last frame that it has drawn
    order: Order | None = None
    berth: str = ""


class Helm(Protocol):
    """The way to the autopilot. Nothing waits: each answer comes by its `reply`, or never.

    What returns a string says why it could not be sent.
    """

    def give(self, task: Task, berth: str, reply: Reply) -> str: ...
    def check(self, berth: str, reply: Reply) -> str: ...
    def cancel(self) -> str: ...
    def hold(self, wanted: bool, reply: Reply) -> str: ...
    def clear_faults(self, reply: Reply) -> str: ...
    def cut_power(self, is_cut: bool) -> None: ...
    def lease(self, seconds: float) -> None: ...


class Desk:
    def __init__(
        self, scenario: Scenario, display: Display, helm: Helm, timeout: float, clock: Callable[[], float]
    ) -> None:
        self._display, self._helm, self._clock, self._watch = display, helm, clock, Watch(timeout)
        self._berths, self._berth = scenario.harbour.berths, scenario.berth_name
        self._enquiry = Enquiry(helm.check, clock)
        self._events = deque[tuple[float, bool, str]](maxlen=MOST_EVENTS)
        self._stopped = -math.inf  # when the last cancel or cut came

    def answer(self, request: Request) -> Json:
        now, drawn = self._clock(), -math.inf if request.drawn is None else request.drawn
        self._watch.hear(request.client, drawn, now)
        refusal = self._obey(request, drawn, now) if request.order else ""
        operator, display = self._watch.operator(now), self._display
        if operator == request.client and (lease := self._watch.lease(now)):
            self._helm.lease(lease)
        verdict = None
        if not display.has_goal:  # which may need the planner's one solver
            verdict = self._enquiry.verdict(self._berth, display.conditions, repeats=not display.is_driven)
        return display.frame(now) | {
            "time": now,
            "refusal": refusal,
            "control": "yours" if operator == request.client else "taken" if operator else "free",
            "hasLapsed": self._watch.has_lapsed(request.client, now),
            "berth": self._berth,
            "verdict": verdict,
            "events": [{"age": now - time, "isRefusal": no, "text": text} for time, no, text in self._events],
        }

    def _obey(self, request: Request, drawn: float, now: float) -> str:
        """Says why not. A stop counts however late it comes, and no order that it overtook undoes it."""
        helm, order = self._helm, request.order
        if order == "cut":
            self._stopped = now
            helm.cut_power(True)
            return ""
        if order != "take" and request.client != self._watch.operator(now):
            return "you do not have control"
        if order == "cancel":
            self._stopped = now
            return helm.cancel()
        if not self._watch.is_current(drawn, now) or (order in get_args(Start) and drawn < self._stopped):
            return "the order came too late"
        match order:
            case "take":
                return self._watch.take(request.client, drawn, now)
            case "leave" if self._display.has_goal and self._watch.lease(now):
                return "cancel the goal first"
            case "leave":
                self._watch.leave()
            case "restore":
                helm.cut_power(False)
            case "hold" | "release":
                return helm.hold(order == "hold", self._note)
            case "clear":
                return helm.clear_faults(self._note)
            case "check" | "dock" if request.berth not in self._berths:
                return "there is no such berth"
            case "check":
                self._berth, self._enquiry.is_wanted = request.berth, not self._display.has_goal
            case _:
                return self._give(Task(order), request.berth)
        return ""

    def _give(self, task: Task, berth: str) -> str:
        if refusal := self._helm.give(task, berth, lambda _, ending: self._note(True, ending)):
            return refusal
        self._watch.on_goal()
        self._note(True, f"ordered to {task.value}" + f" at {berth}" * (task is Task.DOCK))
        return ""

    def _note(self, is_agreed: bool, sentence: str) -> None:
        self._events.appendleft((self._clock(), not is_agreed, sentence))
