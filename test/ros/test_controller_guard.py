"""The controller in the test's own process, on the test's clock, with a core that is made to misbehave."""

from dataclasses import replace

import numpy as np
import pytest

pytest.importorskip("dock_planner.msg")
pytest.importorskip("rclpy")

from std_msgs.msg import Bool

from dock_planner.control.signals import Command, Fault, Goal, Outcome, Phase, Trouble
from dock_planner.ros.controller_node import ControllerNode
from dock_planner.ros.node import LATCHED, make
from dock_planner.wire.encode import Encoder
from dock_planner.wire.messages import TOPIC_TYPES, seconds
from dock_planner.wire.settings import Placement

ENCODER = Encoder(make, Placement())


class Helm:
    """`orders` take the place of the controller's, or are raised; `told` changes its status."""

    def __init__(self, bench):
        self.bench, self.time, self.told = bench, 100.0, {}
        self.orders = {"rudder": 0.1, "propeller": 5.0}
        self.node = bench.add(ControllerNode(["scenario:=M1", "use_sim_time:=true"], bench.arguments))
        controller, status = self.node._controller, self.node._controller.status
        controller.step, controller.status = self._step, lambda now: replace(status(now), **self.told)
        bench.listen("actuator_command", "pilot_status")
        self._clock = bench.node.create_publisher(type(self._reading()), "clock", 10)
        bench.until(
            lambda: self._clock.get_subscription_count() and bench.node.count_publishers("actuator_command")
        )
        self.tick()

    def _reading(self):
        return make(TOPIC_TYPES["/clock"], clock=ENCODER.stamp(self.time))

    def _step(self, now):
        if isinstance(self.orders, Exception):
            raise self.orders
        return self.orders and Command(now, self.orders, now + 0.5)

    def tick(self):
        """Moves the clock, and waits for a cycle."""
        self.time = round(self.time + 0.1, 1)
        self._clock.publish(self._reading())
        self.bench.until(lambda: self.node._cycled == pytest.approx(self.time))

    def command(self):
        """The orders of a further cycle."""
        self.tick()
        heard = self.bench.heard["actuator_command"]
        self.bench.until(lambda: heard and seconds(heard[-1].header.stamp) == pytest.approx(self.time))
        return tuple(heard[-1].values)


@pytest.fixture
def helm(bench):
    return Helm(bench)


def test_a_cycle_that_fails_orders_zero_and_the_next_goes_on(helm, bench, capfd):
    good = helm.orders
    assert helm.command() == (0.1, 5)
    helm.orders = ZeroDivisionError("no water")
    assert helm.command() == helm.command() == (0, 0)
    helm.orders = good
    assert helm.command() == (0.1, 5)
    helm.told = {"tries": "many"}  # which no message can carry
    assert helm.command() == (0, 0)
    bench.until_reported("controller_node", "the control cycle fails")
    assert capfd.readouterr().err.count("ZeroDivisionError: no water") == 1

    override = bench.publisher("override")
    bench.until(override.get_subscription_count)
    override.publish(Bool(data=True))
    bench.until(lambda: bench.values("controller_node").get("override") == "True")
    helm.tick()
    overridden, helm.told = helm.time, {}
    helm.command()
    sent = [each for each in bench.heard["actuator_command"] if seconds(each.header.stamp) == overridden]
    assert not any(any(each.values) for each in sent)


def test_a_goal_whose_first_cycle_fails_is_answered_with_zero(helm, bench):
    helm.orders = None
    helm.tick()
    helm.orders = RuntimeError()
    goal = Goal(1, np.zeros(6))
    bench.publisher("goal", qos=LATCHED).publish(ENCODER.goal(goal, helm.time))
    bench.until(lambda: helm.node._goal)
    assert helm.command() == (0, 0)


def test_faults_and_power_are_each_logged_once(helm, bench, capfd):
    for slid in (0.2, 0.3, 0.4):
        helm.told = {"faults": (Fault("position", Trouble.SLIDING, f"it is {slid} m off"),)}
        helm.tick()
    bench.until_reported("controller_node", "position sliding: it is 0.4 m off")
    assert bench.values("controller_node")["fault: position sliding"] == "it is 0.4 m off"
    assert [fault.detail for fault in bench.heard["pilot_status"][-1].faults] == ["it is 0.4 m off"]
    for phase, outcome in ((Phase.ABORT, Outcome.CANCELLED), (Phase.DOCKED, Outcome.DOCKED)):
        helm.told = {"phase": phase, "outcome": outcome}
        helm.command()
        helm.command()

    log = capfd.readouterr().err
    assert log.count("position sliding") == 2
    for words in (
        "Fault: position sliding: it is 0.2 m off",
        "Cleared: position sliding",
        "Keeping clear under power (abort",
        "Holding the berth under power",
    ):
        assert log.count(words) == 1
