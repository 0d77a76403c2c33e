"""How the simulated boat falls short of the ideal.

Hardware is described in real units, at any size of ship. What is marked "scaled" is stated for a 3 m ship,
and is Froude-scaled for others.
"""

from typing import Annotated, TypeVar

from pydantic import Field

from dock_planner.control.settings import SensorNoise
from dock_planner.ship.scale import Scale
from dock_planner.support.documents import Schema

Share = Annotated[float, Field(ge=0, le=0.9)]
Hertz = Annotated[float, Field(ge=0.01, le=1000)]
Memory = Annotated[float, Field(ge=0.1, le=86400)]  # s over which something wanders
S = TypeVar("S", bound=Schema)


class Errors(Schema):
    """The most by which the vessel differs from its file, either way."""

    hull: Share = 0.0
    propeller: Share = 0.0
    walk: Share = 0.0
    rudder: Share = 0.0
    thrusters: Share = 0.0
    windage: Share = 0.0
    inertia: Share = 0.0
    response: Share = 0.0  # each lag, rate and pause
    angle_deg: float = Field(default=0.0, ge=0, le=45)  # the zero of a rudder or a swivel


class SimulationSettings(Schema):
    real_boat: bool = False  # what is not given here is as on a real boat, rather than ideal

    errors: Errors = Errors()
    model_error: Share = 0.0  # for the errors of hull, propeller, walk and thrusters at once
    propeller_rate: float = Field(default=1000.0, ge=0.1, le=10000)  # rps/s at most, scaled
    stray_force: Share = 0.0  # of full thrust, root mean square
    stray_time: Memory = 10.0

    noise: SensorNoise = SensorNoise()  # scaled
    sensor_delay: float = Field(default=0.0, ge=0, le=10)  # s, scaled
    dropout: Share = 0.0  # of the time, for which a sensor is silent
    dropout_time: float = Field(default=0.5, ge=0.1, le=600)  # s that a silence lasts on average, scaled
    odometry_rate: Hertz | None = None  # None is at every step
    position_drift: float = Field(default=0.0, ge=0, le=100)  # m, root mean square
    drift_time: Memory = 30.0
    heading_bias_deg: float = Field(default=0.0, ge=0, le=45)  # at most
    anemometer: bool = True
    anemometer_rate: Hertz | None = None
    anemometer_gain_error: Share = 0.0  # at most
    anemometer_bias_deg: float = Field(default=0.0, ge=0, le=180)  # at most

    sight: float = Field(default=8.0, ge=0, le=10000)  # ship lengths within which other vessels are reported
    traffic_rate: Hertz = 1.0
    traffic_noise: float = Field(default=0.0, ge=0, le=100)  # times the odometry's
    fenders: float = Field(default=0.0, ge=0, le=10)  # m thick, along the whole shore

    solve_time: float = Field(default=0.3, ge=0, le=600)  # simulated s, scaled
    measure_solves: bool = False  # a solve takes its wall time instead; runs then do not repeat
    time_limit: float = Field(default=600.0, ge=0.1, le=86400)  # s, scaled
    hold_time: float = Field(default=0.0, ge=0, le=86400)  # s for which a docked vessel is to hold

    def overridden_by(self, other: "SimulationSettings | None") -> "SimulationSettings":
        """These settings, but for those that `other` was given explicitly."""
        return self if other is None else _overridden(self, other)

    def spelled_out(self, scale: Scale) -> "SimulationSettings":
        """With what `real_boat` and `model_error` stand for filled in, for a ship of that scale."""
        implied = _real_boat(scale) if self.real_boat else SimulationSettings()
        if "model_error" in self.model_fields_set:
            implied = implied.overridden_by(self.errors_meant())
        return implied.overridden_by(self)

    def errors_meant(self) -> "SimulationSettings":
        """The `errors` that `model_error` stands for, alone."""
        shares = dict.fromkeys(("hull", "propeller", "walk", "thrusters"), self.model_error)
        return SimulationSettings(errors=Errors(**shares))


def _real_boat(scale: Scale) -> SimulationSettings:
    """A file that was made with care, satellite positioning with a fixed base, and a cheap anemometer."""
    per_speed = 1 / scale.speed  # an instrument is no better for being on a smaller boat
    return SimulationSettings(
        errors=Errors(
            hull=0.2,
            propeller=0.15,
            walk=0.3,
            rudder=0.25,
            thrusters=0.1,
            windage=0.25,
            inertia=0.08,
            response=0.25,
            angle_deg=1.0,
        ),
        stray_force=0.005,
        noise=SensorNoise().times(
            position=1 / scale.length, velocity=per_speed, yaw_rate_deg=scale.time, wind=per_speed
        ),
        sensor_delay=0.2 / scale.time,
        odometry_rate=10.0,
        position_drift=0.015,
        heading_bias_deg=0.3,
        anemometer_rate=2.0,
        anemometer_gain_error=0.1,
        anemometer_bias_deg=5.0,
        traffic_noise=2.0,
    )


def _overridden(own: S, other: S) -> S:
    given = {name: getattr(other, name) for name in other.model_fields_set}
    sections = [name for name, value in given.items() if isinstance(value, Schema)]
    merged = {name: _overridden(getattr(own, name), given[name]) for name in sections}
    return own.model_copy(update=given | merged)
