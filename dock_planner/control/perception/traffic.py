"""Data association: which reports are of which vessel, their times, and what is wrong with them.

Whatever has a position is kept clear of, and silence clears nothing. A vessel is forgotten only when dead
reckoning has taken it far away, when its name is heard elsewhere, or on an order.
"""

import cmath
import logging
import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from dock_planner.control.perception.target_track import GRACE, PROMPT, STILL, Report, TargetTrack
from dock_planner.control.signals import Fault, Trouble
from dock_planner.harbour.frame import Frame
from dock_planner.harbour.traffic import Boat, Sighting
from dock_planner.ship.scale import MODEL_LENGTH
from dock_planner.ship.state import POSITION, PSI, U, V, X, Y, rotate
from dock_planner.support.arrays import Array

MOST_BOATS, MOST_TRACKS = 32, 1000  # that are steered by, and that are remembered
MOST_NAMES = 5  # in a sentence
LONGEST_DELAY = 180.0  # s, the longest interval of AIS; an older stamp is another clock's
LOOK_AHEAD = 60.0  # s over which a vessel's nearest approach ranks it
TOP_SPEED = 15.0  # m/s; reports of one name that are further apart than that allows may be of two vessels
LARGEST, FASTEST, FARTHEST = 1e3, 50.0, 1e8  # m, m/s and m, beyond which a value is not known
# In our own lengths:
USUAL_LENGTH = 2.0  # of a vessel that tells nothing of its size
NEAR = 6.0  # within which any feed should reach
FAR = 30.0  # beyond which a vessel is no concern yet
RANGE_ERROR = 0.1

logger = logging.getLogger(__name__)


class TrafficTracker:
    """Gives boats in `frame`, on its clock. Sightings, faults and orders go by real seconds."""

    def __init__(self, frame: Frame) -> None:
        self._frame, self._length = frame, MODEL_LENGTH * frame.scale.length
        self.reset()

    def reset(self) -> None:
        """A new history begins."""
        self._tracks: dict[str, list[TargetTrack]] = {}  # by the reported name, which may be empty or shared
        self._unused: dict[str, float] = {}  # when each name last came without a position
        self._overflowed = -math.inf
        self._unranged: set[TargetTrack] = set()  # heard since our own position last was
        self._unnamed = 0
        self._here = complex(math.nan)

    def on_traffic(self, sighting: Sighting, arrival: float) -> Sighting | None:
        """Returns it as it is taken, with nothing unknown; or None if it has no position, or is a repeat."""
        name, report = sighting.name.strip(), _report(sighting, arrival)
        if cmath.isnan(report.position):
            self._unused[name] = report.arrival
            return None
        self._unused.pop(name, None)
        namesakes = self._tracks.setdefault(name, [])
        if any(
            (each.last.stamp, each.last.position) == (report.stamp, report.position) for each in namesakes
        ):
            return None
        if any(each.last.stamp == report.stamp and each.last.arrival < arrival for each in namesakes):
            report = replace(report, time=report.arrival)  # the sender's clock stands still
        track = self._follow_named(name, report) if name else self._follow_unnamed(report)
        self._unranged.add(track)
        if track.reports == 1 and sum(map(len, self._tracks.values())) > MOST_TRACKS:
            self._forget([max(self._all(), key=lambda each: self._approach(each, report.arrival))])
            self._overflowed = report.arrival
        hull = track.hull()
        return Sighting(track.last.time, track.name, hull.state, hull.length, hull.beam)

    @property
    def has_tracks(self) -> bool:
        return bool(self._tracks)

    def locate(self, position: Array) -> None:
        """Our own, in the frame. Vessels are near or far by it."""
        state = np.zeros(6)
        state[POSITION] = position
        self._here = complex(*self._frame.states_out(state)[POSITION])
        for track in self._unranged:
            track.range = max(track.range, abs(track.position - self._here))
        self._unranged.clear()

    def boats(self, now: float, position: Array | None = None) -> tuple[Boat, ...]:
        """Those that come nearest, each as it is at `now`. `position` is for `locate`."""
        if position is not None:
            self.locate(position)
        now *= self._frame.scale.time
        self._forget([track for track in self._all() if self._has_left(track, now)])
        boats = (boat for track in self._ranked(now)[:MOST_BOATS] for boat in track.boats(now))
        return tuple(self._frame.boat_in(self._short_of_us(boat)) for boat in boats)

    def faults(self, now: float) -> list[Fault]:
        """No sentence holds a figure that changes, since each new one is logged."""
        self._unused = {name: time for name, time in self._unused.items() if now - time <= LONGEST_DELAY}
        tracks = [each for each in self._ranked(now) if not self._approach(each, now) > FAR * self._length]
        heard = [each for each in tracks if not each.is_silent(now)]
        silent = [each for each in tracks if each.is_silent(now) and self._is_in_range(each, now)]
        mistimed = [each for each in heard if not abs(each.last.arrival - each.last.stamp) <= GRACE]
        sizeless = [each for each in heard if math.isnan(each.last.length + each.last.beam)]
        sentences = {
            Trouble.ABSENT: [
                _about(silent, "no longer reported, and kept clear of until heard again or clear_faults"),
                _naming(self._unused, "reported with no position in our frame, and NOT kept clear of"),
                _about(tracks[MOST_BOATS:], f"the furthest of more than {MOST_BOATS} vessels, and left out"),
                f"the furthest of more than {MOST_TRACKS} vessels are forgotten"
                * bool(now - self._overflowed <= LONGEST_DELAY),
            ],
            Trouble.MISTIMED: [_about(mistimed, "reported late, or stamped by another clock")],
            Trouble.IMPRECISE: [
                _about(sizeless, "reported with no length or no beam, which is guessed"),
                _about((each for each in heard if each.reach(now)), "on a course that is not known yet"),
            ],
        }
        details = {trouble: "; ".join(filter(None, each)) for trouble, each in sentences.items()}
        return [Fault("traffic", trouble, detail) for trouble, detail in details.items() if detail]

    def forget_silent(self, now: float) -> None:
        """On the order of someone who has seen that they are gone."""
        silent = [track for track in self._all() if track.is_silent(now)]
        if silent:
            logger.warning(_about(silent, "silent, and forgotten by order"))
        self._forget(silent)
        self._unused.clear()

    def _follow_named(self, name: str, report: Report) -> TargetTrack:
        """A report that is out of order, or out of reach, begins a second track: either may be true."""
        namesakes = self._tracks[name]
        fitting = [track for track in namesakes if _may_follow(track, report)]
        if not fitting:
            if namesakes and math.isnan(report.length + report.beam):
                report = replace(report, length=namesakes[0].last.length, beam=namesakes[0].last.beam)
            return self._begin(name, name, report)
        track = _nearest(fitting, report)
        for other in [each for each in namesakes if each is not track]:
            is_outlived = other.is_silent(report.arrival) and other.last.arrival < track.last.arrival
            if is_outlived or (other in fitting and other.reports == 1):
                namesakes.remove(other)
        track.update(report)
        return track

    def _follow_unnamed(self, report: Report) -> TargetTrack:
        near = [each for each in self._tracks[""] if _miss(each, report) < _gate(each, report)]
        if fitting := [each for each in near if each.covers(report)]:
            (track := _nearest(fitting, report)).update(report)
            return track
        self._unnamed += 1
        return self._begin("", f"unnamed {self._unnamed}", report)

    def _begin(self, name: str, label: str, report: Report) -> TargetTrack:
        self._tracks[name].append(track := TargetTrack(label, report, USUAL_LENGTH * self._length))
        return track

    def _all(self) -> Iterator[TargetTrack]:
        return (track for namesakes in self._tracks.values() for track in namesakes)

    def _forget(self, gone: list[TargetTrack]) -> None:
        if gone:
            kept = {name: [t for t in tracks if t not in gone] for name, tracks in self._tracks.items()}
            self._tracks = {name: tracks for name, tracks in kept.items() if tracks}

    def _ranked(self, now: float) -> list[TargetTrack]:
        tracks = list(self._all())
        return (
            sorted(tracks, key=lambda each: self._approach(each, now)) if len(tracks) > MOST_BOATS else tracks
        )

    def _approach(self, track: TargetTrack, now: float) -> float:
        """The nearest that it comes to where we are, in metres; NaN until that is known."""
        reckoned, *others = (place - self._here for place in track.places(now))
        soonest = -(reckoned / track.velocity).real if track.velocity else 0.0
        nearest = reckoned + track.velocity * min(max(soonest, 0), LOOK_AHEAD)
        return min(map(abs, [nearest, *others])) - track.size[0] / 2 - abs(track.velocity) * track.lag

    def _is_in_range(self, track: TargetTrack, now: float) -> bool:
        """Whether it should be heard. Further off than it ever was, it has only passed out of the feed's."""
        reach = max(track.range + RANGE_ERROR * self._length, NEAR * self._length)
        return not min(abs(place - self._here) for place in track.places(now)) > reach

    def _has_left(self, track: TargetTrack, now: float) -> bool:
        if not (track.is_moving and track.is_silent(now)):
            return False
        reckoned, *others = track.places(now)
        is_opening = ((reckoned - self._here) / track.velocity).real > 0
        return is_opening and not others and self._approach(track, now) > FAR * self._length

    def _short_of_us(self, boat: Boat) -> Boat:
        """A margin for what a boat may have done never closes over us: there would be no way out of it."""
        if not boat.margin or cmath.isnan(self._here):
            return boat
        offset = rotate(np.array([self._here.real, self._here.imag]) - boat.state[POSITION], -boat.state[PSI])
        gap = float((np.abs(offset) - [boat.length / 2, boat.beam / 2]).max())
        return replace(boat, margin=min(boat.margin, max(gap - self._length, 0)))


def _report(sighting: Sighting, arrival: float) -> Report:
    """An old stamp may be a late report's or a slow clock's, and both are allowed for."""
    stamp, state = sighting.time, np.where(np.abs(sighting.state) < FARTHEST, sighting.state, np.nan)
    time = stamp if -PROMPT <= arrival - stamp <= LONGEST_DELAY else arrival
    way, heading = complex(state[U], np.nan_to_num(state[V])), float(state[PSI])
    way = way if abs(way) < FASTEST else complex(math.nan)
    velocity = 0j if math.isnan(heading) and abs(way) < STILL else way * cmath.exp(1j * heading)
    length, beam = (each if 0 < each < LARGEST else math.nan for each in (sighting.length, sighting.beam))
    return Report(
        stamp, time, arrival, complex(state[X], state[Y]), velocity, abs(way), heading, length, beam
    )


def _miss(track: TargetTrack, report: Report) -> float:
    return abs(report.position - track.position - track.velocity * (report.time - track.last.time))


def _gate(track: TargetTrack, report: Report) -> float:
    """Beyond which an unnamed report is another vessel's. Two of one moment may lie side by side."""
    elapsed = report.time - track.last.time
    return sum(track.size) + abs(track.velocity * elapsed) if elapsed else min(track.size) / 2


def _nearest(tracks: list[TargetTrack], report: Report) -> TargetTrack:
    return min(tracks, key=lambda track: _miss(track, report))


def _may_follow(track: TargetTrack, report: Report) -> bool:
    elapsed = max(report.arrival - track.last.arrival, report.time - track.last.time)
    is_in_reach = _miss(track, report) < min(track.size) / 2 + TOP_SPEED * elapsed
    return is_in_reach and not report.stamp < track.last.stamp


def _about(tracks: Iterable[TargetTrack], trouble: str) -> str:
    return _naming((track.name for track in tracks), trouble)


def _naming(names: Iterable[str], trouble: str) -> str:
    """Empty if there are none."""
    quoted = sorted({f"'{name or 'unnamed'}'" for name in names})
    listed = ", ".join(quoted[:MOST_NAMES]) + " and others" * (len(quoted) > MOST_NAMES)
    return f"{listed}: {trouble}" if quoted else ""
