"""Fitting a ship's coefficients to its logs, by the error of open-loop predictions.

The cost is  sum over windows of log(1 + miss^2 / noise^2)  +  PRIOR |values|^2,  where a miss is a window's
error of pose, `noise` is the median miss, and values are in spreads from the starting ship. It is
minimised by reweighted least squares, so a window spoilt by a GNSS jump or a tow counts for little.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from dock_planner.logs.prediction import Errors, Predictor
from dock_planner.logs.unknowns import REACH, UNKNOWNS, adjusted
from dock_planner.logs.windows import HORIZON, STEP, STRIDE, Windows, join
from dock_planner.ship.particulars import Ship
from dock_planner.ship.state import POSE
from dock_planner.support.arrays import Array

PRIOR = 2.5  # above 1, because overlapping windows share their errors
POSE_WEIGHTS = np.array([1.0, 1.0, 1.2])  # a radian of heading counts as this many metres
THIRD = round(HORIZON / STEP / 3)
COMPARED = range(THIRD, 3 * THIRD + 1, THIRD)  # the steps at which poses are compared
LEAST_NOISE = 0.01  # m; even a simulated log is not matched more closely than this
ROUNDS, LAST_ROUNDS = 6, 3  # of reweighting: without the logs held out, and then with them
MOST_WINDOWS = 1200  # bounds the time that a fit takes
HELD_OUT_EVERY = 4
UNDETERMINED = 0.85  # the share of its prior spread that a coefficient keeps when the logs say little
UNSEEN = 0.5  # the same, were every other coefficient known
POOR = 0.2  # ship lengths of error that no good fit has
SUSPECTS = "check the starting ship's particulars, and the logs' signs and units"


@dataclass(frozen=True)
class Comparison:
    """The starting ship's errors on some logs, beside those of the ship fitted without the held-out ones."""

    logs: list[str]
    before: Errors
    after: Errors

    def record(self) -> dict[str, object]:
        return {"logs": self.logs, "before": self.before.record(), "after": self.after.record()}


@dataclass(frozen=True)
class Fit:
    ship: Ship  # fitted to every log
    fitted: Comparison
    held_out: Comparison | None  # None where there was too little to hold any out
    warnings: list[str]


def identify(
    start: Ship, logs: Sequence[tuple[str, Windows]], advance: Callable[[], object] = lambda: None
) -> Fit:
    """Fit `start` to named logs. `advance` is called ROUNDS + LAST_ROUNDS times."""
    predictor = Predictor(start)
    fitter = _Fitter(predictor, start, advance)
    kept, held = _split(logs)
    values, _ = fitter.fit(_pool(kept), np.zeros(len(UNKNOWNS)), ROUNDS)

    def compare(part: Sequence[tuple[str, Windows]]) -> Comparison:
        windows = _pool(part)
        names = [name for name, _ in part]
        return Comparison(names, predictor.errors(windows), predictor.errors(windows, values))

    fitted, held_out = compare(kept), compare(held) if held else None
    values, information = fitter.fit(_pool(logs), values, LAST_ROUNDS)
    content = adjusted(start, values.tolist()).model_dump()
    for section in {unknown.path.split(".")[0] for unknown in UNKNOWNS}:
        content[section] = {name: _rounded(value) for name, value in content[section].items()}
    warnings = _warnings(
        held_out, information, at_bound=(values < 0.01 - REACH) | (values > fitter.highest - 0.01)
    )
    if fitted.after.position > POOR * start.length:
        warnings.append(f"Even the fitted ship is {fitted.after.position:.2f} m off; {SUSPECTS}.")
    return Fit(Ship.model_validate(content), fitted, held_out, warnings)


def _split(
    logs: Sequence[tuple[str, Windows]],
) -> tuple[list[tuple[str, Windows]], list[tuple[str, Windows]]]:
    """Every fourth log by name is held out; of a single log, the last quarter."""
    ordered = sorted(logs, key=lambda log: log[0])
    if len(ordered) > 1:
        held = range(1, len(ordered), HELD_OUT_EVERY)
        return [log for i, log in enumerate(ordered) if i not in held], [ordered[i] for i in held]
    name, windows = ordered[0]
    count, overlap = len(windows) // HELD_OUT_EVERY, math.ceil(HORIZON / STRIDE) - 1
    if count < 2:
        return ordered, []
    return [(f"{name} (start)", windows[: -count - overlap])], [(f"{name} (end)", windows[-count:])]


def _pool(logs: Sequence[tuple[str, Windows]]) -> Windows:
    thinning = math.ceil(sum(len(windows) for _, windows in logs) / MOST_WINDOWS)
    return join([windows[::thinning] for _, windows in logs])


class _Fitter:
    def __init__(self, predictor: Predictor, start: Ship, advance: Callable[[], object]) -> None:
        self._predictor, self._advance = predictor, advance
        self.highest = np.array([unknown.highest(start) for unknown in UNKNOWNS])

    def fit(self, windows: Windows, values: Array, rounds: int) -> tuple[Array, Array]:
        """The values, and their information matrix in units of the prior's."""
        for _ in range(rounds):
            misses = self._misses(windows, values)
            noise = max(float(np.median(np.linalg.norm(misses[-1], axis=-1))), LEAST_NOISE)
            weights = 1 / np.sqrt(noise**2 + np.mean(misses**2, axis=(0, 2)))
            result = least_squares(
                self._residuals,
                values,
                self._jacobian,
                bounds=(-REACH, self.highest),
                args=(windows, weights),
                ftol=1e-3,
                max_nfev=5,
            )
            values = result.x
            self._advance()
        return values, result.jac.T @ result.jac / PRIOR

    def _misses(self, windows: Windows, values: Array) -> Array:
        errors = self._predictor.states(windows, values) - windows.states
        return errors[COMPARED][..., POSE] * POSE_WEIGHTS

    def _residuals(self, values: Array, windows: Windows, weights: Array) -> Array:
        misses = self._misses(windows, values) * weights[:, None]
        return np.concatenate([misses.ravel(), math.sqrt(PRIOR) * values])

    def _jacobian(self, values: Array, windows: Windows, weights: Array) -> Array:
        slopes = self._predictor.sensitivities(windows, values, COMPARED)[:, :, POSE]
        slopes *= (weights[:, None] * POSE_WEIGHTS)[..., None]
        return np.vstack([slopes.reshape(-1, len(values)), math.sqrt(PRIOR) * np.eye(len(values))])


def _rounded(value: float | tuple[float, ...]) -> object:
    return tuple(map(_rounded, value)) if isinstance(value, tuple) else float(f"{value:.6g}")


def _warnings(held_out: Comparison | None, information: Array, at_bound: np.ndarray) -> list[str]:
    warnings = []
    if held_out is None:
        warnings.append("The log is too short to hold any of it out, so nothing checks this fit.")
    elif held_out.after.position > held_out.before.position:
        warnings.append("The fit predicts the held-out logs worse than the starting ship does.")
    unseen: dict[str, list[str]] = {}
    entangled = []
    doubts = np.sqrt(np.linalg.inv(information).diagonal())
    for unknown, doubt, alone in zip(UNKNOWNS, doubts, information.diagonal() ** -0.5, strict=True):
        if doubt > UNDETERMINED and alone > UNSEEN:
            unseen.setdefault(unknown.needs, []).append(unknown.path)
        elif doubt > UNDETERMINED:
            entangled.append(unknown.path)
    warnings += [
        f"The logs do not determine {', '.join(paths)}; record more {needs}."
        for needs, paths in unseen.items()
    ]
    if entangled:
        warnings.append(f"The logs show the effect of {', '.join(entangled)} only together with others.")
    if stopped := [unknown.path for unknown, stuck in zip(UNKNOWNS, at_bound, strict=True) if stuck]:
        warnings.append(f"The fit stopped at the bounds of {', '.join(stopped)}; {SUSPECTS}.")
    return warnings
