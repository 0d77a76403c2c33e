"""The matcher, on scans that Shapely casts."""

import math

import numpy as np
import pytest
import shapely

from dock_planner.harbour.harbour import Harbour, load_harbour
from dock_planner.harbour.scan_matching import Surface, refine, search
from dock_planner.harbour.shore import Shore
from dock_planner.harbour.structure import structure_at, with_rest_moved
from dock_planner.ship.ship_file import load_ship

BASIN = shapely.box(0, 0, 30, 22).difference(shapely.box(12, 0, 13, 4))
WIDE, NARROW = np.diag([1.5, 1.5, 0.1]) ** 2, np.diag([0.08, 0.08, 0.005]) ** 2


def scan(water, pose, reach=20.0):
    rays = np.exp(1j * np.radians(np.arange(360)))
    ends = complex(*pose[:2]) + reach * rays * np.exp(1j * pose[2])
    lines = shapely.linestrings([[pose[:2], (end.real, end.imag)] for end in ends])
    ranges = shapely.distance(shapely.Point(pose[:2]), shapely.intersection(lines, water.boundary))
    return ((ranges + np.random.default_rng(0).normal(0, 0.02, 360)) * rays)[np.isfinite(ranges)]


def surface(water, pose):
    return Surface.facing(Shore(Harbour("", water, {})).edges, complex(*pose[:2]), 21.0, 3.0)


def told(fix, direction):
    """The standard deviation with which it gives that direction, by itself."""
    information = (fix.rows.T / fix.noise**2) @ fix.rows + 1e-6 * np.eye(3)
    return math.sqrt(direction @ np.linalg.inv(information) @ direction)


@pytest.mark.parametrize("seed", range(6))
def test_a_search_from_metres_off_has_the_truth_within_its_noise(seed):
    chance = np.random.default_rng(seed)
    true = chance.uniform([6, 6, -3], [24, 16, 3])
    prior = true + chance.uniform(-2, 2, 3) * np.sqrt(WIDE.diagonal())
    fix = search(scan(BASIN, true), surface(BASIN, prior), prior, WIDE)
    assert len(fix.rows) == 3 and fix.noise.max() < 0.4
    assert (np.abs(fix.rows @ (true - prior) - fix.offsets) < 3 * fix.noise).all()


def test_refining_finds_the_pose_to_a_centimetre_past_a_boat_that_is_not_mapped():
    true, error = np.array([18, 5, 0.4]), np.array([0.12, -0.15, 0.008])
    points = scan(BASIN.difference(shapely.box(16, 0.1, 20, 0.6)), true)
    fix, is_on = refine(points, surface(BASIN, true), true + error, NARROW)
    assert np.linalg.solve(fix.rows, fix.offsets) == pytest.approx(-error, abs=0.01)
    assert 0.7 < is_on.mean() < 0.9


@pytest.mark.parametrize(("match", "covariance"), [(search, WIDE), (lambda *a: refine(*a)[0], NARROW)])
def test_a_bare_wall_tells_nothing_along_itself(match, covariance):
    canal, true = shapely.box(-200, 0, 200, 100), np.array([0, 5, 1.0])
    fix = match(scan(canal, true), surface(canal, true), true, covariance)
    assert told(fix, np.array([1.0, 0, 0])) > 3
    assert fix.noise.min() < 0.3


def test_a_mapped_boat_that_has_gone_does_not_draw_the_pose_along_its_quay():
    canal, true = shapely.box(-200, 0, 200, 100), np.array([0, 4, 0.0])
    mapped = surface(canal.difference(shapely.box(1, 0, 4, 0.7)), true)
    fix = search(scan(canal, true), mapped, true, np.diag([1.5, 0.02, 0.001]) ** 2)
    assert (np.abs(fix.offsets) < 2 * fix.noise).all()


def test_a_row_of_like_fingers_is_not_taken_for_any_one_of_them():
    fingers = [shapely.box(north, 0, north + 0.8, 3) for north in np.arange(-60, 60, 2.5)]
    marina, true = (
        shapely.box(-200, 0, 200, 100).difference(shapely.union_all(fingers)),
        np.array([0, 8, 0.0]),
    )
    fix = search(scan(marina, true), surface(marina, true), true, WIDE)
    assert told(fix, np.array([1.0, 0, 0])) > 1.5


@pytest.mark.parametrize(
    ("berth", "length", "ways"),
    [((13.6, 2.5, math.pi / 2), 9, np.eye(2)), ((22, 0.5, 0), 17, np.diag([0, 1]))],
)
def test_a_pier_moves_whole_and_a_quay_only_in_and_out(berth, length, ways):
    harbour, state = Harbour("", BASIN, {}), np.zeros(6)
    state[[0, 2, 4]] = berth
    structure = structure_at(load_ship("esso_osaka_3m"), harbour, state)
    assert shapely.length(structure.lines).sum() == pytest.approx(length)
    assert structure.movable == pytest.approx(ways)


def test_the_rest_of_the_shore_counts_both_where_it_is_mapped_and_where_it_lies():
    harbour = Harbour("", BASIN, {})
    pier = structure_at(load_ship("esso_osaka_3m"), harbour, np.array([13.6, 0, 2.5, 0, math.pi / 2, 0]))
    water = with_rest_moved(harbour, pier, np.array([0.3, 0]))
    assert water.bounds == pytest.approx((0.3, 0, 30, 22))
    assert shapely.contains_xy(water, [11.95, 13.05], [2, 2]).all()


def test_a_mapped_boat_is_an_obstacle_until_it_has_gone(tmp_path):
    (path := tmp_path / "dock.yaml").write_text(
        "water: [[0, 0], [9, 0], [9, 9], [0, 9]]\nboats: [[[2, -1], [5, -1], [5, 1], [2, 1]]]"
    )
    harbour = load_harbour(path)
    assert harbour.water.area == pytest.approx(78)
    assert harbour.without_boats([0]).water.area == pytest.approx(81, abs=1e-3)
