"""`dock-planner library`: build a warm-start library, and see what it covers."""

from pathlib import Path

import click

from dock_planner.cli import common
from dock_planner.support.errors import InputError


@click.group()
def command() -> None:
    """Build or show a library of warm starts.

    \b
    Example:
      dock-planner library show --picture coverage.png
    """


@command.command()
@common.ship_option
@click.option("--harbour", default="inukai_pond", help="Built-in harbour, or a harbour file.")
@click.option("--berth", show_default="the only one", help="Name of the berth.")
@common.out_option("the library (.npz)")
@click.option("--points", type=click.IntRange(1, 50_000), default=1200, help="Situations to solve.")
@click.option(
    "--distance",
    type=(float, float),
    metavar="NEAREST FARTHEST",
    show_default="12 30 for a 3 m ship",
    help="Metres from the berth at which an approach begins.",
)
@click.option(
    "--max-wind", "wind", type=float, show_default="1.5 for the paper's ship", help="Strongest wind (m/s)."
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
    from dock_planner.planning.offline.library_build import build_library, points_done
    from dock_planner.planning.warm_starts.library import Recipe
    from dock_planner.ship.capability import capability
    from dock_planner.ship.ship_file import load_ship
    from dock_planner.support.documents import validate

    vessel, place = load_ship(ship), load_harbour(harbour)
    if berth is None and len(place.berths) != 1:
        raise InputError(
            f"{harbour}: choose a berth with --berth; it has {', '.join(place.berths) or 'none'}"
        )
    given: dict[str, float] = {"points": points, "seed": seed}
    if distance is not None:
        given |= {
            "nearest": min(distance) / vessel.scale.length,
            "farthest": max(distance) / vessel.scale.length,
        }
    if wind is not None:
        given["wind"] = wind / (vessel.scale.speed * capability(vessel).tempo)
    recipe, target = (
        validate(Recipe, given, "--distance or --max-wind"),
        place.berth(berth or next(iter(place.berths))),
    )
    common.require_writable_for(None, out)

    with common.progress_bar("Solving", points) as show:
        for library in build_library(vessel, place, target, recipe, out, jobs=jobs, cluster=cluster):
            show(points_done(library.label), f"{len(library)} with a plan")
    click.echo(f"{out}: {len(library)} verified plans for {points} situations")
    common.finish(len(library) > 0)


@command.command()
@click.argument("file", type=common.FILE, required=False)
@common.picture_option
@common.json_option
def show(file: Path | None, picture: Path | None, as_json: bool) -> None:
    """Say what a library was built for, and draw its coverage.

    Without FILE, it is the built-in library for the Inukai pond.

    \b
    Example:
      dock-planner library show quay.npz --picture quay.png
    """
    from dock_planner.planning.offline.library_build import points_done
    from dock_planner.planning.warm_starts.library import BUILT_IN, load_library

    library = load_library(file or BUILT_IN / "inukai_pond.npz")
    label, done = library.label, points_done(library.label)
    if as_json:
        common.print_json(
            label.model_dump(exclude={"water", "finished"}) | {"tried": done, "plans": len(library)}
        )
    else:
        berth, recipe, scale = label.berth, label.recipe, label.scale
        click.echo(f"Ship     {label.ship} ({label.length:g} m, fingerprint {label.ship_fingerprint})")
        pose = f"north {berth.north:g}, east {berth.east:g}, heading {berth.heading_deg:g}°"
        click.echo(f"Berth    {label.harbour}: {pose}")
        click.echo(
            f"Grid     {recipe.nearest * scale.length:g} to {recipe.farthest * scale.length:g} m out"
            f" in wind up to {recipe.wind * scale.speed:.3g} m/s, and second tries from close in"
        )
        unfinished = f"; unfinished, of {recipe.points}" if done < recipe.points else ""
        click.echo(f"Plans    {len(library)} for {done} situations{unfinished}")
    if picture:
        from dock_planner.report.drawing import save_figure
        from dock_planner.report.library_picture import draw_library

        save_figure(draw_library(library), picture)
