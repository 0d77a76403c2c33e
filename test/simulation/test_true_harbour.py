"""A world that differs from the map, and runs that are judged against it."""

import math
from dataclasses import replace

import numpy as np
import pytest
import shapely
import yaml

from dock_planner.control.signals import Outcome, Phase, PilotStatus
from dock_planner.report.run_picture import run_figure
from dock_planner.simulation.conditions import Conditions
from dock_planner.simulation.loop import simulate
from dock_planner.simulation.run import Run
from dock_planner.simulation.scenario import load_scenario
from dock_planner.simulation.settings import SimulationSettings
from dock_planner.simulation.track import Track, load_track, save_track
from dock_planner.support.errors import InputError

FENDERS = {"along": [[11, 10], [11, 16]], "depth": 0.08, "touch_speed": 0.2}
HARBOUR = {
    "water": [[0, 0], [0, 30], [30, 30], [30, 0]],
    "obstacles": [
        shapely.box(10, 10, 11, 16).exterior.coords[:],
        shapely.box(20, 4, 21, 5).exterior.coords[:],
    ],
    "boats": [shapely.box(0, 20, 1, 23).exterior.coords[:]],
    "berths": {
        "pontoon": {"north": 11.62, "east": 13, "heading_deg": 90, "fenders": FENDERS},
        "inside": {"north": 9, "east": 13, "heading_deg": 90},
        "quay": {"north": 1, "east": 5, "heading_deg": 90},
    },
}


@pytest.fixture
def differing(tmp_path):
    def load(world, **keys):
        start = {"north": 22, "east": 22, "heading_deg": 200}
        scenario = {"version": 2, "ship": "otter", "harbour": "map.yaml", "berth": "pontoon", "start": start}
        for name, content in (("map", HARBOUR), ("case", scenario | keys | {"world": world})):
            (tmp_path / f"{name}.yaml").write_text(yaml.safe_dump(content))
        return load_scenario(tmp_path / "case.yaml")

    return load


def is_water(harbour, *points):
    return [bool(shapely.contains_xy(harbour.water, *point)) for point in points]


def docked_at(scenario, state):
    calm, status = np.zeros((2, 2)), PilotStatus(1, 1, Phase.DOCKED, Outcome.DOCKED, "", 1, *[np.nan] * 7)
    return Run(scenario, Track(np.arange(2.0), np.tile(state, (2, 1)), calm, calm, calm), [(1, status)])


def test_things_move_go_and_appear_in_the_truth_alone(differing):
    gone, pile = {"obstacles": [1], "boats": [0]}, [[5, 5], [5, 6], [6, 5]]
    case = differing({"moved": {"by": [0.3, 0.1], "obstacles": [0]}, "gone": gone, "unmapped": [pile]})
    places = (10.1, 13), (20.5, 4.5), (0.5, 21), (11.2, 13), (5.2, 5.2)
    assert is_water(case.harbour, *places) == [False, False, False, True, True]
    assert is_water(case.true_harbour, *places) == [True, True, True, False, False]
    assert case.goals()[0].berth[[0, 2]].tolist() == [11.62, 13]
    norths = {name: berth[0] for name, berth in case.true_harbour.berths.items()}
    assert norths == pytest.approx({"pontoon": 11.92, "inside": 9.3, "quay": 1})
    assert case.true_harbour.fenders["pontoon"].face.bounds == pytest.approx((11.3, 10.1, 11.3, 16.1))
    assert case.with_tasks("undock").start[[0, 2]] == pytest.approx([11.92, 13.1])


def test_a_slip_moves_with_its_quay_and_the_side_walls_stay():
    corners = shapely.get_coordinates(load_scenario("unsurveyed").true_harbour.water).round(6).tolist()
    assert all(corner in corners for corner in ([-2.6, 10.9], [0.1, 12.6], [0.1, 0], [0.1, 30], [24, 30]))


def test_a_run_is_judged_where_the_berth_truly_is(differing):
    away, nearer = (differing({"moved": {"by": [north, 0]}}) for north in (-0.1, 0.3))
    assert docked_at(away, away.berth).shortfall
    assert docked_at(nearer, nearer.berth).contact == (0, "the shore")
    run = docked_at(nearer, np.array([11.92, 0, 13, 0, math.pi / 2, 0]))
    assert run.docked and run.end_error == pytest.approx(np.zeros(6))


def test_another_file_may_be_the_truth(differing):
    case = differing({"harbour": "boathouse_cove", "berth": "charger"})
    assert (case.harbour.name, case.true_harbour.name) == ("map", "boathouse_cove")
    run = docked_at(case, np.array([-1.62, 0, 12, 0, math.pi, 0]))
    assert run.docked and run.clearances[0] == pytest.approx(0.08)


@pytest.mark.parametrize(
    ("world", "cause"),
    [
        ({"gone": {"boats": [1]}}, "world: gone.boats: no number 1; the harbour has 1"),
        ({"harbour": "boathouse_cove"}, "world: boathouse_cove: no berth 'pontoon'"),
        ({"unmapped": [[[21, 21], [21, 23], [23, 22]]]}, "world: start: .* on land"),
        ({"unmapped": [[[11, 12], [11, 14], [12, 13]]]}, "world: the true berth pontoon: .* on land"),
    ],
)
def test_an_impossible_world_is_refused(differing, world, cause):
    with pytest.raises(InputError, match=cause):
        differing(world)


@pytest.mark.parametrize("berth", ["charger", "alongside"])
def test_a_drawn_map_is_wrong_within_its_bounds_and_the_berth_still_fits(berth):
    otter, offsets = load_scenario("otter").with_berth(berth), set()
    for seed in range(5):
        case, moved = (Conditions(wrong_map=[kind]).applied(otter, seed) for kind in ("all", "moved"))
        assert case.harbour is otter.harbour and (case.true_berth() == moved.true_berth()).all()
        offsets.add(float(np.linalg.norm(case.true_berth() - otter.berth)))
        assert case.true_harbour.clearance(case.ship, case.true_berth()) == pytest.approx(0.08)
        assert len(shapely.get_parts(moved.true_harbour.water - case.true_harbour.water)) == 2
    assert len(offsets) == 5 and max(offsets) <= 0.3


def test_a_run_records_what_was_seen_for_its_log_and_its_picture(tmp_path):
    case = replace(load_scenario("unsurveyed"), start=np.array([4, 0, 12, 0, math.pi, 0]))
    run = simulate(case, SimulationSettings(marker=True, time_limit=3.5))
    assert len(run.scans) == 17 and 3 <= len(run.seen) <= 4 and not run.false_alarms
    assert min(math.dist(box.state[[0, 2]], (6, 14.2)) for box in run.seen[-1].boxes) < 0.6
    save_track(run.log, tmp_path / "run.csv")
    log = load_track(tmp_path / "run.csv")
    assert {each.source for each in log.innovations} >= {"scan", "berth", "marker"}
    assert "berth_offset_east" in {each.name for each in log.estimates}
    assert {"map", "lidar", "seen"} <= {*run_figure(run).axes[0].get_legend_handles_labels()[1]}
