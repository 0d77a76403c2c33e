"""What the page shows: a scene that never changes, and frames of the latest news with the age of each."""

import math
import zlib
from typing import NamedTuple

import numpy as np

from dock_planner.control.signals import Outcome, Reference
from dock_planner.operator import health
from dock_planner.operator.situation import Box, Pose, Situation
from dock_planner.report.scene import numbers, outline_at, scene_of
from dock_planner.report.story import Json
from dock_planner.ship.state import POSITION, PSI, wind_polar, wrap
from dock_planner.simulation.scenario import Scenario
from dock_planner.simulation.spells import in_words
from dock_planner.support.arrays import Array

PLAN_POINTS = 80
MOST_NODES = 12
NODE_SILENCE = 3.5  # wall seconds; each reports once a second
STANDSTILL = 1.0  # wall seconds, after which a clock is said to stand still
SAME_POSE = 0.002  # m or rad
OLD_REPORT = 10.0  # s, from which a vessel is drawn as reckoned


class NodeReport(NamedTuple):
    time: float
    is_sound: bool
    message: str


class Display:
    """`now` is in wall seconds, on a monotonic clock."""

    def __init__(self, scenario: Scenario, is_simulated: bool) -> None:
        self._scenario, self._ship, self._is_simulated = scenario, scenario.ship, is_simulated
        self._origin = scenario.berth[POSITION]  # browsers draw in single precision
        self.situation: Situation | None = None
        self._heard = self._ticked = -math.inf
        self._plan: tuple[float, list[object]] = math.nan, []
        self.scene = self._scene()
        self._nodes = dict.fromkeys(("controller", "planner"), NodeReport(-math.inf, False, ""))

    def _scene(self) -> Json:
        ship, harbour, origin = self._ship, self._scenario.harbour, self._origin
        berths = [
            {"name": name, "outline": outline_at(ship, berth, origin)}
            for name, berth in harbour.berths.items()
        ]
        names = {"ship": ship.name, "harbour": harbour.name, "isSimulated": self._is_simulated}
        scene = scene_of(ship, harbour, origin) | names | {"berths": berths}
        return scene | {"checksum": zlib.crc32(ascii(scene).encode())}  # a page may outlast its harbour file

    def on_situation(self, situation: Situation, now: float) -> None:
        if not self.situation or situation.time != self.situation.time:
            self._ticked = now
        self.situation, self._heard = situation, now

    def on_reference(self, reference: Reference) -> None:
        plan = reference.trajectory
        states = plan.states_at(np.linspace(0, plan.duration, PLAN_POINTS))
        self._plan = reference.time, self._places(states[:, POSITION])

    def on_report(self, node: str, report: NodeReport) -> None:
        if node in self._nodes or len(self._nodes) < MOST_NODES:
            self._nodes[node] = report

    @property
    def has_goal(self) -> bool:
        return bool(self.situation and self.situation.goal_id and self.situation.outcome is Outcome.PENDING)

    @property
    def is_driven(self) -> bool:
        """Even if it coasts just now."""
        if (situation := self.situation) is None:
            return False
        return situation.under_way or situation.berth.holding or any((situation.orders or {}).values())

    @property
    def conditions(self) -> object:
        """When they change, go or no go must be asked again."""
        if (situation := self.situation) is None:
            return None
        is_blind = health.is_silent(situation, "odometry", self._ship)
        return situation.goal_id, situation.override, is_blind, [each.name for each in situation.faults]

    def frame(self, now: float) -> Json:
        nodes = [self._node_row(name, report, now) for name, report in self._nodes.items()]
        frame = {"checksum": self.scene["checksum"], "vessel": None, "health": {"nodes": nodes}}
        if (situation := self.situation) is None:
            return frame
        rows = {
            "sensors": health.sensors(situation, self._ship),
            "drives": health.drives(situation, self._ship),
        }
        vessel = self._status(situation, now) | self._picture(situation)
        return frame | {
            "vessel": vessel,
            "health": {kind: [*each] for kind, each in rows.items()} | {"nodes": nodes},
        }

    def _status(self, situation: Situation, now: float) -> Json:
        """A simulation's clock may wait, and its world with it. A boat's world does not."""
        is_blind = health.is_silent(situation, "odometry", self._ship)
        lateness = max(situation.status_age / self._ship.scale.time, 0.0)
        figures = {
            "risk": situation.estimates.get("risk") if situation.abort else None,
            "clearance": situation.clearance,
            "distance": situation.distance if self.has_goal else None,
            "timeToGo": situation.time_to_go if self.has_goal else None,
            "speed": situation.speed,
        }
        return {
            "age": now - (self._heard if self._is_simulated else self._ticked) + lateness,
            "isPaused": self._is_simulated and self._heard - self._ticked > STANDSTILL,
            "isBlind": is_blind,
            "hasGoal": self.has_goal,
            "phase": situation.phase.value if situation.goal_id else "idle",
            "outcome": situation.outcome.value,
            "detail": situation.detail,
            "override": situation.override,
            "isCut": situation.is_cut,
            "isLinkLost": situation.is_link_lost,
            "isDriven": any((situation.orders or {}).values()) or (self.is_driven and not is_blind),
            "isUnderWay": situation.under_way,
            "isHoldRequested": situation.berth.hold_requested,
            "isHolding": situation.berth.holding,
            "hasLastingFault": any(each.is_lasting or each.channel == "traffic" for each in situation.faults),
            "acceptedRisk": situation.accepted_risk,
            "figures": {} if is_blind else figures,
        }

    def _picture(self, situation: Situation) -> Json:
        if situation.pose is None:
            return {"pose": None}
        current = [situation.estimates.get(f"current_{axis}", math.nan) for axis in ("north", "east")]
        plan_time, plan = self._plan
        return {
            "pose": self._pose(situation.pose),
            "orders": health.shown_orders(situation, self._ship),
            "plan": plan if plan_time == situation.reference_time else [],
            "target": self._target(situation.target) if situation.target and self.has_goal else None,
            "abort": [*map(self._pose, situation.abort)],
            "returns": self._places(np.array(situation.returns)),
            "traffic": [self._box(each) | {"isOld": each.age > OLD_REPORT} for each in situation.traffic],
            "seen": [self._places(np.array(corners)) for corners in situation.seen],
            "wind": _polar(np.array(situation.wind)),
            "isWindEstimated": health.is_silent(situation, "wind", self._ship),
            "current": _polar(np.array(current)),
        }

    def _target(self, pose: Pose) -> Json:
        """A goal from elsewhere may be for a pose that has no name."""
        berths = self._scenario.harbour.berths.items()
        offs = {
            name: np.append(berth[POSITION] - pose[:2], wrap(berth[PSI] - pose[2])) for name, berth in berths
        }
        name = next((name for name, off in offs.items() if np.abs(off).max() < SAME_POSE), None)
        return {"name": name, "pose": self._pose(pose)}

    def _node_row(self, name: str, report: NodeReport, now: float) -> health.Row:
        if (age := now - report.time) > NODE_SILENCE:
            return health.Row(name, "bad", f"silent for {age:.0f} s" if age < math.inf else "not heard")
        warnings = "" if report.is_sound else report.message
        for shown in (*map(in_words, self.situation.faults), self.situation.detail) if self.situation else ():
            warnings = f"; {warnings}; ".replace(f"; {shown}; ", "; ").strip("; ")
        return health.Row(name, "bad", "warning", warnings) if warnings else health.Row(name, "good", "OK")

    def _places(self, points: Array) -> list[object]:
        return numbers(points.reshape(-1, 2) - self._origin, 2)

    def _pose(self, pose: Pose) -> list[float]:
        return numbers(np.append(np.array(pose[:2]) - self._origin, math.degrees(pose[2])))

    def _box(self, box: Box) -> Json:
        return {"name": box.name, "pose": self._pose(box.pose), "length": box.length, "beam": box.beam}


def _polar(vector: Array) -> list[float]:
    """Its size, and its bearing in degrees."""
    speed, bearing = wind_polar(vector)
    return [round(float(speed), 2), round(math.degrees(bearing), 1)]
