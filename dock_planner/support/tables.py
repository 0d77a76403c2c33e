"""Tables of numbers, as loggers and spreadsheets save them."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from dock_planner.support.arrays import Array
from dock_planner.support.files import read_text


@dataclass(frozen=True)
class Column:
    name: str
    unit: str

    def __str__(self) -> str:
        return f"{self.name} [{self.unit}]"


@dataclass(frozen=True, eq=False)
class Table:
    values: Array  # (rows, columns), in the order and the units asked for
    losses: tuple[str, ...]  # a plain phrase for each kind of row that was left out


def read_series(path: Path, columns: Sequence[Column]) -> Table:
    header, *lines = read_text(path).splitlines()
    values = np.genfromtxt(lines, delimiter=",", usecols=[header.split(",").index(str(c)) for c in columns])
    whole = np.isfinite(values).all(axis=1)
    return Table(values[whole], () if whole.all() else (f"{(~whole).sum()} empty rows",))
