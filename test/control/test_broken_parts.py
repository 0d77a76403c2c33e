"""Broken sensors and actuators: each is named, the hull touches nothing, and it docks when it can."""

import math
from dataclasses import replace

import numpy as np
import pytest

import dock_planner
from dock_planner.control.estimation.ekf import Ekf
from dock_planner.control.monitors.dead_reckoning import DeadReckoning
from dock_planner.control.perception.estimator import Estimator
from dock_planner.control.settings import EstimatorSettings
from dock_planner.control.signals import Odometry, Outcome, Phase
from dock_planner.ship.state import wind_vector
from dock_planner.simulation.faults import FaultEntry


def sail(name, seconds, *faults, **settings):
    scenario = dock_planner.load_scenario(name).with_faults(*(FaultEntry(**fault) for fault in faults))
    return dock_planner.simulate(scenario, time_limit=seconds, **settings)


def named(run):
    return {fault.name: fault.detail for status in run.statuses for fault in status.faults}


@pytest.mark.parametrize(
    ("fault", "name"),
    [
        ({"kind": "odometry stuck", "distance": 4, "duration": 8}, "odometry stuck"),
        ({"kind": "position jumped", "distance": 4, "duration": 8, "size": 0.5}, "position jumped"),
        ({"kind": "position sliding", "distance": 4, "duration": 8, "declared": 1}, "position imprecise"),
    ],
)
@pytest.mark.slow
def test_goes_around_for_a_grave_fault_and_docks_after_it(fault, name):
    run = sail("otter", 120, fault)
    assert name in named(run)
    assert run.docked and run.statuses[-1].tries > 1
    assert run.clearances.min() > 0.1


@pytest.mark.parametrize(
    "faults",
    [
        {
            "odometry mistimed": {"kind": "odometry mistimed", "size": -0.8},
            "wind absent": {"kind": "wind absent", "time": 5},
        },
        {"odometry mistimed": {"kind": "odometry late"}},
        {"port weak": {"kind": "port weak", "size": 0.55}},
        {"surge stuck": {"kind": "twist zero"}, "wind mistimed": {"kind": "wind mistimed"}},
        {
            "sway spiking": {"kind": "sway spiking", "size": 5},
            "wind spiking": {"kind": "wind spiking", "time": 5, "size": 99.9},
        },
    ],
    ids=", ".join,
)
@pytest.mark.slow
def test_docks_in_spite_of_minor_faults_and_names_them(faults):
    run = sail("otter", 120, *faults.values())
    assert named(run).keys() >= faults.keys()
    assert run.docked
    assert not {reason for _, reason in run.log.go_arounds} & set(named(run).values())
    assert run.clearances.min() > 0.1


@pytest.mark.parametrize(
    ("fault", "name", "advice"),
    [
        ({"kind": "position jumped", "distance": 4, "size": 0.5}, "position jumped", "clear_faults"),
        ({"kind": "position sliding", "distance": 6, "size": 0.03}, "position sliding", "clear_faults"),
        ({"kind": "odometry mistimed", "size": 2.5}, "odometry mistimed", "stamps are 2.7 s behind"),
        ({"kind": "position shifted", "distance": 5}, "position jumped", "clear_faults"),
        ({"kind": "position wandering"}, "position sliding", "clear_faults"),
        ({"kind": "twist misframed"}, "position sliding", "odometry.twist_frame"),
        ({"kind": "compass turned"}, "heading biased", "heading_offset_deg"),
    ],
)
@pytest.mark.slow
def test_stays_out_on_a_pose_that_cannot_be_believed(fault, name, advice):
    run = sail("otter", 50, fault)
    assert advice in named(run)[name]
    assert run.statuses[-1].phase not in (Phase.APPROACH, Phase.DOCKED)
    assert run.clearances.min() > 0.3


@pytest.mark.slow
@pytest.mark.parametrize("off", [(-2, -2), (-6, -20)], ids=["beside the berth", "from afar"])
def test_a_hull_that_slides_as_easily_sideways_surges_until_a_turned_compass_shows(off):
    scenario = dock_planner.load_scenario("ferry").with_berth("quay_port")
    scenario = replace(scenario, start=scenario.berth + np.array([off[0], 0, off[1], 0, 0, 0]))
    turned = scenario.with_faults(FaultEntry(kind="compass turned", size_deg=8))
    run = dock_planner.simulate(turned, time_limit=50)
    assert "heading_offset_deg" in named(run)["heading biased"]
    assert run.statuses[-1].phase not in (Phase.APPROACH, Phase.DOCKED)


@pytest.mark.slow
def test_a_turned_compass_stays_named_when_rising_waves_void_what_the_filter_has_learnt():
    scenario = dock_planner.load_scenario("otter").with_berth("quay_port")
    near = replace(scenario, start=scenario.berth + np.array([1.5, 0, 4, 0, 0, 0]))
    run = dock_planner.simulate(
        near.with_faults(FaultEntry(kind="compass turned", size_deg=8)), time_limit=60
    )
    is_named = ["heading biased" in {fault.name for fault in status.faults} for status in run.statuses]
    assert all(is_named[is_named.index(True) :])
    assert run.statuses[-1].faults[0].is_lasting


def test_stays_out_once_the_track_belies_a_heading_that_drifts_three_degrees_a_minute():
    run = sail("M1", 90, {"kind": "heading sliding", "size_deg": 3 / 60})
    assert "needs to about 1 deg" in named(run)["heading sliding"]
    assert run.statuses[-1].phase not in (Phase.APPROACH, Phase.DOCKED)
    assert run.clearances.min() > 1


@pytest.mark.parametrize(
    ("vessel", "kind"),
    [
        ("single_screw", "rudder reversed"),
        ("single_screw", "propeller dead"),
        ("thrusters", "bow dead"),
        ("ferry", "aft dead"),
        ("otter", "port reversed"),
        ("otter", "port ahead_only"),
    ],
)
@pytest.mark.slow
def test_names_a_broken_actuator_in_open_water(vessel, kind):
    run = sail(vessel, 35, {"kind": kind})
    assert run.outcome is Outcome.ACTUATOR_FAULT
    assert list(named(run)) == [kind]
    ended = next(status for status in run.statuses if status.outcome is Outcome.ACTUATOR_FAULT)
    assert min(ended.distance / 2, 2 * ended.clearance) > run.scenario.ship.length
    assert run.contact_time is None


@pytest.mark.parametrize("kind", ["port dead", "port reversed"])
def test_a_drive_that_is_broken_from_the_start_is_named_within_five_seconds(kind):
    assert list(named(sail("otter", 5, {"kind": kind}))) == [kind]


@pytest.mark.slow
def test_with_no_astern_it_comes_round_while_it_has_the_room():
    scenario = dock_planner.load_scenario("otter").with_wind(wind_vector(0.5, math.pi))
    scenario = replace(scenario, start=np.array([9.0, 0.4, 18, 0, math.pi, 0]))
    broken = (FaultEntry(kind=f"{side} ahead_only") for side in ("port", "starboard"))
    run = dock_planner.simulate(scenario.with_faults(*broken), time_limit=70)
    assert run.clearances.min() > 0.3 and run.clearances[-1] > 2.5 * scenario.ship.length


def test_the_filters_first_spread_does_not_cost_the_first_plan():
    assert sail("single_screw", 3).statuses[-1].phase is Phase.APPROACH


@pytest.mark.long
def test_without_an_anemometer_it_observes_a_wind_that_would_pin_it_and_stays_out():
    scenario = dock_planner.load_scenario("M1").with_wind(wind_vector(2.0, math.radians(270)))
    run = dock_planner.simulate(scenario, anemometer=False, time_limit=140)
    assert np.mean([status.time_to_go == math.inf for status in run.statuses]) > 0.6  # barred by the wind
    assert np.nanmin([status.distance for status in run.statuses]) > scenario.ship.length
    assert run.clearances.min() > 1
    assert not named(run)


@pytest.mark.long
def test_docks_on_two_readings_a_second_and_no_anemometer():
    run = sail("thrusters", 400, anemometer=False, odometry_rate=2)
    assert run.docked
    assert not named(run)


def test_a_slide_is_taken_off_and_forgotten_when_the_fix_comes_back():
    reckoning, way = DeadReckoning(2, slight=0.2, largest=1.0, fastest_drift=0.08), np.array([0.2, 0.0])
    for time in np.arange(600) / 10:
        reckoning.update(time, way * time + [0, 0.02 * max(time - 30, 0)], way, threshold=0.1)
    assert reckoning.offset == pytest.approx([0, 0.6], abs=0.15)
    assert not reckoning.is_rate_wrong
    reckoning.absorb_jump(np.array([0, -0.6]))
    assert reckoning.uncertainty == 0


def test_a_sensor_with_coarse_steps_may_rest_on_one(ideal):
    estimator, random = Estimator(ideal.vessel, EstimatorSettings()), np.random.default_rng(0)
    for time in np.arange(400) / 10:
        state = np.array([0.01 * min(time, 20), 0.01 * (time < 20), 0, 0, 0.5, 0])
        state[[1, 3, 5]] += random.normal(0, [0.01, 0.01, 0.002])
        estimator.tick(time)
        estimator.on_odometry(Odometry(time, np.where([1, 0, 1, 0, 1, 0], state.round(2), state)))
        assert estimator.faults() == ()


def test_a_long_silence_costs_no_more_with_time(ideal, monkeypatch):
    """Predicting from the last reading each time would take 240 steps after a minute."""

    def counted(ekf, start, time, intervals, sea):
        steps.append(len(intervals))
        return predict(ekf, start, time, intervals, sea)

    estimator, predict, steps = Estimator(ideal.vessel, EstimatorSettings()), Ekf.predict, []
    monkeypatch.setattr(Ekf, "predict", counted)
    estimator.on_odometry(Odometry(0.0, np.zeros(6)))
    for time in np.arange(600) / 10:
        estimator.tick(time)
        estimator.at(time)
    assert max(steps) == 1
    assert estimator.at(90).deviation[0] > 1


def test_a_pose_that_returns_after_long_is_believed_however_wrong_the_reckoning_was(ideal):
    estimator = Estimator(ideal.vessel, EstimatorSettings())
    for time in [*np.arange(50) / 10, *(19 + np.arange(10) / 10)]:
        estimator.on_odometry(Odometry(time, np.array([30.0 * (time > 5), 0, 0, 0, 0, 0])))
    assert estimator.faults() == ()
    assert estimator.at(19.9).state[0] == pytest.approx(30, abs=0.05)
