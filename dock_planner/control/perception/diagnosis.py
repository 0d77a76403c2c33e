"""The monitors together: which has the say when several could explain a misfit, and what is named."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from dock_planner.control.estimation.measurement_noise import MeasurementNoise
from dock_planner.control.estimation.noise import Gaussian, NoiseModel
from dock_planner.control.estimation.odometry import OdometryModel
from dock_planner.control.estimation.process_model import parameters_of
from dock_planner.control.estimation.waves import WaveSpectrum
from dock_planner.control.monitors.actuators import ActuatorMonitor
from dock_planner.control.monitors.anemometer import AnemometerMonitor
from dock_planner.control.monitors.compass import CompassMonitor
from dock_planner.control.monitors.mooring import WAY, Mooring
from dock_planner.control.monitors.nuisances import Nuisances
from dock_planner.control.monitors.odometry import OdometryMonitor, Verdict
from dock_planner.control.monitors.sensor_checks import StampCheck
from dock_planner.control.perception.localiser import Localiser
from dock_planner.control.settings import EstimatorSettings
from dock_planner.control.signals import POSE_CHANNELS, Fault, Trouble
from dock_planner.control.vessel import Vessel
from dock_planner.ship.state import PSI, U, V
from dock_planner.support.arrays import Array

EARLIEST = 0.3  # s, by Froude's law, by which a reading may come before its own stamp
UNKNOWN_OFFSET = np.array([1.0, 0, 1.0, 0, 0, 0])  # m, the most that a known one adds to the deviation


class Diagnosis:
    def __init__(
        self,
        vessel: Vessel,
        settings: EstimatorSettings,
        noise_model: NoiseModel,
        odometry: OdometryModel,
        clearance: Callable[[Array], float],
        localiser: Localiser,
    ) -> None:
        self._vessel, self._noise_model, self._timeout = (
            vessel,
            noise_model,
            settings.odometry_timeout * vessel.tempo,
        )
        self.waves, self.measurement_noise = WaveSpectrum(vessel), MeasurementNoise(odometry.sources)
        self.odometry = OdometryMonitor(vessel, settings, odometry)
        self.cross_check = self.odometry.cross_check
        self.compass, self.nuisances = CompassMonitor(vessel, noise_model), Nuisances(vessel, noise_model)
        self.anemometer = AnemometerMonitor(vessel, settings.noise.wind / vessel.tempo)
        self.drives, self.mooring = ActuatorMonitor(vessel, noise_model), Mooring(clearance)
        self._windage = (
            noise_model.places["parameters"].start + parameters_of(vessel.ship.layout)["air"].start
        )
        self._localiser = localiser
        self.is_file_a_guess = False  # then a hull's wrong drag would pass for a false anemometer
        self._inherited: list[Fault] = []  # offsets of the pose, whose size and side are not known
        self.reset()

    def reset(self) -> None:
        """Forgets all that depends on the clock. What has been found broken stays so."""
        self.stamps = StampCheck(self._timeout, EARLIEST * self._vessel.tempo)
        self.anemometer.reset()

    def clear_faults(self) -> None:
        self._inherited = []
        for monitor in (self.cross_check, self.stamps, self.drives, self.anemometer):
            monitor.clear_faults()

    def inherit(self, faults: Sequence[Fault]) -> None:
        """The lasting ones of an earlier estimator. What makes up for them has to be found again."""
        self._inherited = [fault for fault in faults if fault.channel in POSE_CHANNELS]
        self.drives.fault = next((fault for fault in faults if fault not in self._inherited), None)

    def pause(self) -> None:
        """The next reading's time is not known well enough to judge a sensor or an actuator by."""
        self.cross_check.pause()
        self.drives.pause()

    @property
    def offsets(self) -> Array:
        """What is in doubt, to add to the state's standard deviations."""
        offsets = np.maximum(self.cross_check.uncertainty, bool(self._inherited) * UNKNOWN_OFFSET)
        offsets[PSI] += self.compass.doubt
        return offsets

    def faults(self, now: float) -> tuple[Fault, ...]:
        """All that are present, the gravest first."""
        drives = [self.drives.fault] if self.drives.fault else []
        critical, minor = self.critical_faults(now), self.odometry.minor_faults()
        if not (drives or critical or self.is_file_a_guess):  # which would have misled the filter
            minor += self.nuisances.faults
        return *drives, *critical, *minor, *self.anemometer.faults(now)

    def critical_faults(self, now: float) -> list[Fault]:
        """Those on which no approach may be made."""
        if self.stamps.has_timed_out(now):
            return [Fault("odometry", Trouble.ABSENT, "no odometry is arriving")]
        if not self.stamps.are_wrong:
            of_odometry = self.odometry.critical_faults(self._localiser.is_aiding(now))
            return self._localiser.faults(now) + (of_odometry or self._inherited or self.compass.faults())
        lag = float(self.stamps.lag * self._vessel.frame.scale.time)
        cure = "synchronise the clocks, or raise odometry_timeout if it really is that late"
        return [Fault("odometry", Trouble.MISTIMED, f"the odometry's stamps are {lag:.1f} s behind; {cure}")]

    def considered(self, state: Array) -> list[int]:
        """The EKF's states that would be mislearnt just now."""
        noise_model, considered = self._noise_model, []
        if self.mooring.may_be_moored or self.cross_check.heading.uncertainty:
            return noise_model.model_errors
        if self.mooring.is_within_reach or self.drives.explains_motion:  # any jolt would pass for it
            considered += [noise_model.latency]
        if math.hypot(state[U], state[V]) < WAY:  # the speeds' noise would pass for a crab
            considered += noise_model.crab
        return considered

    def was_misled(self, prior: Gaussian, verdict: Verdict, elapsed: float) -> bool:
        """The EKF; by waves, noise, a rate, an actuator or the anemometer. All that it learnt is void."""
        is_diverging = self.cross_check.is_diverging
        if not self.drives.explains_motion and (self.waves.has_risen() or self.measurement_noise.has_risen()):
            return True
        parameters = prior.mean[self._noise_model.places["parameters"]]
        if verdict.found_wrong_rate or self.drives.decide(parameters, elapsed, not is_diverging):
            self.anemometer.clear_faults()  # it may have taken the blame
            return True
        may_judge = not (is_diverging or self.is_file_a_guess)
        return may_judge and self.anemometer.reject_if_contradicted(prior.mean[self._windage])
