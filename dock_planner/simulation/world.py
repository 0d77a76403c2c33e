"""Everything outside the autopilot: the ship, its actuators and sensors, weather, traffic and clock."""

import math
from array import array
from dataclasses import replace

import numpy as np

from dock_planner.control.signals import BerthDetection, Command, Goal, Scan
from dock_planner.control.vessel import TICK
from dock_planner.harbour.alongside import can_hold, onto_fenders
from dock_planner.harbour.traffic import Sighting
from dock_planner.ship.capability import capability
from dock_planner.ship.machinery import Machinery
from dock_planner.ship.state import apparent_wind
from dock_planner.simulation.errors import draw_actuators, draw_mismatch, stray_force
from dock_planner.simulation.fenders import SimulatedFenders
from dock_planner.simulation.injection import Faults
from dock_planner.simulation.lidar import Lidar, Scene
from dock_planner.simulation.marker import MarkerDetector
from dock_planner.simulation.plant import Plant
from dock_planner.simulation.scenario import Scenario
from dock_planner.simulation.sensors import Readings, Sensors, TrafficSensor
from dock_planner.simulation.settings import SimulationSettings
from dock_planner.simulation.track import Track
from dock_planner.simulation.waves import WaveMotion, slight_waves
from dock_planner.support.arrays import Array


class World:
    """Actuators and wind change linearly over a step, so the track holds them as they acted on the ship.

    What `settings` gives explicitly takes the place of the scenario's own. With `record` off, the track is
    only the present, and memory stays flat however long the world runs.
    """

    def __init__(
        self, scenario: Scenario, settings: SimulationSettings | None = None, *, record: bool = True
    ) -> None:
        ship, scale, seed = scenario.ship, scenario.ship.scale, scenario.seed
        self.settings = scenario.simulation.overridden_by(settings)
        self.period = TICK * scenario.believed_ship.scale.time  # the controller's
        self._time_limit = self.settings.spelled_out(scenario.believed_ship.scale).time_limit
        self.state = scenario.start.copy()  # the truth, wave motion included
        self._actuators, self._wind, self._record = ship.actuators, scenario.wind, record

        boat = self.settings.spelled_out(scale)
        mismatch = draw_mismatch(ship.layout, boat.errors, seed)
        self._plant = Plant(ship, self.period, scenario.current, mismatch)
        self._machinery = Machinery(draw_actuators(ship, boat, seed))
        self._stray_force = stray_force(ship, boat, self.period, seed)
        self._sensors = Sensors(boat, self.period, seed)
        self._faults = Faults(scenario)
        self._traffic_sensor = TrafficSensor(scenario.traffic, boat, self.period, seed)
        self._lidar = self._detector = None
        if boat.lidar or boat.marker:
            scene = Scene(scenario.true_harbour, scenario.traffic)
            self._lidar = Lidar(scenario, scene, boat, self.period) if boat.lidar else None
            self._detector = MarkerDetector(scenario, scene, boat, self.period) if boat.marker else None
        self._scenario, self._berth = scenario, scenario.true_berth(scenario.first_berth)
        self._fenders = SimulatedFenders(
            ship, scenario.true_harbour, boat.fenders, seed if boat.real_boat else None
        )
        waves = scenario.waves or (slight_waves(seed) if boat.real_boat else None)
        self._wave_motion = np.zeros(6)
        self._waves = WaveMotion(waves, ship, seed) if waves and waves.height else None

        self._commanded, self._expires = self._machinery.standing, -math.inf
        self._inputs = np.concatenate([self._machinery.standing, self._wind.at(0.0)])
        last = scenario.goals()[-1].berth
        holds = (
            self.settings.hold_time
            and last is not None
            and can_hold(capability(ship, reserve=False), onto_fenders(ship, scenario.harbour, last))
        )
        self.hold_time, self._done_at = self.settings.hold_time if holds else 0.0, math.inf
        self._steps, self._rows, self._orders = 0, array("d"), array("d")
        self._observe()

    @property
    def time(self) -> float:
        return round(self._steps * self.period, 9)  # whole nanoseconds, as a ROS stamp has

    @property
    def is_out_of_time(self) -> bool:
        return self._steps >= round(self._time_limit / self.period)

    def is_over(self, done: bool) -> bool:
        """Whether the run ends here, given whether the last goal is reached. Ask at each step."""
        self._done_at = min(self._done_at, self.time) if done else math.inf
        return self.time >= self._done_at + self.hold_time if done else self.is_out_of_time

    def on_command(self, command: Command) -> None:
        """An actuator that it does not name is ordered to zero. A command that is not finite is ignored."""
        control = self._actuators.control(command.orders)
        if np.isfinite(control).all():
            self._commanded, self._expires = control, command.expires

    def on_goal(self, goal: Goal) -> None:
        """The detector looks for its berth's marker; for a goal with no berth, the scenario's."""
        self._berth = self._scenario.true_berth(goal.berth)

    def step(self) -> None:
        order = self._order()
        self._orders.extend(order.tolist())
        self._machinery.order(self.time, self._faults.order(order, self._inputs[:-2]))
        self._steps += 1
        now, before = self.time, self._inputs
        self._inputs = np.concatenate([self._machinery.advance(now), self._wind.at(now)])
        before, after = self._faults.effective(before), self._faults.effective(self._inputs)
        state = self._plant.step(self.state - self._wave_motion, before, after, self._stray_force.draw())
        if self._waves:
            self._wave_motion = self._waves.at(now, state)
            state = state + self._wave_motion
        self.state = self._fenders.met(self.state, state, self.period)
        self._observe()

    def sense(self) -> Readings:
        """The readings that arrive at this step; None for a sensor that is silent."""
        return self._readings

    def sightings(self) -> list[Sighting]:
        """The reports of other vessels that arrive at this step."""
        return self._sightings

    def scan(self) -> Scan | None:
        """The lidar's, if one arrives at this step."""
        return self._scan

    def detection(self) -> BerthDetection | None:
        """The marker detector's, if one arrives at this step."""
        return self._detection

    def track(self) -> Track:
        """The true states, actuators and wind at every step so far, and the orders in force."""
        actuators = self._actuators
        orders = np.append(self._orders, self._order()).reshape(-1, len(actuators))
        rows = np.array(self._rows).reshape(len(orders), -1)
        times, states, in_waves, controls, wind = np.split(rows, [1, 7, 13, -2], 1)
        felt = apparent_wind(wind, states)
        track = Track(times[:, 0], states, controls, wind, felt, (), actuators.names, actuators.units, orders)
        return replace(track, wave_motion=in_waves) if self._waves else track

    def _order(self) -> Array:
        return self._commanded if self.time < self._expires else np.zeros_like(self._commanded)

    def _rolled(self, height: float) -> Array:
        if not self._waves:
            return np.zeros(6)
        return self._waves.at(self.time, self.state - self._wave_motion, height) - self._wave_motion

    def _observe(self) -> None:
        time = self.time
        self._faults.advance(time, self.state, self._rolled)
        self._readings = self._faults.readings(self._sensors.read(time, self.state, self._inputs[-2:]))
        self._sightings = self._traffic_sensor.read(time, self.state)
        self._scan = self._faults.scan(self._lidar.read(time, self.state)) if self._lidar else None
        detection = self._detector.read(time, self.state, self._berth) if self._detector else None
        self._detection = self._faults.detection(detection)
        if not self._record:
            del self._rows[:], self._orders[:]
        self._rows.extend([time, *self.state.tolist(), *self._wave_motion.tolist(), *self._inputs.tolist()])
