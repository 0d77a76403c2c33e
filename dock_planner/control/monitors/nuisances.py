"""What the EKF has estimated besides the motion, in real units; and the names of those that have gone far."""

import math

import numpy as np

from dock_planner.control.estimation.estimate import CONFIDENCE, CONFIRMING, Estimate
from dock_planner.control.estimation.noise import Gaussian, NoiseModel
from dock_planner.control.estimation.process_model import parameters_of, thrust_terms
from dock_planner.control.signals import Fault, Quantity, Trouble
from dock_planner.control.vessel import Vessel
from dock_planner.ship.state import POSITION, PSI, R, U, X
from dock_planner.support.arrays import Array

LATE = 0.3  # s, by Froude's law; less may be the drives' own slowness
WEAK = 0.7  # of a drive's thrust by its file


class Nuisances:
    def __init__(self, vessel: Vessel, noise_model: NoiseModel) -> None:
        self._vessel, self._scale, self._places = vessel, vessel.frame.scale, noise_model.places
        layout, first = vessel.ship.layout, noise_model.places["parameters"].start
        self._current = parameters_of(layout)["current"]
        self._drives = {
            vessel.actuators.names[s]: first + np.array(thrust_terms(layout, s)) for s in layout.shafts
        }
        self._confirming = CONFIRMING * vessel.tempo
        self._since: dict[str, float] = {}  # by a fault's name
        self.faults: list[Fault] = []  # each is allowed for

    def update(self, posterior: Gaussian, lead: float) -> None:
        """Once a cycle. `lead` has been taken off the stamps."""
        found, time = self._far(posterior, lead), posterior.time
        self._since = {each.name: min(self._since.get(each.name, time), time) for each in found}
        self.faults = [each for each in found if time - self._since[each.name] >= self._confirming]

    def _far(self, posterior: Gaussian, lead: float) -> list[Fault]:
        faults, (latency, spread) = [], self._value(posterior, "latency")
        if lead or abs(latency) - CONFIDENCE * spread > LATE * self._vessel.tempo:
            late = (lead + latency) * self._scale.time
            detail = (
                f"the odometry is {abs(late):.1f} s {'older' if late > 0 else 'newer'} than its stamps say"
            )
            cure = "which is allowed for; stamp it when it is measured, and synchronise the clocks"
            faults.append(Fault("odometry", Trouble.MISTIMED, f"{detail}, {cure}"))
        for name, terms in self._drives.items():
            shares, spreads = 1 + posterior.mean[terms], np.sqrt(posterior.covariance[terms, terms])
            if (most := shares + CONFIDENCE * spreads).min() < WEAK:
                gear = int(most.argmin())
                detail = f"{name} gives {shares[gear]:.0%} of its thrust {('ahead', 'astern')[gear]}"
                cure = "and is still used; look for weed, or fit the ship file with `dock-planner identify`"
                faults.append(Fault(name, Trouble.WEAK, f"{detail}, {cure}"))
        return faults

    def quantities(
        self,
        posterior: Gaussian,
        estimate: Estimate,
        lead: float,
        turn: float,
        speed_bias: Array,
        noise: Array,
    ) -> list[Quantity]:
        """`lead` and `speed_bias` never reached the EKF; `turn` is the compass's."""
        scale, sea, frame = self._scale, estimate.sea, self._vessel.frame
        current, spreads = frame.wind_out(estimate.parameters[self._current]), estimate.parameter_deviation
        current_spreads = spreads[self._current] * scale.speed
        latency, bias = self._value(posterior, "latency"), self._value(posterior, "heading_bias")
        found = [
            Quantity("position_spread", "m", estimate.deviation[POSITION].max() * scale.length),
            Quantity("heading_spread", "rad", estimate.deviation[PSI]),
            Quantity("wave_motion", "m", sea.motion * scale.length),
            Quantity("wave_yaw", "rad", sea.yawing),
            Quantity("latency", "s", (lead + latency[0]) * scale.time, latency[1] * scale.time),
            Quantity("heading_bias", "rad", turn + bias[0], bias[1]),
            Quantity("position_noise", "m", noise[X] * scale.length),
            Quantity("heading_noise", "rad", noise[PSI]),
            Quantity("velocity_noise", "m/s", noise[U] * scale.speed),
            Quantity("yaw_rate_noise", "rad/s", noise[R] / scale.time),
        ]
        if sea.covariance.any():
            found.append(Quantity("wave_period", "s", math.tau / sea.frequency * scale.time))
        for axis, (bearing, speed) in enumerate((("north", "surge"), ("east", "sway"))):
            slight, spread = np.multiply(self._value(posterior, "speed_bias", axis), scale.speed)
            found += [
                Quantity(f"current_{bearing}", "m/s", current[axis], current_spreads[axis]),
                Quantity(f"{speed}_bias", "m/s", speed_bias[axis] * scale.speed + slight, spread),
            ]
            offset, spread = np.multiply(self._value(posterior, "berth", axis), scale.length)
            found += [Quantity(f"berth_offset_{bearing}", "m", offset, spread)] * bool(spread)
        for name, terms in self._drives.items():
            for gear, term in zip(("ahead", "astern"), terms - self._places["parameters"].start, strict=True):
                found.append(Quantity(f"{name}_{gear}", "-", 1 + estimate.parameters[term], spreads[term]))
        return found

    def _value(self, posterior: Gaussian, name: str, entry: int = 0) -> tuple[float, float]:
        return posterior.at(self._places[name].start + entry)
