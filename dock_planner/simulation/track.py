"""Where a ship went and what acted on it, and the 13-column CSV that stores this."""

import io
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from dock_planner.ship.actuators import SINGLE_SCREW, Unit
from dock_planner.ship.state import PSI, apparent_wind, true_wind, wind_polar, wind_vector
from dock_planner.support.arrays import Array
from dock_planner.support.errors import InputError
from dock_planner.support.files import write_text
from dock_planner.support.tables import Column, read_series

# The columns of Osaka University's free-running trials (Wakita et al. 2022, doi 10.1007/s00773-021-00867-1).
TIME = Column("t", "s")
STATE = (
    Column("x_position_mid", "m"),
    Column("u_velo", "m/s"),
    Column("y_position_mid", "m"),
    Column("vm_velo", "m/s"),
    Column("psi_hat", "rad"),
    Column("r_angvelo", "rad/s"),
)
ACTUATORS = (Column("n_prop", "rps"), Column("delta_rudder", "rad"))  # the reverse of a control's order
APPARENT_WIND = (Column("wind_velo_relative_mid", "m/s"), Column("wind_dir_relative_mid", "rad"))
TRUE_WIND = (Column("wind_velo_true", "m/s"), Column("wind_dir_true", "rad"))
COLUMNS = (TIME, *STATE, *ACTUATORS, *APPARENT_WIND, *TRUE_WIND)


@dataclass(frozen=True, eq=False)
class Track:
    """A row for each of n rising times. Heading is continuous."""

    times: Array
    states: Array  # (n, 6)
    controls: Array  # (n, m) where the actuators stand
    wind: Array  # (n, 2) true, north and east
    apparent: Array  # (n, 2) felt at midship, ahead and to starboard
    losses: tuple[str, ...] = ()  # what could not be read, such as "327 empty rows"
    actuators: tuple[str, ...] = SINGLE_SCREW  # the names of the controls' columns
    units: tuple[Unit, ...] = (Unit.ANGLE, Unit.REVOLUTIONS)
    orders: Array | None = None  # (n, m) given at each time and held until the next, where they are known

    @property
    def duration(self) -> float:
        return float(self.times[-1] - self.times[0])


def save_track(track: Track, path: Path) -> None:
    winds = (*wind_polar(track.apparent), *wind_polar(track.wind))
    table = np.column_stack([track.times, track.states, track.controls[:, ::-1], *winds])
    text = io.StringIO()
    # Fifteen digits keep the tenths of a Unix time, and the millimetres of a map coordinate.
    np.savetxt(text, table + 0.0, fmt="%.15g", delimiter=",", header=",".join(map(str, COLUMNS)), comments="")
    write_text(path, text.getvalue())


def load_track(path: Path) -> Track:
    """Either wind may be absent, and follows from the other; with neither, it is taken as calm."""
    optional = [replace(column, optional=True) for column in (*APPARENT_WIND, *TRUE_WIND)]
    table = read_series(path, (TIME, *STATE, *ACTUATORS, *optional))
    times, states, actuators, apparent, true = np.split(table.values, [1, 7, 9, 11], axis=1)
    states[:, PSI] = np.unwrap(states[:, PSI])
    if np.abs(actuators[:, 1]).max() > np.pi:
        raise InputError(f"{path}: delta_rudder: too large for radians; if it is in degrees, name it [deg]")
    wind, felt, losses = _wind(true, TRUE_WIND, path), _wind(apparent, APPARENT_WIND, path), table.losses
    if wind is None and felt is None:
        losses += ("no wind columns, so taken as calm",)
    if wind is None:
        wind = np.zeros_like(true) if felt is None else true_wind(felt, states)
    felt = apparent_wind(wind, states) if felt is None else felt
    return Track(times[:, 0], states, actuators[:, ::-1], wind, felt, losses)


def _wind(polar: Array, columns: tuple[Column, Column], path: Path) -> Array | None:
    absent = np.isnan(polar[0])
    if absent.sum() == 1:
        raise InputError(f"{path}: no column {columns[absent.argmax()]} beside {columns[absent.argmin()]}")
    return None if absent.all() else wind_vector(*polar.T)
