"""Which ship the user has in mind, when a command is given none."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from dock_planner.cli import common
from dock_planner.ship.particulars import Ship
from dock_planner.ship.ship_file import load_ship, read_ship
from dock_planner.support.documents import read_document
from dock_planner.support.errors import InputError
from dock_planner.support.files import DATA, built_in, locate, note_input, own_ledger

LARGEST = 100_000  # bytes; a larger file is neither a scenario nor a ship


class OwnShip(NamedTuple):
    path: Path
    sails_here: bool  # a scenario puts it in the harbour; else its file only lies nearby


def ship_for(harbour: Path, given: str | None) -> Ship:
    """The one given; else the user's own, if there is one nearby; else the usual one."""
    if given:
        return load_ship(given)
    return named_ship(own.path) if (own := own_ship(harbour)) else usual_ship(harbour)


def usual_ship(harbour: Path) -> Ship:
    """That of a built-in harbour's scenarios, or else the default. No file of the user's changes it."""
    scenarios = list(built_in("scenario").values()) if DATA in harbour.parents else []
    names = (name for _, name in _scenarios_in(harbour, scenarios))
    return named_ship(locate(next(names, common.DEFAULT_SHIP), "ship"))


def own_ship(harbour: Path) -> OwnShip | None:
    """That of a scenario in the user's harbour; else one that lies beside it, or in the working folder.

    The user has not asked for it, so one that cannot be loaded is no error.
    """
    files = [] if DATA in harbour.parents else _small_files([harbour.parent, Path()])
    if not (scenarios := _scenarios_in(harbour, files)):
        return next((OwnShip(path, sails_here=False) for path, _ in _ships_in(files)), None)
    for scenario, name in scenarios:
        try:
            read_ship(path := locate(name, "ship", scenario.parent))
        except InputError as error:
            common.note(f"Passing over the ship of {scenario}, which cannot be loaded: {error}")
        else:
            note_input(scenario)
            return OwnShip(path, sails_here=True)
    return None


def named_ship(path: Path) -> Ship:
    ship, source = load_ship(path), "which is built in" if DATA in path.parents else f"from {path}"
    common.note(f"Judging {ship.name}, {source}; --ship names another.")
    return ship


def ships_near(file: Path) -> Iterator[Ship]:
    """Those whose files lie beside it or in the working folder, and then the built-in ones."""
    files = [*_small_files([file.parent, Path()]), *built_in("ship").values()]
    return (ship for _, ship in _ships_in(files))


def _small_files(folders: list[Path]) -> list[Path]:
    distinct = {folder.resolve(): folder for folder in folders}
    paths = (path for folder in distinct.values() for path in sorted(folder.glob("*.y*ml")))
    return [path for path in paths if path.is_file() and path.stat().st_size < LARGEST]


def _ships_in(files: list[Path]) -> Iterator[tuple[Path, Ship]]:
    for path in files:
        try:
            with own_ledger():  # a file that is only looked at is no input
                ship = read_ship(path)
        except InputError:
            continue
        yield path, ship


def _scenarios_in(harbour: Path, files: list[Path]) -> list[tuple[Path, str]]:
    """Those of the files that are scenarios in the harbour, each with the ship that it names."""
    scenarios = []
    for path in files:
        with suppress(InputError, KeyError), own_ledger():
            content = read_document(path)
            if locate(str(content["harbour"]), "harbour", path.parent).resolve() == harbour.resolve():
                scenarios.append((path, str(content["ship"])))
    return scenarios
