"""Imports go one way, and ROS stays at the edge."""

import ast
from importlib.util import resolve_name
from pathlib import Path

import pytest

import dock_planner

PACKAGE = Path(dock_planner.__file__).parent
LAYERS = [
    *("cli", "api", "ros", "operator", "report", "logs", "wire", "simulation"),
    *("control", "planning", "tuning", "harbour", "ship", "support"),
]
GENERATED = ("msg", "srv", "action")
ROS = ("rcl", "rosidl", "rmw", "ament_", "launch", "tf2", "builtin_interfaces")
SOURCES = {
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts): path
    for path in sorted(PACKAGE.rglob("*.py"))
    if path.relative_to(PACKAGE).parts[0] not in (*GENERATED, "__init__.py", "__main__.py")
}


def imports(module):
    """The dotted name of all that a module imports, inside its functions too."""
    for node in ast.walk(ast.parse(SOURCES[module].read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            source = resolve_name("." * node.level + (node.module or ""), module.rpartition(".")[0])
            yield from (f"{source}.{alias.name}" for alias in node.names)


def layer(name):
    parts = name.split(".")
    return parts[1] if parts[0] == "dock_planner" and len(parts) > 1 else None


def is_ros(name):
    top = name.split(".")[0]
    return top.startswith(ROS) or top.endswith(("_msgs", "_srvs")) or layer(name) in GENERATED


def test_every_module_is_in_a_layer():
    assert {layer(module) for module in SOURCES} == set(LAYERS)


@pytest.mark.parametrize("own", LAYERS)
def test_a_layer_imports_only_those_below_it(own):
    # The package's own exports lead to api, and so to the top.
    above = LAYERS[: LAYERS.index(own)] + [name for name in dock_planner.__all__ if own != "cli"]
    found = [(m, name) for m in SOURCES if layer(m) == own for name in imports(m) if layer(name) in above]
    assert found == []


def test_a_folder_of_control_imports_only_those_below_it():
    order = "replanning perception phases calibration strategies safety mpc monitors estimation".split()  # noqa: SIM905
    for index, own in enumerate(order):
        above = tuple(f"dock_planner.control.{each}." for each in order[:index])
        modules = [module for module in SOURCES if module.startswith(f"dock_planner.control.{own}.")]
        assert modules and [name for m in modules for name in imports(m) if name.startswith(above)] == []


def test_only_the_ros_layer_imports_ros():
    assert {layer(module) for module in SOURCES if any(map(is_ros, imports(module)))} == {"ros"}
