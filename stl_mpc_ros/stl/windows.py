"""Which parts of a formula are read at which ticks, and whether it wants them true."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from .syntax import Always, And, Eventually, Formula, Implies, Not, Or, Until, children, reach


class Window(NamedTuple):
    """A part of a formula that is read from tick ``first`` to ``last``."""

    part: Formula
    first: int
    last: int
    wanted: bool


def atoms(formula: Formula) -> Iterator[Window]:
    """The regions, comparisons and truth values, from left to right."""
    return _windows(Window(formula, 0, 0, True), lambda part: not children(part))


def conditions(formula: Formula) -> Iterator[Window]:
    """The largest parts that are about one tick's state, from left to right."""
    return _windows(Window(formula, 0, 0, True), lambda part: reach(part) == 0)


def _windows(window: Window, whole: Callable[[Formula], bool]) -> Iterator[Window]:
    if whole(window.part):
        yield window
    else:
        for operand in _operands(*window):
            yield from _windows(operand, whole)


def _operands(formula: Formula, first: int, last: int, wanted: bool) -> list[Window]:
    match formula:
        case Not(operand):
            return [Window(operand, first, last, not wanted)]
        case Implies(premise, conclusion):
            return [Window(premise, first, last, not wanted), Window(conclusion, first, last, wanted)]
        case And(operands) | Or(operands):
            return [Window(operand, first, last, wanted) for operand in operands]
        case Always(start, end, operand) | Eventually(start, end, operand):
            return [Window(operand, first + start, last + end, wanted)]
        case Until(start, end, hold, goal):
            return [Window(hold, first, last + end, wanted), Window(goal, first + start, last + end, wanted)]
    return []
