"""What the phases of one goal share."""

import math
from dataclasses import replace

from dock_planner.control.calibration.calibration import ROUGHNESS, Calibration
from dock_planner.control.estimation.estimate import CONFIDENCE, Estimate
from dock_planner.control.monitors.excitation import PROOF
from dock_planner.control.monitors.lines import is_unmoored
from dock_planner.control.mpc.path_following import PathFollowing
from dock_planner.control.phases.berth_keeper import BerthKeeper
from dock_planner.control.phases.loiter import Loiter
from dock_planner.control.safety.risk import Risk
from dock_planner.control.safety.weather_limit import WeatherLimit
from dock_planner.control.settings import ControllerSettings
from dock_planner.control.signals import Decision, Outcome, Task
from dock_planner.control.world import World
from dock_planner.planning.routes.passage import FAR
from dock_planner.ship.state import POSITION, U, V

OPEN_WATER = 1.05  # lengths from the shore, at which the vessel has left its berth
REST_SPEED = 0.13  # m/s; and no more by Froude's law
REACH = 18.0  # m from the berth, beyond which no horizon reaches its fenders; they cost time
INFLATION = 0.25  # by which gusts and the ship file's errors are taken to be larger, for each near miss
LONGEST_TICK = 10.0  # s; more at once is a jump of the clock, and no time spent waiting


class Mission:
    def __init__(
        self, task: Task, settings: ControllerSettings, keeper: BerthKeeper, risk: Risk, is_armed: bool
    ) -> None:
        self.task, self.settings, self.keeper, self.risk = task, settings, keeper, risk
        self.strategy = strategy = keeper.strategy
        self.vessel, self.loiter = strategy.vessel, Loiter(strategy, risk)
        self.weather = WeatherLimit(self.vessel, risk, strategy.design_wind)
        self.calibration = Calibration(strategy) if task is Task.CALIBRATE else None
        self.is_armed = is_armed  # one that is not may be moored, and is driven only along a plan
        self.is_leaving = task is Task.UNDOCK  # or bound for a berth by way of a departure from another
        self.outcome, self.tries = Outcome.PENDING, 0
        self.time, self._waited = math.inf, 0.0  # the first is infinite until the first tick
        self.driven = 0.0  # s for which it has been armed
        self.path: PathFollowing | None = None  # the plan in hand
        self.refusal: Decision | None = None  # the planner's last answer, if it was "no plan"
        self._near_misses: set[int] = set()  # the tries that had one
        self.inhibit = ""  # why the odometry or the weather forbids any try

    @property
    def is_impatient(self) -> bool:
        return self._waited > self.settings.patience * self.vessel.tempo

    @property
    def is_holding(self) -> bool:
        """At its berth; or at the last, until this goal sets out."""
        return self.keeper.is_holding and not self.is_armed

    def tick(self, now: float, waits: bool) -> None:
        elapsed = min(max(now - self.time, 0), LONGEST_TICK)
        self._waited += elapsed * waits
        self.driven += elapsed * self.is_armed
        self.time = now

    def time_to_prove(self, estimate: Estimate) -> float:
        """s of doublets that the compass still needs. Other hulls show a crab on any approach."""
        is_owed = self.vessel.is_isotropic and self.task is Task.DOCK and not estimate.is_compass_proven
        return max(PROOF - self.driven, 0.0) * is_owed

    def view(self, estimate: Estimate, world: World) -> tuple[Estimate, World]:
        """Boats beside the berth or the start must be passed closely; a guessed file is doubted more.

        So is any, after a near miss.
        """
        if world.goal is not None:
            world = world.with_room_at(world.berth)
            if world.surroundings.fenders and _distance(estimate, world) > REACH:
                world = replace(world, surroundings=world.surroundings.bare)
        if self.is_leaving or not self.is_armed:
            world = world.with_room_at(estimate.state, least=0.0)
        if self.is_leaving or not self.is_armed or world.goal is None:
            world = world.with_fenders_at(estimate.state, world.ship.length)
        if self.calibration:
            estimate = replace(estimate, parameter_deviation=ROUGHNESS * estimate.parameter_deviation)
        if wariness := INFLATION * len(self._near_misses - {self.tries} if self.path else self._near_misses):
            estimate = estimate.inflated(1 + wariness)
        return estimate, world

    def review(self, estimate: Estimate, world: World, with_weather: bool = True) -> None:
        """The arming, and what inhibits a try. Unless `with_weather`, the verdict on that stands as it is."""
        # A held vessel moves in gusts; and getting one to where it could calibrate would rest on the guess.
        if not (self.is_armed or self.keeper.is_holding or self.calibration):
            self.is_armed = is_unmoored(estimate, world)
        if self.tries and not self.is_leaving and self._is_near_miss(estimate, world):
            self._near_misses.add(self.tries)
        if world.goal is not None and _distance(estimate, world) >= FAR:  # it may come nearer in any weather
            self.weather.objection = ""
        elif world.goal is not None and with_weather:
            self.weather.review(estimate, world)
        self.inhibit = estimate.fault.detail if estimate.fault else self.weather.objection

    def _is_near_miss(self, estimate: Estimate, world: World) -> bool:
        """Nearer to bare shore than any plan comes."""
        is_near = world.clearance(estimate.state) < world.ship.tolerances.clearance
        return is_near and not world.surroundings.harbour.is_fendered(world.ship, estimate.state)

    def drop_path(self) -> None:
        if self.path and self.is_armed:
            self.loiter.commit_to_abort(self.time)
        self.path = None

    def has_left(self, estimate: Estimate, world: World) -> bool:
        """Surely in open water and in no boat's way; and at rest, unless it is bound for another berth."""
        if not self.is_leaving or estimate.fault:
            return False
        state, error = estimate.state, CONFIDENCE * estimate.deviation
        speed = math.hypot(state[U], state[V]) + error[[U, V]].max()
        return (
            (self.task is not Task.UNDOCK or speed <= REST_SPEED / max(self.vessel.tempo, 1))
            and world.clearance(state) - error[POSITION].max() >= OPEN_WATER * world.ship.length
            and not world.surroundings.bound_through(world.ship, state)
        )


def _distance(estimate: Estimate, world: World) -> float:
    return math.dist(estimate.state[POSITION], world.berth[POSITION])
