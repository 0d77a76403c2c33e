"""The faults that a pilot names, on their way into summaries, run logs and bags."""

import math
from dataclasses import replace

import numpy as np

from dock_planner.cli.reading import LogOptions
from dock_planner.control.signals import Fault, Outcome, Phase, PilotStatus, Trouble
from dock_planner.logs.bag_writer import save_bag
from dock_planner.simulation.campaign import Tally
from dock_planner.simulation.faults import FaultEntry
from dock_planner.simulation.run import Run
from dock_planner.simulation.settings import SimulationSettings
from dock_planner.simulation.spells import Spell, spells_of
from dock_planner.simulation.summary import summarise
from dock_planner.simulation.track import load_track, save_track
from dock_planner.simulation.world import World

STUCK = Fault("yaw_rate", Trouble.STUCK, 'it reads "0°/s", always; check odometry.axes (enu)')
NO_WIND = Fault("wind", Trouble.ABSENT)
SPELLS = (Spell(NO_WIND, 0.2), Spell(STUCK, 0.3, 0.5), Spell(STUCK, 0.7, 0.8))


def run_of(scenario, spells=SPELLS):
    world, signals = World(scenario), []
    for _ in range(10):
        world.step()
        faults = tuple(spell.fault for spell in spells if spell.begins <= world.time < spell.ends)
        status = PilotStatus(world.time, 1, Phase.PLAN, Outcome.PENDING, "", 0, *[math.nan] * 7, faults)
        signals += [(world.time, signal) for signal in (*world.sense(), status) if signal]
    return Run(scenario, world.track(), signals)


def test_a_run_log_keeps_faults_in_columns_of_numbers(calm, tmp_path):
    save_track(run_of(calm).log, path := tmp_path / "run.csv")
    table = np.genfromtxt(path, delimiter=",", names=True, encoding="utf-8")
    assert table[table.dtype.names[-1]].tolist() == [0, 0, 0, 1, 1, 0, 0, 1, 0, 0, 0]
    plain = replace(STUCK, detail="it reads - 0°/s - always - check odometry.axes - enu")
    assert load_track(path).faults == (SPELLS[0], Spell(plain, 0.3, 0.5), Spell(plain, 0.7, 0.8))

    long = replace(STUCK, detail="turned 5 deg " * 40)
    save_track(run_of(calm, [Spell(long, 0.1)]).log, path)
    assert long.detail.startswith(load_track(path).faults[0].fault.detail.removesuffix("..."))


def test_a_bag_keeps_them_whole_beside_readings_stamped_before_zero(calm, tmp_path):
    save_bag(run_of(calm.with_faults(FaultEntry(kind="wind mistimed"))), tmp_path / "bag")
    assert spells_of(LogOptions(None, ()).history(tmp_path / "bag", calm.ship).statuses) == SPELLS


def test_an_alarm_is_false_unless_something_was_broken_or_is_missing(calm):
    deaf = replace(calm, simulation=SimulationSettings(anemometer=False))
    broken = calm.with_faults(FaultEntry(kind="yaw_rate_stuck", time=0.3))
    never = calm.with_faults(FaultEntry(kind="twist zero", distance=1))
    summaries = [summarise(run_of(scenario)) for scenario in (calm, deaf, broken, never)]
    both = ["wind absent", "yaw_rate stuck"]
    assert [summary.false_alarms for summary in summaries] == [both, both[1:], both[:1], both]
    assert summaries[2].describe_events() == [
        "false alarm at 0.2 s: wind absent",
        "injected at 0.3 s: yaw_rate stuck, time=0.3",
        f"noticed at 0.3 s: yaw_rate stuck: {STUCK.detail}",
    ]
    totals = Tally([*summaries, summarise(run_of(broken, ()))]).record()
    assert [totals[key] for key in ("injected", "noticed", "false_alarms")] == [2, 1, 4]
    assert totals["faults"] == dict.fromkeys(both, 4)
