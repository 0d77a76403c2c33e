"""The wind to plan for. The tracker has more authority than a plan, and the pilot judges the real wind.

So a vessel that can wait at the berth plans for a lull. One that lands plans for a gust onto the berth,
which keeps its bow toward open water. After failed solves, either plans for a weaker wind.
"""

import math

import numpy as np

from dock_planner.control.estimation.wind import Wind
from dock_planner.control.vessel import Vessel
from dock_planner.ship.state import POSITION
from dock_planner.support.arrays import Array

LIGHT_WIND = 0.4  # m/s, below which a wind is planned for as it is
LULL = 0.8  # of the gustiness, by which a lull is below the mean wind
GUST, LEE_GUST = 0.5, 1.5  # of the gustiness, that is added onto the berth; the second on a lee shore, ...
ONSHORE = 0.5  # ... from this cosine of the mean wind's angle to it
PLANNABLE = 0.065  # of full thrust; the most that a beam wind may push, in a plan that ends in a landing
EASING = 0.2  # m/s less wind after a failed solve, twice at most


class PlanningWind:
    def __init__(self, vessel: Vessel) -> None:
        self._vessel, ship = vessel, vessel.ship
        push = 0.5 * ship.air_density * ship.windage.side_area  # N at 1 m/s
        self._strongest = math.sqrt(PLANNABLE * vessel.capability.full_thrust / max(push, 1e-9))
        self._onshore: Array | None = None  # where a wind onto the berth comes from, for a vessel that lands

    def aim(self, berth: Array | None) -> None:
        lands = berth is not None and np.isfinite(berth).all() and not self._vessel.can_rest
        self._onshore = (
            self._vessel.harbour.offshore(berth[POSITION]) if berth is not None and lands else None
        )

    def __call__(self, wind: Wind, failures: int) -> Array:
        planned, most = wind.mean, math.hypot(*wind.mean) - LULL * wind.gustiness
        if self._onshore is not None:
            cosine = wind.mean @ self._onshore / max(math.hypot(*wind.mean), 1e-9)
            share = np.interp(cosine, (0, ONSHORE), (GUST, LEE_GUST))
            planned = wind.mean + share * wind.likely_gustiness * self._onshore
            most = min(math.hypot(*planned), self._strongest)
        speed, eased = math.hypot(*planned), max(most - min(failures, 2) * EASING, LIGHT_WIND)
        return planned * eased / max(speed, eased)
