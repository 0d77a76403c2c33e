"""`plan`, `offline`, `library`, `envelope` and `benchmark`."""

import re
from pathlib import Path

import numpy as np
import pytest
import yaml
from console import PLACE, invoke, json_lines
from distributed import LocalCluster

from dock_planner.planning.comparisons import paper
from dock_planner.planning.plan_file import load_plan
from dock_planner.planning.warm_starts.library import BUILT_IN, Library, fingerprint, load_library
from dock_planner.ship.ship_file import load_ship
from dock_planner.simulation.scenario import load_scenario

GALE = PLACE + "start: {north: 16, east: -3, heading_deg: 180}\nwind: {speed: 15, from_deg: 270}\n"


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("gale.yaml").write_text(GALE)


def is_picture(name):
    return Path(name).read_bytes().startswith(b"\x89PNG")


@pytest.mark.slow
def test_plan_answers_each_scenario_and_fails_if_one_has_no_plan():
    result = invoke("plan M1 gale.yaml --json --out p.json --picture p.png")
    found, refused = json_lines(result)
    assert result.exit_code == 1
    assert (found["scenario"], found["status"], found["t"][0]) == ("M1", "feasible", 0)
    assert load_plan(Path("p_M1.json")).states == pytest.approx(np.array(found["state"]), abs=1e-8)
    assert (refused["scenario"], refused["status"]) == ("gale.yaml", "wind_too_strong")
    assert found["actuators"] == ["rudder", "propeller"]
    assert "state" not in refused
    assert not Path("p_gale.json").exists()
    assert is_picture("p_M1.png")
    assert is_picture("p_gale.png")


@pytest.mark.slow
def test_plan_prints_a_summary_and_takes_a_saved_plan_as_its_warm_start():
    assert invoke("plan M2 --out M2.json").exit_code == 0
    result = invoke("plan M2 --warm-start M2.json")
    assert "M2: a verified plan to pier_west" in result.stdout
    assert "current plan, attempt 1" in result.stdout


@pytest.mark.slow
def test_plan_serves_any_vessel_and_refuses_its_plan_as_another_ships_warm_start():
    result = invoke("plan ferry --out ferry.json --picture ferry.png")
    assert re.search(r"up to fore [\d.]+ %, aft [\d.]+ %", result.stdout)
    assert is_picture("ferry.png")
    refused = invoke("plan M1 --warm-start ferry.json")
    assert refused.exit_code == 2
    assert "ferry.json: actuators: it is a plan for fore, fore_angle, aft, aft_angle" in refused.stderr


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("plan M1 missing.yaml --json", "missing.yaml"),
        ("plan M1 --library gale.yaml", "not a warm-start library"),
        ("plan gale.yaml --out gale.yaml", "would be lost"),
        ("plan M1 M1 --out both.json", "same name"),
        ("plan M1 --deadline nan", "--deadline"),
        ("envelope M1 --max-wind -1", "--max-wind"),
        ("library show canal_basin", "the built-in names are inukai_pond"),
        ("library build --out gale.yaml", "not a warm-start library"),
        ("library build --out new.npz --max-wind nan", "--max-wind"),
        ("library build --out new.npz --berth quay", "no berth 'quay'"),
    ],
)
def test_bad_input_is_named_and_nothing_is_lost(line, words):
    result = invoke(line)
    assert (result.exit_code, result.stdout) == (2, "")
    assert words in result.stderr
    assert Path("gale.yaml").read_text() == GALE


def test_offline_saves_what_it_found_and_says_that_it_fell_short():
    result = invoke("offline M1 --evaluations 64 --out off.json")
    assert result.exit_code == 1
    assert load_plan(Path("off.json")).states[0, [0, 2]].tolist() == [16.5, -7.5]


@pytest.mark.long
def test_a_library_is_built_on_a_cluster_and_shown():
    with LocalCluster(n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster:
        built = invoke(
            f"library build --points 1 --max-wind 0.2 --out one.npz --cluster {cluster.scheduler_address}"
        )
    assert built.exit_code == 0
    assert "Solving: 0 of 1; about 2 s left" in built.stderr
    (label,) = json_lines(invoke("library show one.npz --json --picture one.png"))
    assert (label["harbour"], label["tried"], label["plans"]) == ("inukai_pond", 1, 1)
    assert is_picture("one.png")
    assert label["no_plan"] == []


def test_the_built_in_library_is_shown_by_name_with_each_situation_that_has_no_plan():
    shown = invoke("library show").stdout
    assert "12 to 30 m out in wind up to 1.5 m/s, and second tries from close in, in up to 2 m/s" in shown
    assert shown.endswith("to 2.00 m/s\n")
    (label,) = json_lines(invoke("library show inukai_pond --json --picture pond.svg"))
    missed = label["no_plan"]
    assert len(missed) == label["tried"] - label["plans"] > 0
    assert f"no plan ({len(missed)})" in Path("pond.svg").read_text()
    assert np.median([each["wind"]["speed"] for each in missed]) > 1
    for each in missed[:5]:
        Path("missed.yaml").write_text(PLACE + yaml.safe_dump(each))
        assert load_scenario("missed.yaml").start[0] == each["start"]["north"]  # and so it is afloat


def test_a_library_whose_ship_is_not_at_hand_is_shown_without_its_gaps():
    library = load_library(BUILT_IN / "inukai_pond.npz")
    Path("away").mkdir()
    Path("away/mine.yaml").write_text("based_on: esso_osaka_3m\nwindage: {side_area: 0.6}")
    changes = {"ship_fingerprint": fingerprint(load_ship("away/mine.yaml")), "finished": (0,)}
    Library.of(library.label.model_copy(update=changes), []).save(Path("mine.npz"))
    unknown = invoke("library show mine.npz --picture mine.png")
    assert "give --ship" in unknown.stderr
    assert "No plan" not in unknown.stdout
    assert "No plan  1 of 1" in invoke("library show mine.npz --ship away/mine.yaml").stdout
    assert invoke("library show mine.npz --ship otter").exit_code == 2


def test_the_envelope_ends_between_a_breeze_and_a_gale():
    breeze = json_lines(invoke("envelope M1 --directions 2 --speeds 1 --max-wind 0.4 --jobs 1 --json"))
    assert [(row["from_deg"], row["limit"]) for row in breeze] == [(0, 0.4), (180, 0.4)]
    result = invoke("envelope M1 --directions 1 --speeds 1 --max-wind 20 --jobs 1 --picture rose.png")
    assert result.exit_code == 0
    assert result.stdout.splitlines()[-1].split()[2:] == ["-", "0"]
    assert "Directions: 0 of 1; about 1 s left" in result.stderr
    assert is_picture("rose.png")


@pytest.mark.long
def test_the_benchmark_sets_its_figures_beside_the_papers(monkeypatch):
    monkeypatch.setattr(paper, "PUBLISHED", {name: paper.PUBLISHED[name] for name in ("M1", "M3")})
    speed, linear, online = invoke("benchmark --starts 1").stdout.strip().split("\n\n")
    assert "| default | 1 of 1 |" in speed
    # It solves four random starts in five, and rounding decides which. With no plan there is no duration.
    assert re.search(r"\| plain baseline \| (1 of 1 .* \d+|0 of 1 .* -) \|$", speed, re.MULTILINE)
    assert all(
        f"| no library, {name} | 1 of 1 |" in speed
        for name in ("single_screw", "thrusters", "otter", "ferry")
    )
    assert "| 162 / 0.48 |" in linear
    assert "| 231 / 6.09 |" in online and online.splitlines()[-1].startswith("| feasible | 1 of 1 |")
    assert linear.splitlines()[-1].startswith("| feasible | 2 of 2 |")


def test_the_benchmarks_baseline_solves_the_case_that_its_warm_start_was_found_for():
    lines = {line["method"]: line for line in json_lines(invoke("benchmark M1 --no-paper --json"))}
    assert lines["plain baseline"]["duration"] == pytest.approx(
        paper.PUBLISHED["M1"].offline.duration, rel=0.2
    )


def test_the_benchmark_has_a_row_for_a_method_that_solves_nothing():
    table = invoke("benchmark gale.yaml --no-paper").stdout
    assert re.search(r"\| plain baseline \| 0 of 1 .* - \|$", table, re.MULTILINE)
