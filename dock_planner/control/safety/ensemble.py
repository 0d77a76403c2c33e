"""The chance that a solution touches, by directional simulation.

It is rolled out under feedback through gusts from eight sides at several strengths, with seeded errors in the
model and the estimate that grow alike. On each side that gives the strength ρ, in standard deviations, at
which it first fails. The sides are equally likely. Gusts have heavy tails, so one that strong has the chance
(1 + ρ²/(ν - 2))^(-ν/2) of Student's distribution with ν degrees of freedom.
"""

import math
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import casadi as ca
import numpy as np

from dock_planner.control.estimation.estimate import Estimate
from dock_planner.control.estimation.process_model import parameters_of
from dock_planner.control.mpc.forecast import cautious_forecast
from dock_planner.control.mpc.horizon import STAGES
from dock_planner.control.mpc.kernels import Kernels, split_constants
from dock_planner.control.mpc.lqr import corrected, working
from dock_planner.control.mpc.model import ACTUATORS, STATE
from dock_planner.control.mpc.problem import stage_cost
from dock_planner.control.mpc.shooting import Shooting, Solution
from dock_planner.harbour.contact import NEAR_FENDERS, Contact
from dock_planner.harbour.surroundings import SET_BACK
from dock_planner.ship.layout import Steering
from dock_planner.ship.state import POSE, POSITION, PSI, R, U, V, rotate, wind_vector
from dock_planner.ship.symbols import coefficients
from dock_planner.support.arrays import Array
from dock_planner.support.native import Kernel

SIDES = 8
STRENGTHS = np.array([0.0, 1.8, 2.8, 4.2])
STUDENT_DOF = 4.0
SUSTAINED = 0.8  # of a gust's spread, which is what its mean over its own lifetime has
PARAMETERS = slice(6, None)  # of a member's errors, after those of the state
MEMBERS = 1 + SIDES * (len(STRENGTHS) - 1)
ERROR_SHARE = 0.45  # of a gust's strength, in each other error; they are many, and are not all large at once
LATENESS = 0.2  # of the time that the slowest shaft takes to reverse: the error in when the drives answer


class Recovery(NamedTuple):
    """How a vessel gets out of trouble."""

    directions: tuple[int, ...]  # of its aborts: 1 ahead, -1 astern, and 0 for one with no way on
    lqr_weights: Array  # of the feedback that stands for later cycles
    unmodelled: float  # the spread of an error that no member has, over the ship file's clearance


class Rollouts(NamedTuple):
    """A row for each member."""

    clearances: Array  # m; the least along the way: negative on land, or where fenders are met too fast
    ends: Array  # augmented states
    is_too_fast: bool = False  # whether the least of all is that of fenders
    unmodelled: float = 0.0  # m, the spread of an error that no member has


class Chance(NamedTuple):
    value: float
    worst_gust: Array  # (north, east), that failure is likeliest to come from; shorter if many sides fail
    is_too_fast: bool = False  # whether it is by meeting fenders, rather than by touching anything
    needs_no_error: bool = False


class Ensemble:
    def __init__(self, shooting: Shooting, recovery: Recovery) -> None:
        self.shooting, self._lqr_weights, vessel = shooting, recovery.lqr_weights, shooting.vessel
        self._places, ship = parameters_of(vessel.ship.layout), vessel.ship
        self._unmodelled = recovery.unmodelled * ship.tolerances.clearance
        self._swivelling = [each.shaft for each in vessel.swivels]
        self._kernels: dict[Kernels, Kernel] = {}
        for kernels in shooting.prebuilt:
            self._kernel(kernels)
        self._gusts = wind_vector(1.0, np.linspace(0, math.tau, SIDES, endpoint=False))
        half = np.random.default_rng(0).standard_normal((SIDES // 2, 6 + self._places.size))
        half *= ERROR_SHARE / np.sqrt(np.mean(half**2, axis=0))
        errors = np.vstack([half, -half])
        errors[:, PARAMETERS][:, self._places["wind"]] = self._gusts
        self._members = np.vstack([0 * errors[0], *(strength * errors for strength in STRENGTHS[1:])])
        lateness = LATENESS * max(each.reversal_time for each in ship.actuators if each.is_shaft)
        early_or_late = math.sqrt(2) * ERROR_SHARE * np.cos(np.arange(SIDES) * 3 * math.tau / SIDES)
        self._delays = np.append(0, np.outer(STRENGTHS[1:], lateness * early_or_late))

    def starts(self, augmented: Array, estimate: Estimate) -> Array:
        """Where each member really is, when the estimate says `augmented`."""
        starts = np.tile(augmented, (MEMBERS, 1))
        starts[:, STATE] += self._members[:, STATE] * estimate.whole_deviation
        return starts

    def delayed(self, starts: Array) -> Array:
        """Each carried on by its way for as long as its drives are late, which a last-moment abort feels."""
        starts = starts.copy()
        starts[:, POSITION] += self._delays[:, None] * rotate(starts[:, [U, V]], starts[:, PSI])
        starts[:, PSI] += self._delays * starts[:, R]
        return starts

    def rollouts(self, solution: Solution, starts: Array, estimate: Estimate, begins: float) -> Rollouts:
        """The solution begins `begins` seconds after the estimate."""
        middles = begins + solution.times[1:] - solution.durations / 2
        spreads = np.tile(estimate.parameter_deviation, (STAGES, 1))
        spreads[:, self._places["wind"]] = (
            SUSTAINED * estimate.wind.with_growing_gusts().spread(middles)[:, None]
        )
        clearances, touches, ends = self._kernel(self.shooting.kernels(solution.problem))(
            starts,
            self._biases(estimate, starts.shape[1]),
            self._members[:, PARAMETERS],
            solution.augmented[:-1],
            solution.inputs,
            self._gains(solution),
            solution.durations,
            cautious_forecast(self.shooting.vessel, estimate, middles),
            spreads,
            solution.problem.stage_costs,
        )
        unseen = solution.problem.surroundings.shore.error + estimate.sea.reach(
            self.shooting.vessel.ship.length
        )
        clearances = gaps = clearances - unseen
        unmodelled = self._unmodelled
        if fenders := solution.problem.surroundings.fenders:
            unmodelled = min(unmodelled, fenders.depth / 3)  # they take it up
            in_waves = estimate.sea.impact_speed(self.shooting.vessel.ship.length)
            clearances = np.minimum(
                clearances, SET_BACK * (np.maximum(touches, -10) - in_waves / fenders.touch_speed)
            )
        return Rollouts(
            np.nan_to_num(clearances, nan=-1.0), ends, bool(clearances.min() < gaps.min()), unmodelled
        )

    def _kernel(self, kernels: Kernels) -> Kernel:
        if kernels not in self._kernels:
            vessel, bounds = self.shooting.vessel, self.shooting.bounds.ravel()
            clearance = stage_cost(vessel.ship, False).clearance
            function = _ensemble(kernels.free_stage, kernels.contact, clearance, vessel.swivels)
            self._kernels[kernels] = Kernel(function, bounds, kernels.constants, coefficients(vessel.ship))
        return self._kernels[kernels]

    def _biases(self, estimate: Estimate, size: int) -> Array:
        """The errors of pose, which last, and which feedback cannot see."""
        biases = np.zeros((MEMBERS, size))
        biases[:, POSE] = self._members[:, POSE] * estimate.whole_deviation[POSE]
        return biases

    def _gains(self, solution: Solution) -> Array:
        inputs, augmented, shafts = solution.inputs.copy(), solution.augmented.copy(), self._swivelling
        augmented[:-1, ACTUATORS][:, shafts] = inputs[:, shafts] = working(inputs[:, shafts])
        working_point = replace(solution, inputs=inputs, augmented=augmented)
        return self.shooting.linearise(working_point, self._lqr_weights).gains

    def chance(self, rollouts: Rollouts, room: float | None = None) -> Chance:
        """That a margin is used up. Each member's fails at zero.

        `room` is the clearance with no error at all, if the first margin is not that.
        """
        margins, _, is_too_fast, unmodelled = rollouts
        table = np.vstack([np.full(SIDES, margins[0]), margins[1:].reshape(-1, SIDES)])
        # Between the first strength that fails and the one before; if none does, beyond the last two.
        high = np.where((table <= 0).any(axis=0), (table <= 0).argmax(axis=0), len(table) - 1).clip(1)
        before, after = table[high - 1, range(SIDES)], table[high, range(SIDES)]
        shares = np.maximum(before, 0) / np.maximum(before - after, 1e-6)
        strengths = STRENGTHS[high - 1] + shares * np.diff(STRENGTHS)[high - 1]
        chances = _beyond(strengths)
        blame = chances + 1e-3 * np.exp(-10 * (table[-1] - table[-1].min()))
        room = np.maximum(margins[0] if room is None else room, 0)
        least = _beyond(room / unmodelled) / 2 if unmodelled else 0.0
        return Chance(
            float(max(chances.mean(), least)),
            blame @ self._gusts / blame.sum(),
            is_too_fast,
            bool(margins[0] <= 0),
        )


def _beyond(strengths: Array) -> Array:
    """The chance of so many standard deviations or more, to any side."""
    return (1 + strengths**2 / (STUDENT_DOF - 2)) ** (-STUDENT_DOF / 2)


@lru_cache(maxsize=8)
def _ensemble(
    stage: ca.Function, touching: Contact | None, clearance: ca.Function, swivels: tuple[Steering, ...]
) -> ca.Function:
    """Of a column for each member: start, biases and errors in the parameters; then what all share."""
    size, count, _, width, constant = (stage.numel_in(index) for index in range(5))
    own = start, biases, errors = [ca.MX.sym("own", height) for height in (size, size, width)]
    constant += NEAR_FENDERS.size if touching else 0
    heights = (size, count, count * size, 1, width, width, clearance.numel_in(1))
    tables = [ca.MX.sym("table", height, STAGES) for height in heights]
    fixed = [ca.MX.sym("fixed", height) for height in (2 * count, constant, clearance.numel_in(2))]
    (bounds, constants, ship), augmented, gaps, touches = fixed, start, [], [ca.MX(np.inf)]
    if touching:
        constants, of_contact = split_constants(constants, touching)
    for row in zip(*map(ca.horzsplit, tables), strict=True):
        nominal, planned, gains, duration, parameters, spread, stage_costs = row
        applied = corrected(planned, gains, augmented - biases - nominal, bounds, swivels)
        before = augmented
        augmented = stage(before, applied, duration, parameters + spread * errors, constants)
        if touching:
            augmented[STATE], touch = touching.step(before[STATE], augmented[STATE], duration, *of_contact)
            touches.append(touch)
        gaps.append(clearance(augmented[STATE], stage_costs, ship))
    rollout = ca.Function(
        "rollout",
        [*own, *tables, *fixed],
        [ca.mmin(ca.vertcat(*gaps)), ca.mmin(ca.vertcat(*touches)), augmented],
    )

    # Calls, and not a map, which would copy the tables for each member.
    members = [ca.MX.sym("members", part.numel(), MEMBERS) for part in own]
    results = [rollout(*member, *tables, *fixed) for member in zip(*map(ca.horzsplit, members), strict=True)]
    outputs = [ca.horzcat(*parts) for parts in zip(*results, strict=True)]
    return ca.Function("ensemble", [*members, *tables, *fixed], outputs)
