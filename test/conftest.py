import os
from collections import Counter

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


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A file's tests share fixtures, so they go to one process. So do the slow ones, of nodes.

    Groups with slow tests begin first, so that no process is left to finish one alone.
    """
    groups = {item: "ros" if item.path.parent.name == "ros" else item.path.stem for item in items}
    for item, group in groups.items():
        item.add_marker(pytest.mark.xdist_group(group))
        if group == "ros":
            item.add_marker(pytest.mark.slow)
    slow = Counter(group for item, group in groups.items() if item.get_closest_marker("slow"))
    items.sort(key=lambda item: -slow[groups[item]])
