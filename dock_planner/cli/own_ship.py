"""Which ship the user has in mind, when a command is given none."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from dock_planner.cli import common
from dock_planner.ship.particulars import Ship
from dock_planner.ship.ship_file import load_ship, read_ship
from dock_planner.support.documents import read_document
from dock_planner.support.errors import InputError
from dock_planner.support.files import DATA, built_in, locate

LARGEST = 100_000  # bytes; a larger file is neither a scenario nor a ship


def ship_for(harbour: Path, given: str | None) -> Ship:
    """The one given; else the user's own, if there is one nearby; else the usual one."""
    return load_ship(given) if given else _named(own_ship_file(harbour) or _usual_file(harbour))


def usual_ship(harbour: Path) -> Ship:
    """That of a built-in harbour's scenarios, or else the default. No file of the user's changes it."""
    return _named(_usual_file(harbour))


def own_ship_file(harbour: Path) -> Path | None:
    """That of a scenario in the user's harbour; else one that lies beside it, or in the working folder."""
    files = [] if DATA in harbour.parents else _small_files([harbour.parent, Path()])
    return next(iter(_of_scenarios(harbour, files) or [path for path, _ in _ships_in(files)]), None)


def _usual_file(harbour: Path) -> Path:
    scenarios = list(built_in("scenario").values()) if DATA in harbour.parents else []
    return next(iter(_of_scenarios(harbour, scenarios)), locate(common.DEFAULT_SHIP, "ship"))


def _named(path: Path) -> Ship:
    ship, source = load_ship(path), "which is built in" if DATA in path.parents else f"from {path}"
    common.note(f"Judging {ship.name}, {source}; --ship names another.")
    return ship


def ships_near(file: Path) -> Iterator[Ship]:
    """Those whose files lie beside it or in the working folder, and then the built-in ones."""
    files = [*_small_files([file.parent, Path()]), *built_in("ship").values()]
    return (ship for _, ship in _ships_in(files))


def _small_files(folders: list[Path]) -> list[Path]:
    paths = (path for folder in dict.fromkeys(folders) for path in sorted(folder.glob("*.y*ml")))
    return [path for path in paths if path.is_file() and path.stat().st_size < LARGEST]


def _ships_in(files: list[Path]) -> Iterator[tuple[Path, Ship]]:
    for path in files:
        with suppress(InputError):
            yield path, read_ship(path)


def _of_scenarios(harbour: Path, files: list[Path]) -> list[Path]:
    """The ship files of those that are scenarios in the harbour."""
    ships = []
    for path in files:
        with suppress(InputError, KeyError):
            content = read_document(path)
            if locate(str(content["harbour"]), "harbour", path.parent).resolve() == harbour.resolve():
                ships.append(locate(str(content["ship"]), "ship", path.parent))
    return ships
