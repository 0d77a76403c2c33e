"""Fitting a ship's coefficients to its motion, by the error of open-loop predictions.

The cost is  sum over windows of  log(1 + miss^2)  +  PRIOR |moves|^2,  where a miss is a window's
error over what is usual, so a window spoilt by a GNSS jump or a tow counts for little.

Short predictions lead from a poor start to a good ship, and show how its actuators answer. Long ones then
show the slow forces, which decide where it ends up.

The ranges by which the loader judges a ship are the fit's constraints, so it writes nothing implausible.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import compress

import numpy as np

from dock_planner.logs.actuator_log import ActuatorLog
from dock_planner.logs.descent import Constraints, descend
from dock_planner.logs.prediction import Influence, predict, sensitivities
from dock_planner.logs.windows import HORIZON, STEP, Windows, scale_of
from dock_planner.ship.adjustment import MARGIN, adjusted, bounds_of, checked
from dock_planner.ship.particulars import Ship
from dock_planner.ship.plausibility import adds_doubts, judged
from dock_planner.ship.priors import current_unknowns, force_unknowns, response_unknowns
from dock_planner.ship.state import POSE, PSI, R, U, V, wrap
from dock_planner.ship.symbols import coefficients
from dock_planner.ship.unknown import WIND
from dock_planner.support.arrays import Array

PRIOR = 0.2  # against a window, which counts as one though it holds many errors: they are not independent
ROUGHER = 2.0  # times each spread, for a calibration: it is short, and begins from a guess
CALM_DAY = 0.25  # times the spreads of the windage then, which in a light air would pass for the hull's drag
LEAST_ERRORS = np.array([0.005, 5e-4, 0.005, 5e-4, 0.002, 5e-4])  # of a 3 m ship's state; no log is truer
USUAL = 75  # the percentile of the errors that is their measure
SETTLED = 2e-3  # the share of the cost that a last round gains
NUDGE, RESPONSE_NUDGE = 1e-4, 0.25  # spreads; a response changes in jumps
LEAST_FADE = 0.01  # spreads; the Jacobian is taken no nearer to an infinite fade_speed
FIRST_MOVES = {"rate": 1.5, "pause": 1.0, "dead_band": 1.0}  # for those that have no gradient while absent
NEEDLESS = 2.0  # a term whose absence costs less than this many times PRIOR is left out


@dataclass(frozen=True)
class Comparing:
    """Which parts of the state are compared with the log's, after which steps of a prediction."""

    steps: range
    parts: list[int]


THIRD = round(HORIZON / STEP / 3)
SHORT = Comparing(range(2, THIRD // 2 + 1, 4), [U, V, PSI, R])
LONG = Comparing(range(THIRD, 3 * THIRD + 1, THIRD), POSE)

View = tuple[Comparing, Windows]


class MotionFit:
    """Moves the forces of `start`, and the response of the actuators at the places `unmeasured`.

    Each of the `calibrations` stays in one place and takes every heading, so it also tells a steady current.
    Those come first among the unknowns.
    """

    def __init__(
        self, start: Ship, unmeasured: Sequence[int], calibrations: Sequence[ActuatorLog] = ()
    ) -> None:
        currents, forces = current_unknowns(start) * len(calibrations), force_unknowns(start)
        if calibrations:
            forces = [replace(u, spread=CALM_DAY * u.spread) if u.needs == WIND else u for u in forces]
        self._prior = PRIOR / ROUGHER**2 if calibrations else PRIOR
        self._calibrations, self._of_ship = calibrations, slice(len(currents), None)
        self._responses = [
            (place, unknown)
            for place in unmeasured
            for unknown in response_unknowns(start, start.actuators[place])
        ]
        self.unknowns = [*currents, *forces, *(unknown for _, unknown in self._responses)]
        self.moves = np.array([FIRST_MOVES.get(u.name, 0.0) * u.is_absent for u in self.unknowns])
        self._first_moves = self.moves.copy()
        self.information = np.eye(len(self.moves))  # of the moves, in units of the prior's
        self.held_back: list[str] = []  # the quantities that are at an end of what is plausible
        self._start, self._unmeasured, self._bounds = start, unmeasured, bounds_of(self.unknowns)
        self._least_errors = LEAST_ERRORS * scale_of(start).state

    @property
    def ship(self) -> Ship:
        return checked(self._moved(self.moves, rounded=True))

    @property
    def currents(self) -> dict[ActuatorLog, Array]:
        """m/s north and east."""
        return self._currents(self.moves)

    def improve(
        self, windows: Windows, ways: Sequence[Comparing], rounds: int, advance: Callable[[], object]
    ) -> None:
        """`advance` is called `rounds` times, however many are needed."""
        views, is_settled = _views(windows, ways), False
        for _ in range(rounds):
            is_settled = is_settled or self._round(views)
            advance()

    def with_curves(self, afresh: bool = False) -> "MotionFit":
        """With the square law of each thruster free to bend: from where this fit is, or from its start."""
        start = self._start.with_propulsors(lambda each: each.with_curves())
        other, paths = MotionFit(start, self._unmeasured, self._calibrations), {u.path for u in self.unknowns}
        if not afresh:
            other.moves[[each.path in paths for each in other.unknowns]] = self.moves
        return other

    def gain_over(self, other: "MotionFit", windows: Windows) -> float:
        """The share of the other's cost that this fit saves, by the other's measure."""
        views = _views(windows, [SHORT, LONG])
        measures = [
            other._measure(way, _errors(other.ship, way, each.through_water(other.currents)))
            for way, each in views
        ]
        ours, theirs = (each._cost(views, measures, each.moves) for each in (self, other))
        return 1 - ours / theirs if theirs else 0.0

    def forget_response(self) -> None:
        """While the forces are far off, a response makes up for them, and may end with no gradient."""
        forces = len(self.moves) - len(self._responses)
        self.moves[forces:] = self._first_moves[forces:]

    def drop_needless_terms(self) -> None:
        """Of those that the starting ship lacks. One at a time, since two may stand in for each other."""
        covariance = np.linalg.inv(self.information)
        # The least pause makes a shaft come to rest, so its gradient does not tell its absence's cost.
        added = [index for index, each in enumerate(self.unknowns) if each.is_absent and each.name != "pause"]
        moves = self.moves
        while added:
            loss, index = min((moves[index] ** 2 / covariance[index, index], index) for index in added)
            if loss > NEEDLESS:
                break
            share = covariance[index] / covariance[index, index]
            moves, covariance = moves - share * moves[index], covariance - np.outer(share, covariance[index])
            self._bounds[:, index] = 0
            added.remove(index)
        for tried in (moves, self.moves):
            if self._is_a_ship(np.clip(tried, *self._bounds)):
                self.moves = np.clip(tried, *self._bounds)
                return
        self._bounds = bounds_of(self.unknowns)

    def _round(self, views: Sequence[View]) -> bool:
        """Weighs the windows anew and takes one step. True if there is little more to gain."""
        ship, (nearby, influence, constraints) = self._moved(self.moves), self._linearised()
        hessian, gradient = self._prior * np.eye(len(self.moves)), self._prior * self.moves
        now, measures = self._prior * self.moves @ self.moves, []
        for way, over_ground in views:
            windows = over_ground.through_water(self.currents)
            errors = _errors(ship, way, windows)
            measures.append(self._measure(way, errors))
            squares = _squares(errors, measures[-1])
            now += np.log1p(squares).sum()
            weights = np.sqrt(1 / (1 + squares) / errors[:, 0].size)[:, None] / measures[-1]
            moved = Influence(influence, [place for place, _ in self._responses], self._by_controls(windows))
            jacobian = sensitivities(nearby, windows, moved, way.steps)[:, :, way.parts]
            for column, nudge in enumerate(NUDGE * np.eye(len(self.moves))[: self._of_ship.start]):
                nudged = over_ground.through_water(self._currents(self.moves + nudge))
                jacobian[..., column] = (_errors(ship, way, nudged) - errors) / NUDGE
            jacobian = (jacobian * weights[..., None]).reshape(-1, len(self.moves))
            hessian += jacobian.T @ jacobian
            gradient += (errors * weights).ravel() @ jacobian
        self.information = hessian / self._prior
        cost = partial(self._cost, views, measures)
        self.moves, then = descend(cost, self.moves, now, hessian, gradient, self._bounds, constraints)
        return bool(then >= (1 - SETTLED) * now)

    def _measure(self, way: Comparing, errors: Array) -> Array:
        return np.maximum(np.percentile(np.abs(errors[-1]), USUAL, axis=0), self._least_errors[way.parts])

    def _cost(self, views: Sequence[View], measures: Sequence[Array], moves: Array) -> float:
        if not self._is_a_ship(moves):
            return math.inf
        ship, currents = self._moved(moves), self._currents(moves)
        return float(self._prior * moves @ moves) + sum(
            np.log1p(_squares(_errors(ship, way, windows.through_water(currents)), measure)).sum()
            for (way, windows), measure in zip(views, measures, strict=True)
        )

    def _moved(self, moves: Array, rounded: bool = False) -> Ship:
        return adjusted(self._start, self.unknowns[self._of_ship], moves[self._of_ship], rounded)

    def _currents(self, moves: Array) -> dict[ActuatorLog, Array]:
        speeds = moves * [unknown.spread for unknown in self.unknowns]
        return {log: speeds[2 * number : 2 * number + 2] for number, log in enumerate(self._calibrations)}

    def _is_a_ship(self, moves: Array) -> bool:
        try:
            return not adds_doubts(checked(self._moved(moves, rounded=True)), self._start)
        except ValueError:
            return False

    def _linearised(self) -> tuple[Ship, Array, Constraints]:
        """The ship at which the Jacobian is taken, d(its coefficients)/d(moves), and the constraints."""
        lacks_fade = [each.is_absent and each.name == "fade_speed" for each in self.unknowns]
        moves = np.maximum(self.moves, np.where(lacks_fade, LEAST_FADE, -np.inf))
        ship, nudged = self._moved(moves), [*map(self._moved, moves + NUDGE * np.eye(len(moves)))]
        influence = np.transpose([coefficients(each) - coefficients(ship) for each in nudged]) / NUDGE
        return ship, influence, self._constraints(ship, nudged)

    def _constraints(self, ship: Ship, nudged: Sequence[Ship]) -> Constraints:
        """A step may go up to the margin. What is within that, or beyond, may only come back."""
        here, others = judged(ship).excesses, [judged(each).excesses for each in nudged]
        rows = np.array([[each.get(end, now) - now for each in others] for end, now in here.items()]) / NUDGE
        excesses, is_moved = np.array([*here.values()]), rows.any(axis=1)
        self.held_back = [name for name, _ in compress(here, is_moved & (excesses > -2 * MARGIN))]
        return Constraints(rows[is_moved], np.maximum(-MARGIN - excesses[is_moved], 0))

    def _by_controls(self, windows: Windows) -> Array:
        """d(its actuator's control)/d(move), for each unknown of a response."""
        jacobian = np.zeros((*windows.wind.shape[:2], len(self._responses)))
        axes = np.eye(len(self.moves))[len(self.moves) - len(self._responses) :]
        for column, ((place, _), axis) in enumerate(zip(self._responses, axes, strict=True)):
            low = np.clip(self.moves - RESPONSE_NUDGE * axis, *self._bounds)
            high = np.clip(self.moves + RESPONSE_NUDGE * axis, *self._bounds)
            if width := (high - low) @ axis:
                less, more = (self._moved(each).actuators[place] for each in (low, high))
                change = windows.control(place, more) - windows.control(place, less)
                jacobian[..., column] = (wrap(change) if more.all_round else change) / width
        return jacobian


def _views(windows: Windows, ways: Sequence[Comparing]) -> list[View]:
    return [(way, windows if way is LONG else windows.pieces(way.steps[-1])) for way in ways]


def _errors(ship: Ship, way: Comparing, windows: Windows) -> Array:
    """(steps, w, parts)."""
    return (predict(ship, windows) - windows.states)[way.steps][..., way.parts]


def _squares(errors: Array, measure: Array) -> Array:
    """Of each window's miss."""
    return np.mean((errors / measure) ** 2, axis=(0, 2))
