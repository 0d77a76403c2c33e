import math

import numpy as np
import pytest
import shapely.affinity
from hypothesis import given
from hypothesis import strategies as st

from dock_planner.harbour.frame import Frame
from dock_planner.harbour.harbour import Harbour
from dock_planner.ship.scale import Scale

places = st.floats(-1e4, 1e4)
frames = st.builds(
    lambda north, east, heading, size: Frame(np.array([north, 0, east, 0, heading, 0]), Scale(size)),
    places,
    places,
    st.floats(-7, 7),
    st.floats(0.2, 120),
)


def test_a_frame_that_faces_east_at_four_times_the_size():
    frame = Frame(np.array([10, 0, 20, 0, math.pi / 2, 0]), Scale(4))
    local = frame.states_in(np.array([6, 0.4, 28, 0.2, math.pi, 0.01]))
    assert local == pytest.approx([2, 0.2, 1, 0.1, math.pi / 2, 0.02])
    assert frame.wind_in(np.array([2.0, 0])) == pytest.approx([0, -1])


@given(frames, st.integers(0, 2**32))
def test_states_and_winds_round_trip(frame, seed):
    states = np.random.default_rng(seed).uniform(-10, 10, (4, 6))
    before = states.copy()
    assert frame.states_out(frame.states_in(states)) == pytest.approx(before, abs=1e-8)
    assert frame.wind_out(frame.wind_in(states[0, :2])) == pytest.approx(before[0, :2], abs=1e-10)
    assert (states == before).all()


@given(frames)
def test_a_moved_turned_and_scaled_harbour_looks_the_same_from_its_berth(pond, placement):
    berth = pond.berth("pier_west")
    size, (north, _, east, _, heading, _) = placement.scale.length, placement.origin
    cos, sin = size * math.cos(heading), size * math.sin(heading)
    water = shapely.affinity.affine_transform(pond.water, [cos, -sin, sin, cos, north, east])
    moved = Harbour("moved", water.reverse(), {"pier_west": placement.states_out(berth)})

    seen = Frame(moved.berth("pier_west"), placement.scale).harbour_in(moved)
    assert seen.water.wkb == Frame(berth, Scale(1)).harbour_in(pond).water.wkb
    assert seen.berth("pier_west") == pytest.approx([0, 0.01, 0, 0, 0, 0], abs=1e-9)
