"""Following one verified plan into the berth, or out of it, at a pace that the optimiser chooses.

A vessel that can steer at rest comes to rest at the berth and stays. Any other can only pass through the
docked window, so its course ends there: it *lands*.
"""

import math
from dataclasses import replace

import numpy as np

from dock_planner.control.estimation.estimate import Estimate
from dock_planner.control.mpc.forecast import augmented_state, braced, forecast
from dock_planner.control.mpc.horizon import SHORTEST, Horizon
from dock_planner.control.mpc.mpc import Mpc, stage_time
from dock_planner.control.mpc.problem import BEYOND, STAGE_COST, Problem
from dock_planner.control.mpc.shooting import Solution
from dock_planner.control.vectoring import BIAS
from dock_planner.control.vessel import CYCLE, FENDER, Vessel
from dock_planner.harbour.surroundings import Surroundings
from dock_planner.planning.trajectory import Trajectory
from dock_planner.ship.particulars import Ship
from dock_planner.ship.state import POSITION, PSI, VELOCITY, U, V, nearest_turn, state_error
from dock_planner.support.arrays import Array

# Weights are for a second, and in the order of `state_error`: along, surge, across, sway, heading, yaw rate.
PATH_WEIGHTS = np.array([0.5, 3.0, 1.5, 3.0, 2.0, 5.0])
EFFORT, RESERVE = 0.7, 2.0
PACES = (0.7, 2.0)  # least and most seconds taken for each second of the plan
HURRIED_PACES = (0.55, 2.0)  # into a berth that a gust could overpower: time there is time for one
PACE_WEIGHT = 5.0
MARGIN_SHARE, WIDEST_MARGIN = 0.8, 1.0  # of the plan's own clearance, which is kept; and m at most
REGAINING = 0.03  # m/s at which a lost margin is won back at a berth; a rush overshoots when a gust drops
INTRUSION, SPEEDING = 35.0, 30.0  # weights on a metre, and on a metre a second
SPARE_SPEED, STEERAGE_SPEED = 0.04, 0.12  # m/s by which the vessel may outrun its plan; or else up to this
THRESHOLD, RUN_IN = 0.7, 35.0  # m of clearance and s to go that a place to wait on the plan has at least
LOOKING_STEP = 1.0  # s between the poses of a plan that are tested for boats
POSE_ONLY = np.array([1, 0, 1, 0, 1, 0])

RESTING_WEIGHT = 1.5  # on an error as large as the docked window, for a second at the berth
SETTLING = 8.0  # s before the plan's end, over which that weight grows
LANDING_WEIGHT = 5.0  # on such an error at the end of a landing
LANDING_PATH = 0.25  # times the path's weights: the end is what matters now
DWELL = 1.5  # s before its end, over which the resting weight grows, so that "docked" is no mere instant
LANDING_EDGE = 0.6  # of the window
LONGEST_LANDING = 55.0  # s
LANDING_STRETCH = (0.8, 0.9, 1.3)  # of its time in one cycle: the least; and the most, if too long or not
FINAL = 20.0  # s of a landing that are spent beside the berth
WITHOUT_WAY = 0.1  # of the cruising speed, at which a rudder has a hundredth of its grip
HEDGE = 0.5  # standard deviations of a gust onto the berth, which a landing expects


def nearest_time(plan: Trajectory, state: Array, earliest: float = 0.0, latest: float = math.inf) -> float:
    """The time at which the plan is most like `state`. Surge tells the way in from the way out."""
    first, last = np.searchsorted(plan.times, [earliest, latest])
    window = slice(min(first, len(plan.times) - 1), last + 1)
    errors = state_error(plan.states[window], state)
    return float(plan.times[window][np.argmin(np.sum((errors * [1, 3, 1, 0, 1, 0]) ** 2, axis=1))])


def blocker(ship: Ship, plan: Trajectory, progress: float, pace: float, surroundings: Surroundings) -> str:
    """The first boat that the rest of `plan` would meet, if each of its seconds took `pace`; or empty."""
    if not surroundings.boats:
        return ""
    ahead = np.arange(0, plan.duration - progress + LOOKING_STEP, LOOKING_STEP)
    return surroundings.blocker(ship, plan.states_at(progress + ahead), pace * ahead)


def _restraint(vessel: Vessel) -> float:
    """On the thrust of a vessel that lands. A strong one could dash through its window between two cycles."""
    return 1.0 if vessel.can_rest else max(vessel.surging * CYCLE / vessel.window[U], 1.0)


class PathFollowing:
    def __init__(
        self,
        vessel: Vessel,
        plan: Trajectory,
        berth: Array | None,
        surroundings: Surroundings,
        progress: float = 0.0,
    ) -> None:
        """The vessel is `progress` seconds along `plan`, which is a departure if there is no berth."""
        self._vessel, self._progress, self._pace = vessel, progress, 1.0
        self.berth = plan.states[-1] if berth is None else berth
        self._plan = plan = plan.sampled(np.linspace(0, plan.duration, math.ceil(2 * plan.duration) + 1))
        self._clearances = surroundings.only(moving=False).clearance(vessel.ship, plan.states)
        self._onshore = vessel.harbour.offshore(plan.states[-1, POSITION])  # winds point to their source
        self.leaves, self.overtime = berth is None, 0.0  # s since the plan ran out
        self._horizon = Horizon.new(stage_time(vessel), self._end)
        self._effort = EFFORT * np.where(vessel.thrusts, _restraint(vessel), 1.0)

    @property
    def least_clearance(self) -> float:
        """Over the rest of the plan; for a departure, from when it is off the fenders."""
        rest = self._clearances[self._plan.times >= math.floor(self._progress)]
        return float(rest[np.argmax(rest > FENDER) * self.leaves :].min())

    @property
    def time_to_go(self) -> float:
        return (self._plan.duration - self._progress) * self._pace

    @property
    def is_arriving(self) -> bool:
        """Whether the berth is within the optimiser's horizon."""
        reach = self._progress + self._horizon.spans.sum()
        return not self.leaves and reach >= self._plan.duration - SHORTEST

    @property
    def is_landing(self) -> bool:
        return self.is_arriving and not self._vessel.can_rest

    def blocker(self, surroundings: Surroundings) -> str:
        return blocker(self._vessel.ship, self._plan, self._progress, self._pace, surroundings)

    def deviation(self, state: Array) -> float:
        return math.dist(state[POSITION], self._plan.states_at(self._progress)[POSITION])

    def time_without_way(self, intention: Solution) -> float:
        """Seconds in which `intention` would be too slow to steer; zero before the last part of a landing."""
        if not self.is_landing or self.time_to_go > FINAL:
            return 0.0
        is_still = np.abs(intention.states[1:, U]) < WITHOUT_WAY * self._vessel.capability.cruise
        return float(intention.durations[is_still].sum())

    def threshold(self) -> Array:
        """The pose at which the plan leaves sea room for the berth; or else its start."""
        plan, roomy = self._plan, np.flatnonzero(self._clearances >= min(THRESHOLD, self._clearances.max()))
        early = roomy[plan.times[roomy] <= plan.duration - RUN_IN]
        return plan.states[early[-1] if len(early) else 0] * POSE_ONLY

    def follow(self, mpc: Mpc, estimate: Estimate, elapsed: float) -> Solution:
        """The orders from now on. The last were given `elapsed` seconds ago."""
        passed = 0.0 if self._horizon.is_new else elapsed / self._pace
        self.overtime += max(self._progress + passed - self._plan.duration, 0)
        self._progress = min(self._progress + passed, self._plan.duration)
        self._horizon = horizon = self._horizon.after(passed, self._end)
        problem, start = self._problem(estimate), augmented_state(self._vessel, estimate)
        guess = horizon.filled(
            problem.inputs, np.hstack([problem.stage_costs[:, STAGE_COST["target"]], problem.inputs])
        )
        solution = mpc.solve(
            mpc.shooting.sail(start, problem, horizon.spans * self._pace, *guess), horizon.is_new
        )
        self._horizon = horizon.solved(solution.inputs, solution.augmented)
        self._pace *= solution.stretch
        return solution

    @property
    def _end(self) -> float:
        return math.inf if self._vessel.can_rest or self.leaves else self._plan.duration - self._progress

    def _problem(self, estimate: Estimate) -> Problem:
        times = self._progress + self._horizon.spans.cumsum()  # on the plan's clock, at each stage's end
        roots = np.sqrt(self._pace * self._horizon.spans)  # which turn weights for a second into a stage's
        problem = self._along_plan(estimate, times, roots)
        if self.is_landing:
            return self._landing(problem, estimate, times, roots)
        if self._vessel.can_rest and not self.leaves:
            problem = self._resting(problem, times, roots)
        if self._progress >= self._plan.duration:  # with no path left, there is nothing to pace
            problem = replace(problem, stretch=(1 / self._pace,) * 2)
        problem.stage_costs[-1, STAGE_COST["weights"]] *= math.sqrt(BEYOND) / roots[-1]
        return problem

    def _along_plan(self, estimate: Estimate, times: Array, roots: Array) -> Problem:
        plan, pace = self._plan, self._pace
        holds = self._vessel.can_hold and self.is_arriving
        is_exposed = holds and not self._vessel.can_meet(estimate.wind.strongest)
        paces, preferred = (HURRIED_PACES, HURRIED_PACES[0]) if is_exposed else (PACES, 1.0)
        targets = plan.states_at(times)
        targets[:, PSI] += math.tau * round((estimate.state[PSI] - targets[0, PSI]) / math.tau)
        top_speeds = np.maximum(
            np.hypot(targets[:, U], targets[:, V]) / preferred + SPARE_SPEED, STEERAGE_SPEED
        )
        targets[:, VELOCITY] /= np.clip(pace, *paces)
        margins = np.minimum(MARGIN_SHARE * np.interp(times, plan.times, self._clearances), WIDEST_MARGIN)
        if holds:
            regained = self._vessel.clearance(estimate.state) + REGAINING * self._horizon.middles
            margins, estimate = np.minimum(margins, regained), braced(self._vessel, estimate)
        stage_costs = STAGE_COST.pack(
            len(times),
            target=targets,
            weights=np.outer(roots, PATH_WEIGHTS),
            top_speed=top_speeds,
            speeding=SPEEDING * roots,
            margin=margins,
            intrusion=INTRUSION * roots,
        )
        parameters = forecast(self._vessel, estimate, pace * self._horizon.middles)
        stretch, timing = (paces[0] / pace, paces[1] / pace), (preferred / pace, PACE_WEIGHT)
        inputs = self._planned_orders()
        return Problem(
            stage_costs, parameters, estimate.surroundings, inputs, self._effort, RESERVE, stretch, timing
        )

    def _resting(self, problem: Problem, times: Array, roots: Array) -> Problem:
        """The berth weighs ever more as the plan runs out, and is the target from then on."""
        plan, stage_costs = self._plan, problem.stage_costs.copy()
        berth = nearest_turn(self.berth, stage_costs[-1, STAGE_COST["target"]])
        nearness = np.exp(np.minimum(times - plan.duration, 0) / SETTLING)
        stage_costs[:, STAGE_COST["target"]] += nearness[:, None] * (
            berth - nearest_turn(plan.states[-1], berth)
        )
        if not self._vessel.can_hold:  # it drifts off again, and no effort should go into that
            arrival = max(plan.duration, self._progress + SETTLING / 2)
            fading = np.exp(np.minimum(arrival + DWELL - times, 0) / DWELL)
            nearness *= fading
            stage_costs[:, STAGE_COST["weights"]] *= fading[:, None]
            stage_costs[:, STAGE_COST["intrusion"]] *= np.sqrt(fading)[:, None]
        stage_costs[:, STAGE_COST["weights"]] += np.outer(
            roots * nearness, RESTING_WEIGHT / self._vessel.window
        )
        stage_costs[:, STAGE_COST["yielding"]] = 1 / (RESTING_WEIGHT * roots[:, None])
        return replace(problem, stage_costs=stage_costs)

    def _landing(self, problem: Problem, estimate: Estimate, times: Array, roots: Array) -> Problem:
        """The last stage ends at the berth, whenever that suits."""
        pace, window, stage_costs = self._pace, self._vessel.window, problem.stage_costs.copy()
        nearness = np.exp(pace * (times - times[-1]) / DWELL)
        stage_costs[:, STAGE_COST["weights"]] *= LANDING_PATH
        stage_costs[:, STAGE_COST["weights"]] += np.outer(roots * nearness, RESTING_WEIGHT / window)
        stage_costs[-1, STAGE_COST["target"]] = nearest_turn(
            self.berth, stage_costs[-1, STAGE_COST["target"]]
        )
        stage_costs[-1, STAGE_COST["weights"]] = LANDING_WEIGHT / window
        stage_costs[-1, STAGE_COST["edge"]] = LANDING_EDGE * LANDING_WEIGHT
        room = LONGEST_LANDING / (pace * self._horizon.spans.sum())
        return replace(
            problem,
            stage_costs=stage_costs,
            parameters=forecast(self._vessel, estimate, pace * self._horizon.middles, HEDGE * self._onshore),
            stretch=(LANDING_STRETCH[0], float(np.clip(room, *LANDING_STRETCH[1:]))),
            timing=(1 / pace, PACE_WEIGHT * min(pace, 1) / 2),
        )

    def _planned_orders(self) -> Array:
        """Beyond the plan's end, none."""
        vessel, times = self._vessel, self._progress + self._horizon.middles
        controls = self._plan.controls_at(times) * (times <= self._plan.duration + SHORTEST)[:, None]
        inputs = vessel.inputs(controls)
        inputs[:, vessel.along] += BIAS - inputs[:, vessel.along].min(axis=1, keepdims=True, initial=0)
        return inputs
