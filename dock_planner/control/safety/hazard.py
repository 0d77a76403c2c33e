"""In words: what a way out would touch, with which part of the hull, and why."""

import math

import numpy as np
import shapely

from dock_planner.control.estimation.estimate import Estimate
from dock_planner.control.mpc.shooting import Solution
from dock_planner.control.safety.ensemble import Chance
from dock_planner.control.world import World
from dock_planner.harbour.harbour import outlines
from dock_planner.ship.state import POSITION, PSI, rotate

BREEZE = 0.5  # m/s, gusts included; a lighter wind is never blamed
POINTS = ("north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west")
END = 0.3  # lengths from midship, at which bow and stern begin


def hazard(way_out: Solution, chance: Chance, estimate: Estimate, world: World, speed_unit: float) -> str:
    """Such as "the port bow would meet the shore in a gust from the east"."""
    ship, around, states = world.ship, world.surroundings, way_out.states
    times = way_out.problem.begins + way_out.times
    row = int(around.clearance(ship, states, times).argmin())
    state, to_shore = states[row], world.clearance(states[row])
    name = "" if chance.is_too_fast else around.blocker(ship, state, times[row], to_shore)
    if name:
        toward = -around.offshore(state[POSITION], times[row]) * ship.length / 2
    else:
        line = shapely.shortest_line(shapely.Polygon(outlines(ship, state)), around.harbour.shore)
        toward = shapely.get_coordinates(line)[0] - state[POSITION]
    ahead, abeam = rotate(toward, -state[PSI]) / ship.length
    side = "port" if abeam < 0 else "starboard"
    part = "bow" if ahead > END else "quarter" if ahead < -END else "side"
    thing = f"'{name}'" if name else "the shore"
    if chance.is_too_fast and around.fenders:
        thing = f"the fenders at over {around.fenders.touch_speed * speed_unit:.2g} m/s"
    return f"the {side} {part} would meet {thing} {_cause(chance, estimate)}"


def _cause(chance: Chance, estimate: Estimate) -> str:
    if chance.needs_no_error:
        return "as the vessel is moving now"
    if math.hypot(*estimate.wind.mean) + estimate.wind.gustiness < BREEZE:
        return "for a slight error in the position or the ship file"
    bearing = np.arctan2(*chance.worst_gust[::-1])
    return f"in a gust from the {POINTS[round(bearing / math.tau * len(POINTS)) % len(POINTS)]}"
