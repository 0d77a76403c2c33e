from types import SimpleNamespace as Fields

import pytest

from dock_planner.wire.ardupilot import ROUTES, objection


@pytest.mark.parametrize(
    ("form", "state", "words"),
    [
        ("mavros", Fields(connected=True, armed=True, mode="MANUAL"), ""),
        ("mavros", Fields(connected=True, armed=False, mode="MANUAL"), "is disarmed"),
        ("mavros", Fields(connected=True, armed=True, mode="HOLD"), "in HOLD, not MANUAL"),
        ("mavros", Fields(connected=False, armed=True, mode="MANUAL"), "has lost"),
        ("joy", Fields(vehicle_type=1, armed=True, mode=0), ""),
        ("joy", Fields(vehicle_type=1, armed=False, mode=4), "disarmed and in mode 4"),
        ("joy", Fields(vehicle_type=2, armed=True, mode=0), "not run ArduPilot Rover"),
    ],
)
def test_only_an_armed_rover_in_manual_heeds_our_pulses(form, state, words):
    assert words in objection(form, state)
    assert bool(objection(form, state)) == bool(words)


@pytest.mark.parametrize(
    ("form", "rc", "state"),
    [
        ("mavros", "/boat/mavros/rc/override", "/boat/mavros/state"),
        ("joy", "/ap/joy", "/ap/status"),
        ("mavros", "/rc", "/state"),
    ],
)
def test_the_state_is_sought_beside_the_pulses(form, rc, state):
    assert ROUTES[form].state_beside(rc) == state
