"""Bags as each release wrote them, or `ros2 bag record` from its nodes. The samples are never edited."""

import math
import sqlite3
import struct
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from rosbags.rosbag2 import Reader, StoragePlugin, Writer
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from dock_planner.control.signals import (
    BerthStatus,
    Command,
    Fault,
    Goal,
    Innovation,
    Odometry,
    Outcome,
    Phase,
    PilotStatus,
    Quantity,
    Reference,
    Trouble,
)
from dock_planner.harbour.traffic import Sighting
from dock_planner.logs.bag import open_bag
from dock_planner.logs.bag_writer import recording
from dock_planner.logs.earlier_bags import SCREW, deserialize, earlier_typestore
from dock_planner.logs.log import open_log
from dock_planner.report.page import save_page
from dock_planner.ship.ship_file import load_ship
from dock_planner.support.files import DATA
from dock_planner.wire.messages import TOPIC_TYPES

FORMATS = Path(__file__).parents[1] / "fixtures" / "formats"
FAULTS = Fault("wind", Trouble.ABSENT), Fault("yaw_rate", Trouble.STUCK, "it reads 0°/s: check odometry.axes")
GENERAL, SINGLE_SCREW = {"/actuator_command", "/vessel_trajectory"}, {"/command", "/trajectory"}
STATUS = TOPIC_TYPES["pilot_status"]


def signals_of(path):
    with open_log(path) as log:
        signals = [signal for _, signal in log.signals()]
        assert log.losses == []
    return signals


def assert_is_the_sample(path):
    signals = signals_of(path)
    by_type = {type(signal): signal for signal in signals}
    assert len(by_type) == len(signals) == 7
    assert (by_type[Goal].id, *by_type[Goal].berth[[0, 2]]) == pytest.approx((7, -0.5, -0.5))
    assert by_type[Command].orders == {"rudder": 0.1, "propeller": 10}
    assert by_type[Reference].trajectory.controls.tolist() == [[0.1, 10], [-0.1, -5]]
    status = by_type[PilotStatus]
    assert (status.goal_id, status.detail, status.faults, status.distance) == (
        7,
        "approach 1 of 12",
        FAULTS,
        18,
    )
    return status


def recorded_by_ros(source, folder, storage, left_out=(), plain=None):
    """With no format number, no definitions, and the middleware's padding."""
    with Reader(source) as reader, Writer(folder, version=8, storage_plugin=StoragePlugin[storage]) as writer:
        messages = [(c.topic, c.msgtype, time, data) for c, time, data in reader.messages()]
        for topic, value in (plain or {}).items():
            messages.append(
                (topic, "std_msgs/msg/Float64", messages[-1][2], b"\0\1\0\0" + struct.pack("<d", value))
            )
        for topic, kind, time, data in messages:
            if topic not in left_out:
                connection = writer.add_connection(topic, kind, msgdef="# none", rihs01="RIHS01_" + "0" * 64)
                writer.write(connection, time, bytes(data) + bytes(-len(data) % 4))
    for file in folder.glob("*.db3"):
        with closing(sqlite3.connect(file, isolation_level=None)) as database:
            database.execute("DELETE FROM message_definitions")
    return folder


def test_bag_version_2_with_faults_and_both_forms_of_orders():
    status = assert_is_the_sample(FORMATS / "bag_faults_v2")
    assert (status.under_way, status.berth, status.innovations) == (False, BerthStatus(), ())


def test_bag_version_3():
    status = assert_is_the_sample(FORMATS / "bag_v3")
    assert (status.under_way, status.berth.hold_requested, status.berth.holding) == (True, True, False)
    assert (*status.berth.pose, status.clear_count) == pytest.approx((-0.5, -0.5, 1, 2))
    assert status.innovations == (
        Innovation("position", 1, "m", (3, -4), (0.03, 0.03), 16, fused=False),
        Innovation("heading", 1, "rad", (0.001,), (0.002,), 0.016, fused=True),
    )
    assert status.estimates == ()


def test_bag_version_4():
    risk, latency = assert_is_the_sample(FORMATS / "bag_v4").estimates
    assert (risk.name, risk.unit, risk.value, math.isnan(risk.deviation)) == ("risk", "-", 0.02, True)
    assert latency == Quantity("latency", "s", 0.7, 0.05)


@pytest.mark.parametrize("count", [0, 1, 2])
@pytest.mark.parametrize("detail", ["", "four"])
def test_a_status_of_format_3_opens_wherever_it_ends(count, detail):
    with open_bag(FORMATS / "bag_v3") as bag:
        _, _, data = next(bag.raw(["/pilot_status"]))
    today, store = deserialize(data, STATUS), get_typestore(Stores.ROS2_JAZZY)
    for path in (DATA / "interfaces").glob("*.msg"):
        text = path.read_text(encoding="utf-8").partition("Quantity[]")[0]
        store.register(get_types_from_msg(text, f"dock_planner/msg/{path.stem}"))
    data = store.serialize_cdr(replace(today, detail=detail, innovations=today.innovations[:count]), STATUS)
    message = deserialize(bytes(data), STATUS)
    assert (message.clear_count, len(message.innovations), message.estimates) == (2, count, [])


@pytest.mark.parametrize("storage", ["MCAP", "SQLITE3"])
@pytest.mark.parametrize(
    ("name", "left_out"), [("bag_faults_v2", ()), ("bag_faults_v2", GENERAL), ("bag_v3", ()), ("bag_v4", ())]
)
def test_a_recording_of_the_nodes_needs_no_format_number(tmp_path, storage, name, left_out):
    plain = {"/rudder": 5.0, "/propeller": 600.0}  # in a driver's units
    assert_is_the_sample(recorded_by_ros(FORMATS / name, tmp_path / "bag", storage, left_out, plain))


def test_the_rudder_and_propeller_topics_serve_alone(tmp_path):
    plain = {"/rudder": 0.1, "/propeller": 10.0}
    bag = recorded_by_ros(FORMATS / "bag_faults_v2", tmp_path / "bag", "MCAP", GENERAL | SINGLE_SCREW, plain)
    commands = [signal for signal in signals_of(bag) if isinstance(signal, Command)]
    assert commands[-1].orders == {"rudder": 0.1, "propeller": 10}


@settings(max_examples=50, deadline=None, derandomize=True)
@given(st.text("ab :°\n"), st.text("ab", max_size=8), st.floats(allow_nan=False))
def test_an_earlier_status_is_never_taken_for_todays(sentence, phase, number):
    with open_bag(FORMATS / "bag_v1") as bag:
        _, _, data = next(bag.raw(["/pilot_status"]))
    store = earlier_typestore()
    numbers = dict.fromkeys(("distance", "time_to_go", "clearance", "wind_age", "cycle_time"), number)
    earlier = replace(store.deserialize_cdr(data, STATUS), detail=sentence, phase=phase, **numbers)
    message = deserialize(bytes(store.serialize_cdr(earlier, STATUS)), STATUS)
    assert (message.phase, message.detail, message.cycle_time, message.faults) == (
        phase,
        sentence,
        number,
        [],
    )


def written(folder, signals):
    with recording(folder, SCREW) as bag:
        for time, signal in enumerate(signals, 1):
            bag.write(time, Odometry(time, np.zeros(6)))
            bag.write(time, signal)
    return folder


def test_a_goal_that_is_sent_again_is_no_new_goal(tmp_path):
    goals = [Goal(0, None), Goal(7, np.zeros(6)), Goal(7, np.zeros(6)), Goal(7, None), Goal(7, None)]
    with open_log(written(tmp_path / "bag", goals)) as log:
        assert [(time, goal.is_cancel) for time, goal in log.history().track.goals] == [(2, False), (4, True)]


def test_traffic_is_shown_as_reported_and_completed_where_it_is_partial(tmp_path):
    whole, partial = np.array([9, 0.5, 4, 0.1, 1, 0.02]), np.array([-20, np.nan, 4, np.nan, np.nan, np.nan])
    reports = [
        Sighting(1, "Tern", whole, 6, 2),
        Sighting(2, "Skua", partial, 5, 0),
        Sighting(3, "Tern", whole, 6, 2),
    ]
    with open_log(written(tmp_path / "bag", reports)) as log:
        history = log.history()
    tern, skua = history.track.traffic
    assert tern.states == pytest.approx(np.array([whole, whole]))
    assert skua.states[0, [0, 2]] == pytest.approx([-20, 4])
    assert np.isfinite(skua.states).all() and skua.beam > 0
    save_page(history, load_ship("esso_osaka_3m"), None, page := tmp_path / "page.html")
    assert "Skua" in page.read_text()


def test_every_status_gives_its_estimates_and_the_innovations_that_were_refused(tmp_path):
    statuses = [
        PilotStatus(
            *(time, 1, Phase.APPROACH, Outcome.PENDING, "", 1, *[0] * 7),
            innovations=(Innovation("sway", time, "m/s", (1,), (0.1,), 2, fused=time != 2),),
            estimates=() if time == 3 else (Quantity("latency", "s", time / 10, 0.5),),
        )
        for time in (1, 2, 3, 4)
    ]
    with open_log(written(tmp_path / "bag", statuses)) as log:
        track = log.history().track
    (latency,) = track.estimates
    assert latency.at(track.times)[:, 0] == pytest.approx([0.1, 0.2, math.nan, 0.4], nan_ok=True)
    assert [each.time for each in track.innovations] == [2]
