"""The ship that a fit has moved to."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from dock_planner.ship.particulars import VERSION, Ship
from dock_planner.ship.plausibility import doubts, judged
from dock_planner.ship.sections import read
from dock_planner.ship.unknown import Unknown
from dock_planner.support.arrays import Array

DIGITS = 6
MARGIN = 0.02  # the share by which a fit stays inside what is plausible


def bounds_of(unknowns: Sequence[Unknown]) -> Array:
    """(2, p): the least moves, and the greatest."""
    return np.array([unknown.bounds for unknown in unknowns]).T


def adjusted(start: Ship, unknowns: Sequence[Unknown], moves: Array, rounded: bool = False) -> Ship:
    """The ship after those moves; see `checked`. What does not move is left exactly as it is."""
    ship, finish = start, _round if rounded else float
    for unknown, move in zip(unknowns, moves.tolist(), strict=True):
        if move:
            number = unknown.number(move)
            ship = _replaced(ship, unknown.path.split("."), number and finish(number))
    return _kept_joined(start, ship, finish) if ship.propeller is not start.propeller else ship


def checked(ship: Ship) -> Ship:
    """As its file would be read. Raises `ValueError` if it is no ship, such as for a mass that is none."""
    return Ship.model_validate(ship.model_copy(update={"version": VERSION}).model_dump(exclude_none=True))


def made_plausible(start: Ship, unknowns: Sequence[Unknown]) -> Ship:
    """With the likeliest value for each unknown that is in doubt, so that a fit begins where it may end.

    If doubts would remain, nothing changes: the whole file may be in other units.
    """
    ship, meant = start, judged(start).meant
    for path in (each.path for each in unknowns if each.path in meant):
        if (value := meant[path]) != (given := read(start, path)):
            inward = math.copysign(MARGIN * value, value - given)
            ship = _replaced(ship, path.split("."), _round(value + inward))
    return start if doubts(ship) else ship


def _replaced(part: Any, keys: Sequence[str], number: float | None) -> Any:  # noqa: ANN401
    key, *rest = keys
    new = _replaced(read(part, key), rest, number) if rest else number
    if isinstance(part, tuple):
        return (*part[: int(key)], new, *part[int(key) + 1 :])
    return part | {key: new} if isinstance(part, dict) else part.model_copy(update={key: new})


def _round(number: float) -> float:
    return float(f"{number:.{DIGITS}g}")


def _kept_joined(start: Ship, ship: Ship, finish: Callable[[float], float]) -> Ship:
    """With the constant terms of the piecewise astern laws shifted, so that their pieces still meet."""
    laws = {name: list(getattr(ship.propeller, name)) for name in ("kt_astern", "side_force", "side_moment")}
    fast, slow = start.propeller.side_breaks
    for name, new in laws.items():
        change = np.subtract(new, getattr(start.propeller, name)).tolist()
        if name == "kt_astern":
            new[2] += change[0] + change[1] * start.propeller.kt_astern_break
        else:
            shift = change[4] - change[1] * slow
            new[0] += shift
            new[2] += shift + (change[1] - change[3]) * fast
    joined = ship.propeller.model_copy(update={name: tuple(map(finish, law)) for name, law in laws.items()})
    return ship.model_copy(update={"propeller": joined})
