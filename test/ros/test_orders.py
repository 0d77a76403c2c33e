"""What the planner latches for a restarted controller, told by a scripted one and with no node running."""

import math
from types import SimpleNamespace
from unittest.mock import Mock

import numpy as np
import pytest

pytest.importorskip("dock_planner.msg")
pytest.importorskip("rclpy")

from dock_planner.control.holding import HELD, STILL_HELD
from dock_planner.control.signals import Command, Outcome, Phase, PilotStatus, Task
from dock_planner.ros import orders
from dock_planner.ros.node import make
from dock_planner.wire.encode import Encoder
from dock_planner.wire.messages import Order
from dock_planner.wire.settings import Placement

IN_TROUBLE = "the wind is too much to hold against"


class Script:
    def __init__(self, is_status_first):
        self._is_status_first, self._encoder = is_status_first, Encoder(make, Placement())
        self.goals, self.endings, self._topics = [], [], {}
        self._node = SimpleNamespace(
            now=1.0,
            settings=SimpleNamespace(harbour=Placement(), alone=False, wired=True),
            advertise=lambda topic: self.goals.append,
            subscribe=self._topics.__setitem__,
            after_cycle=lambda callback: callback,
        )
        self.keeper = orders.GoalKeeper(self._node, Mock(), self._encoder, timeout=5)

    def give(self):
        listener = orders.Listener(Mock(), lambda code, sentence: self.endings.append(sentence))
        self.keeper.give(Task.DOCK, np.zeros(6), listener)

    def tick(self, phase, outcome=Outcome.PENDING, *, detail="", tries=0, throttle=0.3):
        """The two topics may arrive in either order."""
        self._node.now = now = self._node.now + 0.5
        status = PilotStatus(now, self.keeper.goal.id, phase, outcome, detail, tries, *[math.nan] * 7)
        arrivals = [
            (self.keeper.on_command, Command(now, {"port": throttle}, now + 1)),
            (self._topics["pilot_status"], self._encoder.pilot_status(status, self.goals[-1])),
        ]
        for callback, message in arrivals[:: -1 if self._is_status_first else 1]:
            callback(message)

    def dock_and_go_on(self, detail, throttle):
        self.give()
        self.tick(Phase.APPROACH, tries=1)
        self.tick(Phase.DOCKED, Outcome.DOCKED, detail=detail, tries=1, throttle=throttle)
        self.give()
        self.tick(Phase.PLAN)

    def cancel(self):
        self.keeper.stop("CANCELLED", "cancelled")
        return self.goals[-1].order, self.endings[-1]


@pytest.fixture(params=[False, True], ids=["command first", "status first"])
def script(request, monkeypatch):
    monkeypatch.setattr(orders, "Override", lambda *_: SimpleNamespace(active=False))
    return Script(request.param)


@pytest.mark.parametrize(
    ("detail", "throttle"), [(HELD, 0.3), (HELD, 0.0), (IN_TROUBLE, 1.0)], ids=["breeze", "calm", "gale"]
)
def test_a_held_vessel_whose_next_goal_is_cancelled_is_left_at_its_berth(script, detail, throttle):
    script.dock_and_go_on(detail, throttle)
    assert script.cancel() == (Order.IDLE, "cancelled")


def test_a_held_vessel_whose_next_goal_fails_is_left_at_its_berth(script):
    script.dock_and_go_on(HELD, 0.3)
    for _ in range(2):
        script.tick(Phase.ABORT, Outcome.NO_PLAN)
    assert script.goals[-1].order == Order.IDLE


def test_so_it_is_by_a_planner_that_was_restarted_and_never_saw_it_dock(script):
    script.give()
    script.tick(Phase.HOLD, detail=f"no plan has arrived; {STILL_HELD}")
    assert script.cancel() == (Order.IDLE, "cancelled")


def test_a_held_vessel_is_under_way_once_a_try_has_begun(script):
    script.dock_and_go_on(HELD, 0.3)
    script.tick(Phase.DEPART, tries=1)
    script.tick(Phase.HOLD)  # giving way takes the try back
    assert script.cancel() == (Order.HOLD, "cancelled; keeping the ship in open water")


def test_a_vessel_that_was_not_held_is_under_way_once_it_is_driven(script):
    script.dock_and_go_on("docked; the actuators stay at zero", 0.0)
    assert script.cancel() == (Order.HOLD, "cancelled; keeping the ship in open water")
