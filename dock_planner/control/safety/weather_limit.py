"""Whether the conditions allow a try: the risk of lying at the berth in the day's wind, and its cause."""

import math
from collections import deque
from dataclasses import replace
from enum import Enum, auto

import numpy as np

from dock_planner.control.estimation.estimate import Estimate
from dock_planner.control.estimation.parameters import parameters_of
from dock_planner.control.estimation.wind import Wind
from dock_planner.control.mpc.path_following import POSE_ONLY
from dock_planner.control.safety.risk import Risk
from dock_planner.control.vessel import Vessel
from dock_planner.ship.state import POSITION, wind_polar
from dock_planner.support.arrays import Array

SETTING_OUT, APPROACHING = 3.5, 5.0  # times the accepted risk: to set out, and to go on
REVIEW, DIAGNOSIS = 3.0, 15.0  # s after which the risk is found again, and its cause
OPINIONS = 3  # reviews of which the best counts: a search may miss an escape, but never invents one
BREEZE = 0.5  # m/s, gusts included; a lighter wind is never blamed
SLACK_WATER = 0.02  # m/s; nor is a weaker current
FINE_POSITION = 0.15  # of the berth's clearance; nor is a smaller standard deviation
CALM = Wind(np.zeros(2), np.zeros(2), 0.0)


class Cause(Enum):
    WIND = auto()
    CURRENT = auto()
    POSITION = auto()  # its standard deviation
    DISTURBANCE = auto()  # a force that the ship file does not explain
    ROOM = auto()  # the berth's own clearance


class WeatherLimit:
    def __init__(self, vessel: Vessel, risk: Risk, berth: Array) -> None:
        self._vessel, self._risk, self._berth = vessel, risk, berth
        self._onshore = float(wind_polar(vessel.harbour.offshore(berth[POSITION]))[1])
        self._current = parameters_of(vessel.ship.layout)["current"]
        self._reviewed = self._diagnosed = -math.inf
        self._opinions = deque[float](maxlen=OPINIONS)
        self.causes: list[Cause] = []  # of more risk than is accepted, the greatest first
        self.objection = ""  # why no approach may be made

    def review(self, now: float, estimate: Estimate, is_approaching: bool) -> None:
        if 0 <= now - self._reviewed < REVIEW:
            return
        self._reviewed = now
        lying = replace(estimate, deviation=estimate.deviation * POSE_ONLY, wind=self._feared(estimate))
        self._opinions.append(self._risk.at_berth(lying, self._berth))
        chance = min(self._opinions)
        if chance <= self._risk.accepted:
            self.causes = []
        elif not (self.causes and 0 <= now - self._diagnosed < DIAGNOSIS):
            self.causes, self._diagnosed = self._diagnosis(lying), now
        self.objection = ""
        if chance > (APPROACHING if is_approaching else SETTING_OUT) * self._risk.accepted:
            awaited = " and ".join(self._awaited(cause, estimate) for cause in self.causes)
            self.objection = (
                f"waiting for {awaited}: at the berth the chance of touching would be {chance:.0%}"
            )

    def blame(self, estimate: Estimate) -> str:
        """Describes the wind, if a failure is to be put down to it."""
        return self._wind_in_words(estimate.wind) if self.causes[:1] == [Cause.WIND] else ""

    def _feared(self, estimate: Estimate) -> Wind:
        """A wind that the drives can always meet pins nothing. With no side thrust, one gust is enough."""
        if self._risk.can_ride_out(estimate):
            return CALM
        wind = estimate.wind
        return wind.usual(self._onshore) if self._vessel.can_hold else wind.in_gust(self._onshore)

    def _diagnosis(self, lying: Estimate) -> list[Cause]:
        """Each is tried alone, on the file's model: those that are too much by themselves, or the worst."""
        none, berth = 0 * lying.parameters, self._berth
        bare = replace(
            lying, wind=CALM, parameters=none, parameter_deviation=none, deviation=0 * lying.deviation
        )
        if self._risk.at_berth(bare, berth, afresh=True) > SETTING_OUT * self._risk.accepted:
            return [Cause.ROOM]
        alone, flowing = {}, none.copy()
        flowing[self._current] = lying.parameters[self._current]
        if math.hypot(*lying.wind.mean) + lying.wind.gustiness > BREEZE:
            alone[Cause.WIND] = replace(bare, wind=lying.wind)
        if np.linalg.norm(flowing) > SLACK_WATER:
            alone[Cause.CURRENT] = replace(bare, parameters=flowing)
        if lying.deviation[POSITION].max() > FINE_POSITION * self._vessel.clearance(berth):
            alone[Cause.POSITION] = replace(bare, deviation=lying.deviation)
        chances = {cause: self._risk.at_berth(each, berth, afresh=True) for cause, each in alone.items()}
        worst, *others = sorted(chances, key=lambda cause: -chances[cause]) or [Cause.DISTURBANCE]
        return [worst, *(cause for cause in others if chances[cause] > self._risk.accepted)]

    def _awaited(self, cause: Cause, estimate: Estimate) -> str:
        scale = self._vessel.frame.scale
        if cause is Cause.WIND:
            return f"the wind to ease ({self._wind_in_words(estimate.wind)})"
        if cause is Cause.CURRENT:
            speed = math.hypot(*estimate.parameters[self._current]) * scale.speed
            return f"the current to ease ({speed:.2f} m/s)"
        if cause is Cause.DISTURBANCE:
            return "the vessel to move as its file says"
        if cause is Cause.POSITION:
            spread = estimate.deviation[POSITION].max() * scale.length
            return f"a better position (its standard deviation is {spread:.2f} m)"
        return (
            f"a berth with more room (it leaves {self._vessel.clearance(self._berth) * scale.length:.2f} m)"
        )

    def _wind_in_words(self, wind: Wind) -> str:
        unit = self._vessel.frame.scale.speed
        return f"{math.hypot(*wind.mean) * unit:.1f} m/s, gusting by {wind.gustiness * unit:.1f}"
