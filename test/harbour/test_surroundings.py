import casadi as ca
import numpy as np
import pytest
import shapely
import shapely.affinity

from dock_planner.harbour.harbour import HarbourFile, build_harbour, outlines
from dock_planner.harbour.shore import NEAR_SIZE, Shore, hull_gaps
from dock_planner.harbour.surroundings import Surroundings
from dock_planner.harbour.traffic import Boat
from dock_planner.ship.outline import few_corners
from dock_planner.ship.state import POSITION

BASIN = {"water": [[0, 0], [30, 0], [30, 24], [0, 24]], "obstacles": [[[14, -1], [15, -1], [15, 6], [14, 6]]]}
BOX = ((1.5, 0.8), (-1.5, 0.8), (-1.5, -0.8), (1.5, -0.8))
STANDOFF = 0.6


def pose(north, east, heading_deg=0.0, surge=0.0):
    return np.array([north, surge, east, 0, np.radians(heading_deg), 0], float)


def true_box(boat, time=0.0, grown=0.0):
    north, surge, east, _, heading, _ = boat.state
    ahead, abeam = boat.length / 2 + grown, boat.beam / 2 + grown
    box = shapely.box(surge * time - ahead, -abeam, surge * time + ahead, abeam)
    return shapely.affinity.translate(shapely.affinity.rotate(box, heading, (0, 0), True), north, east)


def least_gaps(ship, near, states):
    state, given = ca.SX.sym("state", 6), ca.SX.sym("near", NEAR_SIZE)
    least = ca.mmin(hull_gaps(ca.DM(few_corners(ship.outline).T), state, given))
    return ca.Function("least", [state, given], [least]).map(len(states))(states.T, near.T).full().ravel()


def drawn(seed, count, surge=0.0):
    """Boats that overlap the land and each other, and poses all over them."""
    random = np.random.default_rng(seed)
    boats = [
        Boat(f"boat {index}", pose(*random.uniform(0, [30, 24, 360, surge])), *random.uniform(0.1, [7, 2]))
        for index in range(count)
    ]
    states = random.uniform(-np.pi, np.pi, (1500, 6))
    states[:, POSITION] = random.uniform(0, [30, 24], (1500, 2))
    return boats, states


@pytest.fixture(scope="module")
def empty():
    return Surroundings(build_harbour(HarbourFile(**BASIN), "basin"))


@pytest.fixture(params=["slender", "square"])
def hull(request, ship):
    return ship if request.param == "slender" else ship.model_copy(update={"outline": BOX, "beam": 1.6})


def test_with_no_boat_in_sight_it_is_the_shore_to_the_last_bit(ship, empty):
    _, states = drawn(0, 0)
    for surroundings in (empty.with_boats([]), empty.with_boats([Boat("far", pose(90, 90), 3, 1)])):
        assert (surroundings.near(ship, states, 5.0) == Shore(empty.harbour).near(ship, states)).all()
        assert (surroundings.clearance(ship, states) == empty.harbour.clearance(ship, states)).all()
        assert surroundings.blocker(ship, states) == ""


@pytest.mark.parametrize("count", [2, 20])
def test_clearance_and_the_optimisers_gaps_agree_with_shapely(hull, empty, count):
    boats, states = drawn(count, count)
    hulls, surroundings = shapely.polygons(outlines(hull, states)), empty.with_boats(boats)
    to_boats = shapely.distance(hulls, shapely.union_all([true_box(boat, grown=STANDOFF) for boat in boats]))
    exact = np.minimum(to_boats, empty.harbour.clearance(hull, states))
    assert surroundings.clearance(hull, states) == pytest.approx(exact, abs=1e-9)

    gaps, close = least_gaps(hull, surroundings.near(hull, states), states), (exact > 0) & (exact < 6)
    assert gaps[close] == pytest.approx(exact[close], abs=1e-3)
    aground = least_gaps(hull, empty.near(hull, states), states) < 0
    assert (gaps[aground | (to_boats == 0)] < 0).all()


def test_a_boat_under_way_is_never_nearer_than_it_is_said_to_be(ship, empty):
    (boats, states), times = drawn(1, 6, surge=0.5), np.linspace(0, 40, 300)
    hulls, said = shapely.polygons(outlines(ship, states[:300])), empty.with_boats(boats)
    true = np.min([shapely.distance(hulls, [true_box(boat, t) for t in times]) for boat in boats], axis=0)
    clearances = said.clearance(ship, states[:300], times)
    assert (clearances <= np.maximum(true - STANDOFF, 0) + 1e-9).all()
    gaps, close = least_gaps(ship, said.near(ship, states[:300], times), states[:300]), clearances < 6
    assert np.maximum(gaps, 0)[close] == pytest.approx(clearances[close], abs=1e-3)


def test_a_hull_across_a_thin_box_is_told_how_deep_it_is(ship, empty):
    boom, across = empty.with_boats([Boat("boom", pose(15, 14, 90), 12, 0.01)]), pose(15.1, 14)[None]
    assert least_gaps(ship, boom.near(ship, across), across) == pytest.approx([-(1.4 + 0.605)])


def test_a_fast_boat_cannot_slip_between_two_times(ship, empty):
    racer, states = (
        empty.with_boats([Boat("racer", pose(15, -6, 90, 4.0), 2, 1)]),
        np.tile(pose(15, 14), (6, 1)),
    )
    times = 2.0 * np.arange(6)
    assert racer.clearance(ship, states, times).min() > 0
    assert least_gaps(ship, racer.near(ship, states, times), states).min() < 0


def test_the_first_boat_in_the_way_is_named(ship, empty):
    boats = [Boat("yawl", pose(25, 12), 3, 1), Boat("tug", pose(12, 22, 270, 0.5), 3, 1)]
    way, times = np.linspace(pose(4, 12), pose(26, 12), 56), np.arange(56.0)
    assert empty.with_boats(boats).blocker(ship, way, times) == "tug"
    assert empty.with_boats(boats).blocker(ship, way, times + 40) == "yawl"


@pytest.mark.parametrize("heading_deg", [0, 45, 90])
def test_a_berth_with_a_fifth_of_a_length_to_a_moored_boat_can_be_used(hull, empty, heading_deg):
    berth = pose(8, 12)
    lying = shapely.Polygon(outlines(hull, berth))
    boats = (Boat("next", pose(north, 12, heading_deg), 3, 1) for north in np.arange(9, 14, 0.01))
    neighbour = next(boat for boat in boats if lying.distance(true_box(boat)) >= 0.6)
    assert empty.with_boats([neighbour]).beside(hull, berth).clearance(hull, berth) > 0.1
    assert empty.with_boats([Boat("in it", pose(11, 12), 3, 1)]).beside(hull, berth).blocker(hull, berth)


def test_offshore_is_away_from_the_nearest_thing(empty):
    surroundings = empty.with_boats([Boat("yawl", pose(8, 12), 3, 1)])
    for position, away in (([8, 15], [0, 1]), ([8, 11.5], [0, -1]), ([8, 23], [0, -1]), ([1, 12], [1, 0])):
        assert surroundings.offshore(np.array(position, float)) == pytest.approx(away)


def test_a_place_to_wait_is_measured_from_what_stays_and_from_what_will_come(empty):
    surroundings = empty.with_boats([Boat("yawl", pose(5, 5), 3, 1), Boat("tug", pose(10, 15, 0, 0.5), 2, 1)])
    points = np.array([[5.0, 8], [28, 15], [28, 20], [4, 15]])
    assert surroundings.room(points) == pytest.approx([1.9, 2, 2, 4])
    assert surroundings.off_tracks(points)[1:] == pytest.approx([0, 3.5, 4.4])
    assert np.isinf(empty.off_tracks(points)).all()
