"""The faults that a scenario may ask for: a channel, what is wrong with it, when, and how badly."""

import math
import re
from collections.abc import Sequence
from enum import Enum

import numpy as np
from pydantic import Field, model_validator

from dock_planner.control.settings import LENGTH, SPEED, TIME
from dock_planner.ship.particulars import Ship
from dock_planner.ship.scale import Scale
from dock_planner.support.arrays import Array
from dock_planner.support.documents import Schema
from dock_planner.support.errors import InputError, suggestion


class Failure(str, Enum):
    """What is done to a channel. The controller's `Trouble` is what can be told of it from aboard."""

    ABSENT = "absent"
    INTERMITTENT = "intermittent"
    STUCK = "stuck"
    ZERO = "zero"
    MISFRAMED = "misframed"
    MISTIMED = "mistimed"
    SLIDING = "sliding"
    JUMPED = "jumped"
    SPIKING = "spiking"
    IMPRECISE = "imprecise"
    REVERSED = "reversed"
    DEAD = "dead"
    LATE = "late"
    TURNED = "turned"
    BENT = "bent"
    SHIFTED = "shifted"
    WANDERING = "wandering"
    ROLLING = "rolling"
    BIASED = "biased"
    WEAK = "weak"
    AHEAD_ONLY = "ahead_only"
    NEEDS_NEUTRAL = "needs_neutral"


ACTUATOR = "actuator"  # stands for any one of the vessel's
OF_MESSAGES = (Failure.ABSENT, Failure.INTERMITTENT, Failure.STUCK, Failure.MISTIMED, Failure.LATE)
OFFSETS = (Failure.SLIDING, Failure.JUMPED, Failure.SPIKING, Failure.IMPRECISE)
OF_RATES = (Failure.ABSENT, Failure.STUCK, Failure.ZERO, Failure.REVERSED, *OFFSETS)
OF_SHAFTS = (Failure.WEAK, Failure.AHEAD_ONLY, Failure.NEEDS_NEUTRAL)
FAILURES = {
    "odometry": OF_MESSAGES,
    "position": (Failure.STUCK, *OFFSETS, Failure.SHIFTED, Failure.WANDERING, Failure.ROLLING),
    "heading": (Failure.STUCK, *OFFSETS),
    "compass": (Failure.TURNED, Failure.BENT),  # the heading, and with it the axes of surge and sway
    "twist": (Failure.ABSENT, Failure.STUCK, Failure.ZERO, Failure.MISFRAMED, Failure.BIASED),
    "surge": OF_RATES,
    "sway": OF_RATES,
    "yaw_rate": OF_RATES,
    "wind": (*OF_MESSAGES, Failure.ZERO, Failure.REVERSED, Failure.JUMPED, Failure.SPIKING),
    "lidar": (Failure.ABSENT, Failure.STUCK, Failure.TURNED),
    "marker": (Failure.ABSENT,),
    ACTUATOR: (Failure.DEAD, Failure.REVERSED, Failure.STUCK, *OF_SHAFTS),
}
OPTIONAL = ("lidar", "marker")  # channels that a setting of the same name switches on
ANGULAR = ("heading", "compass", "yaw_rate", "lidar")
DIRECTED = (*OFFSETS[:3], Failure.SHIFTED, Failure.BIASED)
SIGNED = (*DIRECTED, Failure.MISTIMED, Failure.TURNED, Failure.BENT)
BUILT_IN: tuple[Failure, ...] = (
    Failure.REVERSED,
    Failure.MISFRAMED,
    Failure.TURNED,
    Failure.BENT,
    Failure.ROLLING,
    Failure.NEEDS_NEUTRAL,
)
KIND = re.compile(rf"(.*?)_?({Failure.AHEAD_ONLY.value}|{Failure.NEEDS_NEUTRAL.value}|[^_]*)")

# Sizes that a fault has unless it says, for a 3 m ship: in m, m/s, degrees, deg/s, and seconds.
USUAL_JUMP = {"position": 0.5, "heading": 10.0, "surge": 0.1, "sway": 0.1, "yaw_rate": 2.0, "wind": 2.0}
USUAL_SPIKE = 50.0  # jumps
USUAL_SLIDE = {"position": 25.0, "heading": 200.0}  # s to slide as far as a jump; the rest take a minute
USUAL_LAG = {"odometry": 2.5, "wind": 900.0}
USUAL_SIZE = {  # of the other failures that have one, with the power of the length by which it grows
    Failure.INTERMITTENT: (3.0, TIME),
    Failure.LATE: (0.7, TIME),
    Failure.TURNED: (8.0, 0.0),
    Failure.BENT: (12.0, 0.0),
    Failure.SHIFTED: (0.5, LENGTH),
    Failure.WANDERING: (1.2, LENGTH),
    Failure.ROLLING: (2.0, LENGTH),  # the height of the antenna
    Failure.BIASED: (0.03, SPEED),
    Failure.WEAK: (0.5, 0.0),  # the share of the thrust that is lost
    Failure.NEEDS_NEUTRAL: (1.0, TIME),
}
USUAL_SPIKE_INTERVAL, USUAL_OUTAGE, USUAL_MEMORY, USUAL_REACH = 10.0, 3.0, 30.0, 6.0

DRAWN_SIZE = (1 / 3, 3.0)  # times the usual, but for these:
DRAWN_SIZES = {Failure.MISTIMED: (0.1, 3.0), Failure.WEAK: (0.5, 1.5)}
DRAWN_DURATION = (5.0, 60.0)  # s for a 3 m ship, of the half that end


class FaultEntry(Schema):
    """In real units at any size of ship. With neither `time` nor `distance`, it is there from the start."""

    kind: str  # a channel and a failure, such as "position sliding"
    time: float | None = Field(default=None, ge=0)  # s into the run
    distance: float | None = Field(default=None, gt=0)  # m from the berth
    duration: float | None = Field(default=None, gt=0)  # s; None is for good
    size: float | None = Field(default=None, ge=-1e9, le=1e9)
    size_deg: float | None = Field(default=None, ge=-1e9, le=1e9)
    towards_deg: float | None = None  # of an offset in position, twist or wind; None is drawn
    every: float | None = Field(default=None, ge=0.001)  # s between spikes, or between silences' beginnings
    declared: float | None = Field(default=None, gt=0, le=1e9)  # m, the deviation that a position admits to
    reach: float | None = Field(default=None, ge=0.001)  # m from hull to shore, within which a compass bends
    outage: float | None = Field(default=None, ge=0)  # s of silence before a shifted fix
    memory: float | None = Field(default=None, ge=0.001)  # s over which a wandering fix is correlated

    @property
    def channel(self) -> str:
        return self._words[0]

    @property
    def failure(self) -> Failure:
        return Failure(self._words[1])

    @property
    def name(self) -> str:
        return " ".join(self._words)

    @property
    def is_of_actuator(self) -> bool:
        return self.channel == ACTUATOR or self.channel not in FAILURES

    @property
    def _words(self) -> tuple[str, str]:
        words = KIND.fullmatch("_".join(self.kind.split()))
        assert words
        return words[1], words[2]

    @model_validator(mode="after")
    def _is_possible(self) -> "FaultEntry":
        channel, failure = self._words
        possible = [each.value for each in FAILURES.get(channel, FAILURES[ACTUATOR])]
        if not channel:
            raise ValueError(
                f"kind should be a channel and a failure, as 'odometry stuck', not {self.kind!r}"
            )
        if failure not in possible:
            if channel not in FAILURES and failure in set(Failure):
                raise ValueError(f"unknown channel {channel!r}; {suggestion(channel, FAILURES)}")
            raise ValueError(f"{channel} cannot be {failure!r}; {suggestion(failure, possible)}")
        if empty := sorted(key for key in self.model_fields_set if getattr(self, key) is None):
            raise ValueError(f"{empty[0]} has no value")
        if self.time is not None and self.distance is not None:
            raise ValueError("give either a time or a distance, not both")
        keys = ["time", "distance", "duration", *self.own_keys]
        if unused := sorted(self.model_fields_set - {"kind", *keys}):
            raise ValueError(f"{self.name} has no {unused[0]}; it takes {', '.join(keys)}")
        size = self.size or self.size_deg or 0
        if size < 0 and self.failure not in SIGNED:
            raise ValueError(f"the size of {self.name} cannot be negative")
        if size > 1 and self.failure is Failure.WEAK:
            raise ValueError(f"the size of {self.name} is the share of its thrust that is lost, at most 1")
        return self

    @property
    def own_keys(self) -> list[str]:
        channel, failure = self.channel, self.failure
        has = {
            self.size_key: failure in (*OFFSETS, Failure.MISTIMED, *USUAL_SIZE),
            "towards_deg": channel in ("position", "twist", "wind") and failure in DIRECTED,
            "every": failure in (Failure.SPIKING, Failure.INTERMITTENT),
            "declared": channel == "position",
            "reach": failure is Failure.BENT,
            "outage": failure is Failure.SHIFTED,
            "memory": failure is Failure.WANDERING,
        }
        return [key for key in has if has[key]]

    @property
    def size_key(self) -> str:
        return "size_deg" if self.channel in ANGULAR else "size"

    def __str__(self) -> str:
        given = self.model_dump(exclude={"kind"}, exclude_none=True)
        return ", ".join([self.name, *(f"{key}={value:g}" for key, value in given.items())])

    def is_due(self, time: float | Array, distance: float | Array) -> bool | np.ndarray:
        """It begins at the first moment for which this holds."""
        return (time >= (self.time or 0.0)) & (distance <= (self.distance or math.inf))

    def amount(self, scale: Scale) -> float:
        """Its size in SI units and radians."""
        given = getattr(self, self.size_key)
        size: float = self.usual_size(scale) if given is None else given
        return math.radians(size) if self.channel in ANGULAR else size

    def interval(self, scale: Scale) -> float:
        silences = self.failure is Failure.INTERMITTENT and 2 * self.amount(scale)
        return self.every or silences or USUAL_SPIKE_INTERVAL * scale.time

    def usual_size(self, scale: Scale) -> float:
        channel, failure = self.channel, self.failure
        if failure is Failure.MISTIMED:
            return scale.time * USUAL_LAG[channel]
        if failure not in OFFSETS:
            size, power = USUAL_SIZE.get(failure, (0.0, 0.0))
            return size * math.pow(scale.length, power)
        factors = {"position": scale.length, "heading": 1.0, "yaw_rate": 1 / scale.time}
        jump = USUAL_JUMP[channel] * factors.get(channel, scale.speed)
        if failure is Failure.SLIDING:
            return jump / (USUAL_SLIDE.get(channel, 60.0) * scale.time)
        return jump * USUAL_SPIKE if failure is Failure.SPIKING else jump

    def with_actuator(self, ship: Ship, chance: np.random.Generator) -> "FaultEntry":
        """With one drawn, if any would do."""
        names = _prone_to(self.failure, ship)
        name = names[chance.integers(len(names))]  # even if unused, to leave the rest alone
        if self.channel != ACTUATOR:
            return self
        return self.model_copy(update={"kind": f"{name} {self.failure.value}"})

    def require_on(self, ship: Ship) -> None:
        known = [*ship.actuators.names, *FAILURES]
        if self.channel not in known:
            raise InputError(f"faults: the ship has no {self.channel!r}; {suggestion(self.channel, known)}")
        if self.channel not in (*FAILURES, *(prone := _prone_to(self.failure, ship))):
            raise InputError(f"faults: only a shaft can be {self.failure.value}: {', '.join(prone)}")


def _prone_to(failure: Failure, ship: Ship) -> list[str]:
    return [each.name for each in ship.actuators if each.is_shaft or failure not in OF_SHAFTS]


Injected = Sequence[tuple[float, FaultEntry]]  # those that began in a run, each with when


def draw_fault(
    wanted: Sequence[str],
    ship: Ship,
    distance: float,
    chance: np.random.Generator,
    fitted: Sequence[str] = (),
) -> FaultEntry:
    """One of the `wanted` kinds, which begins within `distance` of the berth, or else at the start.

    Of the optional sensors, only those that are `fitted` or named can fail.
    """
    kinds = list(dict.fromkeys(kind for each in wanted for kind in _kinds(each, ship, fitted)))
    usual = FaultEntry(kind=kinds[chance.integers(len(kinds))])
    is_later, ends, is_declared, is_negative = chance.random(4) < (0.75, 0.5, 0.5, 0.5)
    near, lasts, large = chance.random(3)
    drawn: dict[str, float] = {}
    # A fix that had shifted from the start would have nothing to be told from.
    if (is_later and usual.failure not in BUILT_IN) or usual.failure is Failure.SHIFTED:
        drawn["distance"] = ship.length / 2 + near**2 * distance  # most where it matters most
        if ends:
            drawn["duration"] = float(np.interp(lasts, (0, 1), DRAWN_DURATION)) * ship.scale.time
    if usual.size_key in usual.own_keys:
        sign = -1 if is_negative and usual.failure in SIGNED else 1
        least, most = DRAWN_SIZES.get(usual.failure, DRAWN_SIZE)
        drawn[usual.size_key] = sign * usual.usual_size(ship.scale) * least * (most / least) ** large
    if is_declared and usual.name in ("position sliding", "position jumped"):
        drawn["declared"] = 2 * USUAL_JUMP["position"] * ship.scale.length
    return FaultEntry(kind=usual.name, **{key: float(f"{value:.3g}") for key, value in drawn.items()})


def _kinds(wanted: str, ship: Ship, fitted: Sequence[str]) -> list[str]:
    """Those that a word stands for: a kind, a channel, a failure, or "any"."""
    word = "_".join(wanted.split())
    pairs = [(channel, failure) for channel, failures in FAILURES.items() for failure in failures]
    pairs = [pair for pair in pairs if pair[0] not in OPTIONAL or pair[0] in (*fitted, word.split("_")[0])]
    by_name = [(name, failure) for failure in FAILURES[ACTUATOR] for name in _prone_to(failure, ship)]
    meanings: dict[str, list[str]] = {"any": [f"{channel} {failure.value}" for channel, failure in pairs]}
    for channel, failure in pairs + by_name:
        kind = f"{channel} {failure.value}"
        for name in (f"{channel}_{failure.value}", channel, *[failure.value] * (channel in FAILURES)):
            meanings.setdefault(name, []).append(kind)
    if word not in meanings:
        raise InputError(f"random fault: unknown kind {wanted!r}; {suggestion(word, meanings)}")
    return meanings[word]
