"""`init`, and the boats that it guesses."""

import os
import pty
import shlex
import subprocess
import sys
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pytest
from click.testing import CliRunner
from console import invoke
from hypothesis import given, settings
from hypothesis import strategies as st

from dock_planner import plan
from dock_planner.cli.init import QUESTIONS
from dock_planner.cli.main import command
from dock_planner.cli.starter import ship_text
from dock_planner.planning.warm_starts.library import fingerprint
from dock_planner.ros.parameters import load_parameters
from dock_planner.ship.capability import capability
from dock_planner.ship.first_guess import FirstGuess
from dock_planner.ship.kinds import KINDS
from dock_planner.ship.plausibility import doubts
from dock_planner.ship.ship_file import load_ship, read_ship
from dock_planner.ship.survey import Survey, plausible_range
from dock_planner.simulation.scenario import load_scenario

CATAMARAN = "--kind catamaran --length 1.2 --beam 0.9 --mass 26"
ACTUATORS = {
    "catamaran": "port starboard",
    "twin_screw": "port starboard rudder",
    "single_screw": "rudder propeller",
    "outboard": "outboard outboard_angle",
    "twin_outboards": "port port_angle starboard starboard_angle",
    "ferry": "fore fore_angle aft aft_angle",
}


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def guess(survey):
    with TemporaryDirectory() as folder:
        Path(folder, "ship.yaml").write_text(ship_text(FirstGuess(survey).entries()), encoding="utf-8")
        return read_ship(Path(folder, "ship.yaml"))


def answering(line, *answers):
    typed = "".join(f"{answer}\n" for answer in answers)
    return CliRunner().invoke(command, shlex.split(line), input=typed, catch_exceptions=False)


@pytest.mark.slow
def test_the_folder_sails_at_once_by_the_command_that_init_prints():
    """test_guide.py sails such a folder to its berth."""
    program, line = invoke(f"init 'my boat' {CATAMARAN}").stdout.splitlines()[-1].split(maxsplit=1)
    result = invoke(line.replace("--picture run.png", "--time-limit 5"))
    assert program == "dock-planner"
    assert "approach 1 of" in result.stdout


@pytest.mark.parametrize(
    "boat", ["single_screw --length 6 --beam 2.2 --mass 1.5t", "ferry --length 20 --beam 7 --mass 90t"]
)
@pytest.mark.slow
def test_other_kinds_have_a_plan_in_their_basin(boat):
    invoke(f"init --kind {boat}")
    assert plan(load_scenario("scenario.yaml")).trajectory


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_has_its_drives_with_the_thrusts_that_were_given(kind):
    sizes = "--length 5 --beam 2 --mass 900 --thrust 600 --thrust-astern 250 --bow-thruster 100"
    assert invoke(f"init --kind {kind} {sizes}").exit_code == 0
    ship = load_scenario("scenario.yaml").ship
    assert set(ship.actuators.names) == {*ACTUATORS[kind].split(), "bow"}
    thrusts = capability(ship, reserve=False).bollard_thrusts
    assert thrusts == pytest.approx(np.array([[600, 250]] * (len(thrusts) - 1) + [[100, 100]]), rel=0.03)
    assert capability(ship).mass[0, 0] == pytest.approx(990, rel=0.01)
    assert np.ptp(ship.outline, axis=0).tolist() == [5, 2]
    for node in ("planner_node", "controller_node"):
        parameters, _ = load_parameters(node, f"/{node}", [Path("boat.yaml")])
    assert (parameters.scenario, tuple(parameters.gains)) == ("scenario.yaml", ship.actuators.names)


@pytest.mark.parametrize(
    ("name", "survey"),
    [("otter", Survey("catamaran", 2, 1.08, 80)), ("milliampere", Survey("ferry", 5, 2.8, 1800))],
)
def test_a_guess_has_roughly_the_published_inertia_and_drag(name, survey):
    published = load_ship(name)
    drive = next(iter(published.thrusters.values()))
    ships = guess(replace(survey, thrust=drive.ahead)), published
    guessed, true = (capability(ship, reserve=False) for ship in ships)
    assert np.diag(guessed.mass) == pytest.approx(np.diag(true.mass), rel=0.4)
    assert guessed.top_speed == pytest.approx(true.top_speed, rel=0.25)


@settings(max_examples=30)
@given(kind=st.sampled_from(list(KINDS)), data=st.data())
def test_whatever_init_accepts_makes_a_ship_file_that_opens(kind, data):
    known = {}
    for measure, question in QUESTIONS.items():
        if not question.otherwise or data.draw(st.booleans()):
            low, high = plausible_range(measure, kind, known)
            known[measure] = low * (high / low) ** data.draw(st.floats(0, 1))
    ship = guess(Survey(kind, **known))
    assert ship.length == pytest.approx(known["length"], rel=1e-3)
    assert not [doubt for doubt in doubts(ship) if "damping" in doubt or "its name" in doubt]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("sizes", [(0.5, 0.3, 2), (3.3, 0.8, 20), (7, 2.5, 2000), (60, 12, 1.5e6)])
def test_the_guess_for_a_usual_hull_raises_no_doubt(kind, sizes):
    assert doubts(guess(Survey(kind, *sizes))) == []


@pytest.mark.parametrize("sizes", ["--length 0.5 --beam 0.3 --mass 2", "--length 90 --beam 15 --mass 4000t"])
def test_the_controller_accepts_the_watchdog_for_a_boat_of_any_size(sizes):
    assert invoke(f"init --kind catamaran {sizes}").exit_code == 0
    parameters, _ = load_parameters("controller_node", "/controller_node", [Path("boat.yaml")])
    assert 0.5 <= parameters.in_force(load_ship("ship.yaml")).command_lifetime < 2


def test_what_was_not_measured_is_marked_as_a_guess():
    result = invoke(f"init {CATAMARAN} --thrust 5kgf --drive-spacing 60cm --name 'No: 1 # \"é\"'")
    marks = {
        line.split("#")[0].strip(): "GUESS" in line for line in Path("ship.yaml").read_text().splitlines()
    }
    assert [marks[key] for key in ("ahead: 49.03", "y: 0.3", "length: 1.2")] == [False] * 3
    assert [marks[key] for key in ("astern: 29.4", "x: -0.54")] == [True] * 2
    assert "them: --thrust-astern, --drive-aft, --draught, --height\n" in result.stdout
    assert load_ship("ship.yaml").name == 'No: 1 # "é"'


def test_answers_give_the_same_files_as_options():
    invoke(f"init told {CATAMARAN} --thrust 50 --bow-thruster 10 --name boat")
    asked = answering(
        "init asked --beam 0.9 --name boat", "Catamaran", "1,2 m", 26, 50, "", "", "", 10, *[""] * 3
    )
    assert "Steering" not in asked.stderr
    assert [path.read_text() for path in sorted(Path("asked").iterdir())] == [
        path.read_text() for path in sorted(Path("told").iterdir())
    ]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--kind catamaran --length 1.2", "give --beam, --mass"),
        (f"{CATAMARAN} --kind outbord", "did you mean 'outboard'"),
        (f"{CATAMARAN} --mass 26000", "--mass: 26000 kg is implausible"),
        (f"{CATAMARAN} --length 120 --beam 90", "26 kg is implausible for a hull of 120 m by 90 m"),
        (f"{CATAMARAN} --length 120 --beam 90", "in cm, start again with --length 120cm --beam 90cm"),
        (f"{CATAMARAN} --length 120", "in cm, start again with --length 120cm"),
        (f"{CATAMARAN} --length '1 ft 6 kg'", "--length: should be a number"),
        (f"{CATAMARAN} --beam 90", "--beam: 90 m is implausible"),
        (f"{CATAMARAN} --length nan", "--length: should be a number"),
        (f"{CATAMARAN} --thrust 5hp", "--thrust: should be a number, in N or with kN"),
        (f"{CATAMARAN} --mass 1,500", "write 1.500 or 1500"),
        (f"{CATAMARAN} --drive-aft -0.5", "--drive-aft: -0.5 m is implausible"),
        (f"{CATAMARAN} --steering-deg 30", "--steering-deg: does not apply"),
    ],
)
def test_a_bad_measure_is_named_and_nothing_is_written(options, message):
    result = answering(f"init boat {options}")
    assert result.exit_code == 2
    assert message in result.stderr
    assert not Path("boat").exists()


@pytest.mark.parametrize(
    "length", ["4'6\"", "4' 6''", "4\u20326\u2033", "4'6", "4 ft 6 in", '54"', "4.5 Feet", "1.3716 metres"]
)
def test_a_measure_may_be_in_feet_and_inches_or_spelt_out(length):
    invoke(f"init --kind catamaran --length {shlex.quote(length)} --beam 0.9 --mass '26 kilograms'")
    assert load_ship("ship.yaml").length == pytest.approx(1.3716, abs=1e-3)


def test_answers_that_end_after_the_needed_ones_leave_the_rest_to_be_guessed():
    invoke(f"init told {CATAMARAN} --name boat")
    assert answering("init asked --name boat", "catamaran", 1.2, 0.9, 26).exit_code == 0
    assert Path("asked/ship.yaml").read_text() == Path("told/ship.yaml").read_text()


def on_a_terminal(options, typed):
    keyboard, terminal = pty.openpty()
    os.write(keyboard, typed)
    line = [sys.executable, "-m", "dock_planner", "init", *options.split()]
    result = subprocess.run(line, stdin=terminal, capture_output=True, text=True, timeout=60)
    os.close(keyboard)
    os.close(terminal)
    return result


def test_a_terminal_is_not_asked_for_ever_for_a_mass_that_the_hull_rules_out():
    result = on_a_terminal("--kind catamaran", b"120\n90\n" + b"26\n" * 3)
    assert (result.returncode, list(Path().iterdir())) == (2, [])
    assert "--length 120cm --beam 90cm" in result.stderr.splitlines()[-1]


def test_on_a_terminal_a_bad_answer_is_asked_for_again():
    result = on_a_terminal(CATAMARAN.replace("--beam 0.9", ""), b"90\n90cm\n" + b"\n" * 7)
    assert "90 m is implausible" in result.stderr
    assert load_ship("ship.yaml").beam == 0.9


def test_no_file_is_replaced():
    Path("harbour.yaml").write_text("surveyed")
    assert invoke(f"init {CATAMARAN}").exit_code == 2
    assert [(path.name, path.read_text()) for path in Path().iterdir()] == [("harbour.yaml", "surveyed")]


def test_the_file_knows_that_it_is_a_guess_and_so_do_those_made_from_it():
    invoke(f"init {CATAMARAN}")
    invoke("ship scale ship.yaml --length 2 --out larger.yaml")
    Path("derived.yaml").write_text("based_on: larger.yaml\nname: Puffin")
    Path("measured.yaml").write_text("based_on: ship.yaml\nguess: false")
    for name, is_guess in {"ship": True, "larger": True, "derived": True, "measured": False}.items():
        assert load_ship(f"{name}.yaml").is_guess is is_guess
        assert ("GUESS" in invoke(f"ship show {name}.yaml").stdout) is is_guess
    assert fingerprint(load_ship("ship.yaml")) == fingerprint(load_ship("measured.yaml"))
    assert not load_ship("otter").is_guess


@pytest.mark.parametrize(
    ("kind", "lines"),
    [
        ("catamaran", ["#   port: 73, from RC channel 1", "PILOT_STEER_TYPE,1", "RC_OVERRIDE_TIME,0.5"]),
        ("outboard", ["#   outboard_angle: 26, from RC channel 1", "PILOT_STEER_TYPE,0", "MANUAL_OPTIONS,0"]),
        ("twin_screw", ["#   rudder: 141, from RC channel 2", "RC2_DZ,0", "SERVO_RC_FS_MSK,2"]),
    ],
)
def test_ardupilots_parameters_suit_the_boat_and_can_be_added_later(kind, lines):
    boat = f"--kind {kind} --length 5 --beam 2 --mass 600"
    assert "a/ardupilot.param" in invoke(f"init a {boat} --ardupilot").stdout
    text = Path("a/ardupilot.param").read_text()
    assert set(lines) <= set(text.splitlines())
    invoke(f"init b {boat}")
    assert invoke("init b --ardupilot").exit_code == 0
    assert Path("b/ardupilot.param").read_text() == text
    assert "is there already" in invoke("init b --ardupilot").output


def test_a_boat_that_ardupilot_cannot_steer_leaves_no_files():
    result = invoke("init . --kind ferry --length 5 --beam 2.8 --mass 1800 --ardupilot")
    assert "swivel that goes all round" in result.output
    assert list(Path().iterdir()) == []
