"""Readings go in, in the harbour's axes and units; an estimate, its spread and the faults come out.

The filter runs at the odometry's own stamps, with the actuators where they stood then, and predicts from
there to the present: a late reading costs accuracy only through the model.
"""

import math
from dataclasses import dataclass

import numpy as np

from dock_planner.control.conditions import conditions_of
from dock_planner.control.estimation.air import Air
from dock_planner.control.estimation.drives import Drives
from dock_planner.control.estimation.health import Health, Reading
from dock_planner.control.estimation.kalman import FASTEST, Kalman
from dock_planner.control.estimation.stamps import Stamps
from dock_planner.control.estimation.standing import Standing
from dock_planner.control.estimation.uncertainty import Belief, Uncertainty
from dock_planner.control.estimation.wind import Wind
from dock_planner.control.handling import Handling
from dock_planner.control.settings import EstimatorSettings
from dock_planner.control.signals import Command, Fault, Odometry, Trouble, WindReading
from dock_planner.ship.state import POSE, POSITION, PSI, VELOCITY, R, U, V, nearest_turn, wrap
from dock_planner.support.arrays import Array

LONGEST_STEP = 5.0  # s, by Froude's law; a stamp that is further ahead is not believed at once
LONGEST_RECKONING = 60.0  # s for which the state is predicted with no reading
UNRECKONED = 1.5  # s between readings, over which their rates say too little
DOUBTS = 5  # stamps in a row that must be out of order before the filter starts again
FARTHEST = 1e7  # m; a position beyond this is garbage


@dataclass(frozen=True, eq=False)
class Estimate:
    state: Array
    deviation: Array  # the state's standard deviations, the sensors' slow errors included
    control: Array  # where the actuators stand
    conditions: Array  # as `conditions_of` packs them, with no wind
    doubt: Array  # their standard deviations
    wind: Wind
    fault: Fault | None = None  # of the odometry, on which no approach may be made


class Estimator:
    def __init__(self, handling: Handling, settings: EstimatorSettings) -> None:
        self._handling, self._settings, self._frame = handling, settings, handling.frame
        self._uncertainty = uncertainty = Uncertainty(handling, settings)
        self._kalman, self._places = Kalman(handling, uncertainty), uncertainty.places
        self._air = Air(handling, uncertainty.wind_noise, uncertainty.stray)
        self._air_error = self._places["conditions"].start + conditions_of(handling.ship.layout)["air"].start
        self._timeout = settings.odometry_timeout * handling.tempo
        self.drives = Drives(handling, self._places.size)
        self.reset()

    def reset(self) -> None:
        """Forgets all that depends on the clock."""
        self.began = math.inf  # the time of the first reading
        self._belief = self._ahead = Belief(-math.inf, np.zeros(self._places.size), np.empty(0))
        self._now, self._doubts, self._last_stamp = -math.inf, 0, math.nan
        self._standing, self._stamps = Standing(self._handling.actuators), Stamps(self._timeout)
        self._health = Health(self._handling, self._settings)
        self._air.reset()

    def forgive(self) -> None:
        """For a new goal: whoever gave it has seen where the vessel is, and what state it is in."""
        if self._health.doubt.any():
            self._belief = self._ahead = self._uncertainty.afresh(self._belief, np.isin(range(6), POSE))
        self._health.forgive()
        self.drives.forgive()
        self._air.forgive()

    @property
    def time(self) -> float:
        """Of the last reading that was believed."""
        return self._belief.time

    @property
    def position_time(self) -> float:
        return min(self._health.position_time, self.time)

    @property
    def wind_time(self) -> float:
        return self._air.time

    @property
    def _lately(self) -> Array:
        """The state; by dead reckoning, if the last reading is old."""
        is_old = self._ahead.time - self.time > UNRECKONED
        return (self._ahead if is_old else self._belief).mean[:6]

    def tick(self, now: float) -> None:
        """Tells the time, by which stamps are judged."""
        self._now = now
        self._stamps.tick(now)
        self._air.tick(now)

    def on_command(self, command: Command) -> None:
        unit = self._frame.scale.time
        control = self._handling.actuators.control(command.orders) / self._frame.control
        if np.isfinite(control).all() and math.isfinite(command.time):
            self._standing.on_command(command.time / unit, control, command.expires / unit)

    def on_wind(self, reading: WindReading) -> None:
        if self.time > -math.inf:
            self._air.hear(reading, self._lately, max(self.time, self._now))

    def on_odometry(self, odometry: Odometry) -> None:
        time = odometry.time / self._frame.scale.time
        if (
            not (np.abs(odometry.state) < FARTHEST).all()
            or not math.isfinite(time)
            or time == self._last_stamp
        ):
            return
        state, noise = self._frame.states_in(odometry.state), self._uncertainty.noise(odometry.deviation)
        self._last_stamp = time
        self._stamps.hear(time)
        if self._stamps.are_wrong:  # good enough to keep clear by, whether it is late or only stamped so
            lag, time = min(abs(self._stamps.lag), LONGEST_STEP), self._now
            noise[POSITION] += lag * min(math.hypot(state[U], state[V]), 1.0)
            noise[PSI] += lag * min(abs(state[R]), 1.0)
        if time == self.time:
            return
        is_in_order = (
            time > self.time and time - max(self.time, self._now) <= LONGEST_STEP * self._handling.tempo
        )
        self._doubts = 0 if is_in_order else self._doubts + 1
        if self._doubts >= DOUBTS:
            clock = self._now, self._stamps  # which may yet show the stamps to be at fault
            self.reset()
            self._now, self._stamps = clock
        if self.time == -math.inf or (is_in_order and time - self.time > LONGEST_RECKONING):
            self._start(time, self._health.screen(time, state, noise))
        elif is_in_order:
            self._update(time, self._health.screen(time, state, noise))

    def at(self, time: float) -> Estimate | None:
        """The estimate for `time`; None before the first reading, and if the model has run away."""
        if self.time == -math.inf:
            return None
        until = min(time, self.time + LONGEST_RECKONING)
        belief = self._ahead if self._ahead.time <= until else self._belief
        belief = self._kalman.predicted(belief, until, self._standing, self._air)
        if not (np.abs(belief.mean[:6]) <= 2 * FASTEST).all():
            return None
        if until <= max(self._standing.time, self._now):  # no later command can change it
            self._ahead = belief
        deviations, place = np.sqrt(belief.covariance.diagonal()), self._places["conditions"]
        return Estimate(
            state=belief.mean[:6],
            deviation=deviations[:6] + self._health.doubt,
            control=self._standing.at(time)[0],
            conditions=self.drives.crippled(belief.mean[place]),
            doubt=deviations[place],
            wind=self._air.at(time),
            fault=next(iter(self._grave()), None),
        )

    def faults(self) -> tuple[Fault, ...]:
        """All that are present, the gravest first."""
        drives = [self.drives.fault] if self.drives.fault else []
        return *drives, *self._grave(), *self._health.slight(self._now), *self._air.faults(self._now)

    def _grave(self) -> list[Fault]:
        if self._timeout < self._now - self._stamps.arrived < math.inf:
            return [Fault("odometry", Trouble.ABSENT, "no odometry is arriving")]
        if not self._stamps.are_wrong:
            return self._health.grave()
        lag = self._stamps.lag * self._frame.scale.time
        detail = f"the odometry's stamps are {abs(lag):.1f} s {'behind' if lag > 0 else 'ahead'}"
        cure = "synchronise the clocks, or raise odometry_timeout if it really is that late"
        return [Fault("odometry", Trouble.MISTIMED, f"{detail}; {cure}")]

    def _start(self, time: float, reading: Reading) -> None:
        """From the pose alone, until a second reading shows whether the rates are alive."""
        if reading.used[POSE].all():
            state = nearest_turn(reading.state, self._belief.mean[:6])
            state[VELOCITY] = np.where(np.abs(state) < FASTEST, state * reading.used, 0)[VELOCITY]
            self._health.forgive()
            self.began = min(self.began, time)
            mean, covariance = self._places.pack(state=state), self._uncertainty.begin(reading.noise)
            self._belief = self._ahead = Belief(time, mean, covariance)

    def _update(self, time: float, reading: Reading) -> None:
        uncertainty, drives, elapsed = self._uncertainty, self.drives, time - self.time
        if not reading.used.any():
            return
        if elapsed > UNRECKONED:
            self._health.interrupt()
        if elapsed > UNRECKONED or self._health.doubt.any() or self._grave():
            drives.pause()
        signatures = drives.signatures.copy()
        belief = self._kalman.predicted(self._belief, time, self._standing, self._air, signatures)
        if not (np.abs(belief.mean[:6]) <= 2 * FASTEST).all():
            self._start(time, reading)
            return
        belief, seen = uncertainty.heeding(belief, reading.noise), uncertainty.seen
        spread = np.sqrt(((seen @ belief.covariance) * seen).sum(axis=1) + reading.noise**2)
        reading, afresh = self._health.judge(reading, seen @ belief.mean, spread)
        if not reading.used.any():
            return
        belief, seen, surprise = (
            uncertainty.afresh(belief, afresh),
            seen[reading.used],
            reading.state - seen @ belief.mean,
        )
        surprise[PSI] = wrap(surprise[PSI])
        surprise, spread = (
            surprise[reading.used],
            seen @ belief.covariance @ seen.T + np.diag(reading.noise[reading.used] ** 2),
        )
        belief, gain = self._kalman.corrected(belief, seen, surprise, spread)
        drives.signatures = signatures - gain @ seen @ signatures
        if self._health.is_strained:
            drives.adjourn()
        if elapsed <= UNRECKONED and drives.weigh(seen @ signatures, surprise, spread, elapsed):
            belief = Belief(time, self._places.pack(state=belief.mean[:6]), uncertainty.begin(reading.noise))
        self._air.check(belief.mean[self._air_error])
        if not self._air.is_measured(time):
            belief.mean[uncertainty.push] = self._air.feel(
                time, belief.mean[:6], belief.mean[uncertainty.push]
            )
        self._belief = self._ahead = belief
