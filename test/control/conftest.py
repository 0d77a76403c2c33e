import casadi as ca
import numpy as np
import pytest

from dock_planner.ship.dynamics import derivative, runge_kutta_step
from dock_planner.support.native import Kernel


@pytest.fixture(scope="session")
def sail(ship):
    """A tenth of a second on the exact model, pushed by accelerations that the ship file does not know."""
    state, control, wind, push = (ca.SX.sym("s", size) for size in (6, 2, 2, 6))
    following = runge_kutta_step(lambda x, _: derivative(ship, x, control, wind) + push, state, 0.1)
    kernel = Kernel(ca.Function("sail", [state, control, wind, push], [following]))
    return lambda state, control, wind=(0, 0), push=0.0: kernel(
        state, np.array(control), np.array(wind), push
    )[0]
