"""A vessel: every number that the force model and the autopilot know about it."""

import re
from functools import lru_cache
from typing import Annotated, Any, Literal, NamedTuple

import numpy as np
import shapely
from pydantic import (
    Field,
    PositiveFloat,
    SerializerFunctionWrapHandler,
    field_validator,
    model_serializer,
    model_validator,
)

from dock_planner.ship.actuators import Actuators, Drive, Mount, actuators_of, drives_of
from dock_planner.ship.outline import Outline, convex_hull, few_corners
from dock_planner.ship.scale import MODEL_LENGTH, Scale
from dock_planner.ship.sections import (
    Damping,
    Hull,
    Inertia,
    Limits,
    Matrix,
    Propeller,
    Response,
    Rudder,
    Thruster,
    Windage,
    scaled_matrix,
)
from dock_planner.ship.tolerances import Tolerances
from dock_planner.support.arrays import Array
from dock_planner.support.documents import ANY_CASE, Schema
from dock_planner.support.errors import suggestion

MODEL_KEYS = {"mmg": ("inertia", "hull", "propeller", "rudder", "limits"), "matrix": ("mass", "damping")}
NEEDED = {"mmg": ("draught", "water_density", *MODEL_KEYS["mmg"]), "matrix": ("mass", "thrusters")}
SINCE_VERSION_2 = ("model", "mass", "damping", "thrusters", "response")
NAME = re.compile(r"[A-Za-z](_?[A-Za-z0-9])*")  # as a ROS topic may be called
MOST_THRUSTERS = 12
MOST_ACCELERATION = 50.0  # m/s^2 from one thruster
ABSENT: Any = None  # what the other model needs; each model's code reads only its own


class Layout(NamedTuple):
    """All that compiled code depends on. The rest of a ship is data to it."""

    model: str
    drives: tuple[Drive, ...]
    corners: int

    @property
    def controls(self) -> int:
        return sum(1 + (drive.angle is not None) for drive in self.drives)


class Ship(Schema):
    """In SI units. `version` is the oldest format that can hold it."""

    version: Literal[1, 2] = 2
    name: str = "ship"
    guess: bool = False
    model: Annotated[Literal["mmg", "matrix"], ANY_CASE] = "mmg"
    length: float = Field(ge=0.1, le=1000)
    beam: PositiveFloat
    draught: PositiveFloat = ABSENT
    water_density: PositiveFloat = ABSENT
    air_density: PositiveFloat = 1.225
    outline: Outline = Field(min_length=3, max_length=1000)  # m ahead, to starboard
    inertia: Inertia = ABSENT
    hull: Hull = ABSENT
    propeller: Propeller = ABSENT
    rudder: Rudder = ABSENT
    mass: Matrix = ABSENT
    damping: Damping = Damping()
    windage: Windage
    limits: Limits = ABSENT
    thrusters: dict[str, Thruster] = Field(default_factory=dict)
    response: dict[str, Response] = Field(default_factory=dict)
    tolerances: Tolerances = Tolerances()

    def __hash__(self) -> int:
        return hash((self.name, self.length, self.outline, self.mass, self.hull, *self.thrusters.items()))

    @field_validator("outline")
    @classmethod
    def _surrounds_midship(cls, outline: Outline) -> Outline:
        if not shapely.MultiPoint(outline).convex_hull.buffer(0).contains(shapely.Point(0, 0)):
            raise ValueError("the points must surround midship, (0, 0)")
        return outline

    @field_validator("mass")
    @classmethod
    def _is_a_mass(cls, mass: Matrix) -> Matrix:
        if np.linalg.eigvalsh(np.array(mass) + np.transpose(mass)).min() <= 0:
            raise ValueError("must be positive definite: a positive diagonal, and small terms beside it")
        return mass

    @field_validator("thrusters")
    @classmethod
    def _are_well_named(cls, thrusters: dict[str, Thruster]) -> dict[str, Thruster]:
        if len(thrusters) > MOST_THRUSTERS:
            raise ValueError(f"there are {len(thrusters)}, and the limit is {MOST_THRUSTERS}")
        for name in thrusters:
            if len(name) > 64 or not NAME.fullmatch(name):
                raise ValueError(
                    f"'{name[:64]}' cannot name a topic; use letters, digits and single underscores"
                )
        return thrusters

    @model_validator(mode="after")
    def _has_its_models_keys(self) -> "Ship":
        given = self.model_fields_set
        if self.version == 1 and (newer := [key for key in SINCE_VERSION_2 if key in given]):
            raise ValueError(f"{newer[0]}: needs `version: 2`")
        for model, keys in MODEL_KEYS.items():
            if model != self.model and (foreign := [key for key in keys if key in given]):
                raise ValueError(f"{foreign[0]}: belongs to `model: {model}`, and this is `{self.model}`")
        if missing := [key for key in NEEDED[self.model] if not getattr(self, key)]:
            raise ValueError("; ".join(f"{key}: missing" for key in missing))
        return self

    @model_validator(mode="after")
    def _outline_fits(self) -> "Ship":
        """An outline left over from another ship would make every clearance wrong."""
        for name, span in zip(("length", "beam"), np.ptp(self.outline, axis=0), strict=True):
            if not 0.9 <= span / getattr(self, name) <= 3:
                raise ValueError(f"outline: it spans {span:g} m, but the {name} is {getattr(self, name):g} m")
        return self

    @model_validator(mode="after")
    def _actuators_agree(self) -> "Ship":
        actuators = actuators_of(self.limits, self.thrusters, self.response)
        names = [name.lower() for name in actuators.names]  # a log's columns may be in any letter case
        if twice := next((name for name in names if names.count(name) > 1), None):
            raise ValueError(f"thrusters: two actuators would be called '{twice}'")
        for name, thruster in self.thrusters.items():
            if max(abs(thruster.x), abs(thruster.y)) > max(self.length, self.beam):
                raise ValueError(
                    f"thrusters.{name}: it lies far outside the hull; x and y are metres from midship"
                )
            if self.mass and max(thruster.ahead, thruster.astern) > MOST_ACCELERATION * self.mass[0][0]:
                raise ValueError(f"thrusters.{name}: far too strong for the mass; they are in N and in kg")
        for name in self.response.keys() - set(actuators.names):
            raise ValueError(f"response: no actuator '{name}'; {suggestion(name, actuators.names)}")
        for each in actuators:
            if each.dead_band >= min(each.planned, each.span):
                most = f"{min(each.planned, each.span):g} ({each.unit.value})"
                raise ValueError(f"response.{each.name}.dead_band: must be below what a plan uses, {most}")
        return self

    @model_validator(mode="after")
    def _fill_in(self) -> "Ship":
        given = {name: getattr(self.tolerances, name) for name in self.tolerances.model_fields_set}
        is_newer = self.model != "mmg" or bool(self.thrusters or self.response)
        if is_newer and "docked" in given:  # a plan must end well inside whatever window is given
            given.setdefault("plan_end", given["docked"].times(**dict.fromkeys(dict(given["docked"]), 0.5)))
        self.__dict__["tolerances"] = Tolerances().scaled(self.scale).model_copy(update=given)
        self.__dict__["version"] = 1 + is_newer
        return self

    @model_serializer(mode="wrap")
    def _without_unused_keys(self, serialise: SerializerFunctionWrapHandler) -> dict[str, Any]:
        unused = {key for model, keys in MODEL_KEYS.items() if model != self.model for key in keys}
        unused |= set(SINCE_VERSION_2 if self.version == 1 else ())
        unused |= set() if self.guess else {"guess"}
        return {
            key: part for key, part in serialise(self).items() if key not in unused and part not in (None, {})
        }

    @property
    def is_guess(self) -> bool:
        """Whether its forces are rules of thumb that no fit to logs has borne out."""
        return self.guess

    @property
    def actuators(self) -> Actuators:
        return _actuators(self.limits, tuple(self.thrusters.items()), tuple(self.response.items()))

    @property
    def layout(self) -> Layout:
        drives = drives_of(self.model == "mmg", self.thrusters)
        return Layout(self.model, drives, len(few_corners(self.outline)))

    @property
    def mounts(self) -> list[Mount]:
        """Of each of the layout's drives. A propeller has no place of its own, and is put at its rudder."""
        screw = [Mount(self.rudder.x, 0.0, 0.0, sense=-1)] if self.model == "mmg" else []
        return screw + [Mount(each.x, each.y, each.direction_deg) for each in self.thrusters.values()]

    @property
    def scale(self) -> Scale:
        """From the 3 m model of this ship to the ship itself, by Froude's law."""
        return Scale(self.length / MODEL_LENGTH)

    @property
    def hull_points(self) -> Array:
        """The corners (n, 2) of the outline's convex hull, in order around it."""
        return convex_hull(self.outline).copy()

    def with_length(self, length: float, tempo: float = 1.0) -> "Ship":
        """The similar ship of that length, with its limits and tolerances. See `Scale` for `tempo`."""
        scale = Scale(length / self.length, tempo)
        size, area, rate = scale.length, scale.length**2, 1 / scale.time
        units = self.actuators.named(self.actuators.factors(scale))
        parts: dict[str, object] = {
            "length": length,
            "outline": tuple((ahead * size, abeam * size) for ahead, abeam in self.outline),
            "windage": self.windage.times(front_area=area, side_area=area),
            "thrusters": {name: each.scaled(scale) for name, each in self.thrusters.items()},
            "response": {name: each.scaled(scale, units[name]) for name, each in self.response.items()},
            "tolerances": self.tolerances.scaled(scale),
        }
        if self.model == "mmg":
            parts["propeller"] = self.propeller.times(diameter=size)
            parts["rudder"] = self.rudder.times(area=area, x=size)
            parts["limits"] = self.limits.times(rudder_rate_deg=rate, propeller=rate, plan_propeller=rate)
        else:
            parts |= {"mass": scaled_matrix(self.mass, scale), "damping": self.damping.scaled(scale)}
        return self.times(beam=size, draught=size).model_copy(update=parts)

    def as_model(self, tempo: float = 1.0) -> "Ship":
        """The 3 m ship that this one is `tempo` times as quick as."""
        return self.with_length(MODEL_LENGTH, 1 / tempo)


@lru_cache(maxsize=64)
def _actuators(
    limits: Limits | None,
    thrusters: tuple[tuple[str, Thruster], ...],
    responses: tuple[tuple[str, Response], ...],
) -> Actuators:
    return actuators_of(limits, dict(thrusters), dict(responses))
