"""docs/ros.md against the code and the running nodes."""

import ast
import re
from pathlib import Path

import pytest
from reference import letter, parameter_rows, tuning_rows

from dock_planner.wire.messages import (
    ODOMETRY_TOPICS,
    PLAIN_PREFIX,
    PLAIN_TYPE,
    TOPIC_TYPES,
    WIND_TOPICS,
)

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs/ros.md").read_text(encoding="utf-8")
NEWER = "The `undock` and `calibrate` actions"
OF_ROS = ("/rosout", "/parameter_events")


def section(heading):
    return PAGE.split(f"# {heading}\n")[1].split("\n#")[0]


def lines(heading):
    return [line for line in section(heading).splitlines() if line.startswith("| `")]


def table(heading):
    return [[cell.strip(" `") for cell in line.split("|")[1:-1]] for line in lines(heading)]


def test_parameters():
    assert lines("Parameters") == parameter_rows(), "python test/ros/reference.py brings the table up to date"


def test_tuning():
    page = (ROOT / "docs/tuning.md").read_text(encoding="utf-8")
    assert "\n".join(tuning_rows()) in page, "python test/ros/reference.py brings the table up to date"


def test_types_of_topics_and_of_wind():
    plain = {f"{PLAIN_PREFIX}NAME": PLAIN_TYPE}
    assert {name: kind for name, kind, *_ in table("Topics")} == TOPIC_TYPES | plain
    assert {name: {kind} - {""} for name, kind, _ in table("Wind")} == {
        n: set(t.values()) for n, t in WIND_TOPICS.items()
    }


def test_topics_of_each_form_of_odometry():
    listed = {name: re.findall(r"\w+", topics) for name, topics, _ in table("Odometry")}
    assert listed == {name: list(topics) for name, topics in ODOMETRY_TOPICS.items()}


def test_launch_arguments():
    declared = {}
    for path in (ROOT / "launch").glob("*.launch.py"):
        (assignment,) = [node for node in ast.parse(path.read_text()).body if isinstance(node, ast.Assign)]
        declared[path.name] = list(ast.literal_eval(assignment.value))
    assert {name: re.findall(r"\w+", arguments) for name, arguments, _ in table("Starting")} == declared


def test_result_codes():
    codes = re.findall(r"(\w+)=(\d+)", (ROOT / "msg/Dock.action").read_text())
    assert [(name, code) for name, code, *_ in table("The `dock` action")] == codes
    for action in ("Undock", "Calibrate"):
        assert re.findall(r"(\w+)=(\d+)", (ROOT / f"msg/{action}.action").read_text()) == codes


@pytest.mark.parametrize(
    ("heading", "file"),
    [
        ("The `dock` action", "Dock.action"),
        (NEWER, "Undock.action"),
        (NEWER, "Calibrate.action"),
        ("The `plan_docking` service", "PlanDocking.srv"),
    ],
)
def test_fields_of_the_answers(heading, file):
    answers = (ROOT / "msg" / file).read_text().split("---", 1)[1]
    fields = re.findall(r"^\w+ ([a-z_]+)\b", answers, re.MULTILINE)
    assert len(fields) > 5
    assert [field for field in fields if f"`{field}`" not in section(heading)] == []


@pytest.mark.parametrize("node", ["planner_node", "controller_node"])
def test_topics_of_the_running_nodes(rig, node):
    def short(found):
        names = (name for name, _ in found if name not in OF_ROS and "_action" not in name)
        return {name.removeprefix("/rig/").replace("clock", "/clock") for name in names}

    probe, actuators = rig.node, rig.scenario.ship.actuators.names
    rows = [[name.replace("NAME", each), *rest] for name, *rest in table("Topics") for each in actuators]
    assert short(probe.get_publisher_names_and_types_by_node(node, "/rig")) == {
        r[0] for r in rows if letter(node) in r[2]
    }
    assert short(probe.get_subscriber_names_and_types_by_node(node, "/rig")) == {
        r[0] for r in rows if letter(node) in r[3]
    }
    for name, _, source, _, qos, _ in rows:
        if letter(node) in source:
            publishers = probe.get_publishers_info_by_topic(probe.resolve_topic_name(name))
            assert {p.qos_profile.durability.name == "TRANSIENT_LOCAL" for p in publishers} == {
                qos == "latched"
            }
