"""From a plan that ignores the boats under way to one that keeps clear of them. For a 3 m ship.

The solver is told where each boat is at each knot, so it cannot also choose when the knots are. The timing is
chosen here instead: the least delay that lets the boats go by first, lost before their tracks are reached.
The solver keeps to that duration, and bends the way round whatever is still too near.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from dock_planner.harbour.harbour import hull_reach
from dock_planner.harbour.surroundings import Surroundings
from dock_planner.planning.site import Site
from dock_planner.planning.situation import Situation
from dock_planner.planning.solving.collocation import Effort
from dock_planner.planning.solving.refiner import Budget, Refiner, WarmStart, usual_problem
from dock_planner.planning.trajectory import Trajectory
from dock_planner.ship.particulars import Ship
from dock_planner.ship.state import POSITION, VELOCITY
from dock_planner.support.arrays import Array

COMFORT = 0.8  # m of clearance from a boat under way, below which a better timing is sought
LATE, LATEST = 0.15, 8.0  # of its time, and s at most, by which the vessel may fall behind its plan
DELAYS = np.arange(5.0, 91.0, 5.0)  # s
SLOWEST, SLOWEST_AT_REST = 1.5, 4.0  # delay, over the time in which it is lost; and for one that can pivot
EASING = 0.3  # of that time, over which the vessel slows, and again gathers way
DETOUR = 0.1  # of the plan's duration, that is allowed for going round
DEEPEST = 2.5  # m into a box, from which the solver may still find a way round
STEP = 1.0  # s between the poses that are tested
ITERATIONS = 150  # of the solver, after which waiting is the better answer


def blocker(ship: Ship, surroundings: Surroundings, plan: Trajectory) -> str:
    """The first boat under way that the plan does not clear, on time or late. Empty if there is none."""
    moving = surroundings.only(moving=True)
    if not moving.boats:
        return ""
    on_time = moving.blocker(ship, plan.states, plan.times, ship.tolerances.clearance)
    return on_time or moving.blocker(ship, plan.states, _late(plan.times))


def given_way(
    refiner: Refiner, site: Site, situation: Situation, plan: Trajectory, budget: Budget
) -> Trajectory | None:
    """`plan` if it passes every boat with room to spare; or else one that gives way, if any can."""
    if not any(boat.is_moving for boat in situation.boats):
        return plan
    surroundings, budget = site.surroundings(situation), budget.limited(ITERATIONS)
    problem = replace(usual_problem(site, situation), surroundings=surroundings, keeps_time=True)
    for guess in _timings(site, surroundings.only(moving=True), plan):
        if budget.spent:
            break
        found = refiner.attempt(WarmStart("", guess, Effort.SETTLE, problem), site, situation, budget).plan
        if found and not blocker(site.ship, surroundings, found):
            return found
    return None if blocker(site.ship, surroundings, plan) else plan


def _timings(site: Site, moving: Surroundings, plan: Trajectory) -> Iterator[Trajectory]:
    """The same way at other paces, the most promising first. None if the plan's own is comfortable."""
    ship, times = site.ship, np.linspace(0, plan.duration, int(plan.duration / STEP) + 2)
    plan = plan.sampled(times)

    def passing(clocks: Array) -> Array:
        both = np.array([clocks, _late(clocks)])
        states = np.broadcast_to(plan.states, (*both.shape, 6))
        return moving.passing(ship, states, both, COMFORT).min(axis=0)

    gaps = passing(times)
    wanted = gaps[0]  # no timing betters the start's
    if gaps.min() >= wanted:
        return
    meeting = times[np.argmax(gaps < wanted)]
    entering = times[np.argmax(moving.off_tracks(plan.states[:, POSITION]) < hull_reach(ship))]
    slowest = SLOWEST_AT_REST if site.agility.pivoting else SLOWEST
    clocks = [times * (1 + DETOUR)] + [
        times + delay * _lost(times / span)
        for delay in DELAYS
        for span in sorted({min(entering, meeting), meeting})
        if delay <= slowest * span
    ]
    least = passing(np.array(clocks)).min(axis=1)
    best = int(np.argmax(np.minimum(least, wanted).round(1)))
    for choice in dict.fromkeys([best, 0]):
        if least[choice] > -DEEPEST:
            yield _retimed(plan, clocks[choice])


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
