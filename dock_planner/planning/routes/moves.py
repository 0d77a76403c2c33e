"""The short moves that a vessel can make on the lattice, and the routes that they add up to.

Costs are in metres of straight running ahead, and lengths are for a 3 m ship.
"""

import math
from dataclasses import dataclass

import numpy as np

from dock_planner.planning.agility import Agility
from dock_planner.ship.scale import MODEL_LENGTH
from dock_planner.ship.state import POSE, rotate, wrap
from dock_planner.support.arrays import Array

HEADINGS = 16
SECTOR = math.tau / HEADINGS
SWING = SECTOR * MODEL_LENGTH / 2  # m that the ends travel as the hull pivots by a sector
AHEAD, ASTERN = 0, 1
LONG_RUN, SHORT_RUN, WIDE_TURN, TIGHT_TURN = 3.0, 1.4, 3.2, 1.7  # cells
SHORT_COST, TURN_COST = 1.1, 1.3  # at least, for each metre
TIGHTEST_COST = 5.0  # however badly it turns, a vessel can work round by going ahead and astern
WORKING_ROUND = 20.0  # the same on the spot, for each metre that the ends travel
STEERING_ASTERN = 1.25  # times as dear as the same turn ahead would be at that speed
REVERSING_SPEED = 0.134  # m/s; a change of gear costs the distance that it takes to lose and regain this
SHUFFLE_RUN = 1.5  # m ahead and as far astern, by which a vessel with no side thrust gains a cell sideways


@dataclass(frozen=True)
class Move:
    gear: int
    turn: int  # sectors to starboard
    cells: float  # none in a pivot
    cost: float  # for each metre; in a pivot, for each that the ends travel
    side: int = 0  # 1 for a step to starboard, and -1 for one to port

    @property
    def opens(self) -> bool:
        """Whether it is long enough to lead from a start that is off the grid."""
        return self.cells >= LONG_RUN

    def shift(self, heading: float) -> Array:
        """The move's chord, in cells."""
        course = heading + self.turn * SECTOR / 2 + (self.side * math.pi / 2 or self.gear * math.pi)
        return self.cells * np.array([math.cos(course), math.sin(course)])


def reversal_cost(agility: Agility) -> float:
    return REVERSING_SPEED**2 / agility.braking + agility.cruise * agility.reversal_time


def moves_of(agility: Agility, cell: float) -> list[Move]:
    astern = agility.cruise / agility.astern
    pivot = agility.cruise / agility.pivoting if agility.pivoting else math.inf

    def turning(cells: float) -> float:
        by_steering = (agility.turning_radius * SECTOR / (cells * cell)) ** 2
        return max(TURN_COST, min(by_steering, 1 + pivot * SWING / (cells * cell), TIGHTEST_COST))

    moves = [Move(AHEAD, 0, LONG_RUN, 1.0), Move(AHEAD, 0, SHORT_RUN, SHORT_COST)]
    for cells in (WIDE_TURN, TIGHT_TURN):
        moves += [Move(AHEAD, turn, cells, turning(cells)) for turn in (-1, 1)]
    moves += [Move(ASTERN, 0, LONG_RUN, astern)]
    turning_astern = STEERING_ASTERN * astern * turning(WIDE_TURN)
    moves += [Move(ASTERN, turn, WIDE_TURN, turning_astern) for turn in (-1, 1)]
    if agility.pivoting:
        moves += [Move(ASTERN, 0, SHORT_RUN, SHORT_COST * astern)]
        moves += [Move(gear, turn, 0, pivot) for gear in (AHEAD, ASTERN) for turn in (-1, 1)]
    shuffle = SHUFFLE_RUN * (1 + astern) + 2 * reversal_cost(agility) + 2 * SWING * min(pivot, WORKING_ROUND)
    sidestep = agility.cruise / agility.sideways if agility.sideways else shuffle / cell
    moves += [Move(AHEAD, 0, 1, sidestep, side) for side in (-1, 1)]
    return moves


@dataclass(frozen=True)
class Route:
    poses: Array  # (n, 3) of x, y and a continuous heading, which ends at 0 at a berth
    gears: Array  # (n - 1,) of 1 for a leg ahead, -1 for one astern, and 0 for a pivot or a sidestep
    cost: float

    @property
    def states(self) -> Array:
        """Its poses, at rest."""
        states = np.zeros((len(self.poses), 6))
        states[:, POSE] = self.poses
        return states

    @property
    def kind(self) -> tuple[float, ...]:
        """Routes that turn through the same angle, and reverse alike, lead the solver to the same plan."""
        turn = round(self.poses[0, 2] - self.poses[-1, 2], 3)
        return turn, *self.gears[np.append(True, np.diff(self.gears) != 0)]


def distinct(routes: list[Route]) -> list[Route]:
    """The first of each kind, the cheapest first."""
    best_of_kind = {route.kind: route for route in reversed(routes)}
    return sorted(best_of_kind.values(), key=lambda route: route.cost)


def route_through(poses: Array, start: Array, cost: float, agility: Agility) -> Route:
    """The route through the lattice's `poses`, of which the first stands in for the pose `start`."""
    last_heading, poses = poses[-1, 2], np.column_stack([poses[:, :2], np.unwrap(poses[:, 2])])
    poses[:, 2] -= poses[-1, 2] - last_heading
    steps = rotate(np.diff(poses[:, :2], axis=0), -(poses[:-1, 2] + poses[1:, 2]) / 2)
    poses[0] = *start[:2], poses[0, 2] + wrap(start[2] - poses[0, 2])
    passed, gears = [poses[0]], []
    for pose, (ahead, abeam) in zip(poses[1:], steps, strict=True):
        if abs(abeam) <= abs(ahead):
            legs = [(pose, np.sign(ahead))]
        else:
            legs = [(pose, 0)] if agility.sideways else _shuffle(passed[-1], pose, abeam)
        passed += [leg[0] for leg in legs]
        gears += [leg[1] for leg in legs]
    return Route(np.array(passed), np.array(gears, float), cost)


def _shuffle(origin: Array, target: Array, abeam: float) -> list[tuple[Array, float]]:
    """Sideways as a car parks: ahead with the bow turned in, and astern with the stern turned in."""
    turn = np.array([0, 0, math.atan(abeam / 2 / SHUFFLE_RUN)])
    apex = (origin + target) / 2 + np.append(rotate(np.array([SHUFFLE_RUN, 0]), target[2]), 0)
    return [((origin + apex) / 2 + turn, 1), (apex, 1), ((apex + target) / 2 - turn, -1), (target, -1)]
