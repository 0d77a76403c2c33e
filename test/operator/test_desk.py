"""Who may order what, and what counts as old, on a clock that the test moves."""

import math
from collections import defaultdict
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dock_planner.control.signals import Fault, Outcome, Phase, PilotStatus, Task, Trouble
from dock_planner.operator.desk import Desk, Request
from dock_planner.operator.display import Display, NodeReport
from dock_planner.operator.situation import Situation, of_status
from dock_planner.operator.watch import Watch
from dock_planner.simulation.scenario import load_scenario

IDLE = PilotStatus(50.0, 0, Phase.WAIT_FOR_DATA, Outcome.PENDING, "", 0, *[math.nan] * 7)
APPROACH = replace(IDLE, goal_id=7, phase=Phase.APPROACH)


class Quay:
    """A desk, whose helm only takes notes."""

    def __init__(self, scenario):
        self.now, self.calls = 100.0, defaultdict(list)
        self.display = Display(scenario, is_simulated=False)
        self.desk = Desk(scenario, self.display, self, 3.0, lambda: self.now)

    def __getattr__(self, name):
        return lambda *arguments: self.calls[name].append(arguments) or ""

    def ask(self, client, order=None, late=0.0, berth="slip"):
        self.now += 0.001
        return self.desk.answer(Request(client=client * 16, drawn=self.now - late, order=order, berth=berth))

    def tell(self, status, time=50.0, **fields):
        flags = {"accepted_risk": 0.03, "override": "", "is_cut": False, "is_link_lost": False}
        told = Situation(**of_status(status, None, time) | flags | {"ages": {"odometry": 0.1}} | fields)
        self.display.on_situation(Situation.model_validate_json(told.model_dump_json()), self.now)


@pytest.fixture(scope="module")
def scenario():
    return load_scenario("otter")


@pytest.fixture
def quay(scenario):
    return Quay(scenario)


def test_one_has_control_until_they_hand_it_over(quay):
    assert (quay.ask("a", "take")["control"], quay.ask("b", "take")["control"]) == ("yours", "taken")
    for order in ("dock", "undock", "calibrate", "hold", "release", "restore", "clear", "cancel", "leave"):
        assert quay.ask("b", order)["refusal"] == "you do not have control"
    assert set(quay.calls) == {"check"}
    assert quay.ask("a", "dock", berth="nowhere")["refusal"] == "there is no such berth"
    quay.ask("a", "dock")
    quay.tell(APPROACH)
    assert quay.ask("a", "leave")["refusal"] == "cancel the goal first"
    quay.tell(replace(APPROACH, outcome=Outcome.DOCKED))
    assert not quay.ask("a", "leave")["hasLapsed"]
    assert quay.ask("b", "take")["control"] == "yours"
    assert [each[:2] for each in quay.calls["give"]] == [(Task.DOCK, "slip")]


def test_only_the_operator_who_gave_a_goal_keeps_it_going(quay):
    quay.ask("a", "take")
    quay.ask("a", "undock")
    quay.now += 2
    quay.ask("b")
    quay.ask("a", late=1.5)
    quay.now += 1.6
    assert quay.ask("a")["hasLapsed"]
    assert [quay.ask("a", "take")["control"], quay.ask("a")["control"]] == ["yours", "yours"]
    assert [seconds for (seconds,) in quay.calls["lease"]] == pytest.approx([3, 1.5])


def test_a_late_order_starts_nothing_but_a_late_stop_counts(quay):
    assert quay.ask("a", "take", late=4)["control"] == "free"
    quay.ask("a", "take")
    assert [quay.ask("a", "dock", late=late)["refusal"] for late in (3.5, -60)] == [
        "the order came too late"
    ] * 2
    quay.ask("a", "cancel", late=60)
    assert quay.ask("a", "dock", late=0.5)["refusal"]  # which the cancel overtook
    quay.now += 1
    quay.ask("b", "cut", late=60)
    assert quay.ask("a", "restore", late=0.5)["refusal"]
    assert (quay.calls["give"], len(quay.calls["cancel"]), quay.calls["cut_power"]) == ([], 1, [(True,)])


@given(st.lists(st.tuples(st.sampled_from("ab"), st.booleans(), st.floats(0, 2), st.floats(-5, 2.9))))
def test_no_lease_outlasts_the_last_frame_that_its_operator_drew_by_more_than_the_timeout(requests):
    watch, now, seen, giver = Watch(3.0), 0.0, defaultdict(float), None
    for client, takes, wait, late in requests:
        now += wait
        watch.hear(client, now - late, now)
        if now - late <= now:
            seen[client] = max(seen[client], now - late)
            if takes and not watch.take(client, now - late, now) and giver is None:
                giver = client
                watch.on_goal()
        assert watch.lease(now) <= (max(seen[giver] + 3 - now, 0) + 1e-9 if giver else 0)


def test_go_stands_only_for_its_berth_and_its_conditions(quay):
    quay.tell(IDLE)
    quay.ask("a", "take")
    quay.ask("a", "check", berth="gap")
    ((berth, reply),) = quay.calls["check"]
    reply(True, "a plan")
    quay.ask("a")
    assert len(quay.calls["check"]) == 1  # no client can ask in a flood
    quay.now += 1
    assert (berth, quay.ask("a")["verdict"]) == ("slip", None)
    quay.calls["check"][-1][1](True, "a plan")
    assert quay.ask("a")["verdict"]["go"]
    quay.tell(replace(IDLE, faults=(Fault("position", Trouble.JUMPED),)))
    quay.now += 1
    assert quay.ask("a")["verdict"] is None
    quay.tell(APPROACH)
    quay.now += 60
    quay.ask("a")
    assert [berth for berth, _ in quay.calls["check"]] == ["slip", "gap", "gap"]


def test_a_controller_that_steers_is_asked_only_at_the_operators_tap(quay):
    quay.tell(replace(APPROACH, outcome=Outcome.CANCELLED, under_way=True))
    quay.ask("a", "take")
    quay.ask("b", "check")
    assert quay.calls["check"] == []
    quay.ask("a", "check")
    quay.calls["check"][0][1](False, "too rough")
    quay.now += 10
    assert (quay.ask("b")["verdict"]["reason"], len(quay.calls["check"])) == ("too rough", 1)


def test_a_boats_data_age_when_its_clock_or_its_cycle_stops(quay):
    quay.tell(IDLE)
    quay.now += 5
    quay.tell(IDLE)
    assert quay.ask("a")["vessel"]["age"] == pytest.approx(5, abs=0.01)
    quay.tell(IDLE, time=55.0)
    assert quay.ask("a")["vessel"]["age"] > 5
    quay.tell(replace(IDLE, time=56.0), time=56.0)
    assert quay.ask("a")["vessel"]["age"] < 0.01


def test_each_sensor_drive_and_node_has_its_health(quay):
    faults = Fault("yaw_rate", Trouble.STUCK, "the gyro"), Fault("port", Trouble.WEAK, "weed; look")
    ages = {"odometry": 0.1, "wind": 9.0, "lidar": math.inf, "traffic": 30.0}
    quay.tell(replace(APPROACH, faults=faults), ages=ages, orders={"port": 1.0, "starboard": -0.25})
    quay.display.on_report("controller", NodeReport(quay.now, False, "port weak: weed; look; dropping NaN"))
    quay.display.on_report("planner", NodeReport(quay.now - 10, True, "ready"))
    assert [row for rows in quay.ask("a")["health"].values() for row in rows] == [
        ("odometry", "bad", "yaw rate stuck", "the gyro"),
        ("wind", "bad", "silent for 9 s", ""),
        ("lidar", "bad", "not heard", ""),
        ("traffic", "idle", "silent for 30 s", ""),
        ("port", "bad", "weak", "weed; look"),
        ("starboard", "good", "-25 %", ""),
        ("controller", "bad", "warning", "dropping NaN"),
        ("planner", "bad", "silent for 10 s", ""),
    ]
