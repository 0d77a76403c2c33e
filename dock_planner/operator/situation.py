"""What the controller tells the page, as the JSON on `situation`: in the harbour's axes, and real units."""

import math
from collections.abc import Iterable
from typing import Annotated

import numpy as np
from pydantic import BaseModel, BeforeValidator

from dock_planner.control.controller import Controller
from dock_planner.control.signals import BerthStatus, Command, Fault, Outcome, Phase, PilotStatus, Scan
from dock_planner.harbour.traffic import Boat, Predictions
from dock_planner.ship.state import POSE, POSITION, PSI, U, V, rotate
from dock_planner.support.arrays import Array

MOST_RETURNS = 240  # of each scan
LONGEST_NAME = 64  # characters of another vessel's

# JSON has no NaN and no infinity. Both travel as null.
Number = Annotated[float, BeforeValidator(lambda value: math.nan if value is None else value)]
Point = tuple[float, float]  # north and east
Pose = tuple[float, float, float]  # and the heading


class Box(BaseModel):
    name: str
    pose: Pose
    length: float
    beam: float
    age: float  # s since it was last reported


class Situation(BaseModel):
    time: float  # on the nodes' clock
    status_age: float  # s since the last control cycle that did not fail
    goal_id: int
    phase: Phase
    outcome: Outcome
    detail: str
    distance: Number
    time_to_go: Number
    clearance: Number
    reference_time: Number
    under_way: bool
    berth: BerthStatus
    faults: tuple[Fault, ...]
    estimates: dict[str, Number]
    accepted_risk: float
    ages: dict[str, Number]  # s, of each sensor that there is or should be
    orders: dict[str, float] | None  # None while the controller is silent
    override: str  # why no goal can move the vessel
    is_cut: bool
    is_link_lost: bool  # whether that ended the last goal
    pose: Pose | None = None
    speed: Number = math.nan
    wind: Point | None = None  # toward where it comes from
    target: Pose | None = None  # the goal's berth
    abort: list[Pose] = []
    returns: list[Point] = []
    traffic: list[Box] = []
    seen: list[list[Point]] = []  # the corners of each box round what the map lacks


def of_status(status: PilotStatus, command: Command | None, now: float) -> dict[str, object]:
    """The fields that the last control cycle gives."""
    return vars(status) | {
        "time": now,
        "status_age": now - status.time,
        "estimates": {each.name: each.value for each in status.estimates},
        "orders": command and command.orders,
    }


def of_surroundings(controller: Controller, scans: Iterable[Scan], now: float) -> dict[str, object]:
    """The fields that need an estimate."""
    if (outlook := controller.outlook()) is None:
        return {}
    state, seen = outlook.state, controller.seen(now)
    boxes = [Boat(each.name, each.state, each.length, each.beam) for each in (seen.boxes if seen else ())]
    thinned = [scan.points[:: len(scan.points) // (MOST_RETURNS + 1) + 1] for scan in scans]
    returns = state[POSITION] + rotate(np.vstack([np.empty((0, 2)), *thinned]), state[PSI])
    return {
        "pose": _rounded(state[POSE]),
        "target": None if outlook.berth is None else _rounded(outlook.berth[POSE]),
        "speed": math.hypot(state[U], state[V]),
        "wind": _rounded(outlook.wind),
        "abort": _rounded(outlook.abort[:, POSE]),
        "returns": _rounded(returns),
        "traffic": [*map(_vessel, outlook.traffic)],
        "seen": _rounded(Predictions(boxes).boxes(np.arange(len(boxes)), np.zeros(len(boxes))).corners),
    }


def _vessel(boat: Boat) -> dict[str, object]:
    return vars(boat) | {"name": boat.name[:LONGEST_NAME], "pose": _rounded(boat.state[POSE])}


def _rounded(values: Array) -> list[float]:
    return list(values.round(3).tolist())
