"""For a vessel that steers only with way on, such as a single screw: it *lands*, by passing slowly through
the docked window."""

import math
from dataclasses import replace

import numpy as np

from dock_planner.control.estimation.estimate import Estimate
from dock_planner.control.estimation.wind import Wind
from dock_planner.control.mpc.forecast import forecast
from dock_planner.control.mpc.problem import STAGE_COST, Problem
from dock_planner.control.mpc.shooting import Solution
from dock_planner.control.mpc.station_keeping import ON_STATION, StationKeeping
from dock_planner.control.safety.risk import Assessment, Risk
from dock_planner.control.strategies.arrival import DWELL, Arrival
from dock_planner.control.strategies.strategy import Strategy
from dock_planner.control.vessel import CYCLE, Vessel
from dock_planner.control.world import World
from dock_planner.harbour.alongside import is_end_on
from dock_planner.harbour.harbour import outlines
from dock_planner.ship.state import POSITION, PSI, U, nearest_turn, rotate, toward
from dock_planner.support.arrays import Array

PATH_SHARE = 0.25  # of the path's weights, in a landing: the end is what matters now
STEEPENING = 0.6  # of the window, beyond which an error at the end counts up to double
LONGEST_LANDING = 55.0  # s
STRETCH = (0.8, 0.9, 1.3)  # of its time in one cycle: the least; and the most, if too long or not
HEDGE = 0.5  # standard deviations of a gust onto the berth, which a landing expects
MISS_HORIZON = 25.0  # s before its end from which a predicted miss counts; a window is mended in as long
MISSES = 3  # cycles in a row that may predict one
FINAL, LINGERING = 20.0, 10.0  # s of a landing beside the berth; and without steerage way, at most
STEERAGE = 0.1  # of the cruising speed, at which a rudder has a hundredth of its grip
LINGERS = "it would lie beside the shore for long, with no steerage way"

GUST, LEE_GUST = 0.5, 1.5  # of the gustiness, that a plan adds onto the berth; the second on a lee shore, ...
ONSHORE = 0.5  # ... from this cosine of the mean wind's angle to it
STRONG_SET, BOW_IN = 0.6, math.radians(60)  # leeway over the touch speed; and the angle to land at then
PLANNABLE = 0.065  # of full thrust; the most that a beam wind may push in a plan


class Landing(Arrival):
    _misses = 0

    @property
    def is_committed(self) -> bool:
        return self.is_arriving

    def why_lost(self, solution: Solution, estimate: Estimate, world: World) -> str:
        if (to_go := self.time_to_go) <= 0:
            return self._missed(estimate.state, world, estimate)
        misses = self._vessel.miss(solution.states[-1], world.berth) > 1 + to_go / MISS_HORIZON
        self._misses = self._misses + 1 if self.is_arriving and to_go < MISS_HORIZON and misses else 0
        return (
            self._missed(solution.states[-1], world, estimate, "would miss") if self._misses > MISSES else ""
        )

    def assess(self, risk: Risk, solution: Solution, estimate: Estimate, world: World) -> Assessment:
        """Cycles without steerage way each risk little, but they add up: those are assessed as a whole."""

        def landing() -> float:
            return risk.of_landing(solution, estimate, world) if self.is_arriving else 1.0

        assessment = risk.assess(solution, estimate, world, landing)
        is_still = np.abs(solution.states[1:, U]) < STEERAGE * self._vessel.capability.cruise
        lingers = (
            self.is_arriving and self.time_to_go <= FINAL and solution.durations[is_still].sum() > LINGERING
        )
        if lingers and assessment.aborting <= risk.accepted:
            return Assessment(landing(), 1.0, risk.accepted, LINGERS)
        return assessment

    @property
    def _end(self) -> float:
        return self._plan.duration - self._progress

    def _problem(self, estimate: Estimate, world: World) -> Problem:
        """The last stage ends at the berth, whenever that suits."""
        problem = self._tracking(estimate, world)
        if not self.is_arriving:
            return self._open_ended(problem)
        pace, tuning, window, costs = self._pace, self._tuning, self._vessel.window, problem.stage_costs
        nearness = np.exp(pace * (self._times - self._times[-1]) / DWELL)
        costs[:, STAGE_COST["weights"]] *= PATH_SHARE
        costs[:, STAGE_COST["weights"]] += np.outer(self._roots * nearness, tuning.berth / window)
        costs[-1, STAGE_COST["reference"]] = nearest_turn(world.berth, costs[-1, STAGE_COST["reference"]])
        costs[-1, STAGE_COST["weights"]] = tuning.terminal / window
        costs[-1, STAGE_COST["steepening"]] = STEEPENING * tuning.terminal
        room, gust = LONGEST_LANDING / (pace * self._horizon.spans.sum()), HEDGE * world.offshore(world.berth)
        return replace(
            problem,
            parameters=forecast(self._vessel, estimate, pace * self._horizon.middles, gust),
            stretch=(STRETCH[0], float(np.clip(room, *STRETCH[1:]))),
            timing=(1 / pace, tuning.pace * min(pace, 1) / 2),
        )


class PassThrough(Strategy):
    arrival_type, run_up, restarts = Landing, 1.5, False

    def __init__(self, vessel: Vessel) -> None:
        super().__init__(vessel)
        # A strong vessel could dash through its window between two cycles.
        self.thrust_weight = max(vessel.surging * CYCLE / vessel.window[U], 1.0)
        push = 0.5 * vessel.ship.air_density * vessel.ship.windage.side_area  # N at 1 m/s
        self._plannable = math.sqrt(PLANNABLE * vessel.capability.full_thrust / max(push, 1e-9))

    def station_keeping(self, place: Array | None) -> StationKeeping:
        return StationKeeping(self.mpc, place, ON_STATION, self.vessel.capability.walk)

    def touchdown(self, wind: Wind, chart: World) -> Array:
        """A stern drive can let the stern down gently, but not the bow. So with much leeway, bow first."""
        berth, fenders, vessel = chart.berth, chart.surroundings.fenders, self.vessel
        if chart.onto is None or fenders is None or is_end_on(chart.onto) or not vessel.swivels:
            return berth
        onto = rotate(chart.onto, berth[PSI])
        if -wind.mean @ onto * vessel.capability.leeway < STRONG_SET * fenders.touch_speed:
            return berth
        turned = berth.copy()
        turned[PSI] += math.copysign(BOW_IN, chart.onto[1])
        turned[POSITION] += (toward(berth[PSI]) - toward(turned[PSI])) * vessel.ship.length / 2
        turned[POSITION] += onto * (
            (outlines(vessel.ship, berth) @ onto).max() - (outlines(vessel.ship, turned) @ onto).max()
        )
        return turned

    def planning_wind(self, wind: Wind, onshore: Array) -> tuple[Array, float]:
        """A gust onto the berth, which keeps the bow toward open water."""
        cosine = wind.mean @ onshore / max(math.hypot(*wind.mean), 1e-9)
        share = np.interp(cosine, (0, ONSHORE), (GUST, LEE_GUST))
        planned = wind.mean + share * wind.likely_gustiness * onshore
        return planned, min(math.hypot(*planned), self._plannable)
