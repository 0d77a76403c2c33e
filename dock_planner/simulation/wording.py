"""A fault as text, for logs and for messages, which have no field for one."""

import re
from collections.abc import Iterable

from dock_planner.control.signals import Fault, Trouble

MARK = " | fault: "
WORDS = re.compile(
    rf"([^:]+?) ({'|'.join(trouble.value for trouble in Trouble)})(?:: (.*))?", re.DOTALL | re.IGNORECASE
)


def in_words(fault: Fault) -> str:
    return f"{fault.name}: {fault.detail}" if fault.detail else fault.name


def from_words(text: str) -> Fault | None:
    match = WORDS.fullmatch(text)
    return Fault(match[1], Trouble(match[2].lower()), match[3] or "") if match else None


def with_faults(sentence: str, faults: Iterable[Fault]) -> str:
    return MARK.join([sentence, *map(in_words, faults)])


def split_faults(text: str) -> tuple[str, tuple[Fault, ...]]:
    """Undoes `with_faults`. A fault that only a later release knows stays in the sentence."""
    sentence, *parts = text.split(MARK)
    faults = {part: from_words(part) for part in parts}
    unknown = [part for part, fault in faults.items() if fault is None]
    return MARK.join([sentence, *unknown]), tuple(filter(None, faults.values()))
