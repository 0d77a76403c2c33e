"""The planner and the controller on a real boat, disarmed until a goal arrives."""

from launch import LaunchDescription

from dock_planner.ros.launching import PAGE, describe_launch
from dock_planner.ros.stacks import boat

ARGUMENTS = {
    "scenario": "Scenario file, or one of the paper's cases",
    "namespace": "Namespace of the nodes and their topics",
    "mavlink": "Connection to ArduPilot Rover, such as /dev/ttyACM0 or udpin:127.0.0.1:14550",
}


def generate_launch_description() -> LaunchDescription:
    return describe_launch(boat, ARGUMENTS | PAGE)
