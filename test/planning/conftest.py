import numpy as np
import pytest

from dock_planner.planning.planner import Planner
from dock_planner.planning.request import PlanRequest


@pytest.fixture(scope="session")
def planner(ship, pond):
    return Planner(ship, pond, deadline=np.inf)


@pytest.fixture(scope="session")
def approach(pond):
    """The paper's case M2, near enough."""
    start = np.array([18.15, 0.24, -8.25, 0, np.radians(144), 0])
    return PlanRequest(start, pond.berth("pier_west"), np.array([0.53, 0.53]))


@pytest.fixture(scope="session")
def plan(planner, approach):
    return planner.plan(approach).trajectory
