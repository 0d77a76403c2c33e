"""Landing a single screw with gusts onto the berth. In the berth's frame, for a 3 m ship.

It has no side thrust to meet a gust with, so its safety lies in being briefly beside the wall, with its bow
pointing out: it can then get away ahead, where it is strong and can steer. The solver knows neither.
"""

from collections.abc import Sequence

import numpy as np

from dock_planner.planning.site import Site
from dock_planner.planning.situation import Situation
from dock_planner.planning.trajectory import Trajectory
from dock_planner.ship.state import PSI, U, toward

LEE_SHORE = 0.15  # m/s of wind onto the berth, and of gusts
BOW_OUT = 0.25  # the sine of the angle off the shore that is then wanted, ...
LANDING_TIME = 25.0  # ... this many seconds before the end
BESIDE = 0.5  # m from the shore, within which a gust leaves little time
EXPOSURE = 8.0  # s in open water that a second there is as bad as
LONGEST_BESIDE = 2 * LANDING_TIME  # s there, which is more than any landing needs
CHOICES, MOST_CHOICES = 3, 6  # plans that are compared; and while all of them linger


def is_exposed(site: Site, situation: Situation) -> bool:
    return _fears_gusts(site, situation) and float(situation.wind @ site.offshore) > LEE_SHORE


def _fears_gusts(site: Site, situation: Situation) -> bool:
    return not site.leaves and site.agility.steers_by_kicks and situation.gustiness > LEE_SHORE


def bow_in(site: Site, manoeuvre: Trajectory) -> float:
    """By how much its landing falls short of `BOW_OUT`."""
    bow = toward(manoeuvre.states_at(manoeuvre.duration - LANDING_TIME)[PSI])
    return max(BOW_OUT - float(bow @ site.offshore), 0.0)


def lands_awkwardly(site: Site, situation: Situation, plan: Trajectory) -> bool:
    """On a lee shore, with its bow toward the wall or with sternway: either spoils an abort ahead."""
    is_spoilt = _has_sternway(plan, LANDING_TIME / 2) or bow_in(site, plan) > BOW_OUT
    return is_exposed(site, situation) and is_spoilt


def backs_in(site: Site, situation: Situation, plan: Trajectory) -> bool:
    """On a lee shore, astern throughout its landing: the rudder then has no grip to meet a gust or a lull."""
    goes_astern = _has_sternway(plan, LANDING_TIME) and _has_sternway(plan, LANDING_TIME / 2)
    return is_exposed(site, situation) and goes_astern


def _has_sternway(plan: Trajectory, time_to_go: float) -> bool:
    return bool(plan.states_at(plan.duration - time_to_go)[U] < 0)


def exposed_time(site: Site, plan: Trajectory) -> float:
    """Its duration, in which the seconds beside the wall count for more."""
    return plan.duration + EXPOSURE * _time_beside(site, plan)


def are_enough(site: Site, situation: Situation, plans: Sequence[Trajectory]) -> bool:
    """To choose from. A wind may back onto the berth, so any gusts rule out lingering beside the wall."""
    if not _fears_gusts(site, situation):
        return bool(plans)
    if len(plans) < (CHOICES if is_exposed(site, situation) else 1):
        return False
    return len(plans) >= MOST_CHOICES or any(_time_beside(site, plan) <= LONGEST_BESIDE for plan in plans)


def _time_beside(site: Site, plan: Trajectory) -> int:
    clearances = site.harbour.clearance(site.ship, plan.states_at(np.arange(0.0, plan.duration)))
    return int(np.count_nonzero(clearances < BESIDE))
