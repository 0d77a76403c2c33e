"""A ferry beside a quay, through the real nodes: held, and with its clock and controller disturbed."""

import math

import numpy as np
import pytest

pytest.importorskip("dock_planner.msg")
pytest.importorskip("rclpy")

from rig import Rig
from std_msgs.msg import Bool
from std_srvs.srv import SetBool, Trigger
from unique_identifier_msgs.msg import UUID

from dock_planner.action import Dock
from dock_planner.ros.attendance import attended_uuid
from dock_planner.ship.state import POSE, POSITION, state_error
from dock_planner.srv import PlanDocking

ONSHORE_WIND = (-1.5, 0)  # the quay is to the north


@pytest.fixture(scope="module")
def ferry(domain, tmp_path_factory):
    folder = tmp_path_factory.mktemp("ferry")
    (scenario := folder / "quay.yaml").write_text(
        "{ship: milliampere, harbour: town_reach, berth: quay_port,"
        " start: {north: 49, east: 22, heading_deg: 90}}"
    )
    with Rig("ferry", scenario, folder, controller_timeout=20) as rig:
        yield rig
        assert "Traceback" not in rig.output()


def is_in_window(rig):
    error = np.abs(state_error(rig.world.state, rig.scenario.berth))
    return (error < rig.scenario.ship.tolerances.docked.bounds)[POSE].all()


def come_within(rig, distance):
    rig.until(lambda: math.dist(rig.world.state[POSITION], rig.scenario.berth[POSITION]) < distance)


def step_clock(rig, by):
    rig.world.step_clock(by)
    rig.sail(4)


def test_it_docks_and_is_held_through_steps_of_the_clock_and_restarts_of_the_controller(ferry):
    ferry.begin(wind=ONSHORE_WIND)
    assert "nothing is held now" in ferry.call(SetBool, "hold", data=True).message
    handle = ferry.approach()
    come_within(ferry, 5)
    step_clock(ferry, 60)
    come_within(ferry, 2.5)
    ferry.restart_controller(after=1.5)
    come_within(ferry, 1)
    step_clock(ferry, -0.3)
    assert ferry.ending(handle).success
    ferry.sail(5)
    assert ferry.status.berth.holding

    for by in (8, -30):
        step_clock(ferry, by)
        assert is_in_window(ferry) and ferry.status.phase == "docked"
    ferry.restart_controller(after=1.5)
    ferry.sail(15)
    assert is_in_window(ferry) and ferry.status.berth.holding and not ferry.status.faults
    assert ferry.least_clearance() > 0.2


@pytest.mark.long
def test_it_lands_on_fenders_presses_until_it_is_made_fast_and_leaves(ferry):
    berth, commands = ferry.scenario.harbour.berth("alongside"), ferry.heard["actuator_command"]
    ferry.begin(start=berth + np.array([2.5, 0, 0, 0, 0, 0]), wind=(2, 0))
    assert ferry.call(SetBool, "hold", data=True).success
    assert ferry.ending(ferry.send(berth="alongside")).success
    ferry.sail(5)
    assert ferry.status.berth.holding and any(commands[-1].values)
    assert ferry.world.state[0] == pytest.approx(berth[0], abs=0.05)

    latch = ferry.publisher("made_fast")
    ferry.until(latch.get_subscription_count)
    ferry.until(lambda: latch.publish(Bool(data=True)) or not ferry.status.berth.holding)
    ferry.until(lambda: not any(commands[-1].values))
    assert ferry.ending(ferry.send("undock")).success
    assert ferry.least_clearance() > 0.1 and not ferry.status.faults


def test_a_link_that_is_lost_before_the_vessel_has_left_keeps_it_held(ferry):
    ferry.begin(start=ferry.scenario.berth)
    assert ferry.call(SetBool, "hold", data=True).success
    assert ferry.ending(ferry.send()).success
    earlier, handle = ferry.status.goal.id, ferry.send("undock", UUID(uuid=attended_uuid()))
    ferry.until(lambda: ferry.status.goal.id != earlier)
    with ferry.paused():
        ferry.until(lambda: ferry.status.outcome == "cancelled")
    assert "link was lost" in ferry.ending(handle).message
    ferry.sail(2)
    assert ferry.status.berth.holding and any(ferry.heard["actuator_command"][-1].values)


def test_the_loss_of_a_hold_is_said_and_it_can_be_asked_for_again(ferry):
    ferry.begin(start=ferry.scenario.berth)
    commands = ferry.heard["actuator_command"]
    assert ferry.call(SetBool, "hold", data=True).success
    assert ferry.ending(ferry.send()).success
    for wanted in (False, True):
        assert ferry.call(SetBool, "hold", data=wanted).success
        ferry.until(lambda wanted=wanted: any(commands[-1].values) == ferry.status.berth.holding == wanted)

    ferry.sail(0.5)  # so that the planner has heard it too
    ferry.kill("controller_node")
    with pytest.MonkeyPatch.context() as patch:  # without a controller, it would run at real time
        patch.setattr(ferry.simulator._pacer, "stepping", lambda *_: None)
        ferry.until_reported("planner_node", "no longer held")
    ferry.start("controller_node")
    ferry.until_reported("controller_node", "not holding")
    assert not any(commands[-1].values)
    assert "held at its berth" in ferry.call(SetBool, "hold", data=True).message
    ferry.until(lambda: any(commands[-1].values))

    ferry.weather.mean[:] = 22, 0
    ferry.until(lambda: ferry.status.phase == "off_berth")
    ferry.until_reported("controller_node", "has left its berth")


def test_a_held_vessel_whose_next_goal_is_cancelled_is_not_taken_to_open_water(ferry):
    ferry.begin(start=ferry.scenario.berth)
    assert ferry.call(SetBool, "hold", data=True).success
    assert ferry.ending(ferry.send()).success
    answer = ferry.call(PlanDocking, "plan_docking", berth="quay_starboard")
    assert answer.go and answer.trajectory.names == ["fore", "fore_angle", "aft", "aft_angle"]
    with ferry.paused():
        handle = ferry.send("undock")
        ferry.result_of(handle.cancel_goal_async())
        assert ferry.ending(handle).message == "cancelled"
    ferry.sail(1)
    assert ferry.heard["goal"][-1].order == ferry.status.goal.IDLE and not ferry.status.under_way


def test_a_wired_boat_calibrates_on_a_guessed_file_but_does_not_dock(domain, tmp_path):
    (tmp_path / "ship.yaml").write_text("{version: 2, based_on: otter, guess: true}")
    (tmp_path / "lake.yaml").write_text(
        "water: [[-40, -40], [40, -40], [40, 40], [-40, 40]]\n"
        "berths: {quay: {north: 38.5, east: 0, heading_deg: 90}}\n"
    )
    (scenario := tmp_path / "new.yaml").write_text(
        "{ship: ship.yaml, harbour: lake.yaml, berth: quay, start: {north: 0, east: 0, heading_deg: 0}}"
    )
    with Rig("guess", scenario, tmp_path) as rig:
        rig.begin()
        result = rig.ending(rig.send())
        assert result.error_code == Dock.Result.UNCALIBRATED and "identify" in result.message
        assert rig.call(Trigger, "go_no_go").message.startswith("NO GO: the ship file is only a guess")
        assert not rig.heard["actuator_command"]
        rig.send("calibrate")
        rig.until(lambda: rig.status.phase == "calibrate")
