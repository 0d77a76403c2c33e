"""`dock-planner library`: build a warm-start library, and see what it covers."""

import math
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import click

from dock_planner.cli import common
from dock_planner.support.errors import InputError
from dock_planner.support.files import claim_outputs

if TYPE_CHECKING:
    from dock_planner.planning.warm_starts.library import Library
    from dock_planner.support.arrays import Array

BANDS = 4  # of wind speed, in which plans are counted


@click.group()
def command() -> None:
    """Build or show a library of warm starts.

    \b
    Example:
      dock-planner library show --picture coverage.png
    """


@command.command()
@common.ship_option(default=common.DEFAULT_SHIP)
@click.option("--harbour", default="inukai_pond", help="Built-in harbour, or a harbour file.")
@click.option("--berth", show_default="the only one", help="Name of the berth.")
@common.out_option("the library (.npz)")
@click.option("--points", type=click.IntRange(1, 50_000), default=1200, help="Situations to solve.")
@click.option(
    "--distance",
    type=(click.FloatRange(0, min_open=True),) * 2,
    metavar="NEAREST FARTHEST",
    show_default="4 and 10 ship lengths",
    help="Metres from the berth at which an approach begins.",
)
@click.option(
    "--max-wind",
    "wind",
    type=click.FloatRange(0, 200),
    show_default="1.5 for the paper's ship",
    help="Strongest wind (m/s).",
)
@common.seed_option
@common.jobs_option
@common.cluster_option
def build(
    ship: str,
    harbour: str,
    berth: str | None,
    out: Path,
    points: int,
    distance: tuple[float, float] | None,
    wind: float | None,
    seed: int,
    jobs: int | None,
    cluster: str | None,
) -> None:
    """Solve a grid of starts and winds for one berth.

    The file is saved as the work goes on. After an interruption, the same command goes on where it stopped.

    \b
    Example:
      dock-planner library build --harbour marina.yaml --berth quay --out quay.npz
    """
    from dock_planner.harbour.harbour import load_harbour
    from dock_planner.planning.offline.library_build import build_library, points_done, usual_time
    from dock_planner.planning.planner import Planner
    from dock_planner.planning.warm_starts.library import Recipe
    from dock_planner.ship.capability import capability
    from dock_planner.ship.ship_file import load_ship
    from dock_planner.support.documents import validate
    from dock_planner.support.parallel import processes_for

    vessel, place = load_ship(ship), load_harbour(harbour)
    if berth is None and len(place.berths) != 1:
        names = ", ".join(place.berths) or "none"
        raise InputError(f"{harbour}: choose a berth with --berth; it has {names}")
    given: dict[str, float] = {"points": points, "seed": seed}
    if distance is not None:
        given["nearest"] = min(distance) / vessel.scale.length
        given["farthest"] = max(distance) / vessel.scale.length
    if wind is not None:
        given["wind"] = wind / (vessel.scale.speed * capability(vessel).tempo)
    recipe = validate(Recipe, given, "--distance or --max-wind")
    target = place.berth(berth or next(iter(place.berths)))
    claim_outputs(out)

    stages = build_library(vessel, place, target, recipe, out, jobs=jobs, cluster=cluster)
    library, usual = next(stages), partial(usual_time, points, processes_for(jobs))
    if not cluster:
        Planner(vessel, place)  # so that compiling is over before the work is timed
    with common.progress_bar("Solving", points, usual, first=points_done(library.label)) as show:
        for library in stages:
            show(points_done(library.label), f"{len(library)} with a plan")
    click.echo(f"{out}: {len(library)} verified plans for {points} situations")
    common.finish(len(library) > 0)


@command.command()
@click.argument(
    "file", metavar="[LIBRARY]", type=common.LIBRARY, default="inukai_pond", callback=common.library_file
)
@click.option("--ship", show_default="found beside it, or built in", help="The ship that it was built for.")
@common.picture_option
@common.json_option
def show(file: Path, ship: str | None, picture: Path | None, as_json: bool) -> None:
    """Say what a library was built for, and where it has no plan.

    A LIBRARY is a file, or built in: inukai_pond, which is the default.

    \b
    Example:
      dock-planner library show quay.npz --picture quay.png
    """
    from dock_planner.planning.offline.library_build import points_done
    from dock_planner.planning.offline.library_grid import LATER_WIND
    from dock_planner.planning.warm_starts.library import load_library

    library = load_library(file)
    label, done, missed = library.label, points_done(library.label), _gaps(library, file, ship)
    claim_outputs(picture)
    if as_json:
        counts = {"tried": done, "plans": len(library), "no_plan": missed and _records(*missed)}
        common.print_json(label.model_dump(exclude={"water", "finished"}) | counts)
    else:
        berth, recipe, scale = label.berth, label.recipe, label.scale
        click.echo(f"Ship     {label.ship} ({label.length:g} m, fingerprint {label.ship_fingerprint})")
        pose = f"north {berth.north:g}, east {berth.east:g}, heading {berth.heading_deg:g}°"
        click.echo(f"Berth    {label.harbour}: {pose}")
        wind = recipe.wind * scale.speed
        click.echo(
            f"Grid     {recipe.nearest * scale.length:g} to {recipe.farthest * scale.length:g} m out"
            f" in wind up to {wind:.3g} m/s,"
            f" and second tries from close in, in up to {LATER_WIND * wind:.3g} m/s"
        )
        unfinished = f"; unfinished, of {recipe.points}" if done < recipe.points else ""
        click.echo(f"Plans    {len(library)} for {done} situations{unfinished}")
        if missed and len(missed[1]):
            click.echo("No plan  " + "\n         ".join(_by_wind(library, missed[1])))
    if picture:
        from dock_planner.report.drawing import save_figure
        from dock_planner.report.library_picture import draw_library

        save_figure(draw_library(library, missed), picture)


def _gaps(library: "Library", file: Path, given: str | None) -> "tuple[Array, Array] | None":
    """None where its ship cannot be found."""
    from dock_planner.cli.own_ship import ships_near
    from dock_planner.planning.offline.library_build import gaps
    from dock_planner.ship.ship_file import load_ship

    if ship := next(filter(library.suits_ship, [load_ship(given)] if given else ships_near(file)), None):
        return gaps(library, ship)
    built_for = f"{library.label.ship}, as it was then"
    if given:
        raise InputError(f"{file}: built for another ship than {given} ({built_for})")
    common.note(f"To see where there is no plan, give --ship: {built_for}.")
    return None


def _records(starts: "Array", winds: "Array") -> list[dict[str, object]]:
    """As a scenario file gives a start and a wind."""
    from dock_planner.ship.state import wind_polar

    records: list[dict[str, object]] = []
    for (north, surge, east, _, heading, _), speed, direction in zip(starts, *wind_polar(winds), strict=True):
        start = {"north": north, "east": east, "heading_deg": math.degrees(heading) % 360, "surge": surge}
        records.append({"start": start, "wind": {"speed": speed, "from_deg": math.degrees(direction)}})
    return records


def _by_wind(library: "Library", missed: "Array") -> Iterator[str]:
    import numpy as np

    failed, solved = np.hypot(*missed.T), np.hypot(*library.winds.T) * library.label.scale.speed
    tried, edges = np.histogram(np.append(failed, solved), BANDS, (0, max(*failed, *solved, 0.01)))
    for count, among, low, high in zip(np.histogram(failed, edges)[0], tried, edges, edges[1:], strict=False):
        if among:
            yield f"{count} of {among} in a wind of {low:.2f} to {high:.2f} m/s"
