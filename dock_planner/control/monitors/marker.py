"""A detector's poses of the berth: which are believed, and what each says of the vessel's."""

import cmath
import math
from collections import deque

import numpy as np

from dock_planner.control.estimation.pose_fix import GATE
from dock_planner.control.signals import BerthDetection, Fault, Trouble
from dock_planner.control.vessel import Vessel
from dock_planner.harbour.scan_matching import Fix
from dock_planner.ship.state import POSE, wrap
from dock_planner.support.arrays import Array

AGREEING, DISAGREEING = 3, 10  # detections in a row, that are first believed; and that make a fault
LOST = 5.0  # s without one, after which the estimate may be too vague to gate the next
LEAST_NOISE = 0.005  # m
VAGUEST, FARTHEST = 1.0, 100.0  # m or rad, of a deviation that tells anything; and m
ELSEWHERE = "the berth's detector disagrees with the map and the odometry; check its mounting, and the marker"


class MarkerMonitor:
    def __init__(self, vessel: Vessel) -> None:
        self._scale, self._length = vessel.frame.scale, vessel.ship.length
        self._stamp = math.nan
        self.reset()

    def reset(self) -> None:
        self._errors = deque[Array](maxlen=AGREEING)  # how far each put the pose from the estimate
        self._believed, self._disagreements = -math.inf, 0

    def screen(self, detection: BerthDetection) -> BerthDetection | None:
        """In the `Vessel`'s frame; None for garbage, and for one that is sent again."""
        time, pose, deviation = detection.time, detection.pose, detection.deviation
        if time == self._stamp or not np.isfinite([time, *pose, *deviation]).all():
            return None
        self._stamp, units = time, np.array([self._scale.length, self._scale.length, 1])
        is_telling = (np.abs([pose / FARTHEST, deviation]) / units < VAGUEST).all()
        return (
            BerthDetection(time / self._scale.time, pose / units, deviation / units) if is_telling else None
        )

    def fix(self, detection: BerthDetection, berth: Array, prior: Array) -> Fix | None:
        """Linear about the pose that it gives, which may be metres from the `prior`."""
        (north, east, bearing), (ahead, starboard, turn) = berth[POSE], detection.pose
        bow = cmath.exp(1j * (bearing - turn))
        place = complex(north, east) - complex(ahead, starboard) * bow
        error = np.array([place.real - prior[0], place.imag - prior[1], wrap(bearing - turn - prior[2])])
        rows = np.array(
            [[bow.real, bow.imag, -starboard], [-bow.imag, bow.real, ahead], [0, 0, self._length]]
        )
        noise = np.maximum(detection.deviation * [1, 1, self._length], LEAST_NOISE)
        if abs(detection.time - self._believed) > LOST:
            self._errors.append(error)
            scatter = (np.array(self._errors) - error) @ rows.T
            if len(scatter) < AGREEING or GATE.test_ratio(scatter, math.sqrt(2) * noise) > 1:
                return None
        return Fix(rows, rows @ error, noise)

    def judge(self, detection: BerthDetection, is_fused: bool) -> None:
        self._disagreements = 0 if is_fused else self._disagreements + 1
        if is_fused:
            self._believed = detection.time
            self._errors.clear()

    def faults(self) -> list[Fault]:
        return [Fault("berth", Trouble.JUMPED, ELSEWHERE)] * (self._disagreements >= DISAGREEING)
