"""What is set through `Autopilot` is in real units, on a vessel of any size."""

import numpy as np
import pytest

from dock_planner import Autopilot, InputError, load_scenario
from dock_planner.control.settings import AutopilotSettings

VESSELS = [("otter", "otter"), ("ferry", "milliampere")]


def under_way(name, ship, **settings):
    scenario = load_scenario(name)
    autopilot = Autopilot(ship, scenario.harbour.name, **settings)
    autopilot.dock(scenario.berth_name)
    return autopilot, scenario.start


@pytest.mark.parametrize(("name", "ship"), VESSELS)
@pytest.mark.slow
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
        ({"heading_bias": 2}, "did you mean 'heading_bias_deg'"),
        ({"command_lifetime": 0.16}, "too short for this ship's control cycle"),
    ],
)
def test_a_setting_that_cannot_be_honoured_is_refused(settings, words):
    with pytest.raises(InputError, match=words):
        under_way("ferry", "milliampere", **settings)


def test_drift_and_bias_are_in_metres_and_degrees_and_grow_only_for_a_worse_reading():
    ship = load_scenario("M1").ship.with_length(12)  # whose model is a quarter of the size
    given = AutopilotSettings(position_drift=1, heading_bias_deg=3, noise={"position": 0.2}).scaled_for(ship)
    assert [4 * given.drift_at(noise / 4) for noise in (0.1, 0.2, 0.6)] == pytest.approx([1, 1, 1.2])
    biases = [given.bias_at(noise) for noise in np.radians([0.05, 0.1, 1.1])]
    assert np.degrees(biases) == pytest.approx([3, 3, 5])
