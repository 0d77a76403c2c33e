import pytest

from dock_planner.ros.local import private_domain
from dock_planner.ros.main import why_no_ros


@pytest.fixture(scope="session")
def domain():
    """Joins this process to a private DDS domain, and gives the environment with which others join it."""
    if reason := why_no_ros():
        pytest.skip(reason)
    import rclpy
    from rclpy.signals import SignalHandlerOptions

    with private_domain() as environment, pytest.MonkeyPatch.context() as patch:
        for name, value in environment.items():
            patch.setenv(name, value)
        rclpy.init(
            args=["--ros-args", "--disable-external-lib-logs"], signal_handler_options=SignalHandlerOptions.NO
        )
        yield environment
        rclpy.try_shutdown()


@pytest.fixture(scope="session")
def near(tmp_path_factory):
    """A scenario that docks in about a minute."""
    path = tmp_path_factory.mktemp("scenario") / "near.yaml"
    path.write_text(
        "ship: esso_osaka_3m\nharbour: inukai_pond\nberth: pier_west\n"
        "start: {north: 5, east: -1.2, heading_deg: 170, surge: 0.12}\n"
    )
    return path


@pytest.fixture(scope="session")
def shared_rig(domain, near, tmp_path_factory):
    from rig import Rig

    parameters = {"patience": 20, "deadline": 6, "replan_wind": 0.2, "controller_timeout": 3}
    with Rig("rig", near, tmp_path_factory.mktemp("rig"), **parameters) as rig:
        yield rig


@pytest.fixture
def rig(shared_rig):
    """The same planner and controller for every test, with a new ship in a new world."""
    shared_rig.begin()
    yield shared_rig
    assert "Traceback" not in shared_rig.output()


@pytest.fixture
def bench(domain, tmp_path, request):
    """A namespace of the test's own, in which it starts what it needs."""
    from bench import Bench

    with Bench("bench_" + "".join(filter(str.isalnum, request.node.name))[-60:], tmp_path) as bench:
        yield bench
        assert "Traceback" not in bench.output()


@pytest.fixture
def simulated_bench(domain, tmp_path):
    """For nodes that are not wired."""
    from bench import Bench

    with Bench("simulation/bench", tmp_path) as bench:
        yield bench
        assert "Traceback" not in bench.output()
