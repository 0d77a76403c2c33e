"""The closed loop in one process: the autopilot, and a simulated world."""

import logging
import time
from dataclasses import dataclass, field, replace
from pathlib import Path

from dock_planner.control.controller import Controller
from dock_planner.control.loop import Loop
from dock_planner.control.phases.berth_keeper import UNABLE
from dock_planner.control.replanning.replanner import Replanner
from dock_planner.control.settings import ControllerSettings, ReplannerSettings
from dock_planner.control.signals import TuningRecord
from dock_planner.planning.planner import Planner
from dock_planner.simulation.planners import planner_for
from dock_planner.simulation.run import Run, Signal
from dock_planner.simulation.scenario import Scenario
from dock_planner.simulation.sensors import SampleClock
from dock_planner.simulation.settings import SimulationSettings
from dock_planner.simulation.voyage import Voyage
from dock_planner.simulation.world import World
from dock_planner.tuning import Tuning

SEEN_RATE = 1.0  # Hz, at which a run records what the autopilot has seen

logger = logging.getLogger(__name__)


def simulate(
    scenario: Scenario,
    settings: SimulationSettings | None = None,
    planner: Planner | None = None,
    *,
    controller_settings: ControllerSettings | None = None,
    replanner_settings: ReplannerSettings | None = None,
) -> Run:
    """Sails to the last goal and holds for `hold_time`, or to the time limit. Giving up ends no run."""
    ship, harbour = scenario.believed_ship, scenario.harbour
    world = World(scenario, settings)
    scenario = replace(scenario, simulation=world.settings)
    planner = planner or planner_for(scenario)
    controller = Controller(ship, harbour, controller_settings)
    replanner = Replanner(ship, harbour, replanner_settings, controller.perception)
    if world.settings.hold_time:
        controller.hold(True)
        if not world.hold_time and scenario.goals()[-1].berth is not None:
            logger.warning("%s: %s", ship.name, UNABLE)
    solve_time = None if world.settings.measure_solves else scenario.solve_time
    loop, voyage = Loop(replanner, planner, controller, solve_time), Voyage(scenario.goals())
    signals: list[tuple[float, Signal]] = [
        (0.0, TuningRecord((chosen.tuning if chosen else Tuning()).parameter_file(ship, node)))
        for node, chosen in (("controller_node", controller_settings), ("planner_node", replanner_settings))
    ]

    began, goal, showing = time.perf_counter(), voyage.next_goal, SampleClock(SEEN_RATE)
    autopilot_time = 0.0
    while True:
        sensed = *world.sense(), *world.sightings(), world.scan(), world.detection()
        heard = [signal for signal in (goal, *sensed) if signal]
        if goal:
            world.on_goal(goal)
        autopilot_time -= time.process_time()
        for signal in heard:
            loop.hear(signal)
        _, _, command, status = answers = loop.step(world.time)
        autopilot_time += time.process_time()
        seen = controller.seen(world.time) if showing.is_due(world.time) else None
        signals += [(world.time, signal) for signal in (*heard, *answers, seen) if signal]
        goal = voyage.follow(status)
        if world.is_over(voyage.is_done):
            return Run(scenario, world.track(), signals, time.perf_counter() - began, autopilot_time)
        if command:
            world.on_command(command)
        world.step()


@dataclass(frozen=True)
class AutopilotSetup:
    """All that sets up the autopilot, in a form that can be sent to another process."""

    library: Path | None = None
    controller: ControllerSettings = field(default_factory=ControllerSettings)
    replanner: ReplannerSettings = field(default_factory=ReplannerSettings)

    def sail(self, scenario: Scenario) -> Run:
        planner = planner_for(scenario, self.library)
        return simulate(
            scenario, None, planner, controller_settings=self.controller, replanner_settings=self.replanner
        )
