"""`dock-planner plan`: a verified plan for each scenario, or the reason why there is none."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING

import click

from dock_planner.cli import common
from dock_planner.cli.conditions import autopilot_from, params_option
from dock_planner.support.errors import InputError
from dock_planner.support.files import claim_outputs

if TYPE_CHECKING:
    from dock_planner.planning.request import PlanResult
    from dock_planner.planning.trajectory import Trajectory
    from dock_planner.simulation.loop import AutopilotSetup
    from dock_planner.simulation.scenario import Scenario
    from dock_planner.support.arrays import Array

DEADLINE = 8.0  # s; the planner's own, which --help must not wait to import


def _check_deadline(context: click.Context, option: click.Parameter, seconds: float) -> float:
    if not 0 < seconds <= 86400:
        raise click.BadParameter("it must be more than 0 seconds, and at most a day")
    return seconds


@click.command()
@common.scenarios_argument
@common.json_option
@common.out_option("the plan (.json)", required=False)
@common.picture_option
@common.library_option
@params_option
@click.option("--warm-start", type=common.FILE, help="A saved plan that competes with the library's.")
@click.option("--undock", is_flag=True, help="Plan to leave the scenario's berth instead.")
@click.option(
    "--deadline", default=DEADLINE, callback=_check_deadline, help="Seconds allowed for each scenario."
)
def command(
    scenarios: tuple[str, ...],
    as_json: bool,
    out: Path | None,
    picture: Path | None,
    library: Path | None,
    params: Path | None,
    warm_start: Path | None,
    undock: bool,
    deadline: float,
) -> None:
    """Plan a docking, or a departure, for each scenario.

    A scenario is a file, or built in: single_screw, thrusters, otter, ferry, cruiser, and the paper's M1 to
    M4 and A1 to A10. Its first goal is planned, among its traffic. With several, each one's name is added to
    the names of the files written.

    \b
    Example:
      dock-planner plan M2 --out M2.json --picture M2.png
      dock-planner plan ferry --undock --picture out.png
    """
    from dock_planner.planning.plan_file import load_plan, save_plan
    from dock_planner.simulation.scenario import load_scenario

    loaded = [load_scenario(name) for name in scenarios]
    loaded = [scenario.with_tasks("undock") if undock else scenario for scenario in loaded]
    guess = load_plan(warm_start) if warm_start else None
    for scenario in loaded:
        scenario.request()  # refuses a task that has no plan, before any work
        if guess and guess.actuators != (needed := scenario.ship.actuators.names):
            raise InputError(
                f"{warm_start}: actuators: it is a plan for {', '.join(guess.actuators)},"
                f" and the ship of {scenario.name} has {', '.join(needed)}"
            )
    names = [scenario.name for scenario in loaded]
    if out or picture:
        common.require_distinct(names)
    outs, pictures = common.one_each(out, names), common.one_each(picture, names)
    claim_outputs(*outs.values(), *pictures.values())
    all_feasible = True
    planned = _plan_each(loaded, autopilot_from(params, library), guess, deadline)
    results = common.progress(planned, "Planning", len(loaded))
    for given, scenario, result in zip(scenarios, loaded, results, strict=True):
        all_feasible &= result.trajectory is not None
        if as_json:
            common.print_json(_record(given, result))
        else:
            click.echo(_summary(scenario, result))
        if out and result.trajectory:
            save_plan(result.trajectory, outs[scenario.name], scenario.name)
        if picture:
            from dock_planner.report.drawing import save_figure
            from dock_planner.report.plan_picture import draw_plan

            save_figure(draw_plan(scenario, result), pictures[scenario.name])
    common.finish(all_feasible)


def _plan_each(
    scenarios: Sequence[Scenario], autopilot: AutopilotSetup, guess: Trajectory | None, deadline: float
) -> Iterator[PlanResult]:
    """Solves run in a worker, so that there is an answer by the deadline even if the solver hangs."""
    from dock_planner.planning.worker import Worker

    tuning = autopilot.replanner.tuning.planner
    for _, group in groupby(scenarios, lambda scenario: (scenario.ship, scenario.harbour.water)):
        alike = list(group)
        with Worker(alike[0].ship, alike[0].harbour, autopilot.library, deadline=deadline) as worker:
            worker.started.result()
            for scenario in alike:
                yield worker.submit(replace(scenario.request(), current_plan=guess, tuning=tuning)).result()


def _record(scenario: str, result: PlanResult) -> dict[str, object]:
    record: dict[str, object] = {"scenario": scenario, "status": result.status.value}
    record |= {"solve_time": result.solve_time, "attempts": result.attempts}
    if (plan := result.trajectory) is None:
        return record | {"reason": result.reason}
    record |= {"warm_start": result.warm_start_name, "actuators": plan.actuators}
    return record | {"t": plan.times, "state": plan.states, "control": plan.controls}


def _summary(scenario: Scenario, result: PlanResult) -> str:
    took = f"{result.solve_time * 1e3:.0f} ms"
    if (plan := result.trajectory) is None:
        return f"{scenario.name}: no plan ({result.status.value}) after {took}\n  {result.reason}"
    most = zip(scenario.ship.actuators, abs(plan.controls).max(axis=0), strict=True)
    used = [
        f"{each.name} {value * each.unit.shown[1]:.3g} {each.unit.shown[0]}"
        for each, value in most
        if not each.all_round
    ]
    clearance = scenario.harbour.clearance(scenario.ship, plan.states).min()
    origin = f"{result.warm_start_name}, attempt {result.attempts}" if result.attempts else "already there"
    berth, passages = scenario.goals()[0].berth, [each.passage(plan.times) for each in scenario.traffic]
    place = "open water" if berth is None else scenario.itinerary[0].berth or scenario.berth_name
    lines = [
        f"{scenario.name}: a verified plan to {place} in {took} ({origin})",
        f"duration   {plan.duration:.0f} s, never nearer than {clearance:.2f} m to the shore",
        f"controls   up to {', '.join(used)}",
        _ending(scenario, plan.states[-1], berth),
    ]
    if passages:
        gap, name = min((each.gaps(scenario.ship, plan.states).min(), each.name) for each in passages)
        lines.append(f"traffic    never nearer than {gap:.2f} m, to {name}")
    return "\n  ".join(lines)


def _ending(scenario: Scenario, end: Array, berth: Array | None) -> str:
    from dock_planner.ship.state import X, Y, state_error

    if berth is None:
        room = scenario.harbour.clearance(scenario.ship, end)
        return f"ends at    north {end[X]:.1f}, east {end[Y]:.1f}, {room:.2f} m from the shore"
    along, surge, across, sway, heading, yaw_rate = state_error(end, berth)
    return (
        f"end error  {along:+.3f} m along, {across:+.3f} m across, {math.degrees(heading):+.1f}°;"
        f" {surge:+.3f} m/s surge, {sway:+.3f} m/s sway, {math.degrees(yaw_rate):+.2f}°/s"
    )
