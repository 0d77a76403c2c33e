"""The one way into the EKF, and the record that each measurement leaves."""

import math
from dataclasses import dataclass

import numpy as np
import pytest

import dock_planner
from dock_planner.control.estimation.ekf import Ekf, gated
from dock_planner.control.estimation.measurement import Gate, Measurement, Source
from dock_planner.control.estimation.noise import Gaussian, NoiseModel
from dock_planner.control.estimation.odometry import OdometryModel
from dock_planner.control.perception.perception import Perception
from dock_planner.control.settings import EstimatorSettings
from dock_planner.control.signals import Odometry, PilotStatus, WindReading
from dock_planner.logs.bag_writer import save_bag
from dock_planner.logs.log import open_log
from dock_planner.ship.state import POSITION, PSI, VELOCITY, U
from dock_planner.simulation.faults import FaultEntry
from dock_planner.simulation.track import load_track, save_track

NOISE = np.array([0.03, 0.01, 0.03, 0.01, 0.002, 0.002])


class Filter:
    def __init__(self, vessel):
        self.model = NoiseModel(vessel, EstimatorSettings())
        self.ekf, self.size = Ekf(vessel, self.model), self.model.places.size
        odometry = OdometryModel(vessel, EstimatorSettings(), self.model.places)
        self.sources = {each.name: each for each in odometry.sources}

    def prior(self, deviation):
        """In flat water, with no bias of the compass or the speeds."""
        known = self.model.places.pack(waves=1, compass=1, speed_bias=1)
        return Gaussian(0.0, np.zeros(self.size), np.diag(deviation**2 * (1 - known)))

    def measured(self, name, value, noise):
        return Measurement(self.sources[name], np.array([value]), np.array([noise]))


@pytest.fixture
def bare(ideal):
    return Filter(ideal.vessel)


@dataclass(frozen=True, eq=False)
class Range(Source):
    beacon: tuple[float, float]

    def predict(self, means):
        return np.linalg.norm(means[..., POSITION] - self.beacon, axis=-1, keepdims=True)

    def jacobian(self, mean):
        jacobian = np.zeros((1, len(mean)))
        jacobian[0, POSITION] = (mean[POSITION] - self.beacon) / self.predict(mean)
        return jacobian


def test_a_scalar_update_is_kalmans(bare):
    """P = 0.16 and R = 0.09, so S = 0.25 and K = 0.64."""
    prior, surge = bare.prior(0.4), bare.measured("surge", 1.3, 0.3)
    record, (posterior, _) = gated(prior, surge), bare.ekf.update(prior, [surge])
    assert (*record.value, *record.deviation, record.test_ratio) == pytest.approx((1.3, 0.5, 1.3 / 2.6))
    assert posterior.mean == pytest.approx(0.64 * 1.3 * np.eye(bare.size)[U])
    assert posterior.covariance[U, U] == pytest.approx(0.36 * 0.16)


def test_a_heading_goes_the_short_way_round_and_is_shared_with_its_bias(bare):
    posterior, _ = bare.ekf.update(bare.prior(0.1), [bare.measured("heading", math.tau - 0.3, 0.1)])
    assert [posterior.mean[PSI], *posterior.mean[bare.model.places["heading_bias"]]] == pytest.approx(
        [-0.1] * 2
    )


def test_a_new_nonlinear_source_is_fused_beside_the_odometry(bare):
    """A beacon at (3, 4) is 0.2 nearer than expected. With K = 1/2, the vessel moves 0.1 toward it."""
    prior, source = bare.prior(0.1), Range("beacon", "m", Gate(0.0, 3.0), (3.0, 4.0))
    ranged = Measurement(source, np.array([4.8]), np.array([0.1]))
    posterior, _ = bare.ekf.update(prior, [ranged, bare.measured("surge", 0.2, 0.1)])
    assert posterior.mean[:3] == pytest.approx([0.06, 0.1, 0.08])
    along, across, covariance = np.array([0.6, 0.8]), np.array([0.8, -0.6]), posterior.covariance[:3:2, :3:2]
    assert [along @ covariance @ along, across @ covariance @ across] == pytest.approx([0.005, 0.01])
    assert not gated(prior, ranged).is_outlier
    assert gated(prior, ranged._replace(value=np.array([4.5]))).is_outlier  # beyond 3 sqrt(0.02)


@pytest.mark.parametrize(("learns", "mean", "variance"), [(True, 0.025, 0.00875), (False, 0, 0.01)])
def test_a_model_error_that_is_only_considered_stays_as_it_was(bare, learns, mean, variance):
    """It has a covariance of 0.005 with the surge, and S = 0.02."""
    prior, term = bare.prior(0.1), bare.model.model_errors[0]
    prior.covariance[[U, term], [term, U]] = 0.005
    posterior, _ = bare.ekf.update(prior, [bare.measured("surge", 0.1, 0.1)], [] if learns else [term])
    assert (posterior.mean[term], posterior.covariance[term, term]) == pytest.approx((mean, variance))
    assert (posterior.mean[U], posterior.covariance[U, term]) == pytest.approx((0.05, 0.0025))


class Moored:
    """The ferry, whose frame is far from real units. Every call is a tick with one reading of each sensor."""

    def __init__(self, bench):
        self.perception, self.time = Perception(bench.vessel, EstimatorSettings()), 1000.0
        self._random = np.random.default_rng(0)
        for _ in range(30):
            self()

    def __call__(self, offset=0.0, wind=(0.0, 0.0), deviation=None):
        self.time += 0.125
        self.perception.hear(Odometry(self.time, self._random.normal(offset, NOISE / 10), deviation))
        self.perception.hear(WindReading(self.time, self._random.normal(wind, 0.01), apparent=False))
        self.perception.tick(self.time)
        return {each.source: each for each in self.perception.innovations}


@pytest.fixture
def moored(ferry):
    return Moored(ferry)


def test_spikes_are_recorded_in_real_units_as_not_fused(moored):
    assert all(each.fused and not each.is_outlier for each in moored().values())
    records = moored([3, 2, -4, -1, 0.5, 0.7], wind=(0, 15)).values()
    assert [each.unit for each in records] == ["m", "rad", "m/s", "m/s", "rad/s", "m/s"]
    values = [part for each in records for part in each.value]
    assert values == pytest.approx([3, -4, 0.5, 2, -1, 0.7, 0, 15], abs=0.05)
    assert all(each.is_outlier and not each.fused for each in records)
    assert [each.time for each in records] == pytest.approx([moored.time] * 6)


def test_records_are_on_the_callers_clock_after_it_steps(moored):
    moored.time -= 500
    assert moored()["position"].time == pytest.approx(moored.time)


def test_a_rate_that_is_not_measured_leaves_no_record(moored):
    deviation = NOISE.copy()
    deviation[VELOCITY] = math.inf
    assert list(moored(deviation=deviation)) == ["position", "heading", "wind"]


def test_records_last_for_their_tick_however_often_it_is_repeated(moored):
    moored()
    moored.perception.tick(moored.time)
    assert len(moored.perception.innovations) == 6
    moored.perception.tick(moored.time + 0.125)
    assert moored.perception.innovations == []


@pytest.mark.slow
def test_a_spike_reaches_the_status_the_run_log_and_the_bag(tmp_path):
    spike = FaultEntry(kind="position spiking", time=1.0, size=5.0, towards_deg=90)
    run = dock_planner.simulate(dock_planner.load_scenario("M1").with_faults(spike), time_limit=1.5)
    told = [each for status in run.statuses for each in status.innovations]
    (rejected,) = (each for each in told if not each.fused)
    assert (rejected.source, rejected.value) == ("position", pytest.approx((0, 5), abs=0.15))

    save_track(run.log, tmp_path / "run.csv")
    (logged,) = (each for each in load_track(tmp_path / "run.csv").innovations if not each.fused)
    assert (logged.source, logged.unit) == ("position", "m")
    assert (logged.time, logged.size, logged.test_ratio) == pytest.approx(
        (rejected.time, rejected.size, rejected.test_ratio), rel=0.005
    )

    save_bag(run, tmp_path / "bag")
    with open_log(tmp_path / "bag") as log:
        statuses = [signal for _, signal in log.signals() if isinstance(signal, PilotStatus)]
    assert [each for status in statuses for each in status.innovations] == told
