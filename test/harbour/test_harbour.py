import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dock_planner.harbour.harbour import MAX_VERTICES, HarbourFile, build_harbour, load_harbour
from dock_planner.support.documents import save_document, validate
from dock_planner.support.errors import InputError

SQUARE = [(0, 0), (20, 0), (20, 20), (0, 20)]
ELL = [(0, 0), (20, 0), (20, 10), (10, 10), (10, 20), (0, 20)]
POST = [(9.9, 9.9), (10.1, 9.9), (10.1, 10.1), (9.9, 10.1)]


def harbour(water, **rest):
    return build_harbour(validate(HarbourFile, {"water": water, **rest}, "basin.yaml"), "basin.yaml")


def pose(north, east, heading_deg=0):
    return np.array([north, 0, east, 0, math.radians(heading_deg), 0])


@given(st.integers(0, 5), st.booleans(), st.booleans())
def test_vertex_order_does_not_matter(first, reverse, close):
    ring = (ELL[first:] + ELL[:first])[:: -1 if reverse else 1]
    assert harbour(ring + ring[:close]).water.wkb == harbour(ELL).water.wkb


def test_clearance_is_from_the_whole_outline(ship):
    states = np.array([pose(10, 1), pose(18, 10), pose(10, 2, 90), pose(10, 0.2), pose(50, 50)])
    assert harbour(SQUARE).clearance(ship, states) == pytest.approx([0.755, 0.5, 0.5, 0, 0])


def test_a_post_abeam_counts_and_one_under_the_hull_is_contact(ship):
    basin = harbour(SQUARE, obstacles=[POST])
    assert basin.clearance(ship, np.array([pose(10, 9.5), pose(10, 10)])) == pytest.approx([0.155, 0])


def test_a_hull_on_land_is_named_with_where_it_touches(ship):
    with pytest.raises(
        InputError, match=r"start: with midship at north 9, east 10, .* at north 10, east 10$"
    ):
        harbour(SQUARE, obstacles=[POST]).require_afloat(ship, pose(9, 10), "start")
    with pytest.raises(InputError, match=r"on land at north 20, east 10$"):
        harbour(SQUARE).require_afloat(ship, pose(18.5, 10), "start")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            {"water": [(0, 0), (10, 10), (10, 0), (0, 10)]},
            "water: the outline crosses itself at north 5, east 5",
        ),
        ({"water": [(0, 0), (1, 1), (2, 2)]}, "water: the outline encloses no area"),
        ({"water": [(0, 0), (1, 1)]}, "water: .*at least 3"),
        ({"water": [(0, 0), (1e300, 0), (0, 1)]}, "water.1.0: should be less than"),
        ({"water": POST, "obstacles": [SQUARE]}, "leave no water"),
        (
            {"water": ELL, "berths": {"a": {"north": 15, "east": 15, "heading_deg": 0}}},
            "north 15, east 15 is on land",
        ),
        ({"water": SQUARE * (MAX_VERTICES // 4), "obstacles": [POST]}, "100004 vertices, and the limit is"),
    ],
)
def test_a_harbour_that_cannot_be_is_refused(content, message):
    with pytest.raises(InputError, match=f"basin.yaml: .*{message}"):
        harbour(**content)


def test_an_obstacle_outside_the_water_is_pointed_out(caplog):
    harbour(POST, obstacles=[[(0, 0), (1, 0), (0, 1)]])
    assert "obstacles.0 lies outside the water" in caplog.text


def test_a_misspelt_berth_gets_a_suggestion(pond):
    with pytest.raises(InputError, match="did you mean 'pier_west'"):
        pond.berth("Pier West")


@pytest.mark.parametrize("name", ["quay", "no", "01", "1e3", "1,5", "null", "桟橋", "a: b", "<<"])
def test_a_saved_harbour_is_the_same_harbour(tmp_path, name):
    berths = {name: {"north": 3, "east": 1e-5 + 1, "heading_deg": 10}}
    save_document(HarbourFile(water=SQUARE, obstacles=[POST], berths=berths), tmp_path / "basin.yaml")
    loaded = load_harbour(tmp_path / "basin.yaml")
    assert loaded.water == harbour(SQUARE, obstacles=[POST]).water
    assert loaded.berth(name) == pytest.approx(pose(3, 1.00001, 10), abs=1e-15)
