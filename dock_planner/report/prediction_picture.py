"""How a ship file predicts logs: predictions against a track, and how their errors grow."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from dock_planner.logs.prediction import misses, predict
from dock_planner.logs.windows import Windows, join
from dock_planner.report.drawing import MUTED, PLAN, SHIP, draw_hulls, draw_path, new_figure
from dock_planner.ship.particulars import Ship
from dock_planner.ship.state import X, Y
from dock_planner.support.arrays import Array

MOST_DRAWN = 30  # predictions on the map


def prediction_figure(ship: Ship, logs: Sequence[tuple[str, Windows]]) -> Figure:
    figure = new_figure(14, 8, f"{ship.name}: open-loop predictions from the recorded actuators and wind")
    layout: list = [["map", "position", "heading"], ["map", "logs", "logs"]]
    axes = figure.subplot_mosaic(layout, width_ratios=[2, 1, 1])
    windows = join([part for _, part in logs])
    distances, angles = misses(ship, windows)
    times = np.linspace(0, windows.horizon, len(distances))
    _draw_growth(axes["position"], times, distances, "position error (m)")
    _draw_growth(axes["heading"], times, angles, "heading error (°)")
    axes["position"].legend(loc="upper left")

    ends = np.split(distances[-1], np.cumsum([len(part) for _, part in logs])[:-1])
    for row, errors in enumerate(ends):
        axes["logs"].plot(errors, np.full(len(errors), row), ".", color=PLAN, alpha=0.4)
        axes["logs"].plot(np.median(errors), row, "|", color=SHIP, ms=12, mew=2.5)
    names = [name[-40:] for name, _ in logs]
    axes["logs"].set_yticks(range(len(logs)), names, fontsize="x-small", parse_math=False)
    axes["logs"].set(xlabel=f"position error after {times[-1]:.0f} s (m), and its median", xlim=0)
    axes["logs"].yaxis.tick_right()
    axes["logs"].set_ylim(len(logs) - 0.5, -0.5)

    name, typical = logs[np.argsort([np.median(errors) for errors in ends])[len(logs) // 2]]
    _draw_map(axes["map"], ship, typical[:MOST_DRAWN])
    title = name if len(logs) == 1 else f"{name} (the median log)"
    axes["map"].set_title(title, parse_math=False, fontsize=10)
    return figure


def _draw_growth(axes: Axes, times: Array, errors: Array, label: str) -> None:
    low, median, high = np.percentile(errors, [10, 50, 90], axis=1)
    axes.fill_between(times, low, high, color=PLAN, alpha=0.25, lw=0, label="10 to 90%")
    axes.plot(times, median, color=SHIP, label="median")
    axes.set(xlabel="time predicted (s)", ylabel=label, xlim=(0, times[-1]), ylim=0)


def _draw_map(axes: Axes, ship: Ship, windows: Windows) -> None:
    sailed, predicted = windows.states, predict(ship, windows)
    for index in range(len(windows)):
        draw_path(axes, sailed[:, index], SHIP, None if index else "sailed", lw=2)
        draw_path(axes, predicted[:, index], PLAN, None if index else "predicted", zorder=3)
    draw_hulls(axes, ship, sailed[0, 0], MUTED, "the hull at the start")
    ends = np.stack([sailed[-1], predicted[-1]])
    axes.plot(ends[..., Y], ends[..., X], color="black", lw=0.6, zorder=4)[0].set_label("error at the end")
    axes.plot(predicted[-1, :, Y], predicted[-1, :, X], ".", color=PLAN, zorder=4)
    axes.set(xlabel="east (m)", ylabel="north (m)")
    axes.set_aspect("equal", adjustable="datalim")
    axes.legend()
