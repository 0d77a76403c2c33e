"""The replanner alone, with the controller's statuses and the planner's answers scripted."""

import math

import numpy as np
import pytest

from dock_planner.control.replanning.replanner import Replanner
from dock_planner.control.signals import Goal, Odometry, Outcome, Phase, PilotStatus, Task, WindReading
from dock_planner.harbour.harbour import load_harbour
from dock_planner.harbour.traffic import Sighting
from dock_planner.planning.request import PlanResult, PlanStatus
from dock_planner.planning.trajectory import Trajectory

BASIN = load_harbour("canal_basin")
QUAY, GAP = BASIN.berth("quay_starboard"), BASIN.berth("gap")
AT_QUAY, IN_THE_OPEN = QUAY - [0.2, 0, 0, 0, 0, 0], np.array([10.0, 0, 24, 0, 0, 0])
STEP = 0.5


class Bridge:
    def __init__(self, ship, state, goal):
        self.replanner, self.state, self.goal, self.time = Replanner(ship, BASIN), state, goal, 0.0
        self.boats = {}
        self.replanner.on_goal(goal)

    def report(self, phase, time_to_go=math.nan, outcome=Outcome.PENDING):
        status = PilotStatus(self.time, self.goal.id, phase, outcome, "", 0, 0, time_to_go, 0, 0, 0, 0, 0)
        self.replanner.on_status(status)

    def request(self, phase=Phase.PLAN, time_to_go=math.nan, within=12.0):
        """The next one, if it comes in time."""
        for _ in range(int(within / STEP)):
            self.time += STEP
            self.replanner.perception.hear(Odometry(self.time, self.state))
            self.replanner.perception.hear(WindReading(self.time, np.array([0.8, 0]), apparent=False))
            for name, state in self.boats.items():
                self.replanner.perception.hear(Sighting(self.time, name, state, 3.0, 1.0))
            self.report(phase, time_to_go)
            if request := self.replanner.poll(self.time):
                return request
        return None

    def answer(self, status=PlanStatus.FEASIBLE, wind=(0, 0)):
        """A feasible plan runs 25 m north."""
        states = np.linspace(self.state, self.state + np.array([25, 0, 0, 0, 0, 0]), 101)
        plan = Trajectory(np.arange(101.0), states, np.zeros((101, 2)), np.array(wind, float))
        result = PlanResult(status, trajectory=plan if status is PlanStatus.FEASIBLE else None)
        return self.replanner.finish(result)[0]


def test_a_boat_that_blocks_the_plan_is_a_trigger_and_goes_into_the_request(ship):
    bridge = Bridge(ship, IN_THE_OPEN, Goal(1, GAP))
    bridge.answer(wind=bridge.request().wind)
    bridge.boats["yawl"] = np.array([25.0, 0, 30, 0, 0, 0])
    assert bridge.request(Phase.APPROACH, 100) is None
    bridge.boats["tug"] = np.array([25.0, 0, 24, 0, 0, 0])
    request = bridge.request(Phase.APPROACH, 100, within=1.5)
    assert {boat.name: boat.state[2] for boat in request.traffic} == pytest.approx({"yawl": 30, "tug": 24})
    assert request.current_plan is not None
    assert bridge.answer().trigger == "traffic"


@pytest.mark.parametrize(
    ("status", "pauses", "eased"),
    [(PlanStatus.TRAFFIC, [5, 5, 5], False), (PlanStatus.NOT_FOUND, [5, 10, 20], True)],
)
def test_only_a_failure_of_its_own_slows_the_asking_and_eases_the_wind(ship, status, pauses, eased):
    bridge = Bridge(ship, IN_THE_OPEN, Goal(1, GAP))
    first, times = bridge.request(), [bridge.time]
    for _ in pauses:
        bridge.answer(status)
        last = bridge.request(Phase.HOLD, within=30)
        times.append(bridge.time)
    assert np.diff(times) == pytest.approx(pauses)
    assert (np.hypot(*last.wind) < np.hypot(*first.wind) - 0.1) == eased


def test_an_undocking_asks_for_departures_in_the_whole_wind(ship):
    bridge = Bridge(ship, AT_QUAY, Goal(1, None, Task.UNDOCK))
    for _ in range(3):
        request = bridge.request()
        assert request.berth is None
        assert request.wind == pytest.approx([0.8, 0], abs=0.02)
        bridge.answer(PlanStatus.WIND_TOO_STRONG)


@pytest.mark.parametrize(
    "goal", [Goal(1, None), Goal(1, None, Task.CALIBRATE)], ids=["cancel", "calibration"]
)
def test_nothing_is_asked_for(ship, goal):
    assert Bridge(ship, IN_THE_OPEN, goal).request(within=4) is None


def test_from_one_berth_to_another_it_leaves_first(ship):
    bridge = Bridge(ship, AT_QUAY, Goal(1, GAP))
    request = bridge.request()
    assert request.berth is None
    bridge.answer(wind=request.wind)
    assert bridge.request(Phase.DEPART, 100, within=6) is None
    for speed in np.minimum(0.005 * np.arange(40), 0.05):  # it sidles off the quay
        bridge.state = bridge.state + np.array([speed * STEP, 0, 0, -speed - bridge.state[3], 0, 0])
        assert bridge.request(Phase.DEPART, 10, within=STEP) is None
    assert bridge.request(Phase.PLAN, within=STEP).berth == pytest.approx(GAP)


def test_a_departure_that_is_broken_off_at_the_berth_is_asked_for_again(ship):
    bridge = Bridge(ship, AT_QUAY, Goal(1, GAP))
    bridge.answer(wind=bridge.request().wind)
    bridge.report(Phase.DEPART)
    assert bridge.request(Phase.HOLD).berth is None


def test_with_no_open_water_the_berth_is_planned_for_directly(ship):
    bridge = Bridge(ship, AT_QUAY, Goal(1, GAP))
    bridge.request()
    assert bridge.answer(PlanStatus.NO_ROUTE).status is PlanStatus.NOT_FOUND
    assert bridge.request(Phase.HOLD).berth == pytest.approx(GAP)


def test_near_its_own_berth_or_after_a_try_it_does_not_leave_first(ship):
    assert Bridge(ship, AT_QUAY + np.array([0, 0, 2, 0, 0, 0]), Goal(1, QUAY)).request().berth is not None
    bridge = Bridge(ship, AT_QUAY, Goal(1, GAP))
    bridge.report(Phase.APPROACH)
    assert bridge.request().berth is not None
    bridge.answer()
    bridge.report(Phase.DOCKED, outcome=Outcome.DOCKED)
    bridge.goal = Goal(2, GAP)
    bridge.replanner.on_goal(bridge.goal)
    assert bridge.request().berth is None
