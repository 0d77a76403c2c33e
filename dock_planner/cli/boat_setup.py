"""The autopilot of a simulation, set up from a boat's parameter file."""

from dataclasses import dataclass

from dock_planner.ros.settings import ControllerParameters, PlannerParameters
from dock_planner.simulation.loop import AutopilotSetup
from dock_planner.simulation.run import Run
from dock_planner.simulation.scenario import Scenario


@dataclass(frozen=True, kw_only=True)
class BoatSetup(AutopilotSetup):
    """The file's `hardware` is in real units, which mean something only with each scenario's ship."""

    pilot: ControllerParameters
    navigator: PlannerParameters

    def sail(self, scenario: Scenario) -> Run:
        return super().sail(scenario)
