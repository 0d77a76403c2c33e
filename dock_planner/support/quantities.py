"""A number as people type it, with or without its unit: `1,2`, `12 ft`, `5.2kgf`."""

import re
from collections.abc import Mapping

from dock_planner.support.errors import InputError
from dock_planner.support.yaml_tree import THOUSANDS

GRAVITY = 9.80665  # m/s^2
FOOT, POUND = 0.3048, 0.45359237  # m, kg

# The first of each is the one that is meant where none is written.
LENGTH = {"m": 1.0, "cm": 0.01, "mm": 0.001, "km": 1000.0, "ft": FOOT, "'": FOOT, "in": FOOT / 12}
MASS = {"kg": 1.0, "g": 0.001, "t": 1000.0, "lb": POUND, "lbs": POUND}
FORCE = {"N": 1.0, "kN": 1000.0} | {
    name: GRAVITY * MASS[name.removesuffix("f")] for name in ("kgf", "kg", "lbf", "lb", "lbs")
}
DEGREES = {"deg": 1.0, "°": 1.0}

QUANTITY = re.compile(r"([-+]?(?:\d{1,30}(?:[.,]\d{0,30})?|[.,]\d{1,30}))\s*(\D*)")


def quantity(text: str, units: Mapping[str, float]) -> float:
    """In the first of the `units`."""
    factors = {"": 1.0} | {name.casefold(): factor for name, factor in units.items()}
    match = QUANTITY.fullmatch(text.strip().replace("\u2212", "-"))
    if not match or match[2].casefold() not in factors:
        first, *others = units
        raise InputError(f"should be a number, in {first} or with {', '.join(others)}; not '{text[:40]}'")
    if THOUSANDS.fullmatch(number := match[1]):
        choices = f"{number.replace(',', '.')} or {number.replace(',', '')}"
        raise InputError(f"{number} is ambiguous; write {choices}")
    return float(number.replace(",", ".")) * factors[match[2].casefold()]
