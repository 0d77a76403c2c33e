"""A bag played into the planner, in the namespace /replay. It cannot command actuators."""

from launch import LaunchDescription

from dock_planner.ros.launching import describe_launch
from dock_planner.ros.stacks import replay

ARGUMENTS = {
    "scenario": "Scenario file, or one of the paper's cases",
    "bag": "A rosbag2 folder, or a bare .mcap or .db3 file",
    "rate": "Most recorded seconds per wall second",
    "start_offset": "Seconds skipped at the start",
    "loop": "Start again at the end",
}


def generate_launch_description() -> LaunchDescription:
    return describe_launch(replay, ARGUMENTS)
