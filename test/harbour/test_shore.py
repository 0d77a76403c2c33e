import casadi as ca
import numpy as np
import pytest
import shapely

from dock_planner.harbour.harbour import Harbour, HarbourFile, build_harbour
from dock_planner.harbour.shore import NEAR_SIZE, Shore, hull_gaps
from dock_planner.ship.outline import few_corners
from dock_planner.ship.state import POSITION

ISLAND = {
    "water": [[0, 0], [45, 0], [45, 30], [0, 30]],
    "obstacles": [[[20, 8], [25, 7], [27, 12], [22, 14]]],
}
SLIP = {
    "water": [[0, 0], [12, 0], [12, 12], [0, 12]],
    "obstacles": [[[-1, east], [3, east], [3, east + 0.7], [-1, east + 0.7]] for east in (4.3, 7.0)],
}
BOX = ((1.5, 0.75), (-1.5, 0.75), (-1.5, -0.75), (1.5, -0.75))


def gaps_and_slopes(ship, harbour, states):
    state, near = ca.SX.sym("state", 6), ca.SX.sym("near", NEAR_SIZE)
    gaps = hull_gaps(ca.DM(few_corners(ship.outline).T), state, near)
    function = ca.Function("gaps", [state, near], [ca.mmin(gaps), ca.hessian(ca.sum1(gaps), state)[0]])
    least, curvature = function.map(len(states))(states.T, Shore(harbour).near(ship, states).T)
    return least.full().ravel(), curvature.full()


@pytest.fixture(params=["pond", "island", "finely drawn"])
def harbour(request, pond):
    if request.param == "island":
        return build_harbour(HarbourFile(**ISLAND), "island")
    return pond if request.param == "pond" else Harbour("fine", pond.water.segmentize(0.3), {})


def test_gaps_agree_with_the_exact_clearance(ship, harbour):
    random = np.random.default_rng(0)
    states = random.uniform(-np.pi, np.pi, (4000, 6))
    states[:, POSITION] = random.uniform(harbour.water.bounds[:2], harbour.water.bounds[2:], (4000, 2))
    exact, (least, _) = harbour.clearance(ship, states), gaps_and_slopes(ship, harbour, states)
    afloat = exact > 0
    assert least[afloat] == pytest.approx(exact[afloat], abs=1e-3)
    inland = ~shapely.contains_xy(harbour.water.buffer(2), *states[:, POSITION].T)
    assert (least[inland] < 0).all()


def test_the_pier_corner_is_seen_between_the_hull_points(ship, pond):
    least, _ = gaps_and_slopes(ship, pond, np.array([[0.0, 0, -0.3, 0, np.radians(190), 0]]))
    assert least[0] == pytest.approx(0.3 * np.cos(np.radians(10)) - 0.245, abs=1e-3)


def test_a_hull_point_on_a_vertex_has_finite_derivatives(ship, pond):
    _, curvature = gaps_and_slopes(ship, pond, np.array([[1.5, 0, 0, 0, np.pi, 0], [0.0, 0, 0, 0, 0, 0]]))
    assert np.isfinite(curvature).all()


def test_a_box_hull_is_measured_by_its_own_outline_in_and_around_a_slip(ship):
    box, harbour = (
        ship.model_copy(update={"outline": BOX, "beam": 1.5}),
        build_harbour(HarbourFile(**SLIP), "slip"),
    )
    states = np.random.default_rng(0).uniform([1.5, 0, 5.5, 0, -0.3, 0], [6, 0, 6.5, 0, 0.3, 0], (1000, 6))
    states[0] = [2, 0, 6, 0, 0, 0]
    exact, (least, _) = harbour.clearance(box, states), gaps_and_slopes(box, harbour, states)
    assert least[0] == pytest.approx(0.25)
    assert np.maximum(least, 0) == pytest.approx(exact, abs=1e-3)
