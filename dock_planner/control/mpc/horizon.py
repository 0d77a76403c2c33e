"""The receding horizon. Stages stay where they are in time, so one solution is the next one's warm start."""

import math
from dataclasses import dataclass, replace

import numpy as np

from dock_planner.support.arrays import Array

STAGES = 20
SHORTEST = 0.02  # s
LONGEST_SHIFT = 5.0  # s


@dataclass(frozen=True, eq=False)
class Horizon:
    """The first stages have been solved before, and the rest are new."""

    stage_time: float  # s that a new stage lasts
    spans: Array  # (N,) s
    inputs: Array  # of the solved stages
    ends: Array  # the augmented states at which those ended
    time: float = 0.0  # of that solve

    @classmethod
    def new(cls, stage_time: float, end: float = math.inf) -> "Horizon":
        span = min(stage_time, max(end, SHORTEST) / STAGES)
        return cls(stage_time, np.full(STAGES, span), np.empty(0), np.empty(0))

    @property
    def is_new(self) -> bool:
        return not len(self.inputs)

    @property
    def middles(self) -> Array:
        return self.spans.cumsum() - self.spans / 2

    def elapsed(self, now: float) -> float:
        return 0.0 if self.is_new else min(abs(now - self.time), LONGEST_SHIFT)

    def solved(self, inputs: Array, augmented: Array, time: float = 0.0) -> "Horizon":
        return replace(self, inputs=inputs, ends=augmented[1:], time=time)

    def shifted(self, elapsed: float, end: float = math.inf) -> "Horizon":
        """Without what has passed. New stages reach on toward `end`; once there, the longest are halved."""
        if self.is_new:
            return self
        times = self.spans.cumsum() - elapsed
        first = min(int(np.searchsorted(times, SHORTEST)), STAGES - 1)
        spans = np.diff(np.maximum(times[first:], SHORTEST), prepend=0).tolist()
        inputs, ends = list(self.inputs[first:]), list(self.ends[first:])
        while len(spans) < STAGES:
            if (left := end - sum(spans)) > SHORTEST:
                spans.append(min(self.stage_time, left))
                continue
            longest = spans.index(max(spans))
            spans[longest : longest + 1] = [spans[longest] / 2] * 2
            if longest < len(inputs):
                before = ends[longest - 1] if longest else self.ends[max(first - 1, 0)]
                inputs.insert(longest, inputs[longest])
                ends.insert(longest, (before + ends[longest]) / 2)
        return replace(self, spans=np.array(spans), inputs=np.array(inputs), ends=np.array(ends))

    def filled(self, inputs: Array, ends: Array) -> tuple[Array, Array]:
        """Inputs and ends for every stage: those given, where the stage is new."""
        if self.is_new:
            return inputs, ends
        known = len(self.inputs)
        return np.vstack([self.inputs, inputs[known:]]), np.vstack([self.ends, ends[known:]])

    def continued(self, first: Array) -> tuple[Array, Array | None]:
        """The same, with the last solved stage repeated; or, with none, the input `first` and no ends."""
        if self.is_new:
            return np.tile(first, (STAGES, 1)), None
        rows = np.minimum(np.arange(STAGES), len(self.inputs) - 1)
        return self.inputs[rows], self.ends[rows]
