"""Fitting a ship file to logs, scoring it on logs that it has not seen, and saying what they leave open."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np

from dock_planner.logs.actuator_log import ActuatorLog, response_errors
from dock_planner.logs.motion_fit import LONG, SHORT, MotionFit
from dock_planner.logs.prediction import PredictionErrors, errors
from dock_planner.logs.response_fit import fit_response
from dock_planner.logs.windows import HORIZON, STRIDE, Windows, join
from dock_planner.ship.adjustment import made_plausible
from dock_planner.ship.particulars import Ship
from dock_planner.ship.priors import force_unknowns, response_unknowns
from dock_planner.ship.unknown import REACH, STOPPING, Unknown
from dock_planner.ship.usual_response import instant_shafts
from dock_planner.support.arrays import Array

# The most rounds: twice on short predictions, and on long ones too; all that again after a trial of thrust
# curves; and twice more with the held-out logs.
FIRST_ROUNDS, MAIN_ROUNDS, TRIAL_ROUNDS, LAST_ROUNDS = 12, 12, 3, 4
ROUNDS = 2 * (2 * FIRST_ROUNDS + MAIN_ROUNDS) + TRIAL_ROUNDS + 2 * LAST_ROUNDS
MOST_WINDOWS = 1200  # bounds the time that a fit takes
HELD_OUT_EVERY = 4
PROMISING, WORTH_WRITING = 0.03, 0.1  # shares of the cost that thrust curves save
UNDETERMINED = 0.85  # the share of its prior spread that a coefficient keeps when the logs say little
UNSEEN = 0.5  # the same, were every other coefficient known
POOR = 0.2  # ship lengths of error that no good fit has
POOR_RESPONSE = 0.05  # of an actuator's span
SUSPECTS = "check the starting ship's particulars, and the logs' signs and units"

NamedLog = tuple[str, Windows]


@dataclass(frozen=True)
class Comparison:
    """The starting ship's errors on some logs, beside those of the ship fitted without the held-out ones."""

    logs: list[str]
    before: PredictionErrors
    after: PredictionErrors

    def record(self) -> dict[str, object]:
        return {"logs": self.logs, "before": self.before.record(), "after": self.after.record()}


@dataclass(frozen=True)
class Fit:
    ship: Ship  # fitted to every log
    fitted: Comparison
    held_out: Comparison | None  # None where there was too little to hold any out
    warnings: list[str]
    currents: dict[str, Array]  # m/s north and east, by the name of each log of a calibration


def identify(start: Ship, logs: Sequence[NamedLog], advance: Callable[[], object] = lambda: None) -> Fit:
    """Fit `start` to named logs. `advance` is called at most ROUNDS times."""
    steered = [log for _, windows in logs for log in windows.logs]
    responses = [unknown for each in start.actuators for unknown in response_unknowns(start, each)]
    ship, unseen, unmeasured = made_plausible(start, [*force_unknowns(start), *responses]), [], []
    for place in range(len(start.actuators)):
        if showing := [log for log in steered if log.shows_response(place)]:
            ship, open_terms = fit_response(ship, place, showing)
            unseen += open_terms
        elif any(log.only_ordered[place] for log in steered):
            unmeasured.append(place)

    names = {log: name for name, windows in logs for log in windows.logs if log.is_calibration}
    fit, (kept, held) = MotionFit(ship, unmeasured, [*names]), _split(logs)
    _converge(fit, _pool(kept), advance)
    fit = _with_curves_if_shown(fit, _pool(kept), advance)

    def compare(part: Sequence[NamedLog]) -> Comparison:
        windows = _pool(part).through_water(fit.currents)
        return Comparison([name for name, _ in part], errors(start, windows), errors(fit.ship, windows))

    fitted, held_out = compare(kept), compare(held) if held else None
    fit.improve(_pool(logs), [SHORT, LONG], LAST_ROUNDS, advance)
    left_open, unseen_forces = _of_unknowns(fit, unseen), _unseen(fit)
    fit.drop_needless_terms()
    fit.improve(_pool(logs), [SHORT, LONG], LAST_ROUNDS, advance)
    warnings = [*_of_scores(fitted, held_out, start), *left_open, *_of_response(fit.ship, steered)]
    ship = fit.ship
    if start.is_guess:
        if flaw := _why_still_a_guess(start, fitted, held_out, unseen_forces):
            warnings.append(f"The ship is still a guess, with which a real boat does not dock: {flaw}.")
        ship = ship.model_copy(update={"guess": bool(flaw)})
    return Fit(ship, fitted, held_out, warnings, {names[log]: each for log, each in fit.currents.items()})


def _converge(fit: MotionFit, windows: Windows, advance: Callable[[], object]) -> None:
    for _ in range(2):
        fit.forget_response()
        fit.improve(windows, [SHORT], FIRST_ROUNDS, advance)
    fit.improve(windows, [SHORT, LONG], MAIN_ROUNDS, advance)


def _with_curves_if_shown(fit: MotionFit, windows: Windows, advance: Callable[[], object]) -> MotionFit:
    """The rest has made up for the square law, so if a trial of curves is promising, all begins again."""
    trial = fit.with_curves()
    if len(trial.unknowns) == len(fit.unknowns):
        return fit
    trial.improve(windows, [SHORT, LONG], TRIAL_ROUNDS, advance)
    if trial.gain_over(fit, windows) < PROMISING:
        return fit
    afresh = fit.with_curves(afresh=True)
    _converge(afresh, windows, advance)
    best = max(trial, afresh, key=lambda each: each.gain_over(fit, windows))
    return best if best.gain_over(fit, windows) > WORTH_WRITING else fit


def _why_still_a_guess(
    start: Ship, fitted: Comparison, held_out: Comparison | None, unseen: Sequence[Unknown]
) -> str | None:
    """Small errors alone prove nothing: any ship predicts a boat that lies still."""
    if held_out is None:
        return "no log is left to check the fit on"
    good = POOR * start.length
    if fitted.after.position > good or held_out.after.position > max(good, held_out.before.position):
        return "the fit predicts the logs poorly"
    unknowns, unseen_paths = force_unknowns(start), {unknown.path for unknown in unseen}
    shown = {"", *(each.shows for each in unknowns if each.path not in unseen_paths)}
    if any(each.all_round for each in start.actuators):  # it brakes by turning its thrust
        shown.add(STOPPING)
    if lacking := sorted({each.shows for each in unknowns} - shown):
        return f"the logs do not show {', or '.join(lacking)}"
    return None


def _split(logs: Sequence[NamedLog]) -> tuple[list[NamedLog], list[NamedLog]]:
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


def _pool(logs: Sequence[NamedLog]) -> Windows:
    thinning = math.ceil(sum(len(windows) for _, windows in logs) / MOST_WINDOWS)
    return join([windows[::thinning] for _, windows in logs])


def _of_scores(fitted: Comparison, held_out: Comparison | None, start: Ship) -> Iterable[str]:
    if held_out is None:
        yield "The log is too short to hold any of it out, so nothing checks this fit."
    elif held_out.after.position > held_out.before.position:
        yield "The fit predicts the held-out logs worse than the starting ship does."
    if fitted.after.position > POOR * start.length:
        yield f"Even the fitted ship is {fitted.after.position:.2f} m off; {SUSPECTS}."


def _spreads(fit: MotionFit) -> Array:
    """The share of its prior spread that each unknown keeps, with the others unknown too."""
    return np.sqrt(np.linalg.inv(fit.information).diagonal())


def _unseen(fit: MotionFit) -> list[Unknown]:
    alone = fit.information.diagonal() ** -0.5  # the spreads, were the others known
    return list(compress(fit.unknowns, (_spreads(fit) > UNDETERMINED) & (alone > UNSEEN)))


def _of_unknowns(fit: MotionFit, unseen: Sequence[Unknown]) -> list[str]:
    """`unseen` are the unknowns that other fits have left open."""
    unseen, entangled, stopped = list(unseen), [], []
    together, hidden = _spreads(fit), _unseen(fit)
    for index, (unknown, move) in enumerate(zip(fit.unknowns, fit.moves, strict=True)):
        if unknown.is_absent and unknown.path.startswith(("damping", "mass")) and abs(move) < 1:
            continue  # nobody has claimed it, and the logs do not ask for it
        if unknown in hidden:
            unseen.append(unknown)
        elif together[index] > UNDETERMINED and not unknown.is_absent:
            entangled.append(unknown)
        if move < 0.01 - REACH or move > unknown.bounds[1] - 0.01 > 0:
            stopped.append(unknown)
    warnings = []
    for needs in dict.fromkeys(unknown.needs for unknown in unseen):
        paths = _listed(unknown for unknown in unseen if unknown.needs == needs)
        warnings.append(f"The logs do not determine {paths}; record more {needs}.")
    if entangled:
        warnings.append(f"The logs show the effect of {_listed(entangled)} only together with others.")
    if stopped:
        warnings.append(f"The fit stopped at the bounds of {_listed(stopped)}; {SUSPECTS}.")
    if fit.held_back:
        warnings.append(f"The fit stopped at the end of what is plausible for {', '.join(fit.held_back)}.")
    return warnings


def _of_response(ship: Ship, logs: Sequence[ActuatorLog]) -> Iterable[str]:
    instant = instant_shafts(ship)
    if instant and all(log.track.orders is None for log in logs):
        yield (
            f"The logs hold no orders, so the file still takes {', '.join(instant)} to reverse at once; "
            "record the orders, or give its `response`."
        )
    misses = response_errors(logs, ship.actuators)
    for actuator in ship.actuators:
        if (share := misses.get(actuator.name, 0) / actuator.span) > POOR_RESPONSE:
            yield f"No response makes {actuator.name} follow its orders within {share:.0%}; {SUSPECTS}."


def _listed(unknowns: Iterable[Unknown]) -> str:
    return ", ".join(unknown.path for unknown in unknowns)
