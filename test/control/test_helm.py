import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dock_planner.control.helm import Helm
from dock_planner.control.model import MISMATCH_SIZE, under_drive

TICKS = np.arange(10) / 10
drives = st.tuples(st.floats(-0.61, 0.61), st.floats(0, 1), st.floats(0, 1)).map(
    lambda d: np.array([d[0], d[1], d[2] * (1 - d[1])])
)


def cycle(helm, drive):
    helm.steer(np.array(drive))
    return np.array([helm.control(tick) for tick in TICKS])


@given(st.lists(drives, min_size=1, max_size=5))
def test_keeps_to_the_actuators_limits_and_reverses_once_a_cycle(ship, orders):
    helm = Helm(ship, kicks=True)
    controls = np.vstack([[0, 0], *(cycle(helm, drive) for drive in orders)])
    assert (np.abs(controls) <= ship.actuators.each("limit")).all()
    assert np.abs(np.diff(controls[:, 0])).max() <= np.radians(7) + 1e-12
    assert np.diff(controls[:, 1] >= 0).reshape(-1, 10).sum(axis=1).max() <= 1


def test_without_kicks_gives_the_net_thrust(ship):
    assert cycle(Helm(ship, kicks=False), (0, 0.2, 0.45))[:, 1] == pytest.approx(-10)


@pytest.mark.parametrize("drive", [(0.5, 0.4, 0.6), (-0.5, 0.1, 0.4), (0.3, 0.5, 0.0), (0.0, 0.0, 0.3)])
def test_the_averaged_model_predicts_what_the_exact_one_does(ship, sail, drive):
    helm, start = Helm(ship, kicks=True), np.array([0, 0.1, 0, 0.01, 0, 0])
    cycle(helm, drive)  # lets the rudder arrive
    exact = averaged = start
    for control in np.vstack([cycle(helm, drive) for _ in range(4)]):
        exact = sail(exact, control)
        slope = under_drive(ship, averaged, np.array(drive), np.zeros(2), np.zeros(MISMATCH_SIZE))
        averaged = averaged + 0.1 * slope.full().ravel()
    assert averaged[[1, 3, 5]] == pytest.approx(exact[[1, 3, 5]], abs=1e-3)
