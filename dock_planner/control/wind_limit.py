"""Whether the wind allows a try: the risk of lying at the berth, in the day's usual wind."""

import math
from collections import deque
from dataclasses import replace

import numpy as np

from dock_planner.control.estimation.estimator import Estimate
from dock_planner.control.estimation.wind import Wind
from dock_planner.control.handling import Handling
from dock_planner.control.safety.risk import Risk
from dock_planner.control.steering.approach import POSE_ONLY
from dock_planner.ship.state import POSITION, wind_polar
from dock_planner.support.arrays import Array

SETTING_OUT, APPROACHING = 3.5, 5.0  # times the accepted risk, in the usual wind: to set out, and to go on
REVIEW = 3.0  # s
OPINIONS = 3  # reviews of which the best counts: a search may miss an escape, but never invents one
BREEZE = 0.5  # m/s, gusts included; a lighter wind is never blamed
CALM = Wind(np.zeros(2), np.zeros(2), 0.0)


class WindLimit:
    def __init__(self, handling: Handling, risk: Risk, berth: Array) -> None:
        self._unit, self._risk, self._berth = handling.frame.scale.speed, risk, berth
        self._onshore = float(wind_polar(handling.harbour.offshore(berth[POSITION]))[1])
        self._reviewed, self._opinions = -math.inf, deque[float](maxlen=OPINIONS)
        self.objection = ""  # why no approach may be made

    def review(self, now: float, estimate: Estimate, is_approaching: bool) -> None:
        if now - self._reviewed < REVIEW:
            return
        self._reviewed = now
        self._opinions.append(self._chance(estimate, estimate.wind.usual(self._onshore)))
        chance = min(self._opinions)
        most = (APPROACHING if is_approaching else SETTING_OUT) * self._risk.accepted
        reason = "waiting for the wind to ease, or the position to settle"
        sentence = f"{reason}: at the berth the chance of touching would be {chance:.0%}"
        self.objection = sentence if chance > most else ""

    def blame(self, estimate: Estimate) -> str:
        """Describes the wind, if a failure is to be put down to it."""
        speed, gusts = math.hypot(*estimate.wind.mean), estimate.wind.gustiness
        is_windy = min(self._opinions, default=0.0) > self._risk.accepted and speed + gusts > BREEZE
        return f"{speed * self._unit:.1f} m/s, gusting by {gusts * self._unit:.1f}" if is_windy else ""

    def _chance(self, estimate: Estimate, wind: Wind) -> float:
        """A wind that the drives can always meet pins nothing, and leaves only the doubt about the pose."""
        estimate = replace(estimate, deviation=estimate.deviation * POSE_ONLY)
        return self._risk.at_berth(estimate, self._berth, CALM if self._risk.can_ride_out(estimate) else wind)
