import casadi as ca
import numpy as np
import pytest
import shapely

from dock_planner.harbour.harbour import Harbour, HarbourFile, build_harbour
from dock_planner.harbour.shore import EDGE_SIZE, NEAR_EDGES, Shore, hull_gaps
from dock_planner.ship.state import POSITION

ISLAND = {
    "water": [[0, 0], [45, 0], [45, 30], [0, 30]],
    "obstacles": [[[20, 8], [25, 7], [27, 12], [22, 14]]],
}


def gaps_and_slopes(ship, harbour, states):
    state, near = ca.SX.sym("state", 6), ca.SX.sym("near", NEAR_EDGES * EDGE_SIZE)
    gaps = hull_gaps(ship, state, near)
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
    assert (least[afloat] <= exact[afloat] + 1e-3).all()
    assert least[afloat] == pytest.approx(exact[afloat], abs=0.091)  # the round bow stands 0.090 m proud
    inland = ~shapely.contains_xy(harbour.water.buffer(2), *states[:, POSITION].T)
    assert (least[inland] < 0).all()


def test_the_pier_corner_is_seen_between_the_hull_points(ship, pond):
    least, _ = gaps_and_slopes(ship, pond, np.array([[0.0, 0, -0.3, 0, np.radians(190), 0]]))
    assert least[0] == pytest.approx(0.3 * np.cos(np.radians(10)) - 0.245, abs=1e-3)


def test_a_hull_point_on_a_vertex_has_finite_derivatives(ship, pond):
    _, curvature = gaps_and_slopes(ship, pond, np.array([[1.5, 0, 0, 0, np.pi, 0], [0.0, 0, 0, 0, 0, 0]]))
    assert np.isfinite(curvature).all()
