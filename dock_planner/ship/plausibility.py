"""Values in a ship file that no vessel is likely to have, and the slip of unit that would explain each.

They are doubts and not errors. The ranges are wide, and hold from a model boat to a tanker.
"""

import math
import re
from collections.abc import Mapping

from dock_planner.ship.actuators import Unit
from dock_planner.ship.adjustment import read
from dock_planner.ship.particulars import Ship
from dock_planner.support.quantities import FOOT, GRAVITY

WATER = 1000.0  # kg/m^3
DEPTHS = (0.0008, 0.25)  # lengths; the draught of a box as long, as wide and as heavy as the vessel
ACCELERATIONS = (0.005, 15.0)  # m/s^2 from all drives together
TIP_SPEED = 75.0  # m/s; a propeller cavitates long before
JUDGED_FROUDE = 0.1  # at which damping is judged
COASTING = (0.005, 100.0)  # lengths in which its resistance would slow a vessel to 1/e of that speed
# The words of a thruster's name that put it on the negative side of each axis, and on the positive.
SIDES = {
    "x": ({"aft", "stern", "rear"}, {"fore", "bow", "front"}),
    "y": ({"port", "left"}, {"starboard", "stbd", "right"}),
}

Slips = Mapping[str, float]  # for each wrong unit, the factor to the right one
SMALL_LENGTHS = {"mm": 1e-3, "cm": 1e-2, "inches": FOOT / 12}
SMALL_AREAS = {"cm²": 1e-4, "mm²": 1e-6}
RADIANS = {"radians": 180 / math.pi}


def doubts(ship: Ship) -> list[str]:
    """Each names a key, and says what is odd about its value."""
    judge = _Judge(ship)
    of_model = _of_mmg if ship.model == "mmg" else _of_matrix
    for part in (of_model, _of_thrusters, _of_air, _of_response, _of_tolerances):
        part(ship, judge)
    return judge.doubts


class _Judge:
    def __init__(self, ship: Ship) -> None:
        self._ship = ship
        self.doubts: list[str] = []

    def __call__(self, key: str, low: float, high: float, unit: str, slips: Slips | None = None) -> float:
        """Returns the value that was probably meant, so that one slip does not put others in doubt."""
        value = read(self._ship, key)
        if low <= value <= high:
            return value
        doubt = f"{key}: {value:g} is implausibly {'large' if value > high else 'small'} ({unit})"
        for name, factor in (slips or {}).items():
            if low <= (meant := value * factor) <= high:
                self.doubts.append(f"{doubt}; if it is in {name}, write {meant:.4g}")
                return meant
        self.doubts.append(f"{doubt}; expected {low:.2g} to {high:.2g}")
        return min(max(value, low), high)


def _of_mmg(ship: Ship, judge: _Judge) -> None:
    length, beam = ship.length, ship.beam
    density = judge("water_density", 900, 1300, "kg/m³", {"t/m³": 1000.0})
    draught = judge("draught", length / 100, length / 2, "m", SMALL_LENGTHS)

    mass_unit, box = density * length**2 * draught / 2, 2 * beam / length
    masses = {"kg": 1 / mass_unit, "tonnes": 1000 / mass_unit}
    mass = judge("inertia.m", 0.02 * box, 1.2 * box, "the mass over ρL²d/2", masses)
    judge("inertia.m_x", 0, 2 * mass, "a mass over ρL²d/2", masses)
    judge("inertia.m_y", 0, 3 * mass + 2 * math.pi * draught / length, "a mass over ρL²d/2", masses)
    inertias = {"kg m²": 1 / (mass_unit * length**2)}
    judge("inertia.i_z", 0.005 * mass, mass + draught / length, "the inertia over ρL⁴d/2", inertias)
    judge("inertia.x_g", -0.25, 0.25, "lengths", {"m": 1 / length})
    for way in ("ahead", "astern"):
        judge(f"hull.x0_{way}", -2, 0, "a resistance, so negative")

    widest = max(2 * draught, beam / 2)
    diameter = judge("propeller.diameter", length / 200, widest, "m", SMALL_LENGTHS)
    judge("propeller.pitch_ratio", 0.2, 3, "the pitch over the diameter", {"mm": 1e-3 / diameter})
    fastest = TIP_SPEED / (math.pi * diameter)
    for key in ("propeller", "plan_propeller"):
        judge(f"limits.{key}", 0, fastest, "revolutions a second", {"rpm": 1 / 60})

    judge("rudder.area", 0, length * draught / 2, "m²", SMALL_AREAS)
    judge("rudder.x", -length, -length / 5, "m ahead of midship", {"lengths": length} | SMALL_LENGTHS)
    for key in ("rudder_deg", "plan_rudder_deg"):
        judge(f"limits.{key}", 2, 90, "degrees", RADIANS)
    judge("limits.rudder_rate_deg", _slowest_turn(ship), math.inf, "degrees a second", RADIANS)


def _of_matrix(ship: Ship, judge: _Judge) -> None:
    lightest, heaviest = plausible_masses(ship.length, ship.beam)
    unit = f"kg, for a hull of {ship.length:g} m by {ship.beam:g} m"
    masses = {"tonnes": 1000.0, "grams": 1e-3}
    surge = judge("mass.0.0", lightest, heaviest, unit, masses)
    sway = judge("mass.1.1", surge / 2, 20 * surge, "kg", masses)
    radii = (0.08 * ship.length, 0.7 * ship.length)  # of gyration
    inertias = {"t m²": 1000.0, "g m²": 1e-3}
    yaw = judge("mass.2.2", sway * radii[0] ** 2, sway * radii[1] ** 2, "kg m²", inertias)
    _of_damping(ship, judge, (surge, sway, yaw))

    weakest, strongest = (surge * each for each in ACCELERATIONS)
    main = max(ship.thrusters, key=lambda name: ship.thrusters[name].ahead)
    for name in ship.thrusters:
        least = weakest / len(ship.thrusters) / (1 if name == main else 10)
        slips = {"kN": 1000.0, "grams of thrust": GRAVITY / 1000}
        judge(f"thrusters.{name}.ahead", least, strongest, f"N, for {surge:.4g} kg", slips)


def _of_damping(ship: Ship, judge: _Judge, masses: tuple[float, float, float]) -> None:
    """Its terms stand in for each other, so their sum is judged. A start for a fit may have none."""
    damping, length = ship.damping, ship.length
    speed = JUDGED_FROUDE * math.sqrt(GRAVITY * length)
    motions = (  # in yaw, the ends move at that speed
        ("surge", "N", "m/s", 1.0, damping.by_surge, 0.0),
        ("sway", "N", "m/s", 1.0, damping.by_sway, length),
        ("yaw", "N m", "rad/s", 2 / length, damping.by_yaw_rate, length**4 / 32),
    )
    for axis, (motion, unit, rate_unit, per_speed, square, strips) in enumerate(motions):
        rate, quadratic = per_speed * speed, square[axis][axis] + strips * damping.cross_flow
        resistance = damping.linear[axis][axis] * rate + quadratic * rate**2 + damping.cubic[axis] * rate**3
        most, least = (masses[axis] * rate * speed / (lengths * length) for lengths in COASTING)
        if resistance and not least <= resistance <= most:
            size = "large" if resistance > most else "small"
            judge.doubts.append(
                f"damping: {resistance:.3g} {unit} against a {motion} of {rate:.2g} {rate_unit} is"
                f" implausibly {size}; expected {least:.2g} to {most:.2g}"
            )


def plausible_masses(length: float, beam: float) -> tuple[float, float]:
    """The least and the most, in kg."""
    lightest, heaviest = (WATER * length**2 * beam * depth for depth in DEPTHS)
    return lightest, heaviest


def _of_thrusters(ship: Ship, judge: _Judge) -> None:
    for name, thruster in ship.thrusters.items():
        key = f"thrusters.{name}"
        judge(f"{key}.x", -0.7 * ship.length, 0.7 * ship.length, "m ahead of midship, not from an end")
        judge(f"{key}.y", -0.8 * ship.beam, 0.8 * ship.beam, "m from the centreline")
        _of_side(name, "x", thruster.x, "ahead of midship", judge)
        _of_side(name, "y", thruster.y, "to starboard", judge)
        judge(f"{key}.astern", 0, 5 * thruster.ahead, "N, as `ahead` is")
        if any(abs(abs(thruster.direction_deg) - angle) < 0.01 for angle in (math.pi / 2, math.pi)):
            judge.doubts.append(
                f"{key}.direction_deg: {thruster.direction_deg:g} looks like radians;"
                f" if so, write {math.degrees(thruster.direction_deg):.0f}"
            )
        if thruster.swivel_deg:
            judge(f"{key}.swivel_deg", 3.2, 181, "degrees", RADIANS)
            judge(f"{key}.swivel_rate_deg", _slowest_turn(ship), math.inf, "degrees a second", RADIANS)


def _of_side(name: str, axis: str, place: float, positive: str, judge: _Judge) -> None:
    """A pair that is swapped steers the wrong way. ROS has y to port, so the slip is an easy one."""
    words = set(re.findall("[a-z]+", name.lower()))
    says_negative, says_positive = (bool(words & side) for side in SIDES[axis])
    if place * (says_positive - says_negative) < 0:
        judge.doubts.append(
            f"thrusters.{name}.{axis}: {place:g} is on the other side than its name says (m {positive});"
            f" if the name is right, write {-place:g}"
        )


def _slowest_turn(ship: Ship) -> float:
    """deg/s of a rudder or a swivel."""
    return 3 / ship.scale.time


def _of_air(ship: Ship, judge: _Judge) -> None:
    judge("air_density", 0.6, 1.6, "kg/m³", {"g/cm³": 1000.0})
    for key in ("front_area", "side_area"):
        judge(f"windage.{key}", 0, 2 * max(ship.length, ship.beam) ** 2, "m²", SMALL_AREAS)


def _of_response(ship: Ship, judge: _Judge) -> None:
    longest = 9 * max(1.0, ship.scale.time)
    for actuator in (each for each in ship.actuators if each.name in ship.response):
        key = f"response.{actuator.name}"
        for time in ("delay", "lag", "pause"):
            judge(f"{key}.{time}", 0, longest, "s", {"ms": 1e-3})
        if ship.response[actuator.name].rate and actuator.unit is Unit.ANGLE:
            fastest = 14 / min(1.0, ship.scale.time)
            judge(f"{key}.rate", 0, fastest, "radians a second", {"degrees a second": math.pi / 180})


def _of_tolerances(ship: Ship, judge: _Judge) -> None:
    lengths = {"cm": 1e-2, "mm": 1e-3}
    judge("tolerances.clearance", 0, max(ship.length, 1.0), "m", lengths)
    for key in ("along", "across"):
        judge(f"tolerances.docked.{key}", 0, max(ship.length, 1.0), "m", lengths)
    judge("tolerances.docked.heading_deg", 0.3, 180, "degrees", RADIANS)
