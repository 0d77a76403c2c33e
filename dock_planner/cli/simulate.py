"""`dock-planner simulate`."""

from pathlib import Path

import click

from dock_planner.cli import common
from dock_planner.cli.conditions import autopilot_from, condition_options, conditions_from, params_option
from dock_planner.support.files import claim_outputs

MOST_ANIMATED = 12


@click.command("simulate")
@common.scenarios_argument
@common.log_dir_option
@click.option("--record", is_flag=True, help="Write a rosbag2 of each run there too.")
@common.picture_option
@click.option("--report", type=common.FILE, help="Show the run, animated, in this HTML page.")
@click.option("--animation", type=common.FILE, help="Play the runs side by side in this .gif file.")
@common.json_option
@common.library_option
@params_option
@click.option(
    "--seed", type=click.IntRange(min=0), help="Seed of all that is random, for the scenario's own."
)
@condition_options
def command(
    scenarios: tuple[str, ...],
    log_dir: Path | None,
    record: bool,
    picture: Path | None,
    report: Path | None,
    animation: Path | None,
    as_json: bool,
    library: Path | None,
    params: Path | None,
    seed: int | None,
    **options: object,
) -> None:
    """Dock or undock in closed loop, without ROS and as fast as possible.

    A SCENARIO is a file, or built in: single_screw, thrusters, otter, ferry, cruiser, alongside, call,
    unsurveyed, and the paper's M1 to M4 and A1 to A10. A run ends when the autopilot declares the last goal
    reached, or at the time limit; it is then judged on the true states.

    \b
    Example:
      dock-planner simulate M1 M2 --gust 0.3 --log-dir runs --picture runs/run.png
      dock-planner simulate ferry --task undock --against-fenders --random-traffic stream
    """
    from dock_planner.control.signals import Outcome
    from dock_planner.logs.bag_writer import save_bag
    from dock_planner.report.animation import save_animation
    from dock_planner.report.drawing import save_figure
    from dock_planner.report.page import save_run_page
    from dock_planner.report.run_picture import run_figure
    from dock_planner.simulation.campaign import Tally
    from dock_planner.simulation.scenario import load_scenario
    from dock_planner.simulation.summary import describe_errors, summarise
    from dock_planner.simulation.track import log_files, save_track

    if record and not log_dir:
        raise click.UsageError("--record needs --log-dir")
    if animation and (animation.suffix.lower() != ".gif" or len(scenarios) > MOST_ANIMATED):
        raise click.UsageError(f"--animation needs a .gif file, and at most {MOST_ANIMATED} scenarios")
    conditions, autopilot = conditions_from(options), autopilot_from(params, library)
    cases = [(name, conditions.applied(load_scenario(name), seed)) for name in scenarios]
    names = [scenario.name for _, scenario in cases]
    if log_dir or picture or report:
        common.require_distinct(names)
    logs = [path for name in names if log_dir for path in log_files(log_dir / f"{name}.csv")]
    logs += [log_dir / f"{name}_bag" for name in names if log_dir and record]
    pictures, reports = common.one_each(picture, names), common.one_each(report, names)
    claim_outputs(*logs, *pictures.values(), *reports.values(), animation)
    summaries, animated = [], []
    for name, scenario in common.progress(cases, "Simulating"):
        run = autopilot.sail(scenario)
        summaries.append(summary := summarise(run))
        if as_json:
            common.print_json({"scenario": name, "berth": scenario.berth_name, **summary.record()})
        else:
            click.echo(f"{scenario.name}: {summary}")
            if summary.outcome is Outcome.DOCKED and run.contact is None:
                click.echo(f"  off the berth by {describe_errors(summary.end_error)}")
            for line in summary.describe_events():
                click.echo(f"  {line}")
        if log_dir:
            save_track(run.log, log_dir / f"{scenario.name}.csv")
            if record:
                save_bag(run, log_dir / f"{scenario.name}_bag")
        if picture:
            save_figure(run_figure(run), pictures[scenario.name])
        if report:
            save_run_page(scenario, run, reports[scenario.name])
        if animation:
            animated.append(run)
    if animation:
        save_animation(animated, animation)
    tally = Tally(summaries)
    if len(cases) > 1 and not as_json:
        click.echo(tally.headline)
    common.finish(tally.rate == 1)
