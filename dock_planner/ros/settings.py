"""Each node's parameters. Declarations, checks and the reference page all come from these."""

from typing import TypeVar

from pydantic import Field

from dock_planner.control.settings import NavigatorSettings, PilotSettings
from dock_planner.ship.particulars import Ship
from dock_planner.ship.scale import Scale
from dock_planner.support.documents import Schema
from dock_planner.support.errors import InputError
from dock_planner.wire.settings import (
    OdometryForm,
    OutputSettings,
    Placement,
    TopicNames,
    WindForm,
    WireSettings,
)

P = TypeVar("P", bound="AutopilotParameters")


class Hardware(Schema):
    """In real units, at any size of ship. Zero leaves the parameter of `SCALED_TWINS` in force."""

    position_noise: float = Field(default=0.0, ge=0, le=10, description="`noise.position`, unscaled (m)")
    velocity_noise: float = Field(default=0.0, ge=0, le=1, description="`noise.velocity`, unscaled (m/s)")
    heading_noise_deg: float = Field(default=0.0, ge=0, le=30, description="`noise.heading_deg` (deg)")
    yaw_rate_noise_deg: float = Field(
        default=0.0, ge=0, le=30, description="`noise.yaw_rate_deg`, unscaled (deg/s)"
    )
    wind_noise: float = Field(default=0.0, ge=0, le=10, description="`noise.wind`, unscaled (m/s)")
    odometry_timeout: float = Field(default=0.0, ge=0, le=300, description="`odometry_timeout`, unscaled (s)")
    watchdog: float = Field(default=0.0, ge=0, le=100, description="`command_lifetime`, unscaled (s)")


SCALED_TWINS = {  # the parameter for a 3 m ship, and the power of a ship's length by which it grows
    "position_noise": ("noise.position", 1.0),
    "velocity_noise": ("noise.velocity", 0.5),
    "heading_noise_deg": ("noise.heading_deg", 0.0),
    "yaw_rate_noise_deg": ("noise.yaw_rate_deg", -0.5),
    "wind_noise": ("noise.wind", 0.5),
    "odometry_timeout": ("odometry_timeout", 0.5),
    "watchdog": ("command_lifetime", 0.5),
}


class HarbourParameters(Schema):
    scenario: str = Field(description="Scenario file or built-in name, for the ship, harbour and berth")
    frame_id: str = Field(default="", description="Frame named in outputs; empty follows the odometry's")
    harbour: Placement = Placement()
    wired: bool = Field(
        default=True, description="False is for a simulation or a replay, and keeps it from a real boat"
    )


class AutopilotParameters(WireSettings, HarbourParameters):
    """What the planner and the controller must agree on."""

    hardware: Hardware = Hardware()

    def topic(self, name: str) -> str:
        return (self.wired and self.topics.get(name)) or name

    def scaled_for(self: P, ship: Ship) -> P:
        """With what `hardware` says put as the autopilot takes it, which is for a 3 m ship."""
        settings, scale = self, ship.scale
        for name, (twin, power) in SCALED_TWINS.items():
            group, _, leaf = twin.rpartition(".")
            owner = getattr(settings, group) if group else settings
            if (real := getattr(self.hardware, name)) and leaf in type(owner).model_fields:
                if not group:
                    _require_long_enough(name, real, type(owner), leaf, scale)
                owner = owner.model_copy(update={leaf: real / scale.length**power})
                settings = settings.model_copy(update={group: owner}) if group else owner
        return settings


def _require_long_enough(name: str, seconds: float, settings: type[Schema], twin: str, scale: Scale) -> None:
    least = settings.model_json_schema()["properties"][twin]["minimum"] * scale.time
    if seconds < least:
        raise InputError(
            f"hardware.{name}: {seconds:g} s is too short for this ship's control cycle; "
            f"it needs more than {least:.3g} s"
        )


class PlannerParameters(AutopilotParameters, NavigatorSettings):
    autostart: bool = Field(
        default=False, description="Give the scenario's goals in turn, without waiting for a client"
    )
    library: str = Field(default="", description="Warm-start library; empty uses the built-in one if it fits")
    deadline: float = Field(default=10.0, ge=0.01, le=600, description="Longest solve (wall s)")
    controller_timeout: float = Field(
        default=10.0, ge=1, le=3600, description="Silence of the controller that ends a goal (s)"
    )
    alone: bool = Field(default=False, description="Expect no controller, as in a replay")


class ControllerParameters(OutputSettings, AutopilotParameters, PilotSettings):
    pass


class SimulatorParameters(HarbourParameters):
    speed: float = Field(default=10.0, ge=0.01, le=1000, description="Most simulated seconds per wall second")
    wait_for_goal: bool = Field(
        default=False, description="Hold the clock until the planner is ready and the controller has a goal"
    )
    real_boat: bool = Field(
        default=False, description="Simulate a real boat's errors, even if the scenario does not ask for them"
    )
    log_dir: str = Field(
        default="", description="Exit once done or out of time, leaving the log, picture and report here"
    )
    record: bool = Field(default=False, description="Leave a rosbag2 in `log_dir` too")


class PlayerParameters(TopicNames):
    bag: str = Field(description="A rosbag2 folder, or a bare .mcap or .db3 file")
    rate: float = Field(default=1.0, ge=0.01, le=1000, description="Most recorded seconds per wall second")
    start_offset: float = Field(default=0.0, ge=0, le=1e7, description="Time skipped at the start (s)")
    loop: bool = Field(default=False, description="Start again at the end")
    odom_topic: str = Field(default="", description="The bag's odometry topic; empty finds it by type")
    wind_topic: str = Field(default="", description="The bag's wind topic; empty finds it as `replay` does")
    odometry: OdometryForm = OdometryForm()
    wind: WindForm = WindForm()


NODES: dict[str, type[Schema]] = {
    "planner_node": PlannerParameters,
    "controller_node": ControllerParameters,
    "simulator_node": SimulatorParameters,
    "player_node": PlayerParameters,
}
