"""One other vessel's motion and size, from reports that may lack anything but a position.

All is in the harbour's axes, metres and real seconds: a report's errors and timing are a receiver's, whatever
our own size. Places and velocities are complex, north + i east.

A constant-velocity Kalman filter takes position and velocity, and restarts on an innovation outside its gate.
Where no velocity is given, or the positions contradict it, a straight line is fitted through those instead.
"""

import cmath
import math
from collections import deque
from dataclasses import dataclass, replace

import numpy as np

from dock_planner.harbour.traffic import Boat
from dock_planner.ship.state import PSI, U, V, wrap

NOISE = np.diag([0.06, 0.02]) ** 2  # of position and velocity
PROCESS_NOISE = 0.002**2  # m^2/s^3 by which a steady velocity's variance grows
GATE = 22.0  # chi-squared with four degrees of freedom, which chance exceeds once in 5000 reports
STARTED, STOPPED = 4.5, 2.5  # deviations of the speed, above and below which a vessel becomes that
STILL = 0.1  # m/s that a receiver at rest may show
SLOW = 0.25  # m/s, about half a knot, up to which AIS gives moored vessels a speed
USUAL_SPEED = 1.0  # m/s, of a vessel whose first report tells none
HEADING_TIME = 2.0  # s over which the heading is smoothed
TURN = math.radians(2)  # more than this at once is no noise
BASELINE = 10.0  # s of positions through which the line is fitted; it has two at least
PROMPT = 2.0  # s for which a report is as good as new
USUAL_INTERVAL = 30.0  # s between reports, until two have come: that of class B AIS under way
GRACE, LATENESS = 10.0, 1.5  # a vessel is silent after this many s, and this many of its intervals
COVERAGE, WIDEST = 2.5, 2.0  # deviations of its predicted position that a box covers; and its lengths at most
CREEP, SWING = 0.1, 0.5  # m/s at which one at rest may leave its place unreported; and its lengths at most
BEAMS = (1 / 6, 0.6)  # of the length, from a tanker's to a catamaran's


@dataclass(frozen=True)
class Report:
    """A sighting on our clock. What it does not tell is NaN."""

    stamp: float  # as it was given, which serves only to put one vessel's reports in order
    time: float  # the earliest at which it may have been measured
    arrival: float  # and the latest
    position: complex
    velocity: complex
    speed: float  # which may be known without the direction
    heading: float
    length: float
    beam: float


class TargetTrack:
    def __init__(self, name: str, report: Report, usual_length: float) -> None:
        """`usual_length` is taken for a vessel that tells nothing of its size."""
        self.name, self.last, self._usual_length = name, report, usual_length
        self.reports, self.interval = 0, USUAL_INTERVAL
        self.range = 0.0  # the furthest from us that it has been heard
        self.is_moving = self._may_be_moored = False
        self._recent: deque[Report] = deque(maxlen=200)
        self._motion, self._covariance = np.array([report.position, math.nan]), NOISE
        self._heading = math.nan
        self.position, self.velocity, self._deviation = report.position, 0j, 0.0
        self.update(report)

    def update(self, report: Report) -> None:
        last, elapsed = self.last, report.time - self.last.time
        length, beam = np.where(
            np.isnan(size := [report.length, report.beam]), [last.length, last.beam], size
        )
        self.last = report = replace(report, length=float(length), beam=float(beam))
        self.reports += 1
        if gap := report.arrival - last.arrival:  # one that comes early only halves the interval
            self.interval = max(gap, self.interval / 2 * (self.reports > 2))
        self._remember(report)
        self._filter(report, elapsed)
        self._choose_motion()
        turn = wrap(report.heading - self._heading)
        is_noise = abs(turn) <= TURN and elapsed > 0
        self._heading = (
            self._heading - turn * math.expm1(-elapsed / HEADING_TIME) if is_noise else report.heading
        )

    @property
    def size(self) -> tuple[float, float]:
        """Length and beam; the largest that is likely, for one that has never been told."""
        length, beam = self.last.length, self.last.beam
        if math.isnan(length):
            length = self._usual_length if math.isnan(beam) else beam / BEAMS[0]
        return length, length * BEAMS[1] if math.isnan(beam) else beam

    @property
    def lag(self) -> float:
        """Seconds of its dead-reckoned run that it has not made, if an old stamp was a slow clock's."""
        delay = self.last.arrival - self.last.time
        return delay if delay > PROMPT else 0.0

    def is_silent(self, now: float) -> bool:
        return now - self.last.arrival > GRACE + LATENESS * self.interval

    def places(self, now: float) -> list[complex]:
        """Where dead reckoning has it; and where it last was, if it may never have left."""
        age = now - self.last.time
        return [
            self.position + self.velocity * age,
            *[self.position] * (self._may_be_moored and age > PROMPT),
        ]

    def hull(self) -> Boat:
        """As of its last report. With no heading, it is the square that holds the hull on any."""
        heading, (length, beam) = self._heading, self.size
        if math.isnan(heading):
            heading, length, beam = cmath.phase(self.velocity), *[math.hypot(length, beam)] * 2
        way = self.velocity * cmath.rect(1, -heading)
        state = np.array([self.position.real, way.real, self.position.imag, way.imag, heading, 0.0])
        return Boat(self.name, state, length, beam)

    def boats(self, now: float) -> list[Boat]:
        """A box for each of `places`, which holds what is not known of it."""
        hull, age = self.hull(), now - self.last.time
        if not self.is_moving:
            return [replace(self._at_rest(hull, age), reach=self.reach(now))]
        ahead, abeam = np.abs(hull.state[[U, V]]) * self.lag
        error = 2 * min(COVERAGE * self._deviation * max(age - PROMPT, 0), WIDEST * hull.length)
        box = replace(hull, length=hull.length + ahead + error, beam=hull.beam + abeam + error)
        return [box.after(age - self.lag / 2), self._at_rest(hull, age)][: len(self.places(now))]

    def reach(self, now: float) -> float:
        """Metres that it may sail before the next report tells its course, if this one did not."""
        last, age = self.last, now - self.last.arrival
        speed = USUAL_SPEED if math.isnan(last.speed) and self.reports == 1 else last.speed
        has_no_course = speed > SLOW and cmath.isnan(last.velocity) and not self.is_moving
        is_due = PROMPT < age <= GRACE + LATENESS * USUAL_INTERVAL
        return speed * max(age, USUAL_INTERVAL) if has_no_course and is_due else 0.0

    def covers(self, report: Report) -> bool:
        """Whether the reported midship lies in this vessel's box, where no other's could."""
        run = self.velocity * (report.time - self.last.time)
        hull, slack = self.hull(), STARTED * math.sqrt(NOISE[0, 0]) + abs(run) / 4
        offset = (report.position - self.position - run) * cmath.rect(1, -hull.state[PSI])
        return abs(offset.real) < hull.length / 2 + slack and abs(offset.imag) < hull.beam / 2 + slack

    def _at_rest(self, hull: Boat, age: float) -> Boat:
        """The margin goes by the interval too, so that it does not collapse at each report."""
        unreported = max(age, self.interval * (self.reports > 1)) - PROMPT
        margin = min(CREEP * max(unreported, 0), SWING * hull.length)
        return replace(hull, state=hull.state * [1, 0, 1, 0, 1, 0], age=age, margin=margin)

    def _remember(self, report: Report) -> None:
        recent = self._recent
        while recent and recent[-1].time >= report.time:
            recent.pop()
        recent.append(report)
        while len(recent) > 2 and recent[0].time < report.time - BASELINE:
            recent.popleft()

    def _filter(self, report: Report, elapsed: float) -> None:
        measured, step = np.array([report.position, report.velocity]), np.array([[1, elapsed], [0, 1]])
        process_noise = PROCESS_NOISE * elapsed * np.array([[elapsed**2 / 3, elapsed / 2], [elapsed / 2, 1]])
        motion, covariance = step @ self._motion, step @ self._covariance @ step.T + process_noise
        self._motion, self._covariance = measured, NOISE
        if elapsed > 0:
            precision, innovation = np.linalg.inv(covariance + NOISE), measured - motion
            if np.vdot(innovation, precision @ innovation).real <= GATE:
                gain = covariance @ precision
                self._motion, self._covariance = motion + gain @ innovation, covariance - gain @ covariance

    def _choose_motion(self) -> None:
        """A speed that is slow, or that was fitted, is believed once a second source bears it out."""
        fitted, slope_error = self._fitted()
        if not (cmath.isnan(self.last.velocity) or self._is_contradicted(fitted, slope_error)):
            self.position, velocity = self._motion.tolist()
            self._deviation, second_source = math.sqrt(self._covariance[1, 1]), fitted
        else:
            self.position, velocity = self.last.position, fitted
            self._deviation = max(slope_error, math.sqrt(PROCESS_NOISE * self.interval))
            second_source = self.velocity
        speed = abs(velocity)
        self.is_moving = speed > self._deviation * (STOPPED if self.is_moving else STARTED)
        is_borne_out = speed > STILL and abs(velocity - second_source) < speed / 2
        is_under_way = self.last.speed > SLOW and speed > self.last.speed / 2
        self._may_be_moored = self.is_moving and not (is_borne_out or is_under_way)
        if self.is_moving and cmath.isnan(self.last.velocity) and self.last.speed > speed:
            velocity *= self.last.speed / speed  # it has gathered way since the last report
        self.velocity = velocity if self.is_moving else 0j

    def _fitted(self) -> tuple[complex, float]:
        """The positions' slope by least squares, and its standard deviation."""
        if len(self._recent) < 2:
            return 0j, math.inf
        times, places = np.array([r.time for r in self._recent]), np.array([r.position for r in self._recent])
        times, places = times - times.mean(), places - places.mean()
        slope = times @ places / (times @ times)
        scatter = np.sum(np.abs(places - slope * times) ** 2) / max(2 * len(times) - 4, 1)
        return complex(slope), math.sqrt(max(scatter, NOISE[0, 0]) / (times @ times))

    def _is_contradicted(self, fitted: complex, slope_error: float) -> bool:
        """As by a sender that leaves its speeds at zero. A turn or a start is allowed for."""
        told = np.array([report.velocity for report in self._recent])
        allowed = STARTED * slope_error + STILL / 2 + np.abs(told - told.mean()).max() + abs(told.mean()) / 2
        return self.last.time - self._recent[0].time >= PROMPT and bool(abs(fitted - told.mean()) > allowed)
