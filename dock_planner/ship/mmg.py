"""The four-quadrant MMG force model, after Miyauchi et al. 2022 (doi 10.1007/s00773-022-00889-3).

Each force is a column (X, Y, N) about midship, in N and N m. `velocity` is (u, v, r) through the water.
Powers of the propeller's revolutions are multiplied through, so nothing divides by them.
"""

import math

import casadi as ca

from dock_planner.ship.forces import cross_flow
from dock_planner.ship.particulars import Ship
from dock_planner.ship.sections import SideForce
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


def propeller_force(ship: Ship, velocity: Expr, revolutions: Expr, switches: Switches) -> Expr:
    """Thrust, and the side force that walks the stern when either the ship or the screw goes astern."""
    propeller, u = ship.propeller, velocity[0]
    ahead, astern = switches.revolutions.positive(revolutions), switches.revolutions.negative(revolutions)
    nd = revolutions * propeller.diameter
    load_ahead, load_astern = _loads(ship, u, _propeller_inflow(ship, velocity, switches), nd, switches)
    load = ahead * (1 - propeller.thrust_deduction) * load_ahead + astern * load_astern

    def side(c: SideForce) -> Expr:
        fast, slow = (u - js * nd for js in propeller.side_breaks)  # positive where Js is below the break
        walk = switches.flow.if_negative(slow, c[4] * nd, c[0] * nd + c[1] * u)
        walk = switches.flow.if_negative(-fast, c[2] * nd + c[3] * u, walk)
        backing = propeller.pitch_ratio**2 * (c[5] * u**2 + c[6] * u * nd + c[7] * nd**2)
        return force_unit(ship) * (astern * walk * nd + ahead * switches.speed.negative(u) * backing)

    thrust = ship.water_density * propeller.diameter**2 * load
    return ca.vertcat(thrust, side(propeller.side_force), ship.length * side(propeller.side_moment))


def _propeller_inflow(ship: Ship, velocity: Expr, switches: Switches) -> Expr:
    """u_P = u (1 - w): the wake shelters the propeller less as the stern drifts."""
    propeller, ratio = ship.propeller, switches.ratio
    u, v, r = velocity[0], velocity[1], velocity[2]
    drift = (v + propeller.wake_x * r * ship.length) / switches.speed.root(u**2 + v**2)
    exposure = 1 - propeller.wake + propeller.wake_tau * ratio.abs(drift) + propeller.wake_c * drift**2
    wake = ratio.ramp(1 - ratio.ramp(exposure))  # clipped to [0, 1]
    return u - wake * switches.speed.ramp(u)


def _loads(ship: Ship, u: Expr, inflow: Expr, nd: Expr, switches: Switches) -> tuple[Expr, Expr]:
    """K_T (n D)^2, by the law for turning ahead and by the law for turning astern."""
    ahead, astern = ship.propeller.kt_ahead, ship.propeller.kt_astern
    below_break = ship.propeller.kt_astern_break * nd - u
    return (
        ahead[0] * nd**2 + ahead[1] * inflow * nd + ahead[2] * inflow**2,
        nd * switches.flow.if_negative(below_break, astern[2] * nd, astern[0] * nd + astern[1] * u),
    )


def rudder_force(ship: Ship, velocity: Expr, angle: Expr, revolutions: Expr, switches: Switches) -> Expr:
    """The rudder's normal force in the propeller's race, and the hull's reaction to it."""
    rudder, v, r = ship.rudder, velocity[1], velocity[2]
    along = _rudder_inflow(ship, velocity, revolutions, switches)
    straightening = switches.speed.if_negative(v + rudder.x * r, rudder.gamma[1], rudder.gamma[0])
    across = -straightening * (v + rudder.l_r * ship.length * r)
    lift_slope = 6.13 * rudder.aspect_ratio / (2.25 + rudder.aspect_ratio)  # Fujii's formula
    cos, sin = ca.cos(angle), ca.sin(angle)
    attack = switches.speed.root(along**2 + across**2) * (along * sin - across * cos)  # U_R^2 sin(alpha_R)
    normal = 0.5 * ship.water_density * rudder.area * lift_slope * attack
    lever = rudder.x + rudder.a_h * rudder.x_h * ship.length
    return -normal * ca.vertcat((1 - rudder.t_r) * sin, (1 + rudder.a_h) * cos, lever * cos)


def _rudder_inflow(ship: Ship, velocity: Expr, revolutions: Expr, switches: Switches) -> Expr:
    """u_R: accelerated while the propeller drives, and slowed or reversed while it brakes."""
    rudder, speed, flow, u = ship.rudder, switches.speed, switches.flow, velocity[0]
    ahead, astern = switches.revolutions.positive(revolutions), switches.revolutions.negative(revolutions)
    nd, inflow = revolutions * ship.propeller.diameter, _propeller_inflow(ship, velocity, switches)
    load_ahead, load_astern = _loads(ship, u, inflow, nd, switches)
    in_race = ship.propeller.diameter / ca.sqrt(rudder.area * rudder.aspect_ratio)  # eta
    beside_race = (1 - in_race) * (rudder.epsilon * inflow) ** 2

    size = flow.root(nd**2 + inflow**2)
    loading = load_ahead / size  # K_T's sign, as a speed to switch on
    jet = speed.root(inflow**2 + 8 / math.pi * speed.ramp(loading) * size)
    driven = speed.root(in_race * (rudder.epsilon * inflow + rudder.k_x * (jet - inflow)) ** 2 + beside_race)

    wash = ahead * flow.signed_root(-load_ahead) + astern * flow.signed_root(load_astern)
    race = rudder.epsilon * inflow + rudder.k_x_astern * math.sqrt(8 / math.pi) * wash
    braked = flow.signed_root(in_race * race * flow.abs(race) + beside_race + rudder.c_pr * u**2)

    undriven = speed.if_negative(u, u, braked)
    return undriven + ahead * flow.positive(loading) * (driven - undriven)
