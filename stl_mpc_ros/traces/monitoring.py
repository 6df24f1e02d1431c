"""Judging a trace against a mission's task."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..errors import InvalidInput
from ..geometry.shapes import Box
from ..mission.mission import Mission
from ..mission.verdicts import ClauseVerdict, verdicts
from ..stl.syntax import Comparison, Expression, Formula, Region, children, reach
from .trace import Trace


def states_read(mission: Mission) -> list[str]:
    """The states on which the task's robustness depends."""
    read = set(_in_formula(mission, mission.task))
    return [name for name in mission.robot.states if name in read]


def judge(mission: Mission, trace: Trace) -> list[ClauseVerdict]:
    """Each clause's verdict.

    Raises:
        InvalidInput: The trace ends before a tick that the task reads. The message has the verdicts
            of the clauses that it does decide.
    """
    last, dt = len(trace.states) - 1, mission.robot.dt
    decided = tuple(clause for clause in mission.clauses if reach(clause.formula) <= last)
    # Only a state that the task does not read can be missing.
    found = verdicts(replace(mission, clauses=decided, horizon=last), np.nan_to_num(trace.states))
    if len(decided) == len(mission.clauses):
        return found
    needed = reach(mission.task)
    states = {clause: f"{'met' if value >= 0 else 'VIOLATED'} ({value:.4f})" for clause, value, _ in found}
    lines = [
        f"the trace is too short to decide: it ends at tick {last} ({last * dt:g} s), "
        f"and the task reads up to tick {needed} ({needed * dt:g} s)",
        *(f"  {states.get(clause, 'undecided')}: {clause.text}" for clause in mission.clauses),
        *trace.warnings,
    ]
    raise InvalidInput("\n".join(lines))


def _in_formula(mission: Mission, formula: Formula) -> Iterator[str]:
    match formula:
        case Region(name):
            shape = mission.regions[name]
            yield from (state for state, _, _ in shape.bounds) if isinstance(shape, Box) else ("x", "y")
        case Comparison(low, high):
            yield from (*_in_expression(low), *_in_expression(high))
    for operand in children(formula):
        yield from _in_formula(mission, operand)


def _in_expression(expression: Expression) -> Iterator[str]:
    yield from (name for name, _ in expression.states)
    for inner, _ in expression.absolutes:
        yield from _in_expression(inner)
