"""Runs side by side, as a GIF. Each is played at its own pace, so that all end together."""

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.animation import PillowWriter
from matplotlib.axes import Axes

from dock_planner.report import drawing
from dock_planner.report.observed import observed_along
from dock_planner.ship.state import X, Y
from dock_planner.simulation.run import Run
from dock_planner.support.files import replacing

FRAMES, STILL_FRAMES, FRAME_RATE = 80, 15, 10
COLUMNS, PANEL, DPI = 4, 2.6, 90  # the panel's side is in inches


class Panel:
    def __init__(self, axes: Axes, run: Run) -> None:
        self._run, ship = run, run.scenario.ship
        drawing.draw_world(axes, run.scenario)
        drawing.draw_berth(axes, ship, run.berth)
        drawing.zoom_to(axes, np.vstack([run.track.states, run.berth]), ship.length)
        axes.set(xlabel="", ylabel="", xticks=[], yticks=[])
        axes.set_title(f"{run.scenario.name[:24]}, {ship.length:.3g} m", fontsize="medium", parse_math=False)
        (self._plan,) = axes.plot([], [], color=drawing.PLAN, lw=2, scalex=False, scaley=False)
        (self._wake,) = axes.plot([], [], color=drawing.SHIP, lw=1, scalex=False, scaley=False)
        (self._hull,) = axes.fill([], [], color=drawing.SHIP, lw=0, zorder=4)
        self._others = [axes.fill([], [], color=drawing.TRAFFIC, lw=0, zorder=4)[0] for _ in run.traffic]
        self._observed, self._boxes = (
            observed_along(run.log, run.scans, run.seen),
            drawing.draw_boxes(axes, np.empty((0, 4, 2))),
        )
        (self._returns,) = axes.plot(
            [], [], ".", ms=2.5, mew=0, color=drawing.RETURNS, scalex=False, scaley=False
        )
        self._caption = axes.set_xlabel("0 s", fontsize="small")

    def show(self, share: float) -> None:
        run, times = self._run, self._run.track.times
        row = round(share * (len(times) - 1))
        self._wake.set_data(run.track.states[: row + 1, [Y, X]].T)
        self._hull.set_xy(drawing.placed(run.scenario.ship, run.track.states[row])[:, ::-1])
        for patch, passage in zip(self._others, run.traffic, strict=True):
            patch.set_xy(passage.corners[row][:, ::-1])
        returns, boxes = self._observed.returns.at(times[row]), self._observed.boxes.at(times[row])
        self._returns.set_data([[], []] if returns is None else returns.T[::-1])
        self._boxes.set_verts([] if boxes is None else list(boxes[..., ::-1]))
        if plans := [each.trajectory for each in run.references if each.time <= times[row]]:
            self._plan.set_data(plans[-1].states[:, [Y, X]].T)
        status = run.statuses[round(share * (len(run.statuses) - 1))]
        phase, wind = status.phase.value.replace("_", " "), math.hypot(*run.track.wind[row])
        self._caption.set_text(f"{times[row]:.0f} s, wind {wind:.1f} m/s: {phase}")


def save_animation(runs: Sequence[Run], path: Path) -> None:
    columns, rows = min(len(runs), COLUMNS), math.ceil(len(runs) / COLUMNS)
    figure = drawing.new_figure(PANEL * columns, 1.15 * PANEL * rows)
    panels = [Panel(figure.add_subplot(rows, columns, place), run) for place, run in enumerate(runs, 1)]
    figure.draw_without_rendering()
    figure.set_layout_engine("none")  # or the panels would jitter with their captions
    writer = PillowWriter(FRAME_RATE)
    with replacing(path) as scratch, writer.saving(figure, scratch, DPI):
        for share in (*np.linspace(0, 1, FRAMES), *[1.0] * STILL_FRAMES):
            for panel in panels:
                panel.show(share)
            writer.grab_frame()
