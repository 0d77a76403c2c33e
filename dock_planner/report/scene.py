"""A harbour and a vessel as `map.js` draws them, for the report and for the operator's page."""

from typing import Any

import numpy as np
import shapely

from dock_planner.harbour.harbour import Harbour
from dock_planner.report.shown import drawn_outline
from dock_planner.report.story import Json
from dock_planner.ship.particulars import Ship
from dock_planner.ship.state import POSITION, PSI, rotate
from dock_planner.support.arrays import Array


def scene_of(ship: Ship, harbour: Harbour | None, origin: Array) -> Json:
    """Places are metres north and east of `origin`."""
    shore = shapely.get_rings(shapely.get_parts(harbour.water)) if harbour else []
    bands = harbour.fender_bands if harbour else []
    fulls = {each.name: each.span * each.unit.shown[1] for each in ship.actuators}
    return {
        "length": ship.length,
        "hull": numbers(drawn_outline(ship)),
        "drives": [mount._asdict() | {"full": fulls.get(mount.shaft or "")} for mount in ship.mounts],
        "shore": [numbers(shapely.get_coordinates(ring) - origin) for ring in shore],
        "fenders": [numbers(shapely.get_coordinates(band.exterior) - origin) for band in bands],
    }


def outline_at(ship: Ship, state: Array, origin: Array) -> list[Any]:
    return numbers(state[POSITION] - origin + rotate(drawn_outline(ship), state[PSI]))


def numbers(values: Array, decimals: int = 3) -> list[Any]:
    return list((np.round(np.nan_to_num(values), decimals) + 0.0).tolist())
