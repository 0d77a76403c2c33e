"""A scenario's faults at work: between the sensors and the autopilot, and between that and the actuators."""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from dock_planner.control.signals import BerthDetection, Odometry, Scan, WindReading
from dock_planner.ship.machinery import RESTING_SHARE
from dock_planner.ship.state import POSITION, PSI, VELOCITY, R, U, V, rotate, toward, wrap
from dock_planner.simulation.chance import SmoothWander, Stream
from dock_planner.simulation.faults import (
    OPTIONAL,
    USUAL_MEMORY,
    USUAL_OUTAGE,
    USUAL_REACH,
    Failure,
    FaultEntry,
)
from dock_planner.simulation.gnss import with_compass_turned
from dock_planner.simulation.scenario import Scenario
from dock_planner.simulation.sensors import Readings
from dock_planner.support.arrays import INSTANT, Array

PLACES = {
    "odometry": list(range(6)),
    "position": POSITION,
    "heading": [PSI],
    "compass": [PSI],
    "twist": VELOCITY,
    "surge": [U],
    "sway": [V],
    "yaw_rate": [R],
    "wind": [0, 1],
    "lidar": [],
    "marker": [],
}

Reading = TypeVar("Reading", Odometry, WindReading)


class Faults:
    """They act in the order of the scenario's list."""

    def __init__(self, scenario: Scenario) -> None:
        chance, self._berth = Stream.FAULTS.of(scenario.seed), scenario.berth[POSITION]
        self._all = [_Injection(entry, scenario, chance) for entry in scenario.drawn_faults()]
        self._active: list[_Injection] = []

    def advance(self, time: float, state: Array, rolled: Callable[[float], Array]) -> None:
        """Begins and ends faults, by the true state. `rolled` is what roll and pitch add at a height."""
        distance = math.dist(state[POSITION], self._berth)
        self._active = [each for each in self._all if each.is_active(time, state, distance)]
        for each in self._active:
            each.roll(rolled)

    def readings(self, readings: Readings) -> Readings:
        odometry, wind = readings
        for each in self._active:
            if each.entry.channel == "wind":
                wind = each.delivered(wind and each.wind(wind))
            elif not each.entry.is_of_actuator and each.entry.channel not in OPTIONAL:
                odometry = each.delivered(odometry and each.odometry(odometry))
        return odometry, wind

    def scan(self, scan: Scan | None) -> Scan | None:
        for each in self._active:
            if scan and each.entry.channel == "lidar":
                scan = each.scan(scan)
        return scan

    def detection(self, detection: BerthDetection | None) -> BerthDetection | None:
        return None if any(each.entry.channel == "marker" for each in self._active) else detection

    def order(self, order: Array, standing: Array) -> Array:
        """What the actuators obey in place of `order`."""
        for each in self._active:
            if each.entry.is_of_actuator:
                order = each.spoil(order, standing)
        return order

    def effective(self, inputs: Array) -> Array:
        """The plant's inputs. A weak shaft turns as ordered, but acts as a slower one."""
        for each in self._active:
            inputs = each.weakened(inputs)
        return inputs


class _Injection:
    def __init__(self, entry: FaultEntry, scenario: Scenario, chance: np.random.Generator) -> None:
        self.entry, self._chance, self._scenario, ship = entry, chance, scenario, scenario.ship
        self._size, self._interval = entry.amount(ship.scale), entry.interval(ship.scale)
        channel, lot = entry.channel, chance.random()
        self._places = [ship.actuators.names.index(channel)] if entry.is_of_actuator else PLACES[channel]
        bearing = math.tau * lot if entry.towards_deg is None else math.radians(entry.towards_deg)
        self._offset = toward(bearing, self._size) if len(self._places) > 1 else np.array([self._size])
        self._onset, self._age, self._spikes = math.inf, 0.0, 0
        self._held: Array | None = None
        self._state = scenario.start  # the true one
        self._under_way: deque[tuple[float, Any]] = deque()  # late readings, with the age at sending
        self._neutral_since, self._brakes = math.inf, False
        if entry.failure is Failure.WANDERING:
            memory = entry.memory or USUAL_MEMORY * ship.scale.time
            self._wander = SmoothWander(2, memory, chance, from_zero=True)

    def is_active(self, time: float, state: Array, distance: float) -> bool:
        if time < self._onset and self.entry.is_due(time, distance):
            self._onset = time
        self._age, self._state = time - self._onset, state
        return 0 <= self._age < (self.entry.duration or math.inf) - INSTANT

    def roll(self, rolled: Callable[[float], Array]) -> None:
        if self.entry.failure is Failure.ROLLING:
            self._offset = rolled(self._size)

    def odometry(self, reading: Odometry) -> Odometry | None:
        if self._is_silent:
            return None
        state = self.spoil(reading.state, reading.state)
        state[PSI] = wrap(state[PSI])
        deviation = np.zeros(6) if reading.deviation is None else reading.deviation.copy()
        if self.entry.declared:
            deviation[self._places] = self.entry.declared
        elif self.entry.failure is Failure.IMPRECISE:
            deviation[self._places] = np.hypot(deviation[self._places], self._size)
        elif self.entry.failure is Failure.ABSENT:
            deviation[self._places] = math.inf
        return Odometry(self._stamp(reading.time), state, deviation)

    def wind(self, reading: WindReading) -> WindReading | None:
        if self._is_silent:
            return None
        vector = self.spoil(reading.vector, reading.vector)
        return replace(reading, time=self._stamp(reading.time), vector=vector)

    def scan(self, scan: Scan) -> Scan | None:
        if self.entry.failure is Failure.STUCK:
            self._held = scan.points if self._held is None else self._held
            return replace(scan, points=self._held)
        if self.entry.failure is Failure.TURNED:  # to starboard on its mount, so all seems to lie to port
            return replace(scan, points=scan.origin + rotate(scan.points - scan.origin, -self._size))
        return None

    def delivered(self, reading: Reading | None) -> Reading | None:
        """Ask at each step. One that is late is held back, and its stamp hides for how long."""
        if self.entry.failure is not Failure.LATE:
            return reading
        if reading:
            self._under_way.append((self._age, reading))
        if not self._under_way or self._age + INSTANT < self._under_way[0][0] + self._size:
            return None
        sent, old = self._under_way.popleft()
        return replace(old, time=round(old.time + self._age - sent, 9))

    def weakened(self, inputs: Array) -> Array:
        if self.entry.failure is not Failure.WEAK:
            return inputs
        slower = inputs.copy()
        slower[self._places] *= math.sqrt(1 - self._size)  # thrust goes with the square
        return slower

    def spoil(self, values: Array, present: Array) -> Array:
        """A copy, with the channel's places gone wrong. What sticks does so as it is in `present`."""
        spoilt, places = values.copy(), self._places
        match self.entry.failure:
            case Failure.ABSENT | Failure.ZERO | Failure.DEAD:
                spoilt[places] = 0.0
            case Failure.STUCK:
                if self._held is None:
                    self._held = present[places]
                spoilt[places] = self._held
            case Failure.REVERSED:
                spoilt[places] *= -1
            case Failure.MISFRAMED:  # east and north, taken for forward and left
                north, east = rotate(values[[U, V]], values[PSI])
                spoilt[[U, V]] = east, -north
            case Failure.JUMPED | Failure.SHIFTED:
                spoilt[places] += self._offset
            case Failure.SLIDING:
                spoilt[places] += self._offset * self._age
            case Failure.IMPRECISE:
                spoilt[places] += self._size * self._chance.standard_normal(len(places))
            case Failure.SPIKING:
                before, self._spikes = self._spikes, 1 + math.floor((self._age + INSTANT) / self._interval)
                spoilt[places] += self._offset * (self._spikes > before)
            case Failure.WANDERING:  # smooth, so that it does not pass for noise, and from zero at its onset
                spoilt[places] += self._size * self._wander.at(self._age)
            case Failure.ROLLING:
                spoilt += self._offset
            case Failure.BIASED:  # over the ground, so it turns in the body's axes
                spoilt[[U, V]] += rotate(self._offset, -values[PSI])
            case Failure.TURNED | Failure.BENT:
                spoilt = with_compass_turned(values, self._compass_error())
            case Failure.AHEAD_ONLY:
                spoilt[places] = np.maximum(values[places], 0.0)
            case Failure.NEEDS_NEUTRAL if self._only_brakes(values[places[0]], present[places[0]]):
                spoilt[places] = 0.0
        return spoilt

    def _compass_error(self) -> float:
        if self.entry.failure is Failure.TURNED:
            return self._size
        ship, harbour = self._scenario.ship, self._scenario.true_harbour
        reach = self.entry.reach or USUAL_REACH * ship.scale.length
        return self._size * max(1 - float(harbour.clearance(ship, self._state)) / reach, 0.0)

    def _only_brakes(self, order: float, standing: float) -> bool:
        """After running ahead, it goes astern only once it has been ordered to neutral for `size` on end."""
        shaft = self._scenario.ship.actuators[self._places[0]]
        neutral = RESTING_SHARE * shaft.span
        order *= abs(order) >= shaft.dead_band
        if order > neutral or (self._age < INSTANT and standing > neutral):
            self._brakes = True
        elif self._age + INSTANT >= self._neutral_since + self._size:
            self._brakes = False
        self._neutral_since = min(self._neutral_since, self._age) if abs(order) <= neutral else math.inf
        return self._brakes and order < 0

    @property
    def _is_silent(self) -> bool:
        if self.entry.failure is Failure.INTERMITTENT:
            return (self._age + INSTANT) % self._interval < self._size
        if self.entry.failure is Failure.SHIFTED:
            usual = USUAL_OUTAGE * self._scenario.ship.scale.time
            return self._age + INSTANT < (usual if self.entry.outage is None else self.entry.outage)
        return self.entry.failure is Failure.ABSENT and self.entry.channel in ("odometry", "wind")

    def _stamp(self, time: float) -> float:
        return time - self._size if self.entry.failure is Failure.MISTIMED else time
