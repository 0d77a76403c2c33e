"""A camera at midship that looks ahead for the berth's marker, and tells the berth's pose from it."""

import cmath
import math
from collections import deque

import numpy as np

from dock_planner.control.signals import BerthDetection
from dock_planner.ship.state import POSITION, PSI, wrap
from dock_planner.simulation.chance import Stream
from dock_planner.simulation.lidar import Scene
from dock_planner.simulation.scenario import Scenario
from dock_planner.simulation.sensors import SampleClock, delay_line
from dock_planner.simulation.settings import SimulationSettings
from dock_planner.support.arrays import Array

RANGE, LEAST_RANGE = 4.0, 8.0  # ship lengths, and m: unless it is set
OFF_BOW, OFF_AXIS = math.radians(60), math.radians(70)  # within which it is seen
NOISE_AT_HAND = 0.25  # of that at full range


class MarkerDetector:
    """Read once a period. The marker stands where the berthed bow is, and faces astern."""

    def __init__(self, scenario: Scenario, scene: Scene, settings: SimulationSettings, period: float) -> None:
        self._scene, self._settings, self._chance = scene, settings, Stream.MARKER.of(scenario.seed)
        self._range = settings.marker_range or max(RANGE * scenario.ship.length, LEAST_RANGE)
        self._bow = float(scenario.ship.hull_points[:, 0].max())
        self._noise = np.array([*[settings.marker_noise] * 2, math.radians(settings.marker_noise_deg)])
        self._clock = SampleClock(settings.marker_rate)
        self._under_way: deque[BerthDetection | None] = delay_line(None, settings.marker_delay, period)

    def read(self, time: float, state: Array, berth: Array) -> BerthDetection | None:
        """Looks for the true berth, and returns the detection that arrives at this moment."""
        self._under_way.append(self._detection(time, state, berth) if self._clock.is_due(time) else None)
        return self._under_way.popleft()

    def _detection(self, time: float, state: Array, berth: Array) -> BerthDetection | None:
        here, there = complex(*state[POSITION]), complex(*berth[POSITION])
        distance, bearing = cmath.polar(there + cmath.rect(self._bow, berth[PSI]) - here)
        is_lost, noise = self._chance.random() < self._settings.marker_loss, self._chance.standard_normal(3)
        is_in_view = abs(wrap(bearing - state[PSI])) < OFF_BOW and abs(wrap(bearing - berth[PSI])) < OFF_AXIS
        if is_lost or distance > self._range or not is_in_view:
            return None
        if np.isfinite(self._scene.cast(time, here, np.exp([1j * bearing]), distance)[0][0]):  # hidden
            return None
        place = (there - here) * cmath.rect(1, -state[PSI])
        deviation = self._noise * np.interp(distance, [0, self._range], [NOISE_AT_HAND, 1])
        pose = np.array([place.real, place.imag, berth[PSI] - state[PSI]]) + deviation * noise
        pose[2] = wrap(pose[2])
        return BerthDetection(time, pose, deviation)
