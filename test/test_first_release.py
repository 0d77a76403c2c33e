"""The commands, parameters and program that the manual has shown since version 0.1.0 keep working."""

from pathlib import Path

import click
import pytest
import yaml

from dock_planner.cli.main import command
from dock_planner.ros.parameters import declarations, load_parameters

ANY = -1  # number of values
RELEASE = Path(__file__).parent / "fixtures/first_release"
COMMANDS, PARAMETERS = (
    yaml.safe_load((RELEASE / f"{name}.yaml").read_text()) for name in ("commands", "parameters")
)


def dotted(tree, prefix=""):
    for key, value in tree.items():
        yield from dotted(value, f"{prefix}{key}.") if isinstance(value, dict) else [(prefix + key, value)]


@pytest.mark.parametrize("words", COMMANDS)
def test_a_command_takes_all_that_it_took_and_demands_no_more(words):
    found = command
    for word in words.split():
        found = found.get_command(None, word)
    takes = {}
    for place, parameter in enumerate(found.params):
        is_option = isinstance(parameter, click.Option)
        names = parameter.opts + parameter.secondary_opts if is_option else [f"argument {place}"]
        takes |= dict.fromkeys(names, 0 if is_option and parameter.is_flag else parameter.nargs)
        assert not parameter.required or set(names) & set(COMMANDS[words])
    assert not [name for name, count in COMMANDS[words].items() if takes.get(name) not in (count, ANY)]


@pytest.mark.parametrize("node", PARAMETERS)
def test_a_node_reads_every_parameter_and_keeps_its_default(node):
    released = dict(dotted(PARAMETERS[node]["ros__parameters"]))
    for sources in ([RELEASE / "parameters.yaml"], ["bag:=/bag", "scenario:=M1"]):
        settings, _ = load_parameters(node, f"/{node}", sources)
        values = {name: value for name, value, _ in declarations(settings)}
        if "scenario" in values:
            values["scenario"] = Path(values["scenario"]).stem
        assert {name: values[name] for name in released} == released


@pytest.mark.slow
def test_the_program_in_its_manual_plans_docks_and_draws(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    exec((RELEASE / "program.txt").read_text(), names)
    scenario, result, run = names["scenario"], names["result"], names["run"]
    assert (result.status, run.docked, run.outcome, run.contact_time) == ("feasible", True, "docked", None)
    assert result.trajectory.controls_at(1.0).shape == (2,) and run.track.controls.shape[1] == 2
    assert run.end_error.shape == (6,) and len(run.track.wind) == len(run.track.times)
    assert scenario.with_wind([1.0, 0.0]).wind.at(0.0).tolist() == [1, 0]
    assert all((tmp_path / name).read_bytes().startswith(b"\x89PNG") for name in ("plan.png", "run.png"))
