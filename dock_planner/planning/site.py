"""A harbour as seen from one berth: in the berth's frame, and shrunk with the ship."""

import math
from functools import cached_property

import casadi as ca
import numpy as np
import shapely

from dock_planner.harbour.frame import DECIMALS, Frame
from dock_planner.harbour.harbour import Harbour, outlines
from dock_planner.harbour.shore import SIMPLIFICATION
from dock_planner.harbour.surroundings import LEAST_STANDOFF, Surroundings
from dock_planner.planning.agility import agility_of
from dock_planner.planning.model import model_of
from dock_planner.planning.request import PlanRequest
from dock_planner.planning.routes.lattice import Router
from dock_planner.planning.routes.passage import Passage
from dock_planner.planning.situation import Situation
from dock_planner.planning.trajectory import Trajectory
from dock_planner.ship.capability import capability
from dock_planner.ship.dynamics import wind_force
from dock_planner.ship.particulars import Ship
from dock_planner.ship.state import POSITION, PSI, toward, wind_polar, wrap
from dock_planner.ship.switches import EXACT
from dock_planner.support.arrays import Array
from dock_planner.support.native import Kernel

SLIDES = 8  # directions in which the hull is slid out of the berth, to find how tight that is
SLIDE_STEP, LONGEST_SLIDE = 0.25, 8.0  # m


class Site:
    def __init__(self, ship: Ship, harbour: Harbour, berth: Array, leaves: bool = False) -> None:
        """For a departure, which `leaves`, the berth is wherever the vessel is."""
        self.leaves = leaves
        tempo = capability(ship).tempo
        self.real_ship = ship
        self.ship = model_of(ship, tempo)
        self.agility = agility_of(self.ship, tempo)
        self._capability = capability(self.ship, tempo=tempo)
        self.frame = Frame.at(berth, ship, tempo)
        self.harbour = self.frame.harbour_in(harbour)
        self.berth = self.state_in(berth)
        self.fenders = fenders = self.harbour.fenders_at(self.ship, self.berth)
        self.harbour = self.harbour.for_plans(self.ship, fenders)
        hull = shapely.polygons(outlines(self.ship, self.berth[None]))
        self.berth_gap = float(self.harbour.gaps_of(hull)[0])
        self.empty = Surroundings(self.harbour, fenders)
        self.shore = self.empty.shore

    def state_in(self, state: Array) -> Array:
        """Rounded, and with its heading wrapped, so that equal problems are equal to the last bit."""
        local = self.frame.states_in(state)
        local[PSI] = wrap(round(local[PSI], 2 * DECIMALS))
        return np.round(local, DECIMALS) + 0.0

    def situation(self, request: PlanRequest) -> Situation:
        wind, current = (
            np.round(self.frame.wind_in(np.asarray(flow, float)), DECIMALS) + 0.0
            for flow in (request.wind, request.current)
        )
        control = None if request.control is None else np.asarray(request.control, float) / self.frame.control
        start = self.state_in(np.asarray(request.start, float))
        boats, scale = tuple(map(self.frame.boat_in, request.traffic)), self.frame.scale
        gustiness, tuning = request.gustiness / scale.speed, request.tuning.normalised(scale)
        return Situation(
            start, wind, current, control, gustiness, boats, tuning, request.cruise / scale.speed
        )

    def surroundings(self, situation: Situation) -> Surroundings:
        """A vessel may leave a neighbour that it would never have been allowed to come so near."""
        if not situation.boats:
            return self.empty
        around = self.empty.with_boats(situation.boats).beside(self.ship, self.berth)
        return around.beside(self.ship, situation.start, 0.0 if self.leaves else LEAST_STANDOFF)

    def trajectory_out(self, local: Trajectory, start: Array) -> Trajectory:
        """In the harbour's axes, and from the very `start` that was asked for, whole turns included."""
        found = local.out_of(self.frame)
        found.states[:, PSI] += math.tau * round((start[PSI] - found.states[0, PSI]) / math.tau)
        found.states[0] = start
        return found

    @cached_property
    def outline(self) -> shapely.Geometry:
        """The water, without the vertices that add nothing to its shape."""
        return self.harbour.water.simplify(SIMPLIFICATION).normalize()

    @cached_property
    def _fairway(self) -> shapely.Geometry:
        return self._fairway_in(self.outline)

    def _fairway_in(self, water: shapely.Geometry) -> shapely.Geometry:
        """Where midship can be, as far as that is joined to the berth."""
        half_width = shapely.Polygon(self.ship.hull_points).boundary.distance(shapely.Point(0, 0))
        inset = half_width + self.ship.tolerances.clearance - 2 * SIMPLIFICATION
        parts = shapely.get_parts(water.buffer(-inset, quad_segs=4))
        return shapely.MultiPolygon(list(parts[shapely.contains_xy(parts, 0, 0)]))

    def narrows(self, widening: float) -> float:
        """Metres that the hull must slide out of the berth before its clearance can widen at that rate."""
        runs, gaps = self._way_out
        return float(np.max(runs - (gaps - self.berth_gap) / widening, where=gaps > 0, initial=0.0))

    @cached_property
    def _way_out(self) -> tuple[Array, Array]:
        """Distances from the berth, and the best clearance that a straight slide reaches at each."""
        runs = np.arange(SLIDE_STEP, LONGEST_SLIDE, SLIDE_STEP)
        states = np.zeros((SLIDES, len(runs), 6))
        states[..., POSITION] = toward(np.arange(SLIDES)[:, None] * math.tau / SLIDES, runs)
        gaps = Harbour("outline", self.outline, {}).clearance(self.ship, states)
        best = (gaps * np.logical_and.accumulate(gaps > 0, axis=1)).max(axis=0)
        return runs, np.maximum.accumulate(best) * (best > 0)

    @cached_property
    def offshore(self) -> Array:
        """The unit vector from the nearest shore to the berth, from which an onshore wind comes."""
        return self.harbour.offshore(self.berth[POSITION])

    @cached_property
    def away(self) -> Array:
        """The unit vector in which the hull at the berth gains clearance soonest."""
        inset = self.ship.beam / 4  # so that the core is afloat, if the hull is not
        core = shapely.Polygon(self.ship.hull_points).buffer(-inset)
        hull, shore = shapely.get_coordinates(shapely.shortest_line(core, self.harbour.shore))
        return (hull - shore) / max(math.dist(hull, shore), 1e-9)

    def wind_share(self, wind: Array) -> float:
        """The wind's force on the ship at the berth, over the greatest thrust that a plan may use."""
        return float(self._wind_share(wind)[0][0])

    @cached_property
    def _wind_share(self) -> Kernel:
        able, wind = self._capability, ca.SX.sym("wind", 2)
        force = ca.norm_2(wind_force(self.ship, ca.DM(self.berth), wind, EXACT)[:2])
        thrust = max(able.thrust_ahead, able.thrust_astern, able.thrust_sideways, 1e-9)
        return Kernel(ca.Function("wind_share", [wind], [ca.densify(force / thrust)]))

    def can_hold(self, wind: Array) -> bool:
        """Whether the drives can keep the ship at the berth in that wind."""
        speed, bearing = map(float, wind_polar(wind))
        return speed <= self._capability.holdable_wind(bearing)

    def is_joined_to(self, start: Array) -> bool:
        """False only if no passage between there and the berth is wide enough for the hull."""
        return bool(shapely.contains_xy(self._fairway, *start[POSITION]))

    def is_shut_off(self, situation: Situation) -> bool:
        """Whether boats at rest leave no such passage."""
        water, place = self._water_round(situation), situation.start[POSITION]
        return water is not self.outline and not shapely.contains_xy(self._fairway_in(water), *place)

    @cached_property
    def passage(self) -> Passage:
        return Passage(self.ship, self.outline)

    @cached_property
    def router(self) -> Router:
        return Router(self.ship, self.agility, self.outline)

    def router_round(self, situation: Situation) -> Router:
        """One for which the boats at rest are land."""
        water = self._water_round(situation)
        return self.router if water is self.outline else Router(self.ship, self.agility, water)

    def _water_round(self, situation: Situation) -> shapely.Geometry:
        resting = self.surroundings(situation).only(moving=False)
        return (
            self.outline.difference(shapely.union_all(resting.outlines())) if resting.boats else self.outline
        )
