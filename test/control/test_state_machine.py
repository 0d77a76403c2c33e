"""The life of a goal: a real controller in a simulated Otter, with the planner's answers scripted."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import dock_planner
from dock_planner.control.controller import Controller
from dock_planner.control.phases.machine import TRANSITIONS
from dock_planner.control.settings import ControllerSettings
from dock_planner.control.signals import Decision, Goal, Outcome, Phase, Reference
from dock_planner.harbour.traffic import Sighting
from dock_planner.planning.request import PlanStatus
from dock_planner.simulation.planners import planner_for
from dock_planner.simulation.world import World


@cache
def calm():
    return dock_planner.load_scenario("otter").with_wind(np.zeros(2))


class Boat:
    def __init__(self, **settings):
        self.world = World(calm())
        self.controller = Controller(calm().ship, calm().harbour, ControllerSettings(**settings))
        self.controller.on_goal(Goal(1, calm().berth))
        self.phases = []
        self.sail(0.5)

    @property
    def status(self):
        return self.controller.status(self.world.time)

    def sail(self, seconds, is_blind=False, until=None):
        world, controller, end = self.world, self.controller, self.world.time + seconds
        while world.time < end and self.status.phase is not until:
            odometry, _ = world.sense()
            if odometry and not is_blind:
                controller.perception.hear(odometry)
            if command := controller.step(world.time):
                world.on_command(command)
            if self.phases[-1:] != [self.status.phase.value]:
                self.phases.append(self.status.phase.value)
            world.step()

    def plan(self):
        request = replace(calm().request(), start=self.world.state.copy())
        self.controller.on_reference(
            Reference(self.world.time, 1, planner_for(calm()).plan(request).trajectory)
        )
        self.answer(PlanStatus.FEASIBLE)

    def answer(self, status):
        self.controller.on_decision(Decision(self.world.time, 1, "goal", status, "a reason", "", 0.1, 0.0))
        self.sail(0.6)


def test_the_table_leads_to_every_phase_that_a_status_can_name():
    named = {target.phase for _, _, target in TRANSITIONS if isinstance(target.phase, Phase)}
    assert named | {Phase.DOCKED, Phase.OFF_BERTH} == set(Phase)  # those two are told apart by the estimate


def test_it_holds_for_a_wind_to_ease_and_a_failed_solve_does_not_end_an_approach():
    boat = Boat()
    boat.answer(PlanStatus.WIND_TOO_STRONG)
    boat.plan()
    boat.answer(PlanStatus.TIMEOUT)
    assert (boat.phases, boat.status.tries) == (["wait_for_data", "plan", "hold", "approach"], 1)


@pytest.mark.parametrize(
    ("answer", "outcome", "waits"),
    [
        (PlanStatus.BERTH_BLOCKED, Outcome.NO_PLAN, False),
        (PlanStatus.NOT_FOUND, Outcome.NO_PLAN, True),
        (PlanStatus.TRAFFIC, Outcome.BLOCKED, True),
        (PlanStatus.WIND_TOO_STRONG, Outcome.WIND_TOO_STRONG, True),
    ],
)
def test_a_refusal_ends_the_goal_after_the_patience_or_at_once_if_it_is_hopeless(answer, outcome, waits):
    boat = Boat(patience=4)
    boat.answer(answer)
    boat.sail(10, until=Phase.ABORT)
    assert boat.status.outcome is outcome and "a reason" in boat.status.detail
    assert boat.world.time == pytest.approx(4.3 if waits else 1.1, abs=0.4)


def test_odometry_that_comes_and_goes_uses_up_the_tries():
    boat = Boat(max_tries=2, odometry_timeout=0.5)
    for _ in range(2):
        boat.plan()
        boat.sail(1, is_blind=True)
        boat.sail(1)
    assert boat.phases[1:] == ["plan", "approach", "wait_for_data"] * 2 + ["plan", "abort"]
    assert (boat.status.outcome, boat.status.tries) == (Outcome.OUT_OF_TRIES, 2)


def test_odometry_that_stays_away_fails_the_goal():
    boat = Boat()
    boat.plan()
    boat.sail(60, is_blind=True, until=Phase.ABORT)
    assert boat.status.outcome is Outcome.NO_ODOMETRY and boat.world.time < 30


def test_giving_way_names_the_vessel_and_costs_no_try():
    boat = Boat()
    boat.plan()
    boat.controller.perception.hear(Sighting(boat.world.time, "Heron", calm().berth, 2.0, 1.0))
    boat.sail(10, until=Phase.HOLD)
    assert (boat.phases[-1], boat.status.tries) == ("hold", 0) and "Heron" in boat.status.detail


def test_a_replan_that_failed_on_the_way_does_not_end_a_later_wait():
    boat = Boat()
    boat.plan()
    boat.answer(PlanStatus.NO_ROUTE)
    boat.controller.perception.hear(Sighting(boat.world.time, "Heron", calm().berth, 2.0, 1.0))
    boat.sail(6)
    assert (boat.phases[-1], boat.status.outcome) == ("hold", Outcome.PENDING)


def test_odometry_is_stale_once_it_is_too_old_to_steer_by_whatever_the_timeout():
    boat = Boat(odometry_timeout=100)
    boat.plan()
    boat.sail(28, is_blind=True, until=Phase.WAIT_FOR_DATA)
    assert boat.status.phase is Phase.WAIT_FOR_DATA


@pytest.mark.parametrize(("tries", "phases"), [(2, ["go_around", "plan"]), (1, ["abort"])])
def test_a_vessel_that_strays_from_its_plan_goes_around_while_it_has_tries(tries, phases):
    careless = dict.fromkeys(("cross_track", "along_track", "input", "velocity"), 0.001)
    boat = Boat(max_tries=tries, tuning={"mpc": {"lost": 0.3, **careless}})
    boat.plan()
    boat.sail(20, until=Phase(phases[-1]))
    assert boat.phases[2:] == ["approach", *phases]


def test_a_berth_that_moves_during_the_approach_is_docked_at_where_it_now_is():
    boat, moved = Boat(), calm().berth.copy()
    boat.plan()
    boat.sail(10)
    astern = -3 * calm().ship.tolerances.docked.along * np.array([np.cos(moved[4]), np.sin(moved[4])])
    moved[[0, 2]] += astern
    perception = boat.controller.perception
    goal = perception.chart.berth.copy()
    goal[[0, 2]] += astern / calm().ship.scale.length
    perception.chart = replace(perception.chart, goal=goal)
    boat.sail(60, until=Phase.DOCKED)
    assert boat.status.outcome is Outcome.DOCKED
    assert np.linalg.norm((boat.world.state - moved)[[0, 2]]) < np.linalg.norm(astern) / 2
