"""Everything outside the autopilot: the ship, its actuators and sensors, the wind and the clock."""

from array import array

import numpy as np

from dock_planner.control.signals import Command
from dock_planner.ship.state import apparent_wind
from dock_planner.simulation.plant import Actuators, Plant
from dock_planner.simulation.scenario import Scenario
from dock_planner.simulation.sensors import Readings, Sensors
from dock_planner.simulation.settings import SimulationSettings
from dock_planner.simulation.track import Track

PERIOD = 0.1  # s for a 3 m ship


class World:
    """Actuators and wind change linearly over a step, so the track holds all that acted on the ship.

    What `settings` gives explicitly takes the place of the scenario's own. With `record` off, the track is
    only the present, and memory stays flat however long the world runs.
    """

    def __init__(
        self, scenario: Scenario, settings: SimulationSettings | None = None, *, record: bool = True
    ) -> None:
        ship, scale, seed = scenario.ship, scenario.ship.scale, scenario.seed
        self.settings = settings = scenario.simulation.overridden_by(settings)
        self.period = PERIOD * scale.time
        self.state = scenario.start.copy()
        self._wind, self._record = scenario.wind, record
        self._plant = Plant(ship, self.period, scenario.current, settings.model_error, seed)
        self._actuators = Actuators(ship, self.period, settings.propeller_rate / scale.time**2)
        self._sensors = Sensors(settings, scale, self.period, seed)
        self._inputs = np.concatenate([self._actuators.control, self._wind.at(0.0)])
        self._steps, self._rows = 0, array("d")
        self._observe()

    @property
    def time(self) -> float:
        return round(self._steps * self.period, 9)  # whole nanoseconds, as a ROS stamp has

    @property
    def is_out_of_time(self) -> bool:
        return self._steps >= round(self.settings.time_limit / PERIOD)

    def on_command(self, command: Command) -> None:
        self._actuators.on_command(command)

    def step(self) -> None:
        control = self._actuators.step(self.time)
        self._steps += 1
        before, self._inputs = self._inputs, np.concatenate([control, self._wind.at(self.time)])
        self.state = self._plant.step(self.state, before, self._inputs)
        self._observe()

    def sense(self) -> Readings:
        """The readings that arrive at this step; None for a sensor that is silent."""
        return self._readings

    def track(self) -> Track:
        """The true states, actuators and wind at every step so far."""
        times, states, controls, wind = np.split(np.array(self._rows).reshape(-1, 11), [1, 7, 9], axis=1)
        return Track(times[:, 0], states, controls, wind, apparent_wind(wind, states))

    def _observe(self) -> None:
        time = self.time
        self._readings = self._sensors.read(time, self.state, self._inputs[2:])
        if not self._record:
            del self._rows[:]
        self._rows.extend([time, *self.state.tolist(), *self._inputs.tolist()])
