import math

import numpy as np
import pytest

from dock_planner.ship.ship_file import load_ship
from dock_planner.support.documents import validate
from dock_planner.support.errors import InputError
from dock_planner.wire.drivers import Driver, RadioChannels, require_known_actuators
from dock_planner.wire.settings import OutputSettings

TRIMMED = {"unit": "pulse", "pulse": [1000, 1480, 1900]}


def driver(ship, name, gain=1.0, **output):
    settings = validate(OutputSettings, {"outputs": {name: output}, "gains": {name: gain}}, "boat.yaml")
    require_known_actuators(settings, load_ship(ship).actuators.names)
    return Driver(name, settings, load_ship(ship))


@pytest.mark.parametrize(
    ("ship", "name", "output", "values"),
    [
        ("otter", "port", {"gain": -100}, {0.5: -50, -1: 100}),
        ("otter", "port", TRIMMED, {-1: 1000, -0.5: 1240, 0: 1480, 0.5: 1690, 1: 1900}),
        ("otter", "port", TRIMMED | {"gain": -1}, {-1: 1900, 0: 1480, 0.5: 1240}),
        ("otter", "port", {"unit": "Pulse", "pulse": [1900, 1500, 1100]}, {-1: 1900, 0.25: 1400}),
        ("otter", "port", {"unit": "pulse", "pulse": [1000, 1000, 2000]}, {0: 1000, 0.5: 1500}),
        ("otter", "port", {"unit": "newtons"}, {1: 119.7, 0.5: 119.7 / 4, 0: 0, -0.5: -66.7 / 4}),
        ("otter", "port", {"unit": "newtons", "gain": -1}, {1: -119.7, -1: 66.7}),
        ("esso_osaka_3m", "propeller", {"unit": "throttle", "gain": 100}, {20: 100, -5: -25}),
        ("esso_osaka_3m", "rudder", {"unit": "pulse"}, {math.radians(35): 1900, math.radians(-17.5): 1300}),
    ],
)
def test_an_order_in_its_drivers_unit_and_back(ship, name, output, values):
    found = driver(ship, name, **output)
    assert [found.value(order) for order in values] == pytest.approx(list(values.values()))
    assert [found.order(value) for value in values.values()] == pytest.approx(list(values))


def test_no_gain_takes_a_pulse_past_its_ends():
    assert [driver("otter", "port", 100, **TRIMMED).value(order) for order in (-1, 0, 1)] == [
        1000,
        1480,
        1900,
    ]


@pytest.mark.parametrize("kind", ["float64", "float32", "int32", "int16", "uint16"])
def test_a_pulse_travels_in_each_type(library, kind):
    make, carry = library
    message = carry(driver("otter", "port", type=kind, **TRIMMED).message(make, np.float64(0.2495)))
    assert kind in type(message).__name__.lower()
    assert message.data == pytest.approx(1585 if "int" in kind else 1584.79)


@pytest.mark.parametrize(
    ("ship", "name", "output", "words"),
    [
        ("otter", "prot", {}, "did you mean 'port'"),
        ("otter", "port", {"pulse": [1000, 1500, 2000]}, "need `unit: pulse`"),
        ("otter", "port", {"unit": "pulse", "pulse": [1500, 1000, 2000]}, "neutral between"),
        ("otter", "port", {"unit": "pulse", "pulse": [1.0, 1.5, 2.0]}, "greater than or equal to 400"),
        ("otter", "port", {"unit": "pulse", "channel": 1}, "go together"),
        ("otter", "port", {"topic": "left motor"}, "no topic's name"),
        ("otter", "port", {"type": "int16"}, "cannot carry orders from -1 to 1"),
        ("otter", "port", {"type": "uint16", "gain": 100}, "cannot carry orders from -100 to 100"),
        ("esso_osaka_3m", "propeller", {"unit": "newtons"}, "for a thruster"),
        ("milliampere", "fore_angle", {"unit": "pulse"}, "goes all round"),
    ],
)
def test_an_output_that_cannot_work_is_refused(ship, name, output, words):
    with pytest.raises(InputError, match=words):
        driver(ship, name, **output)


def radio(form, *channels):
    names = "port", "starboard"
    outputs = {name: TRIMMED | {"channel": channel} for name, channel in zip(names, channels, strict=True)}
    settings = validate(OutputSettings, {"rc_format": form, "outputs": outputs}, "boat.yaml")
    return RadioChannels(form, [Driver(name, settings, load_ship("otter")) for name in names])


def test_an_override_touches_only_its_own_channels_and_releases_them_as_mavlink_says():
    sent, released = (
        radio("mavros", 3, 10).fields(o)["channels"] for o in ({"port": 1, "starboard": 0}, None)
    )
    assert sent == [65535] * 2 + [1900] + [65535] * 6 + [1480] + [65535] * 8
    assert released == [65535] * 2 + [0] + [65535] * 6 + [65534] + [65535] * 8


def test_a_joy_gives_the_same_pulses_once_ardupilot_has_spread_it_between_the_ends():
    axes = radio("joy", 1, 3).fields({"port": -0.5, "starboard": 0})["axes"]
    assert np.interp(axes, [-1, 1], [1000, 1900]) == pytest.approx(
        [1240, math.nan, 1480] + [math.nan] * 5, nan_ok=True
    )
    assert np.isnan(radio("joy", 1, 3).fields(None)["axes"]).all()


@pytest.mark.parametrize(("channels", "words"), [((1, 1), "two actuators"), ((1, 9), "channels 1 to 8")])
def test_channels_that_cannot_work_are_refused(channels, words):
    with pytest.raises(InputError, match=words):
        radio("joy", *channels)
