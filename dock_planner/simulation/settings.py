"""How the simulated boat falls short of the ideal, in real units at any size of ship."""

from typing import Annotated, ClassVar, TypeVar

from pydantic import Field

from dock_planner.control.settings import LENGTH, TIME, FroudeDefaults, SensorNoise
from dock_planner.ship.scale import Scale
from dock_planner.support.documents import Schema

Share = Annotated[float, Field(ge=0, le=0.9)]
Hertz = Annotated[float, Field(ge=0.01, le=1000)]
CorrelationTime = Annotated[float, Field(ge=0.1, le=86400)]  # s
Range = Annotated[float, Field(gt=0, le=1e4)]  # m
Offset = Annotated[float, Field(ge=-500, le=500)]  # m
S = TypeVar("S", bound=Schema)

DOPPLER_NOISE = 0.04  # m/s, on a plain receiver's speeds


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


class SimulationSettings(FroudeDefaults):
    POWERS: ClassVar = {
        "propeller_rate": -2 * TIME,
        "sensor_delay": TIME,
        "dropout_time": TIME,
        "sight": LENGTH,
        "solve_time": TIME,
        "time_limit": TIME,
    }

    real_boat: bool = False  # what is not given here is as on a real boat, rather than ideal

    errors: Errors = Errors()
    model_error: Share = 0.0  # for the errors of hull, propeller, walk and thrusters at once
    propeller_rate: float = Field(default=1000.0, gt=0, le=1e6)  # rps/s at most
    stray_force: Share = 0.0  # of full thrust, root mean square
    stray_time: CorrelationTime = 10.0

    noise: SensorNoise = SensorNoise()
    sensor_delay: float = Field(default=0.0, ge=0, le=200)  # s
    unstamped_delay: float = Field(default=0.0, ge=0, le=200)  # s of that which the odometry's stamps hide
    dropout: Share = 0.0  # of the time, for which a sensor is silent
    dropout_time: float = Field(default=0.5, gt=0, le=86400)  # s that a silence lasts on average
    odometry_rate: Hertz | None = None  # None is at every step
    position_drift: float = Field(default=0.0, ge=0, le=100)  # m, root mean square
    drift_time: CorrelationTime = 30.0
    heading_bias_deg: float = Field(default=0.0, ge=0, le=45)  # at most
    velocity_bias: float = Field(default=0.0, ge=0, le=10)  # m/s at most, in surge and in sway
    anemometer: bool = True
    anemometer_rate: Hertz | None = None
    anemometer_gain_error: Share = 0.0  # at most
    anemometer_bias_deg: float = Field(default=0.0, ge=0, le=180)  # at most

    plain_gnss: bool = False  # no corrections, and a magnetic compass
    gnss_bias: float = Field(default=2.0, ge=0, le=100)  # m at most
    gnss_wander: float = Field(default=0.6, ge=0, le=100)  # m, root mean square, north and east each
    gnss_time: CorrelationTime = 120.0  # of the compass's wander too
    compass_bias_deg: float = Field(default=5.0, ge=0, le=45)  # at most
    compass_wander_deg: float = Field(default=0.5, ge=0, le=45)  # root mean square

    lidar: bool = False
    lidar_range: Range | None = None  # None goes by the ship's length
    lidar_rate: Hertz = 5.0
    lidar_rays: int = Field(default=360, ge=8, le=7200)  # in a full turn
    lidar_noise: float = Field(default=0.02, ge=0, le=10)  # m, of each range
    lidar_loss: Share = 0.15  # of the rays
    lidar_grazing_deg: float = Field(default=8.0, ge=0, le=80)  # to a surface, below which a ray is lost
    lidar_spray: Share = 0.01  # of the rays, which return from anywhere on their way
    lidar_blind_deg: float = Field(default=20.0, ge=0, le=300)  # the width of a sector astern
    lidar_delay: float = Field(default=0.1, ge=0, le=200)  # s
    lidar_place: tuple[Offset, Offset] = (0.0, 0.0)  # ahead and to starboard of midship

    marker: bool = False
    marker_range: Range | None = None  # None goes by the ship's length
    marker_rate: Hertz = 5.0
    marker_noise: float = Field(default=0.08, gt=0, le=10)  # m at full range
    marker_noise_deg: float = Field(default=2.0, gt=0, le=45)
    marker_loss: Share = 0.2  # of the pictures
    marker_delay: float = Field(default=0.1, ge=0, le=200)  # s

    traffic_reports: bool = True  # with False, only a lidar sees other vessels
    sight: float = Field(default=24.0, ge=0, le=1e7)  # m within which other vessels are reported
    traffic_rate: Hertz = 1.0
    traffic_noise: float = Field(default=0.0, ge=0, le=100)  # times the odometry's
    fenders: float = Field(default=0.0, ge=0, le=10)  # m thick, along the whole shore

    solve_time: float = Field(default=0.3, ge=0, le=600)  # simulated s
    measure_solves: bool = False  # a solve takes its wall time instead; runs then do not repeat
    time_limit: float = Field(default=600.0, ge=0.1, le=86400)  # s
    hold_time: float = Field(default=0.0, ge=0, le=86400)  # s for which a docked vessel is to hold

    def overridden_by(self, other: "SimulationSettings | None") -> "SimulationSettings":
        """These settings, but for those that `other` was given explicitly."""
        return self if other is None else _overridden(self, other)

    def spelled_out(self, scale: Scale) -> "SimulationSettings":
        """With the defaults, and what the switches and `model_error` stand for, for a ship of that scale."""
        implied = _real_boat() if self.real_boat else SimulationSettings()
        if self.plain_gnss:
            implied = implied.overridden_by(SimulationSettings(noise=SensorNoise(velocity=DOPPLER_NOISE)))
        if "model_error" in self.model_fields_set:
            implied = implied.overridden_by(self.errors_meant())
        return implied.overridden_by(self).with_defaults_scaled(scale.length)

    def errors_meant(self) -> "SimulationSettings":
        """The `errors` that `model_error` stands for, alone."""
        shares = dict.fromkeys(("hull", "propeller", "walk", "thrusters"), self.model_error)
        return SimulationSettings(errors=Errors(**shares))


def _real_boat() -> SimulationSettings:
    """A file that was made with care, satellite positioning with a fixed base, and a cheap anemometer."""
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
        noise=SensorNoise(**dict(SensorNoise())),  # an instrument is no better for being on a smaller boat
        sensor_delay=0.2,
        unstamped_delay=0.05,
        odometry_rate=10.0,
        position_drift=0.015,
        heading_bias_deg=0.3,
        velocity_bias=0.005,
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
