"""Readings go in, in the harbour's axes and units; an estimate, its spread and the faults come out.

The filter runs at the odometry's own stamps, with the actuators where they stood then, and predicts from
there to the present: a late reading costs accuracy only through the model.
"""

import math
from collections.abc import Sequence

import numpy as np

from dock_planner.control.estimation.actuators import ActuatorObserver
from dock_planner.control.estimation.ekf import Ekf, Interval
from dock_planner.control.estimation.estimate import Estimate
from dock_planner.control.estimation.noise import FASTEST, Gaussian, NoiseModel
from dock_planner.control.estimation.parameters import parameters_of
from dock_planner.control.estimation.slowness import Slowness
from dock_planner.control.estimation.swivels import Swivels
from dock_planner.control.monitors.actuators import ActuatorMonitor
from dock_planner.control.monitors.anemometer import AnemometerMonitor
from dock_planner.control.monitors.mooring import Mooring
from dock_planner.control.monitors.odometry import OdometryMonitor, Reading, Sifted
from dock_planner.control.monitors.stamps import Stamps
from dock_planner.control.settings import EstimatorSettings
from dock_planner.control.signals import POSE_CHANNELS, Command, Fault, Odometry, Trouble, WindReading
from dock_planner.control.vessel import Vessel
from dock_planner.ship.state import POSE, POSITION, PSI, VELOCITY, R, U, V, nearest_turn, state_error
from dock_planner.support.arrays import Array

LONGEST_STEP = 5.0  # s, by Froude's law; a stamp that is further ahead is not believed at once
EARLIEST = 0.3  # s, by Froude's law, by which a reading may come before its own stamp
LONGEST_PREDICTION = 60.0  # s for which the state is predicted with no reading
UNRECKONED = 1.5  # s between readings, over which their rates say too little
DISORDER = 5  # stamps in a row that must be out of order before the filter starts again
IDLE = 0.001  # of full thrust, below which the shafts are at rest
UNKNOWN_OFFSET = np.array([1.0, 0, 1.0, 0, 0, 0])  # m, the most that a known one adds to the spread
FARTHEST = 1e7  # m; a position beyond this is garbage


class Estimator:
    _belief: Gaussian  # at the last reading
    _ahead: Gaussian  # predicted from that, as far as the commands are known

    def __init__(self, vessel: Vessel, settings: EstimatorSettings) -> None:
        self._vessel, self._frame = vessel, vessel.frame
        self._noise_model = noise_model = NoiseModel(vessel, settings)
        self._ekf, self._places = Ekf(vessel, noise_model), noise_model.places
        self._air = AnemometerMonitor(vessel, noise_model.wind_noise)
        self._air_error = self._places["parameters"].start + parameters_of(vessel.ship.layout)["air"].start
        self._timeout = settings.odometry_timeout * vessel.tempo
        self._health = OdometryMonitor(vessel, settings, noise_model.noise(None))
        self._crosscheck = self._health.crosscheck
        self.drives, self._mooring = ActuatorMonitor(vessel, noise_model), Mooring(vessel)
        self.is_file_a_guess = False  # then a hull's wrong drag would pass for a false anemometer
        self._inherited: list[Fault] = []  # offsets of the pose, whose size and side are not known
        self.reset()

    def reset(self) -> None:
        """Forgets all that depends on the clock. What has been found broken stays so."""
        self._now, self._stamps = -math.inf, Stamps(self._timeout, EARLIEST * self._vessel.tempo)
        self.forget_actuators()
        self._air.reset()
        self._restart()

    def forget_actuators(self) -> None:
        """They have not had the last commands."""
        self._standing, self._slowness = ActuatorObserver(self._vessel.ship), Slowness(self._vessel.ship)

    def _restart(self) -> None:
        """The odometry's stamps have jumped, which changes neither the actuators nor the wind."""
        self.began = math.inf  # the time of the first reading
        self._believe(Gaussian(-math.inf, np.zeros(self._places.size), np.empty(0)))
        self._disorder, self._last_stamp = 0, math.nan
        self._health.restart()

    def forgive(self) -> None:
        """Takes every sensor and actuator to be sound, and the pose to be as it is given."""
        if self._crosscheck.doubt.any() and self.time > -math.inf:
            self._believe(self._noise_model.afresh(self._belief, POSE))
        self._inherited = []
        self._crosscheck.forgive()
        self._stamps.forgive()
        self.drives.forgive()
        self._air.forgive()

    def inherit(self, faults: Sequence[Fault]) -> None:
        """The lasting ones of an earlier estimator. What makes up for them has to be found again."""
        self._inherited = [fault for fault in faults if fault.channel in POSE_CHANNELS]
        self.drives.fault = next((fault for fault in faults if fault not in self._inherited), None)

    def pause_monitors(self) -> None:
        """The next reading's time is not known well enough to judge a sensor or an actuator by."""
        self._crosscheck.pause()
        self.drives.pause()

    def unlearn(self) -> None:
        """Something has held the vessel, so what its motion taught of the model and the wind is void."""
        self._believe(self._noise_model.unlearnt(self._belief, []))
        self._air.forgive()

    @property
    def swivels(self) -> Swivels:
        return self._standing.swivels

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
        control = self._vessel.actuators.control(command.orders) / self._frame.control
        if np.isfinite(control).all() and math.isfinite(command.time):
            self._standing.on_command(command.time / unit, control, command.expires / unit)

    def on_wind(self, reading: WindReading) -> None:
        if self.time > -math.inf:
            self._air.hear(reading, self._lately, max(self.time, self._now))

    def on_odometry(self, odometry: Odometry) -> None:
        stamp = odometry.time / self._frame.scale.time
        is_garbage = not (np.abs(odometry.state) < FARTHEST).all() or not math.isfinite(stamp)
        if is_garbage or stamp == self._last_stamp:
            return
        state, noise = self._frame.states_in(odometry.state), self._noise_model.noise(odometry.deviation)
        self._last_stamp = time = stamp
        self._stamps.hear(stamp)
        blur = np.zeros(6)
        if self._stamps.are_wrong:  # good enough to keep clear by, whether it is late or only stamped so
            lag, time = min(abs(self._stamps.lag), LONGEST_STEP), self._now
            blur[POSITION] = lag * min(math.hypot(state[U], state[V]), 1.0)
            blur[PSI] = lag * min(abs(state[R]), 1.0)
        if self._admit(time):
            take_in = self._start if time - self.time > LONGEST_PREDICTION else self._update
            is_driven = self._noise_model.thrust(self._standing.at(time)[0]) > IDLE
            take_in(time, self._health.screen(time, state, noise, blur, is_driven))

    def at(self, time: float, *, from_reading: bool = False) -> Estimate | None:
        """The estimate for `time`; None before the first reading, and if the model has run away.

        It goes on from the last prediction, whose steps then show in it, unless it is `from_reading`.
        """
        if self.time == -math.inf:
            return None
        until = min(time, self.time + LONGEST_PREDICTION)
        belief = self._belief if from_reading or self._ahead.time > until else self._ahead
        belief = self._ekf.predicted(belief, until, self._intervals(belief.time, until))
        if _has_run_away(belief):
            return None
        if until <= max(self._standing.time, self._now):  # no later command can change it
            self._ahead = belief
        deviations, place = np.sqrt(belief.covariance.diagonal()), self._places["parameters"]
        state, control = belief.mean[:6], self._standing.at(time)[0]
        return Estimate(
            state=state,
            deviation=deviations[:6]
            + np.maximum(self._crosscheck.doubt, bool(self._inherited) * UNKNOWN_OFFSET),
            control=control,
            parameters=self.drives.crippled(belief.mean[place], state, control),
            parameter_deviation=deviations[place],
            wind=self._air.at(time),
            surroundings=self._vessel.surroundings,
            fault=next(iter(self._grave()), None),
        )

    def misfit(self, odometry: Odometry, later: float = 0.0) -> float:
        """Its largest innovation in standard deviations, had it been measured that many seconds `later`.

        The deviations are those at its own time, so that two such figures can be compared.
        """
        time, unit = odometry.time / self._frame.scale.time, self._frame.scale.time
        estimate, then = self.at(time), self.at(time + later / unit)
        if estimate is None or then is None:
            return 0.0
        measured = self._crosscheck.corrected(self._frame.states_in(odometry.state))
        spread = np.hypot(estimate.deviation, self._noise_model.noise(odometry.deviation))
        innovation = np.abs(state_error(measured, then.state)) / spread
        return float(np.nan_to_num(innovation[~self._health.unusable]).max(initial=0.0))

    def faults(self) -> tuple[Fault, ...]:
        """All that are present, the gravest first."""
        drives = [self.drives.fault] if self.drives.fault else []
        return *drives, *self._grave(), *self._health.slight(), *self._air.faults(self._now)

    def _grave(self) -> list[Fault]:
        if self._timeout < self._now - self._stamps.arrived < math.inf:
            return [Fault("odometry", Trouble.ABSENT, "no odometry is arriving")]
        if not self._stamps.are_wrong:
            return self._health.grave() or self._inherited
        lag = float(self._stamps.lag * self._frame.scale.time)
        detail = f"the odometry's stamps are {abs(lag):.1f} s {'behind' if lag > 0 else 'ahead'}"
        cure = "synchronise the clocks" + ", or raise odometry_timeout if it really is that late" * (lag > 0)
        return [Fault("odometry", Trouble.MISTIMED, f"{detail}; {cure}")]

    def _admit(self, time: float) -> bool:
        """A reading of that time. Several in a row that are out of order start the filter again."""
        if time == self.time:
            return False
        latest = max(self.time, self._now) + LONGEST_STEP * self._vessel.tempo
        self._disorder = 0 if self.time < time <= latest else self._disorder + 1
        if self._disorder >= DISORDER:
            self._restart()
        return not self._disorder or self.time == -math.inf

    def _believe(self, belief: Gaussian) -> None:
        self._belief = self._ahead = belief

    def _intervals(self, began: float, until: float) -> list[Interval]:
        intervals, count = [], self._ekf.steps_in(until - began)
        for index in range(count):
            step = (until - began) / count
            middle = began + (index + 0.5) * step
            control, is_commanded = self._standing.at(middle)
            control, astray = self.drives.actual(control), self._slowness.astray
            intervals.append(Interval(step, control, is_commanded, astray, *self._air.blowing(middle)))
        return intervals

    def _start(self, time: float, reading: Reading) -> None:
        """From the pose alone, until a second reading shows whether the rates are alive."""
        if reading.used[POSE].all():
            state = nearest_turn(self._crosscheck.corrected(reading.state), self._belief.mean[:6])
            state[VELOCITY] = np.where(np.abs(state) < FASTEST, state * reading.used, 0)[VELOCITY]
            self.began = min(self.began, time)
            self._health.begin()
            self.drives.pause()
            self._believe(self._noise_model.begin(time, state, reading.noise))

    def _update(self, time: float, reading: Reading) -> None:
        if not reading.used.any():
            return
        if time - self.time > UNRECKONED:
            self._crosscheck.pause()
        self._slowness.follow(self._standing.at(time)[0], time - self.time)
        intervals = self._intervals(self.time, time)
        expected = self._noise_model.heeding(
            self._ekf.predicted(self._belief, time, intervals), reading.noise
        )
        if _has_run_away(expected):
            self._start(time, reading)
            return
        verdict = self._health.judge(reading, *self._ekf.expected(expected, reading.noise))
        if verdict.reading.used.any():
            self._correct(expected, intervals, verdict)

    def _correct(self, expected: Gaussian, intervals: list[Interval], verdict: Sifted) -> None:
        """The filter, and beside it the suspects of a broken actuator."""
        noise_model, reading, elapsed = self._noise_model, verdict.reading, expected.time - self.time
        if was_misled := self._was_misled(expected, verdict):
            expected = noise_model.unlearnt(expected, np.flatnonzero(reading.used).tolist())
        expected = noise_model.afresh(expected, verdict.afresh)
        belief, correction = self._ekf.corrected(expected, reading, learns=not self._mooring.may_be_moored)
        if was_misled or elapsed > UNRECKONED or self._crosscheck.doubt.any() or self._grave():
            self.drives.pause()
        else:
            self.drives.weigh(self._belief.mean, intervals, expected.mean, correction)
        is_driven = any(noise_model.thrust(interval.control) > IDLE for interval in intervals)
        self._mooring.hear(belief.time, belief.mean[:6], is_driven)
        if not self._air.is_measured(belief.time):
            self._feel_wind(expected, belief, elapsed)
        self._believe(belief)

    def _was_misled(self, expected: Gaussian, verdict: Sifted) -> bool:
        """By a rate, an actuator or the anemometer that is only now found out. Then all it learnt is void."""
        is_disputed = self._crosscheck.is_strained
        if verdict.was_misled or self.drives.decide(expected.time - self.time, is_disputed):
            self._air.forgive()  # it may have taken the blame
            return True
        return not (is_disputed or self.is_file_a_guess) and self._air.reject_if_belied(
            expected.mean[self._air_error]
        )

    def _feel_wind(self, expected: Gaussian, belief: Gaussian, elapsed: float) -> None:
        """The filter stands in for a missing anemometer. What is taken for wind leaves `belief`'s push."""
        (time, mean, covariance), push = belief, self._noise_model.push
        if not self._mooring.may_be_moored:
            sway = push[1]
            learnt = expected.covariance[sway, sway] - covariance[sway, sway]
            self._air.buffeting.hear(elapsed, mean[sway] - expected.mean[sway], learnt)
        before, unexplained = mean.copy(), self._noise_model.unexplained(self._standing.at(time)[0])
        mean[push] = self._air.feel(time, mean[:6], mean[push], unexplained)
        self.drives.bank.shift(mean - before)


def _has_run_away(belief: Gaussian) -> bool:
    return not (np.abs(belief.mean[:6]) <= 2 * FASTEST).all()
