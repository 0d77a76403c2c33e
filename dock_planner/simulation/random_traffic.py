"""Traffic that gets in a ship's way, drawn from the seed. Sizes and speeds follow the ship's own."""

import math
from collections.abc import Callable, Sequence

import numpy as np
import shapely

from dock_planner.control.signals import Task
from dock_planner.ship.capability import capability
from dock_planner.ship.state import POSITION, PSI, toward, wind_polar
from dock_planner.simulation.chance import Stream
from dock_planner.simulation.scenario import Scenario
from dock_planner.simulation.traffic import VesselEntry
from dock_planner.support.arrays import Array
from dock_planner.support.errors import InputError, suggestion

# In the ship's lengths:
ROOM = 1.5  # that other vessels leave round the ship at its start, and at its berths
WAY_OUT = 6.0  # from the start, for a ship that is bound for no other place
SPACING = 7.0  # between the vessels of a stream
FAR = 30.0  # for which a lane is looked along
STREAM = 3  # vessels
COURSES = 24  # that a boat tries, to leave the berth by
CANDIDATES = 300


def draw_traffic(kinds: Sequence[str], scenario: Scenario) -> list[VesselEntry]:
    """Some of each kind; for `any`, of one further kind for which there is room, if any is left."""
    if not kinds:
        return []
    way, vessels, unnamed = _Way(scenario), [], [kind for kind in KINDS if kind not in kinds]
    for kind in dict.fromkeys(kinds):
        if kind not in (*KINDS, "any"):
            raise InputError(f"random traffic: no kind '{kind}'; {suggestion(kind, [*KINDS, 'any'])}")
        if kind == "any" and not unnamed:
            continue
        choices = way.chance.permutation(unnamed) if kind == "any" else [kind]
        tries = (KINDS[choice](way) for choice in choices for _ in range(CANDIDATES))
        if not (found := next(filter(None, tries), None)):
            raise InputError(f"{scenario.name}: no room for random traffic of the kind '{kind}'")
        vessels += found
    return vessels


class _Way:
    """From the start straight to the berth, or else out to sea. Each draw is empty if it leaves no room."""

    def __init__(self, scenario: Scenario) -> None:
        self._ship, self._harbour, self._start = scenario.ship, scenario.true_harbour, scenario.start
        self.chance, self._cruise = Stream.TRAFFIC.of(scenario.seed), capability(scenario.ship).cruise
        berths = [scenario.true_berth(goal.berth) for goal in scenario.goals() if goal.task is Task.DOCK]
        self._ends, here = np.array([self._start, *berths]), self._start[POSITION]
        self._span = self._ends[-1, POSITION] - here
        self._docks_elsewhere = np.hypot(*self._span) > 2 * self._ship.length
        if not self._docks_elsewhere:
            self._span = WAY_OUT * self._ship.length * self._harbour.offshore(here)

    def stream(self) -> list[VesselEntry]:
        """The first reaches the way at about the time when the ship could."""
        length, (distance, bearing) = self._ship.length, wind_polar(self._span)
        share, speed = self.chance.uniform(0.3, 0.7), self.chance.uniform(0.6, 1.0) * self._cruise
        course = bearing + self.chance.choice([-1, 1]) * math.radians(self.chance.uniform(50, 130))
        crossing, ahead = self._start[POSITION] + share * self._span, toward(course)
        due = self.chance.uniform(0.8, 1.6) * share * float(distance) / self._cruise
        first = max(float(due * speed), 2 * length)
        lane = self._vessel("", crossing, course).model_copy(update={"length": 2 * FAR * length})
        if not (self._is_afloat(self._vessel("", crossing, course)) and self._leaves_room(lane)):
            return []
        places = (crossing - (first + place * SPACING * length) * ahead for place in range(STREAM))
        return [self._vessel(f"stream {n}", at, course, speed=speed) for n, at in enumerate(places, 1)]

    def anchored(self) -> list[VesselEntry]:
        aside = self.chance.uniform(-0.5, 0.5, 2) * self._ship.length
        place = self._start[POSITION] + self.chance.uniform(0.3, 0.7) * self._span + aside
        vessel = self._vessel("anchored boat", place, self.chance.uniform(0, math.tau))
        return [vessel] * (self._is_afloat(vessel) and self._leaves_room(vessel))

    def occupied(self) -> list[VesselEntry]:
        """It leaves when the ship has had to wait: by the longest free run, and else most nearly ahead."""
        if not self._docks_elsewhere:
            return []
        berth, length = self._ends[-1], self._ship.length
        courses = berth[PSI] + np.array(sorted(np.linspace(-math.pi, math.pi, COURSES + 1), key=abs))
        runs = np.tile(berth, (len(courses), 40, 1))
        runs[..., POSITION] += toward(courses[:, None], np.linspace(0, WAY_OUT * length, 40))
        free = np.cumprod(self._harbour.clearance(self._ship, runs) > 0, axis=1).sum(axis=1)
        waits = self.chance.uniform(1.5, 2.5) * np.hypot(*self._span) / self._cruise
        course, speed = math.degrees(courses[free.argmax()]) % 360, 0.6 * self._cruise
        motion = {"speed": speed, "course_deg": course, "waits": waits}
        return [self._vessel("at the berth", berth[POSITION], berth[PSI], **motion)]

    def _vessel(self, name: str, place: Array, heading: float, **motion: float) -> VesselEntry:
        pose = {"north": place[0], "east": place[1], "heading_deg": math.degrees(heading) % 360}
        size = {"length": self._ship.length, "beam": self._ship.beam}
        return VesselEntry.model_validate({"name": name, **size, **pose, **motion})

    def _is_afloat(self, vessel: VesselEntry) -> bool:
        return bool(self._harbour.clearance_of(shapely.Polygon(vessel.passage(np.zeros(1)).corners[0])) > 0)

    def _leaves_room(self, vessel: VesselEntry) -> bool:
        gaps = vessel.passage(np.zeros(1)).gaps(self._ship, self._ends)
        return bool(gaps.min() >= ROOM * self._ship.length)


KINDS: dict[str, Callable[[_Way], list[VesselEntry]]] = {
    "stream": _Way.stream,
    "anchored": _Way.anchored,
    "occupied": _Way.occupied,
}
