import os
import shutil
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


@pytest.fixture(scope="module")
def browser():
    api = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
    with api.sync_playwright() as playwright:
        names = (playwright.chromium.executable_path, "chromium", "chromium-browser", "google-chrome")
        path = next(filter(None, map(shutil.which, names)), None)
        if path is None:
            pytest.skip("no browser is installed: apt install chromium, or playwright install chromium")
        # The ROS wheels' libraries must not take the place of the browser's.
        environment = {name: value for name, value in os.environ.items() if name != "LD_LIBRARY_PATH"}
        yield playwright.chromium.launch(executable_path=path, env=environment)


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
