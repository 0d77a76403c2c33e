"""The closed loop in one process: world, navigator and pilot, wired as the nodes' topics wire them."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from dock_planner.control.navigator import Navigator
from dock_planner.control.pilot import Pilot
from dock_planner.control.settings import NavigatorSettings, PilotSettings
from dock_planner.control.signals import (
    Command,
    Decision,
    Goal,
    Odometry,
    Phase,
    PilotStatus,
    Reference,
    WindReading,
)
from dock_planner.planning.planner import Planner
from dock_planner.planning.request import PlanResult
from dock_planner.simulation.planners import planner_for
from dock_planner.simulation.run import Run, Signal
from dock_planner.simulation.scenario import Scenario
from dock_planner.simulation.settings import SimulationSettings
from dock_planner.simulation.world import World

TICK = 1e-6  # s; times closer than this are the same moment


def simulate(
    scenario: Scenario,
    settings: SimulationSettings | None = None,
    planner: Planner | None = None,
    *,
    pilot_settings: PilotSettings | None = None,
    navigator_settings: NavigatorSettings | None = None,
) -> Run:
    """Sails until the pilot declares the ship docked, or the time limit. Giving up does not end a run."""
    ship, harbour = scenario.ship, scenario.harbour
    world = World(scenario, settings)
    scenario = replace(scenario, simulation=world.settings)
    planner = planner or planner_for(scenario)
    pilot = Pilot(ship, harbour, pilot_settings or PilotSettings())
    navigator = Navigator(ship, harbour, navigator_settings or NavigatorSettings())
    topics, solver = _Topics(world, navigator, pilot), _Solver(world, navigator, planner, ship.scale.time)

    began = time.perf_counter()
    topics.publish(Goal(1, scenario.berth))
    while True:
        topics.publish(*world.sense())
        topics.publish(*solver.step())
        topics.publish(pilot.step(world.time))
        status = pilot.status(world.time)
        topics.publish(status)
        if status.phase is Phase.DOCKED or world.is_out_of_time:
            return Run(scenario, world.track(), topics.signals, time.perf_counter() - began)
        world.step()


@dataclass(frozen=True)
class Autopilot:
    """All that sets up the autopilot, in a form that can be sent to another process."""

    library: Path | None = None
    pilot: PilotSettings = field(default_factory=PilotSettings)
    navigator: NavigatorSettings = field(default_factory=NavigatorSettings)

    def sail(self, scenario: Scenario) -> Run:
        planner = planner_for(scenario, self.library)
        return simulate(scenario, None, planner, pilot_settings=self.pilot, navigator_settings=self.navigator)


class _Topics:
    """Hands each signal to its subscribers, and keeps it."""

    def __init__(self, world: World, navigator: Navigator, pilot: Pilot) -> None:
        self.signals: list[tuple[float, Signal]] = []
        self._world = world
        self._subscribers: dict[type, tuple[Callable[[Any], None], ...]] = {
            Goal: (navigator.on_goal, pilot.on_goal),
            Odometry: (navigator.on_odometry, pilot.on_odometry),
            WindReading: (navigator.on_wind, pilot.on_wind),
            Reference: (pilot.on_reference,),
            Decision: (pilot.on_decision,),
            Command: (navigator.on_command, world.on_command),
            PilotStatus: (navigator.on_status,),
        }

    def publish(self, *signals: Signal | None) -> None:
        for signal in filter(None, signals):
            self.signals.append((self._world.time, signal))
            for subscriber in self._subscribers[type(signal)]:
                subscriber(signal)


class _Solver:
    """Solves when the navigator asks, and holds the result back while the solve's time passes."""

    def __init__(self, world: World, navigator: Navigator, planner: Planner, time_scale: float) -> None:
        self._world, self._navigator, self._planner = world, navigator, planner
        self._solve_time = world.settings.solve_time * time_scale
        self._result: PlanResult | None = None
        self._next_poll = self._ready = 0.0

    def step(self) -> tuple[Reference | None, Decision | None]:
        now = self._world.time
        if now + TICK >= self._next_poll:
            self._next_poll += self._navigator.period
            if request := self._navigator.poll(now):
                self._result = result = self._planner.plan(request)
                measured = self._world.settings.measure_solves
                self._ready = now + (result.solve_time if measured else self._solve_time)
        if self._result is None or now + TICK < self._ready:
            return None, None
        decision, reference = self._navigator.finish(self._result)
        self._result = None
        return reference, decision
