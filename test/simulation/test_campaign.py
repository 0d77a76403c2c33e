import math
from dataclasses import replace

import numpy as np
import pytest
from distributed import LocalCluster

from dock_planner.control.signals import Outcome
from dock_planner.simulation.campaign import Tally, run_campaign
from dock_planner.simulation.conditions import Conditions
from dock_planner.simulation.loop import AutopilotSetup
from dock_planner.simulation.run import Run
from dock_planner.simulation.scenario import load_scenario
from dock_planner.simulation.summary import Summary, Verdict
from dock_planner.simulation.track import Track

BRIEF = Conditions(gust=0.2, settings={"time_limit": 3})


def landing(verdict, along, tries=1, clearance=0.2):
    error = np.array([along, 0, 0, 0, math.radians(1), 0])
    return Summary(0, verdict, "", Outcome.DOCKED, 100 * tries, tries, 1, clearance, error)


def test_the_interval_is_the_exact_binomial_one():
    assert Tally([landing(Verdict.DOCKED, 0)] * 20).interval == pytest.approx((0.025 ** (1 / 20), 1))
    half = Tally([landing(Verdict.DOCKED, 0), landing(Verdict.MISSED, 1)] * 5)
    assert half.interval == pytest.approx((0.1871, 0.8129), abs=1e-4)


def test_a_wrong_claim_counts_against_the_rate_and_in_the_errors():
    landings = [
        landing(Verdict.DOCKED, 0.1),
        landing(Verdict.DOCKED, -0.02, 3),
        landing(Verdict.MISSED, -0.3, 1, 0.05),
    ]
    record = Tally([Summary(0, Verdict.CRASHED, "a bug"), *landings]).record()
    assert (record["rate"], record["missed"], record["crashed"], record["clearance"]) == (0.5, 1, 1, 0.05)
    assert (record["tries"], record["median_duration"]) == ({1: 1, 3: 1}, 200)
    assert (record["median_end_error"]["along"], record["worst_end_error"]["along"]) == (0.1, 0.3)
    assert record["worst_end_error"]["heading_deg"] == pytest.approx(1)


def test_reversals_are_those_of_the_busiest_shaft_outside_its_dead_band():
    fore = [0.5, 0.04, -0.04, 0.5, 0, -0.5, 0.5]  # its dead band is 0.05
    angle, aft = [1, -1, 1, -1, 1, -1, 1], [0, 0, 0.5, 0.5, -0.5, -0.5, 0]
    track = Track(np.linspace(0, 30, 7), None, np.column_stack([fore, angle, aft, angle]), None, None)
    assert Run(load_scenario("ferry"), track, []).reversal_rate == 4
    runs = [replace(landing(Verdict.DOCKED, 0), reversal_rate=rate) for rate in (1, 2, 9)]
    assert Tally([Summary(0, Verdict.CRASHED, ""), *runs]).record()["median_reversals_a_minute"] == 2


def test_one_crash_does_not_cost_the_other_runs(calm):
    sound = BRIEF.applied(calm)
    broken, after = run_campaign([replace(sound, wind=None), sound], AutopilotSetup(), jobs=1)
    assert (broken.verdict, after.verdict) == (Verdict.CRASHED, Verdict.HELD_CLEAR)
    assert "AttributeError" in str(broken)


def test_a_cluster_sails_the_same_runs_and_the_logs_come_home(calm, tmp_path):
    scenarios = [BRIEF.applied(calm, seed) for seed in (4, 5)]
    one_worker = {"n_workers": 1, "threads_per_worker": 1, "processes": False}
    with LocalCluster(**one_worker, protocol="tcp", host="127.0.0.1", dashboard_address=None) as cluster:
        far = list(
            run_campaign(scenarios, AutopilotSetup(), cluster=cluster.scheduler_address, log_dir=tmp_path)
        )
    here = run_campaign(scenarios, AutopilotSetup(), jobs=1)
    assert [each.path.tolist() for each in far] == [each.path.tolist() for each in here]
    assert far[0].path.tolist() != far[1].path.tolist()
    logs = ["M1_4.csv", "M1_4.tuning.yaml", "M1_5.csv", "M1_5.tuning.yaml"]
    assert sorted(path.name for path in tmp_path.iterdir()) == logs
