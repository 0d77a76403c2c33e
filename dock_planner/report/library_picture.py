"""What a library covers: where its manoeuvres begin, and in which winds."""

import numpy as np
import shapely
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from dock_planner.harbour.frame import Frame
from dock_planner.harbour.harbour import Harbour
from dock_planner.planning.warm_starts.library import Library
from dock_planner.report import drawing
from dock_planner.report.wind_rose import add_compass
from dock_planner.ship.state import POSITION, PSI, X, Y, rotate, wind_polar


def draw_library(library: Library) -> Figure:
    label = library.label
    frame = Frame(label.berth.state(), label.scale)
    water = shapely.transform(
        library.water,
        lambda points: rotate(points * frame.scale.length, frame.origin[PSI]) + frame.origin[POSITION],
    )
    entries = [entry.out_of(frame) for entry in library.entries()]
    starts = np.array([entry.states[0] for entry in entries]).reshape(-1, 6)
    durations = [entry.duration for entry in entries]

    figure = drawing.new_figure(13, 6.5, f"{len(library)} warm starts for {label.ship} in {label.harbour}")
    chart = figure.add_subplot(121, title="starts, headings and tracks")
    drawing.draw_harbour(chart, Harbour(label.harbour, water, {}))
    tracks = [entry.states[:, [Y, X]] for entry in entries]
    chart.add_collection(LineCollection(tracks, color=drawing.MUTED, lw=0.3, alpha=0.25))
    chart.plot(frame.origin[Y], frame.origin[X], "*", color=drawing.BAD, ms=13, label="berth", zorder=4)
    chart.legend(loc="upper right")

    rose = add_compass(figure, 122)
    rose.set_title("winds: where from, and m/s")
    speeds, directions = wind_polar(frame.wind_out(library.winds))
    dots = rose.scatter(directions, speeds, c=durations, s=8, cmap="viridis_r")
    figure.colorbar(dots, ax=rose, shrink=0.7, label="time to dock (s)")
    if entries:
        arrows = (starts[:, Y], starts[:, X], np.sin(starts[:, PSI]), np.cos(starts[:, PSI]), durations)
        chart.quiver(*arrows, cmap=dots.cmap, norm=dots.norm, scale=45, width=0.003, pivot="middle", zorder=3)
        drawing.zoom_to(chart, np.vstack([starts, frame.origin]), label.length)
    return figure
