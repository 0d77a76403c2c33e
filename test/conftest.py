import os

import pytest
from hypothesis import HealthCheck, settings

from dock_planner.harbour.harbour import load_harbour
from dock_planner.ship.ship_file import load_ship

os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
os.environ["ROS_PYTHON_CHECK_FIELDS"] = "1"

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def ship():
    return load_ship("esso_osaka_3m")


@pytest.fixture(scope="session")
def pond():
    return load_harbour("inukai_pond")
