import pytest

from dock_planner.simulation.scenario import load_scenario


@pytest.fixture(scope="session")
def calm():
    return load_scenario("M1")
