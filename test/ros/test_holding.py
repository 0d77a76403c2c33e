"""A controller that is asked to hold, beside the simulator and with no planner."""

import numpy as np
import pytest

pytest.importorskip("dock_planner.msg")
pytest.importorskip("rclpy")

from rig import Rig
from std_srvs.srv import SetBool

from dock_planner.control.signals import Goal
from dock_planner.ros.node import LATCHED, make
from dock_planner.ship.state import POSE, state_error
from dock_planner.wire.encode import Encoder
from dock_planner.wire.messages import seconds
from dock_planner.wire.settings import Placement


def test_a_docked_ferry_is_held_until_it_is_released(domain, tmp_path):
    (tmp_path / "lake.yaml").write_text(
        "water: [[-40, -40], [40, -40], [40, 40], [-40, 40]]\n"
        "berths: {buoy: {north: 0, east: 0, heading_deg: 0}}\n"
    )
    (scenario := tmp_path / "moored.yaml").write_text(
        "{ship: milliampere, harbour: lake.yaml, berth: buoy, start: {north: 0, east: 0, heading_deg: 0}}"
    )
    with Rig("holding", scenario, tmp_path) as rig:
        rig.new_world()
        rig.start("controller_node", hold=True)
        goals, encoder = rig.publisher("goal", qos=LATCHED), Encoder(make, Placement())
        commands = rig.heard["actuator_command"]
        goals.publish(encoder.goal(Goal(1, rig.scenario.berth), 0.0))
        rig.until(lambda: rig.heard["pilot_status"] and "holding" in rig.status.detail)
        goals.publish(encoder.goal(Goal(1, None), 0.0, idle=True))  # as the planner ends a goal

        commands.clear()
        rig.weather.mean[:] = 0, 3
        rig.sail(4)
        assert (rig.status.phase, rig.status.outcome) == ("docked", "docked")
        assert np.abs(rig.world.track().controls[-1, [0, 2]]).max() > 0.05
        error = np.abs(state_error(rig.world.state, rig.scenario.berth))
        assert (error < rig.scenario.ship.tolerances.docked.bounds)[POSE].all()
        stamps = np.unique([seconds(command.header.stamp) for command in commands])
        assert np.diff(stamps) == pytest.approx(rig.world.period)  # the clock has waited for every cycle

        for wanted in (False, True):
            assert rig.call(SetBool, "hold", data=wanted).success
            rig.until(
                lambda wanted=wanted: any(commands[-1].values) == ("holding" in rig.status.detail) == wanted
            )

        rig.weather.mean[:] = 0, 20
        rig.until_reported("controller_node", "too much")
        assert "docked: the wind" in rig.output()
        goals.publish(encoder.goal(Goal(1, None), 0.0))  # a cancel
        rig.until(lambda: rig.values("controller_node")["holding"] == "False")
        rig.until(lambda: not any(commands[-1].values))
        assert not rig.heard["command"]
        assert "Traceback" not in rig.output()
