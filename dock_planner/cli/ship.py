"""`dock-planner ship`."""

from pathlib import Path

import click

from dock_planner.cli import common
from dock_planner.support.files import claim_outputs


@click.group("ship")
def command() -> None:
    """Show and scale ship files.

    \b
    Example:
      dock-planner ship show otter --picture otter.png
    """


@command.command()
@click.argument("name", metavar="SHIP")
@common.json_option
@common.picture_option
def show(name: str, as_json: bool, picture: Path | None) -> None:
    """List a vessel's actuators, and say what it can do with them at full power.

    A SHIP is a file, or built in: esso_osaka_3m, esso_single_screw, esso_thrusters, otter, milliampere or
    cruiser.

    \b
    Example:
      dock-planner ship show milliampere --picture ferry.png
    """
    from dock_planner.report.ship_sheet import ship_record, ship_text
    from dock_planner.ship.ship_file import load_ship

    ship = load_ship(name)
    claim_outputs(picture)
    if as_json:
        common.print_json(ship_record(ship))
    else:
        click.echo(ship_text(ship))
    if picture:
        from dock_planner.report.drawing import save_figure
        from dock_planner.report.ship_picture import ship_figure

        save_figure(ship_figure(ship), picture)


@command.command()
@click.argument("name", metavar="SHIP")
@click.option("--length", type=click.FloatRange(0.1, 1000), required=True, help="The new length, in metres.")
@common.out_option("the ship")
def scale(name: str, length: float, out: Path) -> None:
    """Write the Froude-similar ship of another length, with its limits and tolerances.

    No real shaft reverses at once, so one that did is given the response that is usual at that length.

    \b
    Example:
      dock-planner ship scale esso_osaka_3m --length 325 --out tanker.yaml
    """
    from dock_planner.ship.particulars import Ship
    from dock_planner.ship.ship_file import load_ship
    from dock_planner.ship.usual_response import instant_shafts, with_usual_response
    from dock_planner.support.documents import save_document, validate

    claim_outputs(out)
    original = load_ship(name)
    title = f"{original.name}, scaled to {length:g} m"
    scaled = with_usual_response(original.with_length(length))
    ship = validate(Ship, scaled.model_dump() | {"name": title}, "scaled ship")
    instant = ", ".join(instant_shafts(original))
    remark = f"The original's {instant} reversed at once; the `response` is a usual one."
    save_document(ship, out, f"{title}, by Froude similarity." + (f"\n{remark}" if instant else ""))
    size = length / original.length
    click.echo(f"{out}: lengths are {size:.6g} times as large, and times and speeds {size**0.5:.6g} times")
    if instant:
        common.note(remark)
