"""A nonlinear model's tick, and its Jacobian, as CasADi functions of the concatenated (x, u)."""

from collections.abc import Sequence
from typing import Any

import casadi

from .expressions import Node

# The operations that CasADi does not know by NumPy's name.
_SPELLINGS: dict[str, Any] = {
    "add": casadi.plus,
    "negative": lambda x: -x,
    "multiply": casadi.times,
    "divide": casadi.rdivide,
}


def tick_function(roots: Sequence[Node], width: int, dt: float, steps: int) -> Any:
    """The next state: the expressions themselves for 0 steps, else their integral by RK4."""
    z = casadi.SX.sym("z", width)
    value = casadi.vertcat(*(_symbolic(root, z) for root in roots))
    if not steps:
        return casadi.Function("tick", [z], [value])
    rate = casadi.Function("rate", [z], [casadi.vertcat(value, casadi.SX.zeros(width - len(roots)))])
    h = dt / steps
    first = rate(z)
    second = rate(z + h / 2 * first)
    third = rate(z + h / 2 * second)
    change = h / 6 * (first + 2 * second + 2 * third + rate(z + h * third))
    start = casadi.MX.sym("z", width)
    end = casadi.Function("step", [z], [z + change]).fold(steps)(start)
    return casadi.Function("tick", [start], [end[: len(roots)]])


def jacobian_function(tick: Any) -> Any:
    """The dense matrix ``[A B]`` of a :func:`tick_function`."""
    z = casadi.MX.sym("z", tick.size1_in(0))
    return casadi.Function("slopes", [z], [casadi.densify(casadi.jacobian(tick(z), z))])


def _symbolic(root: Node, z: Any) -> Any:
    found: dict[Node, Any] = {}
    for node in root.order:
        operands = [found[operand] for operand in node.operands]
        if node.kind == "number":
            found[node] = casadi.SX(node.value)
        elif node.kind == "variable":
            found[node] = z[int(node.value)]
        elif node.kind == "power" and node.operands[1].value % 1:
            # A root's slope at zero is infinite, and would turn that of v*hypot(v, w) into NaN.
            found[node] = casadi.if_else(operands[0] > 0, casadi.power(*operands), 0)
        else:
            found[node] = (_SPELLINGS.get(node.kind) or getattr(casadi, node.kind))(*operands)
    return found[root]
