import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dock_planner.ship.ship_file import load_ship
from dock_planner.support.documents import save_document
from dock_planner.support.errors import InputError
from dock_planner.support.files import locate

TEXT = locate("esso_osaka_3m", "ship").read_text()


def test_lengths_speeds_and_rates_scale_by_froude(ship):
    large = ship.with_length(12)
    assert (large.beam, large.rudder.area, large.outline[0]) == (4 * 0.48925, 16 * 0.01063, (6, 0))
    assert (large.limits.rudder_deg, large.limits.rudder_rate_deg, large.limits.propeller) == (35, 35, 10)
    assert large.tolerances.docked.bounds == pytest.approx(
        [0.6, 0.04, 0.4, 0.03, *map(math.radians, (3, 0.5))]
    )
    assert (large.tolerances.clearance, large.tolerances.drift_time) == (0.4, 20)
    assert large.as_model().model_dump() == ship.model_dump()


@settings(max_examples=15)
@given(st.floats(0.5, 400))
def test_a_saved_ship_is_the_same_ship(ship, tmp_path_factory, length):
    path = tmp_path_factory.mktemp("ship") / "ship.yaml"
    save_document(ship.with_length(length), path)
    assert load_ship(path).model_dump() == ship.with_length(length).model_dump()


def test_omitted_tolerances_follow_the_length_and_given_ones_stand(ship, tmp_path):
    path = tmp_path / "ship.yaml"
    save_document(ship.with_length(12), path)
    path.write_text(path.read_text().split("tolerances:")[0] + "tolerances: {clearance: 0.25}\n")
    tolerances = load_ship(path).tolerances
    assert (tolerances.clearance, tolerances.docked.along) == (0.25, 0.6)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("draught:", "draft:", "unknown key 'draft'; did you mean 'draught'"),
        ("length: 3.0", "length: 6", "outline: it spans 3 m, but the length is 6 m"),
        ("length: 3.0", "length: -3", "length: should be greater than"),
        ("x: -1.5", "x: 1.5", "rudder.x: should be less than 0"),
        ("plan_propeller: 15", "plan_propeller: 25", "must not exceed"),
        ("[-1.5, 0.245], [-1.5, -0.245]", "[0.5, 0.245], [0.5, -0.245]", "must surround midship"),
        ("c_d: 0.9665", "c_d: nan", "hull.c_d: should be a finite number"),
        ("version: 1", "version: 4", "reads up to format 3, not 4"),
    ],
)
def test_a_ship_that_cannot_be_is_refused(tmp_path, old, new, message):
    (tmp_path / "ship.yaml").write_text(TEXT.replace(old, new))
    with pytest.raises(InputError, match=message):
        load_ship(tmp_path / "ship.yaml")
