"""Version 2 of a scenario is in real units; version 1 was for a 3 m ship, and still means what it did."""

import math

import pytest

from dock_planner import InputError, load_scenario, simulate
from dock_planner.control.signals import Command
from dock_planner.ship.ship_file import load_ship
from dock_planner.simulation.world import World
from dock_planner.support.documents import save_document

FERRY = """\
ship: milliampere
harbour: town_reach
berth: gap
start: {north: 28, east: 30, heading_deg: 90, surge: 0.3}
seed: 5
"""
EVERY_SCALED_KEY = """\
traffic:
  - {name: near, length: 4, beam: 2, north: 28, east: 50, heading_deg: 0}
  - {name: far, length: 4, beam: 2, north: 28, east: 60, heading_deg: 0}
simulation:
  noise: {position: 0.05, velocity: 0.02, heading_deg: 0.3, yaw_rate_deg: 0.2}
  sensor_delay: 0.4
  dropout: 0.3
  dropout_time: 0.6
  sight: 5
  traffic_noise: 1
  solve_time: 1
  time_limit: 12
"""
# What `sensed` gives for these on the release that had only version 1.
RELEASED = [
    15.4919334,
    75,
    79,
    18,
    14.9755356,
    27.9927273,
    0.2289149,
    1.5770348,
    -0.0017852,
    0.1381975,
    28.0697691,
]
TIME = math.sqrt(5 / 3)  # the ferry is 5 m long


@pytest.fixture
def load(tmp_path):
    def load(text):
        (tmp_path / "case.yaml").write_text(text)
        return load_scenario(tmp_path / "case.yaml")

    return load


def sensed(scenario):
    """The length of a run, the count of its readings, the last of each sensor, and the vessels seen."""
    world, odometry, wind, vessels = World(scenario), [], [], []
    while not world.is_out_of_time:
        world.step()
        odometry += filter(None, world.sense()[:1])
        wind += filter(None, world.sense()[1:])
        vessels += world.sightings()
    last = [odometry[-1].time, *odometry[-1].state[[0, 1, 4, 5]], wind[-1].vector[0], vessels[-1].state[0]]
    return [world.time, len(odometry), len(wind), len(vessels), *last]


@pytest.mark.parametrize("version", ["", "version: 1\n"])
def test_version_1_is_sensed_as_the_release_that_wrote_it_had_it(load, version):
    scenario = load(version + FERRY + EVERY_SCALED_KEY)
    assert sensed(scenario) == pytest.approx(RELEASED, abs=1e-6)
    assert scenario.solve_time == pytest.approx(TIME)


def test_a_propellers_rate_of_version_1_is_slower_on_a_larger_ship(load, tmp_path):
    save_document(load_ship("esso_osaka_3m").with_length(4), tmp_path / "large.yaml")
    scenario = load(FERRY.replace("milliampere", "large.yaml") + "simulation: {propeller_rate: 2}")
    world = World(scenario)
    world.on_command(Command(0, {"propeller": 10}, math.inf))
    for _ in range(10):
        world.step()
    assert world.track().controls[-1, 1] / world.time == pytest.approx(2 * 3 / 4)


def test_version_2_is_in_real_units_and_its_defaults_follow_from_the_ship(load):
    scenario = load("version: 2\n" + FERRY + EVERY_SCALED_KEY)
    real = scenario.simulation.spelled_out(scenario.ship.scale)
    assert (real.time_limit, real.sight, real.sensor_delay, real.noise.position) == (12, 5, 0.4, 0.05)
    assert real.noise.wind == pytest.approx(0.1 * TIME)
    plain = load("version: 2\n" + FERRY).simulation.spelled_out(scenario.ship.scale)
    assert (plain.time_limit, plain.sight) == pytest.approx((600 * TIME, 8 * 5))


def test_only_a_file_that_leaves_its_units_in_doubt_is_told_how_it_was_read(load, caplog):
    limit = "simulation: {time_limit: 300}"
    for text in (FERRY + "simulation: {real_boat: true}", f"version: 1\n{FERRY}{limit}"):
        load(text)
    assert not caplog.text
    load(FERRY + limit)
    assert "time_limit 300 means 387.3; add `version: 2`" in caplog.text


def test_a_later_version_is_refused(load):
    with pytest.raises(InputError, match="reads up to format 2, not 3"):
        load("version: 3\n" + FERRY)


@pytest.mark.parametrize("text", ["otter", FERRY + "simulation: {time_limit: 300}"], ids=["otter", "ferry"])
def test_what_is_given_in_place_of_a_files_key_is_real_whatever_its_version(load, text):
    run = simulate(load(text) if "\n" in text else load_scenario(text), time_limit=3)
    assert run.track.duration == pytest.approx(3, abs=0.07)
