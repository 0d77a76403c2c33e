"""A CasADi function as C that works on several sets of arguments at once, one in each lane of the processor.

Derivatives are long straight code, which takes longer to fetch than to do, so four lanes cost little more
than one. Each lane does the very operations that CasADi would. The C uses GCC's and Clang's vector types.
With `Function.map` over the compiled function instead, the benchmark's median plan takes 40% more processor
time.
"""

import contextlib
from collections.abc import Iterator
from pathlib import Path

import casadi as ca


def _has_avx() -> bool:
    with contextlib.suppress(OSError), Path("/proc/cpuinfo").open() as lines:
        return any("avx" in line.split() for line in lines)
    return False


LANES, LANE_FLAGS = (4, ("-mavx",)) if _has_avx() else (2, ())
PRELUDE = Path(__file__).with_suffix(".h")
LANES_VERSION = Path(__file__).read_text() + PRELUDE.read_text()  # what another one wrote is not used
PARAGRAPH = 800  # instructions; a compiler's time to share out the registers grows with the square of that

OPERATIONS = {
    ca.OP_ADD: "{0} + {1}",
    ca.OP_SUB: "{0} - {1}",
    ca.OP_MUL: "{0} * {1}",
    ca.OP_DIV: "{0} / {1}",
    ca.OP_NEG: "-{0}",
    ca.OP_SQ: "{0} * {0}",
    ca.OP_TWICE: "{0} + {0}",
    ca.OP_INV: "1.0 / {0}",
    ca.OP_LT: "ONE_IF({0} < {1})",
    ca.OP_LE: "ONE_IF({0} <= {1})",
    ca.OP_EQ: "ONE_IF({0} == {1})",
    ca.OP_NE: "ONE_IF({0} != {1})",
    ca.OP_NOT: "ONE_IF({0} == 0.0)",
    ca.OP_AND: "ONE_IF(({0} != 0.0) & ({1} != 0.0))",
    ca.OP_OR: "ONE_IF(({0} != 0.0) | ({1} != 0.0))",
    ca.OP_IF_ELSE_ZERO: "ONLY_IF({0} != 0.0, {1})",
    ca.OP_FABS: "(lanes)((bits){0} & ~(bits)EVERY(-0.0))",
    ca.OP_SIGN: "EITHER({0} < 0.0, EVERY(-1.0), EITHER({0} > 0.0, EVERY(1.0), {0}))",
    ca.OP_FMIN: "EITHER(({0} < {1}) | ({1} != {1}), {0}, {1})",
    ca.OP_FMAX: "EITHER(({0} > {1}) | ({1} != {1}), {0}, {1})",
    ca.OP_SQRT: "each_sqrt({0})",
    ca.OP_SIN: "each(sin, {0})",
    ca.OP_COS: "each(cos, {0})",
    ca.OP_TANH: "each(tanh, {0})",
    ca.OP_EXP: "each(exp, {0})",
    ca.OP_LOG: "each(log, {0})",
    ca.OP_ATAN2: "each_pair(atan2, {0}, {1})",
    ca.OP_POW: "each_pair(pow, {0}, {1})",
    ca.OP_CONSTPOW: "each_pair(pow, {0}, {1})",
}


class NoLanes(Exception):
    """The function has an operation that is not one of OPERATIONS."""


def lanes_source(function: ca.Function, shared: int) -> str:
    """For `ca.external`. Each dense column that `function` takes or gives becomes LANES columns.

    The last `shared` arguments are the same in every lane, and stay one column.
    """
    name, own = function.name(), function.n_in() - shared
    inputs = [(function.numel_in(index), LANES if index < own else 1) for index in range(function.n_in())]
    outputs = [(function.numel_out(index), LANES) for index in range(function.n_out())]
    fills = ["gather"] * own + ["spread"] * shared
    lines = [
        f"#define LANES {LANES}",
        PRELUDE.read_text(),
        *_shapes(name, "in", inputs),
        *_shapes(name, "out", outputs),
        f"int {name}(const double** arg, double** res, long long* iw, double* w, int memory) {{",
        f"lanes v[{function.sz_w() + 1}];",
        *(f"lanes out{index}[{rows + 1}];" for index, (rows, _) in enumerate(outputs)),
        *(
            f"lanes in{index}[{rows + 1}]; {fills[index]}(in{index}, arg[{index}], {rows});"
            for index, (rows, _) in enumerate(inputs)
        ),
        *(
            "SETTLE(v); " * (step % PARAGRAPH == PARAGRAPH - 1) + _statement(function, step)
            for step in range(function.n_instructions())
        ),
        *(f"scatter(res[{index}], out{index}, {rows});" for index, (rows, _) in enumerate(outputs)),
        "LEAVE_LANES(); return 0; }",
    ]
    return "\n".join(lines)


def _shapes(name: str, side: str, shapes: list[tuple[int, int]]) -> Iterator[str]:
    table = ", ".join(f"{{{rows}, {columns}, 1}}" for rows, columns in shapes)  # 1 means dense
    yield f"static const long long shapes_{side}[][3] = {{{table}}};"
    yield f"long long {name}_n_{side}(void) {{ return {len(shapes)}; }}"
    yield f"const long long* {name}_sparsity_{side}(long long index) {{ return shapes_{side}[index]; }}"


def _statement(function: ca.Function, step: int) -> str:
    operation = function.instruction_id(step)
    taken, given = function.instruction_input(step), function.instruction_output(step)
    if operation == ca.OP_OUTPUT:
        return f"out{given[0]}[{given[1]}] = v[{taken[0]}];"
    if operation == ca.OP_INPUT:
        value = f"in{taken[0]}[{taken[1]}]"
    elif operation == ca.OP_CONST:
        number = repr(function.instruction_constant(step)).replace("inf", "INFINITY").replace("nan", "NAN")
        value = f"EVERY({number})"
    elif operation in OPERATIONS:
        value = OPERATIONS[operation].format(*(f"v[{index}]" for index in taken))
    else:
        raise NoLanes
    return f"v[{given[0]}] = {value};"
