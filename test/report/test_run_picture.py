import numpy as np
import pytest

from dock_planner.control.signals import Outcome, Phase, PilotStatus
from dock_planner.report.run_picture import run_figure
from dock_planner.report.shown import drawn_outline
from dock_planner.simulation.run import Run
from dock_planner.simulation.scenario import load_scenario
from dock_planner.simulation.track import Track
from dock_planner.simulation.traffic import VesselEntry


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


def test_another_vessel_is_drawn_where_it_was_nearest_under_its_plain_name():
    tern = VesselEntry(name=r"$\oops$", length=4, beam=2, north=16, east=7, heading_deg=90, speed=5)
    ferry, times, calm = load_scenario("ferry").with_traffic(tern), np.arange(4.0), np.zeros((4, 2))
    track = Track(times, np.tile(ferry.start, (4, 1)), np.zeros((4, 4)), calm, calm)
    status = PilotStatus(0, 1, Phase.APPROACH, Outcome.PENDING, "", 1, *[np.nan] * 7)
    (name,) = run_figure(Run(ferry, track, [(0, status)])).axes[0].texts
    assert (name.get_text(), name.get_parse_math()) == (tern.name, False)
    assert name.get_position() == pytest.approx((17, 17))


def test_a_hollow_outline_is_drawn_as_it_is_and_loose_points_as_their_hull(ship):
    notched = ((1.5, 0.25), (-1.5, 0.25), (-1.5, -0.25), (1.5, -0.25), (1.0, 0.0))
    assert drawn_outline(ship.model_copy(update={"outline": notched})).tolist() == list(map(list, notched))
    crossed = tuple(notched[index] for index in (0, 2, 1, 3, 4))
    assert len(drawn_outline(ship.model_copy(update={"outline": crossed}))) == 4
