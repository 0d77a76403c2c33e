"""Changes to a scenario, given or drawn at random. The same conditions and seed give the same run."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import shapely

from dock_planner.control.signals import Task
from dock_planner.harbour.harbour import load_harbour
from dock_planner.ship.capability import capability
from dock_planner.ship.ship_file import load_ship
from dock_planner.ship.state import POSITION, PSI, U, toward
from dock_planner.simulation.chance import Stream
from dock_planner.simulation.faults import FaultEntry, draw_fault
from dock_planner.simulation.fenders import THICKNESS, against_fenders
from dock_planner.simulation.random_traffic import draw_traffic
from dock_planner.simulation.scenario import CurrentEntry, Scenario, WindEntry
from dock_planner.simulation.settings import SimulationSettings
from dock_planner.simulation.waves import WavesEntry, draw_waves
from dock_planner.simulation.wind import GustyWind, RecordedWind
from dock_planner.simulation.wrong_map import with_wrong_map
from dock_planner.support.arrays import Array
from dock_planner.support.documents import validate
from dock_planner.support.errors import InputError, blaming

START_HEADING = math.radians(45)  # either side of the bearing to the berth
START_SPEED = 0.36  # m/s at most, for the paper's ship: about its cruise
START_ROOM = 0.7  # ship lengths of water all round a drawn start
STOPPING_ROOM = 1.5  # ship lengths ahead of it, at full START_SPEED, that have the same room
CANDIDATES = 2000

Polar = tuple[float, float]  # m/s, and degrees


@dataclass(frozen=True)
class Conditions:
    """None leaves the scenario as it is."""

    true_ship: str | None = None  # a name or a file; it sails, and the autopilot is not told
    true_harbour: str | None = None  # likewise
    wrong_map: Sequence[str] = ()  # kinds, each to be drawn
    wind: Polar | None = None  # from
    random_wind: float | None = None  # m/s at most, from anywhere
    gust: float | None = None  # m/s
    current: Polar | None = None  # towards
    random_current: float | None = None  # m/s at most, to anywhere
    waves: tuple[float, float, float] | None = None  # height, period and from_deg
    random_waves: float | None = None  # m high at most, from anywhere
    berths: Sequence[str] = ()  # to draw one from
    random_berth: bool = False  # from all that the ship fits
    random_start: tuple[float, float] | None = None  # m from the berth, least and most
    noise: float | None = None  # times the scenario's sensor noise
    settings: Mapping[str, object] = field(default_factory=dict)  # of SimulationSettings
    faults: Sequence[FaultEntry] = ()  # beside the scenario's own
    random_faults: Sequence[str] = ()  # kinds, channels or failures, to draw one more from
    tasks: Sequence[str] = ()  # in turn, in place of the scenario's goals
    from_berth: str | None = None  # at which to start
    against_fenders: bool = False
    random_traffic: Sequence[str] = ()  # kinds, each to be drawn beside the scenario's own

    def applied(self, scenario: Scenario, seed: int | None = None) -> Scenario:
        if seed is not None:
            scenario = scenario.with_seed(seed)
        if self.true_ship is not None:
            scenario = scenario.with_true_ship(load_ship(self.true_ship))
        if self.true_harbour is not None:
            with blaming("true harbour"):
                scenario = scenario.with_true_harbour(load_harbour(self.true_harbour))
        scenario = replace(self._with_wind(scenario), simulation=self._settings(scenario))
        scenario = self._with_berth(self._with_waves(self._with_current(scenario)))
        scenario = self._with_start(scenario.with_tasks(*self.tasks) if self.tasks else scenario)
        scenario = self._with_fenders(with_wrong_map(self.wrong_map, scenario))
        return self._with_faults(scenario.with_traffic(*draw_traffic(self.random_traffic, scenario)))

    def _with_start(self, scenario: Scenario) -> Scenario:
        """A ship that has nothing to do but to undock moves with its berth."""
        if self.random_start and self.from_berth:
            raise InputError("give either a berth to start from or a random start, not both")
        if self.random_start:
            return replace(scenario, start=draw_start(scenario, *self.random_start))
        if self.from_berth:
            return scenario.starting_at(scenario.with_berth(self.from_berth).berth)
        only_leaves = all(goal.task is Task.UNDOCK for goal in scenario.itinerary)
        is_moved = only_leaves and (self.berths or self.random_berth)
        return scenario.starting_at(scenario.berth) if is_moved else scenario

    def _with_fenders(self, scenario: Scenario) -> Scenario:
        if not self.against_fenders:
            return scenario
        ship, settings = scenario.ship, scenario.simulation
        thickness = settings.fenders or THICKNESS * ship.length
        start = against_fenders(ship, scenario.true_harbour, scenario.start, thickness)
        fendered = settings.overridden_by(SimulationSettings(fenders=thickness))
        return replace(scenario, start=start, simulation=fendered)

    def _with_faults(self, scenario: Scenario) -> Scenario:
        scenario = scenario.with_faults(*self.faults)
        if not self.random_faults:
            return scenario
        distance = math.dist(scenario.start[POSITION], scenario.berth[POSITION])
        chance = Stream.RANDOM_FAULT.of(scenario.seed)
        return scenario.with_faults(
            draw_fault(self.random_faults, scenario.ship, distance, chance, scenario.fitted)
        )

    def _with_berth(self, scenario: Scenario) -> Scenario:
        names, ship, harbour = self.berths, scenario.ship, scenario.harbour
        if self.random_berth:
            if names:
                raise InputError("give either berths or a random berth, not both")
            names = [name for name, fits in harbour.fits(ship).items() if fits]
            if not names:
                raise InputError(f"{harbour.name}: no berth leaves the ship {ship.tolerances.clearance:g} m")
        choices = [scenario.with_berth(name) for name in names] or [scenario]
        return choices[Stream.BERTH.of(scenario.seed).integers(len(choices))]

    def _with_current(self, scenario: Scenario) -> Scenario:
        polar = _given_or_drawn(self.current, self.random_current, Stream.CURRENT, scenario.seed)
        if polar is None:
            return scenario
        entry = validate(CurrentEntry, {"speed": polar[0], "towards_deg": polar[1]}, "current")
        return replace(scenario, current=entry.velocity())

    def _with_waves(self, scenario: Scenario) -> Scenario:
        if self.random_waves is None:
            return scenario.with_waves(*self.waves) if self.waves else scenario
        if self.waves:
            raise InputError("give either waves or random ones, not both")
        highest = validate(WavesEntry, {"height": self.random_waves}, "random waves").height
        return replace(scenario, waves=draw_waves(highest, scenario.seed))

    def _with_wind(self, scenario: Scenario) -> Scenario:
        old, polar = scenario.wind, _given_or_drawn(self.wind, self.random_wind, Stream.WIND, scenario.seed)
        if polar is None and self.gust is None:
            return scenario
        if polar is None and isinstance(old, RecordedWind):
            raise InputError(f"{scenario.name}: a recorded wind has its own gusts; give a mean wind as well")
        gust, gust_time = (old.gustiness, old.gust_time) if isinstance(old, GustyWind) else (0.0, None)
        speed, direction = polar or (0.0, 0.0)
        given = {"speed": speed, "from_deg": direction, "gust": gust if self.gust is None else self.gust}
        entry = validate(WindEntry, given, "wind")
        return scenario.with_wind(entry.mean() if polar else old.mean, entry.gust, gust_time)

    def _settings(self, scenario: Scenario) -> SimulationSettings:
        given, settings = validate(SimulationSettings, self.settings, "simulation"), scenario.simulation
        if "model_error" in self.settings and "errors" in settings.model_fields_set:  # or those would win
            settings = settings.overridden_by(given.errors_meant())
        settings = settings.overridden_by(given)
        if self.noise is None:
            return settings
        noise = {name: self.noise * size for name, size in settings.spelled_out(scenario.ship.scale).noise}
        return settings.overridden_by(validate(SimulationSettings, {"noise": noise}, "simulation"))


def _given_or_drawn(given: Polar | None, most: float | None, stream: Stream, seed: int) -> Polar | None:
    if most is None:
        return given
    if given:
        raise InputError(f"give either a {stream.name.lower()} or a random one, not both")
    chance = stream.of(seed)
    return most * chance.random(), chance.uniform(0, 360)


def draw_start(scenario: Scenario, nearest: float, farthest: float) -> Array:
    """A start in the berth's own basin that heads roughly for it, with room to turn and to stop."""
    if not 0 <= nearest <= farthest < math.inf:
        raise InputError(f"random start: {nearest:g} to {farthest:g} m is not a range of distances")
    ship, harbour, berth = scenario.ship, scenario.true_harbour, scenario.true_berth()
    basin = next(
        part for part in shapely.get_parts(harbour.water) if shapely.intersects_xy(part, *berth[POSITION])
    )
    chance = Stream.START.of(scenario.seed)
    others = [vessel.passage(np.zeros(1)) for vessel in scenario.traffic]
    for _ in range(CANDIDATES):
        distance = chance.uniform(nearest, farthest)
        bearing = chance.uniform(0, math.tau)
        pace = chance.random()
        start = np.zeros(6)
        start[POSITION] = berth[POSITION] - toward(bearing, distance)
        start[PSI] = bearing + chance.uniform(-START_HEADING, START_HEADING)
        start[U] = pace * START_SPEED * ship.scale.speed * capability(ship).tempo
        run_out = np.tile(start, (3, 1))
        run_out[:, POSITION] += toward(start[PSI], np.linspace(0, pace * STOPPING_ROOM * ship.length, 3))
        in_basin = shapely.contains_xy(basin, *start[POSITION])
        gaps = [harbour.clearance(ship, run_out), *(other.gaps(ship, run_out) for other in others)]
        if in_basin and np.min(gaps) >= START_ROOM * ship.length:
            return start
    raise InputError(
        f"{scenario.name}: no open water for a start {nearest:g} to {farthest:g} m from the berth"
    )
