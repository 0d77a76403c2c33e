"""A simulated boat that is driven out of its berth and round some waypoints, as if by hand."""

import math

import numpy as np

from dock_planner.control.signals import Command
from dock_planner.logs.bag_writer import recording
from dock_planner.ship.state import POSITION, PSI, R, wrap
from dock_planner.simulation.world import World


def drive(scenario, folder, waypoints, backing=0.0, rest=4.0):
    """For a catamaran, which first backs so many metres. Gives the true track."""
    world, left = World(scenario), list(waypoints)
    start = world.state[POSITION]
    with recording(folder, scenario.ship.actuators.units_by_name) as bag:
        while left and world.time < 400:
            for signal in filter(None, (*world.sense(), world.scan())):
                bag.write(world.time, signal)
            north, east = np.subtract(left[0], world.state[POSITION])
            error = wrap(math.atan2(east, north) - world.state[PSI])
            ahead, turn = 0.55 * max(math.cos(error), 0), np.clip(error - world.state[R], -0.6, 0.6)
            if math.dist(world.state[POSITION], start) < backing:
                ahead, turn = -0.5, 0
            else:
                backing = 0
            if world.time >= rest:
                orders = {"port": ahead + turn, "starboard": ahead - turn}
                world.on_command(Command(world.time, orders, world.time + 1))
            left = left[math.hypot(north, east) < 2 :]
            world.step()
    return world.track()
