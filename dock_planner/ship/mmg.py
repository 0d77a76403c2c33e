"""The hull of the four-quadrant MMG model, after Miyauchi et al. 2022 (doi 10.1007/s00773-022-00889-3).

Each force is a column (X, Y, N) about midship, in N and N m. `velocity` is (u, v, r) through the water.
Its propeller and rudder are in `propulsors/screw.py`.
"""

import math

import casadi as ca

from dock_planner.ship.forces import cross_flow
from dock_planner.ship.particulars import Ship
from dock_planner.ship.switches import Switches
from dock_planner.support.arrays import Expr


def force_unit(ship: Ship) -> Expr:
    """q = rho L d / 2, by which the coefficients are made dimensionless."""
    return 0.5 * ship.water_density * ship.length * ship.draught


def mass_matrix(ship: Ship) -> Expr:
    """About midship, added mass included: the paper's equation 3."""
    inertia, unit = ship.inertia, force_unit(ship) * ship.length
    coupling = ship.length * inertia.m * inertia.x_g
    yaw = ship.length**2 * (inertia.i_z + inertia.m * inertia.x_g**2)
    surge, sway = inertia.m + inertia.m_x, inertia.m + inertia.m_y
    return unit * ca.blockcat([[surge, 0, 0], [0, sway, coupling], [0, coupling, yaw]])


def turning_moment(mass: Expr, velocity: Expr) -> Expr:
    """The Coriolis term in yaw. The hull's derivatives hold the Munk moment already."""
    return mass[1, 2] * velocity[0] * velocity[2]


def hull_force(ship: Ship, velocity: Expr, switches: Switches) -> Expr:
    """Yoshimura's model: resistance by drift angle, linear lift, and cross-flow drag along the hull."""
    hull, switch = ship.hull, switches.speed
    u, v, turn = velocity[0], velocity[1], velocity[2] * ship.length
    drift = ca.atan2(switch.abs(v), u)
    resistance = hull.x0_ahead + (hull.x0_astern - hull.x0_ahead) * drift / math.pi
    drag, _ = cross_flow(v, hull.c_ry * turn)
    _, drag_moment = cross_flow(v, hull.c_rn * turn)
    return force_unit(ship) * ca.vertcat(
        resistance * u * switch.root(u**2 + v**2) + hull.x_vr * v * turn,
        hull.y_v * v * switch.abs(u) + hull.y_r * turn * u - hull.c_d * drag,
        ship.length * (hull.n_v * v * u + hull.n_r * turn * switch.abs(u) - hull.c_d * drag_moment),
    )
