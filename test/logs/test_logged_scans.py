"""Scans, detections and what was seen, in our bags and in a boat's own."""

import json
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from dock_planner.control.signals import BerthDetection, Odometry, Scan, Seen
from dock_planner.logs.bag_writer import save_bag
from dock_planner.logs.history import MOST_SEEN, gather
from dock_planner.logs.log import open_log
from dock_planner.logs.replay import replay
from dock_planner.report.page import save_page
from dock_planner.ship.scale import Scale
from dock_planner.simulation.loop import simulate
from dock_planner.simulation.planners import planner_for
from dock_planner.simulation.scenario import load_scenario
from dock_planner.simulation.settings import SimulationSettings
from dock_planner.wire.settings import WireSettings

FORMATS = Path(__file__).parents[1] / "fixtures" / "formats"


def test_bag_version_5():
    with open_log(FORMATS / "bag_v5") as log:
        history = log.history()
        ((_, detection),) = log.signals(["detected_dock_pose"])
    (scan,), (seen,) = history.scans, history.seen
    assert (scan.time, scan.origin, scan.points.tolist()) == (1.25, (0.5, -0.25), [[3, 1], [-2, 4]])
    assert (detection.time, *detection.pose) == pytest.approx((1.5, 4, -1, 0.3))
    assert [(*box.state[::2], box.length, box.beam) for box in seen.boxes] == [
        pytest.approx((9, 4, 1, 2, 0.5))
    ]
    assert history.track.traffic == ()


def laser(boat, time):
    """One return, 2 m to the sensor's left."""
    ranges = np.array([np.inf, 2], np.float32)
    header = replace(boat.header(time), frame_id="laser")
    return boat.make("sensor_msgs/LaserScan", header, 0, 1.6, np.pi / 2, 0, 0.2, 0.1, 10, ranges, ranges[:0])


@pytest.mark.parametrize(
    ("topic", "named", "settings", "is_read"),
    [
        ("/scan", {}, {}, True),
        ("/camera/scan", {}, {}, False),
        ("/front", {"scan": "/front"}, {}, True),
        ("/front", {}, {"topics": {"scan": "/front"}}, True),
        ("/scan", {"scan": "none"}, {}, False),
        ("/scan", {}, {"scan": {"enabled": False}}, False),
    ],
)
def test_a_boats_lidar_is_found_by_its_name_and_placed_by_its_mounting(boat, topic, named, settings, is_read):
    bag = boat.bag([*boat.eastward(3), (topic, 100.3, laser(boat, 100.2))])
    with open_log(bag, WireSettings.model_validate({"scan": {"place": [1, 0]}} | settings), named) as log:
        scans = [signal.points.tolist() for _, signal in log.signals() if isinstance(signal, Scan)]
    assert scans == [[pytest.approx([1, -2], abs=1e-6)]] * is_read
    assert [topic in loss and "--topic scan=" in loss for loss in log.losses] == [True] * ("camera" in topic)


@pytest.mark.parametrize(
    ("topic", "named", "is_read"),
    [("/boat/ais", {}, True), ("/nmea", {"ais": "/nmea"}, True), ("/ais", {"ais": "none"}, False)],
)
def test_ais_is_traffic_even_on_the_winds_topic(boat, topic, named, is_read):
    text = "$WIMWV,90,R,3,M,A\r\n!AIVDM,1,1,,B,177KQJ5000G?tO`K>RA1wUbN0TKH,0*5C"
    odometry = [("/boat/odom", time, boat.odom(time)) for time in (100, 101)]
    bag = boat.bag([*odometry, (topic, 101, boat.make("std_msgs/String", text))])
    with open_log(bag, WireSettings(odometry={"datum": (47.58, -122.34)}), named) as log:
        track = log.history().track
    assert [each.name for each in track.traffic] == ["477553000"] * is_read
    assert track.wind.any()


def gathered(signals):
    return gather("log", ((each.time, each) for each in signals), {}, list, Scale(1.0))


def test_what_was_seen_is_thinned_evenly():
    ends = [Odometry(time, np.zeros(6)) for time in (0, 1)]
    times = [each.time for each in gathered([*ends, *(Seen(n / 2, ()) for n in range(4000))]).seen]
    assert len(times) <= MOST_SEEN and times[-1] > 1990 and len({*np.diff(times)}) == 1


@pytest.mark.parametrize(
    ("deviation", "sights", "is_judged"),
    [
        (1.5, [Scan(1, np.ones((1, 2)))], False),
        (1.5, [BerthDetection(1, np.ones(3), np.ones(3))], False),
        (1.5, [], True),
        (0.03, [Scan(1, np.ones((1, 2)))], True),
    ],
)
def test_a_report_does_not_judge_a_coarse_fix_that_was_aided(tmp_path, deviation, sights, is_judged):
    scenario = load_scenario("M1")
    states = scenario.start, scenario.berth + np.array([0, 0, 1, 0, 0, 0])
    fixes = [Odometry(time, state, np.full(6, deviation)) for time, state in enumerate(states)]
    save_page(gathered([*fixes, *sights]), scenario.ship, scenario, tmp_path / "page.html")
    page = json.loads(re.search(r'json">(.*)</script>', (tmp_path / "page.html").read_text("utf-8"))[1])
    assert page["verdict"]["text"] == "Touched the shore" * is_judged
    assert bool(page["events"]) == ("clearance" in page["track"]) == is_judged
    assert ("End, from the berth" in dict(page["figures"])) == is_judged
    assert ("coarse fix" in "".join(page["losses"])) != is_judged


def test_a_detectors_pose_is_not_the_boats(boat):
    def pose(time, x):
        return boat.make("geometry_msgs/PoseStamped", boat.header(time), boat.odom(time, x).pose.pose)

    bag = boat.bag(
        (name, t, pose(t, x)) for t in (1, 2) for name, x in (("/ekf", 7), ("/detected_dock_pose", 3))
    )
    with open_log(bag, WireSettings.model_validate({"odometry": {"format": "pose"}})) as log:
        assert log.history().track.states[:, 2].tolist() == [7, 7]


def test_a_replay_plans_from_where_the_scans_put_the_boat(tmp_path):
    scenario = load_scenario("otter").with_berth("charger")
    run = simulate(scenario, SimulationSettings(lidar=True, plain_gnss=True, time_limit=5))
    save_bag(run, tmp_path / "bag")

    def first_start(**named):
        with open_log(tmp_path / "bag", named=named) as log:
            plans = (
                step.reference for step in replay(log, scenario, planner_for(scenario)) if step.reference
            )
            return next(plans).trajectory.states[0, [0, 2]]

    recorded = run.references[0].trajectory.states[0, [0, 2]]
    assert first_start() == pytest.approx(recorded, abs=0.01)
    assert np.hypot(*(first_start(points="none") - recorded)) > 0.1
