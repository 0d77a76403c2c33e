"""The compiled parts of a `Problem` over the whole horizon: in open water, or with fenders to lean on."""

from functools import lru_cache

import casadi as ca
import numpy as np

from dock_planner.control.mpc import model
from dock_planner.control.mpc.horizon import STAGES
from dock_planner.control.mpc.lqr import corrected
from dock_planner.control.mpc.model import STATE
from dock_planner.control.mpc.problem import stage_cost
from dock_planner.control.vessel import Vessel
from dock_planner.harbour.contact import NEAR_FENDERS, Contact, contact, near
from dock_planner.harbour.fenders import Fenders
from dock_planner.ship.symbols import coefficients
from dock_planner.support.arrays import Array, Expr
from dock_planner.support.native import Kernel


class Kernels:
    def __init__(self, vessel: Vessel, parts: int, bounds: Array, fenders: Fenders | None) -> None:
        """A stage is integrated in so many `parts`."""
        ship = vessel.ship
        step, linearised = model.stepping(ship, tuple(vessel.along))
        stage, jacobian = model.repeated(step, parts), model.repeated_jacobian(linearised, parts)
        self.free_stage, self.contact = stage, contact(ship) if fenders else None
        packed = near(fenders, np.array(fenders.face.centroid.coords)) if fenders else np.empty(0)
        self.constants = constants = np.append(model.constants(vessel), packed)
        if self.contact:
            stage, jacobian = _with_contact(stage, jacobian, self.contact)
        self.rollout = Kernel(_closed_loop(stage).mapaccum(STAGES), bounds.ravel(), constants)
        self.stages = Kernel(stage.map(STAGES), constants)
        self.jacobians = Kernel(jacobian.map(STAGES), constants)
        self.cost, self.cost_derivatives = (
            Kernel(part.map(STAGES), np.append(coefficients(ship), packed))
            for part in stage_cost(ship, bool(fenders))[:2]
        )
        self.clearances = Kernel(stage_cost(ship, False).clearance.map(STAGES), coefficients(ship))


def split_constants(constants: Expr, touching: Contact) -> tuple[Expr, tuple[Expr, Expr]]:
    """Those of the free stage; and the last two arguments of the functions of contact."""
    free, fenders = constants[: -NEAR_FENDERS.size], constants[-NEAR_FENDERS.size :]
    return free, (fenders, free[-touching.step.numel_in(4) :])


@lru_cache(maxsize=16)
def _with_contact(
    stage: ca.Function, jacobian: ca.Function, touching: Contact
) -> tuple[ca.Function, ca.Function]:
    *arguments, own = stage.mx_in()
    constants, (start, _, duration, _) = ca.MX.sym("constants", own.numel() + NEAR_FENDERS.size), arguments
    own, of_contact = split_constants(constants, touching)
    following = stage(*arguments, own)
    following[STATE], _ = touching.step(start[STATE], following[STATE], duration, *of_contact)
    linearised, total = jacobian(*arguments, own)
    linearised[STATE], by_free = touching.linearised(start[STATE], linearised[STATE], duration, *of_contact)
    total[:, STATE] = total[:, STATE] @ by_free[STATE, :]
    total[-1, STATE] += by_free[-1, :]
    return (
        ca.Function("leaning", [*arguments, constants], [following]),
        ca.Function("leaning_jacobian", [*arguments, constants], [linearised, total]),
    )


@lru_cache(maxsize=16)
def _closed_loop(stage: ca.Function) -> ca.Function:
    """A stage under feedback: the next augmented state, and the input that was applied."""
    state, planned, duration, parameters, constants = stage.mx_in()
    nominal, bounds = ca.MX.sym("nominal", state.numel()), ca.MX.sym("bounds", 2 * planned.numel())
    gains = ca.MX.sym("gains", planned.numel() * state.numel())
    applied = corrected(planned, gains, state - nominal, bounds)
    arguments = [state, nominal, planned, gains, duration, parameters, bounds, constants]
    following = stage(state, applied, duration, parameters, constants)
    return ca.Function("closed_loop", arguments, [following, applied])
