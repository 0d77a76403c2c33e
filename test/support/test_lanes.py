import casadi as ca
import numpy as np
import pytest

from dock_planner.support import lanes, native
from dock_planner.support.native import Kernel, side_by_side

AWKWARD = [0.0, 1.0, -1.0, 0.3, -2.5, 1e-300, np.inf, -np.inf, np.nan]


@pytest.fixture(params=sorted({2, lanes.LANES}))
def width(request, monkeypatch):
    """As on this processor, and as on one without AVX."""
    if request.param != lanes.LANES:
        monkeypatch.setattr(native, "LANE_FLAGS", ())
    for module in (lanes, native):
        monkeypatch.setattr(module, "LANES", request.param)
    return request.param


def every_operation():
    x, y = ca.vertsplit(pair := ca.SX.sym("pair", 2))
    operations = [ca.SX.binary(ca.OP_CONSTPOW, x, ca.SX(2.5)), x * 1e-9, ca.fmin(x, np.inf)]
    for code, pattern in lanes.OPERATIONS.items():
        operations.append(ca.SX.binary(code, x, y) if "{1}" in pattern else ca.SX.unary(code, x))
    return ca.Function("every_operation", [pair], [ca.vertcat(*operations)])


def test_each_lane_gives_just_what_casadi_gives(width):
    function = every_operation()
    pairs = [[x, y] for x in AWKWARD for y in AWKWARD] + np.random.default_rng(0).normal(
        size=(19, 2)
    ).tolist()
    wide = side_by_side(function)
    assert (wide.class_name(), wide.size_in(0)) == ("External", (2, width))
    (found,) = Kernel(wide.map(len(pairs) // width))(np.array(pairs))
    np.testing.assert_array_equal(found, [function(pair).full().ravel() for pair in pairs])


@pytest.mark.parametrize("is_native", [True, False])
def test_a_shared_argument_serves_every_lane(width, is_native):
    own, shared = ca.SX.sym("own", 2), ca.SX.sym("shared", 3)
    function = ca.Function("weighted", [own, shared], [own * shared[:2] + shared[2], ca.sum1(own)])
    rows = np.arange(2.0 * width).reshape(width, 2)
    weighted, sums = Kernel(side_by_side(function, is_native, shared=1))(rows, np.array([10, 100, 0.5]))
    assert weighted.tolist() == (rows * [10, 100] + 0.5).tolist()
    assert sums.tolist() == rows.sum(axis=1).tolist()


def test_an_operation_that_has_no_lanes_is_still_compiled_and_right():
    x = ca.SX.sym("x")
    (found,) = Kernel(side_by_side(ca.Function("floored", [x], [ca.floor(x)])))(np.arange(lanes.LANES) + 0.5)
    assert found.tolist() == list(range(lanes.LANES))
