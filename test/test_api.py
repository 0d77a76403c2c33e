import re
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import dock_planner
from dock_planner.cli.main import VERBS
from dock_planner.harbour.harbour import load_harbour
from dock_planner.ship.particulars import Ship
from dock_planner.ship.ship_file import load_ship
from dock_planner.simulation.scenario import ScenarioFile
from dock_planner.simulation.traffic import VesselEntry
from dock_planner.support.documents import Schema

DOCS = Path(__file__).parents[1] / "docs"


def page(name):
    return (DOCS / name).read_text(encoding="utf-8")


def examples(name, language):
    return re.findall(f"```{language}\n(.*?)```", page(name), re.DOTALL)


def keys(schema):
    for name, field in schema.model_fields.items():
        yield name
        if isinstance(field.annotation, type) and issubclass(field.annotation, Schema):
            yield from keys(field.annotation)


@pytest.mark.slow
def test_the_manuals_example_plans_docks_and_draws(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    exec(examples("api.md", "python")[0], names)
    assert names["result"].status == "feasible"
    assert names["run"].docked
    assert (names["run"].scenario.seed, names["run"].scenario.simulation.sensor_delay) == (1, 0.1)
    assert all((tmp_path / name).read_bytes().startswith(b"\x89PNG") for name in ("plan.png", "run.png"))


def test_the_manuals_autopilot_gives_orders():
    names = {}
    exec(examples("api.md", "python")[1], names)
    assert names["autopilot"].phase == "approach"
    assert set(names["orders"]) == {"port", "starboard"} and any(names["orders"].values())


def test_no_plan_is_a_result_that_can_be_drawn():
    gale = dock_planner.load_scenario("M1").with_wind(np.array([0.0, 30.0]))
    result = dock_planner.plan(gale, deadline=2)
    assert (result.status, result.trajectory) == ("wind_too_strong", None)
    assert "wind" in dock_planner.plot(gale, result).get_suptitle()


def test_bad_input_raises_one_kind_of_error():
    scenario = dock_planner.load_scenario("M1")
    with pytest.raises(dock_planner.InputError, match="did you mean 'model_error'"):
        dock_planner.simulate(scenario, model_eror=0.2)
    with pytest.raises(dock_planner.InputError, match="seed"):
        dock_planner.simulate(scenario, seed=-1)
    for function in (dock_planner.plan, dock_planner.simulate):
        with pytest.raises(dock_planner.InputError, match="load_scenario"):
            function("M1")
    with pytest.raises(dock_planner.InputError, match="on land"):
        dock_planner.simulate(replace(scenario, start=scenario.start + 100))


@pytest.mark.parametrize(
    ("vary", "cause"),
    [
        (lambda s: replace(s, start=np.full(6, np.nan)), "start must be 6 finite numbers"),
        (lambda s: replace(s, start=[16.5, -7.5]), "start must be 6 finite numbers"),
        (lambda s: replace(s, start="here"), "start must be 6 finite numbers"),
        (lambda s: replace(s, berth=[np.inf] * 6), "berth must be 6 finite numbers"),
        (lambda s: s.with_wind([1, 2, 3], -1), "wind must be 2 finite numbers"),
        (lambda s: s.with_wind([np.nan, 0]), "wind must be 2 finite numbers"),
        (lambda s: s.with_wind([1, 0], -1), "gustiness must not be negative"),
    ],
)
def test_a_malformed_variant_is_bad_input_to_simulate_and_a_bad_request_to_plan(vary, cause):
    scenario = vary(dock_planner.load_scenario("M1"))
    with pytest.raises(dock_planner.InputError, match=cause):
        dock_planner.simulate(scenario)
    result = dock_planner.plan(scenario)
    assert result.status == "bad_request"
    assert cause in result.reason


def test_a_wind_must_be_given_in_numbers():
    with pytest.raises(dock_planner.InputError, match="must be numbers"):
        dock_planner.load_scenario("M1").with_wind([1, 0], "strong")


def test_a_start_may_be_a_list():
    start = [16.5, 0, -7.5, 0, 2.1, 0]
    run = dock_planner.simulate(replace(dock_planner.load_scenario("M1"), start=start), time_limit=1)
    assert run.track.states[0].tolist() == start


def test_the_api_is_imported_only_when_used():
    script = "import sys, dock_planner; print('numpy' in sys.modules, dock_planner.Run.__name__)"
    assert subprocess.check_output([sys.executable, "-c", script], text=True, timeout=60) == "False Run\n"


def test_the_manual_names_every_export_command_and_key():
    assert [name for name in dock_planner.__all__ if f"`{name}" not in page("api.md")] == []
    assert all(hasattr(dock_planner, name) for name in dock_planner.__all__)
    assert [verb for verb in VERBS if f"| `{verb}` |" not in page("commands.md")] == []
    text = page("files.md") + page("simulation.md")
    every_key = [key for schema in (Ship, ScenarioFile) for key in keys(schema)]
    assert [key for key in every_key if not re.search(f"`{key}[`:]", text)] == []


def test_the_manuals_files_load(tmp_path):
    *whole, curves, rudders = examples("files.md", "yaml")
    twin = f"based_on: cruiser\n{rudders}"
    for name, text in zip(
        ("scenario.yaml", "harbour.yaml", "fendered.yaml", "ship.yaml", "twin.yaml", "curved.yaml"),
        (*whole, twin, curves),
        strict=True,
    ):
        (tmp_path / name).write_text(text, encoding="utf-8")
    assert dock_planner.load_scenario(tmp_path / "scenario.yaml").wind.gustiness == 0.2
    assert list(load_harbour(tmp_path / "harbour.yaml").berths) == ["quay"]
    assert load_harbour(tmp_path / "fendered.yaml").fits(load_ship("otter")) == {"quay": True}
    assert load_ship(tmp_path / "ship.yaml").actuators.names == ("port", "starboard", "bow")
    assert load_ship(tmp_path / "curved.yaml").thrusters["port"].curve
    assert "rudder" in load_ship(tmp_path / "twin.yaml").actuators.names


def test_a_plan_leaves_the_berth_or_goes_round_the_scenarios_traffic():
    scenario = dock_planner.load_scenario("M1")
    states = dock_planner.plan(scenario.with_tasks("undock")).trajectory.states
    assert states[0, [0, 2]] == pytest.approx([-0.5, -0.5])
    assert scenario.harbour.clearance(scenario.ship, states[-1]) >= 3

    straight = dock_planner.plan(scenario).trajectory
    north, _, east, *_ = straight.states_at(straight.duration / 3)
    anchored = VesselEntry(length=2, beam=1, north=north, east=east, heading_deg=0)
    plan = dock_planner.plan(scenario.with_traffic(anchored)).trajectory
    assert anchored.passage(plan.times).gaps(scenario.ship, plan.states).min() > 0.6
    with pytest.raises(dock_planner.InputError, match="a calibration has no plan"):
        dock_planner.plan(scenario.with_tasks("calibrate"))
