from pathlib import Path

import pytest

from dock_planner.ship.particulars import Ship
from dock_planner.ship.ship_file import load_ship

FORMATS = Path(__file__).parents[1] / "fixtures/formats"
LAUNCH = FORMATS / "ship_v2.yaml"  # it has every kind of term


@pytest.fixture(
    scope="session",
    params=["esso_single_screw", "esso_thrusters", "otter", "milliampere", "cruiser", LAUNCH],
    ids=lambda name: Path(name).stem,
)
def vessel(request):
    return load_ship(request.param)


@pytest.fixture(scope="session")
def box():
    """Makes a vessel of 2 m by 1 m in round numbers, with these thrusters."""

    def make(thrusters, **changes):
        content = {
            "model": "matrix",
            "length": 2,
            "beam": 1,
            "outline": [[1, 0.5], [-1, 0.5], [-1, -0.5], [1, -0.5]],
            "mass": [[100, 0, 0], [0, 150, 0], [0, 0, 40]],
            "damping": {"linear": [[50, 0, 0], [0, 200, 0], [0, 0, 80]]},
            "windage": {"front_area": 0, "side_area": 0, "x": [0] * 4, "y": [0] * 3, "n": [0] * 3},
        }
        return Ship.model_validate(content | {"thrusters": thrusters} | changes)

    return make
