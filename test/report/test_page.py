"""The report, in a real browser with no network."""

import math
from dataclasses import replace

import numpy as np
import pytest

from dock_planner.control.signals import (
    Decision,
    Fault,
    Innovation,
    Outcome,
    Phase,
    PilotStatus,
    Reference,
    Scan,
    Seen,
    Trouble,
)
from dock_planner.harbour.traffic import Sighting
from dock_planner.logs.history import History
from dock_planner.planning.request import PlanStatus
from dock_planner.planning.trajectory import Trajectory
from dock_planner.report.page import save_page
from dock_planner.simulation.estimates import Series
from dock_planner.simulation.scenario import load_scenario
from dock_planner.simulation.spells import Spell
from dock_planner.simulation.track import Track
from dock_planner.simulation.traffic import Passage

MARKUP = '</script><img src=x onerror="window.ran=1"><!-- $js & 港'


@pytest.fixture(scope="module")
def scenario():
    return load_scenario("M1")


def southward(count=1001):
    """A hundred seconds along the pier's line, into the berth."""
    times = np.linspace(0, 100, count)
    states = np.tile([9.5, 0.01, -0.5, 0, math.pi, 0], (count, 1))
    states[:, 0] -= times / 10
    controls, wind = np.column_stack([np.radians(times / 10), 0 * times]), np.tile([0, 0.5], (count, 1))
    track = Track(times + 1.7e9, states, controls, wind, wind, ("327 empty rows",))
    decisions = [
        Decision(1.7e9 + 10, 1, "goal", PlanStatus.FEASIBLE, "", "library 7", 0.05, 100),
        Decision(1.7e9 + 60, 1, "wind", PlanStatus.WIND_TOO_STRONG, "Too much wind.", "", 0.2, 0),
    ]
    statuses = [
        PilotStatus(1.7e9 + time, 1, phase, outcome, "", 1, *[math.nan] * 7)
        for time, phase, outcome in (
            (11, Phase.APPROACH, Outcome.PENDING),
            (100, Phase.DOCKED, Outcome.DOCKED),
        )
    ]
    plan = Reference(1.7e9 + 10, 1, Trajectory(times, states, controls, wind[0]))
    return History("trial", track, [plan], decisions, statuses)


@pytest.fixture
def show(browser, scenario, tmp_path):
    context, faults = browser.new_context(offline=True), []
    context.set_default_timeout(60_000)

    def show(history, place=scenario, width=1300):
        save_page(history, (place or scenario).ship, place, path := tmp_path / "report.html")
        page = context.new_page()
        page.set_viewport_size({"width": width, "height": 900})
        page.on("pageerror", faults.append)
        page.on("console", lambda message: faults.append(message.text))
        page.on("request", lambda request: request.url == path.as_uri() or faults.append(request.url))
        page.goto(path.as_uri())
        return page

    yield show
    context.close()
    assert faults == []


def centre(page, selector):
    box = page.locator(selector).bounding_box()
    return np.array([box["x"] + box["width"] / 2, box["y"] + box["height"] / 2])


def test_returns_and_boxes_are_shown_where_and_while_they_were_seen(show):
    times, history = 1.7e9 + np.arange(40.0, 61), southward()
    scans = [Scan(time, np.array([[2.0, -3.0]])) for time in times]
    seen = [Seen(time, (Sighting(time, "", np.array([3.5, 0, -4.5, 0, 0, 0]), 1, 1),)) for time in times]
    offset = Series("berth_offset_east", "m", np.array([[1.7e9, 1.0, 0.1]]))
    page = show(replace(history, track=replace(history.track, estimates=(offset,)), scans=scans, seen=seen))
    assert [page.get_attribute(each, "d") for each in ("path.returns", "path.seen")] == ["", ""]
    page.fill("#time", "50")
    metre = page.locator(".hull").bounding_box()["height"] / 3
    for shape, right_and_down in (("path.returns", [3, 2]), ("path.seen", [-3, 1])):
        assert (centre(page, shape) - centre(page, ".hull")) / metre == pytest.approx(
            right_and_down, abs=0.25
        )


def test_the_slider_moves_the_ship_and_every_readout(show):
    page = show(southward())
    assert page.inner_text("#verdict") == "Docked"
    assert centre(page, ".hull") == pytest.approx(centre(page, "path.berth"), abs=1)
    metre = page.locator(".hull").bounding_box()["height"] / 3
    page.fill("#time", "50")
    assert (centre(page, ".hull") - centre(page, "path.berth")) / metre == pytest.approx([0, -5], abs=0.25)
    readouts = [
        page.inner_text(f"#{key} output") for key in ("heading", "actuator-rudder", "wind", "windFrom")
    ]
    assert readouts == ["180.0", "5.0", "0.50", "90"]
    assert page.inner_text("#position") == "north 4.50, east -0.50 m"
    assert float(page.inner_text("#clearance output")) == pytest.approx(math.hypot(3, 0.5), abs=0.01)


def test_any_actuators_are_charted_and_drawn_on_the_hull(show):
    ferry, track = load_scenario("ferry"), southward().track
    actuators, controls = ferry.ship.actuators, np.tile([0.5, math.radians(450), -1, 0], (1001, 1))
    named = {"actuators": actuators.names, "units": actuators.units}
    page = show(History("ferry", replace(track, controls=controls, orders=0 * controls, **named)), ferry)
    readouts = [page.inner_text(f"#actuator-{name} output") for name in actuators.names]
    assert readouts == ["50.0", "90.0", "-100.0", "0.0"]
    assert page.get_attribute("#actuator-aft path.order", "d")
    # Heading south, the fore thruster pushes west and washes east; the aft one backs, and washes south.
    metre = page.locator(".hull").bounding_box()["height"] / 5
    washes = [(centre(page, f".wash >> nth={n}") - centre(page, ".hull")) / metre for n in (0, 1)]
    assert np.array(washes) == pytest.approx(np.array([[0.5, 1.8], [0, -0.8]]), abs=0.15)


def test_the_timeline_lists_plans_and_failures_and_leads_to_them(show):
    page = show(southward())
    assert page.locator("#events td:nth-child(2)").all_inner_texts() == [
        "New plan (goal)",
        "Approach",
        "No plan (wind)",
        "Docked",
    ]
    page.click("#timeline .failure")
    assert (page.inner_text("#clock"), page.inner_text("#phase")) == ("60.0 s", "Approach")
    page.click("text=library 7")
    assert page.get_attribute("#plan-in-force", "d")
    page.keyboard.press("ArrowLeft")
    assert (page.inner_text("#clock"), page.get_attribute("#plan-in-force", "d")) == ("9.0 s", "")


def test_it_plays_to_the_end_and_zooms(show):
    page = show(southward())
    page.fill("#time", "90")
    page.click("#play")
    page.wait_for_selector("#clock:text-is('100.0 s')")
    page.wait_for_selector("#play:text-is('Play')")
    near = page.locator(".hull").bounding_box()["height"]
    page.click("#view-harbour")
    assert page.locator(".hull").bounding_box()["height"] < near / 2


def test_users_text_stays_text(show, scenario):
    history = southward()
    track, failure = replace(history.track, losses=(MARKUP,)), replace(history.decisions[1], reason=MARKUP)
    page = show(
        replace(history, name=MARKUP, track=track, decisions=[failure]), replace(scenario, berth_name=MARKUP)
    )
    for selector in ("h1", "#subtitle", "#losses li", "#events .failure"):
        assert MARKUP in page.inner_text(selector)
    assert (page.locator("img").count(), page.evaluate("window.ran")) == (0, None)


def test_another_vessel_moves_with_the_slider_while_it_is_seen(show):
    history, times = southward(), np.arange(20.0, 61)
    states = np.tile([4.5, 0.1, 0, 0, math.pi / 2, 0], (41, 1))
    states[:, 2] = times / 10 - 2
    other = Passage(MARKUP, 2, 1, times + 1.7e9, states)
    page = show(replace(history, track=replace(history.track, traffic=(other,))))
    assert (page.inner_text("#verdict"), page.is_visible(".vessel")) == ("Docked", False)
    page.fill("#time", "50")
    metre = page.locator(".hull").bounding_box()["height"] / 3
    assert (centre(page, ".vessel path") - centre(page, ".hull")) / metre == pytest.approx([3.5, 0], abs=0.25)
    assert float(page.inner_text("#passing output")) == pytest.approx(2.255, abs=0.01)
    assert (page.text_content(".vessel text"), page.evaluate("window.ran")) == (MARKUP, None)

    states[:, 2] -= 3.5
    page = show(replace(history, track=replace(history.track, traffic=(other,))))
    assert page.text_content("#verdict") == f"Touched {MARKUP}"


def test_a_bare_track_needs_no_harbour_and_fits_a_phone(show):
    page = show(History("trial", southward().track), None, width=380)
    assert page.inner_text("#losses li") == "327 empty rows"
    assert (page.locator("figure").count(), page.is_visible("#events")) == (8, False)
    assert page.evaluate("document.documentElement.scrollWidth") == 380


def test_a_long_log_is_thinned_but_keeps_its_one_contact(show, tmp_path):
    history = southward(30_001)
    history.track.states[-3, 2] += 0.5
    page = show(history)
    assert (page.inner_text("#verdict"), page.locator("#timeline .contact").count()) == (
        "Touched the shore",
        1,
    )
    assert page.evaluate("Math.min(...track.clearance)") == 0
    assert (tmp_path / "report.html").stat().st_size < 600_000


def test_a_fault_spans_its_time_on_the_timeline(show):
    history = southward()
    spell = Spell(Fault("heading", Trouble.SLIDING, MARKUP), 1.7e9 + 20, 1.7e9 + 45)
    page = show(replace(history, track=replace(history.track, faults=(spell,))))
    assert page.locator("#events .fault td").all_inner_texts() == ["20.0 s", "Fault: heading sliding", MARKUP]
    assert "45.0 s" in page.inner_text("#events .cleared")
    band, whole = (page.locator(selector).bounding_box() for selector in ("#timeline .fault", "#timeline"))
    shares = np.array([band["x"] - whole["x"], band["width"]]) / whole["width"]
    assert shares == pytest.approx([0.2, 0.25], abs=0.005)


def test_estimates_are_charted_with_their_bands_and_refusals_are_marked(show):
    history, nan = southward(30_001), math.nan

    def series(name, unit, *rows):
        return Series(name, unit, np.add(rows, [1.7e9, 0, 0]))

    estimates = (
        series(MARKUP, "furlong", (0, 1234, nan)),
        series("heading_bias", "rad", (20, math.radians(8), math.radians(0.5)), (70, nan, nan)),
        series("risk", "-", (0, 0, nan), (30.003, 0.5, nan), (30.007, 0, nan)),
    )
    innovations = [Innovation("yaw_rate", 1.7e9 + t, "rad/s", (1,), (1,), 2, t == 5) for t in (5, 20, 70)]
    page = show(replace(history, track=replace(history.track, estimates=estimates, innovations=innovations)))
    names = [each.get_attribute("aria-label") for each in page.locator("#estimates svg").all()]
    assert names == ["Risk", f"{MARKUP} (furlong)", "Heading bias (°)"]
    assert page.locator("#estimates output").all_inner_texts() == ["0.000", "1234", "–"]
    page.fill("#time", "50")
    assert page.inner_text("#estimate-2 output") == "8.00 ± 0.50"
    assert page.evaluate("Math.max(...data.estimates[0].values)") == 0.5
    assert page.inner_text("#refusals output") == "2 in all"
    for figure, mark in (("#estimate-2", "deviation"), ("#refusals", "refused")):
        box = "name => { const { x, width } = document.querySelector(name).getBBox(); return [x, width] }"
        (start, whole), (x, width) = (page.evaluate(box, f"{figure} .{each}") for each in ("grid", mark))
        assert [(x - start) / whole, width / whole] == pytest.approx([0.2, 0.5], abs=0.005)
