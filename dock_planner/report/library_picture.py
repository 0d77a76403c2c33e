"""What a library covers: where its manoeuvres begin, in which winds, and where it has no plan."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from dock_planner.planning.offline.library_build import frame_of, harbour_of
from dock_planner.planning.warm_starts.library import Library
from dock_planner.report import drawing
from dock_planner.report.wind_rose import add_compass
from dock_planner.ship.state import PSI, X, Y, wind_polar
from dock_planner.support.arrays import Array


def draw_library(library: Library, missed: tuple[Array, Array] | None) -> Figure:
    """`missed` are the starts and the winds that have no plan, if they are known."""
    label, frame = library.label, frame_of(library)
    entries = [entry.out_of(frame) for entry in library.entries()]
    starts = np.array([entry.states[0] for entry in entries]).reshape(-1, 6)
    durations = [entry.duration for entry in entries]

    figure = drawing.new_figure(13, 6.5, f"{len(library)} warm starts for {label.ship} in {label.harbour}")
    chart = figure.add_subplot(121, title="starts, headings and tracks")
    drawing.draw_harbour(chart, harbour_of(library))
    tracks = [entry.states[:, [Y, X]] for entry in entries]
    chart.add_collection(LineCollection(tracks, color=drawing.MUTED, lw=0.3, alpha=0.25))
    chart.plot(frame.origin[Y], frame.origin[X], "*", color=drawing.INK, ms=13, label="berth", zorder=4)

    rose = add_compass(figure, 122)
    rose.set_title("winds: where from, and m/s")
    speeds, directions = wind_polar(frame.wind_out(library.winds))
    dots = rose.scatter(directions, speeds, c=durations, s=8, cmap="viridis_r")
    figure.colorbar(dots, ax=rose, shrink=0.7, label="time to dock (s)")
    if entries:
        arrows = (starts[:, Y], starts[:, X], np.sin(starts[:, PSI]), np.cos(starts[:, PSI]), durations)
        chart.quiver(*arrows, cmap=dots.cmap, norm=dots.norm, scale=45, width=0.003, pivot="middle", zorder=3)
    if missed and len(missed[0]):
        cross = partial(Axes.scatter, marker="x", color=drawing.BAD, s=16, lw=0.9, zorder=3.5)
        cross(chart, missed[0][:, Y], missed[0][:, X], label=f"no plan ({len(missed[0])})")
        cross(rose, *wind_polar(missed[1])[::-1])
        starts = np.vstack([starts, missed[0]])
    if len(starts):
        drawing.zoom_to(chart, np.vstack([starts, frame.origin]), label.length)
    chart.legend(loc="upper right")
    return figure
