"""The vessel as it really is: the seeded ways in which it differs from its file."""

import math
from dataclasses import replace

import numpy as np

from dock_planner.ship.actuators import Actuator, Unit
from dock_planner.ship.capability import capability
from dock_planner.ship.mismatch import Mismatch
from dock_planner.ship.particulars import Layout, Ship
from dock_planner.simulation.chance import Stream, Wander
from dock_planner.simulation.settings import Errors, SimulationSettings

STRAY_LEVER = 0.2  # lengths; a stray moment is that of a stray force so far from midship


def draw_mismatch(layout: Layout, errors: Errors, seed: int) -> Mismatch:
    """Each term evenly within its bound. The order of the draws is what a stored seed means."""
    chance = Stream.MODEL_ERROR.of(seed)
    hull, thrusts, screw = errors.hull * chance.uniform(-1, 1, 3), [], {}
    for drive in layout.drives:
        thrusts.append((errors.propeller if drive.is_screw else errors.thrusters) * chance.uniform(-1, 1, 2))
        if drive.is_screw:
            screw = {
                "walk": errors.walk * chance.uniform(-1, 1),
                "lift": errors.rudder * chance.uniform(-1, 1),
            }
    ahead, astern = np.transpose(thrusts)
    return Mismatch(
        hull=hull,
        ahead=ahead,
        astern=astern,
        air=errors.windage * chance.uniform(-1, 1),
        inertia=errors.inertia * chance.uniform(-1, 1, 3),
        offset=math.radians(errors.angle_deg) * chance.uniform(-1, 1, len(layout.drives)),
        **screw,
    )


def draw_actuators(ship: Ship, settings: SimulationSettings, seed: int) -> list[Actuator]:
    chance, actuators = Stream.RESPONSE.of(seed), []
    for each in ship.actuators:
        fastest = settings.propeller_rate if each.unit is Unit.REVOLUTIONS else math.inf
        lag, rate, pause = (1 + settings.errors.response * chance.uniform(-1, 1, 3)).tolist()
        actuators.append(
            replace(each, lag=lag * each.lag, rate=min(rate * each.rate, fastest), pause=pause * each.pause)
        )
    return actuators


def stray_force(ship: Ship, settings: SimulationSettings, period: float, seed: int) -> Wander:
    """(X, Y, N) that no model explains, for each step: eddies, a wash, the suction of a bank."""
    size = settings.stray_force * capability(ship, reserve=False).full_thrust
    sizes = size * np.array([1, 1, STRAY_LEVER * ship.length])
    return Wander(sizes, settings.stray_time / period, Stream.STRAY_FORCE.of(seed))
