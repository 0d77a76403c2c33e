"""Station keeping: where the vessel waits, and the reference that takes it there."""

import math

import numpy as np
import shapely

from dock_planner.control.estimation.estimate import Estimate
from dock_planner.control.mpc.forecast import augmented_state, forecast
from dock_planner.control.mpc.horizon import Horizon
from dock_planner.control.mpc.model import ACTUATORS
from dock_planner.control.mpc.mpc import Mpc
from dock_planner.control.mpc.problem import STAGE_COST, TERMINAL_TIME, Problem
from dock_planner.control.mpc.shooting import Solution
from dock_planner.control.world import World
from dock_planner.harbour.surroundings import Surroundings
from dock_planner.ship.state import POSITION, PSI, R, U, nearest_turn, rotate, wrap
from dock_planner.support.arrays import Array

LOOKAHEAD = 6.0  # m; a farther station is approached through references this near
ON_STATION = 4.5  # m, within which the vessel takes up the station's heading
STRONG = 0.2  # of full thrust, with which a strong wind would push on the beam
MARGIN_GROWTH = 0.01  # m/s; a vessel told to gain it at once would run off along the shore
REGAINING = 0.03  # m/s, the same in a slip or at a berth; a rush overshoots when a gust drops
SLIP_SHARE = 0.9  # of the clearance in the middle of a slip, which is all the margin to be had there
SIDESTEPS = np.linspace(0, 2.0, 41)  # m abeam, at which its walls are sought
TURN_ABOUT = math.radians(120)
LINED_UP = math.radians(75)  # off a heading, within which a vessel need not turn about to take it up
STERN_OUT = 0.7  # the tangent of the angle at which a vessel backs off a shore that it is close to
REVIEW = 20.0  # s after which a station in open water is chosen again

OPEN_WATER = 8.0  # m from the shore; more is no better
TURNING_ROOM = 12.0  # the same for a vessel with no astern, which may need three lengths to turn about
IN_THE_WAY = 1.5  # m from a boat's track, within which a hull may reach into it
OFF_TRACK = 2.0  # m from the shore that each metre from a track is worth
CROSSING = 0.3  # of its worth, for a place beyond a track
DETOUR_COST = 0.05  # the share of room that each metre sailed must gain
STOPPING_TIME = 10.0  # s at the present speed that carry a weak vessel about as far as a crash stop does
CALM = 0.3  # m/s, below which any heading will do


class StationKeeping:
    def __init__(
        self, mpc: Mpc, place: Array | None = None, transit: float = math.inf, walk: int = 0
    ) -> None:
        """With no `place`, or once a boat is bound through it, the vessel waits in the nearest open water.

        From beyond `transit` metres it steers there by line of sight. `walk` is the side to turn about to.
        """
        self._mpc, self._tuning, self._is_given = mpc, mpc.vessel.tuning.station, place is not None
        self._place, self._age = (np.zeros(6), math.inf) if place is None else (place, 0.0)
        self._horizon, self._transit, self._walk = Horizon.new(mpc.shooting.stage_time), transit, walk
        self._side = 0  # to which it is turning about, if it is

    def solve(self, estimate: Estimate, world: World) -> Solution:
        elapsed = self._horizon.elapsed(world.time)
        self._age += elapsed * (not self._is_given)
        if self._age > REVIEW or world.surroundings.off_tracks(self._place[None, POSITION])[0] < IN_THE_WAY:
            self._place, self._age, self._is_given = open_water(estimate, world), 0.0, False
        horizon = self._horizon.shifted(elapsed)
        solution = self._mpc.solve(self._rollout(estimate, world, horizon), horizon.is_new)
        self._horizon = horizon.solved(solution.inputs, solution.augmented, world.time)
        return solution

    def coast(self, estimate: Estimate, world: World) -> Solution:
        """With every shaft stopped."""
        return self._rollout(estimate, world, Horizon.new(self._horizon.stage_time))

    def _rollout(self, estimate: Estimate, world: World, horizon: Horizon) -> Solution:
        vessel, problem = self._mpc.vessel, self._problem(estimate, world, horizon)
        start = augmented_state(vessel, estimate)
        guess = horizon.continued(start[ACTUATORS] * ~vessel.thrusts)
        return self._mpc.shooting.rollout(start, problem, horizon.spans, *guess)

    def _problem(self, estimate: Estimate, world: World, horizon: Horizon) -> Problem:
        vessel, tuning, state, roots = self._mpc.vessel, self._tuning, estimate.state, np.sqrt(horizon.spans)
        clearance = float(world.surroundings.clearance(world.ship, state))
        reference, way = nearest_turn(self._place, state), self._place[POSITION] - state[POSITION]
        reference[POSITION] = state[POSITION] + way * LOOKAHEAD / max(math.hypot(*way), LOOKAHEAD)
        weights = np.array([tuning.position, tuning.velocity] * 2 + [tuning.heading, tuning.yaw_rate])
        margin = np.minimum(clearance + MARGIN_GROWTH * horizon.middles, tuning.margin)
        speed, margin_weight = tuning.speed, tuning.margin_weight
        if clearance < tuning.margin and (most := slip_margin(world, state)) < tuning.margin:
            reference[PSI], margin_weight = state[PSI], vessel.tuning.mpc.margin_weight  # no room to turn
            margin = np.minimum(clearance + REGAINING * horizon.middles, most)
        elif self._is_off_station(way, clearance, estimate):
            gear, speed = (
                -1 if self._is_best_backed_to(way, state) else 1,
                min(tuning.transit_speed, vessel.fastest),
            )
            turn = self._turn_ahead if gear > 0 else self._turn_astern
            reference[PSI] = state[PSI] + turn(way, state, world)
            weights[POSITION], weights[U] = tuning.transit_position, tuning.transit_surge
            weights[PSI], weights[R] = tuning.transit_heading, tuning.transit_yaw_rate
            reference[U] = gear * speed * max(math.cos(reference[PSI] - state[PSI]), 0)
        stage_costs = STAGE_COST.pack(
            len(roots),
            reference=reference,
            weights=np.outer(np.append(roots[:-1], math.sqrt(TERMINAL_TIME)), weights),
            speed_limit=min(speed, vessel.fastest),
            speed_weight=vessel.tuning.mpc.speed_weight * roots,
            margin=margin,
            margin_weight=margin_weight * roots,
            touch_weight=vessel.tuning.mpc.touch * roots,
            room=tuning.room,
            room_weight=tuning.room_weight * roots,
        )
        parameters, along_plan = forecast(vessel, estimate, horizon.middles), vessel.tuning.mpc
        reserve = along_plan.reserve / 2  # with no berth ahead, there is less to keep it for
        return Problem(stage_costs, parameters, world.surroundings, vessel.idle, along_plan.input, reserve)

    def _is_off_station(self, way: Array, clearance: float, estimate: Estimate) -> bool:
        """In a strong wind one that must steer needs sea room to come round, so it may drift less far.

        With no astern each correction takes it ahead, so it comes round while it still has the room.
        """
        able, wind = self._mpc.vessel.capability, estimate.wind.mean
        if not estimate.has_astern and clearance < TURNING_ROOM and math.hypot(*way) > self._tuning.margin:
            return True
        is_strong = abs(able.air_force(math.pi / 2)[1]) * (wind @ wind) > STRONG * able.full_thrust
        share = min(max(clearance, self._tuning.margin) / OPEN_WATER, 1)
        return math.hypot(*way) > self._transit * (share if is_strong and not self._is_given else 1)

    def _is_best_backed_to(self, way: Array, state: Array) -> bool:
        """Whether the vessel would have to turn about twice, to go there bow first and take its heading."""
        is_astern = abs(_turn_to(-way, state)) < LINED_UP
        return self._is_given and is_astern and abs(wrap(self._place[PSI] - state[PSI])) < LINED_UP

    def _turn_astern(self, way: Array, state: Array, world: World) -> float:
        """The stern points off a shore that is near, since leeway cannot be made good by steering."""
        nearness = max(1 - world.clearance(state) / self._tuning.room, 0)
        return _turn_to(-(way / math.hypot(*way) + STERN_OUT * nearness * world.offshore(state)), state)

    def _turn_ahead(self, way: Array, state: Array, world: World) -> float:
        """A turn about is away from a shore that is near, and keeps to its side even the long way round."""
        turn = _turn_to(way, state)
        if abs(turn) < TURN_ABOUT:
            self._side = 0
        elif not self._side:
            is_near = world.clearance(state) < self._tuning.room
            side = np.sign(_turn_to(world.offshore(state), state)) if is_near else self._walk
            self._side = int(side or np.sign(turn))
        return turn + math.tau * self._side * (self._side * turn < 0)


def slip_margin(world: World, state: Array) -> float:
    """The most to be had between two walls or moored boats; more would make a slip's mouth a barrier."""
    states, abeam = np.tile(state, (2, len(SIDESTEPS), 1)), rotate(np.array([0.0, 1.0]), state[PSI])
    states[..., POSITION] += np.outer([-1, 1], SIDESTEPS)[..., None] * abeam
    gaps = world.surroundings.only(moving=False).clearance(world.ship, states)
    is_reached = np.logical_and.accumulate(gaps > 0, axis=1)
    is_slip = is_reached[:, 0].all() and not is_reached[:, -1].any()
    return SLIP_SHARE * float(gaps[is_reached].max()) if is_slip else math.inf


def stopping_place(state: Array) -> Array:
    """The position to which the vessel's way will carry it."""
    return state[POSITION] + rotate(np.array([STOPPING_TIME * state[U], 0.0]), state[PSI])


def open_water(estimate: Estimate, world: World, near: Array | None = None) -> Array:
    """A station in sight of the vessel, as far from the shore and from boats as is useful, head to wind.

    With the pose `near`, it is in sight of that, and on that heading.
    """
    state, wind = estimate.state if near is None else near, estimate.wind.mean
    bearings = rotate(np.array([1.0, 0.0]), state[PSI] + np.linspace(0, math.tau, 16, endpoint=False))
    stopped = stopping_place(state)
    rings = (stopped + radius * bearings for radius in (1, 2, 4, 6, 9, 13))
    points = np.vstack([state[POSITION], stopped, *rings])
    worth = _room(
        world.surroundings, state[POSITION], points, OPEN_WATER if estimate.has_astern else TURNING_ROOM
    )
    station = np.zeros(6)
    station[POSITION] = points[np.argmax(worth * np.exp(-DETOUR_COST * np.hypot(*(points - stopped).T)))]
    station[PSI] = math.atan2(wind[1], wind[0]) if near is None and math.hypot(*wind) > CALM else state[PSI]
    return station


def _room(surroundings: Surroundings, here: Array, points: Array, enough: float) -> Array:
    """m that are of use at each of `points`; negative for one that is out of sight."""
    ways = shapely.linestrings([[here + 1e-6, point] for point in points])

    def crosses(areas: np.ndarray) -> np.ndarray:
        return shapely.intersects(ways[:, None], areas[~shapely.intersects_xy(areas, *here)]).any(axis=1)

    room = np.minimum(surroundings.room(points), IN_THE_WAY + OFF_TRACK * surroundings.off_tracks(points))
    room = np.minimum(room, enough) * np.where(crosses(surroundings.tracks()), CROSSING, 1)
    is_hidden = crosses(surroundings.only(moving=False).outlines())
    return np.where(is_hidden | (surroundings.harbour.clearance_of(ways) <= 0), -np.inf, room)


def _turn_to(way: Array, state: Array) -> float:
    return float(wrap(math.atan2(way[1], way[0]) - state[PSI]))
