"""The operator's page, in Chromium, against the real nodes."""

import json
import math
import signal
import socket
import threading
from contextlib import ExitStack, contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest
from quay import DEVICES, Screen, link_in

from dock_planner.ros import stacks
from dock_planner.wire.messages import seconds

MARKUP = '<img src=x onerror="window.ran=1">港'
HARBOUR = {
    "water": [[0, 0], [0, 24], [20, 24], [20, 0]],
    "berths": {
        "quay": {"north": 0.84, "east": 8, "heading_deg": 270},
        MARKUP: {"north": 12, "east": 23.1, "heading_deg": 0},
    },
}
SCENARIO = {
    "ship": "otter",
    "harbour": "harbour.yaml",
    "berth": MARKUP,
    "start": {"north": 3, "east": 13, "heading_deg": 250},
    "traffic": [
        {"name": MARKUP, "length": 3, "beam": 1, "north": 16, "east": 6, "heading_deg": 90, "speed": 0}
    ],
}
QUAY = "path.berth"  # the first
WEST_WIND = (0, -1.5)


@pytest.fixture(scope="module")
def stack(domain, tmp_path_factory):
    from rcl_interfaces.msg import Log
    from rclpy.qos import DurabilityPolicy, QoSProfile
    from rig import Rig

    folder = tmp_path_factory.mktemp("page")
    for name, content in (("harbour", HARBOUR), ("trial", SCENARIO)):
        (folder / f"{name}.yaml").write_text(json.dumps(content | {"version": 2}))
    with socket.create_server(("127.0.0.1", 0)) as probe:
        settings = {"page.port": probe.getsockname()[1]}
    settings["page.link_timeout"] = 8  # a busy machine can starve the browser for the usual 3 s
    with Rig("simulation/page", folder / "trial.yaml", folder, wired=False) as rig:
        latched = QoSProfile(depth=1000, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        rig.node.create_subscription(Log, "/rosout", rig.heard["rosout"].append, latched)
        *_, rig.page_node = stacks.with_page(
            stacks.simulation("page", scenario=folder / "trial.yaml", **settings)
        )
        rig.run(rig.page_node)
        yield rig


@pytest.fixture
def rig(stack):
    stack.begin(wind=WEST_WIND, traffic=stack.scenario.traffic)
    stack.link = stack.until(lambda: link_in(stack.output()))
    yield stack
    assert "Traceback" not in stack.output()


@pytest.fixture
def screen(browser, rig):
    screens = []

    def screen(device, link=None):
        screens.append(Screen(browser, device, link or rig.link))
        return screens[-1]

    yield screen
    for each in screens:
        each.close()
        assert each.faults == []


def other_than(device):
    return next(each for each in DEVICES if each != device)


def set_out(rig, operator):
    """Docks by a tap on the chart, and returns during the approach."""
    earlier = rig.status.goal.id
    operator.take_control()
    operator.confirm(QUAY)
    rig.until(lambda: rig.status.goal.id != earlier and rig.status.phase == "approach")
    rig.sail(1)


def assert_waits_in_open_water(rig):
    rig.until(lambda: rig.status.outcome == "cancelled")
    rig.sail(2)
    assert rig.status.under_way
    assert any(rig.heard["actuator_command"][-1].values)
    assert rig.least_clearance() > 1


def dock_by_a_tap(rig, operator, watcher):
    earlier = rig.status.goal.id
    rig.sail(0.5)
    operator.take_control()
    watcher.says("#control", "Watching")
    watcher.tap(QUAY)
    watcher.says("#toast", "only the operator")
    for order in ("take", "dock", "hold", "cancel", "restore"):
        assert (
            "control" in watcher.page.evaluate(f"request({{ order: '{order}', berth: 'quay' }})")["refusal"]
        )
    operator.tap(QUAY)
    operator.says("#question-title", "Dock at quay?")
    assert operator.centre("#phase")[1] < operator.centre("#question-title")[1]
    operator.says("#question-verdict.good", "GOquay: a plan of")
    rig.sail(0.3)
    assert rig.status.goal.id == earlier
    operator.tap("#yes")
    rig.until(lambda: rig.status.phase == "approach")
    rig.sail(1)


def watch(rig, watcher):
    page = watcher.page
    with rig.paused():  # the status of the last instant may still be on its way
        rig.until(lambda: seconds(rig.status.header.stamp) == pytest.approx(rig.world.time, abs=1e-3))
    watcher.says("#phase", "Approach")
    watcher.says("#figures", f"Clearance{rig.status.clearance:.2f} m")
    watcher.says("#wind", "Wind from 2")
    watcher.says("#drives .good", "%")
    for shape in ("#plan-in-force", "path.abort"):
        assert page.get_attribute(shape, "d")
    north, _, east, *_ = rig.world.track().states[-1]
    hull, berth, boat = (np.array(watcher.centre(each)) for each in (".hull", QUAY, ".vessel path"))
    metre = page.evaluate("1 / map.view.metresPerPixel")
    assert (hull - berth) / metre == pytest.approx([east - 8, 0.84 - north], abs=0.4)
    assert (boat - berth) / metre == pytest.approx([6 - 8, 0.84 - 16], abs=0.4)
    assert [page.text_content(each) for each in (".vessel text", "#berths option >> nth=1")] == [MARKUP] * 2
    assert (page.locator("img").count(), page.evaluate("window.ran")) == (0, None)
    assert page.evaluate("document.documentElement.scrollWidth") == page.viewport_size["width"]
    watcher.close()


def cancel(rig, operator):
    operator.tap("#cancel")
    operator.says("#phase", "Cancelled")
    assert_waits_in_open_water(rig)


def cut_through_a_question_and_give_back(rig, operator):
    operator.tap("#calibrate")
    operator.says("#question-title", "Calibrate?")
    operator.tap("#cut")
    operator.says("#alarms", "Power is cut")
    assert rig.is_silent_for(0.5)
    assert not operator.page.is_visible("#question")
    rig.override(False)  # the boat's own switch does not undo it
    assert "power was cut" in rig.ending(rig.send()).message

    operator.confirm("#restore")
    operator.says("#alarms:empty", "")
    assert rig.is_silent_for(0.3)


@pytest.mark.parametrize("device", DEVICES)
def test_dock_watch_cancel_and_cut(rig, screen, device):
    """In one sail, since each start is slow."""
    operator, watcher = screen(device), screen(other_than(device))
    dock_by_a_tap(rig, operator, watcher)
    watch(rig, watcher)
    cancel(rig, operator)
    cut_through_a_question_and_give_back(rig, operator)
    if device == "laptop":
        operator.confirm("#calibrate")
        rig.until(lambda: "no room" in rig.status.detail)
        operator.says("#events", "no room to calibrate")
        return
    operator.confirm("#dock")
    rig.until(lambda: rig.status.outcome == "pending")
    assert rig.is_docked([0.84, 0, 8, 0, math.radians(270), 0])
    operator.says("#phase", "Docked")
    operator.confirm("#undock")
    rig.until(lambda: rig.status.phase == "depart")


@contextmanager
def out_of_range(operator):
    operator.context.set_offline(True)
    operator.says("#alarms", "No link")
    assert operator.is_veiled()
    yield
    operator.context.set_offline(False)


@contextmanager
def in_the_background(operator):
    """It goes on asking for frames, as a hidden tab does, and draws none."""
    operator.page.evaluate("() => { self.draw = requestAnimationFrame; requestAnimationFrame = () => 0 }")
    yield
    operator.page.evaluate("() => { requestAnimationFrame = draw }")


@pytest.mark.parametrize(("device", "lost"), [("phone", out_of_range), ("laptop", in_the_background)])
def test_a_lost_link_ends_the_goal_in_a_safe_wait_and_the_page_says_so(rig, screen, device, lost):
    operator = screen(device)
    set_out(rig, operator)
    with lost(operator), rig.paused():
        rig.until(lambda: rig.status.outcome == "cancelled")
    assert_waits_in_open_water(rig)
    operator.says("#alarms", "link was lost, so the goal was cancelled. It is waiting in open water")
    operator.says("#control", "Take control")


def test_the_death_of_the_pages_node_is_a_lost_link_for_its_own_goal_alone(rig, screen):
    from std_srvs.srv import Trigger

    operator, nodes = screen("laptop"), dict(rig.processes)
    set_out(rig, operator)
    with rig.paused():
        nodes.pop("operator_node").kill()
        rig.until(lambda: rig.status.outcome == "cancelled")
    assert "link was lost" in rig.status.detail
    handle = rig.approach()  # which is no goal of the page's
    rig.run(rig.page_node)
    operator.says("#link", "Paused")
    operator.wait_for_veil(False)  # by the same link, and with no reload
    operator.says("#phase", "Approach")
    assert [each.poll() for each in nodes.values()] == [None, None]
    assert [rig.call(Trigger, "cancel").success for _ in range(2)] == [True, False]
    assert rig.ending(handle).message.startswith("cancelled")


def test_old_data_are_veiled(rig, screen):
    watcher = screen("phone")
    watcher.wait_for_veil(False)
    with ExitStack() as stopped:
        rig.processes["controller_node"].send_signal(signal.SIGSTOP)
        stopped.callback(rig.processes["controller_node"].send_signal, signal.SIGCONT)
        watcher.says("#alarms", "The controller is silent")
        assert watcher.is_veiled()
        assert watcher.page.evaluate("getComputedStyle(byId('phase')).textDecorationLine") == "line-through"
    watcher.wait_for_veil(False)
    rig.world.fault = lambda odometry, wind: (None, wind)
    rig.until(lambda: rig.status.odometry_age > 2)
    watcher.says("#staleness", "No position")
    watcher.says("#ailing", "odometry")
    assert watcher.page.locator("#figures dd").all_inner_texts() == ["–"] * 4


@pytest.mark.parametrize("device", DEVICES)
def test_without_the_secret_there_is_no_page(rig, screen, device):
    stranger = screen(device, rig.link.rsplit("/", 2)[0] + "/")
    stranger.says("body", "Refused")
    assert stranger.page.locator("button, svg").count() == 0


def test_another_site_can_neither_frame_nor_drive_it_even_with_the_secret(rig, screen):
    class Site(BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(200)
            self.end_headers()
            self.wfile.write(f'<!doctype html><iframe src="{rig.link}"></iframe>'.encode())

    with ThreadingHTTPServer(("127.0.0.1", 0), Site) as site:
        threading.Thread(target=site.serve_forever, args=[0.05], daemon=True).start()
        other = screen("laptop", f"http://127.0.0.1:{site.server_port}/")
        site.shutdown()
    assert other.page.frames[1].locator("#cut").count() == 0
    orders = rig.output().count("Order from the page")
    other.page.evaluate(
        """([url, body]) => Promise.allSettled(["cors", "no-cors"].map((mode) =>
          fetch(url, { mode, body, method: "POST", headers: { "Content-Type": "application/json" } })))""",
        [rig.link + "frame", json.dumps({"client": "x" * 20, "order": "cut"})],
    )
    assert rig.output().count("Order from the page") == orders
    other.faults.clear()


def test_the_secret_is_in_no_log_parameter_or_command_line(rig):
    from rcl_interfaces.srv import GetParameters, ListParameters

    secret = rig.link.split("/")[-2]
    names = rig.call(ListParameters, "operator_node/list_parameters").result.names
    values = rig.call(GetParameters, "operator_node/get_parameters", names=names).values
    assert "127.0.0.1" in [each.string_value for each in values]
    assert secret not in str(
        [values, rig.heard["rosout"], rig.processes["operator_node"].args, rig.page_node]
    )
    assert all(line.startswith("The operator's page") for line in rig.output().splitlines() if secret in line)


def test_a_watcher_can_cut_the_power_and_giving_it_back_leaves_the_boats_switch_on(rig, screen):
    """Last, since the controller then misses the lidar."""
    watcher = screen("phone")
    rig.begin(simulation=rig.scenario.simulation.model_copy(update={"lidar": True}))
    rig.approach()
    watcher.says("#phase", "Approach")
    watcher.says("#sensors .good", "lidar")
    assert watcher.page.get_attribute("path.returns", "d")
    watcher.tap("#cut")
    watcher.says("#alarms", "Power is cut")
    assert rig.is_silent_for(0.3)
    rig.override(True)
    watcher.take_control()
    watcher.confirm("#restore")
    watcher.says("#alarms", "overridden by hand")
    rig.override(False)
    watcher.confirm("#hold")
    watcher.says("#toast", "cannot hold itself")
    watcher.says("#hold", "✓")
    watcher.confirm("#hold")
    watcher.says("#events", "left to its lines")
