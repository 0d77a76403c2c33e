"""The columns in which a run log keeps the estimator's innovations: the worst of each source in each row."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import cast, get_args

import numpy as np

from dock_planner.control.signals import Innovation, InnovationUnit
from dock_planner.support.arrays import Array
from dock_planner.support.tables import Column, Header

SIZE = re.compile(rf"innovation_(\w+) \[({'|'.join(get_args(InnovationUnit))})\]")


def innovation_columns(innovations: Sequence[Innovation], times: Array) -> dict[Column, Array]:
    """Each goes in the row nearest to its time. There, one that was not fused is worse than any that was."""
    tables = {key: np.zeros((len(times), 3)) for key in sorted({(i.source, i.unit) for i in innovations})}
    ranked = sorted(innovations, key=lambda each: (not each.fused, each.test_ratio))
    rows = np.searchsorted((times[:-1] + times[1:]) / 2, [each.time for each in ranked])
    for row, each in zip(rows, ranked, strict=True):
        tables[each.source, each.unit][row] = float(f"{each.size:.3g}"), round(each.test_ratio, 3), each.fused
    return {c: values for key, table in tables.items() for c, values in zip(_of(*key), table.T, strict=True)}


def innovation_columns_under(header: Header) -> list[Column]:
    """Any but all three of a source are the user's own."""
    groups = (_of(match[1], match[2]) for name in header.names if (match := SIZE.fullmatch(name)))
    return [column for group in groups if {*map(str, group)} <= {*header.names} for column in group]


def innovations_in(columns: Mapping[Column, Array], times: Array) -> tuple[Innovation, ...]:
    """Of each value only the size is known, and nothing of its deviation."""
    innovations = []
    for match in filter(None, (SIZE.fullmatch(str(column)) for column in columns)):
        source, unit = match[1], cast(InnovationUnit, match[2])
        table = np.column_stack([times, *(columns[column] for column in _of(source, unit))])
        innovations += [
            Innovation(source, time, unit, (size,), (math.nan,), test_ratio, fused > 0)
            for time, size, test_ratio, fused in table[table[:, 1:].any(axis=1)].tolist()
        ]
    return tuple(sorted(innovations, key=lambda each: each.time))


def _of(source: str, unit: str) -> list[Column]:
    units = {"innovation": unit, "test_ratio": "-", "fused": "-"}
    return [Column(f"{field}_{source}", each) for field, each in units.items()]
