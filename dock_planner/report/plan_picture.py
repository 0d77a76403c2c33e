"""A plan on the harbour's map, with its states and controls over time beside the warm start's."""

import math
import textwrap

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from dock_planner.planning.request import PlanResult
from dock_planner.planning.trajectory import Trajectory
from dock_planner.report import drawing
from dock_planner.ship.capability import capability
from dock_planner.simulation.scenario import Scenario
from dock_planner.support.arrays import Array

HULL_INTERVAL = 10.0  # s between outlines, for a 3 m model at its tempo
PANEL_HEIGHT = 1.6  # inches
DEGREES = math.degrees(1)
# For each of the states in turn, its label and its factor.
STATES = (
    ("north (m)", 1.0),
    ("surge (m/s)", 1.0),
    ("east (m)", 1.0),
    ("sway (m/s)", 1.0),
    ("heading (°)", DEGREES),
    ("yaw rate (°/s)", DEGREES),
)


def draw_plan(scenario: Scenario, result: PlanResult) -> Figure:
    """With no plan, the map alone, and the reason."""
    if result.trajectory is None:
        figure = drawing.new_figure(7, 7.5, textwrap.fill(f"{scenario.name}: {result.reason}", 70))
        _draw_map(figure.add_subplot(), scenario, None, None, "")
        return figure
    title = f"{scenario.name}: a verified plan of {result.trajectory.duration:.0f} s"
    return draw_manoeuvre(scenario, title, result.trajectory, result.warm_start, result.warm_start_name)


def draw_manoeuvre(
    scenario: Scenario, title: str, plan: Trajectory, warm_start: Trajectory | None = None, origin: str = ""
) -> Figure:
    actuators = scenario.ship.actuators
    columns = [*STATES, *((f"{each.name} ({each.unit.shown[0]})", each.unit.shown[1]) for each in actuators)]
    rows = math.ceil(len(columns) / 2)
    figure = drawing.new_figure(13, max(7, PANEL_HEIGHT * rows), title)
    halves = figure.add_gridspec(1, 2, width_ratios=(1, 1.35))
    _draw_map(figure.add_subplot(halves[0]), scenario, plan, warm_start, origin)
    grid = halves[1].subgridspec(rows, 2)
    panels = [figure.add_subplot(grid[divmod(column, 2)]) for column in range(len(columns))]
    for column, (axes, (label, factor)) in enumerate(zip(panels, columns, strict=True)):
        for manoeuvre, colour, style in ((warm_start, drawing.PLAN, "--"), (plan, drawing.SHIP, "-")):
            if manoeuvre is not None:
                values = np.hstack([manoeuvre.states, manoeuvre.controls])[:, column] * factor
                axes.plot(manoeuvre.times, values, style, color=colour, lw=1.3)
        axes.set_ylabel(label, parse_math=False)
        axes.ticklabel_format(useOffset=False)
        axes.tick_params(labelbottom=axes in panels[-2:])
        axes.grid(alpha=0.3)
    for axes in panels[-2:]:
        axes.set_xlabel("time (s)")
    for axes, actuator in zip(panels[len(STATES) :], actuators, strict=True):
        limit = actuator.planned * actuator.unit.shown[1]
        for side in () if actuator.all_round else (-1, 1):
            axes.axhline(side * limit, color=drawing.MUTED, lw=0.8, ls=":")
    return figure


def _draw_map(
    axes: Axes, scenario: Scenario, plan: Trajectory | None, warm_start: Trajectory | None, origin: str
) -> None:
    ship, shown, berth = scenario.ship, [scenario.start], scenario.goals()[0].berth
    drawing.draw_harbour(axes, scenario.harbour)
    if berth is not None:
        drawing.draw_berth(axes, ship, berth)
        shown.append(berth)
    shown += _draw_traffic(axes, scenario, plan)
    drawing.draw_wind(axes, scenario.wind.mean)
    drawing.draw_hulls(axes, ship, scenario.start, drawing.INK, "start")
    if warm_start is not None:
        drawing.draw_path(axes, warm_start.states, drawing.PLAN, f"warm start: {origin}", ls="--")
    if plan is not None:
        interval = max(1, round(HULL_INTERVAL * ship.scale.time / capability(ship).tempo))
        moments = np.append(np.arange(interval, plan.duration, interval), plan.duration)
        drawing.draw_path(axes, plan.states, drawing.SHIP, f"track, with the hull every {interval:.0f} s")
        drawing.draw_hulls(axes, ship, plan.states_at(moments))
        shown.append(plan.states)
    drawing.zoom_to(axes, np.vstack(shown), 1.5 * ship.length)
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.08), ncols=2, fontsize="small", frameon=False)


def _draw_traffic(axes: Axes, scenario: Scenario, plan: Trajectory | None) -> list[Array]:
    """Each vessel when it is nearest; with no plan, at the start. Returns states worth showing."""
    times, states = (plan.times, plan.states) if plan else (np.zeros(1), scenario.start[None])
    label = "traffic, when nearest" if plan else "traffic"
    passages = [each.passage(times) for each in scenario.traffic]
    return drawing.draw_traffic(axes, scenario.ship, states, passages, label)
