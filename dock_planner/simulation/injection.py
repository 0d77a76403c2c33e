"""A scenario's faults at work: between the sensors and the autopilot, and between that and the actuators."""

import math
from dataclasses import replace

import numpy as np

from dock_planner.control.signals import Odometry, WindReading
from dock_planner.ship.particulars import Ship
from dock_planner.ship.state import POSITION, PSI, VELOCITY, R, U, V, rotate, toward, wrap
from dock_planner.simulation.chance import Stream
from dock_planner.simulation.faults import Failure, FaultEntry
from dock_planner.simulation.scenario import Scenario
from dock_planner.simulation.sensors import Readings
from dock_planner.support.arrays import INSTANT, Array

PLACES = {
    "odometry": list(range(6)),
    "position": POSITION,
    "heading": [PSI],
    "twist": VELOCITY,
    "surge": [U],
    "sway": [V],
    "yaw_rate": [R],
    "wind": [0, 1],
}


class Faults:
    """They act in the order of the scenario's list."""

    def __init__(self, scenario: Scenario) -> None:
        chance, self._berth = Stream.FAULTS.of(scenario.seed), scenario.berth[POSITION]
        self._all = [_Injection(entry, scenario.ship, chance) for entry in scenario.drawn_faults()]
        self._active: list[_Injection] = []

    def advance(self, time: float, state: Array) -> None:
        """Begins and ends faults, by the true state."""
        distance = math.dist(state[POSITION], self._berth)
        self._active = [each for each in self._all if each.is_active(time, distance)]

    def readings(self, readings: Readings) -> Readings:
        odometry, wind = readings
        for each in self._active:
            if each.entry.channel == "wind":
                wind = wind and each.wind(wind)
            elif not each.entry.is_of_actuator:
                odometry = odometry and each.odometry(odometry)
        return odometry, wind

    def order(self, order: Array, standing: Array) -> Array:
        """What the actuators obey in place of `order`."""
        for each in self._active:
            if each.entry.is_of_actuator:
                order = each.spoil(order, standing)
        return order


class _Injection:
    def __init__(self, entry: FaultEntry, ship: Ship, chance: np.random.Generator) -> None:
        self.entry, self._chance = entry, chance
        self._size, self._interval = entry.amount(ship.scale), entry.interval(ship.scale)
        channel, lot = entry.channel, chance.random()
        self._places = [ship.actuators.names.index(channel)] if entry.is_of_actuator else PLACES[channel]
        bearing = math.tau * lot if entry.towards_deg is None else math.radians(entry.towards_deg)
        self._offset = toward(bearing, self._size) if len(self._places) == 2 else np.array([self._size])
        self._onset, self._age, self._spikes = math.inf, 0.0, 0
        self._held: Array | None = None

    def is_active(self, time: float, distance: float) -> bool:
        if time < self._onset and self.entry.is_due(time, distance):
            self._onset = time
        self._age = time - self._onset
        return 0 <= self._age < (self.entry.duration or math.inf) - INSTANT

    def odometry(self, reading: Odometry) -> Odometry | None:
        if self.entry.channel == "odometry" and self._is_silent:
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
            case Failure.JUMPED:
                spoilt[places] += self._offset
            case Failure.SLIDING:
                spoilt[places] += self._offset * self._age
            case Failure.IMPRECISE:
                spoilt[places] += self._size * self._chance.standard_normal(len(places))
            case Failure.SPIKING:
                before, self._spikes = self._spikes, 1 + math.floor((self._age + INSTANT) / self._interval)
                spoilt[places] += self._offset * (self._spikes > before)
        return spoilt

    @property
    def _is_silent(self) -> bool:
        if self.entry.failure is Failure.INTERMITTENT:
            return (self._age + INSTANT) % self._interval < self._size
        return self.entry.failure is Failure.ABSENT

    def _stamp(self, time: float) -> float:
        return time - self._size if self.entry.failure is Failure.MISTIMED else time
