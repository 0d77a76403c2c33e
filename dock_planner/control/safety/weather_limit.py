"""Whether the conditions allow a try: the risk of lying at the berth in the day's wind, and its cause."""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from enum import Enum, auto

import numpy as np

from dock_planner.control.estimation.estimate import Estimate
from dock_planner.control.estimation.process_model import parameters_of
from dock_planner.control.estimation.waves import Sea
from dock_planner.control.estimation.wind import Wind
from dock_planner.control.mpc.problem import LANDING
from dock_planner.control.safety.hazard import BREEZE
from dock_planner.control.safety.risk import Risk
from dock_planner.control.signals import Outcome
from dock_planner.control.vessel import Vessel
from dock_planner.control.world import World
from dock_planner.ship.state import POSE, POSITION, at_rest, wind_polar

REVIEW, DIAGNOSIS = 3.0, 15.0  # s after which the risk is found again, and its cause
REVIEWS = 3  # of which the best counts: a search may miss an abort, but never invents one
SLACK_WATER = 0.02  # m/s; a weaker current is never blamed
FINE_POSITION = 0.15  # of the berth's clearance; nor is a smaller standard deviation
ROUGH = 1.5  # times the waves' rms motion, that the docked window must hold
LULL = 300.0  # s in which the roughest sea is forgotten; waves come in groups
CALM = Wind(np.zeros(2), np.zeros(2), 0.0)


class Cause(Enum):
    WIND = auto()
    WAVES = auto()
    CURRENT = auto()
    POSITION = auto()  # its standard deviation
    DISTURBANCE = auto()
    ROOM = auto()  # the berth's own clearance


class WeatherLimit:
    def __init__(self, vessel: Vessel, risk: Risk, design_wind: Callable[[Wind, float], Wind]) -> None:
        """`design_wind` gives the wind to judge by, from the day's and the bearing of an onshore one."""
        self._scale, self._risk, self._design_wind = vessel.frame.scale, risk, design_wind
        self._current, self._window = parameters_of(vessel.ship.layout)["current"], vessel.window
        self._reviewed = self._diagnosed = -math.inf
        self._roughest = np.zeros(6)  # the waves' standard deviations
        self._hardest = 0.0  # m/s, at which they have lately thrown the hull
        self._risks = deque[float](maxlen=REVIEWS)
        self._causes: list[Cause] = []  # of more risk than is accepted, the greatest first
        self.objection = ""  # why no approach may be made
        self.blame: tuple[Outcome, str] | None = None  # if a failure is to be put down to the weather

    def review(self, estimate: Estimate, world: World) -> None:
        now, accepted = world.time, self._risk.accepted
        is_premature = bool(self.objection) and len(self._risks) < REVIEWS  # the filter may just have begun
        if 0 <= now - self._reviewed < REVIEW and not is_premature:
            return
        sea, kept = estimate.sea, math.exp(-REVIEW / LULL)
        self._roughest = np.maximum(sea.deviation, kept * self._roughest)
        self._hardest = max(sea.impact_speed(world.ship.length), kept * self._hardest)
        self._reviewed = now
        wind = self._design_wind(estimate.wind, float(wind_polar(world.offshore(world.berth))[1]))
        lying = replace(
            estimate, deviation=at_rest(estimate.deviation), timing_deviation=np.zeros(6), wind=wind
        )
        self._risks.append(self._risk.at_berth(lying, world))
        if (risk := min(self._risks)) <= accepted:
            self._causes = []
        elif not (self._causes and 0 <= now - self._diagnosed < DIAGNOSIS):
            self._causes, self._diagnosed = self._diagnosis(lying, world), now
        self.objection, self.blame = "", None
        roughness = self._what_waves_would_do(world)
        if roughness or self._causes[:1] == [Cause.WAVES]:
            self.blame = Outcome.TOO_ROUGH, f"the water is too rough ({self._sea_in_words(estimate.sea)})"
        elif self._causes[:1] == [Cause.WIND]:
            self.blame = Outcome.WIND_TOO_STRONG, f"the wind is too strong ({self._in_words(estimate.wind)})"
        if risk > accepted:
            awaited = " and ".join(self._awaited(cause, estimate, world) for cause in self._causes)
            self.objection = (
                f"waiting for {awaited}: at the berth the chance of harm would be at least {risk:.1%}"
            )
        elif roughness:
            awaited = self._awaited(Cause.WAVES, estimate, world)
            self.objection = f"waiting for {awaited}: they would {roughness}"

    def _what_waves_would_do(self, world: World) -> str:
        """Empty unless the water is too rough."""
        fenders = world.with_fenders_at(world.berth).surroundings.fenders
        if fenders and self._hardest > (1 - LANDING) * fenders.touch_speed:
            return f"throw the vessel on its fenders at up to {self._hardest * self._scale.speed:.2f} m/s"
        is_carried = (ROUGH * self._roughest > self._window)[POSE].any()
        return "carry the vessel out of its docked window" if is_carried else ""

    def _diagnosis(self, lying: Estimate, world: World) -> list[Cause]:
        """Each is tried alone, on the file's model: those that are too much by themselves, or the worst."""
        none, flowing, accepted = 0 * lying.parameters, 0 * lying.parameters, self._risk.accepted
        bare = replace(
            lying,
            wind=replace(CALM, chance=lying.wind.chance),
            sea=Sea(),
            parameters=none,
            parameter_deviation=none,
            deviation=np.zeros(6),
        )
        if self._risk.at_berth(bare, world, is_supposed=True) > accepted:
            return [Cause.ROOM]
        alone, flowing[self._current] = {}, lying.parameters[self._current]
        if math.hypot(*lying.wind.mean) + lying.wind.gustiness > BREEZE:
            alone[Cause.WIND] = replace(bare, wind=lying.wind)
        if lying.sea.motion > FINE_POSITION * world.clearance(world.berth) / 2:
            alone[Cause.WAVES] = replace(bare, sea=lying.sea)
        if np.linalg.norm(flowing) > SLACK_WATER:
            alone[Cause.CURRENT] = replace(bare, parameters=flowing)
        if lying.deviation[POSITION].max() > FINE_POSITION * world.clearance(world.berth):
            alone[Cause.POSITION] = replace(bare, deviation=lying.deviation)
        risks = {cause: self._risk.at_berth(each, world, is_supposed=True) for cause, each in alone.items()}
        worst, *others = sorted(risks, key=lambda cause: -risks[cause]) or [Cause.DISTURBANCE]
        return [worst, *(cause for cause in others if risks[cause] > accepted)]

    def _awaited(self, cause: Cause, estimate: Estimate, world: World) -> str:
        current = math.hypot(*estimate.parameters[self._current]) * self._scale.speed
        spread = estimate.deviation[POSITION].max() * self._scale.length
        room = world.clearance(world.berth) * self._scale.length
        return {
            Cause.WIND: f"the wind to ease ({self._in_words(estimate.wind)})",
            Cause.WAVES: f"the waves to ease ({self._sea_in_words(estimate.sea)})",
            Cause.CURRENT: f"the current to ease ({current:.2f} m/s)",
            Cause.POSITION: f"a better position (its standard deviation is {spread:.2f} m)",
            Cause.DISTURBANCE: "the vessel to move as its file says",
            Cause.ROOM: f"a berth with more room (it leaves {room:.2f} m)",
        }[cause]

    def _sea_in_words(self, sea: Sea) -> str:
        motion, yawing = sea.motion * self._scale.length, math.degrees(sea.yawing)
        return f"the hull moves by {motion:.2f} m and {yawing:.1f} deg rms"

    def _in_words(self, wind: Wind) -> str:
        unit = self._scale.speed
        return f"{math.hypot(*wind.mean) * unit:.1f} m/s, gusting by {wind.gustiness * unit:.1f}"
