"""Time series in CSV files, as loggers and spreadsheets save them.

`csv` splits the cells. The rest is what pandas would need written round it too: rows that a power cut or a
stray stamp spoilt are counted, either decimal mark is read but not both, and each error names its line.
"""

import math
import re
from array import array
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from dock_planner.support.arrays import Array
from dock_planner.support.errors import InputError
from dock_planner.support.files import MEGABYTE, read_text
from dock_planner.support.header import Column, Header, find_header

__all__ = ["Column", "Header", "Table", "read_series"]

MAX_TABLE = 256 * MEGABYTE  # about a day at 10 Hz
MAX_STRAYS = 10  # rows in succession that may be out of order; more mean that the clock was set back
NO_VALUE = re.compile(r"|-+|n/?a|null|none|#[a-z/0]+[!?]?", re.IGNORECASE)  # the last: #DIV/0! and its kin
EMPTY = re.compile(rf"{NO_VALUE.pattern}|-?nan", re.IGNORECASE)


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
    try:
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
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def _without_empty_columns(header: Header, lines: list[str]) -> Header:
    """An optional column that has no value in any row counts as absent. Any other is named."""
    empty = dict(header.places)
    for line in lines[header.lines :]:
        cells = [] if line.lstrip().startswith("# ") else header.split(line)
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
        for number in range(self._header.lines + 1, len(lines) + 1):
            line = lines[number - 1]
            if line.lstrip().startswith("# ") or not line.strip():
                continue
            if row := self._row(self._header.split(line), number, is_unfinished=number == len(lines)):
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
