"""The columns in which a run log keeps other vessels, and the goal in force. Every cell is a number."""

import re
from collections.abc import Mapping, Sequence
from urllib.parse import quote, unquote

import numpy as np

from dock_planner.control.signals import Goal, Task
from dock_planner.ship.state import PSI
from dock_planner.simulation.traffic import Passage
from dock_planner.support.arrays import Array
from dock_planner.support.errors import InputError
from dock_planner.support.tables import Column, Header

Goals = tuple[tuple[float, Goal], ...]  # each with the time at which it was given

STATE = {"north": "m", "surge": "m/s", "east": "m", "sway": "m/s", "heading": "rad", "yaw_rate": "rad/s"}
GOAL, TASK = Column("goal", "-"), Column("task", "-")
BERTH = [Column(f"berth_{part}", unit) for part, unit in STATE.items()]
TASKS = (None, Task.DOCK, Task.UNDOCK, Task.CALIBRATE)  # by their numbers in a log
LENGTH = re.compile(r"(traffic[ _]+(\d+)[ _]+length(?:: ?([^\[(]*?))?)\s*(?:[\[(].*)?", re.IGNORECASE)
UNFIT = re.compile(r"[^\w !#-$&\'*+\-./:<=>?@^`{|}~]")  # in a header's cell
LONGEST_NAME = 160  # characters; a header's reader looks little further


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


def columns_under(header: Header) -> list[Column]:
    """Those that must be there, by what the header names."""
    vessels = [_of_vessel(m[1], m[2]) for name in header.names if (m := LENGTH.fullmatch(name))]
    has_goals = any(re.match(r"berth[ _]north", name, re.IGNORECASE) for name in header.names)
    return [*(column for each in vessels for column in each), *[GOAL, TASK, *BERTH] * has_goals]


def traffic_in(columns: Mapping[Column, Array], times: Array) -> tuple[Passage, ...]:
    traffic = []
    for match in filter(None, (LENGTH.fullmatch(column.name) for column in columns)):
        values = np.column_stack([columns[column] for column in _of_vessel(match[1], match[2])])
        if (seen := (values[:, :2] > 0).all(axis=1)).any():
            (length, beam), states = values[seen, :2].max(axis=0).tolist(), values[seen, 2:]
            states[:, PSI] = np.unwrap(states[:, PSI])
            traffic.append(
                Passage(unquote(match[3] or f"vessel {match[2]}"), length, beam, times[seen], states)
            )
    return tuple(traffic)


def goals_in(columns: Mapping[Column, Array], times: Array) -> Goals:
    if GOAL not in columns:
        return ()
    values, goals = np.column_stack([columns[column] for column in (GOAL, TASK, *BERTH)]), []
    if (
        not np.isin(values[:, 1], range(len(TASKS))).all()
        or ((values[:, 0] < 0) | (values[:, 0] > 1e15)).any()
    ):
        raise InputError(
            f"goal and task: should be a count from 0, and a whole number from 0 to {len(TASKS) - 1}"
        )
    for row in np.flatnonzero(np.diff(values[:, :2], axis=0, prepend=0).any(axis=1)):
        task = TASKS[int(values[row, 1])]
        berth = values[row, 2:] if task is Task.DOCK else None
        goals.append((float(times[row]), Goal(int(values[row, 0]), berth, task or Task.DOCK)))
    return tuple(goals)


def _of_vessel(length: str, number: str) -> list[Column]:
    others = (Column(f"traffic_{number}_{part}", unit) for part, unit in {"beam": "m", **STATE}.items())
    return [Column(length, "m"), *others]
