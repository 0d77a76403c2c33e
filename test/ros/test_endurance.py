"""An hour of simulated time. A huge ship's slow cycle fits it in; SOAK_LENGTH=3 is the full trial."""

import math
import os
import time

import numpy as np
import psutil
import pytest

pytest.importorskip("dock_planner.msg")
pytest.importorskip("rclpy")

from rig import Rig

from dock_planner.harbour.harbour import HarbourFile
from dock_planner.support.documents import save_document
from dock_planner.wire.messages import seconds

LENGTH = float(os.environ.get("SOAK_LENGTH", 768))  # 3 m times 4^4 scales exactly, so nothing is recompiled
HOUR = 3600
MOST_GROWTH = 5e6  # bytes


def until_at_rest(process):
    """A solve borrows megabytes, and the solver gives them back only after it has answered."""
    deadline, quiet = time.monotonic() + 60, 0
    while quiet < 5:
        assert time.monotonic() < deadline
        quiet = quiet + 1 if process.status() == psutil.STATUS_SLEEPING else 0
        time.sleep(0.01)


def own_memory(process):
    """Without the pages of shared libraries. IPOPT's 7 MB are read whenever a plan first falls back on it."""
    memory = process.memory_info()
    return memory.rss - memory.shared


@pytest.mark.long
@pytest.mark.timeout(3600)
def test_an_hour_of_goals_shows_no_growth_and_misses_no_cycle(domain, ship, tmp_path, monkeypatch):
    size = LENGTH / ship.length
    if size > 1:  # its plans are of a megabyte, and glibc would keep such blocks once they are freed
        monkeypatch.setenv("MALLOC_MMAP_THRESHOLD_", str(2**16))
    save_document(ship.with_length(LENGTH), tmp_path / "ship.yaml")
    far = 40 * size + HOUR * 0.4 * math.sqrt(size)  # so that the ship never runs out of water
    berths = {
        str(index): {"north": index * 10 * size, "east": 0, "heading_deg": 0}
        for index in range(int(far / size / 10))
    }
    water = [(-20 * size, -20 * size), (far, -20 * size), (far, 20 * size), (-20 * size, 20 * size)]
    save_document(HarbourFile(water=water, berths=berths), tmp_path / "canal.yaml")
    scenario = tmp_path / "soak.yaml"
    scenario.write_text(
        "{ship: ship.yaml, harbour: canal.yaml, berth: '1', start: {north: 0, east: 0, heading_deg: 0}}"
    )

    with Rig("soak", scenario, tmp_path) as rig:
        rig.begin(record=False)
        processes = [*(psutil.Process(process.pid) for process in rig.processes.values()), rig.solver()]
        memory, legs = [], math.ceil(HOUR / (20 * math.sqrt(size)))
        for leg in range(legs):
            ahead = 2 if leg else 4  # buffers grow to fit the longest plan, so that comes first
            rig.send(berth=str(round(rig.world.state[0] / size / 10) + ahead))
            rig.until(lambda: rig.heard["actuator_command"])
            rig.sail(HOUR / legs)
            until_at_rest(processes[-1])
            memory.append(list(map(own_memory, processes)))
            stamps = np.unique([seconds(command.header.stamp) for command in rig.heard["actuator_command"]])
            assert np.diff(stamps) == pytest.approx(rig.world.period, rel=1e-3)
            assert rig.status.odometry_age < 2 * rig.world.period  # a queue that grew would age it
            assert rig.heard["vessel_trajectory"]
            for messages in rig.heard.values():
                del messages[: -1 if messages is rig.heard["pilot_status"] else None]
    growth = np.subtract(memory[-1], memory[legs // 3])
    print(f"controller, planner and solver: {np.divide(memory[-1], 1e6)} MB, grown by {growth / 1e6} MB")
    assert growth.max() < MOST_GROWTH
