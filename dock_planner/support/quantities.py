"""The one table of units, and a number as people type it: `1,2`, `12 ft`, `10'6"`, `5 metres`, `5.2kgf`.

Not pint, to which kg and lb are never a thrust, and which reads no decimal comma and no `10'6"`.
"""

import math
import re
from collections.abc import Mapping

from dock_planner.support.errors import InputError

GRAVITY = 9.80665  # m/s^2
FOOT, POUND = 0.3048, 0.45359237  # m, kg

# The first of each is the one that is meant where none is written.
LENGTH = {"m": 1.0, "cm": 0.01, "mm": 0.001, "km": 1000.0, "ft": FOOT, "in": FOOT / 12}
MASS = {"kg": 1.0, "g": 0.001, "t": 1000.0, "lb": POUND, "lbs": POUND}
FORCE = {"N": 1.0, "kN": 1000.0} | {
    name: GRAVITY * MASS[name.removesuffix("f")] for name in ("kgf", "kg", "lbf", "lb", "lbs")
}
DEGREES = {"deg": 1.0}
ANGLE = {"rad": 1.0, "deg": math.pi / 180}
TIME = {"s": 1.0, "ms": 0.001, "min": 60.0}
SPEED = {"m/s": 1.0, "km/h": 1 / 3.6, "mph": 5280 * FOOT / 3600} | dict.fromkeys(("kn", "kt"), 1852 / 3600)
TURN_RATE = {f"{name}/s": size for name, size in ANGLE.items()}
REVOLUTIONS = dict.fromkeys(("rps", "1/s", "hz", "rev/s"), 1.0) | {"rpm": 1 / 60}
THROTTLE = {"throttle": 1.0, "%": 0.01}
UNITS = {  # by the first of each
    next(iter(units)): units
    for units in (LENGTH, MASS, FORCE, ANGLE, TIME, SPEED, TURN_RATE, REVOLUTIONS, THROTTLE)
}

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
    "kt": "knot",
    "deg": "degree ° 度",
    "rad": "radian",
    "s": "sec second",
    "%": "percent",
}
SYMBOLS = {
    word + s: symbol for symbol, words in SPELLINGS.items() for word in words.split() for s in ("", "s")
}
# As word processors and telephones set them.
PLAIN_MARKS = str.maketrans("\u2212\u2032\u2019\u2033\u201d", "-''\"\"")

NUMBER = r"(?:\d{1,30}(?:[.,]\d{0,30})?|[.,]\d{1,30})"
THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
QUANTITY = re.compile(rf"([-+]?{NUMBER})\s*(\D*)")
FEET_AND_INCHES = re.compile(rf"(\d{{1,30}})\s*(?:'|ft\.?|foot|feet)[\s-]*({NUMBER})\s*(\D*)")


def quantity(text: str, units: Mapping[str, float]) -> float:
    """In the first of the `units`."""
    plain = text.strip().translate(PLAIN_MARKS).casefold()
    if "ft" in units and (both := FEET_AND_INCHES.fullmatch(plain)) and _symbol(both[3]) in ("", "in"):
        return int(both[1]) * units["ft"] + quantity(f"{both[2]} in", units)
    match = QUANTITY.fullmatch(plain)
    if not (match and (size := size_of(match[2], units))):
        first, *others = units
        raise InputError(f"should be a number, in {first} or with {', '.join(others)}; not '{text[:40]}'")
    return float(with_decimal_point(match[1])) * size


def with_decimal_point(number: str) -> str:
    """A comma that may as well mark thousands is refused."""
    if THOUSANDS.fullmatch(number):
        choices = f"{number.replace(',', '.')} or {number.replace(',', '')}"
        raise InputError(f"{number} is ambiguous; write {choices}")
    return number.replace(",", ".")


def size_of(unit: str, units: Mapping[str, float]) -> float | None:
    """In the first of the `units`, however it is spelt; None if it is not among them."""
    sizes = {"": 1.0} | {name.casefold(): size for name, size in units.items()}
    return sizes.get(symbol_of(unit))


def symbol_of(unit: str) -> str:
    """In lower case, as in deg/s for `Degrees/sec`."""
    return "/".join(map(_symbol, unit.casefold().split("/")))


def _symbol(unit: str) -> str:
    word = unit.removesuffix(".")
    return SYMBOLS.get(word, word or unit)
