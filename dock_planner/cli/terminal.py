"""A progress bar that stays below whatever else is printed."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import Any

from rich.console import Console
from rich.file_proxy import FileProxy
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn


class _AboveBar(FileProxy):
    encoding = "utf-8"  # click writes past a stream that names none


@contextmanager
def live_bar(what: str, total: float | None) -> Iterator[Callable[..., None]]:
    console = Console(file=sys.stderr, soft_wrap=True)
    label = TextColumn("{task.description}", markup=False)
    detail = TextColumn("{task.fields[detail]}", markup=False)
    columns = (label, BarColumn(), MofNCompleteColumn(), TimeElapsedColumn(), detail)
    bar = Progress(*columns, console=console, transient=True, redirect_stdout=False, redirect_stderr=False)
    task = bar.add_task(what, total=total, detail="")
    above: Any = _AboveBar(console, sys.stderr)
    with bar, redirect_stderr(above), redirect_stdout(above if sys.stdout.isatty() else sys.stdout):
        yield lambda done, detail="": bar.update(task, completed=done, detail=detail, refresh=not done)
