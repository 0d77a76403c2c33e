"""`dock-planner campaign`."""

import math
from pathlib import Path
from typing import TYPE_CHECKING

import click

from dock_planner.cli import common
from dock_planner.cli.conditions import (
    autopilot_from,
    condition_options,
    conditions_from,
    params_option,
    repeat_command,
)
from dock_planner.support.files import claim_outputs

if TYPE_CHECKING:
    from dock_planner.simulation.campaign import Tally

FEWEST_RUNS = 20  # by default


@click.command("campaign")
@common.scenarios_argument
@click.option(
    "--runs",
    type=click.IntRange(1, 100_000),
    show_default=f"one a scenario, at least {FEWEST_RUNS}",
    help="Runs in all.",
)
@common.seed_option
@common.jobs_option
@common.cluster_option
@common.log_dir_option
@common.picture_option
@common.json_option
@common.library_option
@params_option
@condition_options
def command(
    scenarios: tuple[str, ...],
    runs: int | None,
    seed: int,
    jobs: int | None,
    cluster: str | None,
    log_dir: Path | None,
    picture: Path | None,
    as_json: bool,
    library: Path | None,
    params: Path | None,
    **options: object,
) -> None:
    """Measure how often the ship docks, over many seeded runs.

    The runs take the scenarios in turn, and their seeds count up from --seed. Each one that fails is printed
    with the command that repeats it alone.

    \b
    Example:
      dock-planner campaign M1 --runs 40 --random-start 12 30 --random-wind 1 --gust 0.3 --picture runs.png
      dock-planner campaign ferry --random-berth --random-start 25 50 --random-current 0.1
      dock-planner campaign otter --task undock --random-berth --random-traffic any
      dock-planner campaign otter --berth charger --plain-gnss --lidar --wrong-map all
    """
    from dock_planner.simulation.campaign import Tally, log_path, run_campaign
    from dock_planner.simulation.scenario import load_scenario
    from dock_planner.simulation.track import log_files

    conditions, loaded = conditions_from(options), {name: load_scenario(name) for name in scenarios}
    names = [scenarios[index % len(scenarios)] for index in range(runs or max(len(scenarios), FEWEST_RUNS))]
    cases = [conditions.applied(loaded[name], seed + index) for index, name in enumerate(names)]
    autopilot = autopilot_from(params, library)
    logs = [path for case in cases if log_dir for path in log_files(log_path(case, log_dir))]
    claim_outputs(*logs, picture)
    results = run_campaign(cases, autopilot, jobs=jobs, cluster=cluster, log_dir=log_dir)
    summaries = []
    for index, summary in enumerate(common.progress(results, "Sailing", len(cases))):
        summaries.append(summary)
        name, case = names[index], cases[index]
        repeat = repeat_command(name, summary.seed, {**options, "library": library, "params": params})
        if as_json:
            record = {"scenario": name, "berth": case.berth_name, **summary.record()}
            common.print_json(record | {"repeat": repeat})
        elif not summary.verdict.is_success or summary.false_alarms:
            heading = f"{case.name} at {case.berth_name}, seed {summary.seed}: {summary}"
            click.echo("\n  ".join([heading, *summary.describe_events(), repeat]))

    tally = Tally(summaries)
    if as_json:
        common.print_json(tally.record())
    else:
        _print(tally)
    if picture:
        from dock_planner.report.campaign_picture import campaign_figure
        from dock_planner.report.drawing import save_figure

        save_figure(campaign_figure(cases, tally), picture)
    common.finish(tally.rate == 1)


def _print(tally: "Tally") -> None:
    from dock_planner.simulation.summary import describe_errors

    verdicts = [f"{count} {verdict.replace('_', ' ')}" for verdict, count in tally.verdicts.items() if count]
    rows = {"runs": ", ".join(verdicts)}
    if tally.sailed:
        rows["least clearance"] = f"{tally.clearance:.2f} m"
        rows["median reversals"] = f"{tally.reversal_rate:.1f} a minute"
        rows["false alarms"] = f"in {tally.false_alarms} of {len(tally.sailed)} runs"
    if math.isfinite(tally.passing):
        rows["nearest vessel"] = f"{tally.passing:.2f} m"
    if tally.faulty:
        rows["faults noticed"] = f"in {tally.noticed} of {len(tally.faulty)} runs that had one"
    if tally.faults:
        rows["faults named"] = ", ".join(f"{name} ({count})" for name, count in tally.faults.items())
    if tally.succeeded:
        rows["done at try"] = ", ".join(f"{tries}: {count} runs" for tries, count in tally.tries.items())
        rows["median duration"] = f"{tally.duration:.0f} s"
    if tally.verdicts["docked"]:
        rows["median end error"] = describe_errors(tally.end_error(0.5))
        rows["worst end error"] = describe_errors(tally.end_error(1.0))
    click.echo("\n".join([str(tally), *(f"  {name:<18}{value}" for name, value in rows.items())]))
