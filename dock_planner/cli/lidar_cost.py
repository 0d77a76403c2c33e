"""What a lidar costs the autopilot in processor time, for `dock-planner benchmark --lidar`."""

import time
from dataclasses import replace
from itertools import groupby
from statistics import median
from typing import NamedTuple

import numpy as np

from dock_planner.control.controller import Controller
from dock_planner.control.signals import Command, Odometry, Scan, WindReading
from dock_planner.logs.typestore import make
from dock_planner.simulation.conditions import Conditions
from dock_planner.simulation.loop import simulate
from dock_planner.simulation.run import Run
from dock_planner.simulation.scenario import Scenario
from dock_planner.wire.encode import Encoder
from dock_planner.wire.messages import Message
from dock_planner.wire.scans import read_scan
from dock_planner.wire.settings import LidarSettings, Placement

CLOUD = 100_000  # points
SCATTER = 0.02  # m, of a cloud's points about a scan's
REPEATS = 2  # of which the quickest counts, since the first also compiles


class LidarCost(NamedTuple):
    """In processor seconds."""

    without: float  # the autopilot's, for each second sailed
    with_lidar: float
    cycle: float  # the median control cycle's, with no lidar
    cloud: float  # from a PointCloud2 to the estimate and the obstacles


def lidar_cost(scenario: Scenario) -> LidarCost:
    lidars = {"lidar": False}, {"lidar": True, "lidar_rays": 360, "lidar_rate": 5}
    runs = [simulate(Conditions(settings=each).applied(scenario)) for each in lidars * REPEATS]
    blind, seeing = (min(runs[first::2], key=_load) for first in (0, 1))
    cycle = median({each.cycle_time for each in blind.statuses if each.cycle_time > 0} or {np.nan})
    clouds = _perception_time(seeing, with_clouds=True) - _perception_time(seeing, with_clouds=False)
    return LidarCost(_load(blind), _load(seeing), cycle, clouds / max(len(seeing.scans), 1))


def _load(run: Run) -> float:
    return run.autopilot_time / run.track.duration


def _perception_time(run: Run, with_clouds: bool) -> float:
    """To take in the run's readings again: with a cloud in place of each scan, or with neither."""
    controller = Controller(run.scenario.believed_ship, run.scenario.harbour)
    controller.on_goal(run.scenario.goals()[0])
    perception, chance, total = controller.perception, np.random.default_rng(0), 0.0
    for now, timed in groupby(run.signals, lambda each: each[0]):
        signals = [signal for _, signal in timed]
        scans = [each for each in signals if isinstance(each, Scan) and with_clouds and len(each.points)]
        clouds = [(_cloud(scan, chance), scan.time, LidarSettings(place=scan.origin)) for scan in scans]
        began = time.process_time()
        for signal in signals:
            if isinstance(signal, Odometry | WindReading | Command):
                perception.hear(signal)
        for cloud, stamp, mounting in clouds:
            perception.hear(read_scan(cloud, stamp, np.eye(3), mounting))
        perception.tick(now)
        total += time.process_time() - began
    return total


def _cloud(scan: Scan, chance: np.random.Generator) -> Message:
    """In the sensor's own frame, and all within its band of heights, which is the dearest."""
    points = chance.choice(scan.points - scan.origin, CLOUD) + chance.normal(0, SCATTER, (CLOUD, 2))
    cloud = Encoder(make, Placement()).scan(replace(scan, points=points))
    cloud.header.frame_id = "lidar"
    return cloud
