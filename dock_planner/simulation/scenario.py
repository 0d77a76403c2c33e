"""The scenario file: a ship, where it starts, what it is to do, the weather and the traffic."""

import logging
import math
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal

import numpy as np
from pydantic import Field, NonNegativeFloat, NonNegativeInt, PositiveFloat, model_validator

from dock_planner.control.signals import Goal, Task
from dock_planner.harbour.harbour import Harbour, load_harbour
from dock_planner.harbour.traffic import Boat
from dock_planner.planning.request import PlanRequest
from dock_planner.ship.actuators import labels
from dock_planner.ship.particulars import Ship
from dock_planner.ship.scale import MODEL_LENGTH
from dock_planner.ship.ship_file import load_ship
from dock_planner.ship.state import POSE, VELOCITY, StateEntry, state_error, toward, wind_vector
from dock_planner.simulation.chance import Stream
from dock_planner.simulation.faults import OPTIONAL, FaultEntry
from dock_planner.simulation.settings import SimulationSettings
from dock_planner.simulation.traffic import MOST_VESSELS, VesselEntry
from dock_planner.simulation.true_harbour import WorldEntry, build_true_harbour
from dock_planner.simulation.waves import WavesEntry
from dock_planner.simulation.wind import GustyWind, SteadyWind, WindSource, load_recording
from dock_planner.support.arrays import Array
from dock_planner.support.documents import Schema, load_document, validate
from dock_planner.support.errors import InputError, blaming
from dock_planner.support.files import locate, resolve

GUST_TIME = 10.0  # s for a 3 m ship
SAME_BERTH = 1e-3  # m and rad, within which a goal is for a berth of the map

logger = logging.getLogger(__name__)


class WindEntry(Schema):
    """A mean wind with or without gusts, or else a recording."""

    speed: float = Field(default=0.0, ge=0, le=200)
    from_deg: float = 0.0
    gust: float = Field(default=0.0, ge=0, le=200)  # m/s, root mean square about the mean
    gust_time: PositiveFloat | None = None  # s over which gusts are correlated
    trace: str | None = None
    offset: float = 0.0  # s
    scale: NonNegativeFloat = 1.0

    @model_validator(mode="after")
    def _is_of_one_kind(self) -> "WindEntry":
        recorded = self.model_fields_set & {"trace", "offset", "scale"}
        if recorded and recorded != self.model_fields_set:
            raise ValueError("give either speed, from_deg and gust, or trace, offset and scale")
        if recorded and self.trace is None:
            raise ValueError("offset and scale need a trace")
        return self

    def mean(self) -> Array:
        return wind_vector(self.speed, math.radians(self.from_deg))


class CurrentEntry(Schema):
    speed: float = Field(ge=0, le=20)
    towards_deg: float  # as currents are quoted, and unlike winds

    def velocity(self) -> Array:
        return toward(math.radians(self.towards_deg), self.speed)


class GoalEntry(Schema):
    """A task's name alone stands for one of these."""

    task: Task = Task.DOCK
    berth: str | None = None  # None is the scenario's

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, content: object) -> object:
        return {"task": content} if isinstance(content, str) else content

    @model_validator(mode="after")
    def _has_no_needless_berth(self) -> "GoalEntry":
        if self.berth is not None and self.task is not Task.DOCK:
            raise ValueError(f"a goal to {self.task.value} has no berth")
        return self


class ScenarioFile(Schema):
    version: Literal[1, 2] = 2  # the newest; but a file that does not say is of version 1
    ship: str
    harbour: str
    berth: str
    start: StateEntry
    wind: WindEntry = WindEntry()
    current: CurrentEntry = CurrentEntry(speed=0, towards_deg=0)
    waves: WavesEntry | None = None
    seed: NonNegativeInt = 0
    simulation: SimulationSettings = SimulationSettings()
    faults: tuple[FaultEntry, ...] = Field(default=(), max_length=100)
    task: Task = Task.DOCK
    goals: tuple[GoalEntry, ...] = Field(default=(), max_length=100)
    traffic: tuple[VesselEntry, ...] = Field(default=(), max_length=MOST_VESSELS)
    world: WorldEntry | None = None  # where it differs from the harbour's map

    @model_validator(mode="after")
    def _says_once_what_to_do(self) -> "ScenarioFile":
        if self.goals and "task" in self.model_fields_set:
            raise ValueError("give either a task or goals, not both")
        return self


@dataclass(frozen=True, eq=False)
class Scenario:
    """What to plan or to simulate. The seed fixes gusts, waves, and the errors of vessel and sensors."""

    name: str
    ship: Ship
    harbour: Harbour  # the map, which the autopilot is told; `berth` and the goals are as it has them
    berth_name: str
    berth: Array  # a state: (north, surge, east, sway, heading, yaw rate), in m, m/s, rad and rad/s
    start: Array  # the state at time 0
    wind: WindSource
    seed: int = 0
    current: Array = field(default_factory=lambda: np.zeros(2))  # the water's velocity, north and east
    simulation: SimulationSettings = field(default_factory=SimulationSettings)
    faults: tuple[FaultEntry, ...] = ()
    itinerary: tuple[GoalEntry, ...] = (GoalEntry(),)
    traffic: tuple[VesselEntry, ...] = ()  # each with a name of its own
    mistaken_for: Ship | None = None
    waves: WavesEntry | None = None  # None is still water, or a real boat's slight waves
    world: Harbour | None = None  # the true harbour, where that is not the map

    def __post_init__(self) -> None:
        """States may be given as lists. What is no state is left for `plan` and `simulate` to refuse."""
        for name in ("berth", "start"):
            with suppress(TypeError, ValueError):
                object.__setattr__(self, name, np.asarray(getattr(self, name), float))

    @property
    def believed_ship(self) -> Ship:
        """What the autopilot is told. `ship` is the one that sails, and is judged."""
        return self.mistaken_for or self.ship

    @property
    def true_harbour(self) -> Harbour:
        """What the ship sails in, and is judged against."""
        return self.world or self.harbour

    def true_berth(self, mapped: Array | None = None) -> Array:
        """Where a berth of the map truly is; by default the scenario's. Any other pose is where it says."""
        mapped, berths = self.berth if mapped is None else mapped, self.harbour.berths
        for name in (self.berth_name, *berths) if self.world else ():
            is_known = name in berths and name in self.true_harbour.berths
            if is_known and is_same_pose(mapped, berths[name]):
                return self.true_harbour.berth(name)
        return mapped

    @property
    def starts_at_berth(self) -> bool:
        return is_same_pose(self.start, self.true_berth())

    @property
    def fitted(self) -> list[str]:
        """The optional sensors that are switched on."""
        return [name for name in OPTIONAL if getattr(self.simulation, name)]

    @property
    def solve_time(self) -> float:
        """Simulated seconds from asking for a plan to getting it."""
        return self.simulation.spelled_out(self.believed_ship.scale).solve_time

    def goals(self) -> list[Goal]:
        """Numbered from 1. Each is to be given once the one before it is reached."""
        return [Goal(n, self._berth_of(each), each.task) for n, each in enumerate(self.itinerary, 1)]

    def _berth_of(self, goal: GoalEntry) -> Array | None:
        if goal.task is not Task.DOCK:
            return None
        return self.berth if goal.berth is None else self.harbour.berth(goal.berth)

    def request(self) -> PlanRequest:
        """What to ask a planner for the first goal, knowing the start, the wind and the traffic exactly."""
        goal, wind = self.goals()[0], self.wind
        if goal.task is Task.CALIBRATE:
            raise InputError(f"{self.name}: a calibration has no plan; simulate it")
        seen = (vessel.sighting(0.0) for vessel in self.traffic)
        boats = tuple(Boat(each.name, each.state, each.length, each.beam) for each in seen)
        return PlanRequest(
            self.start, goal.berth, wind.mean, wind.gustiness, current=self.current, traffic=boats
        )

    def drawn_faults(self) -> list[FaultEntry]:
        """With the actuator named, where a fault leaves that to the seed."""
        chance = Stream.BROKEN_ACTUATOR.of(self.seed)
        return [fault.with_actuator(self.ship, chance) for fault in self.faults]

    def with_seed(self, seed: int) -> "Scenario":
        if seed < 0:
            raise InputError(f"seed: should be 0 or more, not {seed}")
        wind = self.wind
        if isinstance(wind, GustyWind):
            wind = GustyWind(wind.mean, wind.gustiness, wind.gust_time, seed)
        return replace(self, seed=seed, wind=wind)

    def with_berth(self, name: str) -> "Scenario":
        berth = self.harbour.berth(name)
        self.harbour.require_afloat(self.ship, berth, f"berth {name}")
        if self.world:
            self.world.require_afloat(self.ship, self.world.berth(name), f"the true berth {name}")
        return replace(self, berth_name=name, berth=berth)

    @property
    def first_berth(self) -> Array:
        """That of `request`; for a departure, the scenario's own."""
        berth = self.goals()[0].berth
        return self.berth if berth is None else berth

    def with_true_ship(self, ship: Ship) -> "Scenario":
        """That one sails, and the autopilot still takes it for the scenario's, whose tolerances stand."""
        has = ", ".join(labels(ship.actuators.units_by_name.items()))
        needs = ", ".join(labels(self.ship.actuators.units_by_name.items()))
        if has != needs:
            raise InputError(f"true ship: {ship.name} has {has}, but the orders will be for {needs}")
        self.true_harbour.require_afloat(ship, self.start, "true ship: start")
        ship = ship.model_copy(update={"tolerances": self.ship.tolerances})
        scenario = replace(self, ship=ship, mistaken_for=self.believed_ship)
        return scenario.with_berth(self.berth_name).with_goals(*self.itinerary).with_traffic()

    def with_true_harbour(self, harbour: Harbour, berth: str | None = None) -> "Scenario":
        """The ship sails in that one, and the autopilot keeps the scenario's as its map.

        Berths are matched by name; `berth` is what the true harbour calls the scenario's, if that differs.
        A start at the berth moves with it.
        """
        name, own = self.berth_name, berth or self.berth_name
        fenders = {key: each for key, each in harbour.fenders.items() if key != name}
        fenders |= {name: harbour.fenders[own]} if own in harbour.fenders else {}
        harbour = replace(harbour, berths={**harbour.berths, name: harbour.berth(own)}, fenders=fenders)
        scenario = replace(self, world=harbour).with_berth(name).with_goals(*self.itinerary)
        if self.starts_at_berth:
            scenario = scenario.starting_at(self.berth)
        harbour.require_afloat(self.ship, scenario.start, "start")
        return scenario

    def with_goals(self, *goals: GoalEntry) -> "Scenario":
        """In place of those that it has."""
        for name in filter(None, (goal.berth for goal in goals)):
            self.with_berth(name)
        return replace(self, itinerary=goals)

    def with_tasks(self, first: str, *later: str) -> "Scenario":
        """In place of its goals. A ship that is to undock first starts at the berth."""
        scenario = self.with_goals(*(validate(GoalEntry, task, "task") for task in (first, *later)))
        return scenario.starting_at(self.berth) if first == Task.UNDOCK else scenario

    def starting_at(self, berth: Array) -> "Scenario":
        """At rest, where that berth truly is."""
        start = self.true_berth(berth).copy()
        start[VELOCITY] = 0
        return replace(self, start=start).with_traffic()

    def with_traffic(self, *vessels: VesselEntry) -> "Scenario":
        """Beside those that it has. One with no name is numbered."""
        traffic = tuple(
            vessel.model_copy(update={"name": vessel.name or f"vessel {number}"})
            for number, vessel in enumerate(self.traffic + vessels, 1)
        )
        names = Counter(vessel.name for vessel in traffic)
        for vessel in traffic:
            if names[vessel.name] > 1:
                raise InputError(f"traffic: two vessels are called '{vessel.name}'")
            if not vessel.passage(np.zeros(1)).gaps(self.ship, self.start)[0] > 0:
                raise InputError(f"traffic: '{vessel.name}' touches the ship at the start")
        return replace(self, traffic=traffic)

    def with_faults(self, *faults: FaultEntry) -> "Scenario":
        """Beside those that it has."""
        for fault in self.faults + faults:
            fault.require_on(self.ship)
            if fault.channel in OPTIONAL and fault.channel not in self.fitted:
                raise InputError(f"faults: '{fault.name}' needs the {fault.channel} switched on")
        return replace(self, faults=self.faults + faults)

    def with_waves(self, height: float, period: float = 0.0, from_deg: float = 0.0) -> "Scenario":
        """Of that significant height (m) and peak period (s). A period of 0 is a wind sea's."""
        given = {"height": height, "period": period, "from_deg": from_deg}
        return replace(self, waves=validate(WavesEntry, given, "waves"))

    def with_wind(self, mean: Array, gust: float = 0.0, gust_time: float | None = None) -> "Scenario":
        """A copy in another wind, whose `mean` is m/s north and east, toward where it comes from.

        `gust` is the root mean square about that (m/s), correlated over `gust_time` seconds.
        Numbers that make no wind are left for `plan` and `simulate` to refuse, each in its own way.
        """
        try:
            mean, gust = np.asarray(mean, float), float(gust or 0)
        except (TypeError, ValueError) as error:
            raise InputError(f"wind: the mean and the gust must be numbers: {error}") from error
        if not gust:
            return replace(self, wind=SteadyWind(mean))
        gust_time = gust_time or GUST_TIME * self.ship.scale.time
        return replace(self, wind=GustyWind(mean, gust, gust_time, self.seed))


def load_scenario(name: str | Path) -> Scenario:
    """A built-in scenario, such as the paper's M1 or `ferry`, or a scenario file."""
    path = locate(name, "scenario")
    content = load_document(ScenarioFile, path)
    with blaming(path):
        return _build(content, path)


def _build(content: ScenarioFile, path: Path) -> Scenario:
    ship, harbour = load_ship(content.ship, path.parent), load_harbour(content.harbour, path.parent)
    start, berth, wind = content.start.state(), harbour.berth(content.berth), content.wind
    if content.world is None:
        harbour.require_afloat(ship, start, "start")
    harbour.require_afloat(ship, berth, f"berth {content.berth}")
    calm = Scenario(
        name=path.stem,
        ship=ship,
        harbour=harbour,
        berth_name=content.berth,
        berth=berth,
        start=start,
        wind=SteadyWind(np.zeros(2)),
        seed=content.seed,
        current=content.current.velocity(),
        waves=content.waves,
        simulation=_simulation(content, ship, path),
    ).with_faults(*content.faults)
    calm = calm.with_goals(*content.goals or [GoalEntry(task=content.task)]).with_traffic(*content.traffic)
    if world := content.world:
        with blaming("world"):
            file = locate(world.harbour or content.harbour, "harbour", path.parent)
            true = build_true_harbour(world, file, ship, world.berth or content.berth)
            calm = calm.with_true_harbour(true, world.berth)
    if wind.trace is None:
        return calm.with_wind(wind.mean(), wind.gust, wind.gust_time)
    trace, duration = resolve(wind.trace, path.parent), calm.simulation.spelled_out(ship.scale).time_limit
    return replace(calm, wind=load_recording(trace, wind.offset, wind.scale, duration))


def _simulation(content: ScenarioFile, ship: Ship, path: Path) -> SimulationSettings:
    """In real units. Version 1 gave `sight` in ship lengths, and all else that scales for a 3 m ship."""
    given, has_version = content.simulation, "version" in content.model_fields_set
    if has_version and content.version > 1:
        return given
    model = given.times(sight=MODEL_LENGTH) if "sight" in given.model_fields_set else given
    real = model.with_given_scaled(ship.scale.length)
    if not has_version and (changes := _changes(given, real)):
        logger.warning(
            "%s: with no `version` this is read as version 1, in which %s; "
            "add `version: 2` for real units, or `version: 1` to keep these",
            path,
            ", ".join(changes),
        )
    return real


def _changes(given: Schema, real: Schema, prefix: str = "") -> list[str]:
    changes = []
    for (name, before), (_, after) in zip(given, real, strict=True):
        if isinstance(before, Schema):
            changes += _changes(before, after, f"{name}.")
        elif before != after:
            changes.append(f"{prefix}{name} {before:g} means {after:.4g}")
    return changes


def is_same_pose(state: Array, other: Array) -> bool:
    return bool(np.abs(state_error(state, other)[POSE]).max() < SAME_BERTH)
