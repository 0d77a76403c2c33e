"""`dock-planner report`."""

from pathlib import Path

import click

from dock_planner.cli import common
from dock_planner.cli.reading import Reading, log_argument, reading_options, require_other_than_logs


@click.command("report")
@log_argument
@click.option("--scenario", help="Scenario file or built-in name, for the ship, harbour and berth.")
@click.option("--out", type=common.FILE, show_default="beside the log", help="Write the page to this file.")
@reading_options
def command(
    log: Path, scenario: str | None, out: Path | None, params: Path | None, topics: tuple[str, ...]
) -> None:
    """Show a run or a log as one HTML page that works offline.

    LOG is a CSV, a bag's folder, or a bare .mcap or .db3 file. With no scenario, the Esso Osaka is drawn
    in open water.

    \b
    Example:
      dock-planner report runs/M1.csv --scenario M1 --out M1.html
    """
    from dock_planner.report.page import save_page
    from dock_planner.ship.ship_file import load_ship
    from dock_planner.simulation.scenario import load_scenario

    whole = log.resolve()
    out = out or whole.with_name(f"{whole.name if log.is_dir() else whole.stem}.html")
    require_other_than_logs(out, [log])
    place = load_scenario(scenario) if scenario else None
    ship = place.ship if place else load_ship("esso_osaka_3m")
    save_page(Reading(params, topics).history(log, ship if place else None), ship, place, out)
    click.echo(out)
