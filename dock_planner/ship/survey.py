"""What an owner knows of a boat, or finds with a tape measure and a spring balance."""

from dataclasses import dataclass

from dock_planner.ship.kinds import KINDS
from dock_planner.ship.plausibility import ACCELERATIONS, WATER, plausible_masses

LENGTHS = (0.3, 400.0)  # m


@dataclass(frozen=True)
class Survey:
    """In SI units. What is None is to be guessed."""

    kind: str  # one of KINDS
    length: float  # over all, as the beam is
    beam: float
    mass: float
    thrust: float | None = None  # of each main drive, at the bollard
    thrust_astern: float | None = None
    drive_aft: float | None = None  # of midship
    drive_spacing: float | None = None  # between a pair that is side by side
    steering_deg: float | None = None  # to either side
    propeller_diameter: float | None = None
    bow_thruster: float | None = None  # its thrust; None is a boat without one
    bow_thruster_ahead: float | None = None  # of midship
    draught: float | None = None
    height: float | None = None  # above the water, on average
    name: str = "My boat"


def plausible_range(measure: str, kind: str, earlier: dict[str, float]) -> tuple[float, float]:
    """Of one measure, going by the `earlier` ones, which come in the order of a `Survey`."""
    if measure == "length":
        return LENGTHS
    length = earlier["length"]
    if measure == "beam":
        return length / 15, 1.2 * length
    beam = earlier["beam"]
    if measure == "mass":
        lightest, heaviest = plausible_masses(length, beam)
        return lightest, heaviest / 2
    mass, boat = earlier["mass"], KINDS[kind]
    weakest, strongest = (mass * each for each in ACCELERATIONS)
    thrust = earlier.get("thrust")
    shallowest = max(length / 100, mass / (WATER * length * beam))  # as a box would float
    return {
        "thrust": (2 * weakest / len(boat.drives), strongest),
        "thrust_astern": (thrust / 20, 2 * thrust) if thrust else (weakest, strongest),
        "drive_aft": (length / 4, 0.6 * length),
        "drive_spacing": (beam / 10, 1.2 * beam),
        "steering_deg": (5.0, 90.0 if boat.is_mmg or boat.has_rudders else 180.0),
        "propeller_diameter": (length / 100, beam / 2),
        "bow_thruster": (weakest, strongest),
        "bow_thruster_ahead": (length / 10, length / 2),
        "draught": (shallowest, min(10 * shallowest, length / 3)),
        "height": (length / 100, length),
    }[measure]
