"""A vessel: every number that the force model and the autopilot know about it."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from typing import Annotated, Any, Literal

import numpy as np
import shapely
from pydantic import Field, PositiveFloat, field_validator, model_serializer, model_validator

from dock_planner.ship.actuators import Actuators
from dock_planner.ship.layout import Layout, layout_of
from dock_planner.ship.outline import Outline, convex_hull, few_corners
from dock_planner.ship.propulsors.propulsor import Mount, Propulsor
from dock_planner.ship.propulsors.rudder import Rudder
from dock_planner.ship.propulsors.screw import PROPELLER, Limits, Propeller, Screw, ScrewRudder
from dock_planner.ship.propulsors.thruster import Thruster
from dock_planner.ship.scale import MODEL_LENGTH, Scale
from dock_planner.ship.sections import Damping, Hull, Inertia, Matrix, Response, Windage, scaled_matrix
from dock_planner.ship.tolerances import Tolerances
from dock_planner.support.arrays import Array
from dock_planner.support.documents import ANY_CASE, Schema
from dock_planner.support.errors import suggestion

VERSION = 3
PROPULSOR_KEYS = ("thrusters", "rudders")  # in the order of a control; a blade comes after its screw
MODEL_KEYS = {"mmg": ("inertia", "hull", "propeller", "rudder", "limits"), "matrix": ("mass", "damping")}
NEEDED = {"mmg": ("draught", "water_density", *MODEL_KEYS["mmg"]), "matrix": ("mass", "thrusters")}
SINCE_VERSION_2 = ("model", "mass", "damping", "thrusters", "response")
NAME = re.compile(r"[A-Za-z](_?[A-Za-z0-9])*")  # as a ROS topic may be called
MOST_OF_A_KIND = 12  # propulsors
MOST_IN_A_GROUP = 7  # actuators; their settings are tried in every combination
MOST_ACCELERATION = 50.0  # m/s^2 from one thruster
ABSENT: Any = None  # what the other model needs; each model's code reads only its own


class Ship(Schema):
    """In SI units. `version` is the oldest format that can hold it."""

    version: Literal[1, 2, 3] = 3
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
    rudder: ScrewRudder = ABSENT
    mass: Matrix = ABSENT
    damping: Damping = Damping()
    windage: Windage
    limits: Limits = ABSENT
    thrusters: dict[str, Thruster] = Field(default_factory=dict)
    rudders: dict[str, Rudder] = Field(default_factory=dict)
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

    @field_validator(*PROPULSOR_KEYS)
    @classmethod
    def _are_well_named(cls, propulsors: dict[str, Propulsor]) -> dict[str, Propulsor]:
        if len(propulsors) > MOST_OF_A_KIND:
            raise ValueError(f"there are {len(propulsors)}, and the limit is {MOST_OF_A_KIND}")
        for name in propulsors:
            if len(name) > 64 or not NAME.fullmatch(name):
                raise ValueError(
                    f"'{name[:64]}' cannot name a topic; use letters, digits and single underscores"
                )
        return propulsors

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
    def _propulsors_agree(self) -> "Ship":
        names = [name.lower() for name in self.actuators.names]  # a log's columns may be in any letter case
        for key in PROPULSOR_KEYS:
            for name, each in getattr(self, key).items():
                if each.version > self.version:
                    raise ValueError(f"{key}.{name}: needs `version: {each.version}`")
                if twice := [own.name for own in each.actuators(name) if names.count(own.name.lower()) > 1]:
                    raise ValueError(f"{key}: two actuators would be called '{twice[0].lower()}'")
                if any(max(abs(x), abs(y)) > max(self.length, self.beam) for x, y, *_ in each.mounts(name)):
                    raise ValueError(
                        f"{key}.{name}: it lies far outside the hull; x and y are metres from midship"
                    )
                for shaft in set(each.upstream) - {None, *self.thrusters}:
                    hint = suggestion(shaft, self.thrusters)
                    raise ValueError(f"{key}.{name}: no thruster '{shaft}'; {hint}")
        for name, thruster in self.thrusters.items():
            if self.mass and max(thruster.ahead, thruster.astern) > MOST_ACCELERATION * self.mass[0][0]:
                raise ValueError(f"thrusters.{name}: far too strong for the mass; they are in N and in kg")
        if (most := max(len(shafts + angles) for shafts, angles in self.layout.groups)) > MOST_IN_A_GROUP:
            raise ValueError(f"rudders: `behind` joins {most} actuators, and the limit is {MOST_IN_A_GROUP}")
        return self

    @model_validator(mode="after")
    def _responses_agree(self) -> "Ship":
        actuators = self.actuators
        for name in self.response.keys() - set(actuators.names):
            raise ValueError(f"response: no actuator '{name}'; {suggestion(name, actuators.names)}")
        for each in actuators:
            # A shaft is pulsed for less than its dead band, so it may be only on or off.
            most = each.limit if each.is_shaft else each.travel
            if each.dead_band > most:
                raise ValueError(
                    f"response.{each.name}.dead_band: must be at most {most:g} ({each.unit.value})"
                )
        return self

    @model_validator(mode="after")
    def _fill_in(self) -> "Ship":
        given = {name: getattr(self.tolerances, name) for name in self.tolerances.model_fields_set}
        version = max(1 + bool(self.response), *(each.version for _, each in self.propulsors))
        if version > 1 and "docked" in given:  # a plan must end well inside whatever window is given
            given.setdefault("plan_end", given["docked"].times(**dict.fromkeys(dict(given["docked"]), 0.5)))
        self.__dict__["tolerances"] = Tolerances().scaled(self.scale).model_copy(update=given)
        self.__dict__["version"] = version
        return self

    @model_serializer(mode="wrap")
    def _without_unused_keys(self, serialise: Callable[[Any], dict[str, Any]]) -> dict[str, Any]:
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
    def propulsors(self) -> tuple[tuple[str, Propulsor], ...]:
        """With their names, in the order of a control."""
        named = tuple(item for key in PROPULSOR_KEYS for item in getattr(self, key).items())
        return ((PROPELLER, self.screw), *named) if self.model == "mmg" else named

    @property
    def screw(self) -> Screw:
        """Of an MMG ship."""
        return Screw.model_construct(**{key: getattr(self, key) for key in Screw.model_fields})

    @property
    def actuators(self) -> Actuators:
        return _actuators(self.propulsors, tuple(self.response.items()))

    @property
    def layout(self) -> Layout:
        return _layout(self.model, len(few_corners(self.outline)), self.propulsors)

    @property
    def mounts(self) -> list[Mount]:
        return [mount for name, each in self.propulsors for mount in each.mounts(name)]

    @property
    def scale(self) -> Scale:
        """From the 3 m model of this ship to the ship itself, by Froude's law."""
        return Scale(self.length / MODEL_LENGTH)

    @property
    def hull_points(self) -> Array:
        """The corners (n, 2) of the outline's convex hull, in order around it."""
        return convex_hull(self.outline).copy()

    def with_propulsors(self, change: Callable[[Propulsor], Propulsor]) -> "Ship":
        """With each of those under `PROPULSOR_KEYS` changed."""
        parts = {
            key: {name: change(each) for name, each in getattr(self, key).items()} for key in PROPULSOR_KEYS
        }
        return self.model_copy(update=parts)

    def with_length(self, length: float, tempo: float = 1.0) -> "Ship":
        """The similar ship of that length, with its limits and tolerances. See `Scale` for `tempo`."""
        scale = Scale(length / self.length, tempo)
        size, area = scale.length, scale.length**2
        units = self.actuators.named(self.actuators.factors(scale))
        parts: dict[str, object] = {
            "length": length,
            "outline": tuple((ahead * size, abeam * size) for ahead, abeam in self.outline),
            "windage": self.windage.times(front_area=area, side_area=area),
            "response": {name: each.scaled(scale, units[name]) for name, each in self.response.items()},
            "tolerances": self.tolerances.scaled(scale),
        }
        if self.model == "mmg":
            parts = dict(self.screw.scaled(scale)) | parts
        else:
            parts |= {"mass": scaled_matrix(self.mass, scale), "damping": self.damping.scaled(scale)}
        hull = self.times(beam=size, draught=size).model_copy(update=parts)
        return hull.with_propulsors(lambda each: each.scaled(scale))

    def as_model(self, tempo: float = 1.0) -> "Ship":
        """The 3 m ship that this one is `tempo` times as quick as."""
        return self.with_length(MODEL_LENGTH, 1 / tempo)


_layout = lru_cache(maxsize=64)(layout_of)


@lru_cache(maxsize=64)
def _actuators(
    propulsors: tuple[tuple[str, Propulsor], ...], responses: tuple[tuple[str, Response], ...]
) -> Actuators:
    """A response's own rate stands before any other."""
    given = {name: response.model_dump(exclude_none=True) for name, response in responses}
    members = [each for name, propulsor in propulsors for each in propulsor.actuators(name)]
    return Actuators([replace(each, **given.get(each.name, {})) for each in members])
