"""The forces that both models share: the air, and the drag of a flow across the hull.

Each force is a column (X, Y, N) about midship, in N and N m.
"""

import casadi as ca

from dock_planner.ship.particulars import Ship
from dock_planner.ship.switches import Switches
from dock_planner.support.arrays import Expr


def air_force(ship: Ship, apparent: Expr, switches: Switches) -> Expr:
    """Fujiwara's regression. `apparent` points (ahead, starboard) to where the air comes from."""
    windage, x, y, n = ship.windage, ship.windage.x, ship.windage.y, ship.windage.n
    square = apparent[0] ** 2 + apparent[1] ** 2
    speed = switches.flow.root(square)
    cos, sin = apparent[0] / speed, -apparent[1] / speed
    twice_cos2 = 2 * (cos**2 - sin**2)  # the multiple angles follow by Chebyshev's recurrence
    cos3, sin3 = cos * (twice_cos2 - 1), sin * (twice_cos2 + 1)
    cos5, sin5 = twice_cos2 * cos3 - cos, twice_cos2 * sin3 - sin
    return (0.5 * ship.air_density * square) * ca.vertcat(
        windage.front_area * (x[0] + x[1] * cos + x[2] * cos3 + x[3] * cos5),
        windage.side_area * (y[0] * sin + y[1] * sin3 + y[2] * sin5),
        windage.side_area * ship.length * (n[0] * sin + n[1] * 2 * sin * cos + n[2] * sin3),
    )


def cross_flow(v: Expr, c: Expr) -> tuple[Expr, Expr]:
    """The integrals of |w| w and |w| w xi for w = v + c xi, over xi from -1/2 to 1/2. Both are smooth."""
    one_sided = 2 * ca.fabs(v) >= ca.fabs(c)
    size = ca.fmax(ca.fabs(c), 1e-9)
    return (
        ca.if_else(one_sided, ca.sign(v) * (v**2 + c**2 / 12), v * size / 2 + 2 * v**3 / (3 * size)),
        ca.if_else(one_sided, ca.fabs(v) * c / 6, ca.sign(c) * (c**2 / 32 + v**2 / 4 - v**4 / (6 * size**2))),
    )
