"""`dock-planner harbour`."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from dock_planner.cli import common

if TYPE_CHECKING:
    from dock_planner.harbour.harbour import Harbour
    from dock_planner.ship.particulars import Ship


@click.group("harbour")
def command() -> None:
    """Import, check and scale harbour files.

    \b
    Example:
      dock-planner harbour show inukai_pond --picture pond.png
    """


@command.command("import")
@click.argument("geojson", type=common.FILE)
@click.option(
    "--datum",
    type=(float, float),
    metavar="LATITUDE LONGITUDE",
    required=True,
    help="The point that becomes north 0, east 0; best the origin of the boat's odometry.",
)
@common.out_option("the harbour")
def import_(geojson: Path, datum: tuple[float, float], out: Path) -> None:
    """Make a harbour file from a drawing on a map.

    The largest polygon is the water and the others are obstacles, unless their property `kind` says
    otherwise. A berth has a `name`, and is a point with a `heading_deg` or a line from stern to bow.

    \b
    Example:
      dock-planner harbour import marina.geojson --datum 34.8226 135.5233 --out marina.yaml
    """
    from dock_planner.harbour.geojson import Datum, import_geojson
    from dock_planner.support.documents import save_document

    content = import_geojson(geojson, Datum(*datum))
    common.require_other_file(out, geojson)
    save_document(
        content, out, f"Metres north and east of latitude {datum[0]}, longitude {datum[1]} (WGS 84)."
    )
    shore, berths = f"shore of {len(content.water)} vertices", ", ".join(content.berths) or "none"
    click.echo(f"{out}: {shore}; obstacles: {len(content.obstacles)}; berths: {berths}")


@command.command()
@click.argument("name", metavar="HARBOUR")
@common.ship_option
@common.picture_option
@common.json_option
def show(name: str, ship: str, picture: Path | None, as_json: bool) -> None:
    """Check a harbour, and whether a ship fits its berths.

    The exit status is 1 if a berth leaves less room than a plan must keep.

    \b
    Example:
      dock-planner harbour show inukai_pond --picture pond.png
    """
    import shapely

    from dock_planner.harbour.harbour import load_harbour
    from dock_planner.ship.ship_file import load_ship

    harbour, vessel = load_harbour(name), load_ship(ship)
    rooms = {berth: float(harbour.clearance(vessel, state)) for berth, state in harbour.berths.items()}
    needed, (south, west, north, east) = vessel.tolerances.clearance, harbour.water.bounds
    vertices = sum(len(ring.coords) - 1 for ring in shapely.get_parts(harbour.shore))
    if as_json:
        berths = {berth: {"clearance": room, "fits": room >= needed} for berth, room in rooms.items()}
        extent = {"north": [south, north], "east": [west, east]}
        common.print_json(
            {"harbour": name, "area": harbour.water.area, "vertices": vertices, **extent, "berths": berths}
        )
    else:
        click.echo(f"{harbour.name}: {harbour.water.area:.0f} m2 of water within {vertices} vertices")
        click.echo(f"  north {south:.1f} to {north:.1f} m, east {west:.1f} to {east:.1f} m")
        for berth, room in rooms.items():
            verdict = "" if room >= needed else f"; TOO TIGHT, as a plan keeps {needed:.2f} m"
            click.echo(f"  berth {berth}: {room:.2f} m from hull to shore{verdict}")
    if picture:
        _draw(harbour, vessel, picture)
    common.finish(all(room >= needed for room in rooms.values()))


def _draw(harbour: "Harbour", ship: "Ship", picture: Path) -> None:
    from dock_planner.report.drawing import save_figure
    from dock_planner.report.harbour_picture import harbour_figure

    save_figure(harbour_figure(harbour, ship), picture)


@command.command()
@click.argument("name", metavar="HARBOUR")
@click.option(
    "--factor", type=click.FloatRange(0.001, 10_000), required=True, help="Multiply lengths by this."
)
@common.out_option("the harbour")
def scale(name: str, factor: float, out: Path) -> None:
    """Write a larger or smaller copy of a harbour, to suit a scaled ship.

    \b
    Example:
      dock-planner harbour scale inukai_pond --factor 108.333 --out port.yaml
    """
    from dock_planner.harbour.harbour import HarbourFile, build_harbour
    from dock_planner.ship.scale import Scale
    from dock_planner.support.documents import load_document, save_document, validate
    from dock_planner.support.files import locate

    path = locate(name, "harbour")
    common.require_other_file(out, path)
    content = validate(HarbourFile, load_document(HarbourFile, path).scaled(Scale(factor)), "scaled harbour")
    build_harbour(content, path)
    save_document(content, out, f"{path.stem}, {factor:g} times as large.")
    click.echo(f"{out}: {path.stem}, {factor:g} times as large")
