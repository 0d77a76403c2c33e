"""Whether the plans found will do, and which is best. In the berth's frame, for a 3 m ship."""

import math
from collections.abc import Sequence

from dock_planner.planning import lee_shore
from dock_planner.planning.site import Site
from dock_planner.planning.situation import Situation
from dock_planner.planning.trajectory import Trajectory
from dock_planner.ship.state import POSITION

# A plan goes a long way round if it takes more time than these allow.
MANOEUVRING = 100.0  # s, to line up and land
MADE_GOOD = 1 / 3  # of the cruising speed, straight toward the berth


def are_enough(site: Site, situation: Situation, plans: Sequence[Trajectory]) -> bool:
    """Near the berth, like starts have very unlike optima: one backs off, and the next sails a circle."""
    may_be_bettered = len(plans) < lee_shore.CHOICES and all(_goes_round(site, plan) for plan in plans)
    return not may_be_bettered and lee_shore.are_enough(site, situation, plans)


def cost(site: Site, situation: Situation, plan: Trajectory) -> tuple[bool, float]:
    """Backing in is the last resort; then seconds. An awkward landing is likely to be made twice."""
    again = MANOEUVRING * lee_shore.lands_awkwardly(site, situation, plan)
    return lee_shore.backs_in(site, situation, plan), lee_shore.exposed_time(site, plan) + again


def _goes_round(site: Site, plan: Trajectory) -> bool:
    distance = math.dist(plan.states[0, POSITION], plan.states[-1, POSITION])
    return not site.leaves and plan.duration > MANOEUVRING + distance / (MADE_GOOD * site.agility.cruise)
