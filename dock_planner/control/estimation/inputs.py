"""The EKF's inputs at any past time: where the actuators stood, by the orders that they had, and the wind."""

import math
from collections.abc import Callable

import numpy as np

from dock_planner.control.estimation.actuators import ActuatorObserver, RateError
from dock_planner.control.estimation.ekf import Interval
from dock_planner.control.estimation.latency import LatencyModel
from dock_planner.control.estimation.noise import Gaussian, NoiseModel
from dock_planner.control.signals import Command
from dock_planner.control.vessel import Vessel
from dock_planner.support.arrays import Array

STEP = 0.25  # s; the longest step of a prediction


class Inputs:
    def __init__(
        self,
        vessel: Vessel,
        noise_model: NoiseModel,
        actual: Callable[[Array], Array],
        wind: Callable[[float], tuple[Array, float]],
    ) -> None:
        """`actual` puts broken actuators in their place; `wind` gives an `Interval`'s at a time."""
        self._vessel, self._noise_model, self._actual, self._wind = vessel, noise_model, actual, wind
        self._step, self._latency = min(STEP, vessel.longest_step / 2), LatencyModel(vessel)
        self._reversing = vessel.reversing
        self.forget_orders()

    def forget_orders(self) -> None:
        self.actuators, self._rate_error = ActuatorObserver(self._vessel.ship), RateError(self._vessel.ship)
        self._ahead_only = ActuatorObserver(self._vessel.ship)  # these never wait to change gear

    def on_command(self, command: Command) -> None:
        frame = self._vessel.frame
        control, unit = self._vessel.actuators.control(command.orders) / frame.control, frame.scale.time
        if np.isfinite(control).all() and math.isfinite(command.time):
            time, expires = command.time / unit, command.expires / unit
            self.actuators.on_command(time, control, expires)
            if self._reversing.any():
                self._ahead_only.on_command(
                    time, np.where(self._reversing, control.clip(0), control), expires
                )

    def control(self, time: float) -> Array:
        """Of sound actuators."""
        return self.actuators.at(time)[0]

    def follow(self, began: float, until: float) -> None:
        """The filter is to step between those stamps."""
        self._rate_error.follow(self.control(until), until - began)

    def intervals(self, start: Gaussian, until: float, is_fused: bool = False) -> list[Interval]:
        """Up to that stamp. If a reading `is_fused` there, the latency and the monitors learn from them."""
        latency, duration = start.mean[self._noise_model.latency], until - start.time
        intervals, count = [], math.ceil(duration / self._step - 1e-3)
        for index in range(count):
            middle = start.time + (index + 0.5) * duration / count - latency
            control, is_commanded = self.actuators.at(middle)
            errors = self._rate_error.thrust_error, *self._wind(middle)
            interval = Interval(duration / count, self._actual(control), is_commanded, *errors)
            intervals.append(
                self._completed(interval, middle, start) if is_fused and is_commanded else interval
            )
        return intervals

    def _completed(self, interval: Interval, middle: float, start: Gaussian) -> Interval:
        _, spread = start.at(self._noise_model.latency)
        slope, error = self._latency.linearised(
            start.mean[:6],
            start.mean[self._noise_model.places["parameters"]],
            lambda earlier: self._actual(self.control(middle - earlier)) if earlier else interval.control,
            interval.duration,
            spread,
        )
        ahead_only = (
            self._actual(self._ahead_only.at(middle)[0]) if self._reversing.any() else interval.control
        )
        return interval._replace(per_latency=slope, timing_error=error, ahead_only=ahead_only)
