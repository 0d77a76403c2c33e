"""`dock-planner report`."""

from pathlib import Path

import click

from dock_planner.cli import common
from dock_planner.cli.reading import LogOptions, reading_options
from dock_planner.support.files import claim_outputs


@click.command("report")
@common.log_argument
@click.option("--scenario", help="Scenario file or built-in name, for the ship, harbour and berth.")
@common.ship_option(show_default="the scenario's")
@click.option("--out", type=common.FILE, show_default="beside the log", help="Write the page to this file.")
@reading_options
def command(log: Path, scenario: str | None, ship: str | None, out: Path | None, reading: LogOptions) -> None:
    """Show a run or a log as one HTML page that works offline.

    LOG is a CSV, a bag's folder, a bare .mcap or .db3 file, or ArduPilot's .BIN or .tlog.
    With no scenario, the ship is drawn in open water; it is the Esso Osaka unless one is named.

    \b
    Example:
      dock-planner report runs/M1.csv --scenario M1 --out M1.html
    """
    from dock_planner.report.page import save_page

    whole = log.resolve()
    out = out or whole.with_name(f"{whole.name if log.is_dir() else whole.stem}.html")
    claim_outputs(out)
    place = reading.scenario(scenario)
    vessel = place.ship if place and not ship else reading.ship(ship)
    save_page(reading.history(log, vessel), vessel, place, out)
    click.echo(out)
