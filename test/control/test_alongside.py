"""Landing on fenders, staying and leaving; the speed limit; the way home; and why a try is broken off."""

import re
from dataclasses import replace

import numpy as np
import pytest
import shapely
from click.testing import CliRunner
from trial import Trial

import dock_planner
from dock_planner.cli.main import command
from dock_planner.control.settings import ControllerSettings, ReplannerSettings
from dock_planner.control.signals import Phase
from dock_planner.harbour.harbour import HarbourFile, build_harbour, outlines
from dock_planner.ship.state import U, V, wind_vector
from dock_planner.simulation.loop import simulate
from dock_planner.simulation.settings import SimulationSettings
from dock_planner.simulation.summary import Verdict, summarise
from dock_planner.simulation.track import load_track, save_track


def otter_at(berth, start, wind=(0, 0)):
    scenario = dock_planner.load_scenario("otter").with_berth(berth)
    return replace(scenario, start=np.array(start, float)).with_wind(
        np.array(wind, float), np.hypot(*wind) / 5
    )


def gaps(run):
    hulls = shapely.polygons(outlines(run.scenario.ship, run.track.states))
    return run.scenario.harbour.fenders[run.scenario.berth_name].gaps_of(hulls)


@pytest.mark.slow
def test_an_onshore_wind_lays_a_catamaran_on_the_fenders_and_it_springs_off_them():
    scenario = otter_at("alongside", [13, 0.3, 25, 0, 2.6, 0], wind_vector(4, np.radians(270)))
    run = dock_planner.simulate(scenario.with_tasks("dock", "undock"), time_limit=200)
    assert summarise(run).verdict is Verdict.UNDOCKED
    assert gaps(run)[run.claims[0][1]] < 0.03
    assert 0 < run.touch.speed < 0.2
    assert not run.alarms


@pytest.mark.slow
def test_a_vessel_with_no_side_thrust_presses_its_bow_on_a_charger_and_feels_it():
    run = dock_planner.simulate(otter_at("charger", [6, 0.3, 12.5, 0, 3.2, 0], (0, 2)), hold_time=10)
    assert run.docked and run.statuses[-1].berth.holding
    assert np.mean(gaps(run)[run.arrival :] < 0.03) > 0.9
    assert 0.02 < run.track.controls[-50:].mean() < 0.4
    assert any(each.source == "fenders" and each.fused for each in run.log.innovations)


@pytest.mark.long
def test_an_outboard_that_would_drift_on_too_fast_lands_its_bow_first(tmp_path):
    CliRunner().invoke(command, f"init {tmp_path} --kind outboard --length 4.5 --beam 1.8 --mass 400")
    scenario = dock_planner.load_scenario(tmp_path / "scenario.yaml").with_wind(
        wind_vector(5, np.pi / 2), 1.0
    )
    run = dock_planner.simulate(replace(scenario, start=np.array([55, 0.4, 14, 0, -1.0, 0])), time_limit=200)
    assert not run.is_harmed
    assert -np.degrees(run.track.states[np.argmax(gaps(run) < 0), 4]) > 30


def ferry_off_its_fenders(north, east):
    scenario = dock_planner.load_scenario("ferry").with_berth("alongside").with_wind(np.zeros(2))
    start = scenario.berth + np.array([north, 0, east, 0, 0, 0])
    trial = Trial(replace(scenario, start=start), "milliampere", "town_reach")
    trial.autopilot.dock("alongside", hold=True)
    trial.sail(2)
    return trial


def test_a_vessel_that_is_made_fast_stops_pressing_but_not_for_word_from_before_it_came():
    trial = ferry_off_its_fenders(3, 0)
    trial.autopilot.made_fast()
    trial.sail(60, until="docked")
    trial.sail(2)
    assert trial.phase == "docked" and not trial.is_idle(10)
    trial.autopilot.made_fast()
    trial.sail(2)
    assert trial.phase == "docked" and trial.is_idle(10)


@pytest.mark.parametrize(("along", "phase"), [(0.0, "docked"), (1.0, "abort")])
def test_a_vessel_that_is_made_fast_before_it_is_docked_is_driven_no_more(along, phase):
    trial = ferry_off_its_fenders(0.1, along)
    assert trial.phase != phase
    trial.autopilot.made_fast()
    trial.sail(3)
    assert trial.phase == phase and trial.is_idle(12)


@pytest.mark.slow
def test_the_fenders_of_a_slip_that_is_hardly_wider_than_the_boat_guide_it_in():
    scenario = otter_at("charger", [6, 0.3, 12.5, 0, 3.2, 0], (0, 1))
    half = (scenario.ship.beam + 0.17) / 2
    slip = [(0, 12 - half), (-2.7, 12 - half), (-2.7, 12 + half), (0, 12 + half)]
    fenders = {"along": slip, "depth": 0.08, "touch_speed": 0.2}
    berths = {"charger": {"north": -1.62, "east": 12, "heading_deg": 180, "fenders": fenders}}
    water = [(0, 0), *slip, (0, 30), (30, 30), (30, 0)]
    harbour = build_harbour(HarbourFile(version=2, water=water, berths=berths), "narrow")
    run = dock_planner.simulate(replace(scenario, harbour=harbour).with_berth("charger"), time_limit=120)
    assert run.docked and not run.is_harmed


def test_fenders_that_are_met_too_fast_are_a_hard_landing():
    run = dock_planner.simulate(otter_at("alongside", [7, 0, 29.3, -0.45, np.pi, 0]), time_limit=2)
    assert summarise(run).verdict is Verdict.HARD_LANDING
    assert run.touch == pytest.approx((0.4, 0.2), abs=0.05)


def test_no_order_takes_the_vessel_past_its_speed_limit():
    limited = {"controller_settings": ControllerSettings(speed_limit=0.3)}
    limited["replanner_settings"] = ReplannerSettings(speed_limit=0.3)
    scenario = otter_at("slip", [20, 0, 12, 0, np.pi, 0])
    slow, usual = (simulate(scenario, SimulationSettings(time_limit=20), **each) for each in (limited, {}))
    assert slow.statuses[-1].phase is Phase.APPROACH
    assert np.hypot(*slow.track.states[:, [U, V]].T).max() < 0.31 < 0.5 < usual.track.states[:, U].max()


@pytest.mark.long
def test_a_vessel_that_is_far_from_home_comes_in_legs_without_stopping():
    water = [(0, 0), (0, 30), (110, 30), (110, 0)]
    harbour = build_harbour(HarbourFile(water=water), "reach")
    far = replace(otter_at("slip", [68, 0.4, 15, 0, np.pi, 0]), harbour=harbour)
    run = dock_planner.simulate(replace(far, berth=np.array([8, 0, 0.9, 0, np.pi, 0])), time_limit=200)
    phases = list(dict.fromkeys(status.phase for status in run.statuses))
    assert phases[-3:] == [Phase.TRANSIT, Phase.APPROACH, Phase.DOCKED]
    assert run.docked and run.statuses[-1].tries == 1
    assert run.track.states[200:600, U].min() > 0.2


@pytest.mark.slow
def test_a_go_around_names_its_tolerance_or_its_hazard_in_the_summary_and_the_log(tmp_path):
    scenario = otter_at("quay_port", [5, 0.3, 26, 0, 4.2, 0], wind_vector(5, np.pi))
    run = dock_planner.simulate(scenario, time_limit=65)
    (time, reason), *_ = run.log.go_arounds
    assert re.search(r"`\w+` is [\d.]+ \S+ .*, and may be [\d.]+|would meet the shore", reason)
    assert f"went around at {time:.1f} s: {reason}" in summarise(run).describe_events()
    save_track(run.log, tmp_path / "run.csv")
    assert load_track(tmp_path / "run.csv").go_arounds[0] == (
        pytest.approx(time),
        reason.replace(", ", " - "),
    )
