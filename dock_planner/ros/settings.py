"""Each node's parameters. Declarations, checks and the reference page all come from these."""

from pydantic import Field

from dock_planner.control.settings import ControllerSettings, ReplannerSettings
from dock_planner.support.documents import Schema
from dock_planner.wire.settings import (
    OutputSettings,
    Placement,
    WireSettings,
)


class NetworkParameters(Schema):
    open_network: bool = Field(
        default=False, description="Let other computers reach the node, and so command it"
    )


class HarbourParameters(NetworkParameters):
    scenario: str = Field(description="Scenario file or built-in name, for the ship, harbour and berth")
    frame_id: str = Field(default="", description="Frame named in outputs; empty follows the odometry's")
    harbour: Placement = Placement()
    wired: bool = Field(
        default=True, description="False is for a simulation or a replay, which runs under `/simulation`"
    )


class AutopilotParameters(WireSettings, HarbourParameters):
    """What the planner and the controller must agree on."""

    def topic(self, name: str) -> str:
        return (self.wired and self.topics.get(name)) or name


class PlannerParameters(AutopilotParameters, ReplannerSettings):
    autostart: bool = Field(
        default=False, description="Give the scenario's goals in turn, without waiting for a client"
    )
    library: str = Field(default="", description="Warm-start library; empty uses the built-in one if it fits")
    deadline: float = Field(default=10.0, ge=0.01, le=600, description="Longest solve (wall s)")
    controller_timeout: float = Field(
        default=10.0, gt=0, le=3600, description="Silence of the controller that ends a goal (s)"
    )
    alone: bool = Field(default=False, description="Expect no controller, as in a replay")


class ControllerParameters(OutputSettings, AutopilotParameters, ControllerSettings):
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


class PlayerParameters(WireSettings, NetworkParameters):
    bag: str = Field(description="A rosbag2 folder, or a bare .mcap or .db3 file")
    rate: float = Field(default=1.0, ge=0.01, le=1000, description="Most recorded seconds per wall second")
    start_offset: float = Field(default=0.0, ge=0, le=1e7, description="Time skipped at the start (s)")
    loop: bool = Field(default=False, description="Start again at the end")


NODES: dict[str, type[Schema]] = {
    "planner_node": PlannerParameters,
    "controller_node": ControllerParameters,
    "simulator_node": SimulatorParameters,
    "player_node": PlayerParameters,
}
