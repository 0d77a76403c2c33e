"""The matrix model, as Fossen's vessels are published. With ν = (u, v, r) through the water, the hull gives

-(linear + |u| by_surge + |v| by_sway + |r| by_yaw_rate) ν - cubic ν³
- cross_flow (0, ∫ |w| w dx, ∫ x |w| w dx),   w = v + x r,  x from -L/2 to L/2
"""

import casadi as ca

from dock_planner.ship.forces import cross_flow
from dock_planner.ship.particulars import Ship
from dock_planner.ship.switches import Switches
from dock_planner.support.arrays import Expr


def mass_matrix(ship: Ship) -> Expr:
    return ca.blockcat(ship.mass)


def turning_moment(mass: Expr, velocity: Expr) -> Expr:
    """The Coriolis term in yaw, with the Munk moment."""
    u, v, r = velocity[0], velocity[1], velocity[2]
    return (mass[1, 1] * v + mass[1, 2] * r - mass[0, 0] * v) * u


def hull_force(ship: Ship, velocity: Expr, switches: Switches) -> Expr:
    damping, size = ship.damping, switches.speed.abs
    u, v, r = velocity[0], velocity[1], velocity[2]
    resistance = (
        ca.blockcat(damping.linear)
        + size(u) * ca.blockcat(damping.by_surge)
        + size(v) * ca.blockcat(damping.by_sway)
        + size(r * ship.length) / ship.length * ca.blockcat(damping.by_yaw_rate)
    )
    drag, moment = cross_flow(v, r * ship.length)
    strips = damping.cross_flow * ship.length * ca.vertcat(0, drag, ship.length * moment)
    return -(resistance @ ca.vertcat(u, v, r) + ca.vertcat(*damping.cubic) * velocity**3 + strips)
