"""A plan that is followed into the berth: the terminal cost, and when a try is lost."""

import numpy as np

from dock_planner.control.estimation.estimate import CONFIDENCE, Estimate
from dock_planner.control.mpc.horizon import SHORTEST
from dock_planner.control.mpc.path_following import PathFollowing
from dock_planner.control.mpc.problem import STAGE_COST, Problem
from dock_planner.control.mpc.shooting import Solution
from dock_planner.control.safety.risk import CERTAIN, Assessment, Risk
from dock_planner.control.world import World
from dock_planner.ship.state import at_rest, nearest_turn, state_error
from dock_planner.ship.tolerances import ERRORS, TO_FILE_UNITS
from dock_planner.support.arrays import Array

LAST_CHANCE, LAST_CONFIDENCE = 2.0, 2.3  # s before the end, and standard deviations that then suffice
THRESHOLD, RUN_IN = 0.7, 35.0  # m of clearance and s to go that a place to wait on the plan has at least
SETTLING = 8.0  # s before the plan's end, over which the berth's weight grows
DWELL = 1.5  # s for which a vessel that cannot stay is drawn to the berth, so "docked" is no mere instant
HYSTERESIS = 0.5  # see `Assessment.hysteresis`
SIDES = (("short", "past"), ("astern", "ahead"), *[("to port", "to starboard")] * 4)  # of `ERRORS`


class Arrival(PathFollowing):
    """By default for a vessel that cannot stay at the berth."""

    @property
    def is_arriving(self) -> bool:
        """Whether the berth is within the horizon."""
        return bool(self._progress + self._horizon.spans.sum() >= self._plan.duration - SHORTEST)

    @property
    def is_near_shore(self) -> bool:
        """Whether the horizon reaches the berth, or a wall that is nearer than the widest margin."""
        clearances = np.interp(self._times, self._plan.times, self._clearances)
        return self.is_arriving or bool(clearances.min() < self._tuning.margin)

    @property
    def is_committed(self) -> bool:
        """Whether another plan, or one cycle of an abort, would spoil the try."""
        return False

    @property
    def confidence(self) -> float:
        """Standard deviations inside the docked window that "docked" needs; fewer at the last chance."""
        return LAST_CONFIDENCE if self.time_to_go < LAST_CHANCE else CONFIDENCE

    def threshold(self) -> Array:
        """The pose at which the plan leaves sea room for the berth; or else its start."""
        plan, roomy = self._plan, np.flatnonzero(self._clearances >= min(THRESHOLD, self._clearances.max()))
        early = roomy[plan.times[roomy] <= plan.duration - RUN_IN]
        return at_rest(plan.states[early[-1] if len(early) else 0])

    def why_lost(self, solution: Solution, estimate: Estimate, world: World) -> str:
        """Why this try cannot succeed; empty if it may. To be asked once a cycle."""
        return ""

    def why_late(self, estimate: Estimate, world: World) -> str:
        """What keeps a vessel that has had its time from being docked."""
        spread = self.confidence * estimate.whole_deviation
        if world.onto is not None and self._vessel.miss(estimate.state, world.berth, spread) <= 1:
            return "the vessel is in its docked window, but not surely on the fenders"
        return self._missed(estimate.state, world, estimate)

    def assess(self, risk: Risk, solution: Solution, estimate: Estimate, world: World) -> Assessment:
        return risk.assess(solution, estimate, world)

    def _assess_staying(self, risk: Risk, solution: Solution, estimate: Estimate, world: World) -> Assessment:
        """For a vessel that can stay where it ends. An abort is fitted to its gust, so its risk is too low.

        It would also push on after that gust had dropped.
        """
        found = risk.assess(solution, estimate, world, lambda: risk.of_sailing(solution, estimate))
        is_way_out = solution.is_sound and (self.is_near_shore or found.carrying_on < CERTAIN)
        return found._replace(hysteresis=HYSTERESIS) if is_way_out else found

    def _missed(self, state: Array, world: World, estimate: Estimate, tense: str = "has missed") -> str:
        """The tolerance that the state is worst by, with what is not known of it, in real units."""
        window, error = self._vessel.window, state_error(state, world.berth)
        spread = self.confidence * estimate.whole_deviation
        worst = int(((np.abs(error) + spread) / window).argmax())
        (name, unit), units = ERRORS[worst], self._vessel.frame.scale.state * TO_FILE_UNITS
        size, doubt, allowed = (abs(each[worst]) * units[worst] for each in (error, spread, window))
        how = f"{size:.2g} {unit} {SIDES[worst][int(error[worst] > 0)]}, give or take {doubt:.2g}"
        return f"the vessel {tense} the berth: `{name}` is {how}, and may be {allowed:.2g}"

    def _stopping(
        self, problem: Problem, world: World, fading: Array | float = 1.0, later: float = 0.0
    ) -> Problem:
        """The berth weighs ever more as the plan runs out, or so much `later`; it is then the reference."""
        costs, weight, roots = problem.stage_costs, self._tuning.berth, self._roots
        berth = nearest_turn(world.berth, costs[-1, STAGE_COST["reference"]])
        nearness = np.exp(np.minimum(self._times - self._plan.duration - later, 0) / SETTLING)
        offset = berth - nearest_turn(self._plan.states[-1], berth)
        costs[:, STAGE_COST["reference"]] += nearness[:, None] * offset
        costs[:, STAGE_COST["weights"]] *= np.reshape(fading, (-1, 1))
        costs[:, STAGE_COST["margin_weight"]] *= np.sqrt(np.reshape(fading, (-1, 1)))
        costs[:, STAGE_COST["weights"]] += np.outer(roots * (nearness * fading), weight / self._vessel.window)
        costs[:, STAGE_COST["huber"]] = 1 / (weight * roots[:, None])
        return self._open_ended(problem)
