"""The kinds of boat for which a ship file can be guessed. Quick to import."""

from typing import NamedTuple

Shape = tuple[tuple[float, float], ...]  # the starboard side, from the bow, in lengths and beams

# All are full in the bow, so that the guess encloses the hull.
POINTED: Shape = ((0.5, 0.0), (0.4, 0.5), (-0.5, 0.5))
BLUNT: Shape = ((0.5, 0.42), (0.42, 0.5), (-0.5, 0.5))
DOUBLE_ENDED: Shape = ((0.5, 0.35), (0.42, 0.5), (-0.42, 0.5), (-0.5, 0.35))


class Kind(NamedTuple):
    description: str
    drives: dict[str, tuple[int, int]]  # by name: whether each is ahead (1) or aft (-1), and to which side
    drive_aft: float  # lengths from midship, as is usual
    drive_spacing: float = 0.0  # beams
    steering_deg: float = 0.0
    shape: Shape = POINTED
    hulls: int = 1
    has_rudders: bool = False  # a blade behind each drive, on one helm

    @property
    def is_mmg(self) -> bool:
        return "propeller" in self.drives


PAIR = {"port": (-1, -1), "starboard": (-1, 1)}
KINDS = {
    "catamaran": Kind("two hulls, each with a fixed propeller", PAIR, 0.45, 0.75, shape=BLUNT, hulls=2),
    "twin_screw": Kind(
        "two fixed propellers, each with a rudder behind it", PAIR, 0.45, 0.5, 35, has_rudders=True
    ),
    "single_screw": Kind("one propeller, and a rudder behind it", {"propeller": (-1, 0)}, 0.48, 0, 35),
    "outboard": Kind("one steerable outboard or pod", {"outboard": (-1, 0)}, 0.48, 0, 30),
    "twin_outboards": Kind("two outboards, each steered on its own", PAIR, 0.48, 0.5, 30),
    "ferry": Kind(
        "an azimuth thruster at each end", {"fore": (1, 0), "aft": (-1, 0)}, 0.36, 0, 180, DOUBLE_ENDED
    ),
}


def applies(measure: str, kind: str, has_bow_thruster: bool) -> bool:
    """Whether a boat has that measure of a `Survey`."""
    boat = KINDS[kind]
    only_some = {
        "drive_spacing": boat.drive_spacing > 0,
        "steering_deg": boat.steering_deg > 0,
        "propeller_diameter": boat.is_mmg,
        "bow_thruster_ahead": has_bow_thruster,
    }
    return only_some.get(measure, True)
