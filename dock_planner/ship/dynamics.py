"""The equations of motion about midship, as CasADi expressions."""

from collections.abc import Callable

import casadi as ca

from dock_planner.ship.forces import air_force, force_unit, hull_force, propeller_force, rudder_force
from dock_planner.ship.particulars import Ship
from dock_planner.ship.state import PROPELLER, PSI, RUDDER, VELOCITY, R, U, V
from dock_planner.ship.switches import EXACT, Switches
from dock_planner.support.arrays import Expr


def derivative(
    ship: Ship, state: Expr, control: Expr, wind: Expr, switches: Switches = EXACT, current: Expr = (0, 0)
) -> Expr:
    """d(state)/dt. Velocities are over the ground; `current` is the water's own, (north, east)."""
    stream = to_body(current, state[PSI])
    velocity = state[VELOCITY] - ca.vertcat(stream, 0)
    force = (
        hull_force(ship, velocity, switches)
        + drive_force(ship, velocity, control, switches)
        + wind_force(ship, state, wind, switches)
    )
    stream_turning = state[R] * ca.vertcat(stream[1], -stream[0], 0)
    return motion(state, acceleration(ship, velocity, force) + stream_turning)


def drive_force(ship: Ship, velocity: Expr, control: Expr, switches: Switches) -> Expr:
    """Propeller and rudder together."""
    thrust = propeller_force(ship, velocity, control[PROPELLER], switches)
    return thrust + rudder_force(ship, velocity, control[RUDDER], control[PROPELLER], switches)


def wind_force(ship: Ship, state: Expr, wind: Expr, switches: Switches) -> Expr:
    return air_force(ship, to_body(wind, state[PSI]) + state[[U, V]], switches)


def acceleration(ship: Ship, velocity: Expr, force: Expr) -> Expr:
    """d(u, v, r)/dt under `force` (X, Y, N): the paper's equation 3."""
    inertia, unit = ship.inertia, force_unit(ship) * ship.length
    u, v, r = velocity[0], velocity[1], velocity[2]
    surge_mass, sway_mass = unit * (inertia.m + inertia.m_x), unit * (inertia.m + inertia.m_y)
    coupling = unit * ship.length * inertia.m * inertia.x_g
    yaw_inertia = unit * ship.length**2 * (inertia.i_z + inertia.m * inertia.x_g**2)
    side, moment = force[1] - surge_mass * u * r, force[2] - coupling * u * r
    determinant = sway_mass * yaw_inertia - coupling**2
    return ca.vertcat(
        (force[0] + sway_mass * v * r + coupling * r**2) / surge_mass,
        (side * yaw_inertia - moment * coupling) / determinant,
        (moment * sway_mass - side * coupling) / determinant,
    )


def motion(state: Expr, accelerations: Expr) -> Expr:
    """d(state)/dt from d(u, v, r)/dt: the paper's equation 1."""
    ground = to_harbour(state[[U, V]], state[PSI])
    return ca.vertcat(ground[0], accelerations[0], ground[1], accelerations[1], state[R], accelerations[2])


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
