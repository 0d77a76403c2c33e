"""Stages that stay where they are in time, so that one cycle's orders are the next cycle's first guess."""

import math
from dataclasses import dataclass

import numpy as np

from dock_planner.control.steering.shooting import STAGE_TIME, STAGES
from dock_planner.support.arrays import Array

SHORTEST = 0.02  # s


@dataclass(frozen=True, eq=False)
class Schedule:
    spans: Array  # (N,) s
    orders: Array  # (N, m); NaN for a stage that is new

    @classmethod
    def new(cls, width: int, end: float = math.inf) -> "Schedule":
        return cls(np.array([min(STAGE_TIME, max(end, SHORTEST))]), np.full((1, width), np.nan)).after(0, end)

    def after(self, elapsed: float, end: float = math.inf) -> "Schedule":
        """Without what has passed. New stages reach on toward `end`; once there, the longest are halved."""
        ends = self.spans.cumsum() - elapsed
        first = min(int(np.searchsorted(ends, SHORTEST)), len(ends) - 1)
        spans, orders = (
            np.diff(np.maximum(ends[first:], SHORTEST), prepend=0).tolist(),
            list(self.orders[first:]),
        )
        while len(spans) < STAGES:
            if (left := end - sum(spans)) > SHORTEST:
                spans.append(min(STAGE_TIME, left))
                orders.append(np.nan * orders[0])
            else:
                longest = spans.index(max(spans))
                spans[longest : longest + 1] = [spans[longest] / 2] * 2
                orders.insert(longest, orders[longest])
        return Schedule(np.array(spans), np.array(orders))

    @property
    def middles(self) -> Array:
        return self.spans.cumsum() - self.spans / 2

    def filled(self, orders: Array) -> Array:
        """The orders, with `orders` in the new stages."""
        return np.where(np.isnan(self.orders), orders, self.orders)

    def continued(self, first: Array) -> Array:
        """The orders, with the last one going on through the new stages; or `first`, if all are new."""
        known = self.orders[~np.isnan(self.orders[:, 0])]
        return self.filled(known[-1] if len(known) else first)
