"""Open-loop prediction of many windows at once, from their recorded controls and wind."""

from dataclasses import dataclass

import casadi as ca
import numpy as np

from dock_planner.logs.unknowns import UNKNOWNS, adjusted
from dock_planner.logs.windows import STEP, Windows
from dock_planner.ship.dynamics import derivative, midpoint_step
from dock_planner.ship.particulars import Ship
from dock_planner.ship.state import POSITION, PSI, wrap
from dock_planner.ship.switches import EXACT, Switches, blended
from dock_planner.support.arrays import Array, Expr
from dock_planner.support.native import Kernel, compiled

LOST = 1e3  # m, m/s or rad of error that stands for a prediction that blew up
ARGUMENTS = {"state": 6, "control": 2, "wind": 2, "values": len(UNKNOWNS)}
LEAP = 2  # steps between two linearisations


@dataclass(frozen=True)
class Errors:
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


class Predictor:
    """Predicts windows with the starting ship, or with its unknowns moved."""

    def __init__(self, ship: Ship) -> None:
        self._ship = ship.as_model()
        self._size = ship.scale.length
        self._symbols = [ca.SX.sym(name, size) for name, size in ARGUMENTS.items()]
        self._step = compiled(ca.Function("predict", self._symbols, [self._next(EXACT)]))
        self._linearised: ca.Function | None = None

    def _next(self, switches: Switches) -> Expr:
        state, control, wind, values = self._symbols
        ship = adjusted(self._ship, values)
        return midpoint_step(lambda at, _: derivative(ship, at, control, wind, switches), state, STEP)

    def states(self, windows: Windows, values: Array | float = 0.0) -> Array:
        """Shaped like `windows.states`, by the exact model."""
        step = Kernel(self._step.map(len(windows)))
        states = [windows.states[0]]
        for control, wind in zip(windows.controls, windows.wind, strict=True):
            states.append(step(states[-1], control, wind, values)[0].reshape(-1, 6))
        errors = np.nan_to_num(np.array(states) - windows.states, nan=LOST)
        return windows.states + np.clip(errors, -LOST, LOST)

    def misses(self, windows: Windows, states: Array) -> tuple[Array, Array]:
        """How far off `states` are, in the ship's own metres and in degrees: (n + 1, w) each."""
        error = states - windows.states
        distance = np.linalg.norm(error[..., POSITION], axis=-1) * self._size
        return distance, np.degrees(np.abs(wrap(error[..., PSI])))

    def errors(self, windows: Windows, values: Array | float = 0.0) -> Errors:
        distance, angle = self.misses(windows, self.states(windows, values))
        return Errors(float(np.median(distance[-1])), float(np.median(angle[-1])), len(windows))

    @np.errstate(all="ignore")  # a window that blows up is left out below
    def sensitivities(self, windows: Windows, values: Array, steps: range) -> Array:
        """d(state)/d(values) after each of `steps`: (steps, w, 6, unknowns).

        They follow S' = A S + B along the prediction, with A and B from the blended model.
        """
        if self._linearised is None:
            state, control, wind, unknown = self._symbols
            soft = blended()
            # Revolutions are data here, and a propeller at rest must give no force at all.
            switches = Switches(soft.speed, soft.flow, EXACT.revolutions, EXACT.throttle, soft.ratio)
            slope = derivative(adjusted(self._ship, unknown), state, control, wind, switches)
            slopes = [ca.densify(ca.jacobian(slope, by).T) for by in (state, unknown)]
            self._linearised = compiled(ca.Function("predict_slopes", self._symbols, slopes, {"cse": True}))
        linearised, count = Kernel(self._linearised.map(len(windows))), len(windows)
        states = self.states(windows, values)
        sensitivity, kept = np.zeros((count, 6, len(UNKNOWNS))), []
        for index in range(0, steps[-1], LEAP):
            middle = index + LEAP // 2
            by_state, by_values = linearised(
                states[middle], windows.controls[middle], windows.wind[middle], values
            )
            by_state, by_values = by_state.reshape(count, 6, 6), by_values.reshape(count, 6, -1)
            change = LEAP * STEP * (by_state @ sensitivity + by_values)
            sensitivity = sensitivity + change + LEAP * STEP / 2 * (by_state @ change)
            if index + LEAP in steps:
                kept.append(sensitivity)
        return np.where(np.abs(kept) < LOST, kept, 0.0)
