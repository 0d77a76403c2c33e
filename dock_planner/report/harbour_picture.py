"""A harbour with a ship at each of its berths, and a close look at each."""

import math

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from dock_planner.harbour.harbour import Harbour
from dock_planner.report import drawing
from dock_planner.ship.particulars import Ship
from dock_planner.ship.state import X, Y

MOST_CLOSE_LOOKS, ROWS = 12, 3


def harbour_figure(harbour: Harbour, ship: Ship) -> Figure:
    """Where there are too many berths for a close look at each, the tightest get one."""
    rooms, fits = harbour.rooms(ship), harbour.fits(ship)
    tightest = sorted(rooms, key=rooms.__getitem__)[:MOST_CLOSE_LOOKS]
    rows, columns = min(max(len(tightest), 1), ROWS), math.ceil(len(tightest) / ROWS)
    title = f"{harbour.name}, with {ship.name} ({ship.length:.4g} m by {ship.beam:.3g} m)"
    figure = drawing.new_figure(8 + 3 * columns, 8, title if rooms else f"{harbour.name}, which has no berth")
    grid = figure.add_gridspec(rows, 1 + columns, width_ratios=[8] + [3] * columns)

    whole = figure.add_subplot(grid[:, 0])
    _draw(whole, harbour, ship, fits)
    places: dict[tuple[float, float], list[str]] = {}  # a slip has a berth for each way in
    for name, berth in harbour.berths.items():
        here = berth[Y], berth[X]
        places.setdefault(
            next((at for at in places if math.dist(at, here) < ship.length / 4), here), []
        ).append(name)
    for place, names in places.items():
        whole.annotate("\n".join(names), place, (8, 8), textcoords="offset points", parse_math=False)
    for index, name in enumerate(name for name in rooms if name in tightest):
        close = figure.add_subplot(grid[index % ROWS, 1 + index // ROWS])
        _draw(close, harbour, ship, {name: fits[name]})
        north, east = harbour.berths[name][[X, Y]]
        reach = 1.2 * max(ship.length, ship.beam)
        close.set_aspect("equal", adjustable="box")
        close.set(xlim=(east - reach, east + reach), ylim=(north - reach, north + reach))
        close.set(xlabel="", ylabel="")
        close.locator_params(nbins=4)
        how = "on fenders" if name in harbour.fenders and fits[name] else f"{rooms[name]:.2f} m clear"
        close.set_title(f"{name}: {how}", fontsize="medium", parse_math=False)
    return figure


def _draw(axes: Axes, harbour: Harbour, ship: Ship, fits: dict[str, bool]) -> None:
    drawing.draw_harbour(axes, harbour)
    for name, does_fit in fits.items():
        drawing.draw_hulls(axes, ship, harbour.berths[name], drawing.GOOD if does_fit else drawing.BAD)
