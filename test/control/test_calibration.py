"""A controller that is told a rough guess at the Otter, in a world that sails the Otter itself.

A whole calibration, and what is fitted to it, is in test/cli/test_guide.py.
"""

from dataclasses import replace

import numpy as np
import pytest

from dock_planner.control.calibration.runs import runs_for
from dock_planner.control.controller import Controller
from dock_planner.control.signals import Goal, Outcome, Phase, Task
from dock_planner.harbour.harbour import HarbourFile, build_harbour
from dock_planner.ship.ship_file import load_ship
from dock_planner.ship.state import POSITION
from dock_planner.simulation.scenario import load_scenario
from dock_planner.simulation.settings import SimulationSettings
from dock_planner.simulation.world import World

BASIN = build_harbour(HarbourFile(water=[(-15, -15), (15, -15), (15, 15), (-15, 15)]), "basin")
# Half as strong again as the Otter, with a quarter of its drag.
GUESS = """{version: 2, based_on: otter, thrusters: {port: {ahead: 180}, starboard: {ahead: 180}},
  damping: {linear: [[20, 0, 0], [0, 40, 0], [0, 0, 10]],
            by_yaw_rate: [[0, 0, 0], [0, 0, 0], [0, 0, 100]]}}"""


class Afloat:
    def __init__(self, guess, north=0.0):
        scenario = replace(load_scenario("otter"), harbour=BASIN, start=np.array([north, 0, 0, 0, 0, 0.0]))
        self.world = World(scenario, SimulationSettings(real_boat=True))
        self.controller, self.commands = Controller(guess, BASIN), []
        self.controller.on_goal(Goal(1, None, Task.CALIBRATE))

    def sail(self, seconds, starboard=1, hears=True):
        """`starboard` is the share of its orders that reaches that drive."""
        world, controller = self.world, self.controller
        for _ in range(round(seconds / world.period)):
            for reading in filter(None, world.sense()) if hears else ():
                controller.perception.hear(reading)
            self.commands.append(command := controller.step(world.time))
            if command:
                wired = {**command.orders, "starboard": starboard * command.orders["starboard"]}
                world.on_command(replace(command, orders=wired))
            world.step()
        return controller.status(world.time)


@pytest.fixture(scope="module")
def guess(tmp_path_factory):
    path = tmp_path_factory.mktemp("guess") / "guess.yaml"
    path.write_text(GUESS)
    return load_ship(path)


@pytest.mark.parametrize("vessel", ["ideal", "screw", "otter", "ferry", "cruiser"])
def test_the_runs_move_every_actuator_both_ways_within_its_limits(vessel, request):
    vessel = request.getfixturevalue(vessel).vessel
    runs, actuators = runs_for(vessel), vessel.actuators
    orders = np.array([step.inputs for run in runs for step in run.steps])
    assert ((vessel.lowest <= orders) & (orders <= vessel.limits)).all()
    own = orders[:, : len(actuators)]
    assert (own.max(axis=0) > 0.4).all()
    assert (np.delete(own.min(axis=0), vessel.along) < -0.4).all()
    trials = [run.tried for run in runs if run.tried]
    assert sorted(sum(trials, ())) == sorted(2 * actuators.names)
    assert any("side thrust" in run.name for run in runs) == vessel.capability.is_fully_actuated


def test_refuses_near_the_shore_and_never_moves(guess):
    boat = Afloat(guess, north=10)
    status = boat.sail(2)
    assert (status.phase, status.outcome) == (Phase.ABORT, Outcome.NO_PLAN)
    assert status.detail.startswith("no room to calibrate: it needs")
    assert status.detail.endswith("and has 4.0 m")
    assert not any(command and any(command.orders.values()) for command in boat.commands)
    assert boat.commands[-1] is None


@pytest.mark.parametrize(("starboard", "words"), [(0, "hardly moves the vessel"), (-1, "the wrong way")])
def test_names_the_drive_that_fails_and_not_the_one_that_was_guessed_wrongly(guess, starboard, words):
    boat = Afloat(guess)
    status = boat.sail(27, starboard)
    assert status.outcome is Outcome.ACTUATOR_FAULT
    assert status.detail.startswith("starboard")
    assert words in status.detail
    assert np.hypot(*boat.world.state[POSITION]) < 3


def test_breaks_off_without_odometry_and_obeys_a_cancel_and_the_override(guess):
    boat = Afloat(guess)
    assert boat.sail(5).detail == "run 2 of 18: trying port"
    assert boat.sail(3, hears=False).phase is Phase.WAIT_FOR_DATA
    status = boat.sail(3)
    assert (status.phase, status.tries, status.detail) == (Phase.CALIBRATE, 2, "run 2 of 18: trying port")

    boat.controller.on_goal(Goal(1, None))
    status = boat.sail(6)
    assert (status.outcome, status.faults) == (Outcome.CANCELLED, ())
    assert boat.commands[-1] is not None

    boat.controller.on_goal(Goal(2, None, Task.CALIBRATE))
    assert boat.sail(1).phase is Phase.CALIBRATE
    boat.controller.on_override(True)
    assert boat.sail(0.1).outcome is Outcome.OVERRIDDEN
    assert boat.commands[-1] is None
