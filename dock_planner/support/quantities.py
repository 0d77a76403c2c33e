"""A number as people type it, with or without its unit: `1,2`, `12 ft`, `10'6"`, `5 metres`, `5.2kgf`."""

import re
from collections.abc import Mapping

from dock_planner.support.errors import InputError
from dock_planner.support.yaml_tree import THOUSANDS

GRAVITY = 9.80665  # m/s^2
FOOT, POUND = 0.3048, 0.45359237  # m, kg

# The first of each is the one that is meant where none is written.
LENGTH = {"m": 1.0, "cm": 0.01, "mm": 0.001, "km": 1000.0, "ft": FOOT, "in": FOOT / 12}
MASS = {"kg": 1.0, "g": 0.001, "t": 1000.0, "lb": POUND, "lbs": POUND}
FORCE = {"N": 1.0, "kN": 1000.0} | {
    name: GRAVITY * MASS[name.removesuffix("f")] for name in ("kgf", "kg", "lbf", "lb", "lbs")
}
DEGREES = {"deg": 1.0, "°": 1.0}

SPELLINGS = {  # each also with an s
    "m": "metre meter",
    "cm": "centimetre centimeter",
    "mm": "millimetre millimeter",
    "km": "kilometre kilometer",
    "ft": "foot feet '",
    "in": "inch inches \" ''",
    "kg": "kilogram kilo kg",
    "g": "gram",
    "t": "tonne",  # a ton may be any of three
    "lb": "pound",
    "n": "newton",
    "kn": "kilonewton",
    "deg": "degree",
}
SYMBOLS = {
    word + s: symbol for symbol, words in SPELLINGS.items() for word in words.split() for s in ("", "s")
}
# As word processors and telephones set them.
PLAIN_MARKS = str.maketrans("\u2212\u2032\u2019\u2033\u201d", "-''\"\"")

NUMBER = r"(?:\d{1,30}(?:[.,]\d{0,30})?|[.,]\d{1,30})"
QUANTITY = re.compile(rf"([-+]?{NUMBER})\s*(\D*)")
FEET_AND_INCHES = re.compile(rf"(\d{{1,30}})\s*(?:'|ft\.?|foot|feet)[\s-]*({NUMBER})\s*(\D*)")


def quantity(text: str, units: Mapping[str, float]) -> float:
    """In the first of the `units`."""
    factors = {"": 1.0} | {name.casefold(): factor for name, factor in units.items()}
    plain = text.strip().translate(PLAIN_MARKS).casefold()
    if "ft" in factors and (both := FEET_AND_INCHES.fullmatch(plain)) and _symbol(both[3]) in ("", "in"):
        return int(both[1]) * factors["ft"] + quantity(f"{both[2]} in", units)
    match = QUANTITY.fullmatch(plain)
    if not match or _symbol(match[2]) not in factors:
        first, *others = units
        raise InputError(f"should be a number, in {first} or with {', '.join(others)}; not '{text[:40]}'")
    if THOUSANDS.fullmatch(number := match[1]):
        choices = f"{number.replace(',', '.')} or {number.replace(',', '')}"
        raise InputError(f"{number} is ambiguous; write {choices}")
    return float(number.replace(",", ".")) * factors[_symbol(match[2])]


def _symbol(unit: str) -> str:
    word = unit.removesuffix(".")
    return SYMBOLS.get(word, word or unit)
