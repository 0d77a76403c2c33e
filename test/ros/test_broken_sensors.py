"""Covariance, stamps and arming, from the simulator to the action's client, across real processes."""

import math

import pytest

pytest.importorskip("dock_planner.msg")
pytest.importorskip("rclpy")

from std_srvs.srv import Trigger

from dock_planner.action import Dock
from dock_planner.simulation.faults import FaultEntry

OPEN_WATER = [16, 0, -2, 0, math.pi, 0]
MOORED = [0.5, 0, 6, 0, math.pi / 2, 0]  # along the pier's north side


def until_named(rig, name):
    """The fault's sentence, once the feedback, the diagnostics and the log all have it."""

    def told():
        faults = (fault for each in rig.feedback for fault in each.faults)
        return next((fault for fault in faults if f"{fault.channel} {fault.trouble}" == name), None)

    fault = rig.until(told)
    rig.until_reported("controller_node", name)
    assert f"Fault: {name}: " in rig.output()
    return fault.detail


def was_driven(rig):
    return any(any(command.values) for command in rig.heard["actuator_command"])


@pytest.mark.long
def test_no_landing_is_made_on_a_fix_that_declares_a_metre(rig):
    rig.begin(faults=[FaultEntry(kind="position jumped", time=8, size=0.5, towards_deg=270, declared=1)])
    rig.approach()
    until_named(rig, "position imprecise")
    assert "the position is good to 1 m" in rig.call(Trigger, "go_no_go").message
    rig.until(lambda: rig.status.phase != "approach")
    rig.sail(20)
    assert {each.phase for each in rig.feedback[-20:]}.isdisjoint({"approach", "docked"})
    assert rig.least_clearance() > 0


def test_odometry_that_is_stamped_behind_is_named_by_its_stamps(rig):
    rig.begin(start=OPEN_WATER, faults=[FaultEntry(kind="odometry mistimed", size=2.5)])
    rig.send()
    assert "stamp" in until_named(rig, "odometry mistimed")


def test_wind_that_is_stamped_far_behind_is_used_and_named(rig):
    rig.begin(start=OPEN_WATER, wind=(0.6, 0), faults=[FaultEntry(kind="wind mistimed", size=900)])
    rig.send()
    assert "stamp" in until_named(rig, "wind mistimed")
    plan = rig.until(lambda: rig.heard["vessel_trajectory"])[0]
    assert plan.wind.y == pytest.approx(-0.6, abs=0.2)  # along the berth, where no gust is allowed for


def test_a_dead_drive_ends_the_goal_with_its_own_code(rig):
    rig.begin(start=OPEN_WATER, faults=[FaultEntry(kind="propeller dead")])
    result = rig.ending(rig.send())
    assert result.error_code == Dock.Result.ACTUATOR_FAULT
    assert [(fault.channel, fault.trouble) for fault in result.faults] == [("propeller", "dead")]
    rig.restart_controller(after=0.5)
    assert rig.ending(rig.send()).error_code == Dock.Result.ACTUATOR_FAULT


def test_odometry_that_starts_after_the_goal_has_failed_moves_nothing(rig):
    rig.begin(start=MOORED, faults=[FaultEntry(kind="odometry absent", duration=40)])
    assert rig.ending(rig.send()).error_code == Dock.Result.NO_ODOMETRY
    rig.until(lambda: rig.status.odometry_age < 1)
    rig.sail(5)
    assert not was_driven(rig)
    assert rig.heard["goal"][-1].order == rig.status.goal.IDLE  # so a restarted controller is silent too


def test_a_cancel_does_not_drive_a_moored_boat_away(rig):
    rig.begin(start=MOORED)
    rig.sail(2)
    solver = rig.solver()
    solver.suspend()  # so that the cancel comes before a plan
    handle = rig.send()
    rig.until(lambda: rig.feedback and rig.feedback[-1].phase == "plan")
    rig.result_of(handle.cancel_goal_async())
    solver.resume()
    assert rig.ending(handle).error_code == Dock.Result.CANCELLED
    rig.sail(5)
    assert not was_driven(rig)
