"""How the drives of a vessel of some length usually answer: rules of thumb, scaled by Froude's law."""

import math

from dock_planner.ship.actuators import Actuator
from dock_planner.ship.particulars import Ship
from dock_planner.ship.sections import Response

QUICKEST = 0.1  # s for an order to reach any drive


def shaft_response(length: float, full: float) -> dict[str, float]:
    """`full` is full power, in the shaft's unit."""
    slowness = _slowness(length)
    times = {"delay": _delay(length), "lag": 0.2 * slowness, "pause": 0.3 * slowness}
    return times | {"rate": full / slowness, "dead_band": 0.05 * full}


def steering_response(length: float) -> dict[str, float]:
    return {"delay": _delay(length), "lag": _delay(length)}


def steering_rate_deg(length: float) -> float:
    return min(60.0, 75 / math.sqrt(length))


def instant_shafts(ship: Ship) -> list[str]:
    return [each.name for each in ship.actuators if each.is_shaft and not each.reversal_time]


def with_usual_response(ship: Ship) -> Ship:
    """Shafts that reverse at once get the usual response, and then so does steering that has none."""
    if not (instant := instant_shafts(ship)):
        return ship

    def usual(each: Actuator) -> Response:
        if each.is_shaft:
            terms = shaft_response(ship.length, each.limit)
            return Response(**terms | {"delay": each.delay or terms["delay"], "dead_band": each.dead_band})
        rate = min(each.rate, math.radians(steering_rate_deg(ship.length)))
        return Response(**steering_response(ship.length), rate=rate)

    added = {
        each.name: usual(each)
        for each in ship.actuators
        if each.name in instant or not (each.is_shaft or each.name in ship.response)
    }
    return ship.model_copy(update={"response": ship.response | added, "version": max(ship.version, 2)})


def _slowness(length: float) -> float:
    """Against a 2 m boat's electric drive."""
    return math.sqrt(length / 2)


def _delay(length: float) -> float:
    return QUICKEST * max(1.0, _slowness(length))
