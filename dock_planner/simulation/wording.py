"""A fault as text, for people and for the header of a run log."""

import re

from dock_planner.control.signals import Fault, Trouble

WORDS = re.compile(
    rf"([^:]+?) ({'|'.join(trouble.value for trouble in Trouble)})(?:: (.*))?", re.DOTALL | re.IGNORECASE
)


def in_words(fault: Fault) -> str:
    return f"{fault.name}: {fault.detail}" if fault.detail else fault.name


def from_words(text: str) -> Fault | None:
    match = WORDS.fullmatch(text)
    return Fault(match[1], Trouble(match[2].lower()), match[3] or "") if match else None
