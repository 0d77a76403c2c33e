import json
from itertools import islice
from pathlib import Path

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from dock_planner.harbour.frame import Frame
from dock_planner.harbour.harbour import Harbour, load_harbour
from dock_planner.planning.offline import library_build
from dock_planner.planning.offline.library_build import build_library, parts_of, points_done
from dock_planner.planning.plan_file import load_plan, save_plan
from dock_planner.planning.planner import Planner
from dock_planner.planning.request import PlanRequest
from dock_planner.planning.site import Site
from dock_planner.planning.trajectory import Trajectory
from dock_planner.planning.warm_starts.blend import blended
from dock_planner.planning.warm_starts.library import (
    BUILT_IN,
    QUANTA,
    Library,
    Recipe,
    features,
    fingerprint,
    load_library,
)
from dock_planner.ship.ship_file import load_ship
from dock_planner.support.errors import InputError

FORMATS = Path(__file__).parents[1] / "fixtures" / "formats"
POND = BUILT_IN / "inukai_pond.npz"


@pytest.fixture(scope="module")
def library():
    return load_library(POND)


@st.composite
def trajectories(draw, actuators=("rudder", "propeller")):
    count, random = draw(st.integers(2, 30)), np.random.default_rng(draw(st.integers(0, 2**32)))
    times = np.append(0, random.uniform(0.1, 9, count - 1).cumsum())
    states, controls = random.normal(0, 30, (count, 6)), random.normal(0, 9, (count, len(actuators)))
    return Trajectory(times, states, controls, random.normal(size=2), actuators, random.normal(size=2))


def test_the_built_in_library_is_finished_small_and_for_the_built_in_pond(library, ship, pond):
    assert points_done(library.label) == library.label.recipe.points
    assert library.label.recipe == Recipe(points=2400)
    assert POND.stat().st_size < 5e6
    assert library.suits(Site(ship, pond, pond.berth("pier_west")))


def test_an_entry_is_nearest_to_its_own_situation_from_any_knot(library):
    entry = library.entries()[40]
    for knot in (0, 7):
        near = library.neighbours(entry.states[knot], entry.wind, 3)
        assert (near.distances[0], near.entries[0]) == (pytest.approx(0), 40)
        assert (library.rest(near.rows[0]).states == entry.states[knot:]).all()
        assert 1 < len(set(near.entries)) == len(near.entries)


def run_in(abeam, rudder):
    """From 20 m astern of the berth and that far abeam, in 100 s."""
    left = np.linspace(1, 0, 21)
    states = np.outer(left, [-20, 0, abeam, 0, 0, 0])
    return Trajectory(100 * (1 - left), states, np.tile([rudder, 5.0], (21, 1)), np.zeros(2))


@pytest.mark.parametrize("abeam", [1.0, 1.4, 2.5])
def test_neighbours_of_one_kind_correct_an_entry_to_first_order(library, ship, abeam):
    """Their rudder grows by 0.05 for each metre abeam. One of another kind is no guide."""
    entries = [run_in(each, 0.05 * each) for each in (0.0, 1.0, 2.0)] + [run_in(0.6, -0.4)]
    small = Library.of(library.label, entries)
    near = small.neighbours(np.array([-20, 0, abeam, 0, 0, 0]), np.zeros(2), 20)
    guess = blended(small, near, ship.actuators)
    assert guess.duration == pytest.approx(100)
    assert guess.states_at(50.0)[[0, 2]] == pytest.approx([-10, abeam / 2], abs=0.04)
    assert guess.controls == pytest.approx(np.tile([0.05 * abeam, 5], (len(guess.times), 1)), abs=0.005)


def test_ranking_knows_the_wind_and_that_headings_wrap():
    def apart(heading, wind):
        states = np.array([[-15, 0.2, 0, 0, 3.14, 0], [-15, 0.2, 0, 0, heading, 0]])
        return np.linalg.norm(np.diff(features(states, np.array([[0, 0], wind])), axis=0))

    assert apart(-3.14, [0, 0]) < 0.1 < apart(3.0, [0, 0]) < apart(3.14, [1, 0])


@settings(max_examples=20)
@given(entries=st.lists(trajectories(), max_size=4))
def test_a_library_comes_back_from_its_file(library, tmp_path_factory, entries):
    path, label = (
        tmp_path_factory.mktemp("library") / "saved",
        library.label.model_copy(update={"finished": (len(entries),)}),
    )
    Library.of(label, entries).save(path)
    loaded = load_library(path)
    assert loaded.label == label
    for saved, found in zip(entries, loaded.entries(), strict=True):
        assert (np.abs(found.states - saved.states) <= QUANTA[1:7]).all()
        assert (found.wind == saved.wind).all()


@settings(max_examples=20)
@given(plan=trajectories(("fore", "fore_angle", "aft")))
def test_a_plan_comes_back_from_its_file(tmp_path_factory, plan):
    path = tmp_path_factory.mktemp("plan") / "plan.json"
    save_plan(plan, path, "somewhere")
    for name, table in vars(load_plan(path)).items():
        assert table == pytest.approx(getattr(plan, name), abs=1e-9)


def test_opens_the_first_formats():
    library, plan = load_library(FORMATS / "library_v1.npz"), load_plan(FORMATS / "plan_v1.json")
    assert library.label.harbour == "inukai_pond"
    assert np.abs([entry.states[-1] for entry in library.entries()]).max() < 0.05
    assert plan.states[-1, [0, 2]] == pytest.approx([-0.5, -0.5], abs=0.05)


def test_the_first_formats_are_for_a_single_screw_in_still_water(ship, pond):
    library, plan = load_library(FORMATS / "library_v1.npz"), load_plan(FORMATS / "plan_v1.json")
    assert library.suits(Site(ship, pond, pond.berth("pier_west")))
    assert plan.actuators == library.entries()[0].actuators == ("rudder", "propeller")
    assert not plan.current.any()


def test_opens_the_second_formats():
    library, plan = load_library(FORMATS / "library_v2.npz"), load_plan(FORMATS / "plan_v2.json")
    otter, cove = load_ship("otter"), load_harbour("boathouse_cove")
    assert library.suits(Site(otter, cove, cove.berth("slip")))
    assert (library.label.tempo, library.entries()[0].actuators) == (2, ("port", "starboard"))
    assert plan.actuators == ("fore", "fore_angle", "aft", "aft_angle")
    assert plan.current.tolist() == [0, 0.1]


def test_a_first_library_serves_a_ship_whose_tempo_is_not_froudes(ship, pond):
    """With twice the revolutions, the paper's ship is twice as quick."""
    quick = ship.model_copy(update={"limits": ship.limits.times(propeller=2, plan_propeller=2)})
    stored, site = load_library(FORMATS / "library_v1.npz"), Site(quick, pond, pond.berth("pier_west"))
    stored.label = stored.label.model_copy(update={"ship_fingerprint": fingerprint(quick, version=1)})
    assert site.frame.scale.tempo == 2
    assert stored.suits(site)
    before, after = stored.entries()[0], stored.at_tempo_of(site).entries()[0].out_of(site.frame)
    for name, table in vars(before.out_of(Frame.at(site.frame.origin, quick))).items():
        assert getattr(after, name) == pytest.approx(table)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"version": 1}, "actuators: needs `version` 2"),
        ({"version": 3}, "version"),
        ({"actuators": ["port"]}, "control: each row needs a value for each of 1"),
    ],
)
def test_a_plan_whose_parts_disagree_is_refused(tmp_path, change, words):
    (tmp_path / "odd.json").write_text(
        json.dumps(json.loads((FORMATS / "plan_v2.json").read_text()) | change)
    )
    with pytest.raises(InputError, match=f"odd.json.*{words}"):
        load_plan(tmp_path / "odd.json")


@pytest.mark.parametrize("load", [load_library, load_plan])
@pytest.mark.parametrize(
    "content", [None, b"", b"[1, 2]", b'{"version": 2}', POND.read_bytes()[:2000]], ids=range(5)
)
def test_a_missing_or_damaged_file_is_named(tmp_path, load, content):
    if content is not None:
        (tmp_path / "damaged").write_bytes(content)
    with pytest.raises(InputError, match="damaged"):
        load(tmp_path / "damaged")


@pytest.mark.parametrize(
    "change",
    [{"counts": np.array([3])}, {"winds": np.array([None])}, {"steps": np.zeros(3)}, {"label": np.zeros(3)}],
    ids=["sizes", "pickled", "shape", "label"],
)
def test_arrays_that_do_not_fit_are_refused(tmp_path, change):
    np.savez(tmp_path / "odd.npz", **{**np.load(FORMATS / "library_v1.npz"), **change})
    with pytest.raises(InputError, match=r"odd\.npz: not a warm-start library"):
        load_library(tmp_path / "odd.npz")


def test_a_library_for_another_ship_or_harbour_is_recognised(ship, pond):
    for other in (ship.model_copy(update={"draught": 0.25}), load_ship("esso_thrusters")):
        with pytest.raises(InputError, match="another ship"):
            Planner(other, pond, POND)
    with pytest.raises(InputError, match="another harbour"):
        Planner(ship, Harbour("silted", pond.water.difference(shapely.box(8, 0, 9, 1)), pond.berths), POND)


@pytest.mark.parametrize("points", [1, 5, 100, 1600])
def test_the_parts_of_a_build_cover_each_point_once(points):
    assert [number for parts in parts_of(points) for part in parts for number in part] == list(range(points))


@pytest.mark.slow
def test_an_interrupted_build_resumes_to_the_same_library(ship, pond, approach, tmp_path, monkeypatch):
    monkeypatch.setattr(library_build, "ANCHOR_SEARCH", library_build.Search(evaluations=200, steps=4))
    monkeypatch.setattr(library_build, "FIRST_ROUND", 1)

    def build(name, recipe=Recipe(points=3, wind=0.3)):  # noqa: B008
        return build_library(ship, pond, approach.berth, recipe, tmp_path / name, jobs=1)

    *_, whole = build("whole.npz")
    assert [points_done(each.label) for each in islice(build("cut.npz"), 3)] == [0, 1, 2]
    assert [points_done(each.label) for each in build("cut.npz")] == [2, 3]
    assert len(whole) >= 2
    assert (np.load(tmp_path / "cut.npz")["steps"] == np.load(tmp_path / "whole.npz")["steps"]).all()
    entry = whole.entries()[0]
    site = Site(ship, pond, approach.berth)
    request = PlanRequest(
        site.frame.states_out(entry.states[0]), approach.berth, site.frame.wind_out(entry.wind)
    )
    assert Planner(ship, pond, tmp_path / "cut.npz").plan(request).warm_start_name == "library entry 0"

    with pytest.raises(InputError, match="another ship, berth or grid"):
        next(build("cut.npz", Recipe(points=4)))
