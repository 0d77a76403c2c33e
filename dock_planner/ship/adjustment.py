"""A number of the ship file that a fit may move. Moves are counted in spreads from the starting ship."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from dock_planner.ship.particulars import Ship
from dock_planner.ship.sections import Response
from dock_planner.support.arrays import Array

REACH = 4.0  # spreads by which an unknown may move
BY_FACTOR, BY_SUM = 0.0, math.inf  # the two ends of `Unknown.knee`
DIGITS = 6


@dataclass(frozen=True)
class Unknown:
    """One spread multiplies a value well above `knee` by exp(spread), and adds knee * spread near zero.

    BY_FACTOR, a value keeps its sign: damping stays damping. BY_SUM, `spread` itself is added.
    """

    path: str  # as in thrusters.bow.ahead, or mass.1.2
    start: float
    spread: float
    needs: str  # the kind of running that shows it
    knee: float = BY_FACTOR
    floor: float = -math.inf
    ceiling: float = math.inf
    power: float = 1.0  # the value is the file's number to this power; if negative, zero is for none

    @property
    def name(self) -> str:
        return self.path.rpartition(".")[2]

    @property
    def is_absent(self) -> bool:
        """Whether it is a term that the starting ship does without."""
        return self.start == 0 and BY_FACTOR < self.knee < BY_SUM

    @property
    def bounds(self) -> tuple[float, float]:
        """Of a move. The start is always within them."""
        return max(-REACH, min(self._move_to(self.floor), 0)), min(REACH, max(self._move_to(self.ceiling), 0))

    def number(self, move: float) -> float | None:
        """As the file has it."""
        change = self.spread * move
        if self.knee == BY_FACTOR:
            value = self.start * math.exp(change)
        elif self.knee == BY_SUM:
            value = self.start + change
        else:
            value = self.knee * math.sinh(math.asinh(self.start / self.knee) + change)
            value = 0.0 if abs(value) < 1e-9 * self.knee else value
        return value ** (1 / self.power) if value or self.power > 0 else None

    def _move_to(self, value: float) -> float:
        if math.isinf(value) or (self.knee == BY_FACTOR and self.start <= 0):
            return math.copysign(math.inf, value)
        if self.knee == BY_FACTOR:
            return math.log(value / self.start) / self.spread
        if self.knee == BY_SUM:
            return (value - self.start) / self.spread
        return (math.asinh(value / self.knee) - math.asinh(self.start / self.knee)) / self.spread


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
    return Ship.model_validate(ship.model_copy(update={"version": 2}).model_dump(exclude_none=True))


def read(ship: Ship, path: str) -> Any:  # noqa: ANN401
    part = ship
    for key in path.split("."):
        part = _child(part, key)
    return part


def _child(part: Any, key: str) -> Any:  # noqa: ANN401
    if isinstance(part, dict):
        return part.get(key, Response())  # only a response can be missing
    return part[int(key)] if isinstance(part, tuple) else getattr(part, key)


def _replaced(part: Any, keys: Sequence[str], number: float | None) -> Any:  # noqa: ANN401
    key, *rest = keys
    new = _replaced(_child(part, key), rest, number) if rest else number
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
