"""The MPC's prediction model: the one force model, behind actuators that take time.

The *augmented state* is the state, followed by where the actuators stand as normalised inputs (see
`Vessel.inputs`). Each closes on its input as a first-order lag. The time constant is the actuator's own lag,
and half the time that the move takes at its rate, the pause of a reversal included.
"""

import math
from dataclasses import replace
from functools import lru_cache

import casadi as ca
import numpy as np

from dock_planner.control.estimation.process_model import parameters_of, unpacked
from dock_planner.control.vessel import USUAL_TURN, Vessel
from dock_planner.ship.actuators import SURE_RATE
from dock_planner.ship.dynamics import derivative_under, midpoint_step, propulsor_forces, through_water
from dock_planner.ship.switches import Sharp, blended
from dock_planner.ship.symbols import Symbols, coefficients, for_each_layout
from dock_planner.support.arrays import Array, Expr
from dock_planner.support.native import compiled
from dock_planner.support.packing import Packing

STATE, ACTUATORS = slice(6), slice(6, None)  # the parts of an augmented state
IDLE = 0.01  # share of full thrust, over which the laws ahead and astern are blended
SWITCHES = blended(2.0)
QUICKEST = 0.02  # s; the time constant of an ideal actuator


def response_of(count: int) -> Packing:
    """In place of a span, the angle of a vectored drive has its home."""
    return Packing(dict.fromkeys(("lag", "travel_time", "pause", "span"), count))


def constants(vessel: Vessel) -> Array:
    """The last argument of the functions below."""
    each, along, across = vessel.actuators.each, vessel.along, vessel.across
    lag = QUICKEST + each("lag") + each("delay") - vessel.delay
    spans = vessel.spans.copy()
    travel_time = np.where(vessel.shafts, vessel.actuators.from_square_law(spans), 1.0) / each("rate")
    lag[across] = lag[along] = lag[along] + USUAL_TURN * travel_time[across] / SURE_RATE
    travel_time[across] = travel_time[along]
    spans[across] = [drive.home for drive in vessel.vectored]
    response = response_of(len(lag)).pack(lag=lag, travel_time=travel_time, pause=each("pause"), span=spans)
    return np.concatenate([response, coefficients(vessel.ship)])


@lru_cache(maxsize=16)
def repeated(step: ca.Function, count: int) -> ca.Function:
    """`stepping`'s first function, over a stage that is divided into `count` steps."""
    if count == 1:
        return step
    augmented, applied, duration, *others = arguments = step.mx_in()
    for _ in range(count):
        augmented = step(augmented, applied, duration / count, *others)
    return ca.Function("stage", arguments, [augmented])


@lru_cache(maxsize=16)
def repeated_jacobian(linearised: ca.Function, count: int) -> ca.Function:
    """The same for its second."""
    if count == 1:
        return linearised
    augmented, applied, duration, *others = arguments = linearised.mx_in()
    size, total = augmented.numel(), None
    for _ in range(count):
        augmented, jacobian = linearised(augmented, applied, duration / count, *others)
        own = ca.vertcat(ca.MX.zeros(size, size), jacobian[size:-1, :], jacobian[-1, :] / count)
        total = own + (
            ca.vertcat(jacobian[:size, :], ca.MX.zeros(applied.numel() + 1, size))
            if total is None
            else total @ jacobian[:size, :]
        )
    return ca.Function("stage_jacobian", arguments, [augmented, total])


@for_each_layout
def stepping(symbols: Symbols, vectored: tuple[int, ...]) -> tuple[ca.Function, ca.Function]:
    """Of (state, input, duration, parameters, constants): the next state; and that with its Jacobian.

    As NumPy sees it, the Jacobian has a row for each part of the next state, and a column for each part of
    the state, of the input, and for the duration. `vectored` are the places of those drives' shafts.
    """
    layout, count = symbols.layout, symbols.layout.controls
    augmented, applied = ca.SX.sym("state", 6 + count), ca.SX.sym("input", count)
    duration, parameters = ca.SX.sym("duration"), ca.SX.sym("parameters", parameters_of(layout).size)
    response = ca.SX.sym("response", response_of(count).size)
    shafts = [shaft for shaft in layout.shafts if shaft not in vectored]
    answers = response_of(count).split(response)
    spans = answers.pop("span")
    mean, last = _respond(augmented[ACTUATORS], applied, duration, shafts, **answers)
    state = midpoint_step(
        lambda at, _: _derivative(symbols, at, mean, spans, parameters, vectored), augmented[STATE], duration
    )
    following = ca.cse(ca.vertcat(state, last))
    jacobian = ca.densify(ca.jacobian(following, ca.vertcat(augmented, applied, duration)).T)
    arguments = [augmented, applied, duration, parameters, ca.vertcat(response, symbols.vector)]
    return (
        compiled(ca.Function("mpc_step", arguments, [following])),
        compiled(ca.Function("mpc_jacobian", arguments, ca.cse([following, jacobian]))),
    )


def _respond(
    standing: Expr,
    applied: Expr,
    duration: Expr,
    shafts: list[int],
    lag: Expr,
    travel_time: Expr,
    pause: Expr,
) -> tuple[Expr, Expr]:
    """Where the actuators stand on average over the step, and at its end."""

    def clock(inputs: Expr) -> Expr:
        """How long the way from zero takes, signed. A shaft's speed is the root of its thrust."""
        times, size = travel_time * inputs, ca.sqrt(inputs**2 + IDLE**2)
        times[shafts] = (times / ca.sqrt(size) + pause / 2 * inputs / size)[shafts]
        return times

    move = ca.sqrt((clock(applied) - clock(standing)) ** 2 + QUICKEST**2)
    # A move that outlasts the step is begun again in the next, so its whole time counts.
    constant = lag + move / 2 * (1 + move / (move + duration))
    left, gap = ca.exp(-duration / constant), standing - applied
    return applied + gap * constant / duration * (1 - left), applied + gap * left


class _Gear(Sharp):
    """The switch on a shaft whose direction is known, which drops the other law from the expression."""

    def __init__(self, sign: int) -> None:
        self._sign = sign

    def positive(self, value: Expr) -> Expr:
        return float(self._sign > 0)

    def negative(self, value: Expr) -> Expr:
        return float(self._sign < 0)

    def abs(self, value: Expr) -> Expr:
        return self._sign * value


def _derivative(
    symbols: Symbols, state: Expr, inputs: Expr, spans: Expr, parameters: Expr, vectored: tuple[int, ...]
) -> Expr:
    ship = symbols.ship.with_propulsors(lambda each: each.without_curves())  # an input is a thrust already
    shafts = list(symbols.layout.shafts)
    wind, current, mismatch = unpacked(symbols.layout, parameters)
    sizes, total = ca.sqrt(inputs[shafts] ** 2 + IDLE**2), 0
    is_plain = ca.DM([float(shaft not in vectored) for shaft in shafts])

    def forces(control: Expr, gear: int) -> Expr:
        switches = replace(SWITCHES, revolutions=_Gear(gear), throttle=_Gear(gear))
        return ca.horzcat(*propulsor_forces(ship, through_water(state, current), control, switches, mismatch))

    for sign in (1, -1):
        control = ca.SX(inputs)
        control[shafts] = sign * spans[shafts] * ca.sqrt(sizes)
        shares = is_plain * (1 + sign * inputs[shafts] / sizes) / 2
        total += forces(control, sign) @ ca.vertcat(shares, sign > 0)  # what needs no shaft counts once
    for shaft, angle, _ in symbols.layout.swivels:
        if shaft in vectored:
            most = (symbols.spans[shaft] / spans[shaft]) ** 2
            kept = (1 + (ca.sumsqr(inputs[[shaft, angle]]) / most**2) ** 6) ** (-1 / 12)  # within the circle
            for part, turn in ((shaft, 0), (angle, math.pi / 2)):
                control = ca.SX(spans)
                control[angle] += turn
                total += forces(control, 1)[:, shafts.index(shaft)] * kept * inputs[part]
    return derivative_under(ship, state, total, wind, SWITCHES, current, mismatch)
