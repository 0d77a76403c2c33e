"""Solved manoeuvres to start from, and the file that holds them. In the berth's frame, for a 3 m ship."""

import hashlib
import json
import zlib
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import Literal, NamedTuple
from zipfile import BadZipFile, ZipFile

import numpy as np
import shapely
from pydantic import Field, NonNegativeFloat, NonNegativeInt, PositiveFloat
from scipy.spatial import cKDTree
from shapely.errors import ShapelyError

from dock_planner.planning.model import model_of
from dock_planner.planning.site import Site
from dock_planner.planning.trajectory import Trajectory
from dock_planner.ship.actuators import SCREW_UNITS, SINGLE_SCREW, Unit, labels
from dock_planner.ship.particulars import Ship
from dock_planner.ship.scale import MODEL_LENGTH, Scale
from dock_planner.ship.state import POSITION, PSI, VELOCITY, StateEntry
from dock_planner.ship.symbols import coefficients
from dock_planner.support.arrays import Array
from dock_planner.support.documents import Schema, validate
from dock_planner.support.errors import InputError
from dock_planner.support.files import DATA, replacing

BUILT_IN = DATA / "libraries"
TIME, STATE, CONTROL = 0, slice(1, 7), slice(7, None)  # the parts of a knot
QUANTA = 2.0 ** np.array([-7, -10, -14, -10, -14, -12, -16])  # of a knot's time and state
CONTROL_QUANTA = {Unit.ANGLE: 2.0**-9, Unit.REVOLUTIONS: 2.0**-5, Unit.THROTTLE: 2.0**-10}
SAME_SHORE = 0.05  # m
LARGEST = 200e6  # bytes, unpacked
DAMAGED = (ValueError, KeyError, TypeError, EOFError, MemoryError, BadZipFile, zlib.error, ShapelyError)
LIKE_WIND = 0.35  # m/s
KNOTS_EACH = 8  # that are looked up for each entry that is wanted
LAST_KNOTS = 2  # too near the berth to begin from

# Differences that count alike when warm starts are ranked.
RANGE_UNIT = 0.15  # of the distance to the berth
BEARING_UNIT = 0.1  # rad
NEAR_BERTH = 1.5  # m, within which distances stop counting for more
HEADING_UNIT = 0.2  # rad
VELOCITY_UNIT = np.array([0.06, 0.04, 0.03])
WIND_UNIT = 0.25  # m/s, around 1 m/s


def features(states: Array, winds: Array) -> Array:
    """Points between which the plain distance says how unlike two situations are."""
    reach = np.hypot(*states[:, POSITION].T)[:, None] + NEAR_BERTH
    heading = np.column_stack([np.cos(states[:, PSI]), np.sin(states[:, PSI])])
    load = winds * np.sqrt(np.hypot(winds[..., :1], winds[..., 1:]))  # a light wind hardly matters
    return np.hstack(
        [
            np.log(reach) / RANGE_UNIT,
            states[:, POSITION] / reach / BEARING_UNIT,
            heading / HEADING_UNIT,
            states[:, VELOCITY] / VELOCITY_UNIT,
            np.broadcast_to(load / WIND_UNIT, (len(states), 2)),
        ]
    )


def fingerprint(ship: Ship, version: int = 2) -> str:
    """Of its 3 m model by Froude's law: the forces, the outline and what a plan may use of each actuator.

    How quickly the actuators answer is left out, since a warm start need not respect that. Version 1 had it.
    """
    model = model_of(ship, 1.0)
    if version == 1:
        content = model.model_dump_json(exclude={"name", "guess", "tolerances"})
    else:
        numbers = np.append(coefficients(model), model.actuators.each("planned"))
        content = " ".join([*model.actuators.names, *(f"{number + 0.0:.8g}" for number in numbers)])
    return hashlib.sha256(content.encode()).hexdigest()[:16]


class Recipe(Schema):
    """The grid of a library. Lengths and speeds are for the ship's 3 m model, at its tempo."""

    points: int = Field(default=1200, ge=1, le=50_000)
    nearest: PositiveFloat = 12.0  # m from the berth, of the starts of a first approach
    farthest: PositiveFloat = 30.0
    wind: NonNegativeFloat = 1.5  # m/s at most, on a first approach
    seed: NonNegativeInt = 0


class Label(Schema):
    """What a library was built for, and how."""

    version: Literal[1, 2] = 1
    ship: str
    ship_fingerprint: str
    harbour: str
    berth: StateEntry  # in that harbour
    length: PositiveFloat  # m, of that ship
    tempo: PositiveFloat = 1.0  # of the model that the entries are for
    actuators: dict[str, Unit] = Field(default=dict(zip(SINGLE_SCREW, SCREW_UNITS, strict=True)))
    water: str  # well-known text, in the berth's frame
    recipe: Recipe
    finished: tuple[NonNegativeInt, ...] = ()  # the entries that each finished part of the build added

    @property
    def scale(self) -> Scale:
        return Scale(self.length / MODEL_LENGTH, self.tempo)

    @property
    def quanta(self) -> Array:
        """To which each column of a knot is rounded."""
        return np.append(QUANTA, [CONTROL_QUANTA[unit] for unit in self.actuators.values()])


class Neighbours(NamedTuple):
    """Entries that are like a situation, the nearest first."""

    entries: np.ndarray
    rows: np.ndarray  # among all the library's knots, of the one that is most like it
    offsets: Array  # of that knot's features from the situation's

    @property
    def distances(self) -> Array:
        return np.linalg.norm(self.offsets, axis=1)


class Library:
    """Each entry is the knots of one verified plan. The rest of an entry, from any knot, is a warm start."""

    def __init__(self, label: Label, knots: Array, counts: np.ndarray, winds: Array) -> None:
        self.label, self._knots, self._counts, self.winds = label, knots, counts, winds
        self._ends = np.cumsum(counts)

    @classmethod
    def of(cls, label: Label, entries: Sequence[Trajectory]) -> "Library":
        tables = [np.column_stack([entry.times, entry.states, entry.controls]) for entry in entries]
        knots = np.round(np.vstack([np.empty((0, len(label.quanta))), *tables]) / label.quanta) * label.quanta
        winds = np.array([entry.wind for entry in entries]).reshape(-1, 2)
        return cls(label, knots, np.array([len(table) for table in tables], dtype=int), winds)

    def __len__(self) -> int:
        return len(self._counts)

    def entries(self) -> list[Trajectory]:
        return [self.rest(row) for row in self._ends - self._counts]

    @cached_property
    def water(self) -> shapely.Geometry:
        return shapely.from_wkt(self.label.water)

    def suits_ship(self, ship: Ship) -> bool:
        same_actuators = labels(self.label.actuators.items()) == labels(ship.actuators.units_by_name.items())
        return same_actuators and self.label.ship_fingerprint == fingerprint(ship, self.label.version)

    def suits(self, site: Site) -> bool:
        ours, theirs = self.water, site.outline
        same_water = ours.buffer(SAME_SHORE).covers(theirs) and theirs.buffer(SAME_SHORE).covers(ours)
        return self.suits_ship(site.real_ship) and same_water

    def at_tempo_of(self, site: Site) -> "Library":
        """The same manoeuvres, for the site's model. Version 1 knew no tempo but Froude's."""
        if (tempo := site.frame.scale.tempo) == self.label.tempo:
            return self
        scale = Scale(1.0, self.label.tempo / tempo)
        knots = self._knots * [scale.time, *scale.state, *site.ship.actuators.factors(scale)]
        label = self.label.model_copy(update={"tempo": tempo})
        return Library(label, knots, self._counts, self.winds * scale.speed)

    def knows_wind(self, wind: Array) -> bool:
        """Whether a wind like this has had a plan, from any start."""
        return bool((np.hypot(*(self.winds - wind).T) <= LIKE_WIND).any())

    def neighbours(self, start: Array, wind: Array, count: int) -> Neighbours:
        """Up to `count` entries, each at its knot that is most like the situation."""
        (tree, rows), wanted = self._index, features(start[None], wind)[0]
        ranks = range(1, min(KNOTS_EACH * count, len(rows)) + 1)
        found = tree.query(wanted, k=ranks)[1] if ranks else np.empty(0, int)
        found = found[np.sort(np.unique(self._owners[rows[found]], return_index=True)[1])[:count]]
        return Neighbours(self._owners[rows[found]], rows[found], tree.data[found] - wanted)

    def prepare(self) -> None:
        """Builds now what the first search would otherwise wait for."""
        _ = self._index, self._clock

    @cached_property
    def _index(self) -> tuple[cKDTree, np.ndarray]:
        """A search tree, with the row of each of its points."""
        owners = self._owners
        rows = np.flatnonzero(self._ends[owners] - np.arange(len(owners)) > LAST_KNOTS)
        points = features(self._knots[rows, STATE], self.winds[owners[rows]])
        return cKDTree(points, balanced_tree=False), rows

    def rest(self, row: int) -> Trajectory:
        """The knots of an entry, from the one in that row on."""
        entry = self._owners[row]
        knots = self._knots[row : self._ends[entry]]
        times, names = knots[:, TIME] - knots[0, TIME], tuple(self.label.actuators)
        return Trajectory(times, knots[:, STATE], knots[:, CONTROL], self.winds[entry], names)

    def time_left(self, rows: np.ndarray) -> Array:
        return self._clock[self._ends[self._owners[rows]] - 1] - self._clock[rows]

    def before_end(self, entries: np.ndarray, to_go: Array) -> tuple[Array, Array]:
        """States and controls (entries, n, ...) at `to_go` (entries, n) seconds before each entry's end."""
        lasts = self._ends[entries, None] - 1
        times, seconds = self._clock[lasts] - to_go, lasts - self._counts[entries, None] + 2
        after = np.clip(np.searchsorted(self._clock, times), seconds, lasts)
        short = (self._clock[after] - times) / (self._clock[after] - self._clock[after - 1])
        knots = self._knots[after] - short[..., None] * (self._knots[after] - self._knots[after - 1])
        return knots[..., STATE], knots[..., CONTROL]

    @cached_property
    def _owners(self) -> np.ndarray:
        """The entry of each row."""
        return np.repeat(np.arange(len(self)), self._counts)

    @cached_property
    def _clock(self) -> Array:
        """The time of each row, as if the entries were sailed one after the other."""
        return np.abs(np.diff(self._knots[:, TIME], prepend=0)).cumsum()

    def check(self) -> None:
        """Raises ValueError unless the arrays fit together."""
        counts, knots = self._counts, self._knots
        if counts.ndim != 1 or counts.dtype.kind != "i" or (counts < 2).any():
            raise ValueError("every entry needs two or more knots")
        if knots.shape != (counts.sum(), len(self.label.quanta)) or self.winds.shape != (len(counts), 2):
            raise ValueError("the sizes of its arrays disagree")
        if sum(self.label.finished) != len(counts):
            raise ValueError("its label and its entries disagree")
        if not (np.isfinite(knots).all() and np.isfinite(self.winds).all() and self.water.is_valid):
            raise ValueError("it holds values that are not finite, or an invalid shore")
        if (np.delete(np.diff(knots[:, TIME]), self._ends[:-1] - 1) <= 0).any():
            raise ValueError("an entry's times do not rise")

    def save(self, path: Path) -> None:
        steps = np.diff(np.round(self._knots / self.label.quanta), axis=0, prepend=0)  # these pack well
        arrays = {"steps": steps.T.astype(np.int32, order="C"), "counts": self._counts, "winds": self.winds}
        arrays["label"] = np.frombuffer(self.label.model_dump_json().encode(), np.uint8)
        with replacing(path) as scratch, scratch.open("wb") as file:
            np.savez_compressed(file, **arrays)  # type: ignore[arg-type]


def load_library(path: Path) -> Library:
    try:
        with ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > LARGEST:
                raise ValueError(f"it unpacks to more than {LARGEST / 1e6:.0f} MB")
        with np.load(path, allow_pickle=False) as file:
            content = json.loads(file["label"].tobytes())
            label = validate(Label, content, path)
            knots = file["steps"].T.cumsum(axis=0) * label.quanta
            library = Library(label, knots, file["counts"], file["winds"])
        library.check()
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}") from error
    except DAMAGED as error:
        raise InputError(f"{path}: not a warm-start library: {error}") from error
    return library
