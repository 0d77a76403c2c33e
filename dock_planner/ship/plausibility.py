"""Values in a ship file that no vessel is likely to have, and the slip of unit that would explain each.

They are doubts and not errors. The ranges are wide, and hold from a model boat to a tanker.
"""

import math
from collections import Counter

from dock_planner.ship.actuators import Unit
from dock_planner.ship.judge import RADIANS, SMALL_AREAS, SMALL_LENGTHS, Judge
from dock_planner.ship.particulars import Ship
from dock_planner.support.quantities import GRAVITY

WATER = 1000.0  # kg/m^3
DEPTHS = (0.0008, 0.25)  # lengths; the draught of a box as long, as wide and as heavy as the vessel
ACCELERATIONS = (0.005, 15.0)  # m/s^2 from all drives together
JUDGED_FROUDE = 0.1  # at which damping is judged
COASTING = (0.005, 100.0)  # lengths in which its resistance would slow a vessel to 1/e of that speed


def doubts(ship: Ship) -> list[str]:
    """Each names a key, and says what is odd about its value."""
    return judged(ship).doubts


def adds_doubts(ship: Ship, start: Ship) -> bool:
    """Whether a key is in doubt that was not in the ship from which a fit began."""

    def keys(each: Ship) -> Counter[str]:
        return Counter(doubt.partition(":")[0] for doubt in doubts(each))

    return bool((doubted := keys(ship)) and doubted - keys(start))


def judged(ship: Ship) -> Judge:
    judge = Judge(ship, ship.length, ship.beam)
    (_of_mmg if ship.model == "mmg" else _of_matrix)(ship, judge)
    for name, propulsor in ship.propulsors:
        propulsor.check(name, judge)
    for part in (_of_air, _of_response, _of_tolerances):
        part(ship, judge)
    return judge


def _of_mmg(ship: Ship, judge: Judge) -> None:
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


def _of_matrix(ship: Ship, judge: Judge) -> None:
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


def _of_damping(ship: Ship, judge: Judge, masses: tuple[float, float, float]) -> None:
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
        if resistance and not judge.is_within(f"the damping in {motion}", resistance, least, most):
            size = "large" if resistance > most else "small"
            judge.doubts.append(
                f"damping: {resistance:.3g} {unit} against a {motion} of {rate:.2g} {rate_unit} is"
                f" implausibly {size}; expected {least:.2g} to {most:.2g}"
            )


def plausible_masses(length: float, beam: float) -> tuple[float, float]:
    """The least and the most, in kg."""
    lightest, heaviest = (WATER * length**2 * beam * depth for depth in DEPTHS)
    return lightest, heaviest


def _of_air(ship: Ship, judge: Judge) -> None:
    judge("air_density", 0.6, 1.6, "kg/m³", {"g/cm³": 1000.0})
    for key in ("front_area", "side_area"):
        judge(f"windage.{key}", 0, 2 * max(ship.length, ship.beam) ** 2, "m²", SMALL_AREAS)


def _of_response(ship: Ship, judge: Judge) -> None:
    longest = 9 * max(1.0, ship.scale.time)
    for actuator in (each for each in ship.actuators if each.name in ship.response):
        key = f"response.{actuator.name}"
        for time in ("delay", "lag", "pause"):
            judge(f"{key}.{time}", 0, longest, "s", {"ms": 1e-3})
        if ship.response[actuator.name].rate and actuator.unit is Unit.ANGLE:
            fastest = 14 / min(1.0, ship.scale.time)
            judge(f"{key}.rate", 0, fastest, "radians a second", {"degrees a second": math.pi / 180})


def _of_tolerances(ship: Ship, judge: Judge) -> None:
    lengths = {"cm": 1e-2, "mm": 1e-3}
    judge("tolerances.clearance", 0, max(ship.length, 1.0), "m", lengths)
    for key in ("along", "across"):
        judge(f"tolerances.docked.{key}", 0, max(ship.length, 1.0), "m", lengths)
    judge("tolerances.docked.heading_deg", 0.3, 180, "degrees", RADIANS)
