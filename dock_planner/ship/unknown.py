"""A number of the ship file that a fit may move. Moves are counted in spreads from the starting ship."""

import math
from dataclasses import dataclass
from typing import Any

from dock_planner.ship.sections import read
from dock_planner.support.documents import Schema

REACH = 4.0  # spreads by which an unknown may move
BY_FACTOR, BY_SUM = 0.0, math.inf  # the two ends of `Unknown.knee`

AHEAD, ASTERN = "running ahead at several speeds", "running astern"
TURNS, DRIFT = "turns and zigzags to both sides", "slow turns and drifting sideways"
BRAKING, KICKS = "braking with the propeller astern", "kicks ahead while moving astern"
WIND = "running in wind from several sides"
STOPPING = "braking"  # see `Unknown.shows`

ROUGH = math.log(2)  # the spread of a number that may be a guess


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
    shows: str = ""  # what a guessed ship may not dock without; one unknown that shows it must be determined

    @classmethod
    def at(cls, part: Schema, path: str, *terms: Any, under: str = "", **named: Any) -> "Unknown":  # noqa: ANN401
        """The number at `path` in a part of a ship, whose own path is `under`. The rest are its fields."""
        return cls(f"{under}.{path}" if under else path, read(part, path), *terms, **named)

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
