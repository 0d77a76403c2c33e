import math
from dataclasses import replace

import casadi as ca
import numpy as np
import pytest

from dock_planner.cli.starter import ship_text
from dock_planner.control.estimation.estimate import Estimate
from dock_planner.control.estimation.process_model import parameters_of
from dock_planner.control.estimation.wind import Wind
from dock_planner.control.safety.risk import Risk
from dock_planner.control.strategies import strategy_for
from dock_planner.control.vessel import TICK, Vessel
from dock_planner.control.world import World
from dock_planner.harbour.harbour import HarbourFile, build_harbour
from dock_planner.harbour.surroundings import Surroundings
from dock_planner.ship.dynamics import derivative, runge_kutta_step
from dock_planner.ship.first_guess import FirstGuess
from dock_planner.ship.machinery import Machinery
from dock_planner.ship.ship_file import load_ship
from dock_planner.ship.survey import Survey
from dock_planner.support.native import Kernel


class Bench:
    """A vessel in a square basin, in the autopilot's own frame, with the exact model to sail it on."""

    def __init__(self, name):
        ship = load_ship(name)
        half = 10 * ship.length
        corners = [(-half, -half), (half, -half), (half, half), (-half, half)]
        self.harbour = build_harbour(HarbourFile(water=corners), "basin")
        self.vessel = Vessel(ship, self.harbour)
        self.chart = World(self.vessel.ship, Surroundings(self.vessel.frame.harbour_in(self.harbour)))
        model = self.vessel.ship
        state, control, wind, push = (ca.SX.sym("s", size) for size in (6, len(model.actuators), 2, 6))
        following = runge_kutta_step(lambda x, _: derivative(model, x, control, wind) + push, state, TICK)
        self._step = Kernel(ca.Function("sail", [state, control, wind, push], [following]))

    def step(self, state, control, wind=(0, 0), push=0.0):
        """A tick with the actuators at `control`, pushed by accelerations that the file does not know."""
        return self._step(state, np.array(control), np.array(wind), push)[0]

    def sail(self, solution, seconds, wind=(0, 0)):
        """The states under a solution's inputs, from idle actuators, at home, with their true response."""
        machinery, states, delay = (
            Machinery(self.vessel.actuators),
            [solution.states[0]],
            self.vessel.delay,
        )
        homes = np.zeros(len(self.vessel.actuators))
        homes[self.vessel.across] = [drive.home for drive in self.vessel.vectored]
        machinery.time = -60.0
        machinery.order(-60.0, homes)
        machinery.advance(-delay)
        for time in np.arange(0, seconds - TICK / 2, TICK):
            if time % 1 < TICK / 2:
                began = machinery.standing
            order = self.vessel.control(solution.input_at(time + TICK / 2), time % 1 + TICK / 2, began)
            machinery.order(time - delay, order)
            states.append(
                self.step(states[-1], (machinery.standing + machinery.advance(time + TICK)) / 2, wind)
            )
        return np.array(states)

    def estimate(self, state, wind=(0, 0), gustiness=0.0, deviation=0.0):
        ship, wind = self.vessel.ship, np.array(wind, float)
        none, deviations = np.zeros(parameters_of(ship.layout).size), deviation * np.array([1, 0, 1, 0, 0, 0])
        idle, air = np.zeros(len(ship.actuators)), Wind(wind, wind, gustiness)
        return Estimate(np.array(state, float), deviations, idle, none, none, air)

    def world(self, berth=None, boats=(), time=0.0):
        return replace(self.chart, goal=berth).at(time, boats, math.inf)

    def strategy(self):
        return strategy_for(self.vessel)

    def risk(self, accepted=0.03):
        strategy = self.strategy()
        return Risk(strategy.mpc.shooting, strategy.recovery, accepted)


@pytest.fixture(scope="session")
def ideal():
    return Bench("esso_osaka_3m")


@pytest.fixture(scope="session")
def screw():
    return Bench("esso_single_screw")


@pytest.fixture(scope="session")
def otter():
    return Bench("otter")


@pytest.fixture(scope="session")
def ferry():
    return Bench("milliampere")


@pytest.fixture(scope="session")
def cruiser():
    return Bench("cruiser")


@pytest.fixture(scope="session")
def launch(tmp_path_factory):
    """A single screw with ten times the Esso Osaka's thrust for its mass."""
    path = tmp_path_factory.mktemp("launch") / "ship.yaml"
    path.write_text(ship_text(FirstGuess(Survey("single_screw", 7.0, 2.3, 2200.0)).entries()))
    return Bench(path)
