"""From when to when the pilot named each fault, and the columns in which a run log keeps that."""

import math
import re
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from dock_planner.control.signals import Fault, PilotStatus
from dock_planner.simulation.wording import from_words, in_words
from dock_planner.support.arrays import Array
from dock_planner.support.tables import Column, Header

PREFIX = "fault "
LONGEST_LABEL = 190  # characters; a header's reader looks no further
SEPARATORS = re.compile(r'\s*[,;"()\[\]][\s,;"()\[\]]*')  # of a header's cells, and of a unit from a name


@dataclass(frozen=True)
class Spell:
    fault: Fault  # as it was first told
    begins: float
    ends: float = math.inf


def spells_of(statuses: Iterable[PilotStatus]) -> tuple[Spell, ...]:
    """In the order in which they began."""
    return _spells((status.time, status.faults) for status in statuses)


def _spells(moments: Iterable[tuple[float, Sequence[Fault]]]) -> tuple[Spell, ...]:
    spells: list[Spell] = []
    places: dict[str, int] = {}  # of those that go on
    for time, faults in moments:
        for name in places.keys() - {fault.name for fault in faults}:
            place = places.pop(name)
            spells[place] = replace(spells[place], ends=time)
        for fault in faults:
            if places.setdefault(fault.name, len(spells)) == len(spells):
                spells.append(Spell(fault, time))
    return tuple(spells)


def fault_columns(spells: Iterable[Spell], times: Array) -> dict[Column, Array]:
    """One for each fault, which is 1 while it lasts. The sentence is in the header, so rows stay numbers."""
    columns: dict[str, tuple[Column, Array]] = {}
    for spell in spells:
        label = SEPARATORS.sub(" - ", f"{PREFIX}{in_words(spell.fault)}").removesuffix(" - ")
        column = Column(textwrap.shorten(label, LONGEST_LABEL, placeholder="..."), "-")
        _, flags = columns.setdefault(spell.fault.name, (column, np.zeros(len(times))))
        flags[(spell.begins <= times) & (times < spell.ends)] = 1
    return dict(columns.values())


def fault_columns_under(header: Header) -> list[Column]:
    names = (name.removesuffix(" [-]") for name in header.names if name.endswith(" [-]"))
    return [Column(name, "-") for name in names if _fault_of(name)]


def spells_in(columns: Mapping[Column, Array], times: Array) -> tuple[Spell, ...]:
    flags = {fault: values > 0 for column, values in columns.items() if (fault := _fault_of(column.name))}
    changes = sorted({row for each in flags.values() for row in np.flatnonzero(np.diff(each, prepend=False))})
    return _spells((float(times[row]), [fault for fault in flags if flags[fault][row]]) for row in changes)


def _fault_of(label: str) -> Fault | None:
    return from_words(label[len(PREFIX) :]) if label.lower().startswith(PREFIX) else None
