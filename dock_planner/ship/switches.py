"""The force model's discontinuities: sharp for the simulator and the verifier, blended for the optimiser."""

from dataclasses import dataclass

import casadi as ca

from dock_planner.support.arrays import Expr


class Sharp:
    """A switch as the published model has it."""

    def positive(self, value: Expr) -> Expr:
        return value > 0

    def negative(self, value: Expr) -> Expr:
        return value < 0

    def abs(self, value: Expr) -> Expr:
        return ca.fabs(value)

    def root(self, square: Expr) -> Expr:
        """The root of a square, kept just above zero so that it can be divided by."""
        return ca.sqrt(ca.fmax(square, 1e-24))

    def signed_root(self, value: Expr) -> Expr:
        return value / self.root(ca.fabs(value))

    def ramp(self, value: Expr) -> Expr:
        """max(value, 0)."""
        return (value + self.abs(value)) / 2

    def if_negative(self, value: Expr, then: Expr, otherwise: Expr) -> Expr:
        return otherwise + self.negative(value) * (then - otherwise)


class Blended(Sharp):
    """A switch spread over `width`, with finite derivatives everywhere."""

    def __init__(self, width: Expr) -> None:
        self.width = width

    def positive(self, value: Expr) -> Expr:
        return 0.5 + 0.5 * value / self.abs(value)

    def negative(self, value: Expr) -> Expr:
        return 1 - self.positive(value)

    def abs(self, value: Expr) -> Expr:
        return self.root(value**2)

    def root(self, square: Expr) -> Expr:
        return ca.sqrt(square + self.width**2)

    def signed_root(self, value: Expr) -> Expr:
        return value / ca.sqrt(ca.sqrt(value**2 + self.width**4))


@dataclass(frozen=True)
class Switches:
    """One switch for each kind of quantity that the model switches on."""

    speed: Sharp  # the ship's velocities
    flow: Sharp  # the faster flows through the propeller and the air
    revolutions: Sharp
    throttle: Sharp
    ratio: Sharp


EXACT = Switches(Sharp(), Sharp(), Sharp(), Sharp(), Sharp())


def blended(softness: Expr = 1.0) -> Switches:
    """Blends for a 3 m ship, `softness` times as wide as those that a verified plan can afford."""
    return Switches(
        speed=Blended(0.002 * softness),  # m/s
        flow=Blended(0.01 * softness),  # m/s
        revolutions=Blended(0.3 * softness),  # rps
        throttle=Blended(0.015 * softness),
        ratio=Blended(0.02 * softness),
    )
