"""Readings on their way to the estimator and the traffic tracker, on a clock that never steps.

They wait for the next tick, since only that shows whether the clock has jumped. The first odometry after
a jump tells what it was; docs/faults.md has the cases.
"""

import logging
import math
from collections import deque
from dataclasses import replace

from dock_planner.control.perception.clock import Jump, MonotonicClock
from dock_planner.control.perception.estimator import Estimator
from dock_planner.control.perception.traffic import TrafficTracker
from dock_planner.control.settings import EstimatorSettings
from dock_planner.control.signals import (
    BerthDetection,
    Command,
    Fault,
    Innovation,
    Odometry,
    Scan,
    Trouble,
    WindReading,
)
from dock_planner.control.vessel import TICK, Vessel
from dock_planner.control.world import World
from dock_planner.harbour.surroundings import Surroundings
from dock_planner.harbour.traffic import Boat, Sighting
from dock_planner.ship.state import POSITION
from dock_planner.support.arrays import Array

Reading = Odometry | WindReading | Sighting | Scan | BerthDetection | Command

MOST_QUEUED = 10_000  # readings, while no tick comes
FROZEN = 3  # ticks in a row at one time, each with new odometry
GATE, MARGIN = 8.0, 4.0  # standard deviations: within which a prediction fits, and by which it fits better
JITTER = 3  # intervals, by which a reading's latency may vary
STOPPED = "the clock stands still while the odometry goes on; every actuator is at zero until it runs again"

logger = logging.getLogger(__name__)


class Perception:
    """A controller and a replanner in one process share one. `settings` are for a 3 m ship."""

    def __init__(self, vessel: Vessel, settings: EstimatorSettings) -> None:
        self.chart = World(vessel.ship, Surroundings(vessel.harbour))
        self.estimator = Estimator(vessel, settings, lambda state: self.chart.clearance(state))
        self.traffic = TrafficTracker(vessel.frame)
        self._unit = vessel.frame.scale.time
        length, speed = vessel.frame.scale.length, vessel.frame.scale.speed
        self._scales = {"m": length, "m/s": speed, "rad": 1.0, "rad/s": 1 / self._unit}
        self._period = TICK * vessel.tempo * self._unit
        self._timeout = settings.odometry_timeout * vessel.tempo * self._unit
        self._queue = deque[Reading](maxlen=MOST_QUEUED)
        self.clear_count = 0
        self.history = 0  # counts the beginnings, at each of which all else that is timed is void
        self.reset()

    def reset(self) -> None:
        """Another history begins."""
        self._clock = MonotonicClock(self._period)
        self._jump: Jump | None = None  # the last, while readings from before it may still come
        self._is_judged, self._latency, self._repeats = True, 0.0, 0
        self._last: Odometry | None = None
        self.innovations: list[Innovation] = []  # of the last tick, in real units on the caller's clock
        self.traffic.reset()
        self._begin_history()

    def _begin_history(self) -> None:
        self.history += 1
        self.estimator.reset()

    @property
    def now(self) -> float:
        """Of the last tick, on the monotonic clock and in the `Vessel`'s frame."""
        return self._clock.now / self._unit

    @property
    def is_frozen(self) -> bool:
        return self._repeats >= FROZEN

    @property
    def awaits_odometry(self) -> bool:
        """To tell what a jump of the clock was. Until then the estimate may be of another history."""
        return not self._is_judged

    @property
    def is_behind(self) -> bool:
        """Whether several different readings of odometry wait for a tick."""
        return len({_content(each) for each in self._queue if isinstance(each, Odometry)}) > 1

    def monotonic(self, time: float) -> float:
        """Seconds, from the caller's clock."""
        return time - self._clock.offset

    def told(self, time: float) -> float:
        """The reverse."""
        return time + self._clock.offset

    def hear(self, reading: Reading) -> None:
        self._queue.append(reading)

    def tick(self, now: float) -> list[Odometry]:
        """Takes in what has been heard, and gives the odometry as it was taken. It may be repeated."""
        clock, heard = self._clock, [*self._queue]
        odometry = [each for each in heard if isinstance(each, Odometry) and _is_finite(each)]
        self._queue.clear()
        if heard or now != clock.told:  # a tick that is only repeated keeps its records
            self.innovations = []
        was_frozen = self.is_frozen
        self._count_repeats(now, odometry)
        if self.is_frozen:
            self.estimator.forget_actuators()
            self._queue.extend(each for each in heard if isinstance(each, Sighting))
            return []
        if jump := clock.tick(now):
            self._jump, self._is_judged = jump, False
        if self._jump and not self._is_judged:
            self._judge(self._jump, odometry, was_frozen)
        heard = [self._restamped(each) for each in heard]
        for reading in heard:
            self.innovations += map(self._in_real_units, self._take(reading))
        self.estimator.tick(self.now)
        if (amended := self.estimator.localiser.chart.harbour) is not self.chart.surroundings.harbour:
            self.chart = World(self.chart.ship, Surroundings(amended)).bound_for(self.chart.goal)
        if self.traffic.has_tracks and (estimate := self.estimator.at(self.now)):
            self.traffic.locate(estimate.state[POSITION])
        return [each for each in heard if isinstance(each, Odometry)]

    def seek(self, berth: Array | None) -> None:
        """The goal's, in the `Vessel`'s frame."""
        self.chart, self.estimator.localiser.goal = self.chart.bound_for(berth), berth

    def boats(self, now: float, position: Array) -> tuple[Boat, ...]:
        """Those that are reported, and all that is seen and not mapped."""
        return self.traffic.boats(now, position) + self.estimator.localiser.obstacles.boats(now)

    def faults(self) -> tuple[Fault, ...]:
        """All that are present, the gravest first."""
        clock = [Fault("clock", Trouble.STUCK, STOPPED)] * self.is_frozen
        return *clock, *self.estimator.faults(), *self.traffic.faults(self._clock.now)

    def clear_faults(self) -> None:
        """On the order of someone who has seen where the vessel is, and what state it is in."""
        self.clear_count += 1
        self.estimator.clear_faults()
        self.traffic.forget_silent(self._clock.now)

    def _take(self, reading: Reading) -> list[Innovation]:
        match reading:
            case Odometry():
                if abs(self._clock.now - reading.time) <= self._timeout:
                    self._latency = self._clock.now - reading.time
                return self.estimator.on_odometry(reading)
            case WindReading():
                return self.estimator.on_wind(reading)
            case Scan() | BerthDetection():
                self.estimator.localiser.hear(reading)
            case Command():
                self.estimator.on_command(reading)
            case Sighting():
                self.traffic.on_traffic(reading, self._clock.now)
        return []

    def _in_real_units(self, local: Innovation) -> Innovation:
        scale, time = self._scales[local.unit], float(self.told(local.time * self._unit))
        value, deviation = (tuple(scale * part for part in each) for each in (local.value, local.deviation))
        return replace(local, time=time, value=value, deviation=deviation)

    def _count_repeats(self, now: float, odometry: list[Odometry]) -> None:
        is_new = bool(odometry and self._last and _content(odometry[-1]) != _content(self._last))
        self._repeats = self._repeats + is_new if now == self._clock.told else 0
        self._last = odometry[-1] if odometry else self._last

    def _judge(self, jump: Jump, odometry: list[Odometry], was_frozen: bool) -> None:
        clock = self._clock
        slack, lands = JITTER * clock.interval, jump.before + jump.size
        has_passed = any(jump.before + slack < each.time + self._latency < lands - slack for each in odometry)
        latest = self._restamped(odometry[-1]) if odometry and not self._predates(odometry[-1]) else None
        if has_passed or (was_frozen and jump.size > 0):
            is_step = False
        elif isinstance(latest, Odometry):
            stayed, drifted = (
                self.estimator.normalised_innovation(latest, t) for t in (0, max(jump.size, 0))
            )
            is_step = stayed <= GATE and (jump.size < 0 or drifted > stayed + MARGIN)
        elif clock.told - lands > self._timeout:  # nothing shows that the vessel is where it was
            is_step = False
        else:
            return
        self._is_judged = True
        if is_step:
            logger.warning("The clock stepped by %+.1f s; carrying on", jump.size)
        elif jump.size < 0:
            logger.warning("The clock went back by %.1f s; starting afresh", -jump.size)
            if latest and -jump.size > self._timeout:  # an outage or a spike clears no vessel
                self.traffic.reset()
            self._begin_history()
        else:
            clock.put_back(jump)
            self._jump = None
        self.estimator.diagnosis.pause()

    def _predates(self, reading: Reading) -> bool:
        """Whether it was stamped before the last jump, and was still on its way then."""
        if self._jump is None or self._clock.told - sum(self._jump) > self._timeout:
            return False
        age = self._clock.told - reading.time - self._latency * isinstance(reading, Odometry)
        return abs(age - self._jump.size) < abs(age)

    def _restamped(self, reading: Reading) -> Reading:
        offset = self._clock.offset - (self._jump.size if self._jump and self._predates(reading) else 0.0)
        if not offset:
            return reading
        if isinstance(reading, Command):
            return replace(reading, time=reading.time - offset, expires=reading.expires - offset)
        return replace(reading, time=reading.time - offset)


def _content(odometry: Odometry) -> tuple[float, bytes]:
    return odometry.time, odometry.state.tobytes()


def _is_finite(odometry: Odometry) -> bool:
    return math.isfinite(odometry.time + odometry.state.sum())
