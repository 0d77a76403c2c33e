"""The vessel as the autopilot handles it: scaled to 3 m, and slowed to the paper's ship's cruising speed.

Every length, time and speed in `control/` is in that frame unless it says otherwise. So a constant is a
multiple of the vessel's own length and of the time it takes to sail it, and holds for any vessel.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from dock_planner.harbour.frame import Frame
from dock_planner.harbour.harbour import Harbour
from dock_planner.ship.actuators import SURE_RATE
from dock_planner.ship.capability import capability
from dock_planner.ship.particulars import Ship
from dock_planner.ship.state import state_error, wrap
from dock_planner.support.arrays import Array
from dock_planner.tuning import Tuning

TICK = 0.1  # s between commands, for a 3 m ship by Froude's law
CYCLE = 1.0  # s between decisions
FENDER = 0.15  # m from the shore, within which a vessel may be lying on its fenders
SPEED_LIMIT = 1.3  # times the cruising speed, unless one is set
FASTEST = 0.9  # of the speed limit
STABLE_STEP = 1.5  # of the hull's shortest time constant; the midpoint rule diverges at 2
LIVELIEST = 0.25  # m/s^2 at most from the working thrust; the optimiser's steps and weights suit no more

ABEAM = math.pi / 2  # how far a lone drive that could turn all round is turned
OVERSHOOT = math.radians(10)  # beyond that, within which it is still in the same gear
BIAS = 0.1  # of working thrust, with which a `Vectored` drive pushes toward its home
USUAL_TURN = math.radians(30)  # whose time stands for its swivel's lag
ISOTROPIC = 1.3  # of its mass in surge; a hull with no more in sway hardly shows that it crabs
BEARINGS = np.linspace(0, math.tau, 12, endpoint=False)


class Vessel:
    def __init__(
        self, ship: Ship, harbour: Harbour, tuning: Tuning | None = None, speed_limit: float = math.inf
    ) -> None:
        """A `speed_limit` is for a 3 m ship by Froude's law; with none, it follows from the cruise."""
        self.tuning = (tuning or Tuning()).normalised(ship)
        self.tempo = capability(ship).tempo
        self.frame = Frame.centred(harbour, ship, self.tempo)
        self.ship, self.harbour = ship.as_model(self.tempo), self.frame.harbour_in(harbour)
        self.capability = capability(self.ship, reserve=False, tempo=self.tempo)
        self.actuators = self.ship.actuators
        self.speed_limit = (
            speed_limit / self.tempo if speed_limit < math.inf else SPEED_LIMIT * self.capability.cruise
        )
        self.fastest = FASTEST * self.speed_limit  # that the MPC allows itself
        self.shafts: np.ndarray = self.actuators.each("is_shaft")
        self.stopping_time = self.capability.stop(self.capability.cruise)[1]
        self.window = self.ship.tolerances.docked.bounds  # either way, in the order of `state_error`
        self.delay = float(self.actuators.each("delay").min())  # before any order takes effect
        self.longest_step = STABLE_STEP * self.capability.shortest_time_constant

        self.is_isotropic = self.capability.mass[1, 1] < ISOTROPIC * self.capability.mass[0, 0]
        self.vectored = _vectored_drives(self.ship)
        # Places in an input, of the thrust along each one's home and across it.
        self.along = [drive.shaft for drive in self.vectored]
        self.across = [drive.angle for drive in self.vectored]
        self.thrusts = self.shafts.astype(bool)  # the others are angles
        self.thrusts[self.across] = True
        self.swivels = tuple(each for each in ship.layout.swivels if each.angle not in self.across)
        # An input of 1 is the *working* thrust: this share of full thrust.
        surging = self.capability.full_thrust / self.capability.mass[0, 0]
        self.working_share = min(LIVELIEST / max(surging, 1e-9), 1.0)
        self.surging = self.working_share * surging  # m/s^2 from it
        # The control that an input of 1 stands for, by the square law.
        self.spans = self.actuators.each("span") * np.where(self.shafts, math.sqrt(self.working_share), 1)
        # The greatest inputs; and those that a plan may use.
        self.limits, self.planned = (self._most(self.actuators.each(name)) for name in ("limit", "planned"))
        self.idle = self.inputs(np.zeros(len(self.actuators)))  # inputs that cost nothing
        self.lowest = -self.limits
        self.idle[self.along] = self.lowest[self.along] = BIAS
        self.reversing = np.logical_and(self.shafts, self.lowest < 0)  # those that are ever ordered astern

    def _most(self, controls: Array) -> Array:
        angles = np.where(np.isinf(controls), ABEAM, controls)
        most = np.where(self.shafts, (self.actuators.to_square_law(controls) / self.spans) ** 2, angles)
        most[self.across] = most[self.along]
        return most

    @cached_property
    def _holdable_winds(self) -> list[float]:
        return [self.capability.holdable_wind(bearing) for bearing in BEARINGS.tolist()]

    @property
    def holdable_wind(self) -> float:
        """m/s in which it keeps place and heading, from any side."""
        return min(self._holdable_winds)

    def holdable_wind_from(self, bearing: float) -> float:
        """The same from that bearing off the bow."""
        return float(np.interp(bearing, BEARINGS, self._holdable_winds, period=math.tau))

    def miss(self, state: Array, berth: Array, allowance: Array | float = 0.0) -> float:
        """The state's worst error from the berth, over the docked window."""
        return float(((np.abs(state_error(state, berth)) + allowance) / self.window).max())

    def inputs(self, controls: Array) -> Array:
        """Controls (..., m) as the MPC's normalised inputs: each shaft is a share of its working thrust.

        Unlike a shaft's speed, its thrust has a gradient at zero, so an optimiser never sticks there.
        """
        controls = self.actuators.to_square_law(controls)
        inputs = np.where(self.shafts, controls * np.abs(controls) / self.spans**2, controls)
        for drive in self.vectored:
            parts = drive.parts(inputs[..., drive.shaft], inputs[..., drive.angle])
            inputs[..., drive.shaft], inputs[..., drive.angle] = parts
        for shaft, angle, _ in self.swivels:  # beyond abeam, the other gear does the same
            is_beyond = np.abs(inputs[..., angle]) > self.limits[angle] + OVERSHOOT
            turns = np.round(inputs[..., angle] / math.pi) * is_beyond
            inputs[..., shaft] *= (-1) ** turns
            inputs[..., angle] -= math.pi * turns
        return inputs

    def control(self, inputs: Array, into_cycle: float, before: Array) -> Array:
        """The reverse, for the tick that is `into_cycle`. `before` is the control when the cycle began."""
        inputs = inputs.copy()
        for drive in self.vectored:
            along, across = inputs[drive.shaft], inputs[drive.angle]
            since = into_cycle + TICK * self.tempo / 2  # by the end of this tick
            thrust, inputs[drive.angle] = drive.polar(along, across, before[drive.angle], since)
            inputs[drive.shaft] = min(thrust, self.limits[drive.shaft])
        control = np.where(self.shafts, np.sign(inputs) * np.sqrt(np.abs(inputs)) * self.spans, inputs)
        return self.actuators.from_square_law(control)

    def steps_in(self, duration: float) -> int:
        """Into which the hull's motion over that time must be divided."""
        return max(1, math.ceil(duration / self.longest_step))


class Vectored(NamedTuple):
    """An azimuth whose inputs are the two parts of its thrust, so that its force is linear in them.

    They take the places `shaft` and `angle`: along and across its *home*, which is toward the middle of all
    such drives. They idle against each other there, and so never have to turn about to answer.
    """

    shaft: int
    angle: int
    home: float  # rad of swivel
    rate: float  # rad/s
    lag: float  # s, of the shaft

    def parts(self, thrust: Array, angle: Array) -> tuple[Array, Array]:
        return thrust * np.cos(angle - self.home), thrust * np.sin(angle - self.home)

    def polar(self, along: float, across: float, standing: float, since: float) -> tuple[float, float]:
        """Thrust and angle, `since` seconds after the swivel was at `standing`. It pushes as it helps.

        The angle is one that can be reached by then. A swivel that is quicker or slower than its file
        would follow distant orders to and fro, and never be where it is thought to be.
        """
        turn, reach = wrap(math.atan2(across, along) + self.home - standing), SURE_RATE * self.rate * since
        to_turn = min(max(abs(turn) - reach - self.rate * self.lag, 0.0), ABEAM)
        angle = wrap(standing + math.copysign(min(abs(turn), reach, ABEAM), turn))
        return math.hypot(along, across) * math.cos(to_turn), angle


def _vectored_drives(ship: Ship) -> tuple[Vectored, ...]:
    """None, unless there are several: one alone has nothing to push against, and steers as an outboard."""
    layout, actuators, mounts = ship.layout, ship.actuators, {each.shaft: each for each in ship.mounts}
    found = [
        (shaft, angle, mounts[actuators.names[shaft]])
        for shaft, angle, _ in layout.swivels
        # The race on a blade is not linear in the two parts.
        if actuators[angle].all_round and all(each.shaft != shaft for each in layout.races)
    ]
    if len(found) < 2:
        return ()
    x, y = np.mean([(mount.x, mount.y) for *_, mount in found], axis=0)
    return tuple(
        Vectored(
            shaft,
            angle,
            wrap(math.atan2(y - mount.y, x - mount.x) - math.radians(mount.direction_deg)),
            actuators[angle].rate,
            actuators[shaft].lag,
        )
        for shaft, angle, mount in found
    )
