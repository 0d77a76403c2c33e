"""What a user may set about the autopilot. Values are for a 3 m ship, and are Froude-scaled for others."""

from typing import TypeVar

from pydantic import Field

from dock_planner.ship.particulars import Ship
from dock_planner.support.documents import Schema

E = TypeVar("E", bound="EstimatorSettings")


class SensorNoise(Schema):
    """Standard deviations."""

    position: float = Field(default=0.03, ge=0, le=10, description="Noise on position (m)")
    velocity: float = Field(default=0.01, ge=0, le=1, description="Noise on surge and sway (m/s)")
    heading_deg: float = Field(default=0.1, ge=0, le=30, description="Noise on heading (deg)")
    yaw_rate_deg: float = Field(default=0.1, ge=0, le=30, description="Noise on yaw rate (deg/s)")
    wind: float = Field(default=0.1, ge=0, le=10, description="Noise on each part of the wind (m/s)")


class EstimatorSettings(Schema):
    noise: SensorNoise = SensorNoise()
    position_drift: float = Field(
        default=0.5, ge=0, le=100, description="Slow error of the position, as a multiple of its noise"
    )
    heading_bias: float = Field(
        default=2.0, ge=0, le=100, description="Steady error of the heading, as a multiple of its noise"
    )
    odometry_timeout: float = Field(
        default=2.0, ge=0.2, le=30, description="Age at which odometry is stale (s)"
    )

    def scaled_for(self: E, ship: Ship) -> E:
        """As the autopilot takes them, which is for a 3 m ship by Froude's law."""
        return self


class PilotSettings(EstimatorSettings):
    risk: float = Field(
        default=0.03, ge=0.001, le=0.2, description="Chance of touching anything at which to break off"
    )
    hold: bool = Field(default=False, description="Keep the docked vessel at its berth under power")
    max_tries: int = Field(default=12, ge=1, le=100, description="Approaches before giving up")
    patience: float = Field(
        default=600.0, ge=1, le=86400, description="Longest wait for a plan or a fit wind (s)"
    )
    command_lifetime: float = Field(
        default=0.5, ge=0.15, le=10, description="Time for which a command holds (s)"
    )
    kicks: bool = Field(
        default=True,
        description="Pulse a drive whose file gives it no time to reverse (slow kicks stay allowed)",
    )


class NavigatorSettings(EstimatorSettings):
    replan_distance: float = Field(
        default=0.5, gt=0, le=100, description="Distance off the plan that starts a new one (m)"
    )
    replan_wind: float = Field(
        default=0.4, gt=0, le=100, description="Change of mean wind that starts a new plan (m/s)"
    )
    replan_interval: float = Field(
        default=5.0, ge=0.1, le=3600, description="Least time between two solves (s)"
    )
    solve_lead: float = Field(
        default=0.5, ge=0, le=60, description="How far ahead of the ship a new plan starts (s)"
    )


class AutopilotSettings(PilotSettings, NavigatorSettings):
    """Both, for an autopilot in one process."""
