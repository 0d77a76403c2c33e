"""A thruster: a fixed screw, a tunnel, or an azimuth or outboard that swivels. At the throttle c,

T = (ahead if c > 0 else astern) c |c| exp(-(u / fade_speed)²),   and to starboard -walk min(T, 0)

A `curve` takes the place of c |c|; see `ship/thrust_curve.py`.
"""

import math
from collections.abc import Callable, Hashable
from functools import partial

import casadi as ca
from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from dock_planner.ship.actuators import Actuator, Unit
from dock_planner.ship.judge import RADIANS, Judge
from dock_planner.ship.propulsors.propulsor import Force, Mount, OperatingPoint, Propulsor, Uncertain, wrench
from dock_planner.ship.scale import Scale
from dock_planner.ship.thrust_curve import SQUARE_LAW, Curve, Curves, thrust_share
from dock_planner.ship.unknown import BY_SUM, ROUGH, STOPPING, Unknown
from dock_planner.support.arrays import Expr

DEGREE = math.pi / 180  # math.radians does not take a symbol
SWIVEL_RESERVE = math.radians(10)  # that a plan leaves of a swivel's travel, or a quarter if that is less
NO_FADING = 1e9  # m/s
CURVE_KEYS = ("curve", "curve_astern")
EXPONENTS, EXPONENT_SPREAD = (0.5, 3.5), 0.5  # within which a power law is fitted


class Thruster(Propulsor):
    x: float  # m ahead of midship
    y: float  # m to starboard
    direction_deg: float = Field(default=0.0, ge=-360, le=360)  # of its push, clockwise from the bow
    ahead: PositiveFloat  # N at the bollard
    astern: NonNegativeFloat
    curve: Curve | None = None
    curve_astern: Curve | None = None  # if it differs
    fade_speed: PositiveFloat | None = None  # m/s of surge, at which 1/e of the thrust is left
    walk: float | None = Field(default=None, ge=-1, le=1)  # of its thrust astern, to starboard
    swivel_deg: float | None = Field(default=None, gt=0, le=180)  # to either side; 180 is all round
    swivel_rate_deg: PositiveFloat | None = None
    plan_throttle: float = Field(default=0.75, gt=0, le=1)  # the most that a plan may use

    @model_validator(mode="after")
    def _swivels_at_a_rate(self) -> "Thruster":
        if (self.swivel_deg is None) != (self.swivel_rate_deg is None):
            raise ValueError("swivel_deg and swivel_rate_deg go together")
        return self

    @property
    def version(self) -> int:
        return 2 if self.walk is None and self.curves is None else 3

    @property
    def swivels(self) -> bool:
        return self.swivel_deg is not None

    @property
    def bollard(self) -> tuple[float, float]:
        return self.ahead, self.astern

    @property
    def curves(self) -> Curves | None:
        if self.curve is None and self.curve_astern is None:
            return None
        return self.curve or SQUARE_LAW, self.curve_astern or self.curve or SQUARE_LAW

    @property
    def form(self) -> Hashable:
        return tuple(len(getattr(self, key) or ()) for key in CURVE_KEYS)

    def actuators(self, name: str) -> list[Actuator]:
        shaft = Actuator(name, Unit.THROTTLE, 1.0, self.plan_throttle, curves=self.curves)
        if not (self.swivel_deg and self.swivel_rate_deg):
            return [shaft]
        limit = math.radians(self.swivel_deg) if self.swivel_deg < 180 else math.inf
        planned = limit - min(SWIVEL_RESERVE, limit / 4)
        swivel = Actuator(_swivel(name), Unit.ANGLE, limit, planned, math.radians(self.swivel_rate_deg))
        return [shaft, swivel]

    def forces(self, name: str, at: OperatingPoint) -> list[Force]:
        throttle, gear = at.control[name], at.switches.throttle
        gain = 1 + gear.if_negative(throttle, at.errors["astern"], at.errors["ahead"])
        if self.curves:
            forward, backward = (thrust_share(each, throttle, at.switches) for each in self.curves)
            thrust = gear.if_negative(throttle, self.astern * backward, self.ahead * forward)
        else:
            thrust = gear.if_negative(throttle, self.astern, self.ahead) * throttle * gear.abs(throttle)
        if self.fade_speed is not None:
            thrust *= ca.exp(-((at.velocity[0] / self.fade_speed) ** 2))
        swivel = at.control[_swivel(name)] + at.errors["offset"] if self.swivels else 0.0
        direction = self.direction_deg * DEGREE + swivel
        ahead, abeam = thrust * ca.cos(direction), thrust * ca.sin(direction)
        if self.walk is not None:
            abeam -= (1 + at.errors["walk"]) * self.walk * gear.negative(throttle) * thrust
        return [Force(name, gain * wrench(self.x, self.y, ahead, abeam), gain * thrust)]

    def uncertain(self, name: str) -> list[Uncertain]:
        own = tuple(each.name for each in self.actuators(name))
        terms = [Uncertain("ahead", "thrusters", own), Uncertain("astern", "thrusters", own)]
        walk = [] if self.walk is None else [Uncertain("walk", "walk", own)]
        return [*terms, *walk, Uncertain("offset", "angle_deg")]

    def unknowns(self, name: str, cruise: float) -> list[Unknown]:
        key, ahead, astern = f"thrusters.{name}", f"running with {name} ahead", f"running with {name} astern"
        term, fading = partial(Unknown.at, self, under=key), (self.fade_speed or math.inf) ** -2
        slight = 0.1 / cruise**2  # loses a tenth of the thrust at the cruising speed
        return [
            term("ahead", ROUGH, ahead, shows=f"the thrust of {name}"),
            term("astern", ROUGH, astern, shows=STOPPING),
            term("direction_deg", 3.0, ahead, BY_SUM, floor=-360, ceiling=360),
            Unknown(f"{key}.fade_speed", fading, 1.2, f"use of {name} while under way", slight, 0, power=-2),
            *([] if self.walk is None else [term("walk", 0.1, astern, BY_SUM, floor=-1, ceiling=1)]),
            *self._curve_unknowns(key, "curve", f"{ahead} at several throttles"),
            *self._curve_unknowns(key, "curve_astern", f"{astern} at several throttles"),
        ]

    def _curve_unknowns(self, key: str, side: str, needs: str) -> list[Unknown]:
        """Two points are a power law, whose exponent is fitted. A fuller table is measured, and stays."""
        if not (points := getattr(self, side)) or len(points) > len(SQUARE_LAW):
            return []
        (throttle, thrust), (_, full) = points
        floor, ceiling = (full * throttle**power for power in reversed(EXPONENTS))
        spread = -EXPONENT_SPREAD * math.log(throttle)
        return [Unknown(f"{key}.{side}.0.1", thrust, spread, needs, floor=floor, ceiling=ceiling)]

    def check(self, name: str, judge: Judge) -> None:
        key = f"thrusters.{name}"
        judge.place(key, name)
        judge(f"{key}.astern", 0, 5 * self.ahead, "N, as `ahead` is")
        if any(abs(abs(self.direction_deg) - angle) < 0.01 for angle in (math.pi / 2, math.pi)):
            judge.doubts.append(
                f"{key}.direction_deg: {self.direction_deg:g} looks like radians;"
                f" if so, write {math.degrees(self.direction_deg):.0f}"
            )
        if self.walk:
            judge(f"{key}.walk", -0.5, 0.5, "a share of the thrust astern")
        if self.swivels:
            judge(f"{key}.swivel_deg", 3.2, 181, "degrees", RADIANS)
            judge.turning_rate(f"{key}.swivel_rate_deg")

    def mounts(self, name: str) -> list[Mount]:
        return [Mount(self.x, self.y, self.direction_deg, name, _swivel(name) if self.swivels else None)]

    def scaled(self, scale: Scale) -> "Thruster":
        speeds = {"fade_speed": scale.speed, "swivel_rate_deg": 1 / scale.time}
        return self.times(x=scale.length, y=scale.length, ahead=scale.force, astern=scale.force, **speeds)

    def with_numbers(self, replace: Callable[[float], Expr]) -> "Thruster":
        fading = self.model_copy(update={"fade_speed": self.fade_speed or NO_FADING})
        plain = "x", "y", "direction_deg", "ahead", "astern", "fade_speed", "walk"
        return fading.mapped(replace, *plain, *CURVE_KEYS)

    def with_curves(self) -> "Thruster":
        return self if self.curves else self.model_copy(update=dict.fromkeys(CURVE_KEYS, SQUARE_LAW))

    def without_curves(self) -> "Thruster":
        return self.model_copy(update=dict.fromkeys(CURVE_KEYS))


def _swivel(name: str) -> str:
    return f"{name}_angle"
