"""Wind from NMEA 0183 text, in whichever sentences the instrument sends."""

import math
import re
from collections import Counter
from collections.abc import Callable, Sequence
from enum import IntEnum
from typing import NamedTuple

import pynmea2

from dock_planner.ship.state import wind_vector
from dock_planner.support.arrays import Array
from dock_planner.support.quantities import SPEED

UNITS = {"M": SPEED["m/s"], "K": SPEED["km/h"], "N": SPEED["kn"], "S": SPEED["mph"]}  # in m/s
CALM = 0.3  # m/s, Beaufort 0; an instrument may then leave the direction blank
PRECEDENCE = 3.0  # s for which a reading keeps out those that the instrument has worked out from it
FIELDS = 20  # of the longest sentence


class WindReference(IntEnum):
    """The first is what an instrument measures. It needs a speed for the next, and a compass for the last."""

    APPARENT = 0
    TRUE_FROM_BOW = 1
    TRUE_FROM_NORTH = 2


class NmeaWind(NamedTuple):
    reference: WindReference
    upwind: Array


class _Unusable(ValueError):
    """Completes a phrase that begins with the sentence's name."""


def _vector(angle: str, *speeds: Sequence[str], sense: int = 1) -> Array:
    """Of the `speeds`, each a number and its unit, the first that is not blank counts."""
    number, unit = next((speed for speed in speeds if speed[0]), ("", ""))
    speed = float(number) * UNITS[unit]
    if not angle and 0 <= speed < CALM:
        return wind_vector(0.0, 0.0)
    if not (-360 <= float(angle) <= 360 and 0 <= speed < math.inf):
        raise ValueError(angle, number)
    return wind_vector(speed, sense * math.radians(float(angle)))


def _mwv(fields: list[str]) -> NmeaWind:
    if fields[4] not in ("A", ""):
        raise _Unusable("flagged invalid")
    reference = {"R": WindReference.APPARENT, "T": WindReference.TRUE_FROM_BOW}[fields[1]]
    return NmeaWind(reference, _vector(fields[0], fields[2:4]))


def _to_either_side(fields: list[str]) -> Array:
    is_amidships = not fields[0] or float(fields[0]) % 180 == 0
    sense = 1 if is_amidships else {"R": 1, "L": -1}[fields[1]]
    return _vector(fields[0], fields[4:6], fields[2:4], fields[6:8], sense=sense)


def _from_north(fields: list[str]) -> NmeaWind:
    if fields[2] and not fields[0]:
        raise _Unusable("with only a magnetic direction")
    return NmeaWind(WindReference.TRUE_FROM_NORTH, _vector(fields[0], fields[6:8], fields[4:6]))


READERS: dict[str, Callable[[list[str]], NmeaWind | None]] = {
    "MWV": _mwv,
    "VWR": lambda fields: NmeaWind(WindReference.APPARENT, _to_either_side(fields)),
    "VWT": lambda fields: NmeaWind(WindReference.TRUE_FROM_BOW, _to_either_side(fields)),
    "MWD": _from_north,
    "MDA": lambda fields: _from_north(fields[12:]) if fields[16] or fields[18] else None,  # or only weather
}
CONTROLS = r"\x00-\x1f\x7f-\x9f"  # a sentence with no checksum may end at a NUL or an ETX, as at a line's end
SENTENCE = re.compile(rf"(?<![\w,:])\w\w({'|'.join(READERS)}),[^$!\\*{CONTROLS}]*(\*\w*)?", re.ASCII)


class NmeaDecoder:
    """Sentences that are not about wind are passed over; those that are spoilt are counted in `dropped`."""

    def __init__(self, dropped: Counter[str]) -> None:
        self._dropped = dropped
        self._taken = -math.inf, WindReference.APPARENT  # when, and which

    def read(self, text: str, time: float) -> NmeaWind | None:
        """The latest of the most direct readings in `text`, unless a more direct one is being heard."""
        winds = [wind for match in SENTENCE.finditer(text) if (wind := self._parse(match[0], match[1]))]
        if not winds:
            return None
        best = min(reversed(winds), key=lambda wind: wind.reference)
        when, reference = self._taken
        if best.reference > reference and 0 <= time - when < PRECEDENCE:
            return None
        self._taken = time, best.reference
        return best

    def _parse(self, sentence: str, name: str) -> NmeaWind | None:
        try:
            fields = [field.strip().upper() for field in pynmea2.parse(sentence).data]
            return READERS[name](fields + [""] * FIELDS)
        except _Unusable as error:
            self._dropped[f"{name} {error}"] += 1
        except pynmea2.ChecksumError:
            self._dropped[f"{name} with a bad checksum"] += 1
        except (ValueError, KeyError):
            self._dropped[f"{name} with blank or malformed fields"] += 1
        return None
