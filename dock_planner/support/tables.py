"""Time series in CSV files, as loggers and spreadsheets save them.

`csv` splits the cells. The rest is what pandas would need written round it too: the header is told by the
names that it holds, rows that a power cut or a stray stamp spoilt are counted, either decimal mark is read
but not both, and each error names its line.
"""

import csv
import math
import re
import unicodedata
from array import array
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from dock_planner.support.arrays import Array
from dock_planner.support.errors import InputError, blaming, closest
from dock_planner.support.files import MEGABYTE, read_text
from dock_planner.support.quantities import UNITS, size_of, symbol_of

DELIMITERS = ",;\t"
MAX_PREAMBLE = 200  # lines above the header
MAX_LINE = 100_000  # characters

LABEL = re.compile(r"([^\[(]*)[\[(]([^\])]*)[\])]|(.*)[ _](deg|rad|deg/s|rad/s|rpm)")

MAX_TABLE = 256 * MEGABYTE  # about a day at 10 Hz
MAX_STRAYS = 10  # rows in succession that may be out of order; more mean that the clock was set back
NO_VALUE = re.compile(r"|-+|n/?a|null|none|#[a-z/0]+[!?]?", re.IGNORECASE)  # the last: #DIV/0! and its kin
EMPTY = re.compile(rf"{NO_VALUE.pattern}|-?nan", re.IGNORECASE)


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
    """The header is the line that names the most of `columns`, whatever stands above it.

    `csv.Sniffer` goes by the first lines, which may be a title, and by commas, which may be decimal ones.
    """
    wanted = {key_of(column.name): column for column in columns}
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
    return key_of(name), symbol_of("".join(unit.split()))


def key_of(name: str) -> str:
    """What tells one column's name from another."""
    return re.sub(r"[\W_]", "", name.casefold())


def _units_row(lines: list[str], delimiter: str) -> list[str]:
    """The units, if they have a line of their own."""
    cells = [_label(f"[{cell.strip(' []()')}]")[1] for line in lines for cell in _split(line, delimiter)]
    is_units = any(size_of(cell, units) for cell in filter(None, cells) for units in UNITS.values())
    has_numbers = any(re.fullmatch(r"[-+]?[\d.,]+", cell) for cell in cells)
    return [cell.strip("-") for cell in cells] if is_units and not has_numbers else []


@dataclass(frozen=True, eq=False)
class Table:
    values: Array  # (rows, columns) in the order and the units asked for; NaN for an absent optional column
    losses: tuple[str, ...]  # a plain phrase for each kind of row that was left out
    columns: Sequence[Column]


def read_series(
    path: Path, columns: Sequence[Column], choose: Callable[[Header], Sequence[Column]] | None = None
) -> Table:
    """Two or more finite rows of `columns`, of which the first is a time and rises.

    Where the header says what else there is to read, `choose` gives all the columns once it is found.
    """
    lines = read_text(path, MAX_TABLE).split("\n")
    with blaming(path):
        header = find_header(lines, columns)
        if choose:
            columns = choose(header)
            header = find_header(lines, columns)
        header = _without_empty_columns(header, lines)
        reader = _Reader(header)
        rows, numbers = reader.read(lines)
        rising = _rising(rows[:, 0], numbers)
        reader.left_out["row{s} out of time order"] += int((~rising).sum())
        losses = tuple(
            f"{count} {kind.format(s='s' * (count > 1))}" for kind, count in reader.left_out.items() if count
        )
        if rising.sum() < 2:
            raise InputError(", ".join(["fewer than two rows of numbers", *losses]))
        return Table(header.convert(rows[rising], columns), losses, columns)


def _without_empty_columns(header: Header, lines: list[str]) -> Header:
    """An optional column that has no value in any row counts as absent. Any other is named."""
    empty = dict(header.places)
    for line in lines[header.lines :]:
        cells = [] if line.lstrip().startswith("# ") else _split(line, header.delimiter)
        empty = {c: at for c, at in empty.items() if at >= len(cells) or EMPTY.fullmatch(cells[at].strip())}
        if not empty:
            break
    if len(empty) == len(header.places):  # no rows at all
        return header
    if needed := [header.names[place] for column, place in empty.items() if not column.optional]:
        raise InputError(f"{', '.join(needed)}: no row has a value")
    return replace(header, places={c: place for c, place in header.places.items() if c not in empty})


class _Reader:
    def __init__(self, header: Header) -> None:
        self._header = header
        self._marks: dict[str, str] = {}  # each decimal mark in use, and where it was first seen
        self.left_out: Counter[str] = Counter()

    def read(self, lines: list[str]) -> tuple[Array, list[int]]:
        """The rows that have every value, and their line numbers."""
        values, numbers = array("d"), []
        for number, line in enumerate(lines[self._header.lines :], self._header.lines + 1):
            if line.lstrip().startswith("# ") or not line.strip():
                continue
            cells = _split(line, self._header.delimiter)
            if row := self._row(cells, number, is_unfinished=number == len(lines)):
                values.extend(row)
                numbers.append(number)
        return np.array(values).reshape(-1, len(self._header.places)), numbers

    def _row(self, cells: list[str], number: int, is_unfinished: bool) -> list[float] | None:
        width = len(self._header.names)
        if not "".join(cells).strip():
            self.left_out["empty row{s}"] += 1
            return None
        if "".join(cells[width:]).strip():
            hint = "; with decimal commas, separate by semicolons" * (self._header.delimiter == ",")
            raise InputError(f"line {number}: {len(cells)} fields under {width} column names{hint}")
        try:
            row = [self._number(cells[place], number, place) for place in self._header.places.values()]
        except IndexError:
            row = [math.nan]
        except InputError:
            if not (is_unfinished and re.fullmatch(r"[-+\d.,]+[eE]?[-+]?", cells[-1].strip())):
                raise
            row = [math.nan]
        is_whole = all(map(math.isfinite, row))
        if is_unfinished and (len(cells) < width or not is_whole):
            self.left_out["row cut off at the end"] += 1
            return None
        self.left_out["row{s} with missing values"] += not is_whole
        return row if is_whole else None

    def _number(self, cell: str, number: int, place: int) -> float:
        try:
            value = float(cell.replace(",", ".").replace("\u2212", "-"))
        except ValueError:
            if NO_VALUE.fullmatch(cell.strip()):
                return math.nan
            hint = "; leave out thousands separators" * bool(re.fullmatch(r"\s*-?[0-9][0-9.,'\s]+", cell))
            where = f"line {number}: {self._header.names[place]}"
            raise InputError(f"{where}: '{cell.strip()[:40]}' is not a number{hint}") from None
        mark = "," if "," in cell else "." if "." in cell else ""
        if mark and mark not in self._marks:
            self._marks[mark] = f"line {number} has {cell.strip()}"
            if len(self._marks) > 1:
                raise InputError(f"ambiguous decimal mark: {' but '.join(self._marks.values())}; use one")
        return value


def _rising(times: Array, numbers: list[int]) -> np.ndarray:
    """Which rows to keep: all but those whose stamp strays from its neighbours'."""
    keep, last, strays = np.zeros(len(times), bool), -math.inf, 0
    for index, (time, following) in enumerate(zip(times, [*times[1:], math.inf], strict=False)):
        if time > last and not last < following < time:
            keep[index], last, strays = True, time, 0
        elif (strays := strays + 1) > MAX_STRAYS:
            line = numbers[index - MAX_STRAYS]
            raise InputError(f"line {line}: the time stops rising; sort the rows, or split the file there")
    return keep
