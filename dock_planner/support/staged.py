"""An optimal control problem made of one repeated stage, solved by fatrop, IPOPT or SQP.

    minimise    sum of cost(x_k, u_k, p_k) for k < N,  plus the last stage's cost(x_N, p_N)
    subject to  x_k+1 = following(x_k, u_k, p_k),  and bounds on x_k, u_k and constraints(x_k, u_k, p_k)

The stage and its derivatives are compiled once and mapped over k, so N costs nothing to compile.
"""

import copy
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import casadi as ca
import numpy as np
import scipy.sparse

from dock_planner.support.arrays import Array, Expr
from dock_planner.support.lanes import LANES
from dock_planner.support.native import compiled, side_by_side

QUIET: dict[str, dict[str, Any]] = {
    "fatrop": {"fatrop.print_level": 0},
    "ipopt": {"ipopt.print_level": 0, "ipopt.sb": "yes"},
    "sqpmethod": {"print_header": False, "print_iteration": False, "print_status": False},
}


def _none() -> Expr:
    return ca.SX(0, 1)


@dataclass(frozen=True)
class Stage:
    """SX symbols and expressions of one stage. The last stage has no `control` and no `following`."""

    state: Expr
    parameters: Expr
    cost: Expr
    control: Expr = field(default_factory=_none)
    following: Expr = field(default_factory=_none)
    equalities: Expr = field(default_factory=_none)  # = 0
    inequalities: Expr = field(default_factory=_none)  # >= 0
    hessian: Expr = None  # over (state, control), to use in place of the Lagrangian's own


@dataclass(frozen=True)
class Iterate:
    """Values of the states (N + 1, nx) and the controls (N, nu): a guess, a bound or a solution."""

    states: Array
    controls: Array

    def flat(self) -> Array:
        return np.concatenate([np.hstack([self.states[:-1], self.controls]).ravel(), self.states[-1]])


@dataclass(frozen=True)
class Solution:
    path: Iterate
    cost: float
    violation: float  # the most by which a constraint is missed
    converged: bool
    iterations: int


class _Solver(NamedTuple):
    function: ca.Function
    buffer: Any
    evaluate: Callable[[], None]
    equality: np.ndarray  # which rows are equalities


class StagedProblem:
    """Built once; guesses, bounds and parameters arrive with each solve. The guess's length sets N."""

    def __init__(self, name: str, stage: Stage, last: Stage, *, native: bool = True) -> None:
        self._name, self._method = name, "fatrop"
        self._options: dict[str, Any] = {}
        self._states = stage.state.numel()
        self._stages = (
            _Derivatives(f"{name}_stage", stage, native, LANES),
            _Derivatives(f"{name}_last", last, native, 1),
        )
        self._solvers: dict[int, _Solver] = {}
        self._hessians: dict[int, int] = {}  # evaluated so far, one an iteration; CasADi never resets this

    def with_solver(self, solver: str, options: Mapping[str, Any]) -> "StagedProblem":
        """The same stages, which are not derived again, under another solver or other options."""
        other = copy.copy(self)
        other._method, other._options, other._solvers, other._hessians = solver, dict(options), {}, {}
        return other

    def prepare(self, count: int) -> None:
        """Build the solver for N = `count` now, and not when the first guess of that length arrives."""
        if count in self._solvers:
            return
        stage, last = self._stages
        blocks = [_Block(stage, count), _Block(last, 1)]
        equality = np.concatenate([np.tile(block.stage.equality, block.repeats) for block in blocks])
        problem, derivatives = _assemble(blocks, self._method)
        settings: dict[str, Any] = {"print_time": False, "show_eval_warnings": False, "calc_lam_p": False}
        settings |= {"cache": derivatives, "equality": equality.tolist(), **QUIET[self._method]}
        if self._method == "fatrop":
            settings |= {
                "structure_detection": "manual",
                "N": count,
                "nx": [self._states] * (count + 1),
                "nu": [stage.unknowns - self._states] * count + [0],
                "ng": [stage.rows - self._states] * count + [last.rows],
            }
        function = ca.nlpsol(self._name, self._method, problem, settings | self._options)
        buffer, evaluate = function.buffer()
        self._solvers[count] = _Solver(function, buffer, evaluate, equality)

    def release(self) -> None:
        """Drops the solvers that have run. Each keeps a fifth of a megabyte for each stage from then on."""
        for count in self._hessians:
            del self._solvers[count]
        self._hessians.clear()

    def solve(
        self, guess: Iterate, lower: Iterate, upper: Iterate, parameters: Array, last_parameters: Array
    ) -> Solution:
        """`parameters` has a row for each of the N stages. Equal bounds fix a value, such as the start.

        Every solve must fix the same values: CasADi's fatrop forgets its options when they change.
        """
        count = len(guess.controls)
        self.prepare(count)
        function, buffer, evaluate, equality = self._solvers[count]
        given = {
            "x0": guess.flat(),
            "p": np.concatenate([parameters.ravel(), last_parameters]),
            "lbx": lower.flat(),
            "ubx": upper.flat(),
            "lbg": np.zeros(len(equality)),
            "ubg": np.where(equality, 0.0, np.inf),
        }
        if not (np.isfinite(given["x0"]).all() and np.isfinite(given["p"]).all()):  # fatrop can hang on these
            return Solution(guess, np.inf, np.inf, converged=False, iterations=0)
        found = given["x0"].copy()
        for name, array in given.items():
            buffer.set_arg(function.index_in(name), array.data)
        cost, rows = np.full(1, np.inf), np.full(len(equality), np.inf)
        for name, array in {"x": found, "f": cost, "g": rows}.items():
            buffer.set_res(function.index_out(name), array.data)
        before = self._hessians.get(count, 0)
        evaluate()
        statistics = buffer.stats()
        self._hessians[count] = int(statistics.get("n_call_nlp_hess_l", 0))
        body = found[: -self._states].reshape(count, -1)
        states = np.vstack([body[:, : self._states], found[-self._states :]])
        return Solution(
            path=Iterate(states, body[:, self._states :]),
            cost=float(cost[0]),
            violation=float(np.where(equality, np.abs(rows), -rows).max()),
            converged=bool(statistics["success"]),
            iterations=self._hessians[count] - before,
        )


class _Derivatives:
    """A stage's value, gradient, Jacobian and Hessian, for `width` stages at once."""

    def __init__(self, name: str, stage: Stage, native: bool, width: int) -> None:
        unknowns = ca.vertcat(stage.state, stage.control)
        rows = ca.vertcat(-stage.following, stage.equalities, stage.inequalities)
        cost, rows = ca.cse([ca.SX(stage.cost), rows])
        weight, multipliers = ca.SX.sym("weight"), ca.SX.sym("multipliers", rows.numel())
        jacobian = ca.jacobian(rows, unknowns)
        if stage.hessian is None:
            hessian = ca.hessian(weight * cost + ca.dot(multipliers, rows), unknowns)[0]
        else:
            hessian = weight * ca.triu2symm(ca.triu(stage.hessian))

        def built(suffix: str, outputs: list[Expr], *extra: Expr) -> ca.Function:
            outputs = [ca.densify(output) for output in outputs]
            function = ca.Function(f"{name}_{suffix}", [unknowns, stage.parameters, *extra], ca.cse(outputs))
            if width > 1:
                return side_by_side(function, native)
            return compiled(function) if native else function

        self.width = width
        self.unknowns, self.rows = unknowns.numel(), rows.numel()
        self.parameters, self.links = stage.parameters.numel(), stage.following.numel()
        self.equality = np.arange(self.rows) < self.rows - stage.inequalities.numel()
        self.jacobian_pattern, self.hessian_pattern = jacobian.sparsity(), hessian.sparsity()
        self.cost = built("cost", [cost])
        self.values = built("values", [rows])
        self.gradient = built("gradient", [cost, ca.gradient(cost, unknowns)])
        self.jacobian = built("jacobian", [rows, ca.vertcat(*jacobian.nonzeros())])
        gradient = ca.gradient(weight * cost + ca.dot(multipliers, rows), unknowns)
        self.hessian = built("hessian", [gradient, ca.vertcat(*hessian.nonzeros())], weight, multipliers)


class _Block(NamedTuple):
    """A stage, repeated."""

    stage: _Derivatives
    repeats: int

    def evaluate(self, name: str, *arguments: Expr) -> list[Expr]:
        """The stage's function of that name. Arguments and results have a column for each repeat."""
        spare = -self.repeats % self.stage.width
        function = getattr(self.stage, name).map((self.repeats + spare) // self.stage.width)
        results = function.call([ca.horzcat(each, *[each[:, -1]] * spare) for each in arguments])
        return [each[:, : self.repeats] if spare else each for each in results]


def _assemble(blocks: list[_Block], solver: str) -> tuple[dict[str, Expr], dict[str, ca.Function]]:
    """The whole problem, and the derivatives that CasADi would otherwise work out through the map."""

    def split(size: str) -> tuple[Expr, list[Expr]]:
        ends = np.cumsum([0] + [getattr(block.stage, size) * block.repeats for block in blocks]).tolist()
        whole = ca.MX.sym(size, ends[-1])
        parts = zip(ca.vertsplit(whole, ends), blocks, strict=True)
        return whole, [ca.reshape(part, getattr(block.stage, size), block.repeats) for part, block in parts]

    (x, xs), (p, ps), (multipliers, lams) = split("unknowns"), split("parameters"), split("rows")
    weight = ca.MX.sym("weight")

    def evaluate(name: str) -> list[Expr]:
        extras = [[ca.repmat(weight, 1, lam.size2()), lam] if name == "hessian" else [] for lam in lams]
        calls = [block.evaluate(name, xs[i], ps[i], *extras[i]) for i, block in enumerate(blocks)]
        return [ca.veccat(*outputs) for outputs in zip(*calls, strict=True)]

    def tiled(pattern: str) -> ca.Sparsity:
        return ca.diagcat(*[getattr(stage, pattern) for stage, repeats in blocks for _ in range(repeats)])

    # The rows x_k+1 - following(x_k, u_k) get their x_k+1 from a constant matrix.
    stage, count = blocks[0]
    step, index = np.divmod(np.arange(count * stage.links), stage.links)
    places = (step * stage.rows + index, (step + 1) * stage.unknowns + index)
    links = ca.DM(scipy.sparse.csc_matrix((np.ones(len(step)), places), (multipliers.numel(), x.numel())))

    cost, rows = ca.sum1(evaluate("cost")[0]), evaluate("values")[0] + links @ x
    costs, gradient = evaluate("gradient")
    values, jacobian_nonzeros = evaluate("jacobian")
    values = values + links @ x
    jacobian = ca.sparsity_cast(jacobian_nonzeros, tiled("jacobian_pattern")) + links
    lagrangian_gradient, hessian_nonzeros = evaluate("hessian")
    hessian = ca.sparsity_cast(hessian_nonzeros, tiled("hessian_pattern"))
    costs, lagrangian_gradient = ca.sum1(costs), lagrangian_gradient + links.T @ multipliers

    # Each solver asks for its own set, under these names.
    wanted = {
        "fatrop": {
            "grad_f": [gradient],
            "jac_g": [values, jacobian],
            "hess_l": [lagrangian_gradient, hessian],
        },
        "ipopt": {"grad_f": [costs, gradient], "jac_g": [values, jacobian], "hess_l": [ca.triu(hessian)]},
        "sqpmethod": {"jac_fg": [costs, gradient, values, jacobian], "hess_l": [hessian]},
    }
    final = {"grad": [cost, rows, lagrangian_gradient, ca.MX(*p.shape)]}  # nothing asks for its gradient in p
    derivatives = {}
    for name, outputs in (wanted[solver] | final).items():
        inputs = [x, p, weight, multipliers] if name in ("hess_l", "grad") else [x, p]
        derivatives[f"nlp_{name}"] = ca.Function(f"nlp_{name}", inputs, outputs)
    return {"x": x, "p": p, "f": cost, "g": rows}, derivatives
