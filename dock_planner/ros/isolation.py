"""Who can reach a node: DDS stays on this computer, and a simulation stays in a namespace that no boat has.

It needs the standard library alone, as `stacks` does.
"""

import re
import shlex
from collections.abc import Sequence
from importlib.metadata import distributions
from itertools import pairwise
from pathlib import Path

from dock_planner.support.errors import InputError

SIMULATION, REPLAY = "simulation", "replay"  # the namespaces of nodes that are not wired
CONFINABLE = ("rmw_fastrtps_cpp", "rmw_fastrtps_dynamic_cpp", "rmw_cyclonedds_cpp")
FAST_DDS = Path(__file__).resolve().parents[1] / "data/loopback.xml"
CYCLONE_DDS = (
    '<General><Interfaces><NetworkInterface address="127.0.0.1"/></Interfaces>'
    "<AllowMulticast>false</AllowMulticast></General>"
    "<Discovery><ParticipantIndex>auto</ParticipantIndex><MaxAutoParticipantIndex>100</MaxAutoParticipantIndex>"
    '<Peers><Peer address="127.0.0.1"/></Peers></Discovery>'
)
KILTED = 9  # rclpy's version, from which Fast DDS's variable has a new name, and the old one warns
REMAP_FLAGS = ("-r", "--remap")


def loopback_environment() -> dict[str, str]:
    """ROS's own range LOCALHOST listens on every interface, and admits any computer that names this one."""
    is_renamed = any(int(each.version.split(".")[0]) >= KILTED for each in distributions(name="rclpy"))
    return {
        "ROS_AUTOMATIC_DISCOVERY_RANGE": "SYSTEM_DEFAULT",  # which leaves it to the profiles
        "ROS_LOCALHOST_ONLY": "",  # which, since Iron, would mean the range LOCALHOST
        "ROS_STATIC_PEERS": "",
        "ROS2_EASY_MODE": "",
        "SKIP_DEFAULT_XML_FILE": "1",  # a profile in the working folder
        "FASTDDS_DEFAULT_PROFILES_FILE": str(FAST_DDS),
        "FASTRTPS_DEFAULT_PROFILES_FILE": "" if is_renamed else str(FAST_DDS),
        "CYCLONEDDS_URI": CYCLONE_DDS,
    }


def require_confinable(middleware: str) -> None:
    if middleware not in CONFINABLE:
        raise InputError(
            f"{middleware} cannot be kept on this computer; use Fast DDS or Cyclone DDS, "
            "or guard the network yourself and give open_network:=true"
        )


def is_apart(name: str) -> bool:
    """Whether a full name is one of those that only simulations and replays have."""
    return name.strip("/").partition("/")[0] in (SIMULATION, REPLAY)


def apart(name: str) -> str:
    """The full name that a simulation has in place of a boat's."""
    return f"/{name.strip('/')}" if is_apart(name) else f"/{SIMULATION}/{name.strip('/')}".rstrip("/")


def requested_name(executable: str, arguments: Sequence[str]) -> tuple[str, str]:
    """The namespace and the name that a command line gives a node. As in rcl, the first rule counts."""

    def rule(key: str, node: str) -> str:
        rules = (word for flag, word in pairwise(arguments) if flag in REMAP_FLAGS)
        matches = (re.fullmatch(rf"(?:{re.escape(node)}:)?(?:{key}):=(.+)", each) for each in rules)
        return next((match[1] for match in matches if match), "")

    name = rule("__node|__name", executable) or executable
    return rule("__ns", name).rstrip("/"), name


def kept_apart(arguments: Sequence[str], namespace: str) -> list[str]:
    """A command line whose node, clock and diagnostics are all in `apart`, as is whatever it remaps."""
    program, *given = (re.sub(r"(?<=:=)/.*", lambda name: apart(name[0]), word) for word in arguments)
    inside = ["-r", "/clock:=clock", "-r", "/diagnostics:=diagnostics"]
    return [program, "--ros-args", "-r", f"__ns:={apart(namespace)}", "--", *given, "--ros-args", *inside]


if __name__ == "__main__":  # for the shell in which a boat's drivers are started
    print("\n".join(f"export {name}={shlex.quote(value)}" for name, value in loopback_environment().items()))
