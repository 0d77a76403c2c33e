"""A campaign: every track, how close the landings came, and the room and the tries that they needed."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from dock_planner.control.signals import Outcome
from dock_planner.report import drawing
from dock_planner.ship.tolerances import ERRORS
from dock_planner.simulation.campaign import Tally
from dock_planner.simulation.scenario import Scenario
from dock_planner.simulation.summary import Summary, Verdict

COLOURS = {
    Verdict.DOCKED: drawing.SHIP,
    Verdict.UNDOCKED: drawing.SHIP,
    Verdict.CALIBRATED: drawing.SHIP,
    Verdict.HELD_CLEAR: drawing.MUTED,
    Verdict.NEAR_MISS: drawing.INK,
    Verdict.MISSED: drawing.PLAN,
    Verdict.CONTACT: drawing.BAD,
    Verdict.HARD_LANDING: drawing.FENDERS,
}


def campaign_figure(scenarios: Sequence[Scenario], tally: Tally) -> Figure:
    """`scenarios` has one for each run. The map shows the runs in the first one's harbour."""
    figure = drawing.new_figure(13, 7, str(tally))
    layout: list = [["map", "errors", "errors"], ["map", "clearance", "tries"]]
    axes = figure.subplot_mosaic(layout, width_ratios=[2.2, 1, 1])
    _draw_tracks(axes["map"], scenarios, tally.summaries)
    for verdict, colour in COLOURS.items():
        if runs := [index for index, each in enumerate(tally.summaries) if each.verdict is verdict]:
            winds = [np.hypot(*scenarios[run].wind.mean) for run in runs]
            clearances = [tally.summaries[run].clearance for run in runs]
            label = f"{verdict.value.replace('_', ' ')} ({len(runs)})"
            axes["clearance"].scatter(winds, clearances, s=14, color=colour, label=label, clip_on=False)
    axes["clearance"].set(xlabel="mean wind (m/s)", ylabel="least clearance (m)", ylim=(0, None))
    if axes["clearance"].collections:
        axes["clearance"].legend(loc="upper center", bbox_to_anchor=(0.5, -0.2), ncols=2)
    _draw_errors(axes["errors"], [each for each in tally.summaries if each.outcome is Outcome.DOCKED])
    axes["tries"].bar(list(tally.tries), list(tally.tries.values()), color=drawing.SHIP)
    most = max(tally.tries, default=1)
    axes["tries"].set(xlabel="tries", ylabel="runs that succeeded", xticks=range(most + 2))
    axes["tries"].yaxis.set_major_locator(MaxNLocator(integer=True))
    return figure


def _draw_tracks(axes: Axes, scenarios: Sequence[Scenario], summaries: Sequence[Summary]) -> None:
    harbour = scenarios[0].harbour
    drawing.draw_harbour(axes, harbour)
    for scenario, summary in zip(scenarios, summaries, strict=True):
        if summary.verdict in COLOURS and scenario.harbour.water == harbour.water:
            colour = COLOURS[summary.verdict]
            drawing.draw_path(axes, summary.path, colour, lw=0.7, alpha=0.7)
            drawing.draw_hulls(axes, scenario.ship, scenario.start, colour)
    for each in {each.berth_name: each for each in scenarios if each.harbour.water == harbour.water}.values():
        drawing.draw_berth(axes, each.ship, each.berth)


def _draw_errors(axes: Axes, landings: Sequence[Summary]) -> None:
    places = np.arange(len(ERRORS))
    axes.axhspan(-1, 1, color=drawing.GOOD, alpha=0.15, lw=0)
    for shift, landing in zip(np.linspace(-0.25, 0.25, len(landings)), landings, strict=True):
        axes.scatter(places + shift, landing.end_share, s=10, color=COLOURS[landing.verdict])
    axes.set_xticks(places, [name.removesuffix("_deg").replace("_", " ") for name, _ in ERRORS])
    axes.set(ylabel="true end error over its tolerance", xlim=(-0.5, len(ERRORS) - 0.5))
