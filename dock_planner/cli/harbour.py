"""`dock-planner harbour`."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import click

from dock_planner.cli import common
from dock_planner.cli.reading import LogOptions, reading_options, state_losses
from dock_planner.harbour.maps import PIER_WIDTH
from dock_planner.support.errors import blaming
from dock_planner.support.files import claim_outputs, locate

if TYPE_CHECKING:
    from dock_planner.harbour.harbour import Harbour, HarbourFile
    from dock_planner.harbour.maps.chart import Fate
    from dock_planner.ship.particulars import Ship

MOST_NAMED = 8  # of the features that fared alike
MOST_LINES = 20  # beyond which features that were left out share a line whatever their tags' values
TAG_VALUE = re.compile(r"=(?!water\b|pier\b)[^;,]+")
OSM_CREDIT = "From map data © OpenStreetMap contributors, under the ODbL: openstreetmap.org/copyright"
USUAL_BERTH = "quay"  # as `init` names it
MOSTLY_SEEN = 0.2  # of a taught shore, that may be unseen without a warning

fenders_option = partial(
    click.option,
    "--fenders",
    type=click.FloatRange(0.001, 100),
    metavar="DEPTH",
    callback=common.require_number,
)
touch_speed_option = click.option(
    "--touch-speed",
    type=click.FloatRange(0.001, 10),
    callback=common.require_number,
    show_default="0.3, or less for a ship",
    help="Metres a second at which the fenders may be met.",
)


@click.group("harbour")
def command() -> None:
    """Import, teach, check and scale harbour files.

    \b
    Example:
      dock-planner harbour show inukai_pond --picture pond.png
    """


@command.command("import")
@click.argument("maps", metavar="MAP...", type=common.FILE, nargs=-1, required=True)
@click.option(
    "--datum",
    type=(float, float),
    metavar="LATITUDE LONGITUDE",
    show_default="the first berth, or the water's middle",
    help="The point that becomes north 0, east 0; best the origin of the boat's odometry.",
)
@click.option(
    "--berth",
    "berths",
    type=(str, float, float, float),
    metavar="NAME LATITUDE LONGITUDE HEADING",
    multiple=True,
    help="Add a berth: where midship lies, and degrees from true north.",
)
@click.option(
    "--radius",
    type=click.FloatRange(1, 50_000),
    callback=common.require_number,
    show_default="all of it; 500 for the sea",
    help="Keep only the water within this many metres of the datum.",
)
@click.option(
    "--pier-width",
    type=click.FloatRange(0.01, 200),
    callback=common.require_number,
    default=PIER_WIDTH,
    help="Metres, for a pier that is a line with no `width`.",
)
@fenders_option(
    help="Every berth has fenders that stand out so many metres, and is moved until the ship lies on them."
)
@touch_speed_option
@common.out_option("the harbour")
@common.ship_option(show_default="the one beside the harbour's file")
@common.picture_option
@common.json_option
def import_(
    maps: tuple[Path, ...],
    datum: tuple[float, float] | None,
    berths: tuple[tuple[str, float, float, float], ...],
    radius: float | None,
    pier_width: float,
    fenders: float | None,
    touch_speed: float | None,
    out: Path,
    ship: str | None,
    picture: Path | None,
    as_json: bool,
) -> None:
    """Make a harbour file from maps, and say what became of each feature.

    A MAP is GeoJSON, KML, KMZ or OpenStreetMap's own data. OpenStreetMap's tags are honoured, and a property
    `kind` (water, obstacle, berth or ignore) overrules them. Among polygons with neither, the largest is the
    water. A berth has a `name`, and is a point with a `heading_deg` or a line from stern to bow.

    \b
    Example:
      dock-planner harbour import marina.geojson --datum 34.8226 135.5233 --out marina.yaml
    """
    from dock_planner.cli.own_ship import ship_for
    from dock_planner.harbour.alongside import laid_alongside, usual_fenders
    from dock_planner.harbour.harbour import HarbourFile, build_harbour
    from dock_planner.harbour.maps.chart import Chart
    from dock_planner.harbour.maps.datum import Datum
    from dock_planner.harbour.maps.features import given_berth
    from dock_planner.harbour.maps.reading import read_maps
    from dock_planner.support.documents import save_document, validate

    if touch_speed and not fenders:
        raise click.UsageError("--touch-speed needs --fenders")
    features = [given_berth(*berth) for berth in berths] + read_maps(maps)
    claim_outputs(out, picture)
    source, origin = " and ".join(map(str, maps)), Datum(*datum) if datum else None
    with blaming(source):
        chart = Chart(features, origin, radius, pier_width)
    _state_fates(chart.fates, as_json)
    content = validate(HarbourFile, chart.content, source)
    harbour = replace(build_harbour(content, source), name=out.stem)
    vessel = ship_for(out, ship) if harbour.berths or picture else None
    if vessel and fenders:
        speed, moved = touch_speed or usual_fenders(vessel)[1], {}
        for name, berth in harbour.berths.items():
            with blaming(f"berth {name}"):
                moved[name] = laid_alongside(harbour.water, vessel, berth, fenders, speed)
        content = content.model_copy(update={"berths": moved})
        harbour = replace(build_harbour(content, source), name=out.stem)

    place = _from_datum(chart.datum.latitude, chart.datum.longitude)
    save_document(content, out, f"Metres {place}." + f"\n{OSM_CREDIT}" * chart.uses_openstreetmap)
    say = common.note if as_json else click.echo
    say(_summary(out, content, place))
    for loss in chart.losses:
        common.note(f"Warning: the harbour lacks {loss}")
    if vessel:
        for line in _fit(harbour, vessel):
            say(line)
        if harbour.berths and not fenders:
            common.note(
                "A docking ends just off the shore. To land on fenders, give their depth with --fenders."
            )
        _draw(harbour, vessel, picture)


def _from_datum(latitude: float, longitude: float) -> str:
    return f"north and east of latitude {latitude}, longitude {longitude} (WGS 84)"


def _summary(out: Path, content: "HarbourFile", place: str) -> str:
    names = ", ".join(content.berths) or "none; add one with --berth"
    counts = f"shore of {len(content.water)} vertices; obstacles: {len(content.obstacles)}"
    return f"{out}: {counts}; berths: {names}\n  in metres {place}"


@command.command()
@common.log_argument
@common.out_option("the harbour")
@common.ship_option(show_default="that of --params, or the one beside the harbour's file")
@click.option("--berth", metavar="NAME", show_default="that of --params, or quay", help="The berth's name.")
@fenders_option(show_default="the gap between hull and shore", help="Metres that the fenders stand out.")
@touch_speed_option
@common.picture_option
@common.json_option
@reading_options
def teach(
    log: Path,
    out: Path,
    ship: str | None,
    berth: str | None,
    fenders: float | None,
    touch_speed: float | None,
    picture: Path | None,
    as_json: bool,
    reading: LogOptions,
) -> None:
    """Make a harbour file from a bag with a lidar's scans, with a berth where the boat lay.

    Start recording while she lies at rest on her fenders. Then drive her out, and round all the water that
    she is to use. Water that the lidar did not see becomes land.

    \b
    Example:
      dock-planner harbour teach lesson --params boat.yaml --out harbour.yaml --picture harbour.png
    """
    from dock_planner.cli.own_ship import own_ship
    from dock_planner.harbour.harbour import build_harbour
    from dock_planner.logs.teaching.teach import teach as teach_harbour
    from dock_planner.support.documents import save_document
    from dock_planner.wire.settings import NO_DATUM, Placement

    if not (vessel := reading.ship_if_named(ship)):
        if not (own := own_ship(out)):
            raise click.UsageError("Missing option '--ship', or --params with a scenario in it.")
        vessel = reading.ship(str(own.path))
        common.note(f"Taking the ship to be {vessel.name}, from {own.path}; --ship names another.")
    berth, settings = berth or reading.berth or USUAL_BERTH, reading.settings
    claim_outputs(out, picture)
    with reading.open(log, vessel) as source:
        track = source.history().track
        state_losses(log, track.losses)
        common.note(f"{log}: matching the scans of {track.duration:.0f} s")
        with blaming(log):
            taught = teach_harbour(source, track, vessel, berth, fenders, touch_speed)
    harbour = replace(build_harbour(taught.content, log), name=out.stem)

    place = "north and east in the odometry's frame"
    if settings.harbour != Placement():
        place = "as `harbour.origin` and `harbour.rotation_deg` place them in the odometry's frame"
    elif settings.odometry.datum != NO_DATUM:
        place = _from_datum(*settings.odometry.datum)
    save_document(
        taught.content, out, f"Metres {place}.\nTaught from a log: it is as far off as the fixes were."
    )
    depth = harbour.fenders[berth].depth
    if as_json:
        found = {"area": harbour.water.area, "unseen": taught.unseen, "fenders": depth}
        common.print_json({"harbour": out, "ship": vessel.name, **found, "berths": _berths(harbour, vessel)})
    else:
        click.echo("\n".join([_summary(out, taught.content, place), *_fit(harbour, vessel)]))
    if taught.unseen > MOSTLY_SEEN:
        common.note(
            f"Warning: {taught.unseen:.0%} of the shore is only where the lidar's sight ended."
            " Start dockings from the water that she sailed, or teach it again with a wider round."
        )
    if picture:
        from dock_planner.report.drawing import save_figure
        from dock_planner.report.teaching_picture import teaching_figure

        save_figure(teaching_figure(harbour, vessel, taught), picture)
    common.finish(harbour.fits(vessel)[berth])


def _state_fates(fates: Sequence["Fate"], as_json: bool) -> None:
    """In words, features that fared alike share a line."""
    from dock_planner.harbour.maps.chart import FATES, LEFT_OUT

    if as_json:
        for fate in fates:
            common.print_json(fate._asdict())
        return
    alike: dict[tuple[str, str], list[str]] = {}
    is_town = len({fate.reason for fate in fates}) > MOST_LINES
    for feature, became, reason in sorted(fates, key=lambda fate: FATES.index(fate.became)):
        shown = TAG_VALUE.sub("=*", reason) if is_town and became == LEFT_OUT else reason
        alike.setdefault((became, shown), []).append(feature)
    for (became, reason), labels in alike.items():
        more = f" and {len(labels) - MOST_NAMED} more" * (len(labels) > MOST_NAMED)
        click.echo(f"{became:<9} {', '.join(labels[:MOST_NAMED])}{more}: {reason}")


@command.command()
@click.argument("name", metavar="HARBOUR")
@common.ship_option(show_default=f"that of a scenario in this harbour, or {common.DEFAULT_SHIP}")
@common.picture_option
@common.json_option
def show(name: str, ship: str | None, picture: Path | None, as_json: bool) -> None:
    """Check a harbour, and whether a ship fits its berths.

    The exit status is 1 if a berth leaves less room than a plan must keep. Without --ship, the ship is
    that of a scenario nearby that names this harbour. With no such scenario, a ship of your own beside the
    harbour's file is judged as well, and drawn, but has no say in the status.

    \b
    Example:
      dock-planner harbour show inukai_pond --picture pond.png
    """
    import shapely

    from dock_planner.harbour.harbour import load_harbour

    harbour = load_harbour(name)
    vessel, *own = _ships_to_judge(locate(name, "harbour"), ship)
    claim_outputs(picture)
    south, west, north, east = harbour.water.bounds
    vertices = sum(len(ring.coords) - 1 for ring in shapely.get_parts(harbour.shore))
    area, berths = harbour.water.area, _berths(harbour, vessel)
    if as_json:
        water = {"area": area, "vertices": vertices, "north": [south, north], "east": [west, east]}
        also = {"own_ship": {"ship": own[0].name, "berths": _berths(harbour, own[0])}} if own else {}
        common.print_json({"harbour": name, "ship": vessel.name, **water, "berths": berths, **also})
    else:
        click.echo(f"{harbour.name}: {area:.0f} m2 of water within {vertices} vertices")
        click.echo(f"  north {south:.1f} to {north:.1f} m, east {west:.1f} to {east:.1f} m")
        for line in (line for each in (vessel, *own) for line in _fit(harbour, each)):
            click.echo(line)
    _draw(harbour, own[0] if own else vessel, picture)
    common.finish(all(berth["fits"] for berth in berths.values()))


def _ships_to_judge(harbour: Path, given: str | None) -> list["Ship"]:
    """The first decides the exit status, which a ship file that merely lies nearby must not change."""
    from dock_planner.cli.own_ship import named_ship, own_ship, usual_ship
    from dock_planner.ship.ship_file import load_ship

    if given:
        return [load_ship(given)]
    if (own := own_ship(harbour)) and own.sails_here:
        return [named_ship(own.path)]
    usual = usual_ship(harbour)
    if not own or (nearby := load_ship(own.path)) == usual:
        return [usual]
    common.note(f"Also judging {nearby.name}; for its verdict alone, give --ship {own.path}.")
    return [usual, nearby]


def _berths(harbour: "Harbour", ship: "Ship") -> dict[str, dict[str, float]]:
    fits = harbour.fits(ship)
    return {berth: {"clearance": room, "fits": fits[berth]} for berth, room in harbour.rooms(ship).items()}


def _fit(harbour: "Harbour", ship: "Ship") -> Iterator[str]:
    from dock_planner.harbour.alongside import onto_fenders

    if harbour.berths:
        yield f"{ship.name}, {ship.length:.4g} m by {ship.beam:.3g} m:"
    fits, tight = harbour.fits(ship), f"; TOO TIGHT, as a plan keeps {ship.tolerances.clearance:.2f} m"
    for berth, room in harbour.rooms(ship).items():
        if berth not in harbour.fenders:
            verdict = "" if fits[berth] else f"{tight} where there are no fenders"
        elif not fits[berth]:
            verdict = f"{tight} from bare shore, and may not crush the fenders"
        else:
            reaches = onto_fenders(ship, harbour, harbour.berths[berth]) is not None
            verdict = "; on its fenders" if reaches else "; short of its fenders"
        yield f"  berth {berth}: {room:.2f} m from hull to shore{verdict}"


def _draw(harbour: "Harbour", ship: "Ship", picture: Path | None) -> None:
    if picture:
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

    path = locate(name, "harbour")
    claim_outputs(out)
    content = validate(HarbourFile, load_document(HarbourFile, path).scaled(Scale(factor)), "scaled harbour")
    build_harbour(content, path)
    save_document(content, out, f"{path.stem}, {factor:g} times as large.")
    click.echo(f"{out}: {path.stem}, {factor:g} times as large")
