"""What every picture is made of. Maps have north up and east to the right."""

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from shapely.plotting import patch_from_polygon

from dock_planner.harbour.harbour import Harbour
from dock_planner.report import PICTURE_ENDINGS
from dock_planner.report.observed import Observed, wrong_shore
from dock_planner.report.shown import drawn_outline
from dock_planner.ship.particulars import Ship
from dock_planner.ship.state import POSITION, PSI, X, Y, rotate, wind_polar
from dock_planner.simulation.scenario import Scenario
from dock_planner.simulation.traffic import Passage
from dock_planner.support.arrays import Array, interpolate
from dock_planner.support.errors import InputError
from dock_planner.support.files import replacing

# Okabe and Ito's colours, which stay apart for colour-blind readers.
SHIP, PLAN, GOOD, BAD, MUTED = "#0072b2", "#e69f00", "#009e73", "#d55e00", "#8a8a8a"
TRAFFIC, FENDERS, RETURNS = "#cc79a7", "#6a4c93", "#d6457f"
WATER, LAND, INK = "#eef6fb", "#e4ddcf", "#333333"
NEAR = 3.0  # ship lengths
SCANS = 15  # of a run, that one picture shows


def new_figure(width: float, height: float, title: str = "") -> Figure:
    """A figure, in inches, that needs no display and that pyplot does not hold on to."""
    figure = Figure(figsize=(width, height), layout="constrained")
    if title:
        figure.suptitle(title, parse_math=False)
    return figure


def save_figure(figure: Figure, path: Path) -> None:
    if path.suffix.lower() not in PICTURE_ENDINGS:
        raise InputError(f"{path}: a picture's name must end in one of {', '.join(PICTURE_ENDINGS)}")
    with replacing(path) as scratch:
        figure.savefig(scratch, dpi=120)


def draw_harbour(axes: Axes, harbour: Harbour) -> None:
    axes.set_facecolor(LAND)
    for basin in shapely.get_parts(shapely.transform(harbour.water, np.fliplr)):
        axes.add_patch(patch_from_polygon(basin.normalize(), fc=WATER, ec=INK, lw=1))
    for band in harbour.fender_bands:
        axes.add_patch(patch_from_polygon(shapely.transform(band, np.fliplr), fc=FENDERS, ec=FENDERS, lw=1.5))
    axes.set(xlabel="east (m)", ylabel="north (m)")
    axes.set_aspect("equal", adjustable="datalim")
    axes.ticklabel_format(useOffset=False, style="plain")
    axes.autoscale_view()


def draw_world(axes: Axes, scenario: Scenario) -> None:
    """The true harbour, and dashed, the map's shore where that is wrong."""
    draw_harbour(axes, scenario.true_harbour)
    if lines := [line[:, ::-1] for line in wrong_shore(scenario)]:
        axes.add_collection(LineCollection(lines, color=MUTED, lw=1, ls="--", label="map", zorder=2), False)


def draw_observed(axes: Axes, observed: Observed, states: Array, times: Array) -> None:
    """Some of the scans; and the boxes as they were when the track `states` came nearest to any."""
    if scans := observed.returns.places:
        north, east = np.vstack(scans[:: -math.ceil(len(scans) / SCANS)]).T
        axes.plot(east, north, ".", ms=2.5, mew=0, color=RETURNS, label="lidar", scalex=False, scaley=False)
    places = interpolate(observed.boxes.times, times, states[:, POSITION])
    gaps = [
        np.linalg.norm(boxes - place, axis=-1).min(initial=np.inf)
        for boxes, place in zip(observed.boxes.places, places, strict=True)
    ]
    if np.isfinite(gaps).any():
        draw_boxes(axes, observed.boxes.places[int(np.argmin(gaps))])


def draw_boxes(axes: Axes, corners: Array) -> PolyCollection:
    """Round what is seen and not mapped: (n, 4, 2)."""
    boxes = PolyCollection(list(corners[..., ::-1]), fc="none", ec=BAD, lw=1.2, label="seen", zorder=3)
    axes.add_collection(boxes, autolim=False)
    return boxes


def draw_hulls(axes: Axes, ship: Ship, states: Array, colour: str = SHIP, label: str | None = None) -> None:
    """The hull's outline in one state, or in each of (n, 6)."""
    corners = placed(ship, np.atleast_2d(states))[..., ::-1]
    axes.add_collection(PolyCollection(list(corners), fc="none", ec=colour, lw=0.8, label=label, zorder=3))


def draw_berth(axes: Axes, ship: Ship, berth: Array) -> None:
    north, east = placed(ship, berth).T
    axes.fill(east, north, color=GOOD, alpha=0.45, lw=0, label="berth", zorder=2)


def placed(ship: Ship, states: Array) -> Array:
    """The hull's corners (north, east) in each state."""
    return states[..., None, POSITION] + rotate(drawn_outline(ship), states[..., None, PSI])


def draw_path(
    axes: Axes, states: Array, colour: str = SHIP, label: str | None = None, **style: object
) -> None:
    axes.plot(states[:, Y], states[:, X], **{"color": colour, "label": label, "lw": 1.2, **style})  # type: ignore[arg-type]


def draw_traffic(
    axes: Axes, ship: Ship, states: Array, traffic: Sequence[Passage], label: str = "traffic, when nearest"
) -> list[Array]:
    """Each vessel, and in its colour our hull, when the two are nearest. `states` are ours at its times.

    Returns the states of those that came near enough to belong in the picture.
    """
    near = []
    for index, passage in enumerate(traffic):
        gaps = passage.gaps(ship, states)
        row = int(gaps.argmin())
        _draw_vessel(axes, passage, row, None if index else label)
        if gaps[row] < NEAR * ship.length:
            draw_hulls(axes, ship, states[row], TRAFFIC)
            near.append(passage.states[row])
    return near


def _draw_vessel(axes: Axes, passage: Passage, row: int, label: str | None) -> None:
    draw_path(axes, passage.states, TRAFFIC, lw=0.7, ls=":")
    north, east = passage.corners[row].T
    axes.fill(east, north, fc=to_rgba(TRAFFIC, 0.5), ec=TRAFFIC, lw=0.8, label=label, zorder=3)
    axes.plot(east[:2], north[:2], color=TRAFFIC, lw=2.5, solid_capstyle="butt", zorder=3)  # its bow
    name = axes.text(east.mean(), north.max(), passage.name[:30], parse_math=False, clip_on=True)
    name.set(ha="center", va="bottom", fontsize="x-small", color=INK, in_layout=False)


def draw_wind(axes: Axes, wind: Array) -> None:
    """An arrow that flies with the wind, in the top left corner."""
    speed, direction = wind_polar(wind)
    inset = axes.inset_axes((0.02, 0.84, 0.14, 0.14), xlim=(-1, 1), ylim=(-1, 1), aspect="equal")
    inset.set_axis_off()
    label = "calm"
    if speed >= 0.005:
        tail = 0.8 * wind[::-1] / speed
        arrow = {"arrowstyle": "-|>", "color": INK, "lw": 1.5}
        inset.annotate("", tuple(-tail), tuple(tail), arrowprops=arrow)
        label = f"wind {speed:.2f} m/s\nfrom {np.degrees(direction):.0f}°"
    backing = {"fc": "white", "ec": "none", "alpha": 0.8, "pad": 2}
    inset.text(-1, -1, label, va="top", fontsize="small", color=INK, bbox=backing)


def zoom_to(axes: Axes, states: Array, margin: float) -> None:
    """Shows the positions of `states` (n, 6) with `margin` metres around them, and no more than fits."""
    corners = states[:, [Y, X]]
    axes.ignore_existing_data_limits = True
    axes.update_datalim([corners.min(axis=0) - margin, corners.max(axis=0) + margin])
    axes.margins(0)
    axes.autoscale_view()
