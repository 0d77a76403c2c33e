"""What the EKF knows of the vessel at one moment."""

from dataclasses import dataclass, field, replace

import numpy as np

from dock_planner.control.estimation.waves import Sea
from dock_planner.control.estimation.wind import Wind
from dock_planner.control.signals import Fault
from dock_planner.support.arrays import Array

CONFIDENCE = 3.0  # standard deviations by which an estimate must show a thing, for it to be sure
CONFIRMING = 8.0  # s, by Froude's law, in which a misled estimate recovers


@dataclass(frozen=True, eq=False)
class Estimate:
    """In the `Vessel`'s frame."""

    state: Array  # (north, surge, east, sway, heading, yaw rate), without the waves' motion
    deviation: Array  # the state's standard deviations, the sensors' slow errors included
    control: Array  # where the actuators stand
    parameters: Array  # as `parameters_of` packs them, with no wind
    parameter_deviation: Array  # their standard deviations
    wind: Wind
    fault: Fault | None = None  # of the odometry, on which no approach may be made
    sea: Sea = field(default_factory=Sea)
    wave_motion: Array = field(default_factory=lambda: np.zeros(6))  # what the waves add to the pose just now
    wave_deviation: Array = field(default_factory=lambda: np.zeros(6))
    timing_deviation: Array = field(default_factory=lambda: np.zeros(6))  # for a latency that is not known
    seen_deviation: Array = field(default_factory=lambda: np.zeros(6))  # `deviation`, at the last reading
    is_on_fenders: bool = False  # surely
    needs_sight: bool = False  # whether a better view of the berth is all that may be wanting
    has_astern: bool = True  # false once a drive has been found not to go astern
    is_compass_proven: bool = True  # whether the motion so far would have shown an error that matters

    def inflated(self, factor: float) -> "Estimate":
        """Those of the forecast: the gusts, and the model's."""
        wind = replace(self.wind, gustiness=factor * self.wind.gustiness)
        return replace(self, wind=wind, parameter_deviation=factor * self.parameter_deviation)

    @property
    def whole_deviation(self) -> Array:
        """Of where the vessel is just now; `deviation` is of where it has been seen to be."""
        return np.hypot(self.deviation, self.timing_deviation)
