"""Why there is no plan: requests that can be refused without solving, and searches that failed."""

import numpy as np

from dock_planner.harbour.traffic import Boat
from dock_planner.planning.departure import has_way_out
from dock_planner.planning.request import PlanRequest, PlanResult, PlanStatus
from dock_planner.planning.site import Site
from dock_planner.planning.situation import Situation
from dock_planner.planning.verifier import Check, Violation
from dock_planner.ship.state import POSITION, VELOCITY, wind_polar
from dock_planner.support.arrays import Array

LARGEST = 1e9  # no coordinate on Earth is larger, and squares of larger ones overflow
FASTEST = np.array([3.0, 3.0, 2.0])  # m/s, m/s and rad/s, for a 3 m ship: far outside the force model
FARTHEST = 100  # ship lengths; a longer manoeuvre outgrows the finest mesh
GALE = 1.0  # the wind's force on the berthed ship, over the drives', from which no plan is sought
STRONG = 0.15  # and from which a failed search is put down to the wind, unless the ship can hold against it
PINNING = 0.01  # the same, for a departure in a wind onto the shore
DEEPEST_START = 0.1  # m that a departure may begin on land, which is then an error of the estimate or the map


def malformed(request: PlanRequest, actuators: int) -> PlanResult | None:
    shapes = {"start": (6,), "berth": (6,), "wind": (2,), "current": (2,), "gustiness": ()}
    for name, shape in (shapes | {"control": (actuators,)}).items():
        if name in ("berth", "control") and getattr(request, name) is None:
            continue
        try:
            value = np.asarray(getattr(request, name), float)
        except (TypeError, ValueError):
            value = np.array(np.nan)
        if value.shape != shape or not (np.abs(value) < LARGEST).all():
            wanted = f"{shape[0]} finite numbers" if shape else "a finite number"
            return PlanResult(PlanStatus.BAD_REQUEST, f"The {name} must be {wanted}.")
    if request.gustiness < 0:
        return PlanResult(PlanStatus.BAD_REQUEST, "The gustiness must not be negative.")
    if not isinstance(request.traffic, tuple | list) or not all(map(_is_sound, request.traffic)):
        reason = "Each boat must have a name, a finite state and a size above 0."
        return PlanResult(PlanStatus.BAD_REQUEST, reason)
    return None


def _is_sound(boat: Boat) -> bool:
    if not isinstance(boat, Boat) or not boat.name or np.shape(boat.state) != (6,):
        return False
    numbers = np.abs([*boat.state, boat.length, boat.beam, boat.age])
    return bool((numbers < LARGEST).all() and min(boat.length, boat.beam) > 0)


def is_strong(site: Site, wind: Array) -> bool:
    return site.wind_share(wind) > STRONG and not (site.agility.sideways and site.can_hold(wind))


def refusal(site: Site, situation: Situation) -> PlanResult | None:
    """The answer to a request that geometry or the balance of forces rules out."""
    start, wind = situation.start, situation.wind
    size = site.frame.scale.length
    needed = -DEEPEST_START if site.leaves else site.ship.tolerances.clearance
    places = [("start", start, site.berth_gap, PlanStatus.START_BLOCKED)]
    if not site.leaves:
        places = [
            ("berth", site.berth, site.berth_gap, PlanStatus.BERTH_BLOCKED),
            ("start", start, float(site.harbour.clearance(site.ship, start)), PlanStatus.START_BLOCKED),
        ]
    for name, state, gap, status in places:
        if gap < needed:
            north, _, east, *_ = site.frame.states_out(state)
            where = f"At the {name} (north {north:.2f}, east {east:.2f}) the hull is"
            near = f"{gap * size:.2f} m from the shore, and a plan keeps {needed * size:.2f} m"
            return PlanResult(status, f"{where} {near if gap > 0 else 'on land'}.")
        if (np.abs(state[VELOCITY]) > FASTEST).any():
            return PlanResult(PlanStatus.BAD_REQUEST, f"The {name} is faster than the ship's model can be.")
    if np.hypot(*situation.current) > FASTEST[0]:
        return PlanResult(PlanStatus.BAD_REQUEST, "The current is faster than the ship's model can be.")
    if np.hypot(*start[POSITION]) > FARTHEST * site.ship.length:
        return PlanResult(PlanStatus.NO_ROUTE, f"The berth is more than {FARTHEST} ship lengths away.")
    if not (site.leaves or site.is_joined_to(start)):
        return PlanResult(PlanStatus.NO_ROUTE, "No passage to the berth is wide enough for the hull.")
    if (share := site.wind_share(wind)) > GALE:
        reason = f"At the berth, {_name(site, wind)} pushes {share:.1f} times as hard as the drives can."
        return PlanResult(PlanStatus.WIND_TOO_STRONG, reason)
    return _obstruction(site, situation) if situation.boats else None


def in_the_way(name: str, attempts: int = 0) -> PlanResult:
    return PlanResult(PlanStatus.TRAFFIC, f"'{name}' is in the way.", attempts=attempts)


def _obstruction(site: Site, situation: Situation) -> PlanResult | None:
    ship, surroundings, needed = site.ship, site.surroundings(situation), site.ship.tolerances.clearance
    if name := surroundings.in_reach(np.array([situation.start, site.berth])):
        return PlanResult(PlanStatus.TRAFFIC, f"The course of '{name}' is not known yet.")
    if not site.leaves:
        soonest = float(np.hypot(*situation.start[POSITION])) / site.agility.cruise
        now, then = (surroundings.blocker(ship, site.berth, time, needed) for time in (0.0, soonest))
        if now and now == then:
            return PlanResult(PlanStatus.TRAFFIC, f"The berth is occupied by '{now}'.")
    if name := surroundings.blocker(ship, situation.start, 0.0, needed):
        return PlanResult(PlanStatus.TRAFFIC, f"'{name}' is too near for a plan to begin.")
    if not site.leaves and site.is_shut_off(situation):
        return in_the_way(_culprit(site, situation) or _nearest(situation))
    return None


def _culprit(site: Site, situation: Situation) -> str:
    """The first boat at rest on the route to the berth that an empty harbour would have."""
    resting = site.surroundings(situation).only(moving=False)
    routes = site.router.routes(situation.start) if resting.boats and not site.leaves else []
    margin = site.ship.tolerances.clearance
    return resting.blocker(site.ship, routes[0].states, margin=margin) if routes else ""


def _nearest(situation: Situation) -> str:
    return min(situation.boats, key=lambda boat: np.hypot(*boat.state[POSITION])).name


def explain_failure(site: Site, situation: Situation, faults: list[Violation]) -> PlanResult:
    if not faults:
        return _no_route(site, situation)
    best = min(faults, key=lambda fault: (fault.check is Check.DYNAMICS, fault.excess))
    found = f"the best of {len(faults)} attempts {best.description}"
    strong = is_strong(site, situation.wind)
    if best.check is Check.TRAFFIC:
        return PlanResult(PlanStatus.TRAFFIC, f"No plan was found: {found}.", attempts=len(faults))
    if site.leaves and pins(site, situation.wind):
        reason = f"The vessel would be pinned to the shore by {_name(site, situation.wind)}."
        return PlanResult(PlanStatus.WIND_TOO_STRONG, reason, attempts=len(faults))
    causes = [_name(site, situation.wind)] * strong
    if stream := float(np.hypot(*site.frame.wind_out(situation.current))):
        causes.append(f"a current of {stream:.2g} m/s")
    past = f" past '{name}'" if (name := _culprit(site, situation)) else ""
    reason = f"No plan was found{past}{' in ' if causes else ''}{' and '.join(causes)}: {found}."
    status = PlanStatus.WIND_TOO_STRONG if strong else PlanStatus.NOT_FOUND
    return PlanResult(status, reason, attempts=len(faults))


def _no_route(site: Site, situation: Situation) -> PlanResult:
    """That is hopeless, unless boats are the cause."""
    if situation.boats and (
        has_way_out(site, situation) if site.leaves else site.router.routes(situation.start)
    ):
        return in_the_way(_culprit(site, situation) or _nearest(situation))
    if site.leaves:
        return PlanResult(PlanStatus.NO_ROUTE, "No open water can be reached from here.")
    return PlanResult(PlanStatus.NO_ROUTE, "No route to the berth has room for the hull to turn.")


def pins(site: Site, wind: Array) -> bool:
    """Whether it blows onto the shore, and hard enough to be blamed."""
    return site.wind_share(wind) > PINNING and float(wind @ site.away) > 0


def _name(site: Site, wind: Array) -> str:
    speed, direction = wind_polar(site.frame.wind_out(wind))
    return f"a wind of {speed:.2g} m/s from {np.degrees(direction).round() % 360:.0f} degrees"
