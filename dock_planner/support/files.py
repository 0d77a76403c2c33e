"""Finding, reading and atomically writing files."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from dock_planner.support.errors import InputError

DATA = Path(__file__).resolve().parents[1] / "data"


def locate(name: str | Path, kind: str, beside: Path | None = None) -> Path:
    """The built-in `kind` (ship, harbour, scenario) called `name`, or else the file, relative to `beside`."""
    built_in = {path.stem: path for path in sorted((DATA / f"{kind}s").glob("*.yaml"))}
    if str(name) in built_in:
        return built_in[str(name)]
    path = (beside or Path()) / Path(name).expanduser()
    if not path.is_file():
        raise InputError(f"{path}: no such {kind} file; the built-in names are {', '.join(built_in)}")
    return path


def read_text(path: Path) -> str:
    try:
        return path.read_text(encoding="utf-8-sig")
    except (OSError, UnicodeError) as error:
        raise InputError(f"{path}: cannot be read: {error}") from error


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A scratch path that takes the place of `path` once the block has finished without an error."""
    scratch = path.with_name(f".{path.stem}.{uuid.uuid4().hex[:8]}{path.suffix}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield scratch
            os.replace(scratch, path)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from error


def write_text(path: Path, text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8")
