"""The truth against the controller: the goals that it calls reached, and the faults that it names."""

import math

import numpy as np
import shapely

from dock_planner.control.phases.berth_keeper import LOOSEST
from dock_planner.control.signals import Fault, Goal, Task, Trouble
from dock_planner.harbour.alongside import onto_fenders
from dock_planner.harbour.fenders import touching
from dock_planner.harbour.harbour import Harbour, outlines
from dock_planner.ship.particulars import Ship
from dock_planner.ship.state import POSE, U, V, state_error
from dock_planner.ship.tolerances import ERRORS
from dock_planner.simulation.scenario import Scenario
from dock_planner.simulation.settings import SimulationSettings
from dock_planner.support.arrays import Array

OPEN_WATER = 1.0  # ship lengths from hull to shore
AT_REST = 0.1  # m/s, times the root of the length in metres
HELD = 0.8  # of a hold, for which the hull must be on the fenders
LEAST_PASSING = 0.2  # ship lengths from hull to another vessel


def false_claim(goal: Goal, states: Array, ship: Ship, harbour: Harbour) -> str:
    """Empty if it was true. `states` (n, 6) are that of the claim, and then those of any hold."""
    if goal.berth is not None:
        shares = np.abs(state_error(states, goal.berth)) / ship.tolerances.docked.bounds
        return _not_docked(shares) or _not_on_fenders(goal.berth, states, ship, harbour)
    return _not_undocked(states[0], ship, harbour) if goal.task is Task.UNDOCK else ""


def _not_docked(shares: Array) -> str:
    worst = int(shares[0].argmax())
    if shares[0, worst] > 1:
        return f"declared docked with {ERRORS[worst][0]} at {shares[0, worst]:.0%} of its tolerance"
    return "docked, but was not held at the berth" if (shares[:, POSE] > LOOSEST).any() else ""


def _not_on_fenders(berth: Array, states: Array, ship: Ship, harbour: Harbour) -> str:
    if not (fenders := harbour.fenders_at(ship, berth)) or onto_fenders(ship, harbour, berth) is None:
        return ""
    gaps = fenders.gaps_of(shapely.polygons(outlines(ship, states)))
    is_on = gaps <= touching(fenders.depth)
    if not is_on[0]:
        return f"declared docked {gaps[0]:.2f} m off the fenders"
    return (
        f"docked, but lay on the fenders for only {is_on.mean():.0%} of the hold"
        if is_on.mean() < HELD
        else ""
    )


def _not_undocked(state: Array, ship: Ship, harbour: Harbour) -> str:
    clearance, speed = float(harbour.clearance(ship, state)), math.hypot(state[U], state[V])
    if clearance < OPEN_WATER * ship.length:
        return f"declared undocked {clearance:.2f} m from the shore"
    return f"declared undocked at {speed:.2f} m/s" if speed > AT_REST * math.sqrt(ship.length) else ""


def is_as_set_up(fault: Fault, scenario: Scenario) -> bool:
    """Whether the user's own settings make it true, with nothing injected.

    An error explains an alarm only if it was set above a real boat's, which is to raise none.
    """
    if fault.trouble is Trouble.IMPRECISE:  # it repeats what the sensor declares, or the autopilot was told
        return True
    scale = scenario.ship.scale
    boat = scenario.simulation.spelled_out(scale)
    sound = SimulationSettings(real_boat=True).spelled_out(scale)
    noise = boat.noise

    def is_larger(*names: str) -> bool:
        return any(getattr(boat, name) > getattr(sound, name) for name in names)

    def is_slower(name: str) -> bool:
        return getattr(boat, name) is not None and getattr(boat, name) < getattr(sound, name)

    if fault.name == "lidar mistimed":
        return is_larger("lidar_delay")
    if fault.trouble is Trouble.MISTIMED:  # by any delay, since the timeout is the user's too
        return fault.channel != "clock" and boat.sensor_delay > 0
    if fault.trouble is Trouble.WEAK:
        return (
            boat.errors.propeller > sound.errors.propeller or boat.errors.thrusters > sound.errors.thrusters
        )
    if fault.trouble is Trouble.STUCK:  # a sensor with no noise does repeat itself
        noises = {
            "odometry": noise.position + noise.heading_deg,
            "position": noise.position,
            "heading": noise.heading_deg,
            "surge": noise.velocity,
            "sway": noise.velocity,
            "yaw_rate": noise.yaw_rate_deg,
            "wind": noise.wind,
            "lidar": boat.lidar_noise,
        }
        return noises.get(fault.channel) == 0
    return {
        "lidar absent": boat.lidar_rate < sound.lidar_rate,
        "odometry absent": boat.dropout > 0 or is_slower("odometry_rate"),
        "wind absent": boat.dropout > 0 or not boat.anemometer or is_slower("anemometer_rate"),
        "traffic absent": bool(scenario.traffic),  # vessels leave `sight`, and are reported at intervals
        "position sliding": is_larger("position_drift", "velocity_bias", "gnss_wander"),
        "odometry biased": is_larger("velocity_bias"),
        "heading sliding": is_larger("heading_bias_deg", "compass_wander_deg"),
        "heading biased": is_larger("heading_bias_deg"),
        "wind sliding": is_larger("anemometer_gain_error", "anemometer_bias_deg"),
        "wind spiking": noise.wind > sound.noise.wind,
    }.get(fault.name, False)
