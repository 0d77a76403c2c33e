"""What is set through `Autopilot` is in real units, on a vessel of any size."""

import numpy as np
import pytest

from dock_planner import Autopilot, InputError, load_scenario

VESSELS = [("otter", "otter"), ("ferry", "milliampere")]


def under_way(name, ship, **settings):
    scenario = load_scenario(name)
    autopilot = Autopilot(ship, scenario.harbour.name, **settings)
    autopilot.dock(scenario.berth_name)
    return autopilot, scenario.start


@pytest.mark.parametrize(("name", "ship"), VESSELS)
def test_odometry_is_stale_after_the_seconds_that_were_set(name, ship):
    autopilot, start = under_way(name, ship, odometry_timeout=3)
    for time in np.arange(0, 10, 0.1):
        if time < 0.55:
            autopilot.on_odometry(time, start)
        autopilot.on_wind(time, [0, 0])
        autopilot.step(time)
        if "odometry absent" in autopilot.faults:
            break
    assert time - 0.5 == pytest.approx(3.1, abs=0.25)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"kicks": False}, "unknown key 'kicks'"),
        ({"hardware": {"watchdog": 1}}, "unknown key 'hardware'"),
        ({"command_lifetime": 0.16}, "too short for this ship's control cycle"),
    ],
)
def test_a_setting_that_cannot_be_honoured_is_refused(settings, words):
    with pytest.raises(InputError, match=words):
        under_way("ferry", "milliampere", **settings)
