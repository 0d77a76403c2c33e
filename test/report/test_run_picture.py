import numpy as np
import pytest

from dock_planner.control.signals import Outcome, Phase, PilotStatus
from dock_planner.report.run_picture import run_figure
from dock_planner.report.shown import drawn_outline
from dock_planner.simulation.run import Run
from dock_planner.simulation.scenario import load_scenario
from dock_planner.simulation.track import Track


def test_each_actuator_has_a_chart_in_the_unit_that_people_read():
    ferry, times, calm = load_scenario("ferry"), np.arange(4.0), np.zeros((4, 2))
    actuators, controls = ferry.ship.actuators, np.zeros((4, 4))
    controls[:, 0], controls[:, 1] = 0.5, np.radians([150, 170, 190, 210])
    states = np.tile(ferry.start, (4, 1))
    track = Track(times, states, controls, calm, calm, (), actuators.names, actuators.units, 0 * controls)
    status = PilotStatus(0, 1, Phase.APPROACH, Outcome.PENDING, "", 1, *[np.nan] * 7)
    charts = {
        axes.get_ylabel().replace("\n", " "): axes
        for axes in run_figure(Run(ferry, track, [(0, status)])).axes
    }
    assert {"aft (%)", "aft angle (deg)"} < charts.keys()
    assert [line.get_ydata()[0] for line in charts["fore (%)"].lines] == [0, 50]
    angles = charts["fore angle (deg)"].lines[1].get_ydata()
    assert angles == pytest.approx([150, 170, np.nan, -170, -150], nan_ok=True)


def test_a_hollow_outline_is_drawn_as_it_is_and_loose_points_as_their_hull(ship):
    notched = ((1.5, 0.25), (-1.5, 0.25), (-1.5, -0.25), (1.5, -0.25), (1.0, 0.0))
    assert drawn_outline(ship.model_copy(update={"outline": notched})).tolist() == list(map(list, notched))
    crossed = tuple(notched[index] for index in (0, 2, 1, 3, 4))
    assert len(drawn_outline(ship.model_copy(update={"outline": crossed}))) == 4
