"""Judges a value in a ship file against a range, and names the slip of unit that would explain it."""

import math
import re
from collections.abc import Mapping

from dock_planner.ship.scale import MODEL_LENGTH, Scale
from dock_planner.ship.sections import read
from dock_planner.support.documents import Schema
from dock_planner.support.quantities import FOOT

# The words of a thruster's name that put it on the negative side of each axis, and on the positive.
SIDES = {
    "x": ({"aft", "stern", "rear"}, {"fore", "bow", "front"}),
    "y": ({"port", "left"}, {"starboard", "stbd", "right"}),
}

Slips = Mapping[str, float]  # for each wrong unit, the factor to the right one
SMALL_LENGTHS = {"mm": 1e-3, "cm": 1e-2, "inches": FOOT / 12}
SMALL_AREAS = {"cm²": 1e-4, "mm²": 1e-6}
RADIANS = {"radians": 180 / math.pi}


class Judge:
    def __init__(self, ship: Schema, length: float, beam: float) -> None:
        self._ship, self.length, self.beam = ship, length, beam
        self.meant: dict[str, float] = {}  # the likeliest value of each key that has been judged
        self.doubts: list[str] = []
        # For each quantity and end of its range, the logarithm by which it is beyond; negative within.
        self.excesses: dict[tuple[str, int], float] = {}

    def __call__(self, key: str, low: float, high: float, unit: str, slips: Slips | None = None) -> float:
        """Returns the value that was probably meant, so that one slip does not put others in doubt."""
        self.meant[key] = self._likeliest(key, low, high, unit, slips or {})
        return self.meant[key]

    def is_within(self, name: str, value: float, low: float, high: float) -> bool:
        for side, end in ((-1, low), (1, high)):
            if 0 < abs(end) < math.inf and value / end > 0:
                self.excesses[name, side] = math.copysign(1, side * end) * math.log(value / end)
        return low <= value <= high

    def place(self, key: str, name: str) -> None:
        """A pair that is swapped steers the wrong way. ROS has y to port, so the slip is an easy one."""
        self(f"{key}.x", -0.7 * self.length, 0.7 * self.length, "m ahead of midship, not from an end")
        self(f"{key}.y", -0.8 * self.beam, 0.8 * self.beam, "m from the centreline")
        words = set(re.findall("[a-z]+", name.lower()))
        for axis, positive in (("x", "ahead of midship"), ("y", "to starboard")):
            says_negative, says_positive = (bool(words & side) for side in SIDES[axis])
            if (place := read(self._ship, f"{key}.{axis}")) * (says_positive - says_negative) < 0:
                self.doubts.append(
                    f"{key}.{axis}: {place:g} is on the other side than its name says (m {positive});"
                    f" if the name is right, write {-place:g}"
                )

    def turning_rate(self, key: str) -> None:
        """Of a rudder or a swivel."""
        self(key, 3 / Scale(self.length / MODEL_LENGTH).time, math.inf, "degrees a second", RADIANS)

    def _likeliest(self, key: str, low: float, high: float, unit: str, slips: Slips) -> float:
        value = read(self._ship, key)
        if self.is_within(key, value, low, high):
            return value
        doubt = f"{key}: {value:g} is implausibly {'large' if value > high else 'small'} ({unit})"
        for name, factor in slips.items():
            if low <= (meant := value * factor) <= high:
                self.doubts.append(f"{doubt}; if it is in {name}, write {meant:.4g}")
                return meant
        self.doubts.append(f"{doubt}; expected {low:.2g} to {high:.2g}")
        return min(max(value, low), high)
