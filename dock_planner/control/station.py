"""Stations at which the ship waits, and the tracker's course to one."""

import math

import numpy as np
import shapely

from dock_planner.control.estimator import Estimate
from dock_planner.control.tracker import STEPS, Course, along_horizon
from dock_planner.harbour.harbour import Harbour
from dock_planner.ship.particulars import Ship
from dock_planner.ship.state import POSITION, PSI, U, nearest_turn, rotate, wrap
from dock_planner.support.arrays import Array

# Weights are in the order of `state_error`: along, surge, across, sway, heading, yaw rate.
WAITING_WEIGHTS = np.array([0.2, 1.0, 0.2, 1.0, 0.5, 3.0])
HURRYING_WEIGHTS = np.array([0.3, 0.3, 0.33, 0.3, 1.0, 1.2])
REACH = 8.0  # m; a farther station is approached through targets this near
BACKING_RANGE = 4.5  # m
TOP_SPEED = 0.25  # m/s
MARGIN = 1.0  # m from the shore
MARGIN_GROWTH = 0.01  # m/s; a ship told to gain it at once would run off along the shore

OPEN_WATER = 8.0  # m from the shore; more is no better
DETOUR_COST = 0.3  # m of room that each metre sailed must gain
STOPPING_TIME = 10.0  # s at the present speed that carry the ship about as far as a crash stop does
CALM = 0.3  # m/s, below which any heading will do

GATE = 4.0  # m from the berth
GATE_ANGLE = math.radians(40)  # by which the gate lies inshore of the berth's line
GATE_CRAB = 1.75  # times that angle, by which the ship heads offshore there
GATE_CLEARANCE = 1.0  # m


def course_to(station: Array, estimate: Estimate, clearance: float, hurry: bool) -> Course:
    """Come to rest at `station`, from `clearance` off the shore.

    In a hurry, the ship backs straight toward a far station that lies abaft the beam.
    """
    state, count = estimate.state, len(STEPS)
    target, way = nearest_turn(station, state), station[POSITION] - state[POSITION]
    distance, off_stern = math.hypot(*way), wrap(math.atan2(way[1], way[0]) + math.pi - state[PSI])
    target[POSITION] = state[POSITION] + way * REACH / max(distance, REACH)
    if hurry and distance > BACKING_RANGE and abs(off_stern) < math.pi / 2:
        target[PSI] = state[PSI] + off_stern
    return Course(
        steps=STEPS,
        targets=np.tile(target, (count + 1, 1)),
        weights=along_horizon(HURRYING_WEIGHTS if hurry else WAITING_WEIGHTS),
        drives=np.zeros((count, 3)),
        margins=np.minimum(clearance + MARGIN_GROWTH * np.cumsum(STEPS), MARGIN),
        top_speeds=np.full(count, TOP_SPEED),
        is_path=False,
    )


def open_water(harbour: Harbour, estimate: Estimate) -> Array:
    """A station near the ship, in sight of it and as far from the shore as is useful, head to wind."""
    state, wind = estimate.state, estimate.wind.mean
    bearings = rotate(np.array([1.0, 0.0]), state[PSI] + np.linspace(0, math.tau, 16, endpoint=False))
    stopped = state[POSITION] + bearings[0] * STOPPING_TIME * state[U]
    points = np.vstack(
        [state[POSITION], stopped, *(stopped + radius * bearings for radius in (1, 2, 4, 6, 9))]
    )
    room = np.where(_in_sight(harbour, state, points), harbour.clearance_of(shapely.points(points)), -np.inf)
    station = np.zeros(6)
    station[POSITION] = points[
        np.argmax(np.minimum(room, OPEN_WATER) - DETOUR_COST * np.hypot(*(points - stopped).T))
    ]
    station[PSI] = math.atan2(wind[1], wind[0]) if math.hypot(*wind) > CALM else state[PSI]
    return station


def gate(ship: Ship, harbour: Harbour, berth: Array, wind: Array) -> Array | None:
    """A station astern of the berth, from which the ship turns in with its bow toward open water.

    That turn makes it skid away from the wall, and leaves a way out ahead almost to the end.
    None if there is no room for it, as on a long quay, or if the wind blows off the wall.
    """
    offshore = harbour.offshore(berth[POSITION])
    turn = math.copysign(GATE_ANGLE, rotate(offshore, -berth[PSI])[1])
    station = np.zeros(6)
    station[POSITION] = berth[POSITION] - rotate(np.array([GATE, 0]), berth[PSI] + turn)
    station[PSI] = berth[PSI] + GATE_CRAB * turn
    return station if wind @ offshore > -CALM and harbour.clearance(ship, station) > GATE_CLEARANCE else None


def is_near(harbour: Harbour, state: Array, berth: Array, station: Array, distance: float) -> bool:
    """Whether the ship is within `distance` of the berth, and no land hides both it and its station."""
    ends = np.array([berth[POSITION], station[POSITION]])
    return math.dist(state[POSITION], ends[0]) <= distance and bool(_in_sight(harbour, state, ends).any())


def _in_sight(harbour: Harbour, state: Array, points: Array) -> np.ndarray:
    return (
        harbour.clearance_of(shapely.linestrings([[state[POSITION] + 1e-6, point] for point in points])) > 0
    )
