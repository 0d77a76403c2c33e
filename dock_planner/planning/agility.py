"""How nimble a vessel is in a harbour: the planner's speeds and moves, from what the vessel can do."""

from dataclasses import dataclass
from functools import lru_cache

from dock_planner.ship.capability import capability
from dock_planner.ship.particulars import Ship

ASTERN_SHARE = 0.44  # of what the drives can do astern; the rest is for steering, and for the unforeseen
HARDEST_BRAKING = 0.008  # m/s^2, so that a strong vessel too slows over its last lengths
SIDEWAYS_SHARE = 0.6  # of the speed allowed ahead, that midship may have sideways, or the ends in a turn
USELESS = 0.03  # of that, below which a vessel might as well not sidestep or pivot at all
FEEBLE = 0.05  # of the most that is gentle; for drives that cannot go astern, where drag does the braking


@dataclass(frozen=True)
class Agility:
    """For a 3 m model at its tempo. What the vessel cannot do has a speed of zero."""

    cruise: float  # m/s
    astern: float  # m/s
    sideways: float  # m/s
    pivoting: float  # m/s, of the bow and the stern
    braking: float  # m/s^2
    turning_radius: float  # m
    reversal_time: float  # s, of the slowest shaft
    steers_by_kicks: bool  # once slow, only by bursts of thrust ahead


@lru_cache(maxsize=32)
def agility_of(model: Ship, tempo: float) -> Agility:
    able = capability(model, tempo=tempo)
    gentle = SIDEWAYS_SHARE * able.cruise
    sideways, pivoting = (
        min(speed, gentle) if speed > USELESS * gentle else 0.0
        for speed in (able.sideways_speed, able.pivot_rate * model.length / 2)
    )
    return Agility(
        cruise=able.cruise,
        astern=min(max(ASTERN_SHARE * able.top_speed_astern, FEEBLE * gentle), gentle),
        sideways=sideways,
        pivoting=pivoting,
        braking=min(max(ASTERN_SHARE * able.braking, FEEBLE * HARDEST_BRAKING), HARDEST_BRAKING),
        turning_radius=able.turning_diameter / 2,
        reversal_time=max(each.reversal_time for each in model.actuators if each.is_shaft),
        steers_by_kicks=not pivoting and bool(model.layout.races),
    )
