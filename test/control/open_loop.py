"""An estimator that hears a vessel which nobody steers."""

import math

import numpy as np

from dock_planner.control.perception.estimator import Estimator
from dock_planner.control.settings import EstimatorSettings
from dock_planner.control.signals import Command, Odometry, WindReading
from dock_planner.ship.machinery import Machinery
from dock_planner.ship.state import apparent_wind

NOISE = np.array([0.03, 0.01, 0.03, 0.01, math.radians(0.1), math.radians(0.1)])
CALM = np.zeros(2)


class OpenLoop:
    """A vessel with noisy sensors at 10 Hz, and an estimator that hears them."""

    def __init__(self, bench):
        self.bench, self.actuators = bench, bench.vessel.actuators
        self.estimator = Estimator(bench.vessel, EstimatorSettings(), bench.chart.clearance)
        self.time, self.state = 0.0, np.zeros(6)
        self._machinery, self._random = Machinery(self.actuators), np.random.default_rng(0)

    @property
    def faults(self):
        return [fault.name for fault in self.estimator.faults()]

    @property
    def estimate(self):
        return self.estimator.at(self.estimator.time)

    def read(self, spoil=lambda reading: reading, declared=None, lag=0.0, wind=CALM):
        frame, reading = self.bench.vessel.frame, spoil(self.state + self._random.normal(0, NOISE))
        self.estimator.tick(self.time)
        if reading is not None:
            stamp = (self.time - lag) * frame.scale.time
            self.estimator.on_odometry(Odometry(stamp, frame.states_out(reading), declared))
        felt = apparent_wind(np.array(wind), self.state) + self._random.normal(0, 0.1, 2)
        self.estimator.on_wind(WindReading(self.time * frame.scale.time, felt * frame.scale.speed))

    def order(self, control):
        frame = self.bench.vessel.frame
        time = self.time * frame.scale.time
        orders = self.actuators.named(control * frame.control)
        self.estimator.on_command(Command(time, orders, time + frame.scale.time))

    def lie(self, seconds, offset=0.0, **reading):
        """At rest, whatever the wind."""
        reading.setdefault("spoil", lambda state: state + offset)
        for _ in range(round(10 * seconds)):
            self.read(**reading)
            self.order(np.zeros(len(self.actuators)))
            self.time += 0.1

    def weave(self, seconds, obey=lambda order, standing: order, **reading):
        """Each actuator swings at its own pace, shafts ahead. It ends early at a verdict on one of them."""
        spans, shafts = self.bench.vessel.spans[: len(self.actuators)], self.actuators.each("is_shaft")
        for _ in range(round(10 * seconds)):
            self.read(**reading)
            if self.estimator.drives.fault:
                return
            swing = np.sin(self.time * (0.5 + 0.17 * np.arange(len(spans))))
            order = np.where(shafts, spans * (0.55 + 0.25 * swing), 0.5 * swing)
            self.order(order)
            before = self._machinery.standing
            self._machinery.order(self.time, obey(order, before))
            self.time += 0.1
            self.state = self.bench.step(self.state, (before + self._machinery.advance(self.time)) / 2)
