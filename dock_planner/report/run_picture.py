"""One closed-loop run: the track against its plans, the landing close up, and what happened when."""

import textwrap

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from dock_planner.planning.request import PlanStatus
from dock_planner.report import drawing
from dock_planner.ship.state import PROPELLER, RUDDER, U, V, wind_polar
from dock_planner.simulation.run import Run
from dock_planner.simulation.summary import summarise

HULL_STRIDE = 150  # steps between outlines


def run_figure(run: Run) -> Figure:
    title = textwrap.fill(f"{run.scenario.name}: {summarise(run)}", 130)
    figure = drawing.new_figure(13, 7.5, title)
    charts = ("speed", "rudder", "propeller", "wind", "clearance")
    layout: list = [["map" if row < 3 else "berth", name] for row, name in enumerate(charts)]
    axes = figure.subplot_mosaic(layout)
    _draw_maps(axes["map"], axes["berth"], run)
    _draw_charts({name: axes[name] for name in charts}, run)
    return figure


def _draw_maps(whole: Axes, close: Axes, run: Run) -> None:
    scenario, ship, states = run.scenario, run.scenario.ship, run.track.states
    for axes in (whole, close):
        drawing.draw_harbour(axes, scenario.harbour)
        drawing.draw_berth(axes, ship, scenario.berth)
        for index, reference in enumerate(run.references):
            drawing.draw_path(
                axes, reference.trajectory.states, drawing.PLAN, None if index else "plans", lw=2
            )
        drawing.draw_path(axes, states, label="track")
        drawing.draw_hulls(axes, ship, states[::-HULL_STRIDE])
        if run.contact_time is not None:
            drawing.draw_hulls(axes, ship, states[run.clearances.argmin()], drawing.BAD, "first contact")
    drawing.draw_wind(whole, run.track.wind.mean(axis=0))
    drawing.zoom_to(whole, np.vstack([states, scenario.berth]), ship.length)
    drawing.zoom_to(close, scenario.berth[None], 0.8 * ship.length)
    whole.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=4, fontsize="small", frameon=False)


def _draw_charts(axes: dict[str, Axes], run: Run) -> None:
    track = run.track
    curves = {
        "speed": ("speed (m/s)", track.states[:, U]),
        "rudder": ("rudder (deg)", np.degrees(track.controls[:, RUDDER])),
        "propeller": ("propeller (rps)", track.controls[:, PROPELLER]),
        "wind": ("true wind (m/s)", wind_polar(track.wind)[0].round(9)),
        "clearance": ("clearance (m)", run.clearances),
    }
    for name, (label, values) in curves.items():
        axes[name].plot(track.times, values, color=drawing.SHIP, lw=0.9)
        axes[name].set(ylabel=label, xlim=(0, max(track.times[-1], 1)))
        axes[name].tick_params(labelbottom=name == "clearance")
        axes[name].grid(alpha=0.3)
    for name in ("wind", "clearance"):
        axes[name].set_ylim(0, 1.1 * curves[name][1].max() or 1)
    axes["clearance"].set_xlabel("time (s)")

    top = axes["speed"]
    top.lines[0].set_label("surge")
    top.plot(track.times, track.states[:, V], color=drawing.MUTED, lw=0.9, label="sway")
    for found, colour, label in ((True, drawing.PLAN, "new plan"), (False, drawing.BAD, "no plan")):
        times = [each.time for each in run.decisions if (each.status is PlanStatus.FEASIBLE) is found]
        if times:
            top.vlines(
                times, 0, 1, colour, lw=0.8, label=label, transform=top.get_xaxis_transform(), zorder=1
            )
    top.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=4, fontsize="small", frameon=False)
