"""Places at which the vessel waits, and keeping it there."""

import math

import numpy as np
import shapely

from dock_planner.control.estimation.estimate import Estimate
from dock_planner.control.mpc.forecast import augmented_state, forecast
from dock_planner.control.mpc.horizon import Horizon
from dock_planner.control.mpc.model import ACTUATORS
from dock_planner.control.mpc.mpc import Mpc, stage_time
from dock_planner.control.mpc.path_following import REGAINING
from dock_planner.control.mpc.problem import BEYOND, STAGE_COST, Problem
from dock_planner.control.mpc.shooting import Solution
from dock_planner.control.mpc.slip import slip_margin
from dock_planner.control.vessel import Vessel
from dock_planner.harbour.surroundings import Surroundings
from dock_planner.ship.state import POSITION, PSI, U, nearest_turn, rotate, wrap
from dock_planner.support.arrays import Array

# Weights are for a second, and in the order of `state_error`: along, surge, across, sway, heading, yaw rate.
WEIGHTS = np.array([0.2, 1.0, 0.2, 1.0, 0.6, 3.0])
PASSAGE_WEIGHTS = np.array([0.1, 5.0, 0.1, 1.0, 1.5, 1.0])  # on the way there, for a vessel that must steer
PASSAGE_SPEED = 0.35  # m/s
ROOM, CROWDING = 3.0, 0.15  # m from the shore that are wished for, and the weight on less
EFFORT, RESERVE = 0.7, 1.0
REACH = 6.0  # m; a farther station is approached through targets this near
ON_STATION = 4.5  # m, within which the vessel takes up the station's heading
TOP_SPEED, SPEEDING = 0.2, 30.0  # m/s, and the weight on more
MARGIN, INTRUSION = 1.0, 15.0  # m from the shore, and the weight on less
MARGIN_GROWTH = 0.01  # m/s; a vessel told to gain it at once would run off along the shore
SLIP_INTRUSION = 35.0  # the weight on less than a slip's margin
TURN_ABOUT = math.radians(120)
LINED_UP = math.radians(75)  # off a heading, within which a vessel need not turn about to take it up
STERN_OUT = 0.7  # the tangent of the angle at which a vessel backs off a shore that it is close to
REVIEW = 20.0  # s after which a station in open water is chosen again

OPEN_WATER = 8.0  # m from the shore; more is no better
IN_THE_WAY = 1.5  # m from a boat's track, within which a hull may reach into it
OFF_TRACK = 2.0  # m from the shore that each metre from a track is worth
CROSSING = 0.3  # of its worth, for a place beyond a track
DETOUR_COST = 0.05  # the share of room that each metre sailed must gain
STOPPING_TIME = 10.0  # s at the present speed that carry a weak vessel about as far as a crash stop does
CALM = 0.3  # m/s, below which any heading will do


class StationKeeping:
    def __init__(self, vessel: Vessel, place: Array | None = None) -> None:
        """With no `place`, or once a boat is bound through it, the vessel waits in the nearest open water."""
        self._vessel, self._is_given = vessel, place is not None
        self._place, self._age = (np.zeros(6), math.inf) if place is None else (place, 0.0)
        self._horizon = Horizon.new(stage_time(vessel))
        self._side = 0  # to which it is turning about, if it is

    def follow(self, mpc: Mpc, estimate: Estimate, elapsed: float) -> Solution:
        """The orders from now on. The last were given `elapsed` seconds ago."""
        self._age += elapsed * (not self._is_given)
        if (
            self._age > REVIEW
            or estimate.surroundings.off_tracks(self._place[None, POSITION])[0] < IN_THE_WAY
        ):
            self._place, self._age, self._is_given = open_water(estimate), 0.0, False
        horizon = self._horizon.after(elapsed)
        solution = mpc.solve(self._guess(mpc, estimate, horizon), horizon.is_new)
        self._horizon = horizon.solved(solution.inputs, solution.augmented)
        return solution

    def coast(self, mpc: Mpc, estimate: Estimate) -> Solution:
        """With every shaft stopped."""
        return self._guess(mpc, estimate, Horizon.new(self._horizon.stage_time))

    def _guess(self, mpc: Mpc, estimate: Estimate, horizon: Horizon) -> Solution:
        start = augmented_state(self._vessel, estimate)
        guess = horizon.continued(start[ACTUATORS] * ~self._vessel.thrusts)
        return mpc.shooting.sail(start, self._problem(estimate, horizon), horizon.spans, *guess)

    def _problem(self, estimate: Estimate, horizon: Horizon) -> Problem:
        state, roots = estimate.state, np.sqrt(horizon.spans)
        ship = self._vessel.ship
        clearance = float(estimate.surroundings.clearance(ship, state))
        target, way = nearest_turn(self._place, state), self._place[POSITION] - state[POSITION]
        target[POSITION] = state[POSITION] + way * REACH / max(math.hypot(*way), REACH)
        top_speed, weights = TOP_SPEED, WEIGHTS
        margin, intrusion = np.minimum(clearance + MARGIN_GROWTH * horizon.middles, MARGIN), INTRUSION
        if clearance < MARGIN and (most := slip_margin(ship, estimate.surroundings, state)) < MARGIN:
            target[PSI], intrusion = state[PSI], SLIP_INTRUSION  # there is no room to turn
            margin = np.minimum(clearance + REGAINING * horizon.middles, most)
        elif math.hypot(*way) > ON_STATION and not self._vessel.can_hold:
            gear = -1 if self._is_best_backed_to(way, state) else 1
            target[PSI] = self._heading_for(way, state) if gear > 0 else self._heading_astern(way, state)
            top_speed, weights = PASSAGE_SPEED, PASSAGE_WEIGHTS
            target[U] = gear * PASSAGE_SPEED * max(math.cos(target[PSI] - state[PSI]), 0)
        stage_costs = STAGE_COST.pack(
            len(roots),
            target=target,
            weights=np.outer(np.append(roots[:-1], math.sqrt(BEYOND)), weights),
            top_speed=top_speed,
            speeding=SPEEDING * roots,
            margin=margin,
            intrusion=intrusion * roots,
            room=ROOM,
            crowding=CROWDING * roots,
        )
        parameters = forecast(self._vessel, estimate, horizon.middles)
        return Problem(stage_costs, parameters, estimate.surroundings, self._vessel.idle, EFFORT, RESERVE)

    def _is_best_backed_to(self, way: Array, state: Array) -> bool:
        """Whether the vessel would have to turn about twice, to go there bow first and take its heading."""
        is_astern = abs(_turn_to(-way, state)) < LINED_UP
        return self._is_given and is_astern and abs(wrap(self._place[PSI] - state[PSI])) < LINED_UP

    def _heading_astern(self, way: Array, state: Array) -> float:
        """The stern points off a shore that is near, since leeway cannot be made good by steering."""
        nearness = max(1 - self._vessel.clearance(state) / ROOM, 0)
        way = way / math.hypot(*way) + STERN_OUT * nearness * self._vessel.harbour.offshore(state[POSITION])
        return float(state[PSI] + _turn_to(-way, state))

    def _heading_for(self, way: Array, state: Array) -> float:
        """Bow first. A turn about keeps to its side, even if that is the longer way round."""
        turn = _turn_to(way, state)
        if abs(turn) < TURN_ABOUT:
            self._side = 0
        elif not self._side:
            self._side = self._side_to_turn(state) or int(np.sign(turn))
        return float(state[PSI] + turn + math.tau * self._side * (self._side * turn < 0))

    def _side_to_turn(self, state: Array) -> int:
        """Away from a shore that is near; or else as a screw that goes astern swings the bow."""
        if self._vessel.clearance(state) < ROOM:
            return int(np.sign(_turn_to(self._vessel.harbour.offshore(state[POSITION]), state)))
        return 0 if self._vessel.can_rest else self._vessel.capability.walk


def carried(state: Array) -> Array:
    """The position to which the vessel's way will carry it."""
    return state[POSITION] + rotate(np.array([STOPPING_TIME * state[U], 0.0]), state[PSI])


def open_water(estimate: Estimate, near: Array | None = None) -> Array:
    """A station in sight of the vessel, as far from the shore and from boats as is useful, head to wind.

    With the pose `near`, it is in sight of that, and on that heading.
    """
    state, wind = estimate.state if near is None else near, estimate.wind.mean
    bearings = rotate(np.array([1.0, 0.0]), state[PSI] + np.linspace(0, math.tau, 16, endpoint=False))
    stopped = carried(state)
    points = np.vstack(
        [state[POSITION], stopped, *(stopped + radius * bearings for radius in (1, 2, 4, 6, 9, 13))]
    )
    worth = _room(estimate.surroundings, state[POSITION], points)
    station = np.zeros(6)
    station[POSITION] = points[np.argmax(worth * np.exp(-DETOUR_COST * np.hypot(*(points - stopped).T)))]
    station[PSI] = math.atan2(wind[1], wind[0]) if near is None and math.hypot(*wind) > CALM else state[PSI]
    return station


def _room(surroundings: Surroundings, here: Array, points: Array) -> Array:
    """m that are of use at each of `points`; negative for one that is out of sight."""
    ways = shapely.linestrings([[here + 1e-6, point] for point in points])

    def crosses(areas: np.ndarray) -> np.ndarray:
        return shapely.intersects(ways[:, None], areas[~shapely.intersects_xy(areas, *here)]).any(axis=1)

    room = np.minimum(surroundings.room(points), IN_THE_WAY + OFF_TRACK * surroundings.off_tracks(points))
    room = np.minimum(room, OPEN_WATER) * np.where(crosses(surroundings.tracks()), CROSSING, 1)
    is_hidden = (surroundings.harbour.clearance_of(ways) <= 0) | crosses(
        surroundings.only(moving=False).outlines()
    )
    return np.where(is_hidden, -np.inf, room)


def _turn_to(way: Array, state: Array) -> float:
    return float(wrap(math.atan2(way[1], way[0]) - state[PSI]))
