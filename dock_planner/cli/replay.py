"""`dock-planner replay`."""

import math
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING

import click

from dock_planner.cli import common
from dock_planner.cli.reading import LogOptions, reading_options, state_losses
from dock_planner.support.files import claim_outputs

if TYPE_CHECKING:
    from dock_planner.logs.replay import Replayed


@click.command("replay")
@common.log_argument
@click.option(
    "--scenario",
    show_default="that of --params",
    help="Scenario file or built-in name, for the ship, harbour and berth.",
)
@click.option(
    "--report", type=common.FILE, help="Show the replayed plans against the track in this HTML page."
)
@common.json_option
@common.library_option
@reading_options
def command(
    log: Path,
    scenario: str | None,
    report: Path | None,
    as_json: bool,
    library: Path | None,
    reading: LogOptions,
) -> None:
    """Run the planner along a log, and print each decision.

    LOG is a CSV, a bag's folder, a bare .mcap or .db3 file, or ArduPilot's .BIN or .tlog.
    The ship follows the log, whatever is planned. The exit status is 1 if no plan at all was found.

    \b
    Example:
      dock-planner replay runs/M1.csv --scenario M1 --report replay.html
    """
    from dock_planner.logs.actuator_log import with_response
    from dock_planner.logs.replay import replay
    from dock_planner.planning.planner import Planner
    from dock_planner.planning.request import PlanStatus
    from dock_planner.report.page import save_page

    claim_outputs(report)
    if (place := reading.scenario(scenario)) is None:
        raise click.UsageError("Missing option '--scenario', or --params with a scenario in it.")
    settings = reading.settings
    library = library or (Path(settings.library) if settings.library else None)
    decisions, references, repeated = [], [], 0
    with reading.open(log, place.ship) as source:
        history = source.history()
        state_losses(log, history.track.losses)
        # A solve is bounded by its count of iterations; a deadline would tie it to the computer's speed.
        planner = Planner(place.believed_ship, place.harbour, library, deadline=math.inf)
        with common.progress_bar("Replaying", round(source.duration)) as show:
            for step in replay(source, place, planner, settings, lambda elapsed: show(round(elapsed))):
                decisions.append(step.decision)
                repeated += bool(step.as_recorded)
                if report and step.reference:
                    references.append(step.reference)
                elapsed = step.decision.time - history.track.times[0]
                if as_json:
                    more = {"elapsed": elapsed, "as_recorded": step.as_recorded}
                    common.print_json(asdict(step.decision) | more)
                else:
                    click.echo(f"{elapsed:8.1f} s  {_in_words(step)}")

    plans = sum(decision.status is PlanStatus.FEASIBLE for decision in decisions)
    summary = f"{len(decisions)} decision{'s' * (len(decisions) != 1)}, {plans} with a plan"
    if history.decisions:
        summary += f"; {repeated} of the {len(history.decisions)} recorded were repeated"
    (common.note if as_json else click.echo)(summary)
    if report:
        name, track = f"{history.name}, replayed", with_response(history.track, place.ship.actuators)
        replayed = replace(history, name=name, track=track, references=references, decisions=decisions)
        save_page(replayed, place.ship, place, report)
    common.finish(plans > 0)


def _in_words(step: "Replayed") -> str:
    decision = step.decision
    result = f"{decision.status.value}: {decision.reason}"
    if step.reference:
        result = f"a plan of {decision.duration:.0f} s, from {decision.warm_start or 'the berth itself'}"
    differs = "  (not as recorded)" if step.as_recorded is False else ""
    return f"{decision.trigger:<12}{1000 * decision.solve_time:6.0f} ms  {result}{differs}"
