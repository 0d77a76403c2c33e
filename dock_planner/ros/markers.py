"""The harbour, fenders, berth, plan, hull, traffic and returns as markers for RViz and Foxglove."""

from collections.abc import Sequence

import numpy as np
import shapely
from visualization_msgs.msg import Marker, MarkerArray

from dock_planner.control.replanning.replanner import Replanner
from dock_planner.harbour.harbour import outlines
from dock_planner.harbour.traffic import Boat
from dock_planner.planning.trajectory import Trajectory
from dock_planner.ros.exteroception import Exteroception
from dock_planner.ros.node import DockNode, make
from dock_planner.ros.orders import GoalKeeper
from dock_planner.ship.state import POSITION, PSI, rotate
from dock_planner.simulation.scenario import Scenario
from dock_planner.support.arrays import Array
from dock_planner.wire.encode import Encoder
from dock_planner.wire.messages import Message

PERIOD = 0.2  # wall seconds
COLOURS = {
    "harbour": (0.8, 0.7, 0.5),
    "fenders": (0.6, 0.45, 0.85),
    "berth": (0.2, 0.8, 0.3),
    "plan": (0.3, 0.6, 1.0),
    "hull": (1.0, 0.4, 0.1),
    "traffic": (0.8, 0.47, 0.65),
    "returns": (1.0, 0.9, 0.3),
}
LINE_WIDTH = 0.02  # ship lengths
LETTER_HEIGHT = 0.25  # ship lengths
COURSE_TIME = 10.0  # s of a vessel's run that are drawn ahead of it
PLAN_POINTS, PLAN_HULLS = 100, 8
MOST_RETURNS = 360  # of each scan


class Markers:
    """Each part has a latched publisher of its own, so a late viewer gets all, and only changes are sent."""

    def __init__(
        self,
        node: DockNode,
        scenario: Scenario,
        encoder: Encoder,
        replanner: Replanner,
        orders: GoalKeeper,
        exteroception: Exteroception,
    ) -> None:
        self._exteroception, self._has_returns = exteroception, False
        self._node, self._encoder, self._replanner, self._orders = node, encoder, replanner, orders
        self._ship, self._berth = scenario.ship, scenario.berth
        self._width, self._letter_height = LINE_WIDTH * self._ship.length, LETTER_HEIGHT * self._ship.length
        shore = shapely.get_parts(scenario.harbour.shore.simplify(self._width / 2))
        self._shore = [shapely.get_coordinates(ring) for ring in shore]
        self._fenders = [shapely.get_coordinates(band.exterior) for band in scenario.harbour.fender_bands]
        self._publish = {part: node.advertise("markers") for part in COLOURS}
        self._shown: dict[str, tuple[str, object]] = {}
        self._names = 0  # of vessels, now on show
        node.every(PERIOD, self._refresh)

    def _refresh(self) -> None:
        if not self._node.count_subscribers(self._node.resolve_topic_name("markers")):
            return
        goal, reference, state = self._orders.goal, self._replanner.reference, self._replanner.state
        self._berth = self._berth if goal.berth is None else goal.berth
        if self._is_new("harbour", None):
            self._show("harbour", self._shore)
            if self._fenders:
                self._show("fenders", self._fenders)
        if self._is_new("berth", goal.id):
            self._show("berth", [self._hull(self._berth)])
        if self._is_new("plan", reference):
            self._show("plan", self._plan(reference.trajectory) if reference else [])
        if state is not None:
            self._show("hull", [self._hull(state)])
            self._show_returns(state)
        request = self._replanner.request_for(None)
        self._show_traffic(request.traffic if request else ())

    def _plan(self, plan: Trajectory) -> list[Array]:
        track, poses = (plan.states_at(np.linspace(0, plan.duration, n)) for n in (PLAN_POINTS, PLAN_HULLS))
        return [track[:, POSITION], *map(self._hull, poses)]

    def _show_returns(self, state: Array) -> None:
        fresh = [scan.points for scan in self._exteroception.fresh_scans]
        thinned = [point for each in fresh for point in each[:: len(each) // (MOST_RETURNS + 1) + 1]]
        if thinned or self._has_returns:
            points = [self._encoder.point(state[POSITION] + rotate(each, state[PSI])) for each in thinned]
            action, size = (
                Marker.ADD if points else Marker.DELETE,
                self._encoder.vector(*[2 * self._width] * 2),
            )
            marker = self._marker("returns", type=Marker.POINTS, action=action, scale=size, points=points)
            self._publish["returns"](MarkerArray(markers=[marker]))
        self._has_returns = bool(thinned)

    def _show_traffic(self, boats: Sequence[Boat]) -> None:
        """Reported or seen, as the planner takes them to be, with their margins."""
        if not (boats or self._names):
            return
        lines = [boat.outline()[[0, 1, 2, 3, 0]] for boat in boats]
        lines += [np.array([each.state[POSITION] for each in (b, b.after(COURSE_TIME))]) for b in boats]
        names = [self._name(number, boat) for number, boat in enumerate(boats, 1)]
        gone = range(len(boats) + 1, self._names + 1)
        names += [self._marker("traffic", id=number, action=Marker.DELETE) for number in gone]
        self._show("traffic", lines, *names)
        self._names = len(boats)

    def _name(self, number: int, boat: Boat) -> Message:
        pose, size = self._encoder.pose(boat.state), self._encoder.vector(0, 0, self._letter_height)
        kind = Marker.TEXT_VIEW_FACING
        return self._marker("traffic", id=number, type=kind, text=boat.name, pose=pose, scale=size)

    def _is_new(self, part: str, version: object) -> bool:
        before, self._shown[part] = self._shown.get(part), (self._encoder.frame_id, version)
        return before != self._shown[part]

    def _hull(self, state: Array) -> Array:
        corners = outlines(self._ship, state)
        return np.vstack([corners, corners[:1]])

    def _show(self, part: str, lines: list[Array], *more: Message) -> None:
        marker = self._marker(
            part,
            type=Marker.LINE_LIST,
            action=Marker.ADD if lines else Marker.DELETE,
            scale=self._encoder.vector(self._width, 0),
            points=[self._encoder.point(end) for line in lines for end in np.repeat(line, 2, axis=0)[1:-1]],
        )
        self._publish[part](MarkerArray(markers=[marker, *more]))

    def _marker(self, part: str, **fields: object) -> Message:
        red, green, blue = COLOURS[part]
        colour = make("std_msgs/msg/ColorRGBA", r=red, g=green, b=blue, a=1)
        header = self._encoder.header(0)  # a stamp of zero means the latest transform
        return make("visualization_msgs/msg/Marker", header=header, ns=part, color=colour, **fields)
