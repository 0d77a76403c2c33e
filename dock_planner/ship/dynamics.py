"""The equations of motion about midship, as CasADi expressions, for every kind of vessel.

    M d(u, v, r)/dt + C = hull + propulsors + air

The ship's coefficients may be numbers, or the symbols of `ship/symbols.py`.
"""

from collections.abc import Callable
from types import ModuleType

import casadi as ca

from dock_planner.ship import matrix, mmg
from dock_planner.ship.forces import air_force
from dock_planner.ship.mismatch import AS_FILED, Mismatch
from dock_planner.ship.particulars import Ship
from dock_planner.ship.propulsors.propulsor import OperatingPoint
from dock_planner.ship.state import PSI, VELOCITY, R, U, V
from dock_planner.ship.switches import EXACT, Switches
from dock_planner.support.arrays import Expr

MODELS: dict[str, ModuleType] = {"mmg": mmg, "matrix": matrix}


def derivative(
    ship: Ship,
    state: Expr,
    control: Expr,
    wind: Expr,
    switches: Switches = EXACT,
    current: Expr = (0, 0),
    mismatch: Mismatch = AS_FILED,
) -> Expr:
    """d(state)/dt with the actuators standing at `control`.

    Velocities are over the ground; `current` is the water's own, (north, east).
    """
    forces = propulsor_forces(ship, through_water(state, current), control, switches, mismatch)
    return derivative_under(ship, state, sum(forces), wind, switches, current, mismatch)


def derivative_under(
    ship: Ship,
    state: Expr,
    propulsion: Expr,
    wind: Expr,
    switches: Switches,
    current: Expr,
    mismatch: Mismatch,
) -> Expr:
    """The same, from the force of all the propulsors together."""
    velocity = through_water(state, current)
    hull = (1 + mismatch.hull) * hull_force(ship, velocity, switches)
    force = hull + propulsion + (1 + mismatch.air) * wind_force(ship, state, wind, switches)
    stream = to_body(current, state[PSI])
    stream_turning = state[R] * ca.vertcat(stream[1], -stream[0], 0)
    rates = acceleration(ship, velocity, force, mismatch) + stream_turning + mismatch.disturbance
    ground = to_harbour(state[[U, V]], state[PSI])  # the paper's equation 1
    return ca.vertcat(ground[0], rates[0], ground[1], rates[1], state[R], rates[2])


def through_water(state: Expr, current: Expr) -> Expr:
    """(u, v, r) relative to the water."""
    return state[VELOCITY] - ca.vertcat(to_body(current, state[PSI]), 0)


def propulsor_forces(
    ship: Ship, velocity: Expr, control: Expr, switches: Switches, mismatch: Mismatch = AS_FILED
) -> list[Expr]:
    """(X, Y, N) that goes with each of `ship.layout.shafts`; and last, what depends on no shaft."""
    layout, names = ship.layout, ship.actuators.names
    standing = {name: control[place] for place, name in enumerate(names)}
    totals = dict.fromkeys([*(names[shaft] for shaft in layout.shafts), None], ca.DM.zeros(3))
    thrusts: dict[str | None, Expr] = {}
    for number, (name, propulsor) in enumerate(ship.propulsors):
        errors = {term.name: mismatch.of(term) for term in layout.terms if term.propulsor == number}
        for force in propulsor.forces(name, OperatingPoint(velocity, standing, thrusts, errors, switches)):
            totals[force.shaft] = totals[force.shaft] + force.vector
            thrusts.setdefault(force.shaft, force.thrust)
    return list(totals.values())


def hull_force(ship: Ship, velocity: Expr, switches: Switches) -> Expr:
    return MODELS[ship.model].hull_force(ship, velocity, switches)


def wind_force(ship: Ship, state: Expr, wind: Expr, switches: Switches) -> Expr:
    return air_force(ship, to_body(wind, state[PSI]) + state[[U, V]], switches)


def mass_matrix(ship: Ship) -> Expr:
    """3 x 3 about midship, added mass included."""
    return MODELS[ship.model].mass_matrix(ship)


def acceleration(ship: Ship, velocity: Expr, force: Expr, mismatch: Mismatch = AS_FILED) -> Expr:
    """d(u, v, r)/dt through the water, under `force` (X, Y, N)."""
    roots = ca.diag(ca.sqrt(ca.DM.ones(3) + mismatch.inertia))
    mass, (u, v, r) = roots @ mass_matrix(ship) @ roots, (velocity[0], velocity[1], velocity[2])
    turning = MODELS[ship.model].turning_moment(mass, velocity)
    coriolis = ca.vertcat(-(mass[1, 1] * v + mass[1, 2] * r) * r, mass[0, 0] * u * r, turning)
    return ca.inv(mass) @ (force - coriolis)


def to_harbour(vector: Expr, heading: Expr) -> Expr:
    cos, sin = ca.cos(heading), ca.sin(heading)
    return ca.vertcat(vector[0] * cos - vector[1] * sin, vector[0] * sin + vector[1] * cos)


def to_body(vector: Expr, heading: Expr) -> Expr:
    cos, sin = ca.cos(heading), ca.sin(heading)
    return ca.vertcat(vector[0] * cos + vector[1] * sin, vector[1] * cos - vector[0] * sin)


Slope = Callable[[Expr, float], Expr]  # of the state, and of the fraction of the step that has passed


def midpoint_step(slope: Slope, state: Expr, step: Expr) -> Expr:
    return state + step * slope(state + step / 2 * slope(state, 0.0), 0.5)


def runge_kutta_step(slope: Slope, state: Expr, step: Expr) -> Expr:
    first = slope(state, 0.0)
    second = slope(state + step / 2 * first, 0.5)
    third = slope(state + step / 2 * second, 0.5)
    fourth = slope(state + step * third, 1.0)
    return state + step / 6 * (first + 2 * second + 2 * third + fourth)
