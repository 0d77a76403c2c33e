"""Files as each release wrote them. These samples are never edited: a new format version adds its own."""

import math
from dataclasses import astuple
from pathlib import Path

import pytest
import shapely

from dock_planner.harbour.harbour import load_harbour
from dock_planner.planning.warm_starts.library import fingerprint
from dock_planner.ship.ship_file import load_ship
from dock_planner.simulation.scenario import load_scenario
from dock_planner.simulation.track import load_track, save_track

FORMATS = Path(__file__).parents[1] / "fixtures" / "formats"


def test_ship_version_1():
    ship = load_ship(FORMATS / "ship_v1.yaml")
    assert (ship.length, ship.propeller.side_force[0], ship.tolerances.docked.along) == (3, -7.9e-5, 0.15)
    assert (ship.version, ship.actuators.names) == (1, ("rudder", "propeller"))
    assert not ship.actuators.each("lag").any()
    assert fingerprint(ship, version=1) == "f27995bf085bde62"  # by which its stored libraries know it


def test_ship_version_2():
    ship = load_ship(FORMATS / "ship_v2.yaml")
    outboard, angle, bow = ship.actuators
    assert astuple(outboard) == ("outboard", "throttle", 1, 0.8, 0.5, 0.2, 0.4, 1, 0.1, None)
    assert (angle.limit, angle.rate, angle.lag) == (math.radians(30), math.radians(20), 0.1)
    assert (ship.mass[2][1], ship.damping.linear[1][2], ship.thrusters[bow.name].fade_speed) == (30, -5, 1.5)
    assert (ship.tolerances.docked.along, ship.tolerances.plan_end.along) == (0.3, 0.15)


def test_ship_version_3():
    ship = load_ship(FORMATS / "ship_v3.yaml")
    engine, bow, rudder = ship.actuators
    assert (ship.version, engine.dead_band, bow.dead_band, ship.thrusters["engine"].walk) == (
        3,
        0.25,
        1,
        -0.15,
    )
    assert (rudder.name, rudder.limit, rudder.rate) == ("rudder", math.radians(35), math.radians(18))
    assert [*dict(ship.rudders["rudder"].blades[0]).values()] == [-3.3, 0, 0.2, 2.6, "engine", 0.85]


def test_scenario_of_a_real_boat_whose_ship_is_based_on_version_1():
    scenario = load_scenario(FORMATS / "scenario_real_boat_v1.yaml")
    assert scenario.ship.actuators.named(scenario.ship.actuators.each("rate"))["propeller"] == 10
    boat = scenario.simulation.spelled_out(scenario.ship.scale)
    assert (boat.errors.response, boat.odometry_rate, boat.anemometer, boat.sensor_delay) == (
        0.5,
        5,
        False,
        0.2,
    )


def test_harbour_version_2():
    harbour = load_harbour(FORMATS / "harbour_v2.yaml")
    (name, fenders), *others = harbour.fenders.items()
    assert (name, others, fenders.depth, fenders.touch_speed) == ("quay", [], 0.08, 0.2)
    assert fenders.face.bounds == (8, 0, 16, 0)


def test_harbour_version_1():
    harbour = load_harbour(FORMATS / "harbour_v1.yaml")
    assert harbour.water.area == 40 * 30 - 4 * 5
    assert harbour.berth("quay").tolist() == [8, 0.01, 0.5, 0, math.pi, 0]


def test_scenario_version_1():
    scenario = load_scenario(FORMATS / "scenario_v1.yaml")
    assert [*scenario.wind.mean, scenario.wind.gustiness, *scenario.current] == pytest.approx(
        [0, 0.5, 0.2, 0.01, 0]
    )
    assert (scenario.seed, scenario.simulation.model_error, scenario.simulation.noise.wind) == (7, 0.1, 0.05)
    assert load_scenario(FORMATS / "scenario_recorded_v1.yaml").wind.at(0) == pytest.approx([0, 1])


def test_run_log_version_1(tmp_path):
    track = load_track(FORMATS / "run_log_v1.csv")
    assert track.times.tolist() == [0, 0.1, 0.2, 0.3]
    assert track.states[0] == pytest.approx([16.5, 0.12, -7.5, 0, math.radians(120), 0])
    assert [*track.controls[-1], *track.wind[-1]] == pytest.approx([0.1, 10, 0, 0.5])
    save_track(track, tmp_path / "run.csv")
    assert (
        (tmp_path / "run.csv").read_text().startswith((FORMATS / "run_log_v1.csv").read_text().split("\n")[0])
    )


def test_run_log_version_2():
    track = load_track(FORMATS / "run_log_v2.csv")
    assert track.actuators == ("rudder", "propeller", "bow", "stern")
    assert track.controls[-1].tolist() == [0.03, 2, 0.067, -0.067]
    assert track.orders[-1].tolist() == [0.1, 10, 0.5, -0.25]


def test_scenario_with_faults():
    frozen, lost, drifting = load_scenario(FORMATS / "scenario_faults_v1.yaml").faults
    assert (frozen.name, frozen.distance, frozen.duration) == ("odometry stuck", 4, 30)
    assert (lost.time, lost.size, lost.towards_deg, lost.declared) == (60, 0.5, 90, 1)
    assert (drifting.channel, drifting.size_deg) == ("heading", 0.05)


def test_run_log_version_2_with_faults():
    (spell,) = load_track(FORMATS / "run_log_faults_v2.csv").faults
    assert (spell.fault.name, spell.fault.detail) == ("odometry stuck", "it repeats one reading")
    assert (spell.begins, spell.ends) == (0.1, 0.2)


def test_run_log_version_2_with_innovations():
    innovations = load_track(FORMATS / "run_log_innovations_v2.csv").innovations
    assert [(i.source, i.time, i.size, i.unit, i.test_ratio, i.fused) for i in innovations] == [
        ("position", 0.1, 0.05, "m", 0.16, True),
        ("position", 0.2, 5, "m", 16, False),
        ("yaw_rate", 0.2, 0.002, "rad/s", 0.018, True),
    ]


def test_run_log_version_2_with_estimates():
    (latency,) = load_track(FORMATS / "run_log_estimates_v2.csv").estimates
    assert (latency.name, latency.unit) == ("latency", "s")
    told = [0, math.nan, math.nan, 0.1, 0.5, math.nan, 0.2, 0.7, 0.05]
    assert latency.rows.ravel() == pytest.approx(told, nan_ok=True)


def test_scenario_and_run_log_with_waves():
    waves = load_scenario(FORMATS / "scenario_waves_v2.yaml").waves
    assert (waves.height, waves.period, waves.from_deg) == (0.1, 2, 250)
    track = load_track(FORMATS / "run_log_waves_v2.csv")
    assert track.wave_motion[-1].tolist() == [0.01, 0.02, 0.03, 0.04, 0.05, 0.06]


def test_scenarios_with_tasks_and_traffic():
    (goal,) = load_scenario(FORMATS / "scenario_undock_v1.yaml").goals()
    assert (goal.task, goal.berth) == ("undock", None)
    call = load_scenario(FORMATS / "scenario_call_v1.yaml")
    leave, first, second = call.goals()
    assert (leave.task, first.berth[2], second.berth[2], call.simulation.fenders) == ("undock", 70, 35, 0.1)
    ferry, moored = (vessel.sighting(110) for vessel in call.traffic)
    assert (ferry.name, ferry.length, moored.name) == ("Störche", 6, "vessel 2")
    assert ferry.state == pytest.approx([28, 0.5, 5, 0, 1.5 * math.pi, 0])
    assert moored.state == pytest.approx([5.9, 0, 35, -0.4, math.pi / 2, 0])


def test_scenario_whose_world_differs_from_its_map():
    scenario = load_scenario(FORMATS / "scenario_world_v2.yaml")
    assert (scenario.berth[2], scenario.true_berth(scenario.berth)[2]) == (0.5, 0.25)
    for harbour, is_water in ((scenario.harbour, [False, True]), (scenario.true_harbour, [True, False])):
        assert shapely.contains_xy(harbour.water, [32, 10.5], [22, 20.5]).tolist() == is_water
    assert scenario.simulation.plain_gnss and scenario.simulation.lidar and scenario.simulation.marker
