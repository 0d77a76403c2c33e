"""The public `Autopilot`, driven as its users drive it: by a simulator, on that simulator's clock."""

import math
from dataclasses import replace

import numpy as np

import dock_planner
from dock_planner.control.signals import Command
from dock_planner.ship.state import POSITION, state_error
from dock_planner.simulation.wind import SteadyWind
from dock_planner.simulation.world import World


class Trial:
    def __init__(self, scenario, ship, harbour, **settings):
        self.autopilot, self.world = dock_planner.Autopilot(ship, harbour, **settings), World(scenario)
        self.scenario, self.orders, self.phases, self.faults = scenario, [], set(), set()
        self.clock = self.stamps = lambda time: time  # as the autopilot is told them

    def sail(self, seconds, until=None, each=lambda: None):
        """`until` is a phase, or a test."""
        end, is_over = self.world.time + seconds, until if callable(until) else lambda: self.phase == until
        while self.world.time < end and not is_over():
            odometry, wind = self.world.sense()
            if odometry:
                stamp = self.stamps(odometry.time)
                self.autopilot.on_odometry(stamp, odometry.state.tolist(), odometry.deviation)
            if wind:
                self.autopilot.on_wind(self.stamps(wind.time), wind.vector)
            self.orders.append(orders := self.autopilot.step(self.clock(self.world.time)))
            self.phases.add(self.phase)
            self.faults.update(self.autopilot.faults)
            self.world.on_command(Command(self.world.time, orders or {}, math.inf))
            self.world.step()
            each()

    def drift(self, seconds):
        """With the autopilot away, and every actuator falling back to zero."""
        self.world.on_command(Command(self.world.time, {}, math.inf))
        for _ in range(round(seconds / self.world.period)):
            self.world.step()

    @property
    def phase(self):
        return self.autopilot.phase

    def miss(self):
        error = state_error(self.world.state, self.scenario.berth)
        return np.abs(error) / self.scenario.ship.tolerances.docked.bounds

    def distance(self):
        return math.dist(self.world.state[POSITION], self.scenario.berth[POSITION])

    def least_clearance(self):
        return self.scenario.harbour.clearance(self.scenario.ship, self.world.track().states).min()

    def is_idle(self, ticks):
        return not any(any(orders.values()) for orders in self.orders[-ticks:] if orders)


def otter():
    return Trial(dock_planner.load_scenario("otter"), "otter", "boathouse_cove")


def ferry(out=0.0, onshore=-3.0):
    """Asked to dock and hold, from `out` metres off a quay, in a steady wind onto it."""
    scenario = dock_planner.load_scenario("ferry")
    berth = scenario.harbour.berth("quay_port")
    offshore, start = scenario.harbour.offshore(berth[POSITION]), berth.copy()
    start[POSITION] += out * (offshore + np.array([0, -0.6]))
    scenario = replace(scenario, start=start, berth=berth, wind=SteadyWind(onshore * offshore))
    trial = Trial(scenario, "milliampere", "town_reach")
    trial.autopilot.dock("quay_port", hold=True)
    return trial
