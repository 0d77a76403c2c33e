"""docs/boat.md from top to bottom. From the calibration on, the boat on the water is the built-in Otter."""

import json
import os
import re
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest
from console import invoke

from dock_planner.ros.parameters import load_parameters
from dock_planner.ship.ship_file import load_ship
from dock_planner.simulation.track import load_track

pytestmark = pytest.mark.slow

PAGE = (Path(__file__).parents[2] / "docs/boat.md").read_text(encoding="utf-8")
POND = [[10, 60], [10.00055, 60], [10.00055, 60.00035], [10, 60.00035], [10, 60]]  # 39 m by 31 m
EXPORT = {"type": "Feature", "properties": {"natural": "water"}}
EXPORT["geometry"] = {"type": "Polygon", "coordinates": [POND]}
ON_THE_WATER = {
    "simulate": "--true-ship otter --current 0.05 90",
    "campaign": "--true-ship otter --runs 1 --jobs 1",
}


def follow(*steps, **options):
    """Does what those numbered steps say, but for ROS, and returns what was printed.

    `options` are added to the commands of those names.
    """
    sections = re.findall(r"(?ms)^## (\d)\. (.*?)(?=^## |\Z)", PAGE)
    text, printed = "".join(body for number, body in sections if int(number) in steps), ""
    for language, block in re.findall(r"(?ms)^```(\w+)\n(.*?)^```", text):
        if language == "yaml":
            Path(block.split()[1]).write_text(block, encoding="utf-8")
            continue
        for program, *words in map(shlex.split, block.replace("\\\n", " ").splitlines()):
            if program == "dock-planner":
                result = invoke(f"{shlex.join(words)} {options.get(words[0], '')}")
                assert result.exit_code == 0, result.output
                printed += result.stdout
            elif program not in ("ros2", "eval"):
                {"cd": os.chdir, "cp": shutil.copy}[program](*words)
    return printed


@pytest.mark.long
def test_a_tape_measure_and_a_calibration_dock_the_real_boat(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    follow(2)
    Path("export.geojson").write_text(json.dumps(EXPORT))
    assert "docked" in follow(3, 4, 5, 6)
    controller, _ = load_parameters("controller_node", "/controller_node", [Path("boat.yaml")])
    assert [each.topic for each in controller.outputs.values()] == ["/esc/left", "/esc/right"]

    assert "calibrated" in follow(7, **ON_THE_WATER)
    log = load_track(Path("rehearsal/scenario.csv"))
    assert not log.faults
    assert log.duration < 180
    assert np.hypot(*(log.states - log.states[0])[:, [0, 2]].T).max() < 9

    Path("rehearsal/scenario_bag").rename("calibration")
    printed = follow(8, **ON_THE_WATER)
    assert "1 of 1 docked" in printed
    assert float(re.search(r"held out: .* before, +(\S+) m", printed)[1]) < 0.5
    assert float(re.search(r"drift of (\S+) m/s", printed)[1]) == pytest.approx(0.05, abs=0.015)

    def drag(ship):  # N at 0.5 m/s
        return 0.5 * ship.damping.linear[0][0] + 0.25 * ship.damping.by_surge[0][0]

    guess, fitted, otter = map(load_ship, ("guess.yaml", "ship.yaml", "otter"))
    assert drag(guess) < drag(otter) / 3
    assert drag(fitted) == pytest.approx(drag(otter), rel=0.25)  # a real boat is up to a fifth off its file
    assert fitted.windage.x[1] == pytest.approx(guess.windage.x[1], rel=0.5)
    for response in fitted.response.values():
        assert response.delay + response.lag == pytest.approx(0.3, abs=0.12)
