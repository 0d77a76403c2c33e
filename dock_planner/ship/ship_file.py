"""Reading a ship file, and the files that it is based on."""

import logging
from functools import lru_cache
from pathlib import Path
from typing import Any

from dock_planner.ship.actuators import SINGLE_SCREW
from dock_planner.ship.particulars import MODEL_KEYS, Ship
from dock_planner.ship.plausibility import doubts
from dock_planner.support.documents import read_content, validate
from dock_planner.support.errors import InputError
from dock_planner.support.files import locate

logger = logging.getLogger(__name__)


def load_ship(name: str | Path, beside: Path | None = None) -> Ship:
    """A built-in ship by its name, or a ship file. Implausible values are logged as warnings."""
    path = locate(name, "ship", beside)
    ship = read_ship(path)
    _warn_once(path, ship)
    return ship


def read_ship(path: Path) -> Ship:
    """With no warnings, for a file that may turn out not to be the one wanted."""
    return validate(Ship, _content(path, ()), path)


@lru_cache(maxsize=64)
def _warn_once(path: Path, ship: Ship) -> None:
    """Many scenarios may name one ship."""
    for doubt in doubts(ship):
        logger.warning("%s: %s", path, doubt)


def _content(path: Path, derived: tuple[Path, ...]) -> dict[str, Any]:
    """The file's keys, over those of the ship that it is `based_on`. `derived` are the files above it."""
    content = read_content(Ship, path)
    if "based_on" not in content:
        return content
    base_name, chain = content.pop("based_on"), (*derived, path.resolve())
    try:
        if content.get("version") == 1:
            raise InputError("needs `version: 2`")
        if not isinstance(base_name, str):
            raise InputError("should be a built-in ship's name, or a path")
        base_path = locate(base_name, "ship", path.parent)
        if base_path.resolve() in chain:
            raise InputError(f"{base_path} is based on this file in its turn")
        base = _content(base_path, chain)
        ship = validate(Ship, base, base_path)
    except InputError as error:
        raise InputError(f"{path}: based_on: {error}") from error
    if content.get("version") == 2:  # which says nothing of what the base may hold
        content["version"] = max(ship.version, 2)
    return _merged(_inherited(base, ship.model, content), content)


def _inherited(base: dict[str, Any], model: str, own: dict[str, Any]) -> dict[str, Any]:
    """The keys of a valid ship of that `model`, less those that a file's `own` keys leave with no meaning."""
    base = _without(base, "version")
    if str(own.get("model", model)).lower() != model:
        screw = SINGLE_SCREW if model == "mmg" else ()
        base = _without(base, *MODEL_KEYS[model]) | {"response": _without(base.get("response", {}), *screw)}
    tolerances = own.get("tolerances")
    if isinstance(tolerances, dict) and "docked" in tolerances and "plan_end" not in tolerances:
        base["tolerances"] = _without(base.get("tolerances", {}), "plan_end")  # it suited another window
    return base


def _without(content: dict[str, Any], *keys: str) -> dict[str, Any]:
    return {key: value for key, value in content.items() if key not in keys}


def _merged(base: dict[str, Any], own: dict[str, Any]) -> dict[str, Any]:
    both = [key for key in own if isinstance(own[key], dict) and isinstance(base.get(key), dict)]
    return base | own | {key: _merged(base[key], own[key]) for key in both}
