"""The coefficients that a fit may move, and how far it expects each to be from the starting ship.

Most move by a factor, so they keep their sign: damping stays damping, and ahead stays ahead.
The size, the displacement and the areas are measured rather than fitted, and stay as they are.
"""

import math
from dataclasses import dataclass

import casadi as ca

from dock_planner.ship.particulars import Ship
from dock_planner.support.arrays import Expr

REACH = 4.0  # spreads by which an unknown may move


@dataclass(frozen=True)
class Unknown:
    """A field of the ship file. One unit of the unknown multiplies it by exp(spread), or adds `spread`."""

    path: str  # section.field, or section.field.index
    spread: float
    needs: str  # the kind of running that shows it
    additive: bool = False
    ceiling: float = math.inf

    def read(self, ship: Ship) -> float:
        section, name, *item = self.path.split(".")
        value = getattr(getattr(ship, section), name)
        return float(value[int(item[0])] if item else value)

    def highest(self, ship: Ship) -> float:
        """The greatest value that the unknown may take, starting from `ship`."""
        start = self.read(ship)
        room = math.log(self.ceiling / start) / self.spread if start > 0 else REACH
        return min(REACH, max(room, 0.01))


AHEAD, ASTERN = "running ahead at several speeds", "running astern"
TURNS, DRIFT = "turns and zigzags to both sides", "slow turns and drifting sideways"
BRAKING, KICKS = "braking with the propeller astern", "kicks ahead while moving astern"
WIND = "running in wind from several sides"

UNKNOWNS = (
    Unknown("inertia.m_x", 0.4, AHEAD),
    Unknown("inertia.m_y", 0.2, TURNS),
    Unknown("inertia.i_z", 0.2, TURNS),
    Unknown("inertia.x_g", 0.015, TURNS, additive=True),
    Unknown("hull.x0_ahead", 0.3, AHEAD),
    Unknown("hull.x0_astern", 0.3, ASTERN),
    Unknown("hull.x_vr", 0.06, TURNS, additive=True),
    Unknown("hull.y_v", 0.3, TURNS),
    Unknown("hull.y_r", 0.3, TURNS),
    Unknown("hull.n_v", 0.3, TURNS),
    Unknown("hull.n_r", 0.3, TURNS),
    Unknown("hull.c_d", 0.3, DRIFT),
    Unknown("hull.c_ry", 0.3, DRIFT),
    Unknown("hull.c_rn", 0.3, DRIFT),
    Unknown("propeller.wake", 0.1, AHEAD, ceiling=0.9),
    Unknown("propeller.wake_tau", 0.3, TURNS),
    Unknown("propeller.kt_ahead.0", 0.2, AHEAD),
    Unknown("propeller.kt_ahead.1", 0.3, AHEAD),
    Unknown("propeller.kt_ahead.2", 0.3, AHEAD),
    Unknown("propeller.kt_astern.0", 0.3, BRAKING),
    Unknown("propeller.kt_astern.1", 0.3, BRAKING),
    Unknown("propeller.side_force.4", 5e-4, ASTERN, additive=True),
    Unknown("propeller.side_force.1", 0.4, BRAKING),
    Unknown("propeller.side_force.3", 0.4, BRAKING),
    Unknown("propeller.side_force.6", 2e-3, KICKS, additive=True),
    Unknown("propeller.side_force.7", 6e-4, KICKS, additive=True),
    Unknown("propeller.side_moment.4", 2e-4, ASTERN, additive=True),
    Unknown("propeller.side_moment.1", 0.4, BRAKING),
    Unknown("propeller.side_moment.3", 0.4, BRAKING),
    Unknown("propeller.side_moment.6", 8e-4, KICKS, additive=True),
    Unknown("propeller.side_moment.7", 2e-4, KICKS, additive=True),
    Unknown("rudder.epsilon", 0.2, TURNS),
    Unknown("rudder.k_x", 0.3, TURNS),
    Unknown("rudder.k_x_astern", 0.4, BRAKING),
    Unknown("rudder.c_pr", 0.4, BRAKING),
    Unknown("rudder.l_r", 0.2, TURNS),
    Unknown("rudder.gamma.0", 0.3, TURNS),
    Unknown("rudder.gamma.1", 0.3, TURNS),
    Unknown("rudder.t_r", 0.4, TURNS, ceiling=0.7),
    Unknown("rudder.a_h", 0.4, TURNS),
    Unknown("rudder.x_h", 0.3, TURNS),
    Unknown("windage.x.0", 0.15, WIND, additive=True),
    Unknown("windage.x.1", 0.3, WIND),
    Unknown("windage.x.2", 0.1, WIND, additive=True),
    Unknown("windage.x.3", 0.05, WIND, additive=True),
    Unknown("windage.y.0", 0.3, WIND),
    Unknown("windage.y.1", 0.1, WIND, additive=True),
    Unknown("windage.n.0", 0.03, WIND, additive=True),
    Unknown("windage.n.1", 0.3, WIND),
    Unknown("windage.n.2", 0.02, WIND, additive=True),
)


def adjusted(ship: Ship, values: Expr) -> Ship:
    """`ship` with each unknown moved by its value, a number or a CasADi symbol. Zeros change nothing."""
    fields: dict[str, Expr] = {
        section: {
            name: list(value) if isinstance(value, tuple) else value for name, value in getattr(ship, section)
        }
        for section in ("inertia", "hull", "propeller", "rudder", "windage")
    }
    for index, unknown in enumerate(UNKNOWNS):
        section, name, *item = unknown.path.split(".")
        holder, key = (fields[section][name], int(item[0])) if item else (fields[section], name)
        change = unknown.spread * values[index]
        holder[key] = holder[key] + change if unknown.additive else holder[key] * ca.exp(change)
    _keep_joined(ship, fields["propeller"])
    parts = {
        section: getattr(ship, section).model_copy(
            update={name: tuple(value) if isinstance(value, list) else value for name, value in part.items()}
        )
        for section, part in fields.items()
    }
    return ship.model_copy(update=parts)


def _keep_joined(ship: Ship, fields: dict[str, Expr]) -> None:
    """Shift the constant terms of the piecewise astern laws, so that their pieces still meet."""
    start = ship.propeller
    new, old = fields["kt_astern"], start.kt_astern
    new[2] += new[0] - old[0] + (new[1] - old[1]) * start.kt_astern_break
    fast, slow = start.side_breaks
    for name in ("side_force", "side_moment"):
        new, old = fields[name], getattr(start, name)
        new[0] += new[4] - old[4] - (new[1] - old[1]) * slow
        new[2] += new[0] - old[0] + (new[1] - old[1] - new[3] + old[3]) * fast
