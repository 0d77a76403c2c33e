"""The coefficients that a fit may move, and how far it expects each to be from the starting ship.

Sizes, places, areas and the displacement are measured rather than fitted, and stay as they are.
"""

import math
from functools import partial
from itertools import product

from dock_planner.ship.actuators import Actuator
from dock_planner.ship.capability import capability
from dock_planner.ship.particulars import Ship
from dock_planner.ship.unknown import AHEAD, ASTERN, BY_FACTOR, BY_SUM, DRIFT, ROUGH, TURNS, WIND, Unknown

STEPS, REVERSALS, SMALL_ORDERS = "large, sudden changes of order", "reversals", "very small orders"


def force_unknowns(ship: Ship) -> list[Unknown]:
    model = _of_mmg(ship) if ship.model == "mmg" else _of_matrix(ship)
    cruise = capability(ship).cruise
    propulsors = [unknown for name, each in ship.propulsors for unknown in each.unknowns(name, cruise)]
    return [*model, *propulsors, *_of_windage(ship)]


def response_unknowns(ship: Ship, actuator: Actuator) -> list[Unknown]:
    """An angle has no pause or dead band, unless the starting ship gives it one."""
    moment = 0.25 * ship.scale.time

    def term(
        name: str, needs: str, knee: float, power: float = 1.0, floor: float = 0.0, ceiling: float = math.inf
    ) -> Unknown:
        start = getattr(actuator, name) ** power
        return Unknown(f"response.{actuator.name}.{name}", start, 1.0, needs, knee, floor, ceiling, power)

    unknowns = [
        term("delay", STEPS, moment),
        term("lag", STEPS, moment),
        term("rate", STEPS, 2 * moment / actuator.span, -1, floor=0.01 / actuator.rate),
    ]
    of_shafts = [
        term("pause", REVERSALS, moment),
        term("dead_band", SMALL_ORDERS, 0.03 * actuator.span, ceiling=actuator.travel / 2),
    ]
    return unknowns + [unknown for unknown in of_shafts if actuator.is_shaft or unknown.start]


def current_unknowns(ship: Ship) -> list[Unknown]:
    """North and east. They belong to a log, and not to the ship's file."""
    spread = 0.25 * capability(ship).cruise
    return [Unknown(f"the current {way}", 0.0, spread, TURNS, BY_SUM) for way in ("north", "east")]


def _of_mmg(ship: Ship) -> list[Unknown]:
    term = partial(Unknown.at, ship)
    return [
        term("inertia.m_x", 0.4, AHEAD),
        term("inertia.m_y", 0.2, TURNS),
        term("inertia.i_z", 0.2, TURNS),
        term("inertia.x_g", 0.015, TURNS, BY_SUM),
        term("hull.x0_ahead", 0.3, AHEAD),
        term("hull.x0_astern", 0.3, ASTERN),
        term("hull.x_vr", 0.06, TURNS, BY_SUM),
        term("hull.y_v", 0.3, TURNS),
        term("hull.y_r", 0.3, TURNS),
        term("hull.n_v", 0.3, TURNS),
        term("hull.n_r", 0.3, TURNS),
        term("hull.c_d", 0.3, DRIFT),
        term("hull.c_ry", 0.3, DRIFT),
        term("hull.c_rn", 0.3, DRIFT),
    ]


def _of_matrix(ship: Ship) -> list[Unknown]:
    """The terms of a hull that is the same on both sides, whether or not the starting ship has them.

    Motion shows only the ratio of force to mass, so the mass in surge stays, and is the measure of the rest.
    """
    term, speed, length = partial(Unknown.at, ship), capability(ship).cruise, ship.length
    masses = [ship.mass[axis][axis] for axis in range(3)]
    velocities, needs = (speed, speed, speed / length), (AHEAD, DRIFT, TURNS)
    # At its knee, a term of the damping takes two lengths to slow the cruising vessel.
    decay = speed / (2 * length)
    factors = dict(zip(("linear", "by_surge", "by_sway", "by_yaw_rate"), (1.0, *velocities), strict=True))
    coupling = 0.2 * math.sqrt(masses[1] * masses[2])
    unknowns = [
        term("mass.1.1", ROUGH, DRIFT),
        term("mass.2.2", ROUGH, TURNS),
        term("mass.1.2", 0.5, TURNS, coupling),
        term("mass.2.1", 0.5, TURNS, coupling),
        term("damping.cross_flow", 1.2, DRIFT, masses[1] * decay / (speed * length), floor=0),
    ]
    for (name, factor), (row, column) in product(factors.items(), [(0, 0), *product((1, 2), repeat=2)]):
        path = f"damping.{name}.{row}.{column}"
        knee = math.sqrt(masses[row] * masses[column]) * decay / factor
        if row == column:
            unknowns.append(term(path, 1.5, needs[column], knee, floor=0))
        else:
            unknowns.append(term(path, 1.0, needs[column], knee / 2))
    for axis, velocity in enumerate(velocities):
        knee = masses[axis] * decay / velocity**2
        unknowns.append(term(f"damping.cubic.{axis}", 0.8, needs[axis], knee / 4, floor=0))
    return unknowns


def _of_windage(ship: Ship) -> list[Unknown]:
    """The main terms are known from wind tunnels for a ship's hull, and are a guess for any other."""
    term = partial(Unknown.at, ship)
    spread, knee = (0.3, BY_FACTOR) if ship.model == "mmg" else (ROUGH, 0.1)
    return [
        term("windage.x.0", 0.15, WIND, BY_SUM),
        term("windage.x.1", spread, WIND, knee),
        term("windage.x.2", 0.1, WIND, BY_SUM),
        term("windage.x.3", 0.05, WIND, BY_SUM),
        term("windage.y.0", spread, WIND, knee),
        term("windage.y.1", 0.1, WIND, BY_SUM),
        term("windage.n.0", 0.03, WIND, BY_SUM),
        term("windage.n.1", spread, WIND, knee),
        term("windage.n.2", 0.02, WIND, BY_SUM),
    ]
