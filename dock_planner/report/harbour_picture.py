"""A harbour with a ship at each of its berths."""

from matplotlib.figure import Figure

from dock_planner.harbour.harbour import Harbour
from dock_planner.report import drawing
from dock_planner.ship.particulars import Ship
from dock_planner.ship.state import X, Y


def harbour_figure(harbour: Harbour, ship: Ship) -> Figure:
    figure = drawing.new_figure(8, 8, harbour.name)
    axes = figure.subplots()
    drawing.draw_harbour(axes, harbour)
    for name, berth in harbour.berths.items():
        fits = harbour.clearance(ship, berth) >= ship.tolerances.clearance
        drawing.draw_hulls(axes, ship, berth, drawing.GOOD if fits else drawing.BAD)
        axes.annotate(name, (berth[Y], berth[X]), (8, 8), textcoords="offset points", parse_math=False)
    return figure
