"""A lidar and a marker: what the controller makes of them, for a vessel that is carried along a line."""

import math
from dataclasses import replace

import numpy as np
import pytest
import shapely

import dock_planner
from dock_planner.control.perception.perception import Perception
from dock_planner.control.settings import EstimatorSettings
from dock_planner.control.signals import BerthDetection, Odometry, Scan
from dock_planner.control.vessel import Vessel
from dock_planner.harbour.harbour import HarbourFile, build_harbour
from dock_planner.ship.ship_file import load_ship
from dock_planner.ship.state import POSITION
from dock_planner.simulation.conditions import Conditions
from dock_planner.simulation.faults import FaultEntry

BASIN, PIER = shapely.box(0, 0, 30, 22), shapely.box(20, 0, 21, 5)
MOORED = shapely.box(5, 0, 8, 1)
BERTH = np.array([19.4, 0, 3, 0, -math.pi / 2, 0])
RTK = np.array([0.03, 0.01, 0.03, 0.01, 0.002, 0.002])
PLAIN = np.array([1.5, 0.04, 1.5, 0.04, 0.05, 0.003])
RAYS = np.exp(1j * np.radians(np.arange(0, 360, 1.5)))


class Carried:
    """The paper's ship heads north, with nobody known to steer it."""

    def __init__(self, declared=RTK, error=0.0):
        rings = [shapely.get_coordinates(each).tolist() for each in (BASIN, PIER, MOORED)]
        harbour = build_harbour(HarbourFile(water=rings[0], obstacles=rings[1:2], boats=rings[2:]), "basin")
        vessel = Vessel(load_ship("esso_osaka_3m"), harbour)
        self.frame, self.perception = vessel.frame, Perception(vessel, EstimatorSettings())
        self.perception.seek(self.frame.states_in(BERTH))
        self.state, self.time, self.things = np.array([10.0, 0, 9, 0, 0, 0]), 0.0, lambda time: [PIER, MOORED]
        self._declared, self._error, self._chance = declared, error, np.random.default_rng(0)

    def scan(self, rays=RAYS):
        shore = BASIN.difference(shapely.union_all(self.things(self.time)))
        corners = [shapely.get_coordinates(ring) @ [1, 1j] for ring in shapely.get_rings(shore)]
        starts = np.concatenate([each[:-1] for each in corners]) - complex(*self.state[POSITION])
        sides = np.concatenate([np.diff(each) for each in corners])
        with np.errstate(all="ignore"):  # in each ray's own axes, where does each side cross it?
            starts, sides = starts / rays[:, None], sides / rays[:, None]
            shares = -starts.imag / sides.imag
            ranges = (starts + shares * sides).real
        ranges = np.where((shares >= 0) & (shares <= 1) & (ranges > 0), ranges, np.inf).min(axis=1)
        is_spray = self._chance.random(len(rays)) < 0.02
        ranges *= np.where(is_spray, self._chance.uniform(0.2, 1, len(rays)), 1)
        points = (ranges + self._chance.normal(0, 0.02, len(rays))) * rays
        return Scan(self.time, np.column_stack([points.real, points.imag]))

    def go(self, seconds, sense=None):
        for _ in range(round(5 * seconds)):
            self.time += 0.2
            self.state[POSITION] += 0.2 * self.state[[1, 3]]
            reading = self.state + self._error + self._chance.normal(0, RTK)
            for each in filter(None, (Odometry(self.time, reading, self._declared), (sense or self.scan)())):
                self.perception.hear(each)
            self.perception.tick(self.time)

    @property
    def estimate(self):
        return self.perception.estimator.at(self.perception.now)

    @property
    def place(self):
        return self.frame.states_out(self.estimate.state)[POSITION]

    @property
    def faults(self):
        return [fault.name for fault in self.perception.faults()]

    @property
    def boats(self):
        return [
            *map(
                self.frame.boat_out, self.perception.boats(self.perception.now, self.estimate.state[POSITION])
            )
        ]


def test_scans_find_a_plain_fix_and_then_the_pier_that_lies_off_its_place():
    vessel = Carried(PLAIN, np.array([1.8, 0, -1.2, 0, 0.07, 0]))
    vessel.things = lambda _: [shapely.box(20.3, 0, 21.3, 4.8), MOORED]
    vessel.state[0] = 18  # from where its end is in plain view
    vessel.go(4)
    assert vessel.place == pytest.approx([17.7, 9.2], abs=0.03)  # as from the mapped pier
    assert vessel.estimate.deviation[POSITION].max() < 0.03
    assert (vessel.faults, vessel.boats) == ([], [])


def test_a_pier_that_moves_slowly_is_followed():
    vessel = Carried()
    vessel.things = lambda time: [shapely.box(20 + 0.01 * time, 0, 21 + 0.01 * time, 5), MOORED]
    vessel.go(20)
    assert vessel.place == pytest.approx([9.8, 9], abs=0.04)


def test_a_berth_whose_pier_is_gone_is_named():
    vessel = Carried()
    vessel.things, vessel.state[[0, 2]] = lambda _: [MOORED], (16, 7)
    vessel.go(4)
    assert vessel.estimate.fault.name == "berth absent"


def test_a_boat_that_lies_in_the_berth_is_not_left_to_pass_for_the_pier():
    """From the north-east it hides the pier's face, and fits it well."""
    vessel = Carried()
    vessel.things, vessel.state[[0, 2, 3]] = (
        lambda _: [PIER, MOORED, shapely.box(19.5, 1.5, 20, 4.5)],
        (16, 9, -0.4),
    )
    vessel.go(15)
    assert vessel.place[0] == pytest.approx(16, abs=0.05)
    (box,) = (shapely.Polygon(each.outline()) for each in vessel.boats)
    assert box.intersects(shapely.LineString([(19.5, 2.5), (19.5, 3.5)]).buffer(0.05))


def test_the_berths_offset_outlasts_an_outage_and_ends_with_its_goal():
    vessel, deviation = Carried(), np.array([0.03, 0.03, 0.005])
    vessel.go(2, lambda: BerthDetection(vessel.time, np.array([9.7, -6, -math.pi / 2]), deviation))
    for _ in range(50):
        vessel.time += 0.2
        vessel.perception.tick(vessel.time)
    vessel.go(1, lambda: None)
    assert vessel.place == pytest.approx([9.7, 9], abs=0.05)
    vessel.perception.seek(vessel.frame.states_in(np.array([12, 0, 21.0, 0, 0, 0])))
    vessel.go(1, lambda: None)
    assert vessel.place == pytest.approx([10, 9], abs=0.05)


def test_a_vessel_under_way_is_tracked_among_many_piles():
    vessel = Carried()
    places = (complex(10, 9) + 6 * np.exp(1j * turn) for turn in np.linspace(0.5, math.tau - 0.5, 27))
    piles = [shapely.box(each.real, each.imag, each.real + 0.2, each.imag + 0.2) for each in places]
    vessel.things = lambda time: [
        PIER,
        MOORED,
        *piles,
        *[shapely.box(27 - time, 9, 29 - time, 9.6)] * (time > 2),
    ]
    vessel.go(6)
    assert [each.velocity for each in vessel.boats if each.is_moving] == [pytest.approx([-1, 0], abs=0.1)]


def test_a_buoy_is_remembered_out_of_sight_and_forgotten_once_it_is_seen_through():
    vessel, buoy = Carried(), shapely.box(14, 11, 14.5, 11.5)
    vessel.things = lambda _: [PIER, MOORED, buoy]
    vessel.go(2)
    vessel.things = lambda _: [PIER, MOORED, shapely.box(12, 9.3, 12.3, 11.3)]
    vessel.go(6)
    assert any(buoy.distance(shapely.Point(each.state[POSITION])) < 0.1 for each in vessel.boats)
    vessel.things = lambda _: [PIER, MOORED]
    vessel.go(16)
    assert vessel.boats == []


def test_a_vessel_under_way_gets_its_velocity_and_one_at_anchor_gets_none():
    vessel, anchored = Carried(), shapely.box(12, 5, 15, 5.6)
    vessel.state[1] = 0.3
    vessel.things = lambda time: [PIER, MOORED, anchored, shapely.box(22 - time / 4, 14, 25 - time / 4, 14.6)]
    vessel.go(16)
    (moving,) = (each for each in vessel.boats if each.is_moving)
    assert moving.velocity == pytest.approx([-0.25, 0], abs=0.03)
    assert [*moving.state[POSITION], moving.length] == pytest.approx([19.5, 14.3, 3], abs=0.3)


def test_a_mapped_boat_that_has_gone_frees_its_water():
    vessel = Carried()
    vessel.go(3)
    assert not vessel.perception.estimator.localiser.chart.gone
    vessel.things = lambda _: [PIER]
    vessel.go(3)
    lying = vessel.frame.states_in(np.array([6.5, 0, 0.7, 0, 0, 0]))
    assert vessel.perception.chart.clearance(lying) == pytest.approx(0.45, abs=0.02)


def test_water_ahead_that_the_mast_has_always_hidden_is_not_entered():
    vessel = Carried()
    vessel.state[[0, 1]] = 4, 0.3
    vessel.go(9, lambda: vessel.scan(RAYS[7:-7]))
    (unseen,) = vessel.boats
    assert unseen.name == "water that the lidar has not seen" and unseen.state[2] == pytest.approx(9, abs=0.3)
    for vessel.state[3] in np.linspace(0.05, 0.4, 8):  # from aside it shows to be clear
        vessel.go(1.2, lambda: vessel.scan(RAYS[7:-7]))
    assert vessel.boats == []


@pytest.mark.parametrize("trouble", ["absent", "stuck", "mistimed", "biased", "biased, by seeing nothing"])
def test_a_lidar_that_fails_is_named_and_bars_an_approach(trouble):
    vessel = Carried()
    vessel.state[1] = 0.2
    vessel.go(1)
    last, turn = vessel.scan(), np.array([[0.96, 0.28], [-0.28, 0.96]])
    senses = {
        "absent": lambda: None,
        "stuck": lambda: replace(last, time=vessel.time),
        "mistimed": lambda: replace(vessel.scan(), time=vessel.time - 1.5),
        "biased, by seeing nothing": lambda: Scan(vessel.time, np.full((9, 2), np.nan)),
        "biased": lambda: Scan(vessel.time, vessel.scan().points @ turn),
    }
    vessel.go(4, senses[trouble])
    assert vessel.estimate.fault.name == f"lidar {trouble.split(',')[0]}"
    vessel.perception.clear_faults()
    vessel.go(3, lambda: None)
    assert vessel.faults == []


def test_a_lidar_that_is_not_aboard_is_refused():
    with pytest.raises(dock_planner.InputError, match="origin: that is not aboard"):
        dock_planner.Autopilot("otter", "boathouse_cove").on_scan(0, [[3, 1]], origin=(45, 0))


def test_doing_without_a_silent_lidar_still_watches_the_other():
    vessel = Carried()
    vessel.go(1, lambda: replace(vessel.scan(), origin=(1.0, 0.0)))
    vessel.go(4)
    assert vessel.faults == ["lidar absent"]
    vessel.perception.clear_faults()
    assert vessel.faults == []
    vessel.go(4, lambda: None)
    assert vessel.faults == ["lidar absent"]


def test_a_marker_gives_the_pose_though_its_first_detection_is_wild():
    vessel = Carried(PLAIN, np.array([1.8, 0, -1.2, 0, 0.07, 0]))

    def detect(off=0.0):
        pose = np.array([9.4 + off, -6, -math.pi / 2])
        return BerthDetection(vessel.time, pose, np.array([0.03, 0.03, 0.005]))

    vessel.go(0.4, lambda: None)
    vessel.go(0.2, lambda: detect(1.5))
    assert vessel.faults[0] == "position imprecise"
    vessel.go(2, detect)
    assert vessel.place == pytest.approx([10, 9], abs=0.05) and vessel.faults == []
    vessel.go(3, lambda: detect(1.5))
    assert vessel.faults == ["berth jumped"] and vessel.place == pytest.approx([10, 9], abs=0.1)


@pytest.mark.parametrize("points", [[1, 2, 3], [[1, 2, 3]], [[1, 2], [3]], "scan"])
def test_points_that_are_no_scan_are_refused(points):
    with pytest.raises(dock_planner.InputError, match="points: should be rows of 2 numbers"):
        dock_planner.Autopilot("otter", "boathouse_cove").on_scan(0, points)


@pytest.mark.slow
def test_goes_to_where_it_sees_the_marker_and_docks_by_it():
    scenario = Conditions(settings={"lidar": False, "marker": True}).applied(
        dock_planner.load_scenario("unsurveyed")
    )
    scenario = replace(scenario.with_true_harbour(scenario.harbour), start=np.array([14, 0.3, 15, 0, 3.3, 0]))
    run = dock_planner.simulate(scenario, time_limit=120)
    assert "hold" in {status.phase.value for status in run.statuses}
    assert run.docked


@pytest.mark.slow
def test_a_lidar_that_a_coarse_compass_cannot_belie_is_named_by_the_crab():
    turned = Conditions(faults=[FaultEntry(kind="lidar turned")])
    run = dock_planner.simulate(turned.applied(dock_planner.load_scenario("unsurveyed"), 1), time_limit=22)
    assert "lidar or camera were turned" in run.statuses[-1].detail
