import math

import numpy as np
import pytest
import shapely

from dock_planner.control import station
from dock_planner.harbour.harbour import Harbour
from dock_planner.ship.state import wind_vector, wrap

BERTH = np.array([-0.5, 0, -0.5, 0, math.pi, 0])
ONSHORE = wind_vector(0.7, math.radians(270))


def basin(*land):
    return Harbour("basin", shapely.box(-40, -40, 40, 40) - shapely.union_all(land), {})


@pytest.mark.parametrize("side", [1, -1])
def test_the_gate_is_past_the_end_of_the_pier_with_the_bow_offshore_on_either_side(ship, side):
    harbour = basin(shapely.box(-40, 0, 0, side * 40))
    gate = station.gate(ship, harbour, BERTH * [1, 1, side, 1, 1, 1], ONSHORE * side)
    assert gate[0] > 2
    assert side * gate[2] > 1
    assert math.radians(45) < side * wrap(gate[4] - math.pi) < math.radians(90)


def test_there_is_no_gate_on_a_long_quay_or_in_a_wind_off_the_wall(ship):
    assert station.gate(ship, basin(shapely.box(-40, 0, 40, 40)), BERTH, ONSHORE) is None
    assert station.gate(ship, basin(shapely.box(-40, 0, 0, 40)), BERTH, -ONSHORE) is None


def test_the_far_side_of_a_finger_pier_is_not_near(ship):
    harbour = basin(shapely.box(-40, 0, 0, 4))
    gate = station.gate(ship, harbour, BERTH, ONSHORE)
    behind, before = (np.array([-6, 0, east, 0, 0, 0]) for east in (5, -5))
    assert not station.is_near(harbour, behind, BERTH, gate, 10)
    assert station.is_near(harbour, before, BERTH, gate, 10)
