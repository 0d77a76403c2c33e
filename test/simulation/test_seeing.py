"""The lidar, the marker detector and plain GNSS, against geometry that is worked by hand."""

import math
from dataclasses import replace

import numpy as np
import pytest

from dock_planner.cli.lidar_cost import lidar_cost
from dock_planner.control.signals import Fault, Goal, Odometry, Trouble
from dock_planner.simulation.conditions import Conditions
from dock_planner.simulation.faults import FaultEntry
from dock_planner.simulation.gnss import PlainGnss
from dock_planner.simulation.ground_truth import is_as_set_up
from dock_planner.simulation.scenario import load_scenario
from dock_planner.simulation.settings import SimulationSettings
from dock_planner.simulation.traffic import VesselEntry
from dock_planner.simulation.world import World
from dock_planner.support.errors import InputError

CLEAN = {"lidar": True, "lidar_delay": 0} | {
    f"lidar_{k}": 0 for k in ("noise", "loss", "spray", "grazing_deg")
}
MARKER = {"marker": True, "marker_delay": 0, "marker_loss": 0, "marker_noise": 1e-6, "marker_noise_deg": 1e-6}


@pytest.fixture(scope="module")
def cove():
    """Calm. The south quay is at north 0, the east one at east 30, and the slip's berth at (-1.37, 12)."""
    return replace(load_scenario("otter"), simulation=SimulationSettings()).with_wind(np.zeros(2))


def world_at(scenario, north, east, heading_deg, *faults, **settings):
    start = np.array([north, 0, east, 0, math.radians(heading_deg), 0])
    conditions = Conditions(settings=settings, faults=[FaultEntry(**each) for each in faults])
    return World(conditions.applied(replace(scenario, start=start)))


def arrivals(world, read, seconds):
    found = []
    while world.time < seconds:
        found += [(world.time, reading)] if (reading := read()) else []
        world.step()
    return found


def polar(scan):
    rays = (scan.points - scan.origin) @ [1, 1j]
    return dict(zip(np.round(np.angle(rays, deg=True)).astype(int).tolist(), np.abs(rays), strict=True))


def test_rays_end_on_the_nearest_wall_from_where_the_lidar_is_mounted(cove):
    ranges = polar(world_at(cove, 4, 25, 90, **CLEAN, lidar_place=(1, 0.5)).scan())
    assert [ranges[0], ranges[30], ranges[90]] == pytest.approx([4, 4 / math.cos(math.radians(30)), 3.5])
    assert ranges[-90] == pytest.approx(12.5)  # the jetty
    assert max(ranges.values()) <= 16
    blind = polar(world_at(cove, 4, 25, 0, **CLEAN).scan())
    assert 170 in blind and not blind.keys() & {*range(171, 181), *range(-180, -170)}


def test_grazing_rays_are_lost_and_open_water_gives_an_empty_scan(cove):
    ranges = polar(world_at(cove, 1, 16, 90, **CLEAN | {"lidar_grazing_deg": 10.5}).scan())
    assert 11 in ranges and 10 not in ranges and 4 in ranges  # the last meets the east quay squarely
    assert world_at(cove, 12, 15, 0, **CLEAN, lidar_range=3).scan().points.shape == (0, 2)


def test_scans_have_the_rate_delay_noise_loss_and_spray_that_were_set(cove):
    world = world_at(cove, 4, 25, 90, lidar=True, lidar_spray=0.05)
    scans = arrivals(world, world.scan, 10.1)
    assert len(scans) == 50 and all(0.1 <= now - scan.time < 0.1 + world.period for now, scan in scans)
    ahead = [
        (bearing, far) for _, scan in scans for bearing, far in polar(scan).items() if abs(bearing) <= 30
    ]
    errors = np.array([far - 5 / math.cos(math.radians(bearing)) for bearing, far in ahead])
    is_spray = errors < -0.1
    assert errors[~is_spray].std() == pytest.approx(0.02, rel=0.1)
    assert np.array([is_spray.sum(), (~is_spray).sum()]) / (50 * 61) == pytest.approx([0.05, 0.81], abs=0.02)


def test_an_unreported_vessel_shows_only_in_the_scans(cove):
    ghost = VesselEntry(length=2, beam=1, north=4, east=24, heading_deg=90, speed=1, reported=False)
    world = world_at(cove.with_traffic(ghost), 4, 20, 90, **CLEAN)
    assert world.sightings() == []
    assert all(polar(scan)[0] == pytest.approx(3 + now) for now, scan in arrivals(world, world.scan, 1))


def test_a_lidars_faults(cove):
    turned = world_at(cove, 4, 25, 90, {"kind": "lidar turned", "size_deg": 20}, **CLEAN)
    assert polar(turned.scan())[-20] == pytest.approx(5)
    faults = {"kind": "lidar stuck", "time": 1}, {"kind": "lidar absent", "time": 2.1}
    world = world_at(cove, 4, 25, 90, *faults, lidar=True)
    scans = [scan for _, scan in arrivals(world, world.scan, 3)]
    assert len({scan.time for scan in scans}) == 10
    assert len({scan.points.tobytes() for scan in scans}) == 6
    with pytest.raises(InputError, match="'lidar stuck' needs the lidar switched on"):
        world_at(cove, 4, 25, 90, *faults)
    drawn = Conditions(settings={"lidar": True}, random_faults=["turned"])
    assert {drawn.applied(cove, seed).faults[0].channel for seed in range(12)} == {"compass", "lidar"}


def test_the_detector_gives_the_goals_berth_while_its_marker_is_in_view(cove):
    world = world_at(cove, 2.63, 12, 150, **MARKER)
    assert world.detection().pose == pytest.approx([2 * math.sqrt(3), 2, math.radians(30)], abs=1e-4)
    world.on_goal(Goal(2, cove.harbour.berth("charger")))
    assert math.hypot(*arrivals(world, world.detection, 0.5)[-1][1].pose[:2]) == pytest.approx(4.25, abs=1e-4)
    too_far, looking_away, behind_the_quay = (6, 12, 180), (3, 12, 110), (2, 16, 220)
    assert not any(
        world_at(cove, *at, **MARKER).detection() for at in (too_far, looking_away, behind_the_quay)
    )
    assert world_at(cove, 2.63, 12, 150, {"kind": "marker absent"}, **MARKER).detection() is None


def test_plain_gnss_declares_its_errors_which_are_slow_and_turn_the_speeds():
    truth, settings = np.array([0, 1.0, 0, 0, 0, 0]), SimulationSettings()
    receivers = [PlainGnss(settings, seed) for seed in range(400)]
    first, soon, late = (
        np.array([r.spoil(Odometry(t, truth)).state for r in receivers]) for t in (0, 1, 900)
    )
    declared = receivers[0].spoil(Odometry(0, truth)).deviation
    assert first.std(axis=0)[::2] == pytest.approx(declared[::2], rel=0.1)
    assert np.abs(soon - first).max() < 0.03
    assert (late - first)[:, 0].std() == pytest.approx(0.6 * math.sqrt(2), rel=0.15)
    assert np.arctan2(first[:, 3], first[:, 1]) + first[:, 4] == pytest.approx(0)  # the course is still north


def test_seeing_leaves_the_other_sensors_alone_and_a_plain_compass_excuses_no_alarm(cove):
    blind, seeing = world_at(cove, 3, 12, 180), world_at(cove, 3, 12, 180, lidar=True, marker=True)
    assert (blind.sense()[0].state == seeing.sense()[0].state).all()
    assert blind.scan() is None and blind.detection() is None
    plain, bias = load_scenario("unsurveyed"), Fault("heading", Trouble.BIASED)
    assert not is_as_set_up(bias, plain)
    assert not any(is_as_set_up(Fault("lidar", each), plain) for each in (Trouble.ABSENT, Trouble.MISTIMED))


def test_the_benchmark_finds_that_a_cloud_costs_something(cove):
    cost = lidar_cost(replace(cove, simulation=SimulationSettings(time_limit=1.2)))
    assert all(0 < each < math.inf for each in cost)
