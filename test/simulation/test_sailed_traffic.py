"""Other vessels, fenders and tasks in the simulated world, and how a run with them is judged."""

import math
from dataclasses import replace

import numpy as np
import pytest

from dock_planner.control.signals import Goal, Outcome, Phase, PilotStatus, Task
from dock_planner.ship.state import POSITION
from dock_planner.simulation.conditions import Conditions
from dock_planner.simulation.run import Run
from dock_planner.simulation.scenario import GoalEntry, load_scenario
from dock_planner.simulation.settings import SimulationSettings
from dock_planner.simulation.summary import summarise
from dock_planner.simulation.track import Track
from dock_planner.simulation.traffic import VesselEntry
from dock_planner.simulation.voyage import Voyage
from dock_planner.simulation.world import World
from dock_planner.support.errors import InputError

OPEN = np.array([20.0, 0, 0, 0, 0, 0])  # in the pond, with the hull's side at east 0.245
PLACE = "ship: esso_osaka_3m, harbour: inukai_pond, berth: pier_west"
START = "start: {north: 20, east: 0, heading_deg: 0}"
BOX = "length: 2, beam: 1, north: 20, heading_deg: 0"


def boat(east, **keys):
    return VesselEntry(**{"length": 2, "beam": 1, "north": 20, "east": east, "heading_deg": 0} | keys)


def reports(scenario, seconds, **settings):
    world, heard = World(scenario, SimulationSettings(**settings)), []
    while world.time < seconds:
        heard += [(world.time, each) for each in world.sightings()]
        world.step()
    return heard


def status(time, goal_id, outcome):
    return PilotStatus(time, goal_id, Phase.PLAN, outcome, "said so", 1, *[math.nan] * 7)


def judged(scenario, states, outcomes):
    """A state a second, at which the pilot has a new goal with that outcome."""
    times = np.arange(len(states), dtype=float)
    signals = [(0.0, goal) for goal in scenario.goals()[: len(outcomes)]]
    signals += [
        (time, status(time, int(time) + 1, each)) for time, each in zip(times, outcomes, strict=False)
    ]
    return summarise(
        Run(scenario, Track(times, np.array(states), np.zeros((len(times), 2)), None, None), signals)
    )


@pytest.fixture(scope="module")
def afloat(calm):
    return replace(calm, start=OPEN)


def test_a_vessel_waits_then_sails_and_is_reported_each_second_while_in_sight(afloat):
    heard = reports(afloat.with_traffic(boat(22, heading_deg=90, speed=1.25, waits=2)), 8)
    assert [now for now, _ in heard] == [0, 1, 2, 3, 4]  # then its stern is beyond 8 lengths
    assert [each.state[2] for _, each in heard] == [22, 22, 22, 23.25, 24.5]
    assert [each.state[1] for _, each in heard] == [0, 0, 1.25, 1.25, 1.25]


def test_a_real_boats_reports_are_late_and_twice_as_noisy_as_its_odometry(afloat):
    heard = reports(afloat.with_traffic(boat(5)), 30, real_boat=True, traffic_rate=10)
    assert [now - each.time for now, each in heard] == pytest.approx([0.2] * 298)
    assert np.std([each.state[:2] for _, each in heard], axis=0) == pytest.approx([0.06, 0.02], rel=0.15)


@pytest.mark.parametrize(
    ("east", "verdict", "passing", "detail"),
    [
        (1.745, "undocked", 1.0, "said so"),
        (1.245, "missed", 0.5, "passed Tern at only 0.50 m"),
        (0.7, "contact", 0.0, "the hull touched Tern at 1.0 s"),
    ],
)
def test_other_vessels_count_in_the_verdict(afloat, east, verdict, passing, detail):
    tern = boat(east, name="Tern", north=10, speed=10)
    scenario = afloat.with_goals(GoalEntry(task="undock")).with_traffic(tern, boat(-9))
    summary = judged(scenario, [OPEN] * 3, [Outcome.UNDOCKED])
    assert (summary.verdict, summary.detail) == (verdict, detail)
    assert summary.record()["passing"] == pytest.approx(passing)


def test_every_goal_of_a_call_is_judged_on_the_true_state(afloat):
    call, said = afloat.with_goals(GoalEntry(task="undock"), GoalEntry()), [Outcome.UNDOCKED, Outcome.DOCKED]
    berth, fast, inshore = call.berth, OPEN + np.eye(6)[1] * 0.18, np.array([4.4, 0, 3, 0, 0, 0])
    assert judged(call, [OPEN, berth], said).verdict == "docked"
    assert judged(call, [OPEN, OPEN], said[:1]).verdict == "held_clear"
    assert judged(call, [fast, berth], said).detail == "declared undocked at 0.18 m/s"
    too_near = judged(call, [inshore, berth], said)
    assert too_near.verdict == "missed" and "undocked 2.9" in too_near.detail


def test_a_goal_falls_due_once_when_the_one_before_is_reached():
    goals = [Goal(1, OPEN), Goal(2, OPEN), Goal(3, None, Task.UNDOCK)]
    voyage = Voyage(goals)
    said = [(1, "pending"), (1, "docked"), (1, "docked"), (2, "no_plan"), (2, "docked"), (3, "undocked")]
    due = [(voyage.follow(status(0, goal, Outcome(word))), voyage.is_done) for goal, word in said]
    assert [goal for goal, _ in due] == [None, goals[1], None, None, goals[2], None]
    assert [is_done for _, is_done in due] == [False] * 5 + [True]


@pytest.mark.parametrize(("name", "wind"), [("thrusters", (4, 10)), ("ferry", (9, 10)), ("otter", (8, 0))])
def test_fenders_bear_a_vessel_that_the_wind_presses_on_the_quay(name, wind):
    berth = "quay_port" if name == "otter" else "quay_starboard" if name == "thrusters" else "gap"
    conditions = Conditions(wind=wind, gust=0, berths=[berth], tasks=["undock"], against_fenders=True)
    scenario = conditions.applied(load_scenario(name).with_waves(0))  # in which it can come to rest
    gaps = []
    for fenders in (scenario.simulation.fenders, 0):
        world = World(scenario, SimulationSettings(fenders=fenders))
        while world.time < 15:
            world.step()
        gaps.append(scenario.harbour.clearance(scenario.ship, world.track().states) / scenario.ship.length)
    assert gaps[0][0] == pytest.approx(1 / 60)
    assert 0 < gaps[0].min() <= gaps[0].max() <= gaps[0][0] + 1e-9
    assert np.ptp(gaps[0][-20:]) < 1e-3
    assert gaps[1].min() == 0


def test_a_ship_that_is_to_undock_starts_at_rest_at_whichever_berth_is_drawn():
    ferry = load_scenario("ferry")
    drawn = [Conditions(tasks=["undock"], random_berth=True).applied(ferry, seed) for seed in range(6)]
    assert all((each.start == each.berth).all() for each in drawn)
    assert len({each.berth_name for each in drawn}) > 1
    shift = Conditions(from_berth="quay_port").applied(ferry)
    assert (shift.start[POSITION].tolist(), shift.goals()[0].berth[0]) == ([54.1, 26], 1.9)


@pytest.mark.parametrize("name", ["M1", "otter", "ferry"])
def test_random_traffic_lies_in_the_way_but_leaves_room_at_both_ends(name):
    conditions = Conditions(random_traffic=["stream", "anchored", "occupied"])
    for seed in range(4):
        case = conditions.applied(load_scenario(name), seed)
        ship, times = case.ship, np.arange(600.0)
        *stream, anchored, occupant = (vessel.passage(times) for vessel in case.traffic)
        way = np.linspace(case.start, case.berth, 30)
        for other in (*stream, anchored):
            gaps = np.array([other.gaps(ship, state).min() for state in way[[0, -1]]])
            assert gaps.min() >= 1.5 * ship.length
            assert (
                np.linalg.norm(other.states[:, None, POSITION] - way[:, POSITION], axis=2).min() < ship.length
            )
        assert occupant.gaps(ship, case.berth)[0] == 0 < occupant.gaps(ship, case.berth)[-1]
        assert case.traffic == conditions.applied(load_scenario(name), seed).traffic


def test_any_traffic_adds_nothing_to_every_kind():
    kinds, scenario = ["stream", "anchored", "occupied"], load_scenario("M1")
    drawn = Conditions(random_traffic=["any", *kinds]).applied(scenario).traffic
    assert drawn == Conditions(random_traffic=kinds).applied(scenario).traffic


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("task: leave", "task: should be 'dock', 'undock' or 'calibrate'"),
        ("task: undock, goals: [dock]", "either a task or goals"),
        ("goals: [{task: undock, berth: pier_west}]", "goals.0: a goal to undock has no berth"),
        ("goals: [{berth: pier}]", "no berth 'pier'"),
        (f"traffic: [{{{BOX}, east: 0.7}}]", "'vessel 1' touches the ship at the start"),
        (
            f"traffic: [{{{BOX}, east: 3, name: A}}, {{{BOX}, east: 5, name: A}}]",
            "two vessels are called 'A'",
        ),
        (f"traffic: [{{{BOX}, east: 3, speed: -1}}]", "traffic.0.speed: should be greater"),
    ],
)
def test_a_bad_task_or_vessel_is_named(tmp_path, keys, message):
    (path := tmp_path / "bad.yaml").write_text(f"{{{PLACE}, {START}, {keys}}}")
    with pytest.raises(InputError, match=f"bad.yaml: .*{message}"):
        load_scenario(path)
