"""What a user may set about the autopilot, in real units at any size of vessel."""

import math
from collections.abc import Mapping
from typing import ClassVar, TypeVar

from pydantic import Field

from dock_planner.control.vessel import SPEED_LIMIT, TICK
from dock_planner.ship.capability import capability
from dock_planner.ship.particulars import Ship
from dock_planner.support.documents import Schema
from dock_planner.support.errors import InputError
from dock_planner.tuning import Tuning

LENGTH, TIME, SPEED = 1.0, 0.5, 0.5  # the power of a ship's length by which each grows, by Froude's law
DRIFT, BIAS = 0.5, 2.0  # times its noise: the usual slow error of a position, and of a heading

F = TypeVar("F", bound="FroudeDefaults")
E = TypeVar("E", bound="EstimatorSettings")


class FroudeDefaults(Schema):
    """A value that is given is in real units. The defaults in `POWERS` are a 3 m ship's, and scale."""

    POWERS: ClassVar[Mapping[str, float]] = {}

    def with_defaults_scaled(self: F, factor: float) -> F:
        """For a ship that is `factor` times 3 m long. Every value is then real."""
        return self._scaled(factor, given=False)

    def with_given_scaled(self: F, factor: float) -> F:
        """The values that were given, for a ship `factor` times as long."""
        return self._scaled(factor, given=True)

    def _scaled(self: F, factor: float, given: bool) -> F:
        update: dict[str, object] = {}
        for name, value in self:
            is_given = name in self.model_fields_set
            if isinstance(value, FroudeDefaults) and (is_given or not given):
                update[name] = value._scaled(factor, given)
            elif name in self.POWERS and is_given == given:
                update[name] = value * factor ** self.POWERS[name]
        return self.model_copy(update=update)


class SensorNoise(FroudeDefaults):
    """Standard deviations."""

    POWERS: ClassVar = {"position": LENGTH, "velocity": SPEED, "yaw_rate_deg": -TIME, "wind": SPEED}

    position: float = Field(default=0.03, ge=0, le=100, description="Noise on position (m)")
    velocity: float = Field(default=0.01, ge=0, le=10, description="Noise on surge and sway (m/s)")
    heading_deg: float = Field(default=0.1, ge=0, le=30, description="Noise on heading (deg)")
    yaw_rate_deg: float = Field(default=0.1, ge=0, le=30, description="Noise on yaw rate (deg/s)")
    wind: float = Field(default=0.1, ge=0, le=10, description="Noise on each part of the wind (m/s)")


class EstimatorSettings(FroudeDefaults):
    POWERS: ClassVar = {  # of its subclasses' fields too, which a node's parameters combine
        "position_drift": LENGTH,
        "odometry_timeout": TIME,
        "speed_limit": SPEED,
        "patience": TIME,
        "command_lifetime": TIME,
        "replan_distance": LENGTH,
        "replan_wind": SPEED,
        "replan_interval": TIME,
        "solve_lead": TIME,
    }
    LEAST_CYCLES: ClassVar[Mapping[str, float]] = {
        "odometry_timeout": 2,
        "command_lifetime": 1.5,
        "patience": 1,
        "replan_interval": 1,
        "controller_timeout": 2,
    }

    noise: SensorNoise = SensorNoise()
    position_drift: float = Field(
        default=0.015, ge=0, le=100, description="Slow error of the position (m); unless set, half its noise"
    )
    heading_bias_deg: float = Field(
        default=0.2, ge=0, le=90, description="Steady error of the heading (deg); unless set, twice its noise"
    )
    odometry_timeout: float = Field(
        default=2.0, gt=0, le=300, description="Age at which odometry is stale (s)"
    )

    speed_limit: float = Field(
        default=0.45,
        ge=0.01,
        le=100,
        description="No order adds to this speed (m/s); unless set, 1.3 times the harbour speed",
    )
    tuning: Tuning = Tuning()

    @property
    def given_speed_limit(self) -> float:
        return self.speed_limit if "speed_limit" in self.model_fields_set else math.inf

    def in_force(self: E, ship: Ship) -> E:
        """Every value as it holds for that ship, in real units."""
        real, cycle = self.with_defaults_scaled(ship.scale.length), TICK * ship.scale.time
        for name, value in real:
            if name in self.LEAST_CYCLES and value < (least := round(self.LEAST_CYCLES[name] * cycle, 3)):
                raise InputError(
                    f"{name}: {value:g} s is too short for this ship's control cycle of {cycle:.3g} s; "
                    f"it needs at least {least:g} s"
                )
        usual = {
            "position_drift": DRIFT * real.noise.position,
            "heading_bias_deg": BIAS * real.noise.heading_deg,
            "speed_limit": SPEED_LIMIT * capability(ship).cruise,
        }
        unset = {name: usual[name] for name in usual.keys() - self.model_fields_set}
        return real.model_copy(update=unset | {"tuning": self.tuning.in_force(ship)})

    def scaled_for(self: E, ship: Ship) -> E:
        """As the autopilot takes them, which is for a 3 m ship by Froude's law. To be done only once."""
        self.in_force(ship)  # for its checks
        return self.with_given_scaled(1 / ship.scale.length)

    def drift_at(self, noise: float) -> float:
        """The slow error of a position that has that noise. One that was given grows only for a worse fix."""
        if "position_drift" not in self.model_fields_set:
            return DRIFT * noise
        return self.position_drift + DRIFT * max(noise - self.noise.position, 0)

    def bias_at(self, noise: float) -> float:
        """The same for the steady error of a heading, in radians."""
        if "heading_bias_deg" not in self.model_fields_set:
            return BIAS * noise
        worse = max(noise - math.radians(self.noise.heading_deg), 0)
        return math.radians(self.heading_bias_deg) + BIAS * worse


class ControllerSettings(EstimatorSettings):
    risk: float = Field(default=0.03, ge=0.001, le=0.2, description="Chance of harm at which to break off")
    hold: bool = Field(default=False, description="Keep the docked vessel at its berth under power")
    max_tries: int = Field(default=12, ge=1, le=100, description="Approaches before giving up")
    patience: float = Field(
        default=600.0, gt=0, le=86400, description="Longest wait for a plan or a fit wind (s)"
    )
    command_lifetime: float = Field(
        default=0.5, gt=0, le=100, description="Time for which a command holds (s)"
    )


class ReplannerSettings(EstimatorSettings):
    replan_distance: float = Field(
        default=0.5, gt=0, le=1000, description="Distance off the plan that starts a new one (m)"
    )
    replan_wind: float = Field(
        default=0.4, gt=0, le=100, description="Change of mean wind that starts a new plan (m/s)"
    )
    replan_interval: float = Field(
        default=5.0, gt=0, le=3600, description="Least time between two solves (s)"
    )
    solve_lead: float = Field(
        default=0.5, ge=0, le=60, description="How far ahead of the ship a new plan starts (s)"
    )


class AutopilotSettings(ControllerSettings, ReplannerSettings):
    """Both, for an autopilot in one process."""
