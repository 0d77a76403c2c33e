"""Other boats' bags: their topics, frames, wind formats and clocks."""

import math

import numpy as np
import pytest

from dock_planner.logs.log import open_log
from dock_planner.logs.topics import find_topics
from dock_planner.support.errors import InputError
from dock_planner.wire.settings import WireSettings

ODOMETRY, VECTOR = "nav_msgs/msg/Odometry", "geometry_msgs/msg/Vector3Stamped"


def read(path, **settings):
    with open_log(path, WireSettings(**settings)) as log:
        return log.history().track


def has_loss(track, words):
    return any(words in loss for loss in track.losses)


def test_topics_are_found_by_type_and_then_by_name():
    topics = {"/gnss/fused": ODOMETRY, "/mast/wind": VECTOR, "/x": "std_msgs/msg/Float64"}
    assert find_topics(topics, winds=["/mast/wind"]) == {"odom": "/gnss/fused", "wind": "/mast/wind"}


def test_two_boats_must_be_told_apart_and_then_keep_to_their_namespace():
    topics = {
        f"/{boat}/{name}": kind for boat in "ab" for name, kind in (("odom", ODOMETRY), ("wind", VECTOR))
    }
    with pytest.raises(InputError, match="/a/odom and /b/odom could each be odom"):
        find_topics(topics)
    assert find_topics(topics, {"odom": "b/odom"}, winds=["/a/wind", "/b/wind"]) == {
        "odom": "/b/odom",
        "wind": "/b/wind",
    }


@pytest.mark.parametrize(
    ("named", "words"),
    [
        ({"odo": "/odom"}, "no such input"),
        ({"odom": "/odo"}, "has no /odo"),
        ({"odom": "/wind"}, "not nav_msgs"),
    ],
)
def test_a_wrongly_named_topic_is_refused(named, words):
    with pytest.raises(InputError, match=words):
        find_topics({"/odom": ODOMETRY, "/wind": VECTOR}, named)


def test_a_bag_without_odometry_says_what_it_has(boat):
    with pytest.raises(InputError, match=r"no topic of type nav_msgs/msg/Odometry; the bag has /wind"):
        read(boat.bag([("/wind", 1, boat.wind(1, 0, 0))]))


def test_no_wind_topic_is_calm_and_stated(boat):
    track = read(boat.bag(entry for entry in boat.eastward(20) if entry[0] == "/odom"))
    assert not track.wind.any()
    assert has_loss(track, "no wind topic")


@pytest.mark.parametrize("form", ["apparent", "true", "mwv", "mwv_sentence", "mavros", "vrx"])
def test_every_wind_format_gives_the_same_true_wind_from_all_round(boat, form):
    cases = [
        (math.radians(wind), math.radians(heading)) for wind in range(0, 360, 45) for heading in (0, 70, 200)
    ]

    def messages():
        for time, (source, heading) in enumerate(cases, 1):  # 2 m/s of wind, on a ship making 0.5 m/s
            yield "/odom", time, boat.odom(time, yaw=math.pi / 2 - heading, twist=[0.5])
            ahead, starboard = 2 * math.cos(source - heading) + 0.5, 2 * math.sin(source - heading)
            east, north = -2 * math.sin(source), -2 * math.cos(source)
            angle = math.degrees(math.atan2(starboard, ahead)) % 360
            text = f"$WIMWV,{angle:.4f},R,{math.hypot(ahead, starboard):.5f},M,A"
            if form == "vrx":
                yield "/wind/speed", time, boat.make("std_msgs/Float32", 2)
                yield (
                    "/wind/direction",
                    time,
                    boat.make("std_msgs/Float32", math.degrees(math.atan2(north, east))),
                )
                continue
            header = boat.header(time)
            forms = {
                "apparent": boat.wind(time, -ahead, starboard),
                "true": boat.wind(time, east, north),
                "mwv": boat.make("std_msgs/String", text),
                "mwv_sentence": boat.make("nmea_msgs/Sentence", header, text),
                "mavros": boat.make(
                    "geometry_msgs/TwistWithCovarianceStamped", header, boat.twist(east, north)
                ),
            }
            yield "/wind", time, forms[form]

    track = read(boat.bag(messages()), wind={"format": form} if form == "true" else {})  # the rest, by type
    assert track.wind == pytest.approx(
        np.array([[2 * math.cos(a), 2 * math.sin(a)] for a, _ in cases]), abs=1e-4
    )


def test_the_masts_swing_is_taken_out(boat):
    # Turning to port on the spot in a calm, a mast 1 m ahead meets air that moves to starboard.
    readings = [
        entry
        for time in (1.0, 1.1)
        for entry in (
            ("/odom", time, boat.odom(time, twist=[0, 0, 0.3])),
            ("/wind", time, boat.wind(time, 0, -0.3)),
        )
    ]
    assert read(boat.bag(readings), wind={"mast": (1, 0)}).wind == pytest.approx(np.zeros((2, 2)))


def test_a_twist_in_the_world_frame_is_noticed_and_can_be_set(boat):
    northward = [(t, boat.odom(t, 0, 0.3 * t, math.pi / 2, twist=[0, 0.3])) for t in np.arange(1, 300) / 10]
    bag = boat.bag(("/odom", *entry) for entry in northward)
    assert has_loss(read(bag), "pose and twist disagree")
    track = read(bag, odometry={"twist_frame": "world"}, harbour={"origin": (0.03, 0)})
    assert not has_loss(track, "disagree")
    assert track.states[0] == pytest.approx([0, 0.3, 0, 0, 0, 0], abs=1e-9)


def test_bad_messages_are_dropped_and_counted(boat):
    bad = [("/odom", 102, boat.odom(102, math.nan)), ("/odom", 102.1, b"\0\1\0\0short")]
    bad += [("/wind", 102.2, boat.wind(102.2, math.inf, 0))] * 2
    track = read(boat.bag([*boat.eastward(20), *bad]))
    assert len(track.times) == 20
    for words in ("1 dropped: odometry that is not finite", "1 dropped: malformed", "2 dropped: wind"):
        assert has_loss(track, words)


@pytest.mark.parametrize("stray", [3.0, 100.5, 101.9, 1e9])
def test_one_stray_stamp_is_dropped(boat, stray):
    messages = list(boat.eastward(30))
    messages[20] = ("/odom", 101.0, boat.odom(stray, 50.0))
    track = read(boat.bag(messages))
    assert track.states[:, 2].max() < 1
    assert len(track.times) >= 28
    assert track.duration == pytest.approx(2.9)
    assert has_loss(track, "stamps out of order")
    assert not has_loss(track, "clock jumps")


def test_laps_of_a_looped_bag_follow_each_other(boat):
    laps = [(topic, 1e9 + time + 10 * lap, m) for lap in range(2) for topic, time, m in boat.eastward(100)]
    track = read(boat.bag(laps))
    assert len(track.times) >= 197
    assert track.duration == pytest.approx(24.8, abs=0.3)
    assert has_loss(track, "the clock jumps 1 time")


def test_a_pause_keeps_its_length(boat):
    track = read(boat.bag([*boat.eastward(20), *boat.eastward(20, start=160)]))
    assert len(track.times) == 40
    assert track.duration == pytest.approx(61.9)


def test_an_anemometer_that_falls_silent_is_stated(boat):
    track = read(boat.bag(entry for entry in boat.eastward(300) if entry[0] == "/odom" or entry[1] < 110))
    assert has_loss(track, "no wind readings for 20 s")


def test_commands_hold_until_they_expire(boat):
    command = boat.make("dock_planner/Command", boat.header(100.1), boat.header(100.35).stamp, 0.2, 8.0)
    track = read(boat.bag([*boat.eastward(6), ("/command", 100.1, command)]))
    assert track.controls.tolist() == [[0, 0], *[[0.2, 8]] * 3, [0, 0], [0, 0]]


def test_a_drivers_plain_numbers_serve_as_controls(boat):
    numbers = [("/rudder", 100.1, 0.2), ("/propeller", 100.2, 8.0)]
    messages = [(topic, time, boat.make("std_msgs/Float64", value)) for topic, time, value in numbers]
    assert read(boat.bag([*boat.eastward(4), *messages])).controls.tolist() == [
        [0, 0],
        [0.2, 0],
        *[[0.2, 8]] * 2,
    ]


@pytest.mark.parametrize("name", ["/filter/euler", "/imu/mag", "/ap/airspeed", "/window/offset"])
@pytest.mark.parametrize("settings", [{}, {"wind": {"format": "apparent"}}])
def test_a_vector_is_not_the_wind_for_its_type_alone(boat, name, settings):
    bag = boat.bag((name if topic == "/wind" else topic, *rest) for topic, *rest in boat.eastward(5))
    track = read(bag, **settings)
    assert not track.wind.any()
    assert has_loss(track, f"if {name} is the wind, name it with --topic wind=NAME")
    with open_log(bag, WireSettings(**settings), {"wind": name}) as log:
        assert log.topics["wind"] == name
    assert not has_loss(read(bag, topics={"wind": name}), "no wind")


@pytest.mark.parametrize(("settings", "named"), [({"wind": {"format": "none"}}, {}), ({}, {"wind": "none"})])
def test_the_wind_can_be_set_to_none(boat, settings, named):
    with open_log(boat.bag(boat.eastward(5)), WireSettings(**settings), named) as log:
        assert log.topics == {"odom": "/odom"}


def with_vectors(boat, **vectors):
    """Eastward at 0.2 m/s, with one reading on each of those topics."""
    entries = [entry for entry in boat.eastward(5) if entry[0] == "/odom"]
    for name, parts in vectors.items():
        message = boat.make("geometry_msgs/Vector3Stamped", boat.header(100.45), boat.vector(*parts))
        entries.append((f"/{name}", 100.45, message))
    return boat.bag(entries)


@pytest.mark.parametrize(
    ("vectors", "east"),
    [
        ({"weather": (1, 0, 0.05)}, -1.2),
        ({"weather": (1, 0, 0), "filter": (0.02, 0.01, 1.6), "gps_velocity": (0.2, 0, 0)}, -1.2),
        ({"filter": (0.02, 0.01, 1.6)}, 0),
        ({"one": (1, 0, 0), "other": (1, 0, 0)}, 0),
    ],
)
def test_a_lone_level_vector_is_the_wind_under_any_name_as_in_the_first_release(boat, vectors, east):
    assert read(with_vectors(boat, **vectors)).wind[-1] == pytest.approx([0, east])


GGA = "$GPGGA,123519,4807.038,N,01131.000,E,1,08,0.9,545.4,M,46.9,M,,*47"


def with_sources(boat, **sources):
    """At rest, heading east. Text is a sentence; a number is the speed of a wind from the north."""

    def message(time, name, held):
        if isinstance(held, str):
            if "sentence" in name:
                return boat.make("nmea_msgs/Sentence", boat.header(time), held)
            return boat.make("std_msgs/String", held)
        if name == "wind":
            return boat.wind(time, 0, -held)
        return boat.make("geometry_msgs/TwistWithCovarianceStamped", boat.header(time), boat.twist(0, -held))

    entries = []
    for time in (100.0, 100.5, 101.0):
        entries.append(("/odom", time, boat.odom(time)))
        for name, held in sources.items():
            held = held[time > 100] if isinstance(held, list) else held
            entries.append((f"/{name}", time, message(time, name, held)))
    return boat.bag(entries)


MWV, INVALID = "$WIMWV,270,R,3,M,A", "$WIMWV,270,R,9,M,V"


@pytest.mark.parametrize(
    "sources",
    [
        {"wind_estimation": 3, "nmea_sentence": GGA},
        {"wind_estimation": 3, "nmea": GGA, "wind_text": "ready"},
        {"wind_estimation": 3, "nmea": INVALID},
        {"wind_estimation": 3, "wind": math.nan},
        {"wind_estimation": 0, "wind": 0, "serial": MWV},
        {"nmea": GGA, "nmea_sentence": MWV},
        {"nmea_sentence": GGA, "mast_sentence": [GGA, MWV]},
        {"nmea_velocity": 9, "serial": MWV},
    ],
)
def test_the_wind_is_taken_from_the_topic_that_holds_it(boat, sources):
    track = read(with_sources(boat, **sources))
    assert track.wind[-1] == pytest.approx([3, 0])
    assert not has_loss(track, "calm")


@pytest.mark.parametrize("settings", [{}, {"topics": {"wind": "/nmea"}}, {"wind": {"format": "mwv"}}])
def test_sentences_with_no_wind_among_them_are_not_passed_off_as_a_calm(boat, settings):
    assert has_loss(read(with_sources(boat, nmea=GGA), **settings), "so taken as calm")


def test_a_wind_that_is_called_true_is_apparent_as_in_the_first_release_until_it_is_set(boat):
    bag = with_vectors(boat, wind_true=(1, 0, 0))
    track, told = read(bag), read(bag, wind={"format": "true"})
    assert (track.wind[-1], told.wind[-1]) == (pytest.approx([0, -1.2]), pytest.approx([0, -1]))
    assert has_loss(track, "/wind_true is read as apparent wind")
    assert not has_loss(told, "apparent")


def test_poses_alone_give_a_track_whose_twist_is_their_slope(boat):
    def circling():  # to port, on a radius of 4 m
        for time in np.arange(100) / 10:
            yaw = 0.1 * time + 3
            pose = boat.odom(0, 4 * math.sin(yaw), -4 * math.cos(yaw), yaw).pose.pose
            for topic in ("/mocap/boat", "/goal_pose"):
                yield topic, 100 + time, boat.make("geometry_msgs/PoseStamped", boat.header(100 + time), pose)
            order = boat.make("geometry_msgs/TwistStamped", boat.header(100 + time), boat.twist(9).twist)
            yield "/cmd_twist", 100 + time, order

    bag = boat.bag(circling())
    with pytest.raises(InputError, match=r"odometry\.format"):
        read(bag)
    track = read(bag, odometry={"format": "pose"}, topics={"pose": "mocap/boat"})
    assert track.states[10:-10, [1, 3, 5]] == pytest.approx(np.tile([0.4, 0, -0.1], (80, 1)), abs=1e-3)
    assert has_loss(track, "100 readings lack a twist")
    assert not has_loss(track, "disagree")
