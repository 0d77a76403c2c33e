"""The simulator node's own parameters for the sea."""

import pytest


def test_the_simulators_parameters_give_it_waves(domain):
    from dock_planner.ros.simulator_node import SimulatorNode

    node = SimulatorNode(["scenario:=M1", "waves.height:=0.2", "waves.period:=4", "waves.from_deg:=90"])
    try:
        moved = []
        for _ in range(600):
            node.world.step()
            moved.append(node.world.track().wave_motion[-1, 2])
        assert max(moved) == pytest.approx(0.1, abs=0.05)
        assert node.get_parameter("waves.period").value == 4
    finally:
        node.destroy_node()
