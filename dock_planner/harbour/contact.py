"""The one model of contact between hull and fenders, for the simulator, filter, MPC and verifier.

Each corner of the hull, and each of the fenders, may be squeezed by s and close at v. It then pushes with

    F = k s (1 + α v)    (Hunt and Crossley's law),    and drags with Coulomb's friction μ F.

The springs are far stiffer than anything else in the force model. So a step is first taken without them, and
is then corrected implicitly, which is stable however long it is: a long one just ends on their surface.
"""

from typing import NamedTuple

import casadi as ca
import numpy as np
import shapely

from dock_planner.harbour.fenders import NEAR_CORNERS, NEAR_EDGES, Fenders
from dock_planner.harbour.harbour import outlines
from dock_planner.harbour.shore import DIRECTION, hull_sides, nearest_edge, nearest_side, offsets
from dock_planner.ship.dynamics import mass_matrix, to_body, to_harbour
from dock_planner.ship.particulars import Ship
from dock_planner.ship.state import POSITION, PSI, VELOCITY
from dock_planner.ship.symbols import Symbols, coefficients, for_each_layout
from dock_planner.support.arrays import Array, Expr
from dock_planner.support.native import Kernel, compiled
from dock_planner.support.packing import Packing

NEAR_FENDERS = Packing(
    {"edges": 5 * NEAR_EDGES, "corners": 2 * NEAR_CORNERS, "depth": 1, "touch_speed": 1, "frequency": 1}
)
DAMPING = 3.0  # α, times the touch speed; a hull springs back at a third of that
FRICTION, CREEP = 0.3, 0.05  # μ; and the share of the touch speed, at which it is nearly whole
ITERATIONS = 3  # of Newton's method, on which corners are squeezed
FAR = 1000.0  # depths, at which a corner is put that cannot touch


def near(fenders: Fenders, hull: Array) -> Array:
    """What the functions below need to know of them around those points, as `NEAR_FENDERS` packs it."""
    lines = fenders.nearest_edges(hull)
    spans, corners = lines[:, 1] - lines[:, 0], np.unique(lines.reshape(-1, 2), axis=0)
    lengths = np.hypot(*spans.T)[:, None]
    edges = np.hstack([lines[:, 0], spans / lengths, lengths])[np.arange(NEAR_EDGES) % len(lines)]
    corners = corners[
        shapely.distance(shapely.points(corners), shapely.MultiPoint(hull).convex_hull).argsort(kind="stable")
    ]
    corners = np.vstack([corners, np.tile(corners[0] + 100 * FAR * fenders.depth, (NEAR_CORNERS, 1))])
    sizes = {name: getattr(fenders, name) for name in ("depth", "touch_speed", "frequency")}
    return NEAR_FENDERS.pack(edges=edges.ravel(), corners=corners[:NEAR_CORNERS].ravel(), **sizes)


class Points(NamedTuple):
    """A row for each corner of the hull, and then for each of the fenders."""

    gaps: Expr  # (n,) m to their surface; negative by the squeeze
    normals: Expr  # (n, 3): times (u, v, r), the speed at which that opens; times a push, its (X, Y, N)
    tangents: Expr  # the same, along them


def contact_points(corners: Expr, state: Expr, fenders: Expr) -> Points:
    """`corners` are the hull's, as `Symbols` has them. A corner behind the face has a gap below -depth."""
    given, position, heading, found = NEAR_FENDERS.split(fenders), state[POSITION], state[PSI], []
    edges, sides = ca.vertsplit(given["edges"], 5), hull_sides(corners)
    for corner in ca.horzsplit(corners):
        point = position + to_harbour(corner, heading)
        distance, outward = _from_edge(point, nearest_edge(point, edges))
        found.append((distance, corner, to_body(outward, heading)))
    for corner in ca.vertsplit(given["corners"], 2):
        point = to_body(corner - position, heading)
        distance, outward = _from_edge(point, nearest_side(point, sides))
        found.append((distance, point - distance * outward, -outward))
    return Points(
        ca.vertcat(*(distance for distance, _, _ in found)) - given["depth"],
        ca.vertcat(*(_row(arm, push) for _, arm, push in found)),
        ca.vertcat(*(_row(arm, ca.vertcat(-push[1], push[0])) for _, arm, push in found)),
    )


def _from_edge(point: Expr, edge: Expr) -> tuple[Expr, Expr]:
    """The distance, negative to port of the edge; and its gradient."""
    (beyond, abeam), ahead = offsets(point, edge), edge[DIRECTION]
    starboard, radius = ca.vertcat(-ahead[1], ahead[0]), ca.sqrt(beyond**2 + abeam**2 + 1e-12)
    radial = (beyond * ahead + abeam * starboard) / radius
    return ca.if_else(beyond == 0, abeam, radius), ca.if_else(beyond == 0, starboard, radial)


def _row(arm: Expr, direction: Expr) -> Expr:
    return ca.horzcat(direction[0], direction[1], arm[0] * direction[1] - arm[1] * direction[0])


class Contact(NamedTuple):
    """The first two are of (state before, state after a free step, its duration, `NEAR_FENDERS`, ship)."""

    step: ca.Function  # the state after it; and the touch margin, see `_touch_margin`
    linearised: ca.Function  # that state; and to NumPy (6, 7), its Jacobian by the free one and the duration
    points: ca.Function  # of (state, `NEAR_FENDERS`, ship); to NumPy, `Points`


@for_each_layout
def contact(symbols: Symbols) -> Contact:
    before, free, duration = ca.SX.sym("before", 6), ca.SX.sym("free", 6), ca.SX.sym("duration")
    fenders, nudge = ca.SX.sym("fenders", NEAR_FENDERS.size), ca.SX.sym("nudge", 7)
    given, mass = NEAR_FENDERS.split(fenders), mass_matrix(symbols.ship)
    points = contact_points(symbols.corners, free, fenders)
    earlier = points.gaps - points.normals @ _moved(free - before, free[PSI])
    # One that has been behind the face throughout is on the other side of the pier.
    gaps = ca.if_else(ca.fmax(earlier, points.gaps) > -given["depth"], points.gaps, FAR * given["depth"])
    after = _corrected(free, duration, points._replace(gaps=gaps), mass, given)
    margin = _touch_margin(before, free, earlier, points._replace(gaps=gaps), given)

    # The Jacobian leaves out how the normals turn, which is slight and would be most of its cost.
    nudged = points._replace(gaps=gaps + points.normals @ _moved(nudge[:6], free[PSI]))
    jacobian = ca.jacobian(_corrected(free + nudge[:6], duration + nudge[6], nudged, mass, given), nudge)
    jacobian = ca.densify(ca.substitute(jacobian, nudge, ca.SX.zeros(7)).T)
    arguments, rows = [before, free, duration, fenders, symbols.vector], [points.normals.T, points.tangents.T]
    return Contact(
        compiled(ca.Function("contact", arguments, ca.cse([after, margin]))),
        compiled(ca.Function("contact_jacobian", arguments, ca.cse([after, jacobian]))),
        compiled(ca.Function("contact_points", [free, *arguments[3:]], ca.cse([points.gaps, *rows]))),
    )


def _moved(change: Expr, heading: Expr) -> Expr:
    """A change of the state, as one of the pose in the hull's axes."""
    return ca.vertcat(to_body(change[POSITION], heading), change[PSI])


def _corrected(free: Expr, duration: Expr, points: Points, mass: Expr, given: dict[str, Expr]) -> Expr:
    """Steady forces over the step move the hull until they are those of the squeeze at its end."""
    (gaps, normals, tangents), stiffness = points, mass[1, 1] * given["frequency"] ** 2 / 2
    shift = ca.SX.zeros(3)
    for _ in range(ITERATIONS):
        springs = stiffness * (gaps + normals @ shift < 0)
        hessian = 2 * mass / duration**2 + normals.T @ ca.diag(springs) @ normals
        shift = -ca.inv(hessian) @ (normals.T @ (springs * gaps))
    impulses = duration * springs * ca.fmax(-gaps - normals @ shift, 0)
    sliding = ca.sqrt((tangents @ free[VELOCITY]) ** 2 + (CREEP * given["touch_speed"]) ** 2)
    dampers = DAMPING / given["touch_speed"] * normals.T @ ca.diag(impulses) @ normals
    dampers += tangents.T @ ca.diag(FRICTION * impulses / sliding) @ tangents
    after = ca.SX(free)
    after[VELOCITY] += ca.inv(mass + dampers) @ (normals.T @ impulses - dampers @ free[VELOCITY])
    after[POSITION] += to_harbour(shift[:2], free[PSI])
    after[PSI] += shift[2]
    return after


def _touch_margin(before: Expr, free: Expr, earlier: Expr, points: Points, given: dict[str, Expr]) -> Expr:
    """1 for a hull at rest on them, and 0 for one that meets them at the touch speed; plus any gap/depth."""
    first, last, gaps = -points.normals @ before[VELOCITY], -points.normals @ free[VELOCITY], points.gaps
    share = ca.if_else(
        gaps < 0, ca.fmax(earlier, 0) / (ca.fmax(earlier, 0) - gaps), 1
    )  # of the way, until then
    closing = first + ca.sqrt(share) * (last - first)
    return ca.mmin(ca.fmax(gaps, 0) / given["depth"] + 1 - closing / given["touch_speed"])


class Touch:
    """The same for NumPy, and one ship. `fenders` are as `near` gives them."""

    def __init__(self, ship: Ship) -> None:
        self._ship = ship
        self.step, self.linearised, self._points = (
            Kernel(each, coefficients(ship)) for each in contact(ship)
        )

    def points(self, state: Array, fenders: Array) -> Points:
        """With an infinite gap for a corner that is behind the face."""
        gaps, normals, tangents = self._points(state, fenders)
        return Points(np.where(gaps > -fenders[NEAR_FENDERS["depth"]], gaps, np.inf), normals, tangents)

    def hardest(self, states: Array, gaps: Array, fenders: Fenders) -> float:
        """The greatest closing speed along a track, whose `gaps` those are, from just before each touch."""
        is_touching, speeds = gaps < 0, [0.0]
        for row in np.flatnonzero(is_touching):
            points = self.points(states[row], near(fenders, outlines(self._ship, states[row])))
            velocities = states[max(row - 1, 0) : row + 1, VELOCITY]
            speeds.append((-points.normals[points.gaps < 0] @ velocities.T).max(initial=0))
        return float(max(speeds))
