"""The nodes' executables: start, spin, and end cleanly. Imports wait until a signal can be handled."""

import importlib
import logging
import os
import signal
import sys
from collections.abc import Callable
from functools import partial

from dock_planner.ros import isolation
from dock_planner.support.errors import InputError
from dock_planner.support.processes import use_one_thread

BAD_INPUT = 2
NO_LOG_FILES = "--disable-external-lib-logs"
STAND_INS = ("simulator", "player")  # for a boat, and so never beside one
WAKE_INTERVAL = 0.2  # s; signals are seen only between two waits


def _run(name: str) -> int:
    _on_signal(lambda: os._exit(0))  # nothing to tidy yet, and an import cut short prints a traceback
    use_one_thread()
    logging.basicConfig(format="%(message)s")
    logging.getLogger("dock_planner").setLevel(logging.INFO)
    try:
        if reason := why_no_ros():
            raise InputError(reason)
        return _spin(name)
    except InputError as error:
        print(f"{name}_node: {error}", file=sys.stderr)
        return BAD_INPUT


def _spin(name: str) -> int:
    import rclpy
    from rclpy.executors import SingleThreadedExecutor

    from dock_planner.ros.parameters import load_parameters, split_arguments

    node_type = getattr(importlib.import_module(f"dock_planner.ros.{name}_node"), f"{name.title()}Node")
    sources, others = split_arguments(sys.argv)
    namespace, node_name = isolation.requested_name(f"{name}_node", others)
    settings, _ = load_parameters(f"{name}_node", f"{namespace}/{node_name}", sources)
    if not settings.open_network:
        isolation.require_confinable(rclpy.get_rmw_implementation_identifier())
        os.environ.update(isolation.loopback_environment())
    if name in STAND_INS or not settings.wired:
        others = isolation.kept_apart(others, namespace)
        sources += ["wired:=false"] * hasattr(settings, "wired")
    elif isolation.is_apart(namespace):
        raise InputError(
            f"{namespace} is for simulations: give wired:=false, or another namespace for a boat"
        )
    _start_ros(others)
    node, executor = node_type(sources), SingleThreadedExecutor()
    _on_signal(node.request_exit)
    executor.add_node(node)
    try:
        while node.exit_status is None:
            executor.spin_once(WAKE_INTERVAL)
    finally:
        node.close(executor)
        node.destroy_node()
        rclpy.try_shutdown()
    return node.exit_status


def _start_ros(arguments: list[str]) -> None:
    import rclpy
    from rclpy.signals import SignalHandlerOptions

    try:  # rclpy's own handlers would end the context, and with it the node's last words
        rclpy.init(args=arguments, signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:
        if "initialize logging" not in str(error) or NO_LOG_FILES in arguments:
            raise InputError(f"ROS could not start: {error}") from error
        print("ROS cannot write its log files, so there will be none; set ROS_LOG_DIR", file=sys.stderr)
        rclpy.try_shutdown()
        _start_ros([*arguments, "--ros-args", NO_LOG_FILES])


def why_no_ros() -> str:
    """Empty if the nodes can run here."""
    try:
        for module in ("dock_planner.msg", "rclpy"):
            importlib.import_module(module)
    except ImportError as error:
        explains_itself = error.name == "dock_planner.msg"
        advice = "" if explains_itself else " (install dock_planner[ros], or source your ROS 2)"
        return f"ROS 2 is not available: {str(error).splitlines()[0]}{advice}"
    return ""


def _on_signal(action: Callable[[], None]) -> None:
    hangs_up = signal.getsignal(signal.SIGHUP) is not signal.SIG_IGN  # a lost terminal, unless under nohup
    for number in (signal.SIGINT, signal.SIGTERM, *[signal.SIGHUP] * hangs_up):
        signal.signal(number, lambda *_: action())


planner = partial(_run, "planner")
controller = partial(_run, "controller")
simulator = partial(_run, "simulator")
player = partial(_run, "player")
operator = partial(_run, "operator")
mavlink = partial(_run, "mavlink")

if __name__ == "__main__":  # as `dock-planner demo` starts them, wherever the executables were installed
    sys.exit(_run(sys.argv.pop(1).removesuffix("_node")))
