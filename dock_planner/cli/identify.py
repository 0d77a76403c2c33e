"""`dock-planner identify`."""

import math
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING

import click

from dock_planner.cli import common
from dock_planner.cli.reading import LogOptions, reading_options, ship_option
from dock_planner.support.files import claim_outputs

if TYPE_CHECKING:
    from dock_planner.logs.identification import Comparison


@click.command("identify")
@common.logs_argument
@common.out_option("the fitted ship")
@ship_option
@common.json_option
@reading_options
def command(logs: tuple[Path, ...], out: Path, ship: str | None, as_json: bool, reading: LogOptions) -> None:
    """Fit a ship file to logs: its forces and, where they hold orders, its actuators' response.

    It starts from --ship. A first fit leaves every fourth log out, and is scored on those as `validate`
    would. The ship that is written is then fitted to all of them. A good fit clears the file's `guess`;
    the status is 1 if it is still one.

    \b
    Example:
      dock-planner identify runs/M1.csv runs/M2.csv --out fitted.yaml
    """
    from dock_planner.logs.identification import ROUNDS, identify
    from dock_planner.support.documents import save_document

    claim_outputs(out)
    start = reading.ship(ship)
    named, rounds = reading.windows(logs, start), count(1)
    with common.progress_bar("Fitting", ROUNDS) as show:
        fit = identify(start, named, lambda: show(next(rounds)))

    parts = {"fitted": fit.fitted, "held_out": fit.held_out}
    scores = [_in_words(title.replace("_", " "), part) for title, part in parts.items() if part]
    scores += [_of_current(name, *current) for name, current in fit.currents.items()]
    origin = [f"{start.name}, fitted by `dock-planner identify` to:", *(f"  {name}" for name, _ in named)]
    save_document(fit.ship, out, "\n".join([*origin, *scores, *fit.warnings]))
    for warning in fit.warnings:
        common.note(f"Warning: {warning}")
    if as_json:
        records = {title: part and part.record() for title, part in parts.items()}
        common.print_json({"ship": out, "guess": fit.ship.is_guess, **records, "warnings": fit.warnings})
    else:
        held = [f"Held out: {', '.join(fit.held_out.logs)}"] if fit.held_out else []
        whole = f"all {len(named)} logs" if len(named) > 1 else "the whole log"
        standing = ", but still a guess" if fit.ship.is_guess else ", and no longer a guess"
        click.echo("\n".join([*held, *scores, f"{out}: fitted to {whole}{standing * start.is_guess}"]))
    common.finish(not fit.ship.is_guess)


def _of_current(log: str, north: float, east: float) -> str:
    speed, bearing = math.hypot(north, east), math.degrees(math.atan2(east, north)) % 360
    return f"{log}: allowed for a steady drift of {speed:.2f} m/s towards {bearing:.0f}°"


def _in_words(title: str, part: "Comparison") -> str:
    scores = f"{part.before} before, {part.after} after"
    return f"Median errors, {title + ':':<9} {scores} ({part.after.windows} predictions)"
