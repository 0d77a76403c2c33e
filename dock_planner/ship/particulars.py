"""The ship file: every number that the force model and the autopilot know about a ship."""

import math
from functools import lru_cache
from pathlib import Path
from typing import Annotated, Literal, TypeVar

import numpy as np
import shapely
from pydantic import Field, NonNegativeFloat, PositiveFloat, field_validator, model_validator

from dock_planner.ship.scale import MODEL_LENGTH, Scale
from dock_planner.support.arrays import Array
from dock_planner.support.documents import Schema, load_document
from dock_planner.support.files import locate

Fraction = Annotated[float, Field(ge=0, lt=1)]
Triple = tuple[float, float, float]
SideForce = tuple[float, float, float, float, float, float, float, float]
Part = TypeVar("Part", bound=Schema)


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
    """What the actuators can do, and the share of it that a plan may use."""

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

    @property
    def capacity(self) -> Array:
        return np.array([math.radians(self.rudder_deg), self.propeller])

    @property
    def planned(self) -> Array:
        return np.array([math.radians(self.plan_rudder_deg), self.plan_propeller])

    @property
    def rudder_rate(self) -> float:
        return math.radians(self.rudder_rate_deg)


class Window(Schema):
    """How far a state may be from the berth's."""

    along: PositiveFloat
    across: PositiveFloat
    heading_deg: PositiveFloat
    surge: PositiveFloat
    sway: PositiveFloat
    yaw_rate_deg: PositiveFloat

    @property
    def bounds(self) -> Array:
        """In the order of `state_error`."""
        heading, yaw_rate = math.radians(self.heading_deg), math.radians(self.yaw_rate_deg)
        return np.array([self.along, self.surge, self.across, self.sway, heading, yaw_rate])

    def scaled(self, scale: Scale) -> "Window":
        lengths = dict.fromkeys(("along", "across"), scale.length)
        return _times(self, **lengths, surge=scale.speed, sway=scale.speed, yaw_rate_deg=1 / scale.time)


class Tolerances(Schema):
    """What "feasible" and "docked" mean. The defaults are for a 3 m ship."""

    plan_end: Window = Window(
        along=0.05, across=0.05, heading_deg=1.5, surge=0.01, sway=0.01, yaw_rate_deg=0.5
    )
    docked: Window = Window(along=0.15, across=0.10, heading_deg=3, surge=0.02, sway=0.015, yaw_rate_deg=1)
    clearance: PositiveFloat = 0.10  # m from hull to shore, throughout a plan
    drift: PositiveFloat = 0.03  # m by which the exact model may leave a plan within drift_time
    drift_heading_deg: PositiveFloat = 1.5
    drift_time: PositiveFloat = 10.0  # s

    def scaled(self, scale: Scale) -> "Tolerances":
        windows = {"plan_end": self.plan_end.scaled(scale), "docked": self.docked.scaled(scale)}
        scaled = _times(self, clearance=scale.length, drift=scale.length, drift_time=scale.time)
        return scaled.model_copy(update=windows)


class Ship(Schema):
    """A ship with one propeller and one rudder, in SI units."""

    version: Literal[1] = 1
    name: str = "ship"
    length: float = Field(ge=0.1, le=1000)
    beam: PositiveFloat
    draught: PositiveFloat
    water_density: PositiveFloat
    air_density: PositiveFloat
    outline: tuple[tuple[float, float], ...] = Field(min_length=3, max_length=1000)  # m ahead, to starboard
    inertia: Inertia
    hull: Hull
    propeller: Propeller
    rudder: Rudder
    windage: Windage
    limits: Limits
    tolerances: Tolerances = Tolerances()

    @field_validator("outline")
    @classmethod
    def _surrounds_midship(cls, outline: tuple[tuple[float, float], ...]) -> tuple[tuple[float, float], ...]:
        if not shapely.MultiPoint(outline).convex_hull.buffer(0).contains(shapely.Point(0, 0)):
            raise ValueError("the points must surround midship, (0, 0)")
        return outline

    @model_validator(mode="after")
    def _outline_fits(self) -> "Ship":
        """An outline left over from another ship would make every clearance wrong."""
        for name, span in zip(("length", "beam"), np.ptp(self.outline, axis=0), strict=True):
            if not 0.9 <= span / getattr(self, name) <= 3:
                raise ValueError(f"outline: it spans {span:g} m, but the {name} is {getattr(self, name):g} m")
        return self

    @model_validator(mode="after")
    def _scale_default_tolerances(self) -> "Ship":
        given = {name: getattr(self.tolerances, name) for name in self.tolerances.model_fields_set}
        self.__dict__["tolerances"] = Tolerances().scaled(self.scale).model_copy(update=given)
        return self

    @property
    def scale(self) -> Scale:
        """From the 3 m model of this ship to the ship itself."""
        return Scale(self.length / MODEL_LENGTH)

    @property
    def hull_points(self) -> Array:
        """The corners (n, 2) of the outline's convex hull, in order around it."""
        return _convex_hull(self.outline).copy()

    def with_length(self, length: float) -> "Ship":
        """The Froude-similar ship of that length, with its limits and tolerances."""
        scale = Scale(length / self.length)
        size, area, rate = scale.length, scale.length**2, 1 / scale.time
        parts = {
            "length": length,
            "outline": tuple((ahead * size, abeam * size) for ahead, abeam in self.outline),
            "propeller": _times(self.propeller, diameter=size),
            "rudder": _times(self.rudder, area=area, x=size),
            "windage": _times(self.windage, front_area=area, side_area=area),
            "limits": _times(self.limits, rudder_rate_deg=rate, propeller=rate, plan_propeller=rate),
            "tolerances": self.tolerances.scaled(scale),
        }
        return _times(self, beam=size, draught=size).model_copy(update=parts)

    def as_model(self) -> "Ship":
        return self.with_length(MODEL_LENGTH)


@lru_cache(maxsize=16)
def _convex_hull(outline: tuple[tuple[float, float], ...]) -> Array:
    return np.array(shapely.MultiPoint(outline).convex_hull.normalize().exterior.coords[:-1])


def _times(part: Part, **factors: float) -> Part:
    return part.model_copy(update={name: getattr(part, name) * factor for name, factor in factors.items()})


def load_ship(name: str | Path, beside: Path | None = None) -> Ship:
    """A built-in ship by its name, or a ship file."""
    return load_document(Ship, locate(name, "ship", beside))
