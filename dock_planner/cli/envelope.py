"""`dock-planner envelope`: the paper's go/no-go advice, as a wind rose."""

from __future__ import annotations

import math
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import click

from dock_planner.cli import common
from dock_planner.support.files import claim_outputs

if TYPE_CHECKING:
    from dock_planner.simulation.scenario import Scenario
    from dock_planner.support.arrays import Array


@click.command()
@click.argument("scenario")
@click.option(
    "--max-wind", type=float, show_default="2 for the paper's ship", help="Strongest wind to try (m/s)."
)
@click.option("--speeds", type=click.IntRange(1, 100), default=8, help="Speeds to try, besides a calm.")
@click.option("--directions", type=click.IntRange(1, 360), default=12, help="Directions to try.")
@common.json_option
@common.picture_option
@common.library_option
@common.jobs_option
@common.cluster_option
def command(
    scenario: str,
    max_wind: float | None,
    speeds: int,
    directions: int,
    as_json: bool,
    picture: Path | None,
    library: Path | None,
    jobs: int | None,
    cluster: str | None,
) -> None:
    """Find the steady winds in which there is a plan.

    The start and the berth are the scenario's. The status is 1 only if no wind at all has a plan.

    \b
    Example:
      dock-planner envelope M1 --picture rose.png
    """
    import numpy as np

    from dock_planner.planning.envelope import USUAL_SECONDS, Envelope, strongest_wind
    from dock_planner.simulation.planners import planner_for
    from dock_planner.simulation.scenario import load_scenario
    from dock_planner.support.parallel import processes_for, run_parallel

    if max_wind is not None and not 0 < max_wind <= 200:
        raise click.BadParameter("it must be more than 0, and at most 200", param_hint="--max-wind")
    case = load_scenario(scenario)
    claim_outputs(picture)
    winds = np.linspace(0, max_wind or strongest_wind(case.ship), speeds + 1)
    angles = np.linspace(0, math.tau, directions, endpoint=False)
    if not cluster:
        planner_for(case, library)  # so that compiling is over before the work is timed
    each = USUAL_SECONDS * len(winds) / min(processes_for(jobs), directions)
    rows = run_parallel(partial(_row, case, library, winds), angles.tolist(), jobs=jobs, cluster=cluster)
    counted = common.progress(rows, "Directions", directions, usual=lambda done: done * each)
    envelope = Envelope(angles, winds, np.array(list(counted)))

    if not as_json:
        click.echo(f"{case.name}: seconds to dock, by the wind's direction and speed (m/s); - is no plan")
        click.echo("from" + "".join(f"{speed:7.3g}" for speed in winds) + "   go up to")
    bearings = np.degrees(angles).round(6)
    for angle, durations, limit in zip(bearings, envelope.durations, envelope.limits, strict=True):
        if as_json:
            common.print_json({"from_deg": angle, "limit": limit, "speeds": winds, "durations": durations})
        else:
            cells = "".join(f"{duration:7.0f}" for duration in durations) + f"{limit:11.3g}"
            click.echo(f"{angle:3.0f}°" + cells.replace("nan", "  -"))
    if picture:
        from dock_planner.report.drawing import save_figure
        from dock_planner.report.wind_rose import draw_wind_rose

        save_figure(draw_wind_rose(case, envelope), picture)
    common.finish(bool(np.isfinite(envelope.durations).any()))


def _row(scenario: Scenario, library: Path | None, speeds: Array, direction: float) -> Array:
    from dock_planner.planning.envelope import durations_in
    from dock_planner.simulation.planners import planner_for

    return durations_in(planner_for(scenario, library), scenario.request(), direction, speeds)
