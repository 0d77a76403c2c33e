"""A taught harbour, with the track and the returns that it was traced from."""

from matplotlib.figure import Figure

from dock_planner.harbour.harbour import Harbour
from dock_planner.logs.teaching.teach import Taught
from dock_planner.report import drawing
from dock_planner.report.harbour_picture import harbour_figure
from dock_planner.ship.particulars import Ship

MOST_RETURNS = 30_000


def teaching_figure(harbour: Harbour, ship: Ship, taught: Taught) -> Figure:
    """Shore with no returns on it is where the lidar's sight ended."""
    figure, returns = (
        harbour_figure(harbour, ship),
        taught.returns[:: len(taught.returns) // MOST_RETURNS + 1],
    )
    for axes in figure.axes:
        north, east = returns.T
        axes.plot(east, north, ".", ms=1, color=drawing.BAD, label="returns", rasterized=True, zorder=1.5)
        axes.plot(taught.poses[:, 1], taught.poses[:, 0], lw=1, color=drawing.SHIP, label="track")
    figure.axes[0].legend(handles=figure.axes[0].lines[-2:], markerscale=8)
    return figure
