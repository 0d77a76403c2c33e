"""A vessel from above with its actuators, and the wind that it can hold from each bearing."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Wedge

from dock_planner.report import drawing
from dock_planner.report.ship_sheet import SIDES, describe_leeway, figures
from dock_planner.ship.capability import capability
from dock_planner.ship.particulars import Ship
from dock_planner.ship.propulsors.propulsor import Mount
from dock_planner.ship.state import toward
from dock_planner.support.arrays import Array

ARROW = 0.2  # lengths, for the greatest thrust
MARKERS = "osD^v<>pP*Xhd"  # for as many shafts as a vessel may have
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
    thrusts = capability(ship, reserve=False).bollard_thrusts
    shafts = [each.name for each in ship.actuators if each.is_shaft]
    for mount in ship.mounts:
        if mount.angle:
            _draw_travel(axes, ship, mount)
        if mount.shaft:
            thrust, marker = thrusts[shafts.index(mount.shaft)], MARKERS[shafts.index(mount.shaft)]
            _draw_thrust(axes, mount, ARROW * ship.length * thrust / thrusts.max())
            names = ", ".join(filter(None, (mount.shaft, mount.angle)))
            label = f"{names}: {figures(thrust[0])} N, and {figures(thrust[1])} N in reverse"
            axes.plot(mount.y, mount.x, marker, color=drawing.INK, ms=6, zorder=4, label=label)
    for name in dict.fromkeys(mount.angle for mount in ship.mounts if mount.angle and not mount.shaft):
        blades = np.array([(mount.y, mount.x) for mount in ship.mounts if mount.angle == name])
        label = f"{name}: {len(blades)} blade{'s' * (len(blades) > 1)}"
        axes.plot(*blades.T, "|", color=drawing.INK, ms=12, mew=3, zorder=4, label=label)
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.1), fontsize="small", frameon=False)
    axes.set(xlabel="to starboard (m)", ylabel="ahead (m)", title="Thrust at the bollard, and its steering")
    axes.set_aspect("equal", adjustable="datalim")


def _draw_travel(axes: Axes, ship: Ship, mount: Mount) -> None:
    travel = next(math.degrees(each.span) for each in ship.actuators if each.name == mount.angle)
    middle = 90 * mount.sense - mount.direction_deg  # anticlockwise from starboard; a blade trails
    sector = Wedge((mount.y, mount.x), 0.6 * ARROW * ship.length, middle - travel, middle + travel)
    axes.add_patch(sector).set(color=drawing.PLAN, alpha=0.35, lw=0)


def _draw_thrust(axes: Axes, mount: Mount, arrows: Array) -> None:
    """`arrows` are the lengths of those for its thrust ahead and astern."""
    place, direction = np.array([mount.y, mount.x]), mount.direction_deg
    for length, colour in zip(arrows * [1, -1], (drawing.SHIP, drawing.MUTED), strict=True):
        tip = place + toward(math.radians(direction), length)[::-1]
        style = {"arrowstyle": "-|>", "color": colour, "lw": 1.5, "shrinkA": 0, "shrinkB": 0}
        if length:
            axes.annotate("", tuple(tip), tuple(place), arrowprops=style)
            axes.update_datalim([tip])


def _draw_winds(axes: Axes, ship: Ship) -> None:
    for reserve in (False, True):
        colour, label = (drawing.PLAN, "as a plan may") if reserve else (drawing.SHIP, "at full power")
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
