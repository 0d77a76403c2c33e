"""The interfaces of the first release, and their place beside the general messages."""

from dataclasses import replace
from itertools import permutations
from pathlib import Path

import numpy as np
import pytest

from dock_planner.control.signals import Command, Reference
from dock_planner.planning.trajectory import Trajectory
from dock_planner.ship.actuators import Unit
from dock_planner.wire.decode import Decoder
from dock_planner.wire.encode import Encoder
from dock_planner.wire.settings import Placement
from dock_planner.wire.single_screw import UNITS, Twins, narrow, twin_topics, widen

ROOT = Path(__file__).parents[2]
RELEASED = ROOT / "test/fixtures/formats/interfaces_v1"
STATES = np.array([[10, 0.3, 4, 0.1, 3, 0.02], [9, 0.3, 4, 0.1, 3.1, 0.02]])
PLAN = Trajectory(np.array([0.0, 4.0]), STATES, np.array([[0.2, 5], [0.1, -5]]), np.array([1.0, 0]))


def declarations(path):
    lines = (line.partition("#")[0].split() for line in path.read_text().splitlines())
    return [words for words in lines if words]


@pytest.mark.parametrize("name", sorted(path.name for path in RELEASED.iterdir()))
def test_a_released_interface_keeps_its_exact_fields(name):
    assert declarations(ROOT / "msg" / name) == declarations(RELEASED / name)


def test_a_command_goes_there_and_back(library):
    (make, carry), command = library, Command(1.5, {"propeller": -7.0, "rudder": 0.25}, 2.0)
    twin = carry(narrow(make, "actuator_command", Encoder(make, Placement(), UNITS).command(command)))
    assert (twin.rudder, twin.propeller, twin.expires.sec) == (0.25, -7, 2)
    assert Decoder(Placement(), UNITS).command(widen("actuator_command", twin)) == command


def test_a_trajectory_goes_there_and_back(library):
    make, carry = library
    general = Encoder(make, Placement(), UNITS).reference(Reference(12.5, 3, PLAN))
    twin = carry(narrow(make, "vessel_trajectory", general))
    assert [list(part) for part in (twin.y, twin.rudder, twin.propeller)] == [[10, 9], [0.2, 0.1], [5, -5]]
    back = Decoder(Placement(), UNITS).reference(widen("vessel_trajectory", twin))
    assert (back.time, back.goal_id) == (12.5, 3)
    for part in ("times", "states", "controls", "wind", "current"):
        assert getattr(back.trajectory, part) == pytest.approx(getattr(PLAN, part))

    twin.rudder, twin.propeller = [0.2], [0.1, 5.0, -5.0]
    with pytest.raises(ValueError, match="a value for each actuator"):
        Decoder(Placement(), UNITS).reference(widen("vessel_trajectory", twin))


def test_thrusters_that_are_only_named_like_a_screw_have_no_twin(library):
    (make, carry), units = library, dict.fromkeys(UNITS, Unit.THROTTLE)
    assert (twin_topics("actuator_command", UNITS), twin_topics("actuator_command", units)) == (
        ["command"],
        [],
    )
    general = Encoder(make, Placement(), units).reference(Reference(12.5, 3, PLAN))
    states_only = carry(narrow(make, "vessel_trajectory", general))
    assert (list(states_only.y), len(states_only.rudder), len(states_only.propeller)) == ([10, 9], 0, 0)


def test_of_two_twins_just_one_is_news_in_whatever_order_they_come(library):
    make = library[0]
    encoder = Encoder(make, Placement(), UNITS)
    first, second = (encoder.command(Command(1, {"rudder": 0, "propeller": rps}, 2)) for rps in (3, 4))
    twin = widen("actuator_command", narrow(make, "actuator_command", first))
    for arrivals in permutations([(first, False), (twin, True), (second, False), (second, True)]):
        twins = Twins()
        news = [message.values[1] for message, widened in arrivals if twins.is_news(message, widened=widened)]
        assert sorted(news) == [3, 4]
    assert all(twins.is_news(twin, widened=True) for _ in range(3))  # from a sender of that form alone


def test_a_current_is_not_lost_when_the_twin_comes_first(library):
    make, plan = library[0], replace(PLAN, current=np.array([0.1, 0]))
    general = Encoder(make, Placement(), UNITS).reference(Reference(12.5, 3, plan))
    twin = widen("vessel_trajectory", narrow(make, "vessel_trajectory", general))
    twins = Twins()
    assert [twins.is_news(general, widened=False), twins.is_news(twin, widened=True)] == [True, False]
    assert [twins.is_news(twin, widened=True), twins.is_news(general, widened=False)] == [True, True]
