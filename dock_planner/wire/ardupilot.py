"""Whether ArduPilot Rover heeds our pulses, by mavros's State or by the Status of its own DDS."""

from dataclasses import dataclass

from dock_planner.wire.messages import Message

ROVER, MANUAL = 1, 0  # of a Status: its `vehicle_type`, and Rover's number for the mode
NOT_ROVER = "the flight controller does not run ArduPilot Rover"


@dataclass(frozen=True)
class Route:
    """Topics are named within the namespace that they share."""

    rc: str
    state: str
    state_type: str
    pulse: str = ""  # a PoseStamped that shows a live link, where the state is sent only when it changes

    def state_beside(self, rc: str) -> str:
        """The state's full name, given that of `rc`."""
        namespace = rc.removesuffix(f"/{self.rc}") if rc.endswith(f"/{self.rc}") else rc.rpartition("/")[0]
        return f"{namespace}/{self.state}"


ROUTES = {  # by `rc_format`
    "mavros": Route("rc/override", "state", "mavros_msgs/msg/State"),
    "joy": Route("joy", "status", "ardupilot_msgs/msg/Status", "pose/filtered"),
}


def objection(rc_format: str, state: Message) -> str:
    """Empty if it is armed and in MANUAL."""
    if rc_format == "mavros":
        if not state.connected:
            return "mavros has lost the flight controller"
        mode = state.mode
    elif state.vehicle_type != ROVER:
        return NOT_ROVER
    else:
        mode = "MANUAL" if state.mode == MANUAL else f"mode {state.mode}"
    return unheeding(state.armed, mode)


def unheeding(is_armed: bool, mode: str) -> str:
    faults = ["disarmed"] * (not is_armed) + [f"in {mode}, not MANUAL"] * (mode != "MANUAL")
    return f"ArduPilot is {' and '.join(faults)}" if faults else ""
