"""A run log's columns of traffic, goals, wave motion, faults, innovations and estimates, all as numbers."""

import math
import re
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from typing import cast, get_args
from urllib.parse import quote, unquote

import numpy as np

from dock_planner.control.signals import Fault, Goal, Innovation, InnovationUnit, Task
from dock_planner.ship.state import PSI
from dock_planner.simulation.estimates import Series
from dock_planner.simulation.spells import GoAround, Spell, from_words, in_words, spells_over
from dock_planner.simulation.traffic import Passage
from dock_planner.support.arrays import Array
from dock_planner.support.errors import InputError
from dock_planner.support.quantities import size_of
from dock_planner.support.tables import Column, Header, key_of

Goals = tuple[tuple[float, Goal], ...]  # each with the time at which it was given

STATE = {"north": "m", "surge": "m/s", "east": "m", "sway": "m/s", "heading": "rad", "yaw_rate": "rad/s"}
GOAL, TASK = Column("goal", "-"), Column("task", "-")
BERTH = [Column(f"berth_{part}", unit) for part, unit in STATE.items()]
WAVE_MOTION = [Column(f"wave_{part}", unit) for part, unit in STATE.items()]
TASKS = (None, Task.DOCK, Task.UNDOCK, Task.CALIBRATE)  # by their numbers in a log
LENGTH_LABEL = re.compile(r"(traffic[ _]+(\d+)[ _]+length(?:: ?([^\[(]*?))?)\s*(?:[\[(].*)?", re.IGNORECASE)
UNFIT = re.compile(r"[^\w !#-$&\'*+\-./:<=>?@^`{|}~]")  # in a header's cell
LONGEST_NAME = 160  # characters; a header's reader looks little further

FAULT_PREFIX = "fault "
GO_AROUND_LABEL = re.compile(r"go_around_\d+: (.*)")
LONGEST_LABEL = 190  # characters; a header's reader looks no further
SEPARATORS = re.compile(r'\s*[,;"()\[\]][\s,;"()\[\]]*')  # of a header's cells, and of a unit from a name

SIZE_LABEL = re.compile(rf"innovation_(\w+) \[({'|'.join(get_args(InnovationUnit))})\]")
ESTIMATE_LABEL = re.compile(r"estimate_(\S*) \[(\S+)\]")
LONGEST_UNIT = 20  # characters


def columns_under(header: Header) -> list[Column]:
    """Those that must be there, by what the header names."""
    flags = [name.removesuffix(" [-]") for name in header.names if name.endswith(" [-]")]
    columns = [Column(name, "-") for name in flags if _fault_of(name) or GO_AROUND_LABEL.fullmatch(name)]
    for match in filter(None, map(LENGTH_LABEL.fullmatch, header.names)):
        columns += _of_vessel(match[1], match[2])
    if any(re.match(r"berth[ _]north", name, re.IGNORECASE) for name in header.names):
        columns += [GOAL, TASK, *BERTH]
    if all(str(column) in header.names for column in WAVE_MOTION):
        columns += WAVE_MOTION
    for match in filter(None, map(SIZE_LABEL.fullmatch, header.names)):
        group = _of_source(match[1], match[2])
        if all(str(column) in header.names for column in group):  # any but all three are the user's own
            columns += group
    for label, unit in zip(map(ESTIMATE_LABEL.fullmatch, header.names), header.units, strict=True):
        if label and all(str(column) in header.names for column in _of_estimate(label[1], label[2])):
            columns += _of_estimate(label[1], label[2] if size_of(unit, {label[2]: 1}) else unit)
    return columns


def traffic_columns(traffic: Sequence[Passage], times: Array) -> dict[Column, Array]:
    """All of a vessel's are zero while it is not seen. Its name is in the header, quoted as in a URL."""
    table: dict[Column, Array] = {}
    for number, passage in enumerate(traffic, 1):
        name = UNFIT.sub(lambda match: quote(match[0], errors="replace"), passage.name)[:LONGEST_NAME].strip()
        sizes = np.tile([passage.length, passage.beam], (len(times), 1))
        values = np.hstack([sizes, passage.at(times).states]) * passage.is_seen(times)[:, None]
        table |= zip(_of_vessel(f"traffic_{number}_length: {name}", str(number)), values.T, strict=True)
    return table


def goal_columns(goals: Goals, times: Array) -> dict[Column, Array]:
    """Goals are numbered from 1, since an id is too long for a spreadsheet."""
    numbers = {key: number for number, key in enumerate(dict.fromkeys(goal.id for _, goal in goals), 1)}
    values = np.zeros((len(times), 8))
    for time, goal in goals:
        task, berth = TASKS.index(None if goal.is_cancel else goal.task), goal.berth
        values[times >= time] = [numbers[goal.id], task, *(np.zeros(6) if berth is None else berth)]
    return dict(zip((GOAL, TASK, *BERTH), values.T, strict=True)) if goals else {}


def traffic_in(columns: Mapping[Column, Array], times: Array) -> tuple[Passage, ...]:
    traffic = []
    for match in filter(None, (LENGTH_LABEL.fullmatch(column.name) for column in columns)):
        values = np.column_stack([columns[column] for column in _of_vessel(match[1], match[2])])
        if (seen := (values[:, :2] > 0).all(axis=1)).any():
            (length, beam), states = values[seen, :2].max(axis=0).tolist(), values[seen, 2:]
            states[:, PSI] = np.unwrap(states[:, PSI])
            name = unquote(match[3] or f"vessel {match[2]}")
            traffic.append(Passage(name, length, beam, times[seen], states))
    return tuple(traffic)


def goals_in(columns: Mapping[Column, Array], times: Array) -> Goals:
    if GOAL not in columns:
        return ()
    values, goals = np.column_stack([columns[column] for column in (GOAL, TASK, *BERTH)]), []
    numbers, tasks = values[:, 0], values[:, 1]
    if not np.isin(tasks, range(len(TASKS))).all() or ((numbers < 0) | (numbers > 1e15)).any():
        raise InputError(
            f"goal and task: should be a count from 0, and a whole number from 0 to {len(TASKS) - 1}"
        )
    for row in np.flatnonzero(np.diff(values[:, :2], axis=0, prepend=0).any(axis=1)):
        task = TASKS[int(tasks[row])]
        berth = values[row, 2:] if task is Task.DOCK else None
        goals.append((float(times[row]), Goal(int(numbers[row]), berth, task or Task.DOCK)))
    return tuple(goals)


def wave_motion_in(columns: Mapping[Column, Array]) -> Array | None:
    return np.column_stack([columns[each] for each in WAVE_MOTION]) if WAVE_MOTION[0] in columns else None


def _of_vessel(length: str, number: str) -> list[Column]:
    others = (Column(f"traffic_{number}_{part}", unit) for part, unit in {"beam": "m", **STATE}.items())
    return [Column(length, "m"), *others]


def fault_columns(spells: Iterable[Spell], times: Array) -> dict[Column, Array]:
    """One for each fault, which is 1 while it lasts. The sentence is in the header, so rows stay numbers."""
    columns: dict[str, tuple[Column, Array]] = {}
    for spell in spells:
        column = _sentence(f"{FAULT_PREFIX}{in_words(spell.fault)}")
        _, flags = columns.setdefault(spell.fault.name, (column, np.zeros(len(times))))
        flags[(spell.begins <= times) & (times < spell.ends)] = 1
    return dict(columns.values())


def _sentence(text: str) -> Column:
    label = SEPARATORS.sub(" - ", text).removesuffix(" - ")
    return Column(textwrap.shorten(label, LONGEST_LABEL, placeholder="..."), "-")


def go_around_columns(go_arounds: Iterable[GoAround], times: Array) -> dict[Column, Array]:
    """One for each, which is 1 from when it began."""
    numbered = enumerate(go_arounds, 1)
    return {
        _sentence(f"go_around_{number}: {reason}"): (times >= time).astype(float)
        for number, (time, reason) in numbered
    }


def go_arounds_in(columns: Mapping[Column, Array], times: Array) -> tuple[GoAround, ...]:
    found = (
        (GO_AROUND_LABEL.fullmatch(column.name), times[values > 0]) for column, values in columns.items()
    )
    return tuple(GoAround(float(since[0]), match[1]) for match, since in found if match and len(since))


def spells_in(columns: Mapping[Column, Array], times: Array) -> tuple[Spell, ...]:
    flags = {fault: values > 0 for column, values in columns.items() if (fault := _fault_of(column.name))}
    changes = sorted({row for each in flags.values() for row in np.flatnonzero(np.diff(each, prepend=False))})
    moments = ((float(times[row]), [fault for fault in flags if flags[fault][row]]) for row in changes)
    return spells_over(moments)


def _fault_of(label: str) -> Fault | None:
    return from_words(label[len(FAULT_PREFIX) :]) if label.lower().startswith(FAULT_PREFIX) else None


def innovation_columns(innovations: Sequence[Innovation], times: Array) -> dict[Column, Array]:
    """The worst of each source in the row nearest to it. One not fused is worse than any that was."""
    tables = {key: np.zeros((len(times), 3)) for key in sorted({(i.source, i.unit) for i in innovations})}
    ranked = sorted(innovations, key=lambda each: (not each.fused, each.test_ratio))
    rows = np.searchsorted((times[:-1] + times[1:]) / 2, [each.time for each in ranked])
    for row, each in zip(rows, ranked, strict=True):
        tables[each.source, each.unit][row] = float(f"{each.size:.3g}"), round(each.test_ratio, 3), each.fused
    columns: dict[Column, Array] = {}
    for (source, unit), table in tables.items():
        columns |= zip(_of_source(source, unit), table.T, strict=True)
    return columns


def innovations_in(columns: Mapping[Column, Array], times: Array) -> tuple[Innovation, ...]:
    """Of each value only the size is known, and nothing of its deviation."""
    innovations = []
    for match in filter(None, (SIZE_LABEL.fullmatch(str(column)) for column in columns)):
        source, unit = match[1], cast(InnovationUnit, match[2])
        table = np.column_stack([times, *(columns[column] for column in _of_source(source, unit))])
        innovations += [
            Innovation(source, time, unit, (size,), (math.nan,), test_ratio, fused > 0)
            for time, size, test_ratio, fused in table[table[:, 1:].any(axis=1)].tolist()
        ]
    return tuple(sorted(innovations, key=lambda each: each.time))


def _of_source(source: str, unit: str) -> list[Column]:
    units = {"innovation": unit, "test_ratio": "-", "fused": "-"}
    return [Column(f"{field}_{source}", each) for field, each in units.items()]


def estimate_columns(estimates: Sequence[Series], times: Array) -> dict[Column, Array]:
    """Names and units are quoted as in a URL. A deviation that is not known is -1."""
    columns: dict[Column, Array] = {}
    for number, series in enumerate(estimates, 1):
        name = quote(series.name, errors="replace")[:LONGEST_NAME]
        unit = quote(series.unit or "-", "/^", errors="replace")[:LONGEST_UNIT]
        while any(key_of(column.name) == key_of(f"estimate_{name}") for column in columns):
            name += f"_{number}"  # or the log would not open
        values, deviations = np.char.mod("%.5g", series.at(times)).astype(float).T
        table = np.nan_to_num(values), np.nan_to_num(deviations, nan=-1), np.isfinite(values).astype(float)
        columns |= zip(_of_estimate(name, unit), table, strict=True)
    return columns


def estimates_in(columns: Mapping[Column, Array], times: Array) -> tuple[Series, ...]:
    estimates = []
    for match in filter(None, (ESTIMATE_LABEL.fullmatch(str(column)) for column in columns)):
        values, deviations, known = (columns[column] for column in _of_estimate(match[1], match[2]))
        rows = np.column_stack([times, values, np.where(deviations < 0, math.nan, deviations)])
        rows[known <= 0, 1:] = math.nan
        estimates.append(Series(unquote(match[1]), unquote(match[2]), rows))
    return tuple(estimates)


def _of_estimate(name: str, unit: str) -> list[Column]:
    units = {"estimate": unit, "deviation": unit, "known": "-"}
    return [Column(f"{field}_{name}", each) for field, each in units.items()]
