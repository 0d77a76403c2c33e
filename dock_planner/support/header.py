"""Finds a table's header: its line, its delimiter, and the place and unit of each column wanted.

`csv.Sniffer` goes by the first lines, which may be a title, and by commas, which may be decimal ones. So the
header is told by the names that it holds.
"""

import csv
import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dock_planner.support.arrays import Array
from dock_planner.support.errors import InputError, closest
from dock_planner.support.quantities import UNITS, size_of, symbol_of

DELIMITERS = ",;\t"
MAX_PREAMBLE = 200  # lines above the header
MAX_LINE = 100_000  # characters

LABEL = re.compile(r"([^\[(]*)[\[(]([^\])]*)[\])]|(.*)[ _](deg|rad|deg/s|rad/s|rpm)")


@dataclass(frozen=True)
class Column:
    name: str
    unit: str
    optional: bool = False

    def __str__(self) -> str:
        return f"{self.name} [{self.unit}]"


@dataclass(frozen=True)
class Header:
    lines: int  # that come before the first row of numbers
    delimiter: str
    names: list[str]
    units: list[str]  # empty where none is named
    places: dict[Column, int]  # of the columns that are there, in the order asked for

    def split(self, line: str) -> list[str]:
        return _split(line, self.delimiter)

    def convert(self, rows: Array, columns: Sequence[Column]) -> Array:
        """`rows`, which has the columns that are there, as `columns` in their own units."""
        found = dict(zip(self.places, rows.T, strict=True))
        absent = np.full(len(rows), np.nan)
        return np.column_stack([self._in_unit(c, found[c]) if c in found else absent for c in columns])

    def _in_unit(self, column: Column, values: Array) -> Array:
        name, unit = self.names[self.places[column]], self.units[self.places[column]]
        factors = UNITS.get(column.unit, {column.unit: 1.0})
        if not (size := size_of(unit, factors)):
            raise InputError(f"{name}: unknown unit '{unit}'; the choices are {', '.join(factors)}")
        if not unit and column.unit == "rad" and np.abs(values).max() > 1.001 * math.tau:
            raise InputError(f"{name}: ambiguous unit, as it goes past a full turn; add [deg] or [rad] to it")
        return values * size


def find_header(lines: list[str], columns: Sequence[Column]) -> Header:
    """The header is the line that names the most of `columns`, whatever stands above it."""
    wanted = {_key(column.name): column for column in columns}
    best, number, delimiter = 0, 0, ","
    for index, line in enumerate(lines[:MAX_PREAMBLE]):
        for candidate in DELIMITERS:
            count = len(wanted.keys() & {_label(cell)[0] for cell in _split(line[:MAX_LINE], candidate)})
            if count > best:
                best, number, delimiter = count, index + 1, candidate
    if not best:
        expected = ", ".join(map(str, columns))
        raise InputError(f"no header names the columns {expected}" if any(lines) else "is empty")

    names = [cell.strip() for cell in _split(lines[number - 1], delimiter)]
    keys, units = map(list, zip(*map(_label, names), strict=True))
    if below := _units_row(lines[number : number + 1], delimiter):
        units = [own or other for own, other in zip(units, below + [""] * len(units), strict=False)]
        number += 1
    spare = {key: name for key, name in zip(keys, names, strict=True) if key not in wanted}
    for key, column in wanted.items():
        if keys.count(key) > 1:
            raise InputError(f"two columns are called {column.name}; remove or rename one")
        if key not in keys and ((near := closest(key, spare, cutoff=0.85)) or not column.optional):
            raise InputError(f"no column {column}" + (f"; is '{spare[near]}' meant?" if near else ""))
    places = {column: keys.index(key) for key, column in wanted.items() if key in keys}
    return Header(number, delimiter, names, units, places)


def _split(line: str, delimiter: str) -> list[str]:
    """A line at a time, so that a stray quote cannot swallow the rows below it."""
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error as error:
        raise InputError(f"not valid CSV: {error}") from error


def _label(cell: str) -> tuple[str, str]:
    """The key and the unit of a column's name, such as `Psi hat (deg)`."""
    text = unicodedata.normalize("NFKC", cell[:200].replace("º", "°")).casefold().strip()
    match = LABEL.fullmatch(text)
    name, unit = filter(lambda part: part is not None, match.groups()) if match else (text, "")
    return _key(name), symbol_of("".join(unit.split()))


def _key(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())


def _units_row(lines: list[str], delimiter: str) -> list[str]:
    """The units, if they have a line of their own."""
    cells = [_label(f"[{cell.strip(' []()')}]")[1] for line in lines for cell in _split(line, delimiter)]
    is_units = any(size_of(cell, units) for cell in filter(None, cells) for units in UNITS.values())
    has_numbers = any(re.fullmatch(r"[-+]?[\d.,]+", cell) for cell in cells)
    return [cell.strip("-") for cell in cells] if is_units and not has_numbers else []
