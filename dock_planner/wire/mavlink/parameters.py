"""Reads Rover's parameters by name, and goes on reading them, since a ground station may change one."""

import math
from collections import Counter
from collections.abc import Sequence

from dock_planner.wire.mavlink.channels import Channel
from dock_planner.wire.mavlink.requirements import corrections, names_to_read

BATCH = 5  # requests at a time; Rover drops those for which its queue has no room
# It does not answer for a name that it lacks. So a name counts as absent only once one that every release
# has, asked for right after it, has been answered so many times.
WITNESS, ANSWERS = "FORMAT_VERSION", 8


class ParameterCheck:
    def __init__(self, channels: Sequence[Channel]) -> None:
        self.values: dict[str, float] = {}
        self._channels = channels
        self._names = names_to_read(channels, self.values)
        self._asked, self._answers, self._turn = Counter[str](), 0, 0
        self._corrections: list[str] | None = None

    def hear(self, name: str, value: float) -> None:
        if name == WITNESS:
            self._answers += self._answers < self._asked[WITNESS]
        elif name in self._names and math.isfinite(value) and self.values.get(name) != value:
            self.values[name], self._corrections = value, None
            self._names = names_to_read(self._channels, self.values)

    def requests(self) -> list[str]:
        """The names to ask for now: those that are awaited, or else each in its turn."""
        if needed := self._unknown(optional=False):
            names = sorted(needed, key=self._asked.__getitem__)[:BATCH]
        elif self._answers < ANSWERS:
            names = [*self._unknown(optional=True), WITNESS]
        else:
            self._turn += 1
            names = [[*self._names][self._turn % len(self._names)]]
        self._asked.update(names)
        return names

    def _unknown(self, *, optional: bool) -> list[str]:
        return [
            name for name, may_lack in self._names.items() if may_lack == optional and name not in self.values
        ]

    @property
    def objection(self) -> str:
        needed = self._unknown(optional=False)
        if unanswered := [name for name in needed if self._asked[name] > 2 * ANSWERS]:
            return f"ArduPilot does not tell {unanswered[0]}; does it hear system 255, with signing off?"
        if needed or self._answers < ANSWERS:
            return "ArduPilot's parameters are still being read"
        if self._corrections is None:
            self._corrections = corrections(self._channels, self.values)
        return f"in ArduPilot, set {'; '.join(self._corrections)}" if self._corrections else ""
