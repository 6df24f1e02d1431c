"""A model's expressions as graphs, and their ranges over boxes."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from ..errors import InvalidMission
from .intervals import Interval, exactly
from .operations import ONE, OPERATIONS


class InvalidModel(InvalidMission):
    """An expression cannot be read, or cannot be bounded.

    Attributes:
        state: The state whose expression is at fault.
        offset: Where in that expression, in characters.
    """

    def __init__(self, message: str, state: str = "", offset: int = 0) -> None:
        super().__init__(message)
        self.state = state
        self.offset = offset


@dataclass(frozen=True, eq=False)
class Node:
    """A ``number``, a ``variable``, or one of the operations.

    Attributes:
        value: A number's value, or a variable's index in the concatenated (x, u).
        span: The characters that it was read from.
    """

    kind: str
    operands: tuple[Node, ...] = ()
    value: float = 0.0
    span: tuple[int, int] = (0, 0)

    @cached_property
    def order(self) -> tuple[Node, ...]:
        """Each node of the graph once, after its operands."""
        done: dict[Node, None] = {}
        pending = [self]
        while pending:
            missing = [operand for operand in pending[-1].operands if operand not in done]
            if missing:
                pending += reversed(missing)
            else:
                done[pending.pop()] = None
        return tuple(done)

    @cached_property
    def variables(self) -> frozenset[int]:
        """The indices of the variables that it depends on."""
        return frozenset(int(node.value) for node in self.order if node.kind == "variable")


def ranges(root: Node, box: Sequence[Interval] | dict[int, Interval]) -> dict[Node, Interval]:
    """Bounds on every node, from bounds on each variable."""
    found: dict[Node, Interval] = {}
    for node in root.order:
        if node.kind == "number":
            found[node] = exactly(node.value)
        elif node.kind == "variable":
            found[node] = box[int(node.value)]
        else:
            found[node] = OPERATIONS[node.kind].range(*(found[operand] for operand in node.operands))
    return found


def gradient(root: Node, found: dict[Node, Interval]) -> dict[int, Interval]:
    """Bounds on the slope along each variable that it depends on, from the nodes' :func:`ranges`."""
    slopes: dict[Node, dict[int, Interval]] = {}
    for node in root.order:
        total = slopes[node] = {int(node.value): ONE} if node.kind == "variable" else {}
        if not node.operands:
            continue
        outers = OPERATIONS[node.kind].slopes(found[node], *(found[operand] for operand in node.operands))
        for operand, outer in zip(node.operands, outers, strict=False):
            for index, inner in slopes[operand].items():
                chained = inner if outer is ONE else outer if inner is ONE else outer * inner
                total[index] = total[index] + chained if index in total else chained
    return slopes[root]


def terms(root: Node) -> Iterator[tuple[Interval, Node]]:
    """Weights and nodes whose weighted sum is the expression, with constant factors multiplied out."""
    pending = [(ONE, root)]
    while pending:
        weight, node = pending.pop()
        match node.kind, node.operands:
            case "add", operands:
                pending += [(weight, operand) for operand in operands]
            case "negative", (operand,):
                pending.append((-weight, operand))
            case "multiply", (Node("number") as factor, operand) | (operand, Node("number") as factor):
                pending.append((weight * exactly(factor.value), operand))
            case "divide", (operand, Node("number") as divisor):
                pending.append((OPERATIONS["divide"].range(weight, exactly(divisor.value)), operand))
            case _:
                yield weight, node


def first_fault(root: Node, box: Sequence[Interval]) -> tuple[Node, str] | None:
    """The innermost node that leaves the expression with no bound over one box, and why."""
    found = ranges(root, box)
    if found[root].bounded:
        return None
    node = root
    while culprits := [operand for operand in node.operands if not found[operand].bounded]:
        node = culprits[0]
    if not node.operands or found[node].magnitude > 0:
        return node, "overflows"
    if node.kind == "power" and node.operands[1].value < 0 and abs(found[node.operands[0]]).low == 0:
        return node, OPERATIONS["divide"].fault
    return node, OPERATIONS[node.kind].fault
