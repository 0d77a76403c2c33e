"""The MMG model's propeller with its rudder, after Miyauchi et al. 2022 (doi 10.1007/s00773-022-00889-3).

Each force is a column (X, Y, N) about midship, in N and N m. `velocity` is (u, v, r) through the water.
Powers of the propeller's revolutions are multiplied through, so nothing divides by them.
"""

import math
from functools import partial
from typing import Annotated

import casadi as ca
from pydantic import Field, PositiveFloat, model_validator

from dock_planner.ship.actuators import SINGLE_SCREW, Actuator, Unit
from dock_planner.ship.judge import RADIANS, SMALL_AREAS, SMALL_LENGTHS, Judge
from dock_planner.ship.propulsors.propulsor import Force, Mount, OperatingPoint, Propulsor, Uncertain
from dock_planner.ship.scale import Scale
from dock_planner.ship.sections import Triple
from dock_planner.ship.switches import Switches
from dock_planner.ship.unknown import AHEAD, ASTERN, BRAKING, BY_SUM, KICKS, STOPPING, TURNS, Unknown
from dock_planner.support.arrays import Expr
from dock_planner.support.documents import Schema

Fraction = Annotated[float, Field(ge=0, lt=1)]
SideForce = tuple[float, float, float, float, float, float, float, float]

RUDDER, PROPELLER = SINGLE_SCREW
TIP_SPEED = 75.0  # m/s; a propeller cavitates long before


class Propeller(Schema):
    diameter: PositiveFloat  # m
    pitch_ratio: PositiveFloat
    thrust_deduction: Fraction
    wake: Fraction
    wake_tau: float
    wake_c: float
    wake_x: float
    kt_ahead: Triple  # K_T = k0 + k1 J + k2 J^2
    kt_astern: Triple  # K_T = k0 + k1 Js, or k2 below Js = kt_astern_break
    kt_astern_break: float
    side_force: SideForce
    side_moment: SideForce
    side_breaks: tuple[float, float]  # the Js at which the astern side force changes its law


class ScrewRudder(Schema):
    area: PositiveFloat  # m^2
    aspect_ratio: PositiveFloat
    x: float = Field(lt=0)  # m ahead of midship
    epsilon: PositiveFloat
    k_x: float
    k_x_astern: float
    c_pr: float
    l_r: float
    gamma: tuple[float, float]  # with the rudder moving to starboard, and to port
    t_r: Fraction
    a_h: float
    x_h: float


class Limits(Schema):
    """What the rudder and the propeller can do, and the share of it that a plan may use."""

    rudder_deg: float = Field(gt=0, le=90)
    rudder_rate_deg: PositiveFloat
    propeller: PositiveFloat  # rps
    plan_rudder_deg: PositiveFloat
    plan_propeller: PositiveFloat  # rps

    @model_validator(mode="after")
    def _plan_within_capacity(self) -> "Limits":
        if self.plan_rudder_deg > self.rudder_deg or self.plan_propeller > self.propeller:
            raise ValueError("plan_rudder_deg and plan_propeller must not exceed rudder_deg and propeller")
        return self


class Screw(Propulsor):
    """Its fields are keys at the top of the ship file."""

    length: float
    draught: float
    water_density: float
    propeller: Propeller
    rudder: ScrewRudder
    limits: Limits

    def actuators(self, name: str) -> list[Actuator]:
        limits = self.limits
        degrees = limits.rudder_deg, limits.plan_rudder_deg, limits.rudder_rate_deg
        limit, planned, rate = map(math.radians, degrees)
        shaft = Actuator(PROPELLER, Unit.REVOLUTIONS, limits.propeller, limits.plan_propeller)
        return [Actuator(RUDDER, Unit.ANGLE, limit, planned, rate), shaft]

    def forces(self, name: str, at: OperatingPoint) -> list[Force]:
        errors, revolutions = at.errors, at.control[PROPELLER]
        angle = at.control[RUDDER] + errors["offset"]
        gain = 1 + at.switches.revolutions.if_negative(revolutions, errors["astern"], errors["ahead"])
        gains = ca.vertcat(gain, 1 + errors["walk"], 1 + errors["walk"])
        thrust = propeller_force(self, at.velocity, revolutions, at.switches)
        lift = rudder_force(self, at.velocity, angle, revolutions, at.switches)
        return [Force(PROPELLER, gains * thrust + (1 + errors["lift"]) * lift)]

    def uncertain(self, name: str) -> list[Uncertain]:
        return [
            Uncertain("ahead", "propeller", (PROPELLER,)),
            Uncertain("astern", "propeller", (PROPELLER,)),
            Uncertain("walk", "walk", (PROPELLER,)),
            Uncertain("lift", "rudder", (RUDDER,)),
            Uncertain("offset", "angle_deg"),
        ]

    def unknowns(self, name: str, cruise: float) -> list[Unknown]:
        term = partial(Unknown.at, self)
        return [
            term("propeller.wake", 0.1, AHEAD, ceiling=0.9),
            term("propeller.wake_tau", 0.3, TURNS),
            term("propeller.kt_ahead.0", 0.2, AHEAD, shows="the thrust of propeller"),
            term("propeller.kt_ahead.1", 0.3, AHEAD),
            term("propeller.kt_ahead.2", 0.3, AHEAD),
            term("propeller.kt_astern.0", 0.3, BRAKING, shows=STOPPING),
            term("propeller.kt_astern.1", 0.3, BRAKING),
            term("propeller.side_force.4", 5e-4, ASTERN, BY_SUM),
            term("propeller.side_force.1", 0.4, BRAKING),
            term("propeller.side_force.3", 0.4, BRAKING),
            term("propeller.side_force.6", 2e-3, KICKS, BY_SUM),
            term("propeller.side_force.7", 6e-4, KICKS, BY_SUM),
            term("propeller.side_moment.4", 2e-4, ASTERN, BY_SUM),
            term("propeller.side_moment.1", 0.4, BRAKING),
            term("propeller.side_moment.3", 0.4, BRAKING),
            term("propeller.side_moment.6", 8e-4, KICKS, BY_SUM),
            term("propeller.side_moment.7", 2e-4, KICKS, BY_SUM),
            term("rudder.epsilon", 0.2, TURNS),
            term("rudder.k_x", 0.3, TURNS),
            term("rudder.k_x_astern", 0.4, BRAKING),
            term("rudder.c_pr", 0.4, BRAKING),
            term("rudder.l_r", 0.2, TURNS),
            term("rudder.gamma.0", 0.3, TURNS),
            term("rudder.gamma.1", 0.3, TURNS),
            term("rudder.t_r", 0.4, TURNS, ceiling=0.7),
            term("rudder.a_h", 0.4, TURNS),
            term("rudder.x_h", 0.3, TURNS),
        ]

    def check(self, name: str, judge: Judge) -> None:
        length, beam, draught = judge.length, judge.beam, judge.meant["draught"]
        widest = max(2 * draught, beam / 2)
        diameter = judge("propeller.diameter", length / 200, widest, "m", SMALL_LENGTHS)
        judge("propeller.pitch_ratio", 0.2, 3, "the pitch over the diameter", {"mm": 1e-3 / diameter})
        fastest = TIP_SPEED / (math.pi * diameter)
        for key in ("propeller", "plan_propeller"):
            judge(f"limits.{key}", 0, fastest, "revolutions a second", {"rpm": 1 / 60})

        judge("rudder.area", 0, length * draught / 2, "m²", SMALL_AREAS)
        judge("rudder.x", -length, -length / 5, "m ahead of midship", {"lengths": length} | SMALL_LENGTHS)
        for key in ("rudder_deg", "plan_rudder_deg"):
            judge(f"limits.{key}", 2, 90, "degrees", RADIANS)
        judge.turning_rate("limits.rudder_rate_deg")

    def mounts(self, name: str) -> list[Mount]:
        """The propeller has no place of its own, and is put at the rudder."""
        return [Mount(self.rudder.x, 0.0, 0.0, PROPELLER, RUDDER, sense=-1)]

    def scaled(self, scale: Scale) -> "Screw":
        size, rate = scale.length, 1 / scale.time
        parts = {
            "propeller": self.propeller.times(diameter=size),
            "rudder": self.rudder.times(area=size**2, x=size),
            "limits": self.limits.times(rudder_rate_deg=rate, propeller=rate, plan_propeller=rate),
        }
        return self.times(length=size, draught=size).model_copy(update=parts)


def propeller_force(screw: Screw, velocity: Expr, revolutions: Expr, switches: Switches) -> Expr:
    """Thrust, and the side force that walks the stern when either the ship or the screw goes astern."""
    propeller, u = screw.propeller, velocity[0]
    ahead, astern = switches.revolutions.positive(revolutions), switches.revolutions.negative(revolutions)
    nd = revolutions * propeller.diameter
    load_ahead, load_astern = _loads(screw, u, _propeller_inflow(screw, velocity, switches), nd, switches)
    load = ahead * (1 - propeller.thrust_deduction) * load_ahead + astern * load_astern
    unit = 0.5 * screw.water_density * screw.length * screw.draught

    def side(c: SideForce) -> Expr:
        fast, slow = (u - js * nd for js in propeller.side_breaks)  # positive where Js is below the break
        walk = switches.flow.if_negative(slow, c[4] * nd, c[0] * nd + c[1] * u)
        walk = switches.flow.if_negative(-fast, c[2] * nd + c[3] * u, walk)
        backing = propeller.pitch_ratio**2 * (c[5] * u**2 + c[6] * u * nd + c[7] * nd**2)
        return unit * (astern * walk * nd + ahead * switches.speed.negative(u) * backing)

    thrust = screw.water_density * propeller.diameter**2 * load
    return ca.vertcat(thrust, side(propeller.side_force), screw.length * side(propeller.side_moment))


def _propeller_inflow(screw: Screw, velocity: Expr, switches: Switches) -> Expr:
    """u_P = u (1 - w): the wake shelters the propeller less as the stern drifts."""
    propeller, ratio = screw.propeller, switches.ratio
    u, v, r = velocity[0], velocity[1], velocity[2]
    drift = (v + propeller.wake_x * r * screw.length) / switches.speed.root(u**2 + v**2)
    exposure = 1 - propeller.wake + propeller.wake_tau * ratio.abs(drift) + propeller.wake_c * drift**2
    wake = ratio.ramp(1 - ratio.ramp(exposure))  # clipped to [0, 1]
    return u - wake * switches.speed.ramp(u)


def _loads(screw: Screw, u: Expr, inflow: Expr, nd: Expr, switches: Switches) -> tuple[Expr, Expr]:
    """K_T (n D)^2, by the law for turning ahead and by the law for turning astern."""
    ahead, astern = screw.propeller.kt_ahead, screw.propeller.kt_astern
    below_break = screw.propeller.kt_astern_break * nd - u
    return (
        ahead[0] * nd**2 + ahead[1] * inflow * nd + ahead[2] * inflow**2,
        nd * switches.flow.if_negative(below_break, astern[2] * nd, astern[0] * nd + astern[1] * u),
    )


def rudder_force(screw: Screw, velocity: Expr, angle: Expr, revolutions: Expr, switches: Switches) -> Expr:
    """The rudder's normal force in the propeller's race, and the hull's reaction to it."""
    rudder, v, r = screw.rudder, velocity[1], velocity[2]
    along = _rudder_inflow(screw, velocity, revolutions, switches)
    straightening = switches.speed.if_negative(v + rudder.x * r, rudder.gamma[1], rudder.gamma[0])
    across = -straightening * (v + rudder.l_r * screw.length * r)
    lift_slope = 6.13 * rudder.aspect_ratio / (2.25 + rudder.aspect_ratio)  # Fujii's formula
    cos, sin = ca.cos(angle), ca.sin(angle)
    attack = switches.speed.root(along**2 + across**2) * (along * sin - across * cos)  # U_R^2 sin(alpha_R)
    normal = 0.5 * screw.water_density * rudder.area * lift_slope * attack
    lever = rudder.x + rudder.a_h * rudder.x_h * screw.length
    return -normal * ca.vertcat((1 - rudder.t_r) * sin, (1 + rudder.a_h) * cos, lever * cos)


def _rudder_inflow(screw: Screw, velocity: Expr, revolutions: Expr, switches: Switches) -> Expr:
    """u_R: accelerated while the propeller drives, and slowed or reversed while it brakes."""
    rudder, speed, flow, u = screw.rudder, switches.speed, switches.flow, velocity[0]
    ahead, astern = switches.revolutions.positive(revolutions), switches.revolutions.negative(revolutions)
    nd, inflow = revolutions * screw.propeller.diameter, _propeller_inflow(screw, velocity, switches)
    load_ahead, load_astern = _loads(screw, u, inflow, nd, switches)
    in_race = screw.propeller.diameter / ca.sqrt(rudder.area * rudder.aspect_ratio)  # eta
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
