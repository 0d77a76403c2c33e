"""A ferry that is held at its berth in an offshore wind, by a controller that gets no plans."""

from dataclasses import replace

import numpy as np
import pytest

import dock_planner
from dock_planner.control.controller import Controller
from dock_planner.control.signals import Decision, Goal, Outcome, Task, WindReading
from dock_planner.control.vessel import CYCLE, Vessel
from dock_planner.planning.request import PlanStatus
from dock_planner.ship.state import POSE, POSITION, U, state_error
from dock_planner.simulation.wind import SteadyWind
from dock_planner.simulation.world import World


class Held:
    def __init__(self):
        scenario = dock_planner.load_scenario("ferry")
        wind = SteadyWind(-3.0 * scenario.harbour.offshore(scenario.berth[POSITION]))
        self.scenario = replace(scenario, start=scenario.berth, wind=wind)
        self.world, self.controller = World(self.scenario), Controller(scenario.ship, scenario.harbour)
        self.controller.hold(True)
        self.controller.on_goal(Goal(1, scenario.berth))
        self.sail(15)

    def sail(self, seconds):
        """The statuses and commands."""
        world, controller, end, ticks = self.world, self.controller, self.world.time + seconds, []
        while world.time < end:
            for reading in filter(None, world.sense()):
                controller.perception.hear(reading)
            if command := controller.step(world.time):
                world.on_command(command)
            ticks.append((controller.status(world.time), command))
            world.step()
        return ticks

    def miss(self):
        error = state_error(self.world.state, self.scenario.berth)
        return (np.abs(error) / self.scenario.ship.tolerances.docked.bounds)[POSE].max()


@pytest.fixture
def held():
    held = Held()
    assert held.controller.status(0).berth.holding
    return held


def test_its_orders_are_worked_out_twice_a_cycle(held):
    cycles = 10 / (CYCLE * Vessel(held.scenario.ship, held.scenario.harbour).frame.scale.time)
    assert len({status.cycle_time for status, _ in held.sail(10)}) == pytest.approx(2 * cycles, rel=0.25)


@pytest.mark.slow
def test_it_stays_until_the_next_goal_gets_under_way_or_is_cancelled(held):
    held.controller.on_goal(Goal(2, None, Task.UNDOCK))
    assert held.sail(20)[-1][0].phase.value == "hold"
    assert held.miss() < 1
    held.controller.on_goal(Goal(2, None))
    assert held.sail(1)[-1][1] is None


def test_it_is_not_cast_adrift_by_a_goal_that_fails_before_it_sets_out(held):
    held.controller.on_goal(Goal(2, None, Task.UNDOCK))
    held.sail(1)
    held.controller.on_decision(
        Decision(held.world.time, 2, "goal", PlanStatus.NO_ROUTE, "shut in", "", 0.0, 0.0)
    )
    status, _ = held.sail(20)[-1]
    assert status.outcome is Outcome.NO_PLAN and "still holding" in status.detail
    assert held.miss() < 1
    held.controller.on_goal(Goal(2, None))
    assert held.sail(1)[-1][1] is None


def test_being_set_moving_is_no_reason_to_leave_before_the_next_goal_has_a_plan(held):
    held.controller.on_goal(Goal(2, None, Task.UNDOCK))
    held.world.state[U] = 0.25
    assert held.sail(15)[-1][0].berth.holding
    assert held.miss() < 1


def test_an_override_ends_the_hold_for_good(held):
    held.controller.on_override("by hand")
    held.sail(0.5)
    held.controller.on_override("")
    held.controller.on_goal(Goal(2, None, Task.UNDOCK))
    assert not any(held.sail(2)[-1][1].orders.values()) and not held.controller.status(0).berth.holding


def test_a_sudden_gust_is_answered_at_the_tick_that_it_is_heard(held):
    controller, world = held.controller, held.world
    for gust in (5.0, 5.5, 6.0, 5.0, 5.5):  # m/s, at every moment between two beats
        before = held.sail(1.1)[-1][0].cycle_time
        offshore = held.scenario.harbour.offshore(held.scenario.berth[POSITION])
        controller.perception.hear(WindReading(world.time, -gust * offshore, apparent=False))
        controller.step(world.time)
        assert controller.status(world.time).cycle_time != before


def test_having_let_go_is_still_said_after_a_stale_spell(held):
    held.world.state[POSITION] += 4 * held.scenario.harbour.offshore(held.scenario.berth[POSITION])
    held.controller.perception.reset()
    assert "no longer holding" in held.sail(3)[-1][0].detail
    assert "too far" in held.controller.hold(True)
    for _ in range(50):
        held.world.step()
        held.controller.step(held.world.time)
    assert "no longer holding" in held.sail(2)[-1][0].detail


@pytest.mark.slow
def test_a_goal_that_is_not_to_be_held_leaves_the_last_berth_held_until_it_sets_out(held):
    held.controller.on_goal(Goal(2, held.scenario.berth + np.array([30, 0, 0, 0, 0, 0])))
    held.controller.hold_at_next_berth(False)
    assert held.sail(20)[-1][0].phase.value == "hold"
    assert held.miss() < 1
