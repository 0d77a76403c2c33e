"""What happened in a run: the ship's track, and what the autopilot planned and decided along it."""

import math
from array import array
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import starmap

import numpy as np

from dock_planner.control.estimation.noise import COARSE_FIX
from dock_planner.control.perception.traffic import TrafficTracker
from dock_planner.control.signals import (
    BerthDetection,
    Command,
    Decision,
    Goal,
    Innovation,
    Odometry,
    Phase,
    PilotStatus,
    Reference,
    Scan,
    Seen,
    WindReading,
)
from dock_planner.harbour.frame import Frame
from dock_planner.harbour.traffic import Sighting
from dock_planner.ship.scale import Scale
from dock_planner.ship.state import POSE, PSI, VELOCITY, R, X, apparent_wind, rotate, true_wind
from dock_planner.simulation.estimates import EstimateRecorder
from dock_planner.simulation.run import Signal
from dock_planner.simulation.track import Track
from dock_planner.simulation.traffic import Passage
from dock_planner.support.arrays import INSTANT, Array, interpolate
from dock_planner.support.errors import InputError
from dock_planner.wire.agreement import Agreement
from dock_planner.wire.messages import Units
from dock_planner.wire.sensors import unmeasured

JUMP_BACK, JUMP_AHEAD = 0.5, 3600.0  # s by which the clock must move to have jumped
SPLICE = 5.0  # s left between the parts of a log whose clock jumps
STRAY = 5.0  # s between a reading's stamp and its arrival
SILENCE = 5.0  # s without wind that is worth stating
NEAREST = 0.49  # of the time between rows
BLOCK = 10_000  # readings converted at once
SCAN_INTERVAL, SCAN_POINTS = 1.0, 400  # s between the scans of a lidar that are kept, and their size
MOST_SEEN = 600  # sets of boxes that are kept, however long the log
COARSE_SHARE = 0.01  # of the readings, past which the fix counts as coarse
IS_RATE = np.isin(range(6), VELOCITY)
REACHES = np.linspace(0.1, 1.0, 10)  # s to either side, over which a rate is fitted to poses


@dataclass(frozen=True, eq=False)
class History:
    name: str
    track: Track
    references: Sequence[Reference] = ()
    decisions: Sequence[Decision] = ()
    statuses: Sequence[PilotStatus] = ()  # at least those that begin a phase, or begin or end a fault
    unsteered: np.ndarray | None = None  # for each row, whether no command was in force
    shortfall: str = ""  # in the controller's claims, where a simulator's true states show one
    scans: Sequence[Scan] = ()  # thinned
    seen: Sequence[Seen] = ()  # thinned
    is_track_coarse: bool = False  # a coarse fix gives it, while a lidar or a marker placed the ship

    @property
    def is_calibration(self) -> bool:
        return any(status.phase is Phase.CALIBRATE for status in self.statuses)

    def steered(self) -> Track:
        """The rows whose controls are known: with no command in force, somebody may have steered by hand."""
        return self.track if self.unsteered is None else self.track.rows(~self.unsteered)


def has_jumped(before: float, now: float) -> bool:
    return now < before - JUMP_BACK or now > before + JUMP_AHEAD


@dataclass
class Timeline:
    """From the clock of a log's signals to that of its history, in which the parts follow one another."""

    shift: float = 0.0  # s to add, to the times of the signals that arrive now
    splices: bool = True
    jumps: int = 0
    _before: float = math.nan
    _has_begun: bool = False

    def follow(self, now: float, signal: Signal) -> None:
        if self.splices and self._has_begun and has_jumped(self._before, now):
            self.shift, self.jumps = self.shift + self._before + SPLICE - now, self.jumps + 1
        self._before = now
        self._has_begun |= isinstance(signal, Odometry) and abs(signal.time - now) <= STRAY


def gather(
    name: str,
    signals: Iterable[tuple[float, Signal]],
    units: Units,
    losses: Callable[[], list[str]],
    scale: Scale,
) -> History:
    """Keeps only numbers, a row for each odometry. `losses` is asked once the signals have been read."""
    odometry, winds, commands = array("d"), array("d"), array("d")
    references: list[Reference] = []
    decisions: list[Decision] = []
    statuses: list[PilotStatus] = []
    goals: list[tuple[float, Goal]] = []
    sightings: dict[str, array] = defaultdict(lambda: array("d"))
    refused: list[Innovation] = []
    scans, boxes, seen_interval = list[Scan](), list[Seen](), SCAN_INTERVAL
    coarse_fixes, has_detections = 0, False
    scanned: dict[tuple[float, float], float] = {}  # when each lidar's was last kept
    timeline, estimates, strays = Timeline(), EstimateRecorder(), 0
    traffic, shift = TrafficTracker(Frame(np.zeros(6), scale)), 0.0  # it names vessels, and completes reports
    for now, signal in signals:
        timeline.follow(now, signal)
        if shift != timeline.shift:
            traffic.reset()
        shift = timeline.shift
        match signal:
            case Odometry() | WindReading() | Command() | Scan() | BerthDetection() if (
                abs(signal.time - now) > STRAY
            ):
                strays += 1
            case Odometry(time, state, deviation):
                coarse_fixes += deviation is not None and bool(deviation[X] > COARSE_FIX)
                odometry.extend([time + shift, *np.where(unmeasured(signal) & IS_RATE, np.nan, state)])
            case WindReading(time, vector, apparent, in_body, mast):
                winds.extend([time + shift, *vector, apparent, in_body, *mast])
            case Command(time, orders, expires):
                commands.extend([time + shift, *map(orders.__getitem__, units), expires + shift])
            case Sighting() if seen := traffic.on_traffic(signal, now):
                is_whole = np.isfinite(signal.state).all() and signal.length > 0 and signal.beam > 0
                hull = signal if is_whole else seen
                sightings[seen.name].extend([seen.time + shift, *hull.state, hull.length, hull.beam])
            case Scan(time, points, origin) if (
                abs(time - scanned.get(origin, math.inf)) > SCAN_INTERVAL - INSTANT
            ):
                scanned[origin] = time
                scans.append(Scan(time + shift, points[:: len(points) // SCAN_POINTS + 1].copy(), origin))
            case BerthDetection():
                has_detections = True
            case Seen(time, each) if (
                not boxes or abs(time + shift - boxes[-1].time) > seen_interval - INSTANT
            ):
                boxes.append(Seen(time + shift, tuple(replace(box, time=box.time + shift) for box in each)))
                if len(boxes) > MOST_SEEN:
                    boxes, seen_interval = boxes[::2], 2 * seen_interval
            case Goal():
                goals.append((now + shift, signal))
            case Reference():
                references.append(replace(signal, time=signal.time + shift))
            case Decision():
                decisions.append(replace(signal, time=signal.time + shift))
            case PilotStatus():
                if abs(signal.time - now) <= STRAY:
                    estimates.add(signal.time + shift, signal.estimates)
                refused += [replace(i, time=i.time + shift) for i in signal.innovations if not i.fused]
                if not statuses or _stage(signal) != _stage(statuses[-1]):
                    statuses.append(replace(signal, time=signal.time + shift))

    rows = _rising(odometry, 7)
    if len(rows) < 2:
        raise InputError("fewer than two usable odometry messages")
    strays += len(odometry) // 7 - len(rows)
    del odometry
    times, states = rows[:, 0], rows[:, 1:]
    states[:, PSI] = np.unwrap(states[:, PSI])
    derived = _derive_rates(times, states)
    wind, silent = _wind(_rising(winds, 7), times, states)
    del winds
    ordered, unsteered = _orders(commands, len(units), times)
    jumps, disagree = timeline.jumps, _disagree(times, states, scale)
    stated = {
        f"{strays} dropped: stamps out of order": strays,
        f"the clock jumps {jumps} time{'s' * (jumps > 1)}; the parts are put {SPLICE:g} s apart": jumps,
        f"no wind readings for {silent:.0f} s in all, so interpolated": silent,
        f"{derived} readings lack a twist, which is worked out from the poses": derived,
        "no command topic, so the actuators are shown at rest": not commands,
        "pose and twist disagree; check odometry.axes and odometry.twist_frame": disagree,
    }
    phrases = (*losses(), *(phrase for phrase, applies in stated.items() if applies))
    felt = apparent_wind(wind, states)
    track = Track(times, states, ordered, wind, felt, phrases, (*units,), (*units.values(),), ordered)
    track = replace(track, goals=tuple(goals), traffic=tuple(starmap(_passage, sightings.items())))
    track = replace(track, innovations=tuple(refused), estimates=estimates.series())
    is_coarse = bool(scans or has_detections or boxes) and _is_fix_coarse(track, coarse_fixes)
    return History(name, track, references, decisions, statuses, unsteered, "", scans, boxes, is_coarse)


def _is_fix_coarse(track: Track, declared: int) -> bool:
    """By how many readings have `declared` it, or by the noise that the controller found in them."""
    noises = [each.rows[:, 1] for each in track.estimates if each.name == "position_noise"]
    shares = [declared / len(track.times), *(float(np.mean(noise > COARSE_FIX)) for noise in noises)]
    return max(shares) > COARSE_SHARE


def _passage(name: str, sightings: array) -> Passage:
    rows = _rising(sightings, 9)
    rows[:, 1 + PSI] = np.unwrap(rows[:, 1 + PSI])
    length, beam = rows[-1, 7:].tolist()
    return Passage(name, length, beam, rows[:, 0], rows[:, 1:7])


def _stage(status: PilotStatus) -> object:
    return status.goal_id, status.phase, status.outcome, status.tries, [each.name for each in status.faults]


def _rising(values: array, width: int) -> Array:
    """The rows, without those whose time is out of step with their neighbours'."""
    rows = np.frombuffer(values).reshape(-1, width)
    times = np.concatenate([[-np.inf], rows[:, 0], [np.inf]])
    rows = rows[~((times[:-2] < times[2:]) & (times[2:] < times[1:-1]))]
    return rows[rows[:, 0] > np.maximum.accumulate(np.concatenate([[-np.inf], rows[:, 0]]))[:-1]]


def _derive_rates(times: Array, states: Array) -> int:
    """Puts the poses' slope, by least squares, where a rate is NaN; and says in how many rows."""
    missing = np.isnan(states)
    if missing.any():
        poses, moved, elapsed = states[:, POSE], np.zeros((len(times), 3)), np.zeros(len(times))
        for reach in REACHES:
            before, after = (np.clip(times + sign * reach, times[0], times[-1]) for sign in (-1, 1))
            moved += reach * (interpolate(after, times, poses) - interpolate(before, times, poses))
            elapsed += reach * (after - before)
        moved[:, :2] = rotate(moved[:, :2], -states[:, PSI])
        states[:, VELOCITY] = np.where(missing[:, VELOCITY], moved / elapsed[:, None], states[:, VELOCITY])
    return int(missing.any(axis=1).sum())


def _wind(readings: Array, times: Array, states: Array) -> tuple[Array, float]:
    """The true wind at `times`, and for how long there were no readings."""
    if not len(readings):
        return np.zeros((len(times), 2)), 0.0
    stamps = readings[:, 0]
    for block in np.array_split(readings, len(readings) // BLOCK + 1):
        _, vector, apparent, in_body, mast = np.split(block, [1, 3, 4, 5], axis=1)
        then = interpolate(block[:, 0], times, states)
        at_midship = vector - then[:, [R]] * mast[:, ::-1] * [-1, 1]
        given = np.where(in_body, rotate(vector, then[:, PSI]), vector)
        vector[:] = np.where(apparent, true_wind(at_midship, then), given)
    edges = np.clip(np.concatenate([times[:1], stamps, times[-1:]]), times[0], times[-1])
    silent = np.diff(edges)[(np.diff(edges) > SILENCE) & (np.diff(np.searchsorted(times, edges)) > 2)]
    return interpolate(times, stamps, readings[:, 1:3]), float(silent.sum())


def _orders(commands: array, count: int, times: Array) -> tuple[Array, np.ndarray]:
    """The last command at each time, or zero where it has expired; and where that is.

    A command counts from the row nearest to it. From the next row, it would hide that much of a delay.
    """
    rows = np.vstack([[-np.inf, *[0] * count, -np.inf], np.frombuffer(commands).reshape(-1, count + 2)])
    rows = rows[np.argsort(rows[:, 0], kind="stable")]
    last = rows[np.searchsorted(rows[:, 0], times + NEAREST * np.median(np.diff(times)), side="right") - 1]
    expired = times > last[:, -1]
    return np.where(expired[:, None], 0.0, last[:, 1:-1]), expired


def _disagree(times: Array, states: Array, scale: Scale) -> bool:
    """Whether the nodes would have warned of the twist for much of the time."""
    agreement, faults = Agreement(scale), 0
    for time, state in zip(times, states, strict=True):
        agreement.add(Odometry(time, state))
        faults += bool(agreement.fault)
    return faults > len(times) / 10
