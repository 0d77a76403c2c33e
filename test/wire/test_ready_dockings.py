"""The files in config/ dock as they are given, behind stand-ins that speak as the other software does."""

import cmath
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from test_wire_odometry import fix, imu, pose, twist

from dock_planner.control.autopilot import Autopilot
from dock_planner.control.settings import AutopilotSettings
from dock_planner.control.signals import Command
from dock_planner.ros.parameters import load_parameters
from dock_planner.ship.state import state_error
from dock_planner.simulation.loop import simulate
from dock_planner.simulation.scenario import load_scenario
from dock_planner.simulation.wind import SteadyWind
from dock_planner.simulation.world import World
from dock_planner.wire.drivers import Driver
from dock_planner.wire.sensors import SensorDecoder

pytestmark = pytest.mark.slow

CONFIG = Path(__file__).parents[2] / "config"
SKEW = 0.03j  # m/s by which ArduPilot's filter is steadily off, as east + i north


def parameters(name, node="controller_node"):
    return load_parameters(node, f"/{node}", [CONFIG / f"{name}.yaml"])[0]


def messages(name, reading, odometry):
    north, surge, east, sway, heading, rate = reading.state
    time, yaw = reading.time, math.pi / 2 - heading
    bow = cmath.rect(1, yaw)
    if name == "vrx":
        antenna = fix(complex(east, north) - 0.85 * bow, time, 0, 0.0, 0, odometry.datum)
        return {"imu": imu(yaw, -rate, time), "fix": antenna}
    velocity = complex(surge, -sway) * bow + SKEW
    place = fix(complex(east, north), time, 0 if "mavros" in name else 2, 0.02, 2, odometry.datum)
    place.header.frame_id = "base_link" if "mavros" in name else "0"
    told = twist(velocity / bow if "mavros" in name else velocity, -rate, time)
    return {"twist": told, "pose": pose(300j, yaw, time), "fix": place}


def dock_behind(name, ship, harbour, seed=0):
    """The scenario, the last phase, and the true states. The day is calm, as for any first docking."""
    settings = parameters(name)
    scenario = replace(load_scenario(settings.scenario), seed=seed, wind=SteadyWind(np.zeros(2)))
    chosen = settings.model_dump(include=set(AutopilotSettings.model_fields), exclude_unset=True)
    autopilot, world, sensors = Autopilot(ship, harbour, **chosen), World(scenario), SensorDecoder(settings)
    drivers = [Driver(actuator, settings, scenario.ship) for actuator in autopilot.actuators]
    autopilot.dock(scenario.berth_name)
    while autopilot.phase != "docked" and not world.is_out_of_time:
        odometry, wind = world.sense()
        for topic, message in messages(name, odometry, settings.odometry).items() if odometry else ():
            if reading := sensors.odometry(message, world.time, topic):
                autopilot.on_odometry(reading.time, reading.state, reading.deviation)
        if wind and settings.wind.format != "none":
            autopilot.on_wind(wind.time, wind.vector)
        if orders := autopilot.step(world.time):
            sent = {each.name: each.order(round(each.value(orders[each.name]))) for each in drivers}
            world.on_command(Command(world.time, sent, world.time + 0.5))
        world.step()
    return scenario, autopilot.phase, world.track().states


@pytest.mark.parametrize(
    ("name", "ship", "harbour"),
    [
        ("ardupilot_mavros", "otter", "boathouse_cove"),
        ("ardupilot_dds", "otter", "boathouse_cove"),
        ("vrx", CONFIG / "vrx/wamv.yaml", CONFIG / "vrx/harbour.yaml"),
    ],
    ids=["mavros", "dds", "vrx"],
)
def test_a_file_for_other_software_docks(name, ship, harbour):
    scenario, phase, states = dock_behind(name, ship, harbour)
    assert phase == "docked"
    assert (np.abs(state_error(states[-1], scenario.berth)) <= scenario.ship.tolerances.docked.bounds).all()
    assert scenario.harbour.clearance(scenario.ship, states).min() > 0


@pytest.mark.long
@pytest.mark.parametrize("name", ["boat", "simulation"])
def test_a_file_of_our_own_docks_and_spares_the_drive(name):
    controller, replanner = parameters(name), parameters(name, "planner_node")
    run = simulate(
        load_scenario(controller.scenario), controller_settings=controller, replanner_settings=replanner
    )
    assert run.succeeded
    turns = run.track.controls[:, run.track.actuators.index("propeller")]
    reversals = np.count_nonzero(np.diff(np.sign(turns[turns != 0])))
    assert reversals / run.track.duration < 10 / 60
