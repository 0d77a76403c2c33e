"""A short-crested sea, and the first-order motion that it gives a hull.

That motion is added to the manoeuvring model's, as are the motion RAOs of Fossen's Handbook of Marine Craft
Hydrodynamics and Motion Control. The hull moves as the water that it displaces would have (Froude-Krylov):
it takes the rigid motion that best fits the water's own, over its area. With that area as a Gaussian of the
variances L²/12 and B²/12, a wave of amplitude a and number k, running at the angle b to the bow, gives

    (surge, sway) = a G (cos b, sin b) sin(phase),    yaw = -a G k cos b sin b (L²-B²)/(L²+B²) cos(phase),
    G = exp(-k² (L² cos² b + B² sin² b) / 24),        phase = w t - k distance + chance,    w² = g k

It tilts with the surface too, with no resonance: a point at the height h moves by (1 - k h) times as much.
"""

import math

import numpy as np
from pydantic import Field, model_validator

from dock_planner.ship.particulars import Ship
from dock_planner.ship.state import POSE, PSI, R, U, V, pose_rates, rotate
from dock_planner.simulation.chance import Stream
from dock_planner.support.arrays import Array
from dock_planner.support.documents import Schema
from dock_planner.support.quantities import GRAVITY

COMPONENTS = 64
PEAK_ENHANCEMENT = 3.3  # JONSWAP's mean
BAND = (0.6, 3.0)  # times the peak's frequency; it holds 99% of the energy
SPREADING = math.radians(20)  # standard deviation of the directions
SHORTEST, USUAL, DRAWN = 7.0, 30.0, (20.0, 100.0)  # the peak's wavelength, in heights
LEAST_PERIOD = 0.1  # s
COMPLEX_STEP = 1e-20  # s


class WavesEntry(Schema):
    height: float = Field(default=0.0, ge=0, le=30, description="Significant wave height (m)")
    period: float = Field(default=0.0, ge=0, le=60, description="Peak period (s); 0 is a wind sea's")
    from_deg: float = Field(default=0.0, ge=-3600, le=3600, description="Where the waves come from (deg)")

    @model_validator(mode="after")
    def _is_a_sea(self) -> "WavesEntry":
        if self.model_fields_set and "height" not in self.model_fields_set:
            raise ValueError("give a height")
        if 0 < self.period < (least := _period_of(SHORTEST * self.height)):
            raise ValueError(f"at a height of {self.height:g} m they break with a period under {least:.2f} s")
        return self

    @property
    def peak_period(self) -> float:
        return self.period or _period_of(USUAL * self.height)


def _period_of(wavelength: float) -> float:
    """In deep water."""
    return max(math.sqrt(math.tau * wavelength / GRAVITY), LEAST_PERIOD)


def draw_waves(highest: float, seed: int) -> WavesEntry:
    """The period goes by the highest, since a low sea that was also short would move no hull."""
    share, length, direction = Stream.SEA.of(seed).random(3).tolist()
    period = _period_of(highest * float(np.interp(length, (0, 1), DRAWN)))
    return WavesEntry(height=share * highest, period=period, from_deg=360 * direction)


def slight_waves(seed: int) -> WavesEntry:
    """What even a sheltered harbour has, whatever the size of the ship."""
    return WavesEntry(height=0.03, period=2.0, from_deg=Stream.SEA.of(seed).uniform(0, 360))


class WaveMotion:
    """It builds up over the first two periods, so that a run begins at its start."""

    def __init__(self, waves: WavesEntry, ship: Ship, seed: int) -> None:
        chance, self._period = Stream.WAVES.of(seed), waves.peak_period
        self._frequencies = math.tau / self._period * _jonswap_frequencies(chance)
        self._numbers = self._frequencies**2 / GRAVITY
        self._courses = chance.normal(math.radians(waves.from_deg + 180), SPREADING, COMPONENTS)
        self._phases = chance.uniform(0, math.tau, COMPONENTS)
        self._amplitude = waves.height / 4 * math.sqrt(2 / COMPONENTS)  # Hs is 4 standard deviations
        self._length, self._beam = ship.length, ship.beam

    def at(self, time: float, state: Array, height: float = 0.0) -> Array:
        """What the waves add to `state`, which is the manoeuvring model's, at that height over midship."""
        rates = pose_rates(state)
        # A complex step gives the exact derivative along the hull's way, so the twist is the pose's rate.
        offset = self._offset(height, time + 1j * COMPLEX_STEP, *(state[POSE] + 1j * COMPLEX_STEP * rates))
        added, added_rates = np.zeros(6), offset.imag / COMPLEX_STEP
        added[POSE], added[R] = offset.real, added_rates[2]
        over_ground = rates[:2] + added_rates[:2]
        added[[U, V]] = rotate(over_ground, -state[PSI] - added[PSI]) - state[[U, V]]
        return added

    def _offset(
        self, height: float, time: complex, north: complex, east: complex, heading: complex
    ) -> np.ndarray:
        """North, east and in heading."""
        number, length, beam = self._numbers, self._length, self._beam
        northward, eastward = np.cos(self._courses), np.sin(self._courses)
        ahead, abeam = np.cos(self._courses - heading), np.sin(self._courses - heading)
        phase = self._frequencies * time - number * (north * northward + east * eastward) + self._phases
        amplitude = self._amplitude * (1 - np.exp(-((time / self._period) ** 2)))
        felt = amplitude * np.exp(-(number**2) * ((length * ahead) ** 2 + (beam * abeam) ** 2) / 24)
        slenderness = (length**2 - beam**2) / (length**2 + beam**2)
        shift = felt * (1 - number * height) * np.sin(phase)
        turn = -slenderness * felt * number * ahead * abeam
        return np.array([shift @ northward, shift @ eastward, turn @ np.cos(phase)])


def _jonswap_frequencies(chance: np.random.Generator) -> Array:
    """Over the peak's. Each is drawn from an equal slice of the energy, so the sea never repeats."""
    ratio = np.linspace(*BAND, 1000)
    peak = np.exp(-((ratio - 1) ** 2) / (2 * np.where(ratio < 1, 0.07, 0.09) ** 2))
    energy = np.cumsum(ratio**-5 * np.exp(-1.25 * ratio**-4) * PEAK_ENHANCEMENT**peak)
    shares = (np.arange(COMPONENTS) + chance.random(COMPONENTS)) / COMPONENTS
    return np.interp(shares, energy / energy[-1], ratio)
