"""The functions that the package exports; docs/api.md describes them."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from matplotlib.figure import Figure

from dock_planner.control.autopilot import Autopilot as Autopilot
from dock_planner.control.settings import AutopilotSettings
from dock_planner.planning.planner import DEADLINE
from dock_planner.planning.refusals import malformed
from dock_planner.planning.request import PlanRequest, PlanResult
from dock_planner.planning.trajectory import Trajectory as Trajectory
from dock_planner.report.drawing import save_figure
from dock_planner.report.plan_picture import draw_plan
from dock_planner.report.run_picture import run_figure
from dock_planner.simulation.conditions import Conditions
from dock_planner.simulation.loop import AutopilotSetup
from dock_planner.simulation.planners import planner_for
from dock_planner.simulation.run import Run
from dock_planner.simulation.scenario import Scenario
from dock_planner.simulation.scenario import load_scenario as load_scenario
from dock_planner.support.documents import validate
from dock_planner.support.errors import InputError as InputError
from dock_planner.support.files import claim_outputs
from dock_planner.tuning import Tuning as Tuning

TuningLike = Tuning | Mapping[str, Mapping[str, float]] | None


def plan(
    scenario: Scenario,
    *,
    library: str | Path | None = None,
    deadline: float = DEADLINE,
    tuning: TuningLike = None,
) -> PlanResult:
    """A verified plan for the scenario's first goal in the mean wind, or the reason why there is none.

    No new attempt begins after `deadline` wall seconds.
    """
    _require_scenario(scenario)
    request = replace(scenario.request(), tuning=validate(Tuning, tuning or {}, "tuning").planner)
    return planner_for(scenario, Path(library) if library else None, deadline).plan(request)


def simulate(
    scenario: Scenario,
    *,
    seed: int | None = None,
    library: str | Path | None = None,
    tuning: TuningLike = None,
    **settings: object,
) -> Run:
    """Sails in closed loop. `settings` take the place of those under the scenario's `simulation` key."""
    _require_sailable(scenario)
    tuned = validate(AutopilotSettings, {"tuning": tuning or {}}, "settings")
    autopilot = AutopilotSetup(Path(library) if library else None, tuned, tuned)
    return autopilot.sail(Conditions(settings=settings).applied(scenario, seed))


def _require_scenario(scenario: object) -> None:
    if not isinstance(scenario, Scenario):
        raise InputError(f"{scenario!r:.60} is no Scenario; `load_scenario` makes one from a name or a file")


def _require_sailable(scenario: Scenario) -> None:
    """One that was varied in Python has not been through the checks of a file."""
    _require_scenario(scenario)
    wind = scenario.wind
    request = PlanRequest(scenario.start, scenario.berth, wind.mean, wind.gustiness, current=scenario.current)
    if refusal := malformed(request, len(scenario.ship.actuators)):
        raise InputError(f"{scenario.name}: {refusal.reason}")
    scenario.true_harbour.require_afloat(scenario.ship, scenario.start, f"{scenario.name}: start")


def plot(scenario: Scenario, result: PlanResult | Run, path: str | Path | None = None) -> Figure:
    """A picture of a plan or a run, which is saved if a .png, .svg or .pdf `path` is given."""
    _require_scenario(scenario)
    claim_outputs(None if path is None else Path(path))
    figure = run_figure(result) if isinstance(result, Run) else draw_plan(scenario, result)
    if path is not None:
        save_figure(figure, Path(path))
    return figure
