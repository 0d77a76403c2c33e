"""The autopilot for people with a simulator or middleware of their own; docs/api.md describes it."""

import logging
import math
import reprlib
from os import PathLike
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from dock_planner.control.controller import Controller
from dock_planner.control.loop import Loop
from dock_planner.control.replanning.replanner import Replanner
from dock_planner.control.settings import AutopilotSettings
from dock_planner.control.signals import BerthDetection, Goal, Odometry, Scan, Task, WindReading
from dock_planner.harbour.harbour import load_harbour
from dock_planner.harbour.traffic import Sighting
from dock_planner.planning.planner import Planner
from dock_planner.planning.trajectory import Trajectory
from dock_planner.ship.ship_file import load_ship
from dock_planner.support.arrays import Array
from dock_planner.support.documents import validate
from dock_planner.support.errors import InputError

SOLVE_TIME = 0.3  # s on the caller's clock, so that the same calls give the same orders on any computer

logger = logging.getLogger(__name__)


class Autopilot:
    """Driven by its caller's clock. Axes are north, east and clockwise; units are SI and radians.

    `ship` and `harbour` are built-in names or paths. `settings` are the nodes' parameters for the autopilot.
    """

    def __init__(
        self, ship: str | Path, harbour: str | Path, *, library: str | Path | None = None, **settings: object
    ) -> None:
        chosen = validate(AutopilotSettings, settings, "settings")
        for name, value in (("ship", ship), ("harbour", harbour), ("library", library or "")):
            if not isinstance(value, str | PathLike):
                raise InputError(f"{name}: should be a built-in name or a path, not {reprlib.repr(value)}")
        self._ship, self._harbour = load_ship(ship), load_harbour(harbour)
        planner = Planner(self._ship, self._harbour, Path(library) if library else None, deadline=math.inf)
        self._controller = controller = Controller(self._ship, self._harbour, chosen)
        self._replanner = Replanner(self._ship, self._harbour, chosen, controller.perception)
        self._loop = Loop(self._replanner, planner, self._controller, SOLVE_TIME)
        self._always_holds, self._goals = chosen.hold, 0
        self._status = self._controller.status(0.0)

    @property
    def actuators(self) -> tuple[str, ...]:
        """The names under which `step` gives its orders."""
        return self._ship.actuators.names

    @property
    def phase(self) -> str:
        """As of the last step: a word such as approach, hold, docked or undocked."""
        return self._status.phase.value

    @property
    def detail(self) -> str:
        """A plain sentence on why it is in that phase."""
        return self._status.detail

    @property
    def faults(self) -> dict[str, str]:
        """What is wrong with a sensor or an actuator: a plain sentence, by a name such as "wind stuck"."""
        return {fault.name: fault.detail for fault in self._status.faults}

    @property
    def plan(self) -> Trajectory | None:
        """The goal's latest verified plan."""
        return self._replanner.reference.trajectory if self._replanner.reference else None

    def dock(self, berth: str, hold: bool = False) -> None:
        """Docks at the berth of that name. With `hold`, the vessel is then kept there under power."""
        if not isinstance(berth, str):
            raise InputError(f"berth: should be a berth's name, not {reprlib.repr(berth)}")
        state = self._harbour.berth(berth)
        self._harbour.require_afloat(self._ship, state, f"berth {berth}")
        self._begin(Task.DOCK, state)
        if refusal := self._controller.hold_at_next_berth(hold or self._always_holds):
            logger.warning("%s: %s", self._ship.name, refusal)
        self._status = self._controller.status(self._status.time)

    def undock(self) -> None:
        """Leaves the berth, and comes to rest in open water. The lines must be off."""
        self._begin(Task.UNDOCK)

    def calibrate(self) -> None:
        """Sails the manoeuvres in open water from whose log `identify` fits a ship file."""
        self._begin(Task.CALIBRATE)

    def cancel(self) -> None:
        """A vessel under way is stopped in open water. One that is held at its berth is released."""
        self._order(Goal(self._goals, None))

    def made_fast(self) -> None:
        """Says that lines or a latch have the docked vessel, which then stops holding itself."""
        self._controller.on_made_fast()

    def clear_faults(self) -> None:
        """Says that the fix is true as it is, the drives are mended, and silent vessels are gone."""
        self._controller.perception.clear_faults()
        self._status = self._controller.status(self._status.time)

    def on_odometry(self, time: float, state: ArrayLike, deviation: ArrayLike | None = None) -> None:
        """[north, surge, east, sway, heading, yaw rate] of midship over the ground, as measured at `time`.

        `deviation` is the six standard deviations that the sensor declares.
        """
        declared = None if deviation is None else _vector(deviation, 6, "deviation")
        self._loop.hear(Odometry(_seconds(time), _vector(state, 6, "state"), declared))

    def on_wind(self, time: float, apparent: ArrayLike) -> None:
        """The wind as felt at midship: (ahead, starboard), toward where the air comes from."""
        self._loop.hear(WindReading(_seconds(time), _vector(apparent, 2, "apparent")))

    def on_traffic(self, time: float, name: str, state: ArrayLike, length: float, beam: float) -> None:
        """Another vessel, as a box about its own midship. Its state is given as our own is."""
        size = _vector([length, beam], 2, f"{name}: length and beam").tolist()
        name = "" if name is None else str(name)
        self._loop.hear(Sighting(_seconds(time), name, _vector(state, 6, f"{name}: state"), *size))

    def on_scan(self, time: float, points: ArrayLike, origin: ArrayLike = (0, 0)) -> None:
        """What a lidar sees at the waterside: points (n, 2), ahead and to starboard of midship.

        `origin` is the sensor's place. A scan that sees nothing is to be given too, with no points.
        """
        try:
            seen = np.array(points, dtype=float)
            seen = seen.reshape(len(seen) if seen.size else 0, 2)
        except (TypeError, ValueError, OverflowError) as error:
            raise InputError("points: should be rows of 2 numbers, ahead and to starboard") from error
        ahead, starboard = _vector(origin, 2, "origin").tolist()
        if not math.hypot(ahead, starboard) < self._ship.length:
            raise InputError(f"origin: that is not aboard a vessel of {self._ship.length:g} m; give metres")
        self._loop.hear(Scan(_seconds(time), seen, (ahead, starboard)))

    def on_berth(self, time: float, pose: ArrayLike, deviation: ArrayLike) -> None:
        """The goal's berth as a detector sees it: (ahead, starboard, heading) from midship and the bow.

        `deviation` is their three standard deviations.
        """
        self._loop.hear(
            BerthDetection(_seconds(time), _vector(pose, 3, "pose"), _vector(deviation, 3, "deviation"))
        )

    def step(self, time: float) -> dict[str, float] | None:
        """To be called every 0.1 s. An order for each actuator; or None, which means all at zero.

        An angle is in radians, a propeller's speed in revolutions a second, and a throttle from -1 to 1.
        """
        if not math.isfinite(time := _seconds(time)):
            raise InputError(f"time: should be a finite number of seconds, not {time}")
        try:
            _, _, command, self._status = self._loop.step(time)
        except Exception:  # whoever calls must still have something to send
            logger.exception("The control cycle failed; every actuator is at zero")
            return None
        return dict(command.orders) if command else None

    def _begin(self, task: Task, berth: Array | None = None) -> None:
        self._goals += 1
        self._order(Goal(self._goals, berth, task))

    def _order(self, goal: Goal) -> None:
        self._loop.hear(goal)
        self._status = self._controller.status(self._status.time)


def _seconds(time: float) -> float:
    return _vector(time, 1, "time").item()


def _vector(values: ArrayLike, size: int, name: str) -> Array:
    """A copy, since the caller may go on to change its own. What is not finite is the estimator's to drop."""
    try:
        return np.array(values, dtype=float).reshape(size)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name}: should be {f'{size} numbers' if size > 1 else 'a number'}") from error
