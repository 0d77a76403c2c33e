"""Bags whole, partial and damaged."""

import os
import shutil
import sqlite3
import tracemalloc
from contextlib import closing

import numpy as np
import pytest

from dock_planner.logs.bag import open_bag
from dock_planner.logs.log import open_log
from dock_planner.support.errors import InputError

STORAGES = ["mcap", "sqlite3"]


def read(path):
    with open_log(path) as log:
        return log.history().track


def storage_file(folder):
    return next(path for path in folder.iterdir() if path.suffix != ".yaml")


def assert_is_eastward(track):
    assert track.states[:, 2] == pytest.approx(0.2 * (track.times - 100), abs=1e-6)
    assert np.abs(track.wind).max() < 1e-9


def has_loss(track, words):
    return any(words in loss for loss in track.losses)


@pytest.mark.parametrize(
    ("storage", "compression"),
    [("mcap", "none"), ("mcap", "storage"), ("mcap", "file"), ("sqlite3", "file"), ("sqlite3", "message")],
)
def test_a_bag_is_read_by_its_folder_its_metadata_or_its_bare_file(boat, storage, compression):
    folder = boat.bag(boat.eastward(50), storage, compression)
    for path in (folder, folder / "metadata.yaml", storage_file(folder)):
        track = read(path)
        assert len(track.times) == 50
        assert_is_eastward(track)
        assert ["no command topic" in loss for loss in track.losses] == [True]


@pytest.mark.parametrize("storage", STORAGES)
@pytest.mark.parametrize("metadata", [None, "", "rosbag2_bagfile_information:\n  vers"])
def test_lost_metadata_is_stated(boat, storage, metadata):
    folder = boat.bag(boat.eastward(50), storage)
    (folder / "metadata.yaml").unlink()
    if metadata is not None:
        (folder / "metadata.yaml").write_text(metadata)
    track = read(folder)
    assert len(track.times) == 50
    assert has_loss(track, "no readable metadata.yaml")


@pytest.mark.parametrize(
    ("storage", "compression", "count", "image"),
    [
        ("mcap", "none", 200, 0),  # within its only chunk
        ("mcap", "none", 200, 20_000),
        ("mcap", "storage", 2000, 0),
        ("mcap", "file", 2000, 0),
        ("sqlite3", "none", 200, 0),
        ("sqlite3", "none", 200, 20_000),
        ("sqlite3", "none", 3000, 0),  # the tree's branches lie past the cut
    ],
)
@pytest.mark.parametrize("zeroed", [False, True])
def test_a_file_cut_off_by_power_loss_gives_what_came_before(
    boat, storage, compression, count, image, zeroed
):
    file = storage_file(boat.bag(boat.eastward(count, image=image), storage, compression))
    size = file.stat().st_size
    os.truncate(file, size // 8192 * 4096 if zeroed else size // 2)  # a file system loses whole blocks
    os.truncate(file, size if zeroed else size // 2)
    before = file.read_bytes()
    track = read(file.parent)
    assert 0.35 * count < len(track.times) < 0.85 * count
    assert np.diff(track.times) == pytest.approx(0.1, abs=1e-6)
    assert_is_eastward(track)
    assert has_loss(track, f"{file.name} is cut off or damaged")
    assert file.read_bytes() == before


@pytest.mark.parametrize("storage", STORAGES)
def test_any_damage_gives_a_track_or_a_message(boat, storage):
    file = storage_file(boat.bag(boat.eastward(40), storage))
    whole, rng, tracks = file.read_bytes(), np.random.default_rng(0), 0
    for at in rng.integers(0, len(whole), 60):
        spoilt = whole[:at] + (rng.bytes(64) + whole[at + 64 :] if at % 2 else b"")
        file.write_bytes(spoilt)
        try:
            assert np.isfinite(read(file).states).all()
            tracks += 1
        except InputError as error:
            assert file.name in str(error)
    assert tracks > 30


def test_reading_goes_on_past_a_spoilt_chunk(boat):
    file = storage_file(boat.bag(boat.eastward(300, image=20_000), compression="storage"))
    whole = file.read_bytes()
    third_chunk = [at for at in range(len(whole)) if whole.startswith(b"\x28\xb5\x2f\xfd", at)][2]
    file.write_bytes(whole[:third_chunk] + bytes(4) + whole[third_chunk + 4 :])
    track = read(file)
    assert track.duration == pytest.approx(29.9)
    assert 230 < len(track.times) < 270
    assert has_loss(track, "of its 900 messages were saved")


def test_messages_still_in_the_write_ahead_log_are_read(boat, tmp_path):
    file = storage_file(boat.bag(boat.eastward(50), "sqlite3"))
    with closing(sqlite3.connect(file, isolation_level=None)) as database:
        late = database.execute("SELECT * FROM messages WHERE id > 40").fetchall()
        database.execute("DELETE FROM messages WHERE id > 40")
        database.execute("PRAGMA journal_mode=WAL")
        database.executemany("INSERT INTO messages VALUES (?, ?, ?, ?)", late)
        shutil.copytree(file.parent, tmp_path / "after the power cut")
    assert len(read(tmp_path / "after the power cut").times) == 50


def test_a_split_bag_is_read_in_time_order_and_a_missing_part_is_stated(boat):
    folder = boat.bag(boat.eastward(10, start=101))
    storage_file(boat.bag(boat.eastward(10, start=100), name="early")).rename(folder / "bag_9.mcap")
    storage_file(boat.bag(boat.eastward(10, start=102), name="late")).rename(folder / "bag_10.mcap")
    assert read(folder).times == pytest.approx(100 + np.arange(30) / 10)
    (folder / "bag.mcap").unlink()
    assert has_loss(read(folder), "bag.mcap is missing")


def test_a_path_need_not_be_a_valid_uri(boat, tmp_path):
    folder = boat.bag(boat.eastward(10), "sqlite3").rename(tmp_path / "run #2, 50%?")
    assert not has_loss(read(folder), "damaged")


def test_raw_messages_can_be_read_again_from_any_time(boat):
    with open_bag(boat.bag(boat.eastward(30))) as bag:
        assert (bag.start, bag.end) == (100 * 10**9, 102_900_000_000)
        assert [len(list(bag.raw(["/odom"], start))) for start in (None, 102 * 10**9, None)] == [30, 10, 30]
        assert list(bag.raw([])) == []


@pytest.mark.parametrize(
    ("name", "words"),
    [("x.mcap", "no message"), ("x.db3", "no message"), ("x.bag", "ROS 1"), ("", "not a bag")],
)
def test_what_is_no_bag_is_refused(tmp_path, name, words):
    (tmp_path / (name or "notes.txt")).write_text("not a recording")
    with pytest.raises(InputError, match=words):
        read(tmp_path / name)


@pytest.mark.parametrize("storage", STORAGES)
@pytest.mark.parametrize("is_cut", [False, True])
@pytest.mark.slow
def test_memory_stays_flat_on_a_bag_full_of_images(boat, storage, is_cut):
    file = storage_file(boat.bag(boat.eastward(100, image=300_000), storage))
    os.truncate(file, file.stat().st_size - 500_000 * is_cut)
    tracemalloc.start()
    track = read(file)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert len(track.times) > 95
    assert peak < file.stat().st_size / 5
