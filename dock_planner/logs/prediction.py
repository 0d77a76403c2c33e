"""Open-loop prediction of many windows at once, from their recorded controls and wind."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import casadi as ca
import numpy as np

from dock_planner.logs.windows import Windows
from dock_planner.ship.dynamics import derivative, midpoint_step
from dock_planner.ship.particulars import Ship
from dock_planner.ship.state import POSITION, PSI, VELOCITY, wrap
from dock_planner.ship.switches import EXACT, blended
from dock_planner.ship.symbols import Symbols, coefficients, for_each_layout
from dock_planner.support.arrays import Array, Expr
from dock_planner.support.native import Kernel, compiled

LOST = 1e3  # m, m/s or rad of error, for a 3 m ship, that stands for a prediction that blew up
SUBSTEPS = (1, 8)  # the second is for windows in which the damping is too stiff for the first
LEAP = 2  # steps between two linearisations


@dataclass(frozen=True)
class PredictionErrors:
    """Medians over the windows of the error at the end of each."""

    position: float  # m
    heading_deg: float
    windows: int

    def record(self) -> dict[str, float]:
        return {
            "position_error": self.position,
            "heading_error_deg": self.heading_deg,
            "predictions": self.windows,
        }

    def __str__(self) -> str:
        return f"{self.position:6.3f} m {self.heading_deg:5.1f}°"


@dataclass(frozen=True, eq=False)
class Influence:
    """How p unknowns move what a prediction depends on. The last q of them move one control each."""

    coefficients: Array  # (c, p)
    places: Sequence[int]  # (q,) in a control
    controls: Array  # (n, w, q)


def predict(ship: Ship, windows: Windows) -> Array:
    """Shaped like `windows.states`, by the exact model."""
    states, controls = windows.states.copy(), windows.controls(ship.actuators)
    lost, pending = LOST * ship.scale.state, np.arange(len(windows))
    for substeps in SUBSTEPS:
        step = Kernel(_step(ship).map(len(pending)), np.array(windows.step / substeps), coefficients(ship))
        state = states[0, pending]
        for index, (control, wind) in enumerate(zip(controls, windows.wind, strict=True), 1):
            for _ in range(substeps):
                state = step(state, control[pending], wind[pending])[0].reshape(-1, 6)
            states[index, pending] = state
        pending = np.flatnonzero(~(np.abs(states[-1] - windows.states[-1]) < lost).all(axis=1))
        if not len(pending):
            return states
    return windows.states + np.clip(np.nan_to_num(states - windows.states, nan=np.inf), -lost, lost)


def misses(ship: Ship, windows: Windows) -> tuple[Array, Array]:
    """How far off the predictions are, in metres and in degrees: (n + 1, w) each."""
    error = predict(ship, windows) - windows.states
    return np.linalg.norm(error[..., POSITION], axis=-1), np.degrees(np.abs(wrap(error[..., PSI])))


def errors(ship: Ship, windows: Windows) -> PredictionErrors:
    distance, angle = misses(ship, windows)
    return PredictionErrors(float(np.median(distance[-1])), float(np.median(angle[-1])), len(windows))


@np.errstate(all="ignore")  # a window that blows up is left out below
def sensitivities(ship: Ship, windows: Windows, influence: Influence, steps: range) -> Array:
    """d(state)/d(unknowns) after each of `steps`: (steps, w, 6, p).

    They follow S' = A S + B along the prediction, with A and B from the blended model, by the implicit
    midpoint rule, which no damping is too stiff for.
    """
    count, (size, unknowns), leap = len(windows), influence.coefficients.shape, LEAP * windows.step
    jacobian = Kernel(_jacobian(ship).map(count), np.array(ship.scale.speed), coefficients(ship))
    states, controls = predict(ship, windows), windows.controls(ship.actuators)
    sensitivity, kept = np.zeros((count, 6, unknowns)), []
    for index in range(0, steps[-1], LEAP):
        middle, during = index + LEAP // 2, slice(index, index + LEAP)
        control, control_by_unknowns = controls[during].mean(0), influence.controls[during].mean(0)[:, None]
        by_state, by_control, by_ship = jacobian(states[middle], control, windows.wind[middle])
        by_state = np.nan_to_num(by_state.reshape(count, 6, 6))
        by_control = by_control.reshape(count, 3, -1)[..., influence.places]
        forcing = (by_ship.reshape(-1, size) @ influence.coefficients).reshape(count, 3, unknowns)
        forcing[..., unknowns - len(influence.places) :] += by_control * control_by_unknowns
        rate = by_state @ sensitivity
        rate[:, VELOCITY] += forcing
        sensitivity = sensitivity + np.linalg.inv(np.eye(6) / leap - by_state / 2) @ rate
        if index + LEAP in steps:
            kept.append(sensitivity)
    return np.where(np.abs(kept) < LOST * ship.scale.state[:, None], kept, 0.0)


@for_each_layout
def _step(symbols: Symbols) -> ca.Function:
    (state, control, wind), step = _arguments(symbols), ca.SX.sym("step")
    following = midpoint_step(lambda at, _: derivative(symbols.ship, at, control, wind), state, step)
    return compiled(ca.Function("predict", [state, control, wind, step, symbols.vector], [following]))


@for_each_layout
def _jacobian(symbols: Symbols) -> ca.Function:
    """Of d(state)/dt by the state; and of the accelerations by the control and by the coefficients."""
    (state, control, wind), speed = _arguments(symbols), ca.SX.sym("speed")
    # A shaft at rest must give no force at all, so its switches stay sharp.
    switches = replace(EXACT, speed=blended(speed).speed, flow=blended(speed).flow, ratio=blended().ratio)
    rate = derivative(symbols.ship, state, control, wind, switches)
    inputs = [state, control, symbols.vector]
    whole = ca.jacobian(rate, ca.vertcat(*inputs))
    by_state, *others = ca.horzsplit(whole, np.cumsum([0, *(each.numel() for each in inputs)]).tolist())
    outputs = [ca.densify(part.T) for part in (by_state, *(other[VELOCITY, :] for other in others))]
    arguments = [state, control, wind, speed, symbols.vector]
    return compiled(ca.Function("predict_jacobian", arguments, outputs, {"cse": True}))


def _arguments(symbols: Symbols) -> tuple[Expr, Expr, Expr]:
    return ca.SX.sym("state", 6), ca.SX.sym("control", symbols.layout.controls), ca.SX.sym("wind", 2)
