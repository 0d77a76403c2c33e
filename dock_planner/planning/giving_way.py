"""From a plan that ignores the boats under way to one that keeps clear of them. For a 3 m ship.

The solver is told where each boat is at each knot, so it cannot also choose when the knots are. The timing is
chosen here instead: the least delay that lets the boats go by first, lost before their tracks are reached.
Where no delay will do, as with a boat that comes head on, the way is bent to one side. The solver then
keeps to that guess's duration.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from dock_planner.harbour.harbour import hull_reach
from dock_planner.harbour.surroundings import Surroundings
from dock_planner.planning.site import Site
from dock_planner.planning.situation import Situation
from dock_planner.planning.solving.preset import Preset
from dock_planner.planning.solving.refiner import Budget, Refiner, WarmStart, usual_problem
from dock_planner.planning.trajectory import Trajectory
from dock_planner.ship.particulars import Ship
from dock_planner.ship.state import POSITION, PSI, VELOCITY, rotate
from dock_planner.support.arrays import Array

COMFORT = 0.8  # m of clearance from a boat under way, below which a better timing is sought
LATE, LATEST = 0.15, 8.0  # of its time, and s at most, by which the vessel may fall behind its plan
DELAYS = np.arange(5.0, 91.0, 5.0)  # s
SLOWEST, SLOWEST_AT_REST = 1.5, 4.0  # delay, over the time in which it is lost; and for one that can pivot
EASING = 0.3  # of that time, over which the vessel slows, and again gathers way
DETOUR = 0.15  # of the plan's duration, that is allowed for going round
SWERVES = np.outer([0.5, 1.0, 1.5, 2.0], [1, -1]).ravel()  # lengths to starboard, which is tried first
SWERVING_RUN = 4.0  # m sailed for each metre gained sideways
DEEPEST = 1.0  # m into a box, from which the solver may still find a way round
STEP = 1.0  # s between the poses that are tested
ITERATIONS = 250  # of the solver, after which waiting is the better answer


def given_way(
    refiner: Refiner, site: Site, situation: Situation, plan: Trajectory, budget: Budget
) -> Trajectory | str:
    """`plan` if it passes every boat with room to spare; or else one that gives way; or a boat to wait for.

    A departure gives way by waiting where it is.
    """
    if not any(boat.is_moving for boat in situation.boats):
        return plan
    surroundings, budget = site.surroundings(situation), budget.limited(ITERATIONS)
    if site.leaves:
        in_track = surroundings.bound_through(site.ship, plan.states[-1])
        return _blocker(site.ship, surroundings, plan, COMFORT) or in_track or plan
    needed = site.ship.tolerances.clearance
    problem = replace(usual_problem(site, situation), surroundings=surroundings, keeps_time=True)
    for guess in _guesses(site, surroundings, plan):
        if budget.spent:
            break
        found = refiner.attempt(WarmStart("", guess, Preset.EXPLORE, problem), site, situation, budget).plan
        if found and not _blocker(site.ship, surroundings, found, needed):
            return found
    return _blocker(site.ship, surroundings, plan, needed) or plan


def _blocker(ship: Ship, surroundings: Surroundings, plan: Trajectory, margin: float) -> str:
    """The first boat under way that the plan does not clear: by `margin` on time, or at all when late."""
    moving = surroundings.only(moving=True)
    on_time = moving.blocker(ship, plan.states, plan.times, margin)
    return on_time or moving.blocker(ship, plan.states, _late(plan.times))


def _guesses(site: Site, surroundings: Surroundings, plan: Trajectory) -> list[Trajectory]:
    """The best delay and the best swerve, the more promising first. None if the plan is comfortable."""
    ship, plan = site.ship, plan.sampled(np.linspace(0, plan.duration, int(plan.duration / STEP) + 2))
    moving, resting = surroundings.only(moving=True), surroundings.only(moving=False)

    def passing(guesses: list[Trajectory]) -> Array:
        states = np.array([each.states for each in guesses])
        times = np.array([each.times for each in guesses])
        return np.minimum(*(moving.passing(ship, states, each, COMFORT) for each in (times, _late(times))))

    gaps = passing([plan])[0]
    wanted = gaps[0]  # no guess betters its start
    if gaps.min() >= wanted:
        return []
    is_close = gaps < wanted
    swerves = [each for each in _swerves(ship, plan, is_close) if resting.clearance(ship, each.states).all()]
    best = []
    for guesses in filter(None, (list(_delays(site, moving, plan, is_close)), swerves)):
        least = passing(guesses).min(axis=1).round(1)
        best.append((least.max(), guesses[least.argmax()]))
    return [guess for gap, guess in sorted(best, key=lambda each: -each[0]) if gap > -DEEPEST]


def _delays(site: Site, moving: Surroundings, plan: Trajectory, is_close: np.ndarray) -> Iterator[Trajectory]:
    """The shortest first. Each is lost before the first track is entered, or else before the meeting."""
    times, is_in_track = plan.times, moving.off_tracks(plan.states[:, POSITION]) < hull_reach(site.ship)
    meeting, slowest = times[is_close.argmax()], SLOWEST_AT_REST if site.agility.pivoting else SLOWEST
    for delay in DELAYS:
        for span in sorted({min(times[is_in_track.argmax()], meeting), meeting}):
            if delay <= slowest * span:
                yield _retimed(plan, times + delay * _lost(times / span))


def _swerves(ship: Ship, plan: Trajectory, is_close: np.ndarray) -> Iterator[Trajectory]:
    """The narrowest first. Each is at its widest all along the stretch that is too close."""
    run = np.append(0, np.hypot(*np.diff(plan.states[:, POSITION], axis=0).T).cumsum()) + 1e-6 * plan.times
    first, last = run[is_close][[0, -1]]
    starboard = rotate(np.array([0.0, 1.0]), np.median(plan.states[is_close, PSI]))
    for width in ship.length * SWERVES:
        before, after = (min(SWERVING_RUN * abs(width), room) for room in (first, run[-1] - last))
        share = np.interp(run, [first - before, first, last, last + after], [0, 1, 1, 0])
        aside, states = width * share**2 * (3 - 2 * share), plan.states.copy()
        states[:, POSITION] += np.outer(aside, starboard)
        states[1:, PSI] += np.arctan(np.gradient(aside, run))[1:]
        yield _retimed(replace(plan, states=states), plan.times * (1 + DETOUR))


def _late(times: Array) -> Array:
    return times + np.minimum(LATE * times, LATEST)


def _lost(shares: Array) -> Array:
    """The share of a delay that has been lost, by each share of the time for losing it."""
    lost = np.cumsum(np.clip(np.minimum(shares, 1 - shares) / EASING, 0, 1))
    return lost / max(lost[-1], 1e-9)


def _retimed(plan: Trajectory, clock: Array) -> Trajectory:
    states = plan.states.copy()
    states[1:, VELOCITY] *= np.gradient(plan.times, clock)[1:, None]
    return replace(plan, times=clock, states=states)
