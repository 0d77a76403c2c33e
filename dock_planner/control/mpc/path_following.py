"""Following one verified plan, at a pace that the MPC chooses. Each strategy adds its own terminal cost."""

import math
from dataclasses import replace

import numpy as np

from dock_planner.control.estimation.estimate import Estimate
from dock_planner.control.mpc.forecast import augmented_state, forecast
from dock_planner.control.mpc.horizon import SHORTEST, Horizon
from dock_planner.control.mpc.mpc import RESTART_COST, Mpc
from dock_planner.control.mpc.problem import STAGE_COST, TERMINAL_TIME, Problem
from dock_planner.control.mpc.shooting import Solution, cheapest
from dock_planner.control.vessel import BIAS, FENDER
from dock_planner.control.world import World
from dock_planner.planning.trajectory import Trajectory
from dock_planner.ship.state import POSITION, PSI, VELOCITY, U, V, state_error
from dock_planner.support.arrays import Array

PACES = (0.7, 2.0)  # least and most seconds taken for each second of the plan
STEERAGE_SPEED = 0.12  # m/s, which is always allowed
SETBACK = 3.0  # times its cost of late, by which a solution may be in a poor local optimum
LOOKING_STEP = 1.0  # s between the poses of a plan that are tested for boats


def nearest_time(plan: Trajectory, state: Array, earliest: float = 0.0, latest: float = math.inf) -> float:
    """The time at which the plan is most like `state`. Surge tells the way in from the way out."""
    first, last = np.searchsorted(plan.times, [earliest, latest])
    window = slice(min(first, len(plan.times) - 1), last + 1)
    errors = state_error(plan.states[window], state)
    return float(plan.times[window][np.argmin(np.sum((errors * [1, 3, 1, 0, 1, 0]) ** 2, axis=1))])


def blocker(plan: Trajectory, progress: float, pace: float, world: World) -> str:
    """The first boat that the rest of `plan` would meet, if each of its seconds took `pace`; or empty."""
    if not world.surroundings.boats:
        return ""
    ahead = np.arange(0, plan.duration - progress + LOOKING_STEP, LOOKING_STEP)
    return world.surroundings.blocker(world.ship, plan.states_at(progress + ahead), pace * ahead)


class PathFollowing:
    """By default a departure: the reference runs out in open water."""

    def __init__(
        self, mpc: Mpc, plan: Trajectory, world: World, progress: float = 0.0, thrust_weight: float = 1.0
    ) -> None:
        """The vessel is `progress` seconds along `plan`. `thrust_weight` multiplies the tuning's."""
        self._mpc, self._vessel, self._tuning = mpc, mpc.vessel, mpc.vessel.tuning.mpc
        self._progress, self._pace, self._cost = progress, 1.0, math.inf
        self._plan = plan = plan.sampled(np.linspace(0, plan.duration, math.ceil(2 * plan.duration) + 1))
        self._clearances = world.surroundings.only(moving=False).clearance(world.ship, plan.states)
        self._horizon = Horizon.new(mpc.shooting.stage_time, self._end)
        self._input_weight = self._tuning.input * np.where(self._vessel.thrusts, thrust_weight, 1.0)
        self.overtime = 0.0  # s since the plan ran out

    @property
    def time_to_go(self) -> float:
        return (self._plan.duration - self._progress) * self._pace

    @property
    def is_followed(self) -> bool:
        """Whether the vessel still needs to be near its plan."""
        return True

    def is_clear(self, world: World, from_fenders: bool) -> bool:
        """The rest of the plan; `from_fenders`, once it has left them."""
        rest = self._clearances[self._plan.times >= math.floor(self._progress)]
        return bool(rest[np.argmax(rest > FENDER) * from_fenders :].min() > 0) and not self.blocker(world)

    def blocker(self, world: World) -> str:
        return blocker(self._plan, self._progress, self._pace, world)

    def deviation(self, state: Array) -> float:
        return math.dist(state[POSITION], self._plan.states_at(self._progress)[POSITION])

    def solve(self, estimate: Estimate, world: World) -> Solution:
        """From the last solution, shifted to the world's time."""
        passed = self._horizon.elapsed(world.time) / self._pace
        self.overtime += max(self._progress + passed - self._plan.duration, 0)
        self._progress = min(self._progress + passed, self._plan.duration)
        self._horizon = horizon = self._horizon.shifted(passed, self._end)
        problem, start = self._problem(estimate, world), augmented_state(self._vessel, estimate)
        references = np.hstack([problem.stage_costs[:, STAGE_COST["reference"]], problem.inputs])
        shooting, durations = self._mpc.shooting, horizon.spans * self._pace
        rollout = shooting.rollout(start, problem, durations, *horizon.filled(problem.inputs, references))
        solution = self._mpc.solve(rollout, horizon.is_new)
        if solution.cost > RESTART_COST + SETBACK * self._cost:  # the warm start has struck something
            from_plan = shooting.rollout(start, problem, durations, problem.inputs, references)
            solution = cheapest(solution, self._mpc.solve(from_plan, is_fresh=True))
        self._cost = min(solution.cost, 2 * self._cost + 1)
        self._horizon = horizon.solved(solution.inputs, solution.augmented, world.time)
        self._pace *= solution.stretch
        return solution

    @property
    def _end(self) -> float:
        """s of the plan's clock, beyond which no stage reaches."""
        return math.inf

    @property
    def _times(self) -> Array:
        """On the plan's clock, at each stage's end."""
        return self._progress + self._horizon.spans.cumsum()

    @property
    def _roots(self) -> Array:
        """Which turn weights for a second into a stage's."""
        return np.sqrt(self._pace * self._horizon.spans)

    def _problem(self, estimate: Estimate, world: World) -> Problem:
        return self._open_ended(self._tracking(estimate, world))

    def _tracking(
        self, estimate: Estimate, world: World, paces: tuple[float, float] = PACES, preferred: float = 1.0
    ) -> Problem:
        plan, pace, tuning, times, roots = self._plan, self._pace, self._tuning, self._times, self._roots
        references = plan.states_at(times)
        references[:, PSI] += math.tau * round((estimate.state[PSI] - references[0, PSI]) / math.tau)
        speeds = np.hypot(references[:, U], references[:, V]) / preferred
        references[:, VELOCITY] /= np.clip(pace, *paces)
        weights = tuning.along_track, tuning.velocity, tuning.cross_track, tuning.velocity
        margins = tuning.margin_share * np.interp(times, plan.times, self._clearances)
        stage_costs = STAGE_COST.pack(
            len(times),
            reference=references,
            weights=np.outer(roots, [*weights, tuning.heading, tuning.yaw_rate]),
            speed_limit=np.clip(speeds + tuning.overspeed, STEERAGE_SPEED, self._vessel.fastest),
            speed_weight=tuning.speed_weight * roots,
            margin=np.minimum(margins, tuning.margin),
            margin_weight=tuning.margin_weight * roots,
            touch_weight=tuning.touch * roots,
        )
        return Problem(
            stage_costs,
            forecast(self._vessel, estimate, pace * self._horizon.middles),
            world.surroundings,
            self._feedforward(),
            self._input_weight,
            tuning.reserve,
            stretch=(paces[0] / pace, paces[1] / pace),
            timing=(preferred / pace, tuning.pace),
        )

    def _open_ended(self, problem: Problem) -> Problem:
        """The last stage stands for what comes after it. With no path left, there is nothing to pace."""
        problem.stage_costs[-1, STAGE_COST["weights"]] *= math.sqrt(TERMINAL_TIME) / self._roots[-1]
        has_run_out = self._progress >= self._plan.duration
        return replace(problem, stretch=(1 / self._pace,) * 2) if has_run_out else problem

    def _feedforward(self) -> Array:
        """The plan's inputs; beyond its end, none."""
        vessel, times = self._vessel, self._progress + self._horizon.middles
        controls = self._plan.controls_at(times) * (times <= self._plan.duration + SHORTEST)[:, None]
        inputs = vessel.inputs(controls)
        inputs[:, vessel.along] += BIAS - inputs[:, vessel.along].min(axis=1, keepdims=True, initial=0)
        return inputs
