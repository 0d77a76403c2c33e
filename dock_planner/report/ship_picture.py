"""A vessel from above with its actuators, and the wind that it can hold from each bearing."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Wedge

from dock_planner.report import drawing
from dock_planner.report.ship_sheet import SIDES, describe_leeway, figures
from dock_planner.ship.actuators import Drive, Mount
from dock_planner.ship.capability import capability
from dock_planner.ship.particulars import Ship
from dock_planner.ship.state import toward
from dock_planner.support.arrays import Array

ARROW = 0.2  # lengths, for the greatest thrust
MARKERS = "osD^v<>pP*Xhd"  # for as many drives as a vessel may have
BEARINGS = np.radians(np.arange(0, 361, 5))


def ship_figure(ship: Ship) -> Figure:
    figure = drawing.new_figure(11, 7, ship.name)
    left, right = figure.subfigures(1, 2, squeeze=False)[0]
    _draw_vessel(left.add_subplot(), ship)
    _draw_winds(right.add_subplot(projection="polar", theta_offset=math.pi / 2, theta_direction=-1), ship)
    return figure


def _draw_vessel(axes: Axes, ship: Ship) -> None:
    ahead, abeam = ship.hull_points.T
    axes.fill(abeam, ahead, fc=drawing.WATER, ec=drawing.INK)
    axes.plot(0, 0, "+", color=drawing.MUTED)
    mounts, thrusts = ship.mounts, capability(ship, reserve=False).bollard_thrusts
    for number, (drive, mount, thrust) in enumerate(zip(ship.layout.drives, mounts, thrusts, strict=True)):
        _draw_drive(axes, ship, drive, mount, ARROW * ship.length * thrust / thrusts.max())
        names = [ship.actuators.names[place] for place in (drive.shaft, drive.angle) if place is not None]
        label = f"{', '.join(names)}: {figures(thrust[0])} N, and {figures(thrust[1])} N in reverse"
        axes.plot(mount.y, mount.x, MARKERS[number], color=drawing.INK, ms=6, zorder=4, label=label)
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.1), fontsize="small", frameon=False)
    axes.set(xlabel="to starboard (m)", ylabel="ahead (m)", title="Thrust at the bollard, and its steering")
    axes.set_aspect("equal", adjustable="datalim")


def _draw_drive(axes: Axes, ship: Ship, drive: Drive, mount: Mount, arrows: Array) -> None:
    """`arrows` are the lengths of those for its thrust ahead and astern."""
    place, direction = np.array([mount.y, mount.x]), mount.direction_deg
    if drive.angle is not None:
        travel = math.degrees(ship.actuators[drive.angle].span)
        middle = 90 - direction + 180 * drive.is_screw  # anticlockwise from starboard; a blade trails
        sector = Wedge(tuple(place), 0.6 * ARROW * ship.length, middle - travel, middle + travel)
        axes.add_patch(sector).set(color=drawing.PLAN, alpha=0.35, lw=0)
    for length, colour in zip(arrows * [1, -1], (drawing.SHIP, drawing.MUTED), strict=True):
        tip = place + toward(math.radians(direction), length)[::-1]
        style = {"arrowstyle": "-|>", "color": colour, "lw": 1.5, "shrinkA": 0, "shrinkB": 0}
        if length:
            axes.annotate("", tuple(tip), tuple(place), arrowprops=style)
            axes.update_datalim([tip])


def _draw_winds(axes: Axes, ship: Ship) -> None:
    for reserve, colour, label in (
        (False, drawing.SHIP, "at full power"),
        (True, drawing.PLAN, "as a plan may"),
    ):
        winds = np.array([capability(ship, reserve).holdable_wind(bearing) for bearing in BEARINGS])
        axes.fill(BEARINGS, winds, color=colour, alpha=0.15)
        axes.plot(BEARINGS, winds, ".-", color=colour, ms=3, label=label)
    axes.set_xticks(np.radians(list(SIDES.values())), list(SIDES))
    axes.set_ylim(bottom=0)
    if np.isinf(winds).all():
        axes.text(0, 0, "any: it has no windage", ha="center", backgroundcolor="white")
        axes.set_yticks([])
    axes.tick_params("x", pad=14)
    axes.set_title("Steady wind (m/s) in which it holds place and heading")
    axes.set_xlabel(describe_leeway(ship).capitalize())
    axes.legend(loc="lower right", bbox_to_anchor=(1.15, -0.03), fontsize="small")
