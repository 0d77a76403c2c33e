"""The sections of a ship file but for its propulsors, and how each grows with the ship."""

from typing import Annotated, Any

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from dock_planner.ship.scale import Scale
from dock_planner.support.documents import Schema

Seconds = Annotated[float, Field(ge=0, le=600)]
Triple = tuple[float, float, float]
Matrix = tuple[Triple, Triple, Triple]  # rows are X, Y and N; columns are u, v and r

ZEROS = (0.0, 0.0, 0.0)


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


class Windage(Schema):
    """Fujiwara's harmonics of the apparent wind's angle."""

    front_area: NonNegativeFloat  # m^2
    side_area: NonNegativeFloat  # m^2
    x: tuple[float, float, float, float]  # 1, cos g, cos 3g, cos 5g
    y: Triple  # sin g, sin 3g, sin 5g
    n: Triple  # sin g, sin 2g, sin 3g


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


def read(part: Any, path: str) -> Any:  # noqa: ANN401
    """The value at a path such as thrusters.bow.ahead, or mass.1.2."""
    for key in path.split("."):
        if isinstance(part, dict):
            part = part.get(key, Response())  # only a response can be missing
        else:
            part = part[int(key)] if isinstance(part, tuple) else getattr(part, key)
    return part
