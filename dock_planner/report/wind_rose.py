"""The winds in which there is a plan, beside the start and the berth that they are for."""

import math

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.projections.polar import PolarAxes

from dock_planner.planning.envelope import Envelope
from dock_planner.report import drawing
from dock_planner.simulation.scenario import Scenario

NO_PLAN = "#f3d9cc"
ARC_POINTS = 360


def add_compass(figure: Figure, place: int) -> PolarAxes:
    """Polar axes with north up and angles running clockwise."""
    axes = figure.add_subplot(place, projection="polar", theta_offset=math.pi / 2, theta_direction=-1)
    assert isinstance(axes, PolarAxes)
    axes.set_thetagrids(range(0, 360, 45), ["N", "NE", "E", "SE", "S", "SW", "W", "NW"])
    return axes


def draw_wind_rose(scenario: Scenario, envelope: Envelope) -> Figure:
    figure = drawing.new_figure(12, 6, f"{scenario.name}: steady winds in which there is a plan")
    chart = figure.add_subplot(121)
    drawing.draw_harbour(chart, scenario.harbour)
    drawing.draw_berth(chart, scenario.ship, scenario.first_berth)
    drawing.draw_hulls(chart, scenario.ship, scenario.start, label="start")
    drawing.zoom_to(chart, np.array([scenario.start, scenario.first_berth]), 2 * scenario.ship.length)
    chart.legend(loc="upper right")

    # A cell reaches outward to the speed that was tried, and is cut into slivers so that its edge is round.
    rose, slivers = add_compass(figure, 122), math.ceil(ARC_POINTS / len(envelope.directions))
    durations = envelope.durations[:, 1:].repeat(slivers, axis=0)
    angles = np.linspace(0, math.tau, len(durations) + 1) - math.pi / len(envelope.directions)
    colours = colormaps["viridis_r"].with_extremes(bad=NO_PLAN)
    cells = rose.pcolormesh(angles, envelope.speeds, durations.T, cmap=colours, rasterized=True)
    rose.set_title("where the wind blows from, and its speed in m/s", fontsize="medium")
    for label in rose.get_yticklabels():
        label.set_bbox({"fc": "white", "ec": "none", "alpha": 0.7, "pad": 1})
    rose.legend(
        handles=[Patch(color=NO_PLAN, label="no plan")], loc="lower left", bbox_to_anchor=(-0.1, -0.08)
    )
    figure.colorbar(cells, ax=rose, shrink=0.7, label="time to dock (s)")
    return figure
