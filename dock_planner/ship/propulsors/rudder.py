"""A helm with its blades, on any hull. At the angle δ, behind a thruster whose thrust is T, a blade gives

F = (race max(T, 0) + ½ ρ area lift u |u|) sin δ,   X = -F sin δ,   Y = -F cos δ
"""

import math
from collections.abc import Callable
from functools import partial

import casadi as ca
from pydantic import Field, PositiveFloat, model_validator

from dock_planner.ship.actuators import Actuator, Unit
from dock_planner.ship.judge import RADIANS, SMALL_AREAS, Judge
from dock_planner.ship.propulsors.propulsor import Force, Mount, OperatingPoint, Propulsor, Uncertain, wrench
from dock_planner.ship.scale import Scale
from dock_planner.ship.unknown import ROUGH, Unknown
from dock_planner.support.arrays import Expr
from dock_planner.support.documents import Schema

SEA_WATER = 1025.0  # kg/m^3
PLANNED = 0.75  # of the helm's travel
MOST_RACE = 2.0  # a race that is turned right round gives twice its thrust


class Blade(Schema):
    x: float  # m ahead of midship
    y: float  # m to starboard
    area: PositiveFloat  # m^2
    lift: PositiveFloat  # the slope of its lift coefficient, a radian
    behind: str | None = None  # a thruster's name
    race: float = Field(default=0.0, ge=0, le=MOST_RACE)  # the share of that thrust which it turns

    @model_validator(mode="after")
    def _has_a_race_to_stand_in(self) -> "Blade":
        if self.race and self.behind is None:
            raise ValueError("race: needs `behind`, the thruster whose race it is")
        return self


class Rudder(Propulsor):
    """A positive angle turns the vessel to starboard, if the blades are aft."""

    limit_deg: float = Field(gt=0, le=90)
    rate_deg: PositiveFloat
    blades: tuple[Blade, ...] = Field(min_length=1, max_length=12)

    @property
    def version(self) -> int:
        return 3

    @property
    def upstream(self) -> tuple[str | None, ...]:
        return tuple(blade.behind for blade in self.blades)

    def actuators(self, name: str) -> list[Actuator]:
        limit = math.radians(self.limit_deg)
        return [Actuator(name, Unit.ANGLE, limit, PLANNED * limit, math.radians(self.rate_deg))]

    def forces(self, name: str, at: OperatingPoint) -> list[Force]:
        angle, u = at.control[name] + at.errors["offset"], at.velocity[0]
        sin, cos, pressure = ca.sin(angle), ca.cos(angle), SEA_WATER / 2 * u * at.switches.speed.abs(u)
        forces = []
        for blade in self.blades:
            per_newton = -(1 + at.errors["lift"]) * sin * wrench(blade.x, blade.y, sin, cos)
            forces.append(Force(None, pressure * blade.area * blade.lift * per_newton))
            if (shaft := blade.behind) is not None:
                race = blade.race * at.switches.throttle.positive(at.control[shaft]) * at.thrusts[shaft]
                forces.append(Force(shaft, race * per_newton))
        return forces

    def uncertain(self, name: str) -> list[Uncertain]:
        return [Uncertain("lift", "rudder", (name,)), Uncertain("offset", "angle_deg")]

    def unknowns(self, name: str, cruise: float) -> list[Unknown]:
        term = partial(Unknown.at, self, under=f"rudders.{name}", shows=f"the force of {name}")
        unknowns = []
        for number, blade in enumerate(self.blades):
            unknowns.append(term(f"blades.{number}.lift", ROUGH, f"use of {name} while under way"))
            if blade.race:
                needs = f"use of {name} with {blade.behind} ahead"
                unknowns.append(term(f"blades.{number}.race", ROUGH, needs, ceiling=MOST_RACE))
        return unknowns

    def check(self, name: str, judge: Judge) -> None:
        judge(f"rudders.{name}.limit_deg", 2, 90, "degrees", RADIANS)
        judge.turning_rate(f"rudders.{name}.rate_deg")
        for number, blade in enumerate(self.blades):
            key = f"rudders.{name}.blades.{number}"
            judge.place(key, blade.behind or name)
            judge(f"{key}.area", 0, judge.length**2 / 20, "m²", SMALL_AREAS)
            judge(f"{key}.lift", 0.3, 4 * math.pi, "a radian", {"lift a degree": 180 / math.pi})
            if blade.behind and not blade.race:
                judge.doubts.append(
                    f"{key}.race: with none, {blade.behind} does nothing for it; 0.9 is usual"
                )

    def mounts(self, name: str) -> list[Mount]:
        return [Mount(blade.x, blade.y, 0.0, None, name, sense=-1) for blade in self.blades]

    def scaled(self, scale: Scale) -> "Rudder":
        size = scale.length
        blades = tuple(each.times(x=size, y=size, area=size**2) for each in self.blades)
        return self.times(rate_deg=1 / scale.time).model_copy(update={"blades": blades})

    def with_numbers(self, replace: Callable[[float], Expr]) -> "Rudder":
        return self.mapped(replace, "blades")
