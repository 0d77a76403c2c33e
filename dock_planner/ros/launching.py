"""Turns one of the stacks into a launch description. Only the launch files import this."""

import sys
from collections.abc import Callable, Mapping
from pathlib import Path

from ament_index_python.packages import get_package_share_directory
from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction, Shutdown, TimerAction
from launch.events.process import ProcessExited
from launch_ros.actions import Node

from dock_planner.ros.main import BAD_INPUT
from dock_planner.ros.stacks import NodeSpec, with_page
from dock_planner.support.errors import InputError

PACKAGE = "dock_planner"
RESPAWN_DELAY = 0.5  # s
OPEN_NETWORK = {"open_network": "true lets other computers reach the nodes, and so command them"}
PAGE = {
    "page": "true serves the operator's page, and prints its link",
    "page_address": "This computer's IP address on the operator's network; it implies page",
}
OF_LAUNCH = ("launch-prefix", "launch-prefix-filter", "sigterm_timeout", "sigkill_timeout", "emulate_tty")


def describe_launch(stack: Callable[..., list[NodeSpec]], arguments: Mapping[str, str]) -> LaunchDescription:
    """`arguments` are the stack's, with their descriptions. One left empty keeps the file's value."""
    config = Path(get_package_share_directory(PACKAGE), "config")
    arguments = {**arguments, **OPEN_NETWORK}

    def start(context: LaunchContext) -> list[Node]:
        _require_declared(context, f"{stack.__name__}.launch.py", [*arguments, "params_file", "rviz"])
        given = context.launch_configurations
        specs = stack(**{name: given[name] for name in ("params_file", *arguments) if name not in PAGE})
        if "page" in arguments and _wants_page(given["page"], given["page_address"]):
            specs = with_page(specs, given["page_address"])
        viewer = [_rviz(specs[0], config / "dock_planner.rviz")] if given["rviz"] == "true" else []
        return [*map(_node, specs), *viewer]

    declare, params_file = DeclareLaunchArgument, str(config / f"{stack.__name__}.yaml")
    declared = [
        *(declare(name, default_value="", description=text) for name, text in arguments.items()),
        declare("params_file", default_value=params_file, description="Parameter file"),
        declare("rviz", default_value="false", choices=["true", "false"], description="Open RViz"),
    ]
    return LaunchDescription([*declared, OpaqueFunction(function=start)])


def _require_declared(context: LaunchContext, file: str, names: list[str]) -> None:
    """launch passes over an unknown argument in silence. A file that includes ours may have its own."""
    path = Path(context.locals.current_launch_file_path).resolve()
    if {PACKAGE, file} <= set(sys.argv) or any(Path(word).resolve() == path for word in sys.argv):
        for name in (word.partition(":=")[0] for word in context.argv):
            if name not in (*names, *OF_LAUNCH):
                raise InputError(
                    f"{file} takes {', '.join(names)}, not {name!r}; parameters go in params_file"
                )


def _wants_page(page: str, address: str) -> bool:
    if page.lower() not in ("", "true", "false"):
        raise InputError(f"page is true or false, not {page!r}")
    return page.lower() == "true" if page else bool(address)


def _node(spec: NodeSpec) -> Node:
    def on_exit(event: ProcessExited, context: LaunchContext) -> Shutdown | TimerAction | None:
        if spec.is_optional:  # launch's own respawn would repeat a refusal for ever
            is_over = event.returncode == BAD_INPUT or context.is_shutdown
            return None if is_over else TimerAction(period=RESPAWN_DELAY, actions=[_node(spec)])
        ends_all = event.returncode == BAD_INPUT or not spec.respawns
        return Shutdown(reason=f"{spec.executable} ended") if ends_all and not context.is_shutdown else None

    return Node(
        package=PACKAGE,
        executable=spec.executable,
        arguments=spec.arguments(),
        additional_env=dict(spec.environment),
        output="screen",
        respawn=spec.respawns,
        respawn_delay=RESPAWN_DELAY,
        on_exit=on_exit,
    )


def _rviz(beside: NodeSpec, config: Path) -> Node:
    return Node(
        package="rviz2", executable="rviz2", namespace=beside.namespace, arguments=["-d", str(config)]
    )
