"""A user's tuning: its units, its effect, and its record."""

import numpy as np
import pytest
import shapely
import yaml
from click.testing import CliRunner
from rosbags.highlevel import AnyReader

import dock_planner
from dock_planner import InputError, Tuning, load_scenario
from dock_planner.cli.main import command


def test_defaults_scale_by_their_units_and_a_given_value_stays_as_it_is():
    model = load_scenario("M1").ship
    small, large = (Tuning(mpc={"margin": 1.7}).in_force(each) for each in (model, model.with_length(12)))
    assert small.mpc.margin == large.mpc.margin == 1.7
    ratios = [
        getattr(large.mpc, name) / getattr(small.mpc, name) for name in ("lost", "horizon", "cross_track")
    ]
    assert ratios == pytest.approx([4, 2, 1 / 4])  # Froude's law
    assert (large.mpc.velocity / small.mpc.velocity, large.mpc.heading) == pytest.approx(
        (1 / 2, small.mpc.heading)
    )


@pytest.mark.parametrize("name", ["otter", "ferry"])
def test_the_values_in_force_mean_the_same_when_they_are_given(name):
    ship = load_scenario(name).ship
    given = Tuning(**Tuning().in_force(ship).model_dump()).normalised(ship)
    for section, usual in Tuning().normalised(ship):
        assert dict(getattr(given, section)) == pytest.approx(dict(usual))


@pytest.mark.parametrize(
    ("tuning", "cause"),
    [
        ({"mpc": {"crosstrack": 1}}, "cross_track"),
        ({"mpc": {"margin": -1}}, "mpc.margin"),
        ({"abort": {"horizon": 0.5}}, "abort.horizon"),
        ({"mpc": {"horizon": 1000}}, "mpc.horizon"),
    ],
)
def test_one_that_cannot_be_honoured_is_refused(tuning, cause):
    with pytest.raises(InputError, match=cause):
        dock_planner.Autopilot("otter", "boathouse_cove", tuning=tuning)


def test_a_plan_whose_thrust_costs_more_uses_less_and_takes_longer():
    scenario = load_scenario("otter")
    usual, thrifty = (
        dock_planner.plan(scenario, deadline=600, tuning=each).trajectory
        for each in (None, {"planner": {"thrust": 600, "acceleration": 5}})
    )
    assert thrifty.duration > 1.05 * usual.duration
    assert np.mean(thrifty.controls**4) < 0.8 * np.mean(usual.controls**4)


def test_a_heavier_weight_on_the_cross_track_error_keeps_the_vessel_nearer_to_its_plan():
    def cross_track(weight):
        run = dock_planner.simulate(
            load_scenario("thrusters"), tuning={"mpc": {"cross_track": weight}}, time_limit=30
        )
        plan = shapely.LineString(run.references[0].trajectory.states[:, [0, 2]])
        return shapely.distance(plan, shapely.points(run.track.states[-150:, [0, 2]])).mean()

    assert cross_track(30) < 0.7 * cross_track(0.1)


def test_a_run_records_it_and_is_repeated_from_that_record(tmp_path):
    def sail(params, folder):
        options = ["--time-limit", "5", "--params", params, "--log-dir", tmp_path / folder, "--record"]
        CliRunner().invoke(command, ["simulate", "otter", *map(str, options)])
        return np.loadtxt(tmp_path / folder / "otter.csv", delimiter=",", skiprows=1, usecols=range(7))

    (tmp_path / "mine.yaml").write_text("/**: {ros__parameters: {tuning: {mpc: {thrust_change: 7}}}}")
    first, record = sail(tmp_path / "mine.yaml", "first"), tmp_path / "first/otter.tuning.yaml"
    recorded = yaml.safe_load(record.read_text())["controller_node"]["ros__parameters"]["tuning"]
    assert recorded["mpc"]["thrust_change"] == 7 and recorded["mpc"]["margin"] == pytest.approx(2 / 3)
    assert sail(record, "again") == pytest.approx(first, abs=1e-3)
    with AnyReader([tmp_path / "first/otter_bag"]) as bag:
        found = bag.messages([each for each in bag.connections if each.topic == "/tuning"])
        assert (
            "".join(bag.deserialize(raw, each.msgtype).data for each, _, raw in found) == record.read_text()
        )
