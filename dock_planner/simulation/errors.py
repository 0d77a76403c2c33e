"""The vessel as it really is: the seeded ways in which it differs from its file."""

import math
from dataclasses import replace

import numpy as np

from dock_planner.ship.actuators import Actuator, Unit
from dock_planner.ship.capability import capability
from dock_planner.ship.layout import Layout
from dock_planner.ship.mismatch import Mismatch, mismatch_sizes
from dock_planner.ship.particulars import Ship
from dock_planner.simulation.chance import GaussMarkov, Stream
from dock_planner.simulation.settings import Errors, SimulationSettings

STRAY_LEVER = 0.2  # lengths; a stray moment is that of a stray force so far from midship


def draw_mismatch(layout: Layout, errors: Errors, seed: int) -> Mismatch:
    """Each term evenly within its bound. The order of the draws is what a stored seed means."""
    chance = Stream.MODEL_ERROR.of(seed)
    drawn = {name: np.zeros(size) for name, size in mismatch_sizes(layout).items()}
    drawn["hull"] = errors.hull * chance.uniform(-1, 1, 3)
    for term in (each for each in layout.terms if each.name != "offset"):
        drawn[term.name][term.entry] = getattr(errors, term.bound) * chance.uniform(-1, 1)
    drawn["air"] = errors.windage * chance.uniform(-1, 1, 1)
    drawn["inertia"] = errors.inertia * chance.uniform(-1, 1, 3)
    drawn["offset"] = math.radians(errors.angle_deg) * chance.uniform(-1, 1, len(drawn["offset"]))
    return Mismatch(**drawn)


def draw_actuators(ship: Ship, settings: SimulationSettings, seed: int) -> list[Actuator]:
    chance, actuators = Stream.RESPONSE.of(seed), []
    for each in ship.actuators:
        fastest = settings.propeller_rate if each.unit is Unit.REVOLUTIONS else math.inf
        lag, rate, pause = (1 + settings.errors.response * chance.uniform(-1, 1, 3)).tolist()
        rate = min(rate * each.rate, fastest)
        actuators.append(replace(each, lag=lag * each.lag, rate=rate, pause=pause * each.pause))
    return actuators


def stray_force(ship: Ship, settings: SimulationSettings, period: float, seed: int) -> GaussMarkov:
    """(X, Y, N) that no model explains, for each step: eddies, a wash, the suction of a bank."""
    size = settings.stray_force * capability(ship, reserve=False).full_thrust
    sizes = size * np.array([1, 1, STRAY_LEVER * ship.length])
    return GaussMarkov(sizes, settings.stray_time / period, Stream.STRAY_FORCE.of(seed))
