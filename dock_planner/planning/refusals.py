"""Why there is no plan: requests that can be refused without solving, and searches that failed."""

import numpy as np

from dock_planner.planning.request import PlanRequest, PlanResult, PlanStatus
from dock_planner.planning.site import Site
from dock_planner.planning.situation import Situation
from dock_planner.planning.verifier import Check, Fault
from dock_planner.ship.state import POSITION, VELOCITY, wind_polar
from dock_planner.support.arrays import Array

LARGEST = 1e9  # no coordinate on Earth is larger, and squares of larger ones overflow
FASTEST = np.array([3.0, 3.0, 2.0])  # m/s, m/s and rad/s, for a 3 m ship: far outside the force model
FARTHEST = 100  # ship lengths; a longer manoeuvre outgrows the finest mesh
GALE = 1.0  # the wind's push on the berthed ship, over the drives', from which no plan is sought
STRONG = 0.15  # and from which a failed search is put down to the wind, unless the ship can hold against it


def malformed(request: PlanRequest, actuators: int) -> PlanResult | None:
    shapes = {"start": (6,), "berth": (6,), "wind": (2,), "current": (2,), "gustiness": ()}
    for name, shape in (shapes if request.control is None else shapes | {"control": (actuators,)}).items():
        try:
            value = np.asarray(getattr(request, name), float)
        except (TypeError, ValueError):
            value = np.array(np.nan)
        if value.shape != shape or not (np.abs(value) < LARGEST).all():
            wanted = f"{shape[0]} finite numbers" if shape else "a finite number"
            return PlanResult(PlanStatus.BAD_REQUEST, f"The {name} must be {wanted}.")
    if request.gustiness < 0:
        return PlanResult(PlanStatus.BAD_REQUEST, "The gustiness must not be negative.")
    return None


def is_strong(site: Site, wind: Array) -> bool:
    return site.wind_share(wind) > STRONG and not (site.agility.sideways and site.can_hold(wind))


def refusal(site: Site, situation: Situation) -> PlanResult | None:
    """The answer to a request that geometry or the balance of forces rules out."""
    start, wind = situation.start, situation.wind
    needed, size = site.ship.tolerances.clearance, site.frame.scale.length
    places = (
        ("berth", site.berth, site.berth_gap, PlanStatus.BERTH_BLOCKED),
        ("start", start, float(site.harbour.clearance(site.ship, start)), PlanStatus.START_BLOCKED),
    )
    for name, state, gap, status in places:
        if gap < needed:
            north, _, east, *_ = site.frame.states_out(state)
            where = f"At the {name} (north {north:.2f}, east {east:.2f}) the hull is"
            near = f"{gap * size:.2f} m from the shore, and a plan keeps {needed * size:.2f} m"
            return PlanResult(status, f"{where} {near if gap else 'on land'}.")
        if (np.abs(state[VELOCITY]) > FASTEST).any():
            return PlanResult(PlanStatus.BAD_REQUEST, f"The {name} is faster than the ship's model can be.")
    if np.hypot(*situation.current) > FASTEST[0]:
        return PlanResult(PlanStatus.BAD_REQUEST, "The current is faster than the ship's model can be.")
    if np.hypot(*start[POSITION]) > FARTHEST * site.ship.length:
        return PlanResult(PlanStatus.NO_ROUTE, f"The berth is more than {FARTHEST} ship lengths away.")
    if not site.is_joined_to(start):
        return PlanResult(PlanStatus.NO_ROUTE, "No passage to the berth is wide enough for the hull.")
    if (share := site.wind_share(wind)) > GALE:
        reason = f"At the berth, {_name(site, wind)} pushes {share:.1f} times as hard as the drives can."
        return PlanResult(PlanStatus.WIND_TOO_STRONG, reason)
    return None


def explain_failure(site: Site, situation: Situation, faults: list[Fault]) -> PlanResult:
    if not faults:
        return PlanResult(PlanStatus.NO_ROUTE, "No route to the berth has room for the hull to turn.")
    best = min(faults, key=lambda fault: (fault.check is Check.DYNAMICS, fault.excess))
    found = f"the best of {len(faults)} attempts {best.description}"
    strong = is_strong(site, situation.wind)
    causes = [_name(site, situation.wind)] * strong
    if stream := float(np.hypot(*site.frame.wind_out(situation.current))):
        causes.append(f"a current of {stream:.2g} m/s")
    reason = f"No plan was found{' in ' if causes else ''}{' and '.join(causes)}: {found}."
    return PlanResult(
        PlanStatus.WIND_TOO_STRONG if strong else PlanStatus.NOT_FOUND, reason, attempts=len(faults)
    )


def _name(site: Site, wind: Array) -> str:
    speed, direction = wind_polar(site.frame.wind_out(wind))
    return f"a wind of {speed:.2g} m/s from {np.degrees(direction).round() % 360:.0f} degrees"
