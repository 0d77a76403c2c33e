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
    """The one given; else that of a scenario in this harbour; else one whose file lies beside it."""
    if given:
        return load_ship(given)
    if harbour.parent == DATA / "harbours":
        found = _of_scenarios(harbour, list(built_in("scenario").values()))
    else:
        files = _small_files([harbour.parent, Path()])
        found = _of_scenarios(harbour, files) or [path for path, _ in _ships_in(files)]
    path = found[0] if found else locate(common.DEFAULT_SHIP, "ship")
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
