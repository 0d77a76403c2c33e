"""One closed-loop run: the track against its plans, the landing close up, and what happened when."""

import textwrap
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from dock_planner.planning.request import PlanStatus
from dock_planner.report import drawing
from dock_planner.report.observed import observed_along
from dock_planner.report.shown import label_of, values_of
from dock_planner.ship.actuators import Actuator
from dock_planner.ship.state import POSITION, U, V, wind_polar
from dock_planner.simulation.run import Run
from dock_planner.simulation.summary import summarise
from dock_planner.support.arrays import Array

HULL_SPACING = 1.0  # lengths along the track between outlines


def run_figure(run: Run) -> Figure:
    title = textwrap.fill(f"{run.scenario.name}: {summarise(run)}", 130)
    charts = len(run.scenario.ship.actuators) + 3
    figure = drawing.new_figure(13, max(7.5, 1.15 * charts), title)
    halves = figure.add_gridspec(1, 2)
    maps, rows = halves[0].subgridspec(2, 1, height_ratios=[3, 2]), halves[1].subgridspec(charts, 1)
    _draw_maps(figure.add_subplot(maps[0]), figure.add_subplot(maps[1]), run)
    _draw_charts([figure.add_subplot(rows[row]) for row in range(charts)], run)
    return figure


def _draw_maps(whole: Axes, close: Axes, run: Run) -> None:
    scenario, ship, states = run.scenario, run.scenario.ship, run.track.states
    observed = observed_along(run.log, run.scans, run.seen)
    for axes in (whole, close):
        drawing.draw_world(axes, scenario)
        drawing.draw_observed(axes, observed, states, run.track.times)
        drawing.draw_berth(axes, ship, run.berth)
        for index, each in enumerate(run.references):
            drawing.draw_path(axes, each.trajectory.states, drawing.PLAN, None if index else "plans", lw=2)
        drawing.draw_path(axes, states, label="track")
        drawing.draw_hulls(axes, ship, _spaced(states, HULL_SPACING * ship.length))
        near = drawing.draw_traffic(axes, ship, states, run.traffic)
        if run.contact:
            drawing.draw_hulls(axes, ship, states[run.contact[0]], drawing.BAD, "first contact")
    drawing.draw_wind(whole, run.track.wind.mean(axis=0))
    drawing.zoom_to(whole, np.vstack([states, run.berth, *near]), ship.length)
    drawing.zoom_to(close, run.berth[None], 0.8 * ship.length)
    whole.legend(
        loc="lower right", bbox_to_anchor=(1, 1), ncols=6, fontsize="small", frameon=False, markerscale=3
    )


def _spaced(states: Array, spacing: float) -> Array:
    """The first and the last, and one for each `spacing` sailed before the end."""
    legs = np.linalg.norm(np.diff(states[::-1, POSITION], axis=0, prepend=states[-1:, POSITION]), axis=1)
    _, rows = np.unique(np.cumsum(legs) // spacing, return_index=True)
    return states[::-1][[*rows, -1]]


def _draw_charts(charts: Sequence[Axes], run: Run) -> None:
    track, (top, *middle, wind, clearance) = run.track, charts
    for place, (axes, actuator) in enumerate(zip(middle, run.scenario.ship.actuators, strict=True)):
        if track.orders is not None:
            _draw_actuator(axes, actuator, track.times, track.orders[:, place], drawing.MUTED, "order")
        _draw_actuator(axes, actuator, track.times, track.controls[:, place], drawing.SHIP, "actual")
    middle[0].legend(loc="lower right", bbox_to_anchor=(1, 0.95), ncols=2, fontsize="small", frameon=False)
    for axes, label, values in (
        (wind, "true wind (m/s)", wind_polar(track.wind)[0].round(9)),
        (clearance, "clearance (m)", run.clearances),
    ):
        axes.plot(track.times, values, color=drawing.SHIP, lw=0.9)
        axes.set(ylabel=label, ylim=(0, 1.1 * values.max() or 1))
    if run.passing:
        gaps = np.min([*run.passing.values()], axis=0)
        clearance.plot(track.times, gaps, color=drawing.TRAFFIC, lw=0.9, label="to traffic")
        clearance.set_ylim(top=max(clearance.get_ylim()[1], 1.5 * gaps.min()))
        clearance.legend(loc="upper right", fontsize="small", frameon=False)
    clearance.set_xlabel("time (s)")
    top.set_ylabel("speed (m/s)")
    for axes in charts:
        axes.grid(alpha=0.3)
        axes.set_xlim(0, max(track.times[-1], 1))
        axes.tick_params(labelbottom=axes is clearance)
        axes.set_ylabel(textwrap.fill(axes.get_ylabel(), 13))

    top.plot(track.times, track.states[:, U], color=drawing.SHIP, lw=0.9, label="surge")
    top.plot(track.times, track.states[:, V], color=drawing.MUTED, lw=0.9, label="sway")
    full_height = top.get_xaxis_transform()
    for found, colour, label in ((True, drawing.PLAN, "new plan"), (False, drawing.BAD, "no plan")):
        if times := [each.time for each in run.decisions if (each.status is PlanStatus.FEASIBLE) is found]:
            top.vlines(times, 0, 1, colour, lw=0.8, label=label, transform=full_height, zorder=1)
    _draw_faults(charts, run)
    top.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=4, fontsize="small", frameon=False)


def _draw_faults(charts: Sequence[Axes], run: Run) -> None:
    """Shaded on every chart, and named once each on the last."""
    named: set[str] = set()
    for spell in run.log.faults:
        span = spell.begins, min(spell.ends, run.track.times[-1])
        for axes in charts:
            axes.axvspan(*span, color=drawing.BAD, alpha=0.1, lw=0.5)
        if spell.fault.name not in named:
            place = spell.begins, 0.96 - 0.16 * (len(named) % 6)
            name = charts[-1].annotate(spell.fault.name, place, xycoords=charts[-1].get_xaxis_transform())
            is_late = spell.begins > 0.7 * run.track.times[-1]
            name.set(color=drawing.BAD, fontsize="small", ha="right" if is_late else "left", va="top")
            named.add(spell.fault.name)


def _draw_actuator(
    axes: Axes, actuator: Actuator, times: Array, values: Array, colour: str, label: str
) -> None:
    shown = values_of(actuator, values)
    if actuator.all_round:  # the line is lifted where it wraps
        jumps = np.flatnonzero(np.abs(np.diff(shown)) > 180) + 1
        times, shown = np.insert(times, jumps, np.nan), np.insert(shown, jumps, np.nan)
        axes.set(ylim=(-190, 190), yticks=[-180, 0, 180])
    axes.plot(times, shown, color=colour, lw=0.9, label=label)
    axes.set_ylabel(label_of(actuator))
