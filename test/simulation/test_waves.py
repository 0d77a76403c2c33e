"""The sea and the hull's motion in it, against linear wave theory."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import cumulative_simpson

from dock_planner.cli.conditions import conditions_from, repeat_command
from dock_planner.control.signals import Command
from dock_planner.ship.state import POSE, POSITION, PSI, R, U, V, X, Y, rotate
from dock_planner.simulation import waves
from dock_planner.simulation.conditions import Conditions
from dock_planner.simulation.faults import FaultEntry
from dock_planner.simulation.scenario import load_scenario
from dock_planner.simulation.track import load_track, save_track
from dock_planner.simulation.waves import WaveMotion, WavesEntry
from dock_planner.simulation.world import World
from dock_planner.support.errors import InputError


def motion(ship, period, from_deg, surge=0.0, count=1500):
    """Of a hull that heads north in a sea 0.1 m high, at moments far apart."""
    sea = WaveMotion(WavesEntry(height=0.1, period=period, from_deg=from_deg), ship, seed=0)
    times = period * np.random.default_rng(0).uniform(3, 1e4, count)
    return np.array([sea.at(time, np.array([surge * time, surge, 0, 0, 0, 0])) for time in times])


def sail(scenario, steps=200):
    world, readings = World(scenario), []
    world.on_command(Command(0, {"port": 0.7, "starboard": 0.3}, math.inf))
    for _ in range(steps):
        world.step()
        readings.append(world.sense()[0].state)
    return world.track(), np.array(readings)


@pytest.fixture(scope="module")
def otter():
    return Conditions(wind=(0, 0), gust=0, settings={"real_boat": False}).applied(load_scenario("otter"))


def test_in_long_waves_a_hull_moves_with_the_water(ship):
    moved = motion(ship, 20, from_deg=90)
    assert math.hypot(*moved[:, POSITION].std(axis=0)) == pytest.approx(0.1 / 4, rel=0.05)
    assert moved[:, X].std() / moved[:, Y].std() == pytest.approx(math.tan(math.radians(20)), abs=0.08)
    # JONSWAP's mean period between upcrossings is 0.78 of its peak's, and 0.82 without its far tail.
    assert math.tau * moved[:, Y].std() / moved[:, V].std() == pytest.approx(0.82 * 20, rel=0.05)


def test_short_waves_move_it_less_and_least_from_ahead(ship):
    ahead, abeam = (math.hypot(*motion(ship, 1, way, count=300)[:, POSITION].std(axis=0)) for way in (0, 90))
    assert 0 < 10 * ahead < abeam < 0.7 * 0.1 / 4


def test_it_yaws_as_the_water_under_its_ends_moves_sideways(ship, monkeypatch):
    monkeypatch.setattr(waves, "SPREADING", 0)
    sea = WaveMotion(WavesEntry(height=0.1, period=15, from_deg=45), ship, seed=0)
    for time in (50, 54, 58):
        bow, midship, stern = (sea.at(time, north * np.eye(6)[X]) for north in (1, 0, -1))
        assert midship[PSI] == pytest.approx((bow[Y] - stern[Y]) / 2, rel=0.06)


def test_waves_are_met_sooner_when_heading_into_them(ship):
    def frequency(from_deg, surge):
        moved = motion(ship, 6, from_deg, surge)
        return moved[:, U].std() / moved[:, X].std()

    still = frequency(0, 0)
    assert frequency(0, 1) - still == pytest.approx(still**2 / 9.81, rel=0.25)
    assert frequency(180, 1) < still


def test_a_turning_hulls_twist_is_the_rate_of_its_pose(otter):
    track, _ = sail(otter.with_waves(0.2, 2.5, 30))
    states = track.states
    rates = np.column_stack([rotate(states[:, [U, V]], states[:, PSI]), states[:, R]])
    assert np.ptp(states[:, PSI]) > 2 and (track.wave_motion[:, POSE].std(axis=0) > 0.005).all()
    moved = cumulative_simpson(rates, dx=track.times[1], axis=0, initial=0)
    assert states[:, POSE] - otter.start[POSE] == pytest.approx(moved, abs=3e-4)


def test_waves_are_added_to_the_same_run_and_are_sensed_and_logged(otter, tmp_path):
    (calm, quiet), (rough, readings) = sail(otter), sail(otter.with_waves(0.1))
    assert rough.states - rough.wave_motion == pytest.approx(calm.states, abs=1e-9)
    assert (readings - quiet)[:, :PSI] == pytest.approx(rough.wave_motion[1:, :PSI], abs=1e-9)
    assert calm.wave_motion is None and (sail(otter.with_waves(0))[0].states == calm.states).all()
    save_track(rough, path := tmp_path / "run.csv")
    assert load_track(path).wave_motion == pytest.approx(rough.wave_motion)


def test_an_antenna_on_a_mast_leans_with_the_surface(otter):
    """Long waves have the slope k a, where the water moves by a; and the mast leans against that motion."""
    sea = otter.with_waves(0.1, 4)
    (track, level), (_, high) = sail(sea), sail(sea.with_faults(FaultEntry(kind="position rolling", size=2)))
    leaning, moved = (high - level)[:, POSITION].ravel(), track.wave_motion[1:, POSITION].ravel()
    assert leaning @ moved / (moved @ moved) == pytest.approx(-2 * (math.tau / 3.6) ** 2 / 9.81, rel=0.3)


def test_the_seed_fixes_the_sea(otter):
    first, again, other = (sail(otter.with_waves(0.1).with_seed(seed), 20)[0] for seed in (1, 1, 2))
    assert (first.states == again.states).all() and (first.states[-1] != other.states[-1]).all()


def test_options_give_or_draw_a_sea(calm):
    options = {"waves": (0.1, 2.0, 250.0)}
    assert conditions_from(options).applied(calm).waves == WavesEntry(height=0.1, period=2, from_deg=250)
    assert repeat_command("M1", 3, options).endswith("--waves 0.1 2.0 250.0")
    seas = [conditions_from({"random_waves": 0.2}).applied(calm, seed).waves for seed in range(100)]
    drawn = np.array([[each.height, 1.56 * each.period**2, each.from_deg] for each in seas]) / [0.2, 20, 360]
    assert [*drawn.min(axis=0), *drawn.max(axis=0)] == pytest.approx([0, 0.2, 0, 1, 1, 1], abs=0.05)
    assert Conditions().applied(replace(calm, waves=seas[0])).waves == seas[0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"waves": (2, 0.1, 0)}, "waves: at a height of 2 m they break with a period under 2.99 s"),
        ({"waves": (-1, 2, 0)}, "waves: height: should be greater than or equal to 0"),
        ({"random_waves": math.nan}, "random waves: height"),
        ({"waves": (0.1, 2, 0), "random_waves": 0.1}, "either waves or random ones"),
    ],
)
def test_an_impossible_sea_is_refused(calm, options, message):
    with pytest.raises(InputError, match=message):
        Conditions(**options).applied(calm)
