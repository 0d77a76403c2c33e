"""A planner and a controller as processes, and the simulator in the test's own, where faults are made."""

import math
from collections import deque
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pytest
from bench import Bench
from rclpy.action import ActionClient
from std_msgs.msg import Bool
from std_srvs.srv import Trigger

from dock_planner.ros.actions import ACTIONS
from dock_planner.ros.pacer import PATIENCE
from dock_planner.ros.simulator_node import SimulatorNode
from dock_planner.ship.state import state_error
from dock_planner.simulation.scenario import load_scenario
from dock_planner.simulation.world import World
from dock_planner.wire.messages import seconds


class Weather:
    def __init__(self, mean):
        self.mean = np.array(mean, dtype=float)

    def at(self, time):
        return self.mean


class FaultyWorld(World):
    """`fault` may change or withhold the readings."""

    fault = None

    def sense(self):
        return self.fault(*super().sense()) if self.fault else super().sense()

    def step_clock(self, by):
        """The clock alone, by whole periods. Readings that are on their way keep their stamps."""
        steps = round(by / self.period)
        self._steps, by = self._steps + steps, steps * self.period
        self._expires, self._machinery.time = self._expires + by, self._machinery.time + by
        for motor in self._machinery._motors:
            motor.under_way = deque((time + by, order) for time, order in motor.under_way)


class Rig(Bench):
    def __init__(self, namespace, scenario, folder, **parameters):
        super().__init__(namespace, folder)
        self.scenario = load_scenario(scenario)
        self._parameters = {"scenario": scenario, "use_sim_time": True, **parameters}
        self.simulator = self.add(SimulatorNode([f"scenario:={scenario}", "speed:=1000"], self.arguments))
        self.listen(
            "actuator_command", "pilot_status", "planner_status", "vessel_trajectory", "decision", "goal"
        )
        self._override = self.publisher("override")
        self._clients = {}
        self.feedback = []

    def start(self, executable, **parameters):
        return super().start(executable, **{**self._parameters, **parameters})

    def kill(self, executable):
        """Spares the test the seconds for which the clock would wait for the dead."""
        super().kill(executable)
        for _ in range(10):  # for its last words
            self.executor.spin_once(0.01)
        getattr(self.simulator._pacer, executable.removesuffix("_node")).heard -= PATIENCE

    @contextmanager
    def paused(self):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(self.simulator._pacer, "wait", lambda *_: math.inf)
            yield

    def restart_controller(self, after):
        """The clock waits while it starts, so that its time away is the same on any computer."""
        self.kill("controller_node")
        self.sail(after)
        with self.paused():
            self.heard["pilot_status"].clear()
            self.start("controller_node")
            self.until(lambda: self.heard["pilot_status"] and self.status.goal.id)

    def begin(self, start=None, wind=(0, 0), record=True, faults=(), traffic=(), **changes):
        """Ends the last test's goal, and puts a new ship in a new world, whose clock is back at zero."""
        for executable in ("controller_node", "planner_node"):
            if executable not in self.processes or self.processes[executable].poll() is not None:
                self.start(executable)
        self.until_both_cycle()
        if self.status.goal.id:
            self.override(True)
            self.until(lambda: self.status.goal.order == self.status.goal.IDLE)
            self.override(False)
        self.sail(0.3)
        self.new_world(start, wind, record, faults, traffic, **changes)
        self.until_both_cycle()
        self.call(Trigger, "clear_faults")
        for topic in ("actuator_command", "vessel_trajectory", "decision"):
            self.heard[topic].clear()
        self.feedback.clear()

    def new_world(self, start=None, wind=(0, 0), record=True, faults=(), traffic=(), **changes):
        self.weather = Weather(wind)
        start = self.scenario.start if start is None else np.array(start, dtype=float)
        self.simulator.world = self.world = FaultyWorld(
            replace(
                self.scenario,
                start=start,
                wind=self.weather,
                faults=tuple(faults),
                traffic=tuple(traffic),
                **changes,
            ),
            record=record,
        )

    def until_both_cycle(self):
        topics, world = ("pilot_status", "planner_status"), self.simulator.world
        for topic in topics:
            self.heard[topic].clear()

        def is_current(messages):
            recent = [
                m for m in messages[-3:] if 0 <= world.time - seconds(m.header.stamp) < 1 + 3 * world.period
            ]
            return len(recent) == 3 and not getattr(messages[-1], "solving", False)

        self.until(lambda: all(is_current(self.heard[topic]) for topic in topics))

    @property
    def status(self):
        return self.heard["pilot_status"][-1]

    def sail(self, duration):
        world = self.simulator.world
        end = world.time + duration
        self.until(lambda: world.time >= end)

    def override(self, active):
        self.until(lambda: self._override.get_subscription_count() >= 2)
        self._override.publish(Bool(data=active))

    def send(self, task="dock", uuid=None, **fields):
        if task not in self._clients:
            self._clients[task] = ActionClient(self.node, ACTIONS[task], task)
            self.callback(self._clients[task].destroy)
        self.until(self._clients[task].server_is_ready)
        sent = self._clients[task].send_goal_async(
            ACTIONS[task].Goal(**fields), lambda message: self.feedback.append(message.feedback), uuid
        )
        handle = self.result_of(sent)
        handle.ending = handle.get_result_async()
        return handle

    def approach(self):
        """Sends a goal, and returns once the ship follows a plan for it."""
        self.feedback.clear()
        earlier = {status.goal.id for status in self.heard["pilot_status"]}
        handle = self.send()
        self.until(
            lambda: (
                any(feedback.phase == "approach" for feedback in self.feedback)
                and self.status.phase == "approach"
                and self.status.goal.id not in earlier
            )
        )
        return handle

    def ending(self, handle):
        return self.result_of(handle.ending).result

    def least_clearance(self):
        return self.scenario.harbour.clearance(self.scenario.ship, self.world.track().states).min()

    def is_docked(self, berth=None):
        """By the true state at the moment when the pilot first said so."""
        declared = self.until(lambda: self.status.outcome != "pending" and self.status)
        if declared.outcome != "docked":
            return False
        first = next(
            s for s in self.heard["pilot_status"] if s.outcome == "docked" and s.goal.id == declared.goal.id
        )
        track = self.world.track()
        error = state_error(
            track.states[np.abs(track.times - seconds(first.header.stamp)).argmin()],
            self.scenario.berth if berth is None else np.array(berth),
        )
        return (
            np.abs(error) <= self.scenario.ship.tolerances.docked.bounds
        ).all() and self.least_clearance() > 0

    def is_silent_for(self, duration):
        self.sail(0.3)
        self.heard["actuator_command"].clear()
        self.sail(duration)
        return not self.heard["actuator_command"]
