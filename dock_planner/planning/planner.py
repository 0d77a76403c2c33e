"""The planner: a request goes in, and a verified plan or the reason why there is none comes out."""

import math
import time
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from itertools import islice
from pathlib import Path

import numpy as np
import shapely

from dock_planner.harbour.contact import contact
from dock_planner.harbour.harbour import Harbour
from dock_planner.planning import choice, departure
from dock_planner.planning.giving_way import given_way
from dock_planner.planning.model import model_of
from dock_planner.planning.refusals import explain_failure, in_the_way, is_strong, malformed, pins, refusal
from dock_planner.planning.request import PlanRequest, PlanResult, PlanStatus
from dock_planner.planning.site import Site
from dock_planner.planning.situation import Situation
from dock_planner.planning.solving.collocation import Method
from dock_planner.planning.solving.preset import Preset
from dock_planner.planning.solving.refiner import Attempt, Budget, Refiner, WarmStart
from dock_planner.planning.trajectory import Trajectory
from dock_planner.planning.verifier import SAMPLE_STEP, OpenWater
from dock_planner.planning.warm_starts.library import BUILT_IN, Library, load_library
from dock_planner.planning.warm_starts.order import warm_starts
from dock_planner.ship.capability import capability
from dock_planner.ship.particulars import Ship
from dock_planner.ship.state import POSITION
from dock_planner.support.arrays import Array
from dock_planner.support.errors import InputError
from dock_planner.support.processes import release_freed_memory

DEADLINE = 8.0  # s
# Iterations of the solver after which no further attempt begins. A strong wind defeats all attempts alike.
ITERATIONS, IN_STRONG_WIND, BEYOND_LIBRARY = 700, 300, 100
LEAVING, PINNED = 400, 100  # the same for a departure; and in a strong wind onto the shore
SITES = 3  # berths whose geometry is kept; the routes to one can take 10 MB
USUAL_DURATION = 250.0  # s; solvers for longer manoeuvres are put together when they are first needed


class Planner:
    """Plans for one ship in one harbour, to any berth in it, or away from one.

    Making one compiles or loads the solvers.
    `library` is a warm-start library built for this ship and harbour. Without it, and with `built_in`,
    one that comes with the package is used if it suits.
    `deadline` is checked between solves, each of which has a bounded number of iterations.
    """

    def __init__(
        self,
        ship: Ship,
        harbour: Harbour,
        library: Path | None = None,
        deadline: float = DEADLINE,
        *,
        built_in: bool = True,
    ) -> None:
        self.ship, self.harbour, self.deadline = ship, harbour, deadline
        self._sites: dict[bytes, tuple[Site, Library | None]] = {}
        if library:
            self._libraries = [load_library(Path(library))]
            self._require_suitable(Path(library))
        else:
            self._libraries = _built_in_libraries() if built_in else []
        for berth in islice(harbour.berths.values(), SITES):
            self._site(berth)
        if harbour.fenders:
            contact(ship)  # so that no solve waits for the compiler
        self._refiner = Refiner(model_of(ship, capability(ship).tempo), Method())
        self._refiner.collocation.prepare(USUAL_DURATION, Preset.CORRECT)

    def plan(self, request: PlanRequest) -> PlanResult:
        """The same request gets the same plan, unless the deadline strikes."""
        began = time.perf_counter()
        result = malformed(request, len(self.ship.actuators)) or self._search(request, began + self.deadline)
        return replace(result, solve_time=time.perf_counter() - began)

    def tidy(self) -> None:
        """For a process that lives long, while it waits: frees the solvers' memory, and readies them all."""
        self._refiner.collocation.release()
        for preset in Preset:
            self._refiner.collocation.prepare(USUAL_DURATION, preset)
        release_freed_memory()

    def _search(self, request: PlanRequest, until: float) -> PlanResult:
        if request.berth is None:
            harbour = self.harbour.without_boats(request.gone)
            site, library = Site(self.ship, harbour, np.asarray(request.start, float), leaves=True), None
        else:
            site, library = self._site(np.asarray(request.berth, float), request.gone)
            if request.in_legs and (leg := self._leg(site, request)):
                return self._on_the_way(self._search_at(leg, None, request, until))
        return self._search_at(site, library, request, until)

    def _leg(self, home: Site, request: PlanRequest) -> Site | None:
        """One that is as small as a leg needs, so that no solve takes longer for a larger harbour."""
        situation, has_room = home.situation(request), home.berth_gap >= home.ship.tolerances.clearance
        moored = [*home.surroundings(situation).only(moving=False).outlines()] if situation.boats else []
        if not has_room or not (leg := home.passage.leg(situation.start, moored)):
            return None
        water = shapely.transform(leg[1], home.frame.points_out)
        return Site(self.ship, Harbour(self.harbour.name, water, {}), home.frame.states_out(leg[0]))

    def _on_the_way(self, result: PlanResult) -> PlanResult:
        """Another leg may do where this one fails, so no failure is hopeless."""
        if result.status in (PlanStatus.BERTH_BLOCKED, PlanStatus.NO_ROUTE):
            return PlanResult(PlanStatus.NOT_FOUND, "No plan was found for the next leg of the way.")
        return replace(result, is_leg=True)

    def _search_at(
        self, site: Site, library: Library | None, request: PlanRequest, until: float
    ) -> PlanResult:
        situation = site.situation(request)
        if stay := self._stay(site, situation):
            return PlanResult(PlanStatus.FEASIBLE, trajectory=_deliver(stay, site, request))
        if refused := refusal(site, situation):
            return refused

        budget = Budget(_iterations(site, library, situation.wind), until)
        failures: list[Attempt] = []
        starts = self._warm_starts(site, library, situation, request.current_plan)
        found: list[tuple[WarmStart, Trajectory]] = []
        for warm_start, attempt in self._refiner.attempts(starts, site, situation, budget):
            if attempt.plan is None:
                failures.append(attempt)
                continue
            found.append((warm_start, attempt.plan))
            if choice.are_enough(site, situation, [plan for _, plan in found]):
                break
        if found:
            if len(found) > 1:
                found.sort(key=lambda each: choice.cost(site, situation, each[1]))
            (warm_start, best), attempts = found[0], len(failures) + len(found)
            plan = given_way(self._refiner, site, situation, best, budget)
            if isinstance(plan, str):
                return in_the_way(plan, attempts)
            return PlanResult(
                PlanStatus.FEASIBLE,
                trajectory=_deliver(plan, site, request),
                warm_start=site.trajectory_out(warm_start.guess, request.start),
                warm_start_name=warm_start.name,
                attempts=attempts,
            )
        if budget.late:
            reason = f"No plan was found within the deadline of {self.deadline:g} s."
            return PlanResult(PlanStatus.TIMEOUT, reason, attempts=len(failures))
        return explain_failure(site, situation, [attempt.fault for attempt in failures if attempt.fault])

    def _stay(self, site: Site, situation: Situation) -> Trajectory | None:
        """The plan for a vessel that is where it should be."""
        if not site.leaves and math.dist(situation.start[POSITION], site.berth[POSITION]) > site.ship.length:
            return None
        held = np.tile(situation.start, (2, 1)), np.tile(situation.standing(site.ship), (2, 1))
        stay = situation.trajectory(site.ship, np.array([0, SAMPLE_STEP]), *held)
        end = OpenWater(departure.ROOMS[0] * site.ship.length) if site.leaves else site.berth
        fault = self._refiner.verifier.fault(stay, site.surroundings(situation), situation.start, end)
        return None if fault else stay

    def _warm_starts(
        self, site: Site, library: Library | None, situation: Situation, given: Trajectory | None
    ) -> Iterator[WarmStart]:
        collocation = self._refiner.collocation
        if site.leaves:
            return departure.warm_starts(site, collocation.dynamics, situation)
        in_force = given.into(site.frame) if given and given.actuators == site.ship.actuators.names else None
        return warm_starts(site, collocation, library, situation, in_force)

    def _site(self, berth: Array, gone: tuple[int, ...] = ()) -> tuple[Site, Library | None]:
        key = np.append(berth, gone).tobytes()
        if key not in self._sites:
            site = Site(self.ship, self.harbour.without_boats(gone), berth)
            library = next((each.at_tempo_of(site) for each in self._libraries if each.suits(site)), None)
            if library is not None:
                library.prepare()
            if len(self._sites) >= SITES:
                del self._sites[next(iter(self._sites))]
            self._sites[key] = site, library
        self._sites[key] = self._sites.pop(key)  # the most recently used comes last
        return self._sites[key]

    def _require_suitable(self, path: Path) -> None:
        (library,) = self._libraries
        label, advice = library.label, "make one with `dock-planner library build`"
        if not library.suits_ship(self.ship):
            raise InputError(f"{path}: built for another ship ({label.ship}, as it was then); {advice}")
        berths = [*self.harbour.berths.values(), label.berth.state()]
        if all(self._site(berth)[1] is None for berth in berths):
            raise InputError(f"{path}: built for another harbour ({label.harbour}, as it was then); {advice}")


@lru_cache(maxsize=1)
def _built_in_libraries() -> list[Library]:
    return [load_library(path) for path in sorted(BUILT_IN.glob("*.npz"))]


def _iterations(site: Site, library: Library | None, wind: Array) -> int:
    if site.leaves:
        return PINNED if is_strong(site, wind) and pins(site, wind) else LEAVING
    if not is_strong(site, wind):
        return ITERATIONS
    return IN_STRONG_WIND if library is None or library.knows_wind(wind) else BEYOND_LIBRARY


def _deliver(local: Trajectory, site: Site, request: PlanRequest) -> Trajectory:
    """In the harbour's axes, with a larger ship's longer steps divided until none is over SAMPLE_STEP."""
    plan = site.trajectory_out(local, request.start)
    parts = math.ceil(site.frame.scale.time - 1e-9)
    if parts <= 1:
        return plan
    steps = np.arange(len(plan.times))
    return plan.sampled(np.interp(np.arange(parts * steps[-1] + 1) / parts, steps, plan.times))
