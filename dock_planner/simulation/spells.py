"""What the controller said in a run: each fault as text, with when it lasted; and why it went around."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

from dock_planner.control.signals import Fault, Phase, PilotStatus, Trouble

WORDS = re.compile(
    rf"([^:]+?) ({'|'.join(trouble.value for trouble in Trouble)})(?:: (.*))?", re.DOTALL | re.IGNORECASE
)


def in_words(fault: Fault) -> str:
    return f"{fault.name}: {fault.detail}" if fault.detail else fault.name


def from_words(text: str) -> Fault | None:
    match = WORDS.fullmatch(text)
    return Fault(match[1], Trouble(match[2].lower()), match[3] or "") if match else None


@dataclass(frozen=True)
class Spell:
    fault: Fault  # as it was first told
    begins: float
    ends: float = math.inf


class GoAround(NamedTuple):
    time: float
    reason: str


def go_arounds_of(statuses: Iterable[PilotStatus]) -> tuple[GoAround, ...]:
    begun = (now for before, now in pairwise(statuses) if now.phase is Phase.GO_AROUND is not before.phase)
    return tuple(GoAround(status.time, status.detail) for status in begun)


def spells_of(statuses: Iterable[PilotStatus]) -> tuple[Spell, ...]:
    """In the order in which they began."""
    return spells_over((status.time, status.faults) for status in statuses)


def spells_over(moments: Iterable[tuple[float, Sequence[Fault]]]) -> tuple[Spell, ...]:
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
