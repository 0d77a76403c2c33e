"""Controls for a guess, whatever the vessel's drives. In the berth's frame, for a 3 m ship."""

import math
from dataclasses import replace
from itertools import product

import numpy as np
from scipy.ndimage import gaussian_filter1d

from dock_planner.planning.model import Dynamics
from dock_planner.planning.situation import Situation
from dock_planner.planning.trajectory import Trajectory
from dock_planner.ship.layout import Group
from dock_planner.ship.particulars import Ship
from dock_planner.ship.state import VELOCITY, R, wrap
from dock_planner.support.arrays import Array, interpolate

STEP = 4.0  # s between the moments at which the drives are set
USED = 0.8  # of what a plan may use
SHAFT_SETTINGS = (12, 6, 4)  # for one shaft in a group, two, and more. Even, as an idle shaft has no gradient
ANGLE_SETTINGS, ALL_ROUND_SETTINGS = 5, 12
RELUCTANCE = 0.003  # added to what the drives can do in every direction, as a share of the whole
STEADINESS = 1.0  # what moving an actuator by its travel counts for, against missing a usual acceleration
KICKING, KICK_PERIOD = 30.0, 24.0  # s


def steered(ship: Ship, dynamics: Dynamics, guess: Trajectory, situation: Situation) -> Trajectory:
    """`guess` with the controls that come nearest to sailing it.

    The acceleration that the idle ship lacks is shared out by least squares, weighted by what each group of
    actuators can do. Each group then takes the setting nearest to its share, and to its last one.
    """
    times = np.linspace(0, guess.duration, math.ceil(guess.duration / STEP) + 1)
    states, arms = guess.states_at(times), np.array([1, 1, ship.length / 2])
    idle = dynamics(states, np.zeros((len(times), len(ship.actuators))), guess)
    wanted = interpolate(times, guess.times, np.gradient(guess.states, guess.times, axis=0))
    lacking = (wanted - idle)[:, VELOCITY] * arms

    groups = ship.layout.groups
    settings, effects = [_settings(ship, group) for group in groups], []
    for tried in settings:
        results = dynamics(states.repeat(len(tried), axis=0), np.tile(tried, (len(times), 1)), guess)
        effects.append((results.reshape(len(times), -1, 6) - idle[:, None])[..., VELOCITY] * arms)
    abilities = [effect.transpose(0, 2, 1) @ effect / effect.shape[1] for effect in effects]
    together = np.sum(abilities, axis=0)
    together += (RELUCTANCE * np.trace(together, axis1=1, axis2=2)[:, None, None] + 1e-18) * np.eye(3)
    prices = np.linalg.solve(together, lacking[..., None])

    controls = np.zeros((len(times), len(ship.actuators)))
    for group, tried, effect, ability in zip(groups, settings, effects, abilities, strict=True):
        share = (ability @ prices)[..., 0]
        usual = np.square(share).sum(axis=1).mean() + 1e-18
        misses = np.square(effect - share[:, None]).sum(axis=2) / usual
        places = [*group.shafts, *group.angles]
        controls[:, places] = _steadily(ship, places, tried[:, places], misses, situation)
    return replace(guess, controls=interpolate(guess.times, times, gaussian_filter1d(controls, 0.5, axis=0)))


def with_kicks(ship: Ship, dynamics: Dynamics, guess: Trajectory) -> Trajectory:
    """`guess` ending as a single screw docks: astern to brake, and ahead with helm to stop the swing."""
    planned, left = ship.actuators.each("planned"), guess.duration - guess.times
    astern = -planned * np.isin(range(len(planned)), [each.shaft for each in ship.layout.races])[None]
    swing = np.sign(dynamics(np.zeros((1, 6)), astern, Situation(np.zeros(6), np.zeros(2)))[0, R])
    wave, controls = np.cos(math.tau * left[left < KICKING] / KICK_PERIOD), guess.controls.copy()
    for shaft, angle, _ in ship.layout.races:
        controls[left < KICKING, shaft] = (0.67 * wave - 0.13) * planned[shaft]
        controls[left < KICKING, angle] = -0.7 * swing * np.maximum(wave, 0) * planned[angle]
    return replace(guess, controls=controls)


def _settings(ship: Ship, group: Group) -> Array:
    """Controls (n, m) that use this group alone."""

    def values(place: int) -> Array:
        actuator = ship.actuators[place]
        if actuator.all_round:
            return np.linspace(-math.pi, math.pi, ALL_ROUND_SETTINGS, endpoint=False)
        count = SHAFT_SETTINGS[: len(group.shafts)][-1] if actuator.is_shaft else ANGLE_SETTINGS
        return USED * actuator.planned * np.linspace(-1, 1, count)

    places = group.shafts + group.angles
    settings = list(product(*map(values, places)))
    controls = np.zeros((len(settings), len(ship.actuators)))
    controls[:, places] = settings
    return controls


def _steadily(ship: Ship, places: list[int], tried: Array, misses: Array, situation: Situation) -> Array:
    """For each row of `misses`, the best of the settings `tried`. An all-round angle stays continuous."""
    travel, all_round = ship.actuators.each("travel")[places], ship.actuators.each("all_round")[places]
    setting, chosen = situation.standing(ship)[places], []
    for miss in misses:
        moves = np.where(all_round, wrap(tried - setting), tried - setting)
        setting = setting + moves[(miss + STEADINESS * np.square(moves / travel).sum(axis=1)).argmin()]
        chosen.append(setting)
    return np.array(chosen)
