"""Where a ship went and what acted on it, and the CSV that stores this.

Format 1 is the 13 columns of the trials. Format 2 adds `log_format`, `actual_NAME` for each actuator
that the 13 lack, `order_NAME` for every actuator where the orders are known, one for each fault and
go-around, and columns for the goals, other vessels, the wave motion, innovations and estimates.
"""

import io
import re
from dataclasses import dataclass, replace
from itertools import starmap
from pathlib import Path
from typing import Any

import numpy as np

from dock_planner.control.signals import Innovation
from dock_planner.ship.actuators import SCREW_UNITS, SINGLE_SCREW, Actuators, Unit, labels
from dock_planner.ship.state import PSI, apparent_wind, at_rest, true_wind, wind_polar, wind_vector
from dock_planner.simulation import log_columns
from dock_planner.simulation.estimates import Series
from dock_planner.simulation.spells import GoAround, Spell
from dock_planner.simulation.traffic import Passage
from dock_planner.support.arrays import Array
from dock_planner.support.errors import InputError, blaming, require_known_format
from dock_planner.support.files import write_text
from dock_planner.support.quantities import UNITS
from dock_planner.support.tables import Column, Header, read_series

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
REVOLUTIONS, RUDDER_ANGLE = Column("n_prop", "rps"), Column("delta_rudder", "rad")
APPARENT_WIND = (Column("wind_velo_relative_mid", "m/s"), Column("wind_dir_relative_mid", "rad"))
TRUE_WIND = (Column("wind_velo_true", "m/s"), Column("wind_dir_true", "rad"))
COLUMNS = (TIME, *STATE, REVOLUTIONS, RUDDER_ANGLE, *APPARENT_WIND, *TRUE_WIND)

SCREW = list(zip(SINGLE_SCREW, SCREW_UNITS, strict=True))
SCREW_COLUMNS = dict(zip(SCREW, (RUDDER_ANGLE, REVOLUTIONS), strict=True))
FORMAT, NEWEST_FORMAT = Column("log_format", "-", optional=True), 2
ACTUAL, ORDER = "actual_", "order_"


@dataclass(frozen=True, eq=False)
class Track:
    """A row for each of n rising times. Heading is continuous.

    An actuator of which only the orders are known has those as its controls too.
    """

    times: Array
    states: Array  # (n, 6)
    controls: Array  # (n, m) where the actuators stand
    wind: Array  # (n, 2) true, north and east
    apparent: Array  # (n, 2) felt at midship, ahead and to starboard
    losses: tuple[str, ...] = ()  # what could not be read, such as "327 empty rows"
    actuators: tuple[str, ...] = SINGLE_SCREW  # the names of the controls' columns
    units: tuple[Unit, ...] = SCREW_UNITS
    orders: Array | None = None  # (n, m) given at each time and held until the next, where they are known
    faults: tuple[Spell, ...] = ()  # that the controller named
    goals: log_columns.Goals = ()  # with none, the ship was to dock at the scenario's berth
    traffic: tuple[Passage, ...] = ()
    innovations: tuple[Innovation, ...] = ()
    tuning: str = ""  # a parameter file, which is saved beside the table
    estimates: tuple[Series, ...] = ()
    wave_motion: Array | None = None  # (n, 6) the part of the states that simulated waves add
    go_arounds: tuple[GoAround, ...] = ()

    @property
    def duration(self) -> float:
        return float(self.times[-1] - self.times[0])

    @property
    def judged(self) -> Array:
        """The states as a window takes them: the pose with the wave motion, and the speeds without."""
        if self.wave_motion is None:
            return self.states
        return self.states - self.wave_motion + at_rest(self.wave_motion)

    @property
    def only_ordered(self) -> np.ndarray:
        """For each actuator, whether the track has its orders but not where it stood."""
        if self.orders is None:
            return np.zeros(len(self.actuators), bool)
        return (self.controls == self.orders).all(axis=0)

    @property
    def units_by_name(self) -> dict[str, Unit]:
        return dict(zip(self.actuators, self.units, strict=True))

    def rows(self, which: slice | np.ndarray) -> "Track":
        names = "times", "states", "controls", "wind", "apparent", "orders", "wave_motion"
        parts = {name: getattr(self, name) for name in names}
        return replace(self, **{name: part[which] for name, part in parts.items() if part is not None})

    def arranged_for(self, actuators: Actuators) -> "Track":
        """With its columns in the order of a ship's control. It must have just those actuators."""
        mine, theirs = labels(self.units_by_name.items()), labels(actuators.units_by_name.items())
        found, wanted = ([label.casefold() for label in each] for each in (mine, theirs))
        if sorted(found) != sorted(wanted):
            raise InputError(
                f"the log's actuators are {', '.join(mine)}, but the ship's are {', '.join(theirs)}; "
                "name the ship that sailed it"
            )
        places = [found.index(label) for label in wanted]
        return replace(
            self,
            controls=self.controls[:, places],
            orders=None if self.orders is None else self.orders[:, places],
            actuators=actuators.names,
            units=actuators.units,
        )


def log_files(path: Path) -> tuple[Path, Path]:
    """Of a run: its table, and its tuning."""
    return path, path.with_suffix(".tuning.yaml")


def save_track(track: Track, path: Path) -> None:
    """In the oldest format that can hold it."""
    actuators, idle = list(track.units_by_name.items()), np.zeros(len(track.times))
    winds = (*wind_polar(track.apparent), *wind_polar(track.wind))
    table = dict(zip(COLUMNS, (track.times, *track.states.T, idle, idle, *winds), strict=True))
    table[FORMAT] = idle + NEWEST_FORMAT
    table |= zip((_actual(*each) for each in actuators), track.controls.T, strict=True)
    if track.orders is not None:
        table |= zip((_order(*each) for each in actuators), track.orders.T, strict=True)
    if track.wave_motion is not None:
        table |= zip(log_columns.WAVE_MOTION, track.wave_motion.T, strict=True)
    table |= log_columns.innovation_columns(track.innovations, track.times)
    table |= log_columns.estimate_columns(track.estimates, track.times)
    table |= log_columns.fault_columns(track.faults, track.times)
    table |= log_columns.go_around_columns(track.go_arounds, track.times)
    table |= log_columns.goal_columns(track.goals, track.times)
    table |= log_columns.traffic_columns(track.traffic, track.times)
    if len(table) == len(COLUMNS) + 1:
        del table[FORMAT]
    text, header = io.StringIO(), ",".join(map(str, table))
    # Fifteen digits keep the tenths of a Unix time, and the millimetres of a map coordinate.
    np.savetxt(text, np.column_stack([*table.values()]) + 0.0, "%.15g", ",", header=header, comments="")
    write_text(path, text.getvalue())
    if track.tuning:
        write_text(log_files(path)[1], track.tuning)


def load_track(path: Path) -> Track:
    """Either wind may be absent, and follows from the other; with neither, it is taken as calm."""
    table = read_series(path, (TIME, *STATE, FORMAT), _columns_under)
    columns = [replace(column, optional=False) for column in table.columns]
    found = dict(zip(columns, table.values.T, strict=True))
    times, version = found[TIME], found[replace(FORMAT, optional=False)]
    states, apparent, true = (
        np.column_stack([found[column] for column in group]) for group in (STATE, APPARENT_WIND, TRUE_WIND)
    )
    require_known_format(path, version.max(), NEWEST_FORMAT)
    states[:, PSI] = np.unwrap(states[:, PSI])
    wind, felt, losses = _wind(true, TRUE_WIND, path), _wind(apparent, APPARENT_WIND, path), table.losses
    if wind is None and felt is None:
        losses += ("no wind columns, so taken as calm",)
    if wind is None:
        wind = np.zeros_like(true) if felt is None else true_wind(felt, states)
    felt = apparent_wind(wind, states) if felt is None else felt
    with blaming(path):
        return Track(
            times,
            states,
            wind=wind,
            apparent=felt,
            losses=losses,
            faults=log_columns.spells_in(found, times),
            go_arounds=log_columns.go_arounds_in(found, times),
            goals=log_columns.goals_in(found, times),
            traffic=log_columns.traffic_in(found, times),
            innovations=log_columns.innovations_in(found, times),
            estimates=log_columns.estimates_in(found, times),
            wave_motion=log_columns.wave_motion_in(found),
            **_actuators(found),
        )


def _actual(name: str, unit: Unit) -> Column:
    return SCREW_COLUMNS.get((name, unit), Column(ACTUAL + name, unit.value))


def _order(name: str, unit: Unit) -> Column:
    return Column(ORDER + name, unit.value)


def _columns_under(header: Header) -> list[Column]:
    """In format 1 any further columns are the user's own, whatever they are called."""
    winds = [replace(column, optional=True) for column in (*APPARENT_WIND, *TRUE_WIND)]
    is_general = FORMAT in header.places
    columns = [TIME, *STATE, *winds, FORMAT]
    columns += [replace(column, optional=is_general) for column in SCREW_COLUMNS.values()]
    for label, given in zip(header.names, header.units, strict=True):
        pattern = rf"(actual|order)[ _]+(\w[\w ]*?)\s*([\[(].*|[ _]{re.escape(given)})?"
        if is_general and (match := re.fullmatch(pattern, label, re.IGNORECASE)):
            unit = next((unit for unit in Unit if given in (unit.value, *UNITS[unit.value])), None)
            if unit is None:
                raise InputError(
                    f"{label}: needs one of the units [throttle], [%], [rad], [deg], [rps], [rpm]"
                )
            name = match[2].lower() if match[2].lower() in SINGLE_SCREW else match[2].replace(" ", "_")
            if match[1].lower() == "actual" and (own := SCREW_COLUMNS.get((name, unit))):
                raise InputError(f"{label}: this column is called {own.name}")
            columns.append(Column(f"{match[1].lower()}_{name}", unit.value))
    return columns + log_columns.columns_under(header) * is_general


def _actuators(columns: dict[Column, Array]) -> dict[str, Any]:
    """Those fields of a track."""
    found = {column: values for column, values in columns.items() if not np.isnan(values[0])}
    named = [column for column in found if column.name.startswith((ACTUAL, ORDER))]
    actuators = list(dict.fromkeys((each.name.partition("_")[2], Unit(each.unit)) for each in named))
    further = [each for each in actuators if each not in SCREW_COLUMNS]
    # The paper's two columns are zero for a vessel without them. A rudder may come without that propeller.
    rudder, propeller = (each in actuators or np.any(found.get(c, 0)) for each, c in SCREW_COLUMNS.items())
    actuators = SCREW[: 2 if propeller or not further else int(rudder)] + further
    ordered = [_order(*each) for each in actuators]
    has_orders = any(column in found for column in ordered)
    if missing := [c for c in (ordered if has_orders else starmap(_actual, actuators)) if c not in found]:
        raise InputError(f"no column {missing[0]}" + ", beside the other orders" * has_orders)
    for column, values in found.items():
        if column in (RUDDER_ANGLE, _order(SINGLE_SCREW[0], Unit.ANGLE)) and np.abs(values).max() > np.pi:
            raise InputError(f"{column.name}: too large for radians; if it is in degrees, name it [deg]")
        if column.unit == Unit.THROTTLE and np.abs(values).max() > 2:
            raise InputError(f"{column.name}: too large for a throttle; if it is in percent, name it [%]")
    standing = [_actual(*each) if _actual(*each) in found else _order(*each) for each in actuators]
    names, units = zip(*actuators, strict=True)
    return {
        "actuators": names,
        "units": units,
        "controls": np.column_stack([found[column] for column in standing]),
        "orders": np.column_stack([found[column] for column in ordered]) if has_orders else None,
    }


def _wind(polar: Array, columns: tuple[Column, Column], path: Path) -> Array | None:
    absent = np.isnan(polar[0])
    if absent.sum() == 1:
        raise InputError(f"{path}: no column {columns[absent.argmax()]} beside {columns[absent.argmin()]}")
    return None if absent.all() else wind_vector(*polar.T)
