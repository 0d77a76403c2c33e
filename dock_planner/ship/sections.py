"""The sections of a ship file, and how each grows with the ship."""

import math
from typing import Annotated

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from dock_planner.ship.scale import Scale
from dock_planner.support.documents import Schema

Fraction = Annotated[float, Field(ge=0, lt=1)]
Seconds = Annotated[float, Field(ge=0, le=600)]
Triple = tuple[float, float, float]
Matrix = tuple[Triple, Triple, Triple]  # rows are X, Y and N; columns are u, v and r
SideForce = tuple[float, float, float, float, float, float, float, float]

ZEROS = (0.0, 0.0, 0.0)
DEGREE = math.pi / 180  # math.radians does not take a symbol


class Inertia(Schema):
    """With q = rho L d / 2: masses over q L, the moment over q L^3, the centre of gravity over L."""

    m: PositiveFloat
    m_x: NonNegativeFloat
    m_y: NonNegativeFloat
    i_z: PositiveFloat  # about the centre of gravity, added inertia included
    x_g: float


class Hull(Schema):
    """Yoshimura's low-speed hull coefficients."""

    x0_ahead: float
    x0_astern: float
    x_vr: float
    y_v: float
    y_r: float
    n_v: float
    n_r: float
    c_d: NonNegativeFloat
    c_ry: float
    c_rn: float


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


class Rudder(Schema):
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


class Windage(Schema):
    """Fujiwara's harmonics of the apparent wind's angle."""

    front_area: NonNegativeFloat  # m^2
    side_area: NonNegativeFloat  # m^2
    x: tuple[float, float, float, float]  # 1, cos g, cos 3g, cos 5g
    y: Triple  # sin g, sin 3g, sin 5g
    n: Triple  # sin g, sin 2g, sin 3g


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


class Damping(Schema):
    """The water's resistance in the matrix model, in SI units; `ship/matrix.py` has the equation."""

    linear: Matrix = (ZEROS, ZEROS, ZEROS)
    by_surge: Matrix = (ZEROS, ZEROS, ZEROS)
    by_sway: Matrix = (ZEROS, ZEROS, ZEROS)
    by_yaw_rate: Matrix = (ZEROS, ZEROS, ZEROS)
    cubic: Triple = ZEROS
    cross_flow: NonNegativeFloat = 0.0  # kg/m^2

    @model_validator(mode="after")
    def _resists(self) -> "Damping":
        """Papers often list derivatives, whose signs are the opposite."""
        by_speed = {"surge": self.by_surge, "sway": self.by_sway, "yaw": self.by_yaw_rate}
        for axis, (name, square) in enumerate(by_speed.items()):
            terms = self.linear[axis][axis], square[axis][axis], self.cubic[axis], axis * self.cross_flow
            if min(terms) < 0 and max(terms) <= 0:
                raise ValueError(
                    f"it would drive the vessel on in {name}; terms that resist are positive here"
                )
        return self

    def scaled(self, scale: Scale) -> "Damping":
        arms = np.array([1, 1, scale.length])
        cubic = np.array(self.cubic) * scale.force * (arms / scale.speed) ** 3 * arms
        return self.model_copy(
            update={
                "linear": scaled_matrix(self.linear, scale, 1 / scale.time),
                "by_surge": scaled_matrix(self.by_surge, scale, 1 / scale.length),
                "by_sway": scaled_matrix(self.by_sway, scale, 1 / scale.length),
                "by_yaw_rate": scaled_matrix(self.by_yaw_rate, scale, 1.0),
                "cubic": tuple(cubic.tolist()),
                "cross_flow": self.cross_flow * scale.length,
            }
        )


class Thruster(Schema):
    """Fixed, in a tunnel, or swivelling."""

    x: float  # m ahead of midship
    y: float  # m to starboard
    direction_deg: float = Field(default=0.0, ge=-360, le=360)  # of its push, clockwise from the bow
    ahead: PositiveFloat  # N at the bollard
    astern: NonNegativeFloat
    fade_speed: PositiveFloat | None = None  # m/s of surge, at which 1/e of the thrust is left
    swivel_deg: float | None = Field(default=None, gt=0, le=180)  # to either side; 180 is all round
    swivel_rate_deg: PositiveFloat | None = None
    plan_throttle: float = Field(default=0.75, gt=0, le=1)  # the most that a plan may use

    @model_validator(mode="after")
    def _swivels_at_a_rate(self) -> "Thruster":
        if (self.swivel_deg is None) != (self.swivel_rate_deg is None):
            raise ValueError("swivel_deg and swivel_rate_deg go together")
        return self

    def scaled(self, scale: Scale) -> "Thruster":
        forces = dict.fromkeys(("ahead", "astern"), scale.force)
        speeds = {"fade_speed": scale.speed, "swivel_rate_deg": 1 / scale.time}
        return self.times(x=scale.length, y=scale.length, **forces, **speeds)


class Response(Schema):
    """How an actuator follows its orders; `ship/machinery.py` has the rules."""

    delay: Seconds = 0.0
    lag: Seconds = 0.0
    pause: Seconds = 0.0
    rate: PositiveFloat | None = None  # in the actuator's unit, a second
    dead_band: NonNegativeFloat = 0.0  # in the actuator's unit

    def scaled(self, scale: Scale, unit: float) -> "Response":
        """`unit` is the factor on the actuator's own value."""
        times = dict.fromkeys(("delay", "lag", "pause"), scale.time)
        return self.times(**times, rate=unit / scale.time, dead_band=unit)


def scaled_matrix(matrix: Matrix, scale: Scale, factor: float = 1.0) -> Matrix:
    """A mass matrix of the scaled ship, times `factor`. N's row and r's column each hold a length."""
    arms = np.array([1, 1, scale.length])
    first, second, third = (np.array(matrix) * np.outer(arms, arms) * scale.mass * factor).tolist()
    return tuple(first), tuple(second), tuple(third)
