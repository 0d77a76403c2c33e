"""What the commands share: options, progress, JSON lines and exit statuses. Quick to import."""

import json
import math
import os
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence, Sized
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import partial
from pathlib import Path
from typing import Any, NoReturn, TypeVar

import click

from dock_planner.report import PICTURE_ENDINGS
from dock_planner.support.errors import InputError
from dock_planner.support.files import is_stream, locate, note_input
from dock_planner.support.forecast import Forecast, roughly

OK, FAILED, BAD_INPUT = 0, 1, 2
INTERRUPTED = 130  # as shells report Ctrl-C; with 0, `plan && launch` would go on with no plan
DEFAULT_SHIP = "esso_osaka_3m"
FILE = click.Path(dir_okay=False, path_type=Path)
LIBRARY = click.Path(path_type=Path)  # a folder may bear the name of a built-in one
DIRECTORY = click.Path(file_okay=False, path_type=Path)
ANY_PICTURE_ENDING = f"{', '.join(PICTURE_ENDINGS[:-1])} or {PICTURE_ENDINGS[-1]}"
LINE_PERIOD = 10.0  # s between lines of progress, where there is no terminal
TRUSTED = 10.0  # s of work, after which its measured pace counts for as much as the usual one

Usual = Callable[[float], float]  # the seconds that it usually takes to reach a count
Item = TypeVar("Item")
Callback = TypeVar("Callback", bound=Callable[..., None])


class Log(click.Path):
    """A CSV or a bag. Libraries read a bag, so its files are noted as inputs here."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:  # noqa: ANN401
        from dock_planner.logs.bag import paths_of

        path = Path(os.fsdecode(super().convert(value, param, ctx)))
        for each in paths_of(path):
            note_input(each)
        return path


LOG = Log(exists=True)


def _check_picture(context: click.Context, option: click.Parameter, path: Path | None) -> Path | None:
    """Now, rather than after the work that it was to show."""
    if path and path.suffix.lower() not in PICTURE_ENDINGS:
        raise click.BadParameter(f"the name must end in {ANY_PICTURE_ENDING}")
    return path


def require_number(context: click.Context, option: click.Parameter, value: float | None) -> float | None:
    """A range lets NaN through."""
    if value is not None and math.isnan(value):
        raise click.BadParameter("it must be a number")
    return value


def library_file(context: click.Context, option: click.Parameter, name: Path | None) -> Path | None:
    return name and (note_input(name) if name.is_file() else locate(name, "library"))


log_argument = click.argument("log", type=LOG)
logs_argument = click.argument("logs", metavar="LOG...", type=LOG, nargs=-1, required=True)
scenarios_argument = click.argument("scenarios", metavar="SCENARIO...", nargs=-1, required=True)
json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON lines, and nothing else.")
picture_option = click.option(
    "--picture",
    type=FILE,
    callback=_check_picture,
    help=f"Draw the result in this {ANY_PICTURE_ENDING} file.",
)
log_dir_option = click.option("--log-dir", type=DIRECTORY, help="Write each run's log into this folder.")
library_option = click.option(
    "--library", type=LIBRARY, callback=library_file, help="Warm-start library: a file, or a built-in name."
)
ship_option = partial(click.option, "--ship", help="Built-in ship, or a ship file.")
seed_option = click.option(
    "--seed", type=click.IntRange(min=0), default=0, help="Seed of all that is random."
)
jobs_option = click.option(
    "--jobs", type=click.IntRange(min=1), show_default="all cores", help="Processes to run at once."
)
cluster_option = click.option("--cluster", metavar="ADDRESS", help="Run on this Dask scheduler instead.")


def out_option(what: str, *, required: bool = True) -> Callable[[Callback], Callback]:
    return click.option("--out", type=FILE, required=required, help=f"Write {what} to this file.")


def one_each(path: Path | None, names: Sequence[str]) -> dict[str, Path]:
    """Where each result goes, when the user named one file: of several, run.png becomes run_M1.png."""
    if path is None:
        return {}
    is_shared = len(names) == 1 or is_stream(path)
    return {name: path if is_shared else path.with_name(f"{path.stem}_{name}{path.suffix}") for name in names}


def require_distinct(names: Sequence[str]) -> None:
    if twice := next((name for name in names if names.count(name) > 1), None):
        raise InputError(f"two scenarios have the same name, {twice}, so their results would share a file")


def note(message: str) -> None:
    """Tells the user something that is not the result."""
    print(message, file=sys.stderr, flush=True)


def print_json(record: Mapping[str, object]) -> None:
    """One line of strict JSON: arrays become lists, and what is not finite becomes null."""
    print(json.dumps(_plain(record), allow_nan=False), flush=True)


def _plain(value: object) -> object:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return str(value) if isinstance(value, Path) else value


def finish(all_went_well: bool) -> NoReturn:
    sys.exit(OK if all_went_well else FAILED)


def progress(
    items: Iterable[Item], what: str, total: int | None = None, usual: Usual | None = None
) -> Iterator[Item]:
    """`items`, counted on standard error as they are used up."""
    count = len(items) if total is None and isinstance(items, Sized) else total
    with progress_bar(what, count, usual) as show:
        for done, item in enumerate(items, 1):
            yield item
            show(done)


@contextmanager
def progress_bar(
    what: str, total: float | None, usual: Usual | None = None, first: float = 0
) -> Iterator[Callable[..., None]]:
    """Yields `show(done, detail="")`, which adds the time left. The count begins at `first`.

    With `usual`, the time is said before any work is done.
    """
    began, work = time.monotonic(), usual or float
    forecast = Forecast(trusted=TRUSTED if usual else 0.0)

    def show(done: float, detail: str = "") -> None:
        forecast.done, forecast.elapsed = work(done) - work(first), time.monotonic() - began
        left = forecast.seconds_for(work(total) - work(done)) if total else None
        update(done, "; ".join(filter(None, [detail, f"{roughly(left)} left" if left else ""])))

    with _display(what, total, at_once=bool(usual)) as update:
        if usual:
            show(first)
        yield show


def _display(what: str, total: float | None, at_once: bool) -> AbstractContextManager[Callable[..., None]]:
    """A bar on a terminal, and elsewhere a line every ten seconds."""
    if sys.stderr.isatty():
        from dock_planner.cli.terminal import live_bar

        return live_bar(what, total)
    due = time.monotonic() + (0 if at_once else LINE_PERIOD)

    def update(done: float, detail: str) -> None:
        nonlocal due
        if done != total and time.monotonic() >= due:
            due = time.monotonic() + LINE_PERIOD
            note("; ".join(filter(None, [f"{what}: {done:g}{f' of {total:g}' if total else ''}", detail])))

    return nullcontext(update)
