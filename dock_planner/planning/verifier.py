"""The judge of every plan. It knows the exact model and the true shore, and nothing about the solver."""

import math
from dataclasses import dataclass
from enum import Enum

import numpy as np
import shapely

from dock_planner.harbour.contact import Touch
from dock_planner.harbour.fenders import Fenders
from dock_planner.harbour.harbour import Harbour, hull_reach, outlines
from dock_planner.harbour.surroundings import Surroundings
from dock_planner.planning.model import Rollouts, stiffness
from dock_planner.planning.trajectory import Trajectory
from dock_planner.ship.particulars import Ship
from dock_planner.ship.state import PSI, VELOCITY, X, Y, state_error
from dock_planner.support.arrays import Array

SAMPLE_STEP = 0.2  # s; the longest step of a plan
WINDOW_STEPS, MOST_WINDOW_STEPS = 50, 2000
WINDOW_SPACING = 0.1  # of a window, between the moments from which the model is rolled out
DRIFT_SHARE = 0.8  # of the allowed drift; the rest covers the moments in between and the integration's error
START_TOLERANCE = 1e-5
ROUNDING = 1e-9
SWEEP_STEPS = 16  # steps that are first tested together against the shore
SLACK = 0.03  # m by which a departure may come nearer to the shore than it began
AT_REST = np.array([0.04, 0.04, math.radians(1)])  # surge, sway and yaw rate, at the end of a departure
UNSAILABLE = "cannot be sailed by the exact model"
ERROR_NAMES = ("along", "surge", "across", "sway", "heading", "yaw rate")


class Check(str, Enum):
    FORM = "form"
    LIMITS = "limits"
    END = "end"
    SHORE = "shore"
    TRAFFIC = "traffic"
    DYNAMICS = "dynamics"


@dataclass(frozen=True)
class Violation:
    check: Check
    description: str  # completes "the plan ..."
    excess: float = math.inf  # how many times what is allowed


@dataclass(frozen=True)
class OpenWater:
    """The end of a departure: at rest in any heading, and out of the tracks of boats under way."""

    room: float  # m from the hull to the shore


class Verifier:
    """For a ship of about 3 m; the planner scales others to that size, tolerances included."""

    def __init__(self, ship: Ship, native: bool = True) -> None:
        self._ship = ship
        steps = ship.tolerances.drift_time * max(1 / SAMPLE_STEP, stiffness(ship))
        self._steps = min(max(WINDOW_STEPS, math.ceil(steps)), MOST_WINDOW_STEPS)
        self._rollouts = Rollouts(ship, self._steps, native=native)
        self._reach = hull_reach(ship)

    def fault(
        self, plan: Trajectory, surroundings: Surroundings, start: Array, end: Array | OpenWater
    ) -> Violation | None:
        """The first rule that `plan` breaks, the cheapest checks first; None if it is feasible.

        `end` is the berth, unless the plan is a departure.
        """
        return (
            self._form(plan, start)
            or self._limits(plan)
            or (self._open(plan, surroundings, end) if isinstance(end, OpenWater) else self._end(plan, end))
            or self._shore(plan, surroundings.harbour, leaves=isinstance(end, OpenWater))
            or self._touch(plan, surroundings.fenders)
            or self._traffic(plan, surroundings)
            or self._dynamics(plan)
        )

    def _form(self, plan: Trajectory, start: Array) -> Violation | None:
        if plan.actuators != self._ship.actuators.names:
            return Violation(Check.FORM, "is for other actuators")
        if np.diff(plan.times).max() > SAMPLE_STEP + ROUNDING:
            return Violation(Check.FORM, "is sampled too coarsely")
        if not np.abs(state_error(plan.states[0], start)).max() <= START_TOLERANCE:
            return Violation(Check.FORM, "does not begin at the start")
        return None

    def _limits(self, plan: Trajectory) -> Violation | None:
        rates = np.abs(np.diff(plan.controls, axis=0)) / np.diff(plan.times)[:, None]
        used = zip(self._ship.actuators, np.abs(plan.controls).max(axis=0), rates.max(axis=0), strict=True)
        for actuator, most, fastest in used:
            if most > actuator.planned + ROUNDING:
                return Violation(Check.LIMITS, f"uses more of '{actuator.name}' than a plan may")
            if fastest > actuator.rate:
                excess = float(fastest / actuator.rate)
                return Violation(Check.LIMITS, f"moves '{actuator.name}' too fast", excess)
        return None

    def _end(self, plan: Trajectory, berth: Array) -> Violation | None:
        shares = np.abs(state_error(plan.states[-1], berth)) / self._ship.tolerances.plan_end.bounds
        worst = int(shares.argmax())
        if shares[worst] <= 1:
            return None
        description = f"ends with its {ERROR_NAMES[worst]} error at {shares[worst]:.1f} times the tolerance"
        return Violation(Check.END, description, float(shares[worst]))

    def _open(self, plan: Trajectory, surroundings: Surroundings, end: OpenWater) -> Violation | None:
        last = plan.states[-1]
        if (share := float((np.abs(last[VELOCITY]) / AT_REST).max())) > 1:
            return Violation(Check.END, "does not end at rest", share)
        if (room := float(surroundings.harbour.clearance(self._ship, last))) < end.room:
            return Violation(Check.END, "ends too near the shore", end.room / max(room, ROUNDING))
        if surroundings.bound_through(self._ship, last):
            return Violation(Check.TRAFFIC, "ends in the track of a boat")
        return None

    def _shore(self, plan: Trajectory, harbour: Harbour, leaves: bool) -> Violation | None:
        """Tests the area that the hull sweeps: long stretches first, and single steps where those fail."""
        needed = self._ship.tolerances.clearance + START_TOLERANCE  # the frame rounds the shore
        corners, last = outlines(self._ship, plan.states), len(plan.times) - 1
        # While the hull turns, a corner leaves the chord between two samples by at most this.
        bulge = self._reach * np.abs(np.diff(plan.states[:, PSI])).max() ** 2 / 8

        def swept(samples: np.ndarray) -> np.ndarray:
            points = corners[np.minimum(samples, last)].reshape(len(samples), -1, 2)
            return shapely.convex_hull(shapely.linestrings(points))

        def gaps(samples: np.ndarray) -> Array:
            return harbour.clearance_of(swept(samples)) - bulge

        first = 0
        if leaves and (began := harbour.gaps_of(swept(np.zeros((1, 1), int)))[0]) < needed + SLACK:
            steps = harbour.gaps_of(swept(np.arange(last)[:, None] + [0, 1])) - bulge
            first = int(np.argmax(steps >= max(needed, began + SLACK)))
            if (lost := began - steps[:first].min(initial=began)) > SLACK:
                return Violation(Check.SHORE, "comes nearer to the shore than it began", float(lost / SLACK))

        stretches = np.arange(first, last, SWEEP_STEPS)[:, None] + np.arange(SWEEP_STEPS + 1)
        for stretch in stretches[gaps(stretches) < needed]:
            least = float(gaps(np.column_stack([stretch[:-1], stretch[1:]])).min())
            if least < needed:
                return Violation(Check.SHORE, "passes too near the shore", needed / max(least, ROUNDING))
        return None

    def _touch(self, plan: Trajectory, fenders: Fenders | None) -> Violation | None:
        """How far a plan may squeeze them is in the shore that it is given; see `Site`."""
        if fenders is None:
            return None
        gaps = fenders.gaps_of(shapely.polygons(outlines(self._ship, plan.states)))
        if (share := Touch(self._ship).hardest(plan.states, gaps, fenders) / fenders.touch_speed) <= 1:
            return None
        return Violation(Check.SHORE, f"meets the fenders at {share:.1f} times their touch speed", share)

    def _traffic(self, plan: Trajectory, surroundings: Surroundings) -> Violation | None:
        """At the samples alone: a boat's standoff is far more than is lost between two."""
        ship, needed = self._ship, self._ship.tolerances.clearance
        if not (name := surroundings.blocker(ship, plan.states, plan.times, needed)):
            return None
        least = float(surroundings.passing(ship, plan.states, plan.times, needed).min())
        return Violation(Check.TRAFFIC, f"passes too near '{name}'", 2 - least / needed)

    def _dynamics(self, plan: Trajectory) -> Violation | None:
        worst = self.drift(plan).max()
        if worst <= DRIFT_SHARE:
            return None
        return Violation(Check.DYNAMICS, UNSAILABLE, float(worst / DRIFT_SHARE))

    def drift(self, plan: Trajectory) -> Array:
        """For windows spread evenly over the plan, how far the exact model leaves it, over the tolerance."""
        tolerances = self._ship.tolerances
        window = min(tolerances.drift_time, plan.duration)
        spare = plan.duration - window
        begins = np.linspace(0, spare, math.ceil(spare / (WINDOW_SPACING * window)) + 1)
        times = begins[:, None] + np.linspace(0, window, self._steps + 1)
        starts, controls = plan.states_at(begins), plan.controls_at(times)
        exact = self._rollouts(starts, controls[:, :-1], controls[:, 1:], plan, np.diff(times))
        north, east, heading = (
            exact[..., axis] - np.interp(times[:, 1:], plan.times, plan.states[:, axis])
            for axis in (X, Y, PSI)
        )
        shares = np.maximum(
            np.sqrt(north**2 + east**2) / tolerances.drift,
            np.abs(heading) / math.radians(tolerances.drift_heading_deg),
        )
        return np.nan_to_num(shares.max(axis=1), nan=math.inf)
