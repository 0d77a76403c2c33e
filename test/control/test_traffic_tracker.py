from dataclasses import replace

import numpy as np
import pytest
import shapely

from dock_planner.control.perception.traffic import MOST_BOATS, TrafficTracker
from dock_planner.harbour.frame import Frame
from dock_planner.harbour.traffic import Sighting
from dock_planner.ship.scale import Scale
from dock_planner.ship.state import POSITION, PSI, R, U, V
from dock_planner.simulation.traffic import VesselEntry

NOISE = np.array([0.06, 0.02, 0.06, 0.02, np.radians(0.2), np.radians(0.2)])
AS_IT_IS = Frame(np.zeros(6), Scale(1.0))


def sighting(time, north=0.0, surge=0.0, name="tug"):
    return Sighting(time, name, np.array([north, surge, 5, 0, 0, 0]), 3.0, 1.0)


def watched(speeds, seed=0):
    """The boat as it is tracked each second, and how far north it truly is."""
    traffic, random, norths = (
        TrafficTracker(AS_IT_IS),
        np.random.default_rng(seed),
        np.cumsum(speeds) - speeds,
    )
    boats = []
    for time, (north, speed) in enumerate(zip(norths, speeds, strict=True)):
        true = sighting(time, north, speed)
        traffic.on_traffic(replace(true, state=true.state + NOISE * random.standard_normal(6)), time)
        boats.append(traffic.boats(time)[0])
    return boats, norths


def test_a_boat_at_anchor_is_at_rest_and_stays_in_its_place():
    boats, _ = watched(np.zeros(600))
    assert not any(boat.is_moving for boat in boats)
    assert np.std([boat.state[POSITION] for boat in boats], axis=0).max() < 0.03


def test_a_steady_course_is_steadier_than_its_sightings():
    boats, _ = watched(np.full(200, 0.25))
    assert all(boat.is_moving for boat in boats)
    assert np.std([boat.velocity - [0.25, 0] for boat in boats[10:]]) < 0.005


@pytest.mark.parametrize(("speed", "within"), [(0.2, 0), (0.05, 8)])
def test_a_boat_that_gets_under_way_or_stops_is_soon_seen_to(speed, within):
    boats, norths = watched(np.repeat([0, speed, 0], 60))
    assert all(boat.is_moving for boat in boats[60 + within : 120])
    assert not any(boat.is_moving for boat in boats[130 + within :])
    assert np.abs([boat.state[0] for boat in boats] - norths).max() < 0.25


def test_boats_are_given_in_the_frame_and_run_on_while_unseen():
    traffic = TrafficTracker(
        Frame(np.array([10, 0, 5, 0, 0, 0.0]), Scale(4.0))
    )  # in which a second lasts two
    traffic.on_traffic(sighting(100, north=18, surge=1.0), 100)
    (boat,) = traffic.boats(51)
    assert (*boat.state[:3], boat.length, boat.age) == pytest.approx((2.5, 0.5, 0, 0.75, 1))


def without(*parts, value=np.nan):
    return lambda seen: replace(seen, state=np.where(np.isin(range(6), parts), value, seen.state))


DEFECTS = {
    "none": lambda seen: seen,
    "no yaw rate": without(R),
    "no speeds": without(U, V, R),
    "speeds left at zero": without(U, V, R, value=0.0),
    "an absurd speed": without(U, value=1e6),
    "no heading": without(PSI),
    "only a position": lambda seen: replace(without(U, V, PSI, R)(seen), length=np.nan, beam=0.0),
    "no beam": lambda seen: replace(seen, beam=0.0),
    "no length": lambda seen: replace(seen, length=np.inf),
    "no name": lambda seen: replace(seen, name=""),
    "no stamp": lambda seen: replace(seen, time=np.nan),
    "one stamp for ever": lambda seen: replace(seen, time=1.0),
    "stamped 8 s early": lambda seen: replace(seen, time=seen.time - 8),
    "stamped 60 s early": lambda seen: replace(seen, time=seen.time - 60),
    "stamped 60 s late": lambda seen: replace(seen, time=seen.time + 60),
    "stamped by another epoch": lambda seen: replace(seen, time=seen.time + 1.7e9),
    "its clock steps back": lambda seen: replace(seen, time=seen.time - 3600 * (seen.time > 20)),
}


def is_covered(vessel, boats, time, ahead=0.0):
    hull = shapely.Polygon(vessel.passage(np.array([time + ahead])).corners[0])
    return any(shapely.Polygon(boat.outline(ahead)).buffer(0.3).contains(hull) for boat in boats)


@pytest.mark.parametrize("interval", [1, 30])
@pytest.mark.parametrize("defect", DEFECTS)
def test_the_boxes_hold_the_true_hull_whatever_a_report_lacks(defect, interval):
    random = np.random.default_rng(0)
    for speed in (0, 0.3, 0.8):
        vessel = VesselEntry(
            name="tug", length=3, beam=1, north=4, east=-9, heading_deg=random.uniform(0, 360), speed=speed
        )
        traffic = TrafficTracker(AS_IT_IS)
        for time in range(4 * interval + 60):
            if time % interval == 0:
                true = vessel.sighting(time)
                noisy = replace(true, state=true.state + NOISE * random.standard_normal(6))
                traffic.on_traffic(DEFECTS[defect](noisy), time)
            if time > interval + 10 and time % 7 == 0:
                boats = traffic.boats(time)
                assert is_covered(vessel, boats, time) and is_covered(vessel, boats, time, ahead=5)
                assert len(boats) <= 3


def test_a_report_that_is_truly_late_is_carried_forward():
    vessel = VesselEntry(name="tug", length=3, beam=1, north=0, east=0, heading_deg=70, speed=0.5)
    traffic = TrafficTracker(AS_IT_IS)
    traffic.on_traffic(vessel.sighting(0), 60)
    assert is_covered(vessel, traffic.boats(60), 60)


@pytest.mark.parametrize("names", [("", ""), ("boat", "boat")])
def test_vessels_that_no_name_tells_apart_are_each_kept(names):
    pair = [
        VesselEntry(name=name, length=3, beam=1, north=0, east=east, heading_deg=0, speed=speed)
        for name, east, speed in zip(names, (0, 2), (0, 0.4), strict=True)
    ]
    traffic = TrafficTracker(AS_IT_IS)
    for time in range(40):
        for vessel in pair[:: (-1) ** time]:
            traffic.on_traffic(vessel.sighting(time), time)
        boats = traffic.boats(time)
        assert len(boats) == 2 and all(is_covered(vessel, boats, time) for vessel in pair)


def test_an_old_report_displaces_no_newer_one_and_its_own_place_is_soon_cleared():
    traffic = TrafficTracker(AS_IT_IS)
    traffic.on_traffic(sighting(100, north=20), 100)
    traffic.on_traffic(sighting(40), 101)
    assert 20 in [boat.state[0] for boat in traffic.boats(101)]
    for time in range(102, 106):
        traffic.on_traffic(sighting(time, north=20), time)
    assert [boat.state[0] for boat in traffic.boats(105)] == [20]


def test_a_moored_vessel_whose_receiver_shows_a_little_speed_keeps_its_place():
    traffic, moored = TrafficTracker(AS_IT_IS), VesselEntry(length=3, beam=1, north=0, east=5, heading_deg=0)
    for time in (0, 180, 360):
        traffic.on_traffic(sighting(time, surge=0.15), time)
        assert is_covered(moored, traffic.boats(time + 179, np.zeros(2)), 0)
    assert is_covered(moored, traffic.boats(1e5), 0)


def test_past_the_limit_those_that_come_nearest_are_kept_and_the_others_named():
    traffic = TrafficTracker(AS_IT_IS)
    for index in np.random.default_rng(0).permutation(MOST_BOATS):
        traffic.on_traffic(sighting(0, north=2.0 * index, name=str(index)), 0)
    traffic.on_traffic(sighting(0, north=-200, surge=5, name="launch"), 0)
    names = {boat.name for boat in traffic.boats(0, np.zeros(2))}
    assert names == {"launch", *map(str, range(MOST_BOATS - 1))}
    assert [fault.detail.split(":")[0] for fault in traffic.faults(0)] == [f"'{MOST_BOATS - 1}'"]
    assert str(MOST_BOATS - 1) in {boat.name for boat in traffic.boats(0, np.array([60.0, 0]))}
