"""The planner, the controller and the simulator, on simulated time and in the namespace /simulation."""

from launch import LaunchDescription

from dock_planner.ros.launching import PAGE, describe_launch
from dock_planner.ros.stacks import simulation

ARGUMENTS = {
    "scenario": "Scenario file, or one of the paper's cases",
    "namespace": "Namespace of the nodes, their topics and their clock, within /simulation",
    "autostart": "Give the scenario's goals at once; with false, the clock waits for a goal",
    "speed": "Most simulated seconds per wall second",
    "log_dir": "End once done, leaving the log, a picture and a report here",
}


def generate_launch_description() -> LaunchDescription:
    return describe_launch(simulation, ARGUMENTS | PAGE)
