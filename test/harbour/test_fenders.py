"""Fenders in a harbour file, and the model of contact with them."""

import math

import numpy as np
import pytest
import shapely

from dock_planner.harbour.alongside import laid_alongside, onto_fenders
from dock_planner.harbour.contact import FRICTION, Touch, near
from dock_planner.harbour.harbour import HarbourFile, build_harbour, outlines
from dock_planner.ship.ship_file import load_ship
from dock_planner.ship.state import POSE, VELOCITY, U, V, Y, rotate
from dock_planner.support.documents import validate
from dock_planner.support.errors import InputError

BASIN = [(0, 0), (30, 0), (30, 20), (0, 20)]
PIER = [(10, 10), (31, 10), (31, 10.1), (10, 10.1)]  # a hand's breadth wide
DEPTH, TOUCH_SPEED, HALF_BEAM = 0.15, 0.15, 1.4
LYING = np.array([15, 0, HALF_BEAM + DEPTH, 0, 0, 0])


def harbour_with(along, east=HALF_BEAM + DEPTH, obstacles=()):
    fenders = {"along": along, "depth": DEPTH, "touch_speed": TOUCH_SPEED}
    berths = {"quay": {"north": 15, "east": east, "heading_deg": 0, "fenders": fenders}}
    content = {"water": BASIN, "obstacles": obstacles, "berths": berths}
    return build_harbour(validate(HarbourFile, content, "basin"), "basin")


@pytest.fixture(scope="module")
def ferry():
    return load_ship("milliampere")


def drift(ship, harbour, state, step, seconds, push=(0, 0, 0)):
    """The states of a hull under nothing but fenders and a steady acceleration; and its least margin."""
    touch, fenders = Touch(ship), near(harbour.fenders["quay"], outlines(ship, state))
    states, margins, push = [np.array(state, float)], [], np.array(push)
    for _ in range(round(seconds / step)):
        free = states[-1].copy()
        moved = step * (free[VELOCITY] + step * push / 2)
        free[POSE] += np.append(rotate(moved[:2], free[4]), moved[2])
        free[VELOCITY] += step * push
        after, margin = touch.step(states[-1], free, step, fenders)
        states.append(after)
        margins.append(margin)
    return np.array(states), min(margins)


@pytest.mark.parametrize("along", [[(5, 0), (25, 0)], [(25, 0), (15, 0), (15, 0), (5, 0)]])
@pytest.mark.parametrize("step", [0.01, 2.0])
def test_a_broadside_at_the_touch_speed_is_taken_within_their_depth_whatever_the_step(ferry, along, step):
    closing = LYING + np.array([0, 0, 0.1, -TOUCH_SPEED, 0, 0])
    states, margin = drift(ferry, harbour_with(along), closing, step, 8)
    assert LYING[Y] - states[:, Y].min() < 0.35 * DEPTH
    assert 0 <= states[-1, V] < TOUCH_SPEED / 2
    assert margin == pytest.approx(0, abs=0.02)


def test_a_steady_push_squeezes_them_as_two_springs(ferry):
    states, _ = drift(ferry, harbour_with([(5, 0), (25, 0)]), LYING, 0.5, 20, (0, -0.05, 0))
    frequency = TOUCH_SPEED / (0.35 * DEPTH)
    assert LYING[Y] - states[-1, Y] == pytest.approx(0.05 / frequency**2, rel=0.05)


def test_a_hull_that_slides_along_them_is_slowed_by_coulombs_friction(ferry):
    sliding = LYING + np.array([-5, 0.5, 0, 0, 0, 0])
    states, _ = drift(ferry, harbour_with([(5, 0), (25, 0)]), sliding, 0.05, 10, (0, -0.05, 0))
    sway_mass, surge_mass = ferry.mass[1][1], ferry.mass[0][0]
    assert 0.5 - states[-1, U] == pytest.approx(FRICTION * 0.05 * 10 * sway_mass / surge_mass, rel=0.1)


def test_they_do_nothing_to_a_hull_behind_their_pier(ferry):
    harbour = harbour_with([(12, 10), (28, 10)], 10 - HALF_BEAM - DEPTH, [PIER])
    behind = np.array([20, 0.1, 10.1 + HALF_BEAM + 0.2, 0, 0, 0])
    states, margin = drift(ferry, harbour, behind, 1.0, 3)
    assert states[-1] == pytest.approx(behind + np.array([0.3, 0, 0, 0, 0, 0]))
    assert margin > 1


def test_setting_the_shore_back_opens_no_way_through_a_thin_pier():
    harbour = harbour_with([(12, 10), (28, 10)], 10 - HALF_BEAM - DEPTH, [PIER])
    water = harbour.with_shore_set_back(harbour.fenders["quay"], 0.5, DEPTH).water
    assert water.contains(shapely.Point(20, 10.02))
    assert not water.covers(shapely.LineString([(20, 9), (20, 11)]))


def test_nor_through_one_with_fenders_on_both_sides():
    along = [(28, 10), (10, 10), (10, 10.1), (28, 10.1)]
    harbour = harbour_with(along, 10 - HALF_BEAM - DEPTH, [PIER])
    water = harbour.with_shore_set_back(harbour.fenders["quay"], 0.5, DEPTH).water
    assert not water.covers(shapely.LineString([(20, 9), (20, 11)]))


def test_a_corner_is_borne_by_fenders_of_very_many_stretches(ferry):
    along = [(north, 0.06 * (index % 2)) for index, north in enumerate(np.arange(5, 25, 0.25))]
    harbour, askew = harbour_with(along), np.array([15, 0, 2.2, -0.1, 0.3, 0])
    touch, fenders, state = Touch(ferry), harbour.fenders["quay"], askew
    for _ in range(60):
        free = state.copy()
        free[POSE] += 0.1 * np.append(rotate(state[[U, V]], state[4]), state[5])
        state, _ = touch.step(state, free, 0.1, near(fenders, outlines(ferry, free)))
    assert harbour.clearance(ferry, state) > DEPTH / 2 and state[5] != 0


@pytest.mark.parametrize(
    ("along", "words"),
    [
        ([(0, 5), (2, 25)], "along.1: it is 5 m from the shore"),
        ([(5, 0), (5, 0)], "two different points"),
        ([(20, 0), (20, 20)], "crosses land"),
        ([(0, 5), (5, 0)], "crosses open water"),
        ([(5, 0)], "along"),
    ],
)
def test_a_line_that_is_not_along_the_shore_is_refused(along, words):
    with pytest.raises(InputError, match=words):
        harbour_with(along, obstacles=[[(15, 8), (25, 8), (25, 12), (15, 12)]])


def test_only_the_berth_that_has_them_lands_on_them(ferry):
    harbour = harbour_with([(5, 0), (25, 0)])
    assert onto_fenders(ferry, harbour, LYING) == pytest.approx([0, -1])
    assert onto_fenders(ferry, harbour, LYING + np.array([0, 0, 0.5, 0, 0, 0])) is None


@pytest.mark.parametrize("east", [0.3, 3.0], ids=["marked on the wall", "marked off it"])
def test_a_roughly_marked_berth_is_laid_flat_on_fenders_that_spare_its_neighbour(ferry, east):
    water = shapely.Polygon(BASIN).difference(shapely.box(20, 0, 26, 2.5))
    berth = laid_alongside(water, ferry, np.array([15, 0, east, 0, math.radians(184), 0]), DEPTH, 0.2)
    assert (berth.east, berth.heading_deg) == pytest.approx((HALF_BEAM + DEPTH, 180))
    assert sorted(berth.fenders.along) == [(5, 0), (20, 0)]


def test_a_slip_gets_fenders_on_all_three_sides(ferry):
    water = shapely.Polygon(BASIN).union(shapely.box(-6, 8.3, 0, 11.7))
    berth = laid_alongside(water, ferry, np.array([-3.3, 0, 10, 0, math.pi, 0]), DEPTH, 0.2)
    assert sorted(berth.fenders.along) == [(-6, 8.3), (-6, 11.7), (0, 8.3), (0, 11.7)]
    assert outlines(ferry, berth.state())[:, 0].min() == pytest.approx(-6 + DEPTH)
