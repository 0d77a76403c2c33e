"""Tasks and traffic in run logs and bags, and their replay."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import settings as examples
from hypothesis import strategies as st

from dock_planner.control.signals import Goal, Task
from dock_planner.logs.bag_writer import recording
from dock_planner.logs.log import open_log
from dock_planner.logs.replay import replay
from dock_planner.simulation.planners import planner_for
from dock_planner.simulation.scenario import load_scenario
from dock_planner.simulation.track import Track, load_track, save_track
from dock_planner.simulation.traffic import VesselEntry
from dock_planner.support.errors import InputError

FORMATS = Path(__file__).parents[1] / "fixtures" / "formats"
LOG = FORMATS / "run_log_call_v2.csv"


@pytest.mark.parametrize("name", [LOG.name, "bag_call_v2"])
def test_a_stored_call_has_its_goals_and_its_traffic(name):
    with open_log(FORMATS / name) as log:
        track = log.history().track
    times, (leave, dock, over) = zip(*track.goals, strict=True)
    assert (times, leave.task, over.is_cancel) == ((0, 2, 3), Task.UNDOCK, True)
    assert leave.id != dock.id == over.id
    assert np.abs(dock.berth) == pytest.approx([0.5, 0.01, 0.5, 0, math.pi, 0])
    (tern,) = track.traffic
    assert (tern.name, tern.length, tern.beam, tern.times.tolist()) == ("Tërn, (2)", 6, 2, [1, 2, 3])
    assert tern.states[-1] == pytest.approx([25, 0.5, 1.5, 0, math.pi / 2, 0])


@examples(max_examples=30)
@given(
    name=st.text(',;"()[]%=\t\n :a港', min_size=1, max_size=20).filter(lambda name: name.strip(" ") == name)
)
def test_any_name_survives_a_run_log_and_begins_no_cell(tmp_path_factory, name):
    track, path = load_track(LOG), tmp_path_factory.mktemp("log") / "run.csv"
    save_track(replace(track, traffic=(replace(track.traffic[0], name=name),)), path)
    assert load_track(path).traffic[0].name == name
    header = path.read_text(encoding="utf-8").split("\n")[0]
    assert all(cell[0].isalpha() and not {*cell} & {*';\t"'} for cell in header.split(","))


def test_a_vessel_is_not_there_across_a_long_gap_in_its_sightings():
    tern = VesselEntry(length=2, beam=1, north=0, east=0, heading_deg=0)
    passage = tern.passage(np.array([1.0, 2, 3, 5, 6, 20, 21]))
    assert passage.is_seen(np.array([0, 1, 4, 6, 10, 20, 22])).tolist() == [0, 1, 1, 1, 0, 1, 0]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [("traffic_1_beam", "width", "no column traffic_1_beam"), (",2,1,-0.5", ",2,7,-0.5", "goal and task")],
)
def test_a_spoilt_log_of_a_call_is_refused(tmp_path, old, new, message):
    (path := tmp_path / "run.csv").write_text(LOG.read_text(encoding="utf-8").replace(old, new), "utf-8")
    with pytest.raises(InputError, match=f"run.csv: .*{message}"):
        load_track(path)


@pytest.mark.parametrize("name", ["run.csv", "bag"])
def test_a_replay_plans_for_the_logs_own_tasks_among_its_own_traffic(tmp_path, name):
    scenario, times, idle = load_scenario("M1"), np.arange(80) / 10, np.zeros((80, 2))
    states = np.tile([12, 0, -2, 0, math.pi, 0], (80, 1))
    tern = VesselEntry(name="Tern", length=3, beam=0.5, north=-0.5, east=-0.5, heading_deg=180)
    goals = (0.0, Goal(1, None, Task.UNDOCK)), (4.0, Goal(2, scenario.berth))
    track = Track(times, states, idle, idle, idle, goals=goals, traffic=(tern.passage(times),))
    save_track(track, tmp_path / "run.csv")
    with open_log(tmp_path / "run.csv") as log, recording(tmp_path / "bag", log.units) as bag:
        for now, signal in log.signals():
            bag.write(now, signal)
    with open_log(tmp_path / name) as log:
        leave, dock = replay(log, scenario, planner_for(scenario))
    assert leave.reference.trajectory.states[-1, 0] > 6
    assert (dock.decision.goal_id, dock.decision.status) == (2, "traffic")
    assert "Tern" in dock.decision.reason
