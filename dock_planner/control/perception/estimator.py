"""The EKF's cycle. Readings go in, in the harbour's units; an estimate comes out, and a `Diagnosis`.

The filter runs at the odometry's own stamps, with the actuators where they stood then, and predicts from
there to the present: a late reading costs accuracy only through the model.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from dock_planner.control.estimation.actuators import Swivels
from dock_planner.control.estimation.ekf import Ekf, Interval, gated
from dock_planner.control.estimation.estimate import CONFIDENCE, Estimate
from dock_planner.control.estimation.inputs import Inputs
from dock_planner.control.estimation.noise import FASTEST, Gaussian, NoiseModel
from dock_planner.control.estimation.odometry import OdometryModel
from dock_planner.control.monitors.odometry import LONGEST_GAP, Reading, Verdict
from dock_planner.control.perception.diagnosis import Diagnosis
from dock_planner.control.perception.localiser import NOT_FOUND, Localiser
from dock_planner.control.settings import EstimatorSettings
from dock_planner.control.signals import (
    Command,
    Fault,
    Innovation,
    Odometry,
    Quantity,
    Trouble,
    WindReading,
)
from dock_planner.control.vessel import CYCLE, Vessel
from dock_planner.ship.state import (
    POSE,
    POSITION,
    PSI,
    VELOCITY,
    R,
    U,
    V,
    X,
    Y,
    nearest_turn,
    pose_rates,
    state_error,
)
from dock_planner.support.arrays import Array

LONGEST_STEP = 5.0  # s, by Froude's law; a stamp that is further ahead is not believed at once
LONGEST_PREDICTION = 60.0  # s for which the state is predicted with no reading
OUTAGE = 1.5  # s between readings, over which their rates say too little
DISORDER = 5  # stamps in a row that must be out of order before the filter starts again
IDLE = 0.001  # of full thrust, below which the shafts are at rest
FARTHEST = 1e7  # m; a position beyond this is garbage


class Estimator:
    _posterior: Gaussian  # at the last reading
    _predicted: Gaussian  # from that, as far as the commands are known

    def __init__(
        self,
        vessel: Vessel,
        settings: EstimatorSettings,
        clearance: Callable[[Array], float] = lambda _: math.inf,
    ) -> None:
        """`clearance` is that of a state from the shore."""
        self._vessel, self._frame = vessel, vessel.frame
        self._timeout = settings.odometry_timeout * vessel.tempo
        self._noise_model = noise_model = NoiseModel(vessel, settings)
        self._ekf, self._parameters = Ekf(vessel, noise_model), noise_model.places["parameters"]
        self._odometry = OdometryModel(vessel, settings, noise_model.places)
        self._noise = self._odometry.noise(None)  # of the last reading
        self.localiser = localiser = Localiser(vessel, noise_model, self._ekf, self._timeout)
        self.diagnosis = diagnosis = Diagnosis(
            vessel, settings, noise_model, self._odometry, clearance, localiser
        )
        self._waves, self._monitor, self._cross_check = (
            diagnosis.waves,
            diagnosis.odometry,
            diagnosis.cross_check,
        )
        self._anemometer, self.drives = diagnosis.anemometer, diagnosis.drives
        self._inputs = Inputs(vessel, noise_model, self.drives.actual, self._anemometer.blowing)
        self.reset()

    def reset(self) -> None:
        """Forgets all that depends on the clock. What has been found broken stays so."""
        self._now = -math.inf
        self.diagnosis.reset()
        self.localiser.lidar.reset()
        self.localiser.obstacles.reset()
        self.forget_actuators()
        self._restart()

    def forget_actuators(self) -> None:
        """They have not had the last commands."""
        self._inputs.forget_orders()

    def _restart(self) -> None:
        """The odometry's stamps have jumped, which changes neither the actuators nor the wind."""
        self.began = math.inf  # the time of the first reading
        self._adopt(Gaussian(-math.inf, np.zeros(self._noise_model.places.size), np.empty(0)))
        self._disorder, self._last_stamp = 0, math.nan
        self._monitor.forget_stamp()
        self._ekf.contact.reset()

    def clear_faults(self) -> None:
        """Takes every sensor and actuator to be sound, and the pose to be as it is given."""
        if self._cross_check.uncertainty.any() and self.time > -math.inf:
            self._adopt(self._posterior.with_covariance_reset(POSE))
        if self.diagnosis.compass.faults():
            self.reset_parameters()
            self.diagnosis.compass.clear_faults()
        self.diagnosis.clear_faults()
        self.localiser.clear_faults(self._now)

    def reset_parameters(self) -> None:
        """Something has held the vessel, so what its motion taught of the model and the wind is void."""
        self._adopt(self._noise_model.reset_parameters(self._posterior, []))
        self._anemometer.clear_faults()

    @property
    def swivels(self) -> Swivels:
        return self._inputs.actuators.swivels

    @property
    def time(self) -> float:
        """Of the last reading that was fused."""
        return self._posterior.time

    @property
    def position_time(self) -> float:
        return min(self._monitor.position_time, self.time)

    @property
    def wind_time(self) -> float:
        return self._anemometer.time

    def tick(self, now: float) -> None:
        """Tells the time, by which stamps are judged."""
        self._now, lead = now, self.diagnosis.stamps.lead
        self.diagnosis.stamps.tick(now)
        if self.diagnosis.stamps.lead != lead:
            self._restart()
        self._noise_model.bound_latency(max(self.diagnosis.stamps.lag, 0.0))
        self._anemometer.tick(now)
        self.localiser.lidar.tick(now, self._posterior.mean[:6])

    def on_command(self, command: Command) -> None:
        self._inputs.on_command(command)

    def on_wind(self, reading: WindReading) -> list[Innovation]:
        """Gives its record, in the `Vessel`'s frame."""
        if self.time == -math.inf:
            return []
        latest = self._predicted if self._predicted.time - self.time > OUTAGE else self._posterior
        innovation = self._anemometer.update(reading, latest.mean[:6], max(self.time, self._now))
        return [innovation] if innovation else []

    def on_odometry(self, odometry: Odometry) -> list[Innovation]:
        """Gives a record for each of its sources, in the `Vessel`'s frame; none if no prediction is made."""
        stamp, stamps = odometry.time / self._frame.scale.time, self.diagnosis.stamps
        is_garbage = not (np.abs(odometry.state) < FARTHEST).all() or not math.isfinite(stamp)
        if is_garbage or stamp == self._last_stamp:
            return []
        state, noise = self._frame.states_in(odometry.state), self._odometry.noise(odometry.deviation)
        self._last_stamp, time = stamp, stamp - stamps.lead
        self._noise = noise = noise * self.diagnosis.measurement_noise.factors
        stamps.on_stamp(stamp)
        timing_noise = np.zeros(6)
        if stamps.are_wrong:  # good enough to keep clear by, whether it is late or only stamped so
            lag, time = min(abs(stamps.lag), LONGEST_STEP), self._now
            timing_noise[POSITION] = lag * min(math.hypot(state[U], state[V]), 1.0)
            timing_noise[PSI] = lag * min(abs(state[R]), 1.0)
        if not self._admit(time):
            return []
        is_driven = self._noise_model.thrust(self._inputs.control(time)) > IDLE
        reading = self._monitor.screen(time, state, noise, timing_noise, is_driven)
        if time - self.time > LONGEST_GAP * self._vessel.tempo:  # too far out for a linear update
            self._start(time, reading)
            return []
        return self._step(time, reading) if reading.used.any() else []

    def at(self, time: float, *, from_reading: bool = False) -> Estimate | None:
        """The estimate for `time`; None before the first reading, and if the model has diverged.

        It goes on from the last prediction, whose steps then show in it, unless it is `from_reading`.
        """
        if self.time == -math.inf:
            return None
        latency = self._posterior.mean[self._noise_model.latency]
        until = min(time + latency, self.time + LONGEST_PREDICTION)  # as a reading of that time is stamped
        start = self._posterior if from_reading or self._predicted.time > until else self._predicted
        predicted = self._ekf.predict(start, until, self._inputs.intervals(start, until), self._waves.sea)
        if _has_diverged(predicted):
            return None
        if time <= max(self._inputs.actuators.time, self._now):  # no later command can change it
            self._predicted = predicted
        return self._estimate(predicted, time)

    def _estimate(self, predicted: Gaussian, time: float) -> Estimate:
        state, control = predicted.mean[:6], self._inputs.control(time)
        deviations, waves = np.sqrt(predicted.covariance.diagonal()), self._noise_model.places["waves"]
        offsets = self.diagnosis.offsets
        is_confirmed = self.localiser.is_aiding(time) and not self._noise_model.is_compass_coarse
        wave_motion, wave_deviation, timing_deviation = np.zeros((3, 6))
        timing_deviation[POSE] = np.abs(pose_rates(state)) * deviations[self._noise_model.latency]
        wave_motion[POSE], wave_deviation[POSE] = predicted.mean[waves][:3], deviations[waves][:3]
        return Estimate(
            state=state,
            deviation=deviations[:6] + offsets,
            control=control,
            parameters=self.drives.reconfigured(predicted.mean[self._parameters], state, control),
            parameter_deviation=deviations[self._parameters],
            wind=self._anemometer.at(time),
            fault=next(iter(faults := self.diagnosis.critical_faults(self._now)), None),
            needs_sight=self._needs_sight(faults, deviations),
            sea=self._waves.sea,
            wave_motion=wave_motion,
            wave_deviation=wave_deviation,
            timing_deviation=timing_deviation,
            seen_deviation=np.sqrt(self._posterior.covariance.diagonal()[:6]) + offsets,
            is_on_fenders=self._ekf.contact.is_on_fenders(predicted),
            has_astern=not (self.drives.lowest == 0).any(),
            is_compass_proven=self.diagnosis.compass.is_proven or is_confirmed,
        )

    def _needs_sight(self, faults: list[Fault], deviations: Array) -> bool:
        """A fix that has been good may be so again, and is waited for unless the vessel is known to see."""
        if not faults:
            return self.localiser.has_seen and bool(
                CONFIDENCE * deviations[POSITION].max() > self._vessel.window[Y]
            )
        may_see = self.localiser.has_seen or not self._monitor.was_precise
        return may_see and all(each.trouble is Trouble.IMPRECISE or each is NOT_FOUND for each in faults)

    def quantities(self, estimate: Estimate) -> list[Quantity]:
        speed_bias = self._cross_check.speed_bias(estimate.state[PSI])
        return self.diagnosis.nuisances.quantities(
            self._posterior,
            estimate,
            self.diagnosis.stamps.lead,
            self.diagnosis.compass.turn,
            speed_bias,
            self._noise,
        )

    def normalised_innovation(self, odometry: Odometry, later: float = 0.0) -> float:
        """The largest, in standard deviations, had it been measured that many seconds `later`.

        The deviations are those at its own time, so that two such figures can be compared.
        """
        unit, latency = self._frame.scale.time, self._posterior.mean[self._noise_model.latency]
        time = odometry.time / unit - self.diagnosis.stamps.lead - latency
        estimate, then = self.at(time), self.at(time + later / unit)
        if estimate is None or then is None:
            return 0.0
        measured = self._cross_check.corrected(self._frame.states_in(odometry.state))
        # Offsets and latency are the same in every reading, so they excuse no jump.
        deviation = (
            np.hypot(estimate.deviation - self.diagnosis.offsets, self._noise) + estimate.sea.deviation
        )
        normalised = np.abs(state_error(measured, then.state)) / deviation
        return float(np.nan_to_num(normalised[~self._monitor.unusable]).max(initial=0.0))

    def faults(self) -> tuple[Fault, ...]:
        """All that are present, the gravest first."""
        return self.diagnosis.faults(self._now)

    def _admit(self, time: float) -> bool:
        """A reading of that time. Several in a row that are out of order start the filter again."""
        if time == self.time:
            return False
        latest = max(self.time, self._now) + LONGEST_STEP * self._vessel.tempo
        self._disorder = 0 if self.time < time <= latest else self._disorder + 1
        if self._disorder >= DISORDER:
            self._restart()
        return not self._disorder or self.time == -math.inf

    def _adopt(self, posterior: Gaussian) -> None:
        self._posterior = self._predicted = posterior

    def _start(self, time: float, reading: Reading) -> None:
        """From the pose alone, until a second reading shows whether the rates are alive."""
        if reading.used[POSE].all():
            state = nearest_turn(self._cross_check.corrected(reading.state), self._posterior.mean[:6])
            state[VELOCITY] = np.where(np.abs(state) < FASTEST, state * reading.used, 0)[VELOCITY]
            self.began = min(self.began, time)
            self._monitor.on_filter_start()
            self.drives.pause()
            self._waves.pause()
            lag = min(self._now - time, self._timeout)
            start = self._noise_model.initial(time, state, reading.noise, self._odometry.matrix, lag)
            self._adopt(self.localiser.resumed(start))

    def _step(self, time: float, reading: Reading) -> list[Innovation]:
        """Predict, gate, let the monitor judge, and fuse what is left."""
        if time - self.time > OUTAGE:
            self._cross_check.pause()
        self._inputs.follow(self.time, time)
        intervals = self._inputs.intervals(self._posterior, time, is_fused=time - self.time < OUTAGE)
        prior = self._ekf.predict(self._posterior, time, intervals, self._waves.sea)
        prior = self._noise_model.follow_fix(prior, reading.noise[X])
        if _has_diverged(prior):
            self._start(time, reading)
            return []
        innovations = [gated(prior, each) for each in self._monitor.measurements(reading)]
        self.diagnosis.measurement_noise.update(innovations)
        verdict = self._monitor.judge(reading, innovations)
        if not (fused := {each.source.name for each in verdict.accepted}):
            return innovations
        elapsed = time - self.time
        self._fuse(prior, intervals, verdict)
        records = [replace(each, fused=each.source in fused) for each in innovations]
        return records + self._fuse_contact(prior, elapsed) + self._fuse_sight()

    def _fuse_sight(self) -> list[Innovation]:
        if not self.localiser.is_in_use:
            return []
        before = self._posterior
        posterior, records = self.localiser.update(before, self.diagnosis.considered(before.mean))
        if posterior is not before:
            self.drives.bank.shift(posterior.mean - before.mean)
            self._adopt(posterior)
        return records

    def _fuse_contact(self, prior: Gaussian, elapsed: float) -> list[Innovation]:
        """A touch of the fenders is a measurement of where the hull is."""
        if (touch := self._ekf.contact.update(prior, self._posterior, elapsed)) is None:
            return []
        innovation = gated(self._posterior, touch)
        if not innovation.is_outlier:
            self._adopt(self._ekf.update(self._posterior, [touch], self._noise_model.model_errors)[0])
        return [replace(innovation, fused=not innovation.is_outlier)]

    def _fuse(self, prior: Gaussian, intervals: list[Interval], verdict: Verdict) -> None:
        """In the EKF, and in the filter bank that watches the actuators."""
        elapsed = prior.time - self.time
        if was_misled := self.diagnosis.was_misled(prior, verdict, elapsed):
            prior = self._noise_model.reset_parameters(
                prior, [] if self.localiser.is_aiding(prior.time) else verdict.used
            )
        prior = prior.with_covariance_reset(verdict.reset)
        posterior, correction = self._ekf.update(
            prior, verdict.accepted, self.diagnosis.considered(prior.mean)
        )
        is_sliding = self._cross_check.is_diverging and self._cross_check.uncertainty.any()
        may_touch = self._ekf.contact.may_touch
        if (
            was_misled
            or elapsed > OUTAGE
            or is_sliding
            or may_touch
            or self.diagnosis.critical_faults(self._now)
        ):
            self.drives.pause()
        else:
            self.drives.update(self._posterior.mean, intervals, self._waves.sea, prior.mean, correction)
        is_driven = any(self._noise_model.thrust(interval.control) > IDLE for interval in intervals)
        self.diagnosis.mooring.update(posterior.time, posterior.mean[:6], is_driven, may_touch)
        if not (may_touch or self._anemometer.is_measured(posterior.time)):
            self._observe_wind(prior, posterior, elapsed)
        if intervals and elapsed < OUTAGE and not (self.drives.explains_motion or may_touch):
            self._observe_waves(prior, posterior, intervals[-1], verdict)
        else:
            self._waves.pause()
        if posterior.time // CYCLE > self.time // CYCLE:
            self.diagnosis.compass.update(posterior)
            self.diagnosis.nuisances.update(posterior, self.diagnosis.stamps.lead)
        self._adopt(posterior)

    def _observe_waves(self, prior: Gaussian, posterior: Gaussian, last: Interval, verdict: Verdict) -> None:
        reading = np.full(6, np.nan)
        reading[verdict.used] = verdict.state[verdict.used]
        process_noise, elapsed = self._ekf.process_noise(last)[VELOCITY], prior.time - self.time
        self._waves.update(elapsed, reading, self._noise, prior.mean[:6], posterior.mean[:6], process_noise)

    def _observe_wind(self, prior: Gaussian, posterior: Gaussian, elapsed: float) -> None:
        """With no anemometer. What is taken for wind leaves the disturbance in `posterior`."""
        (time, mean, covariance), disturbance = posterior, self._noise_model.disturbance
        if not self.diagnosis.mooring.may_be_moored:
            sway = disturbance[1]
            expected = prior.covariance[sway, sway] - covariance[sway, sway]
            self._anemometer.gust_noise.update(elapsed, mean[sway] - prior.mean[sway], expected)
        before, calm = mean.copy(), self._noise_model.calm_disturbance(self._inputs.control(time))
        mean[disturbance] = self._anemometer.observe(time, mean[:6], mean[disturbance], calm)
        self.drives.bank.shift(mean - before)


def _has_diverged(predicted: Gaussian) -> bool:
    return not (np.abs(predicted.mean[:6]) <= 2 * FASTEST).all()
