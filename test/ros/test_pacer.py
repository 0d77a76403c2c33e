import math

import pytest

from dock_planner.ros.pacer import PATIENCE, Pacer


def pacer_at(now, *, speed=50, wait_for_goal=False):
    """Both nodes have answered `now`, at wall time 100."""
    pacer = Pacer(0.1, speed, solve_wait=3, wait_for_goal=wait_for_goal)
    pacer.has_goal = True
    for peer in (pacer.planner, pacer.controller):
        peer.hear(now, 100)
    return pacer


def speed_of(pacer, answering, *, busy=False):
    now, wall = 1.0, 200.0
    for _ in range(1000):
        for peer in answering:
            peer.hear(now, wall, busy=busy and peer is pacer.planner)
        wall += pacer.wait(now, wall)
        pacer.stepping(now, wall)
        now += 0.1
    return 100 / (wall - 200)


def test_a_lead_in_runs_before_the_wait_for_a_goal():
    pacer = Pacer(0.1, 10, solve_wait=5, wait_for_goal=True, lead_in=20)
    assert pacer.awaited(0.1) == "the planner"
    for peer in (pacer.planner, pacer.controller):
        peer.hear(0.1, 0)
    assert [pacer.awaited(now) for now in (0.1, 1.9, 2.05)] == ["", "", "a goal"]


def test_the_clock_waits_for_the_slower_node_but_not_for_ever():
    pacer = pacer_at(1.0)
    pacer.controller.hear(1.1, 100)
    assert pacer.wait(1.1, 100) >= PATIENCE
    assert pacer.wait(1.1, 101 + PATIENCE) == 0
    pacer.planner.hear(1.1, 100.01)
    assert pacer.wait(1.1, 100.01) == 0


def test_it_hurries_only_a_docking_that_is_steered_and_not_waiting_on_a_solve():
    pacer = pacer_at(1.0)
    assert speed_of(pacer, [pacer.planner, pacer.controller]) == pytest.approx(50, rel=0.01)
    pacer = pacer_at(0.9)
    assert speed_of(pacer, [pacer.controller]) == pytest.approx(50, rel=0.01)
    pacer = pacer_at(0.9)
    assert speed_of(pacer, [pacer.planner]) == pytest.approx(1, rel=0.01)
    pacer = pacer_at(1.0)
    assert speed_of(pacer, [pacer.planner, pacer.controller], busy=True) == pytest.approx(100 / 103, rel=0.01)
    pacer = pacer_at(1.0)
    pacer.has_goal = False
    assert speed_of(pacer, [pacer.planner, pacer.controller]) == pytest.approx(1, rel=0.01)


def test_a_node_on_another_clock_is_not_waited_for():
    assert pacer_at(1.8e9).wait(1.0, 100) == 0


def test_a_start_can_be_held_until_the_solver_is_built():
    pacer = pacer_at(0.1, wait_for_goal=True)
    pacer.planner.hear(0.1, 100, busy=True)
    assert pacer.wait(0.1, 1000) == math.inf
    pacer.planner.hear(0.1, 1000)
    assert pacer.wait(0.1, 1000) == 0
