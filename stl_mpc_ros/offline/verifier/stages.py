"""Does each piece lead to the next? By convexity it does if a plan exists from each of its corners."""

from collections.abc import Iterator

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...geometry.halfspaces import Halfspaces
from ...solver.highs import Solver
from ...solver.program import Builder
from ..certificate import Certificate
from .demands import Demands, at, demands
from .polyhedra import TOLERANCE, corners, groups, scale


def start_faults(certificate: Certificate, level: int) -> Iterator[str]:
    """Whatever is measured at ``start`` must lie in the first piece."""
    mission, first = certificate.mission, certificate.pieces[level][0]
    farthest = first.A @ (mission.initial_state - certificate.origin) + np.abs(first.A) @ mission.robot.noise
    if not ((farthest - first.b) / scale(first.A) <= TOLERANCE).all():
        yield "the first piece does not cover the start"


def stage_faults(certificate: Certificate, level: int, index: int) -> Iterator[str]:
    """Check the piece at one cut. A double integrator's last piece must lead back into itself."""
    cuts, pieces = certificate.cuts, certificate.pieces[level]
    cut, piece = cuts[index], pieces[index]
    if index + 1 < len(cuts):
        ticks, target, failing = np.arange(cut, cuts[index + 1]), pieces[index + 1], "has no plan"
    elif certificate.mission.robot.kind == "double_integrator":
        ticks, target, failing = np.array([cut]), piece, "is not invariant"
    else:
        return
    asked = demands(certificate, ticks, certificate.margins[level], target)
    robot = certificate.mission.robot
    for used in _independent(certificate, ticks, piece, asked):
        states = used[: len(robot.states)]
        rows = states[np.abs(piece.A).argmax(axis=1)]
        starts = corners(Halfspaces(piece.A[rows][:, states], piece.b[rows]))
        if not len(starts):
            yield f"the piece at tick {cut} is empty or unbounded"
            return
        plans = _Plans(certificate, ticks, asked, used)
        for start in starts:
            if cause := plans.obstacle(start):
                values = zip(np.array(robot.states)[states], start + certificate.origin[states], strict=True)
                corner = ", ".join(f"{name} = {value:.9g}" for name, value in values)
                yield f"the piece at tick {cut} {failing} from its corner ({corner}): {cause}"
                return


def _independent(certificate: Certificate, ticks: Ints, piece: Halfspaces, asked: Demands) -> list[Bools]:
    """Masks over (x, u) that nothing ties together. Apart, their corners add up rather than multiply."""
    schedule = certificate.schedule
    dynamics = np.abs(np.concatenate([at(schedule.A, ticks), at(schedule.B, ticks)], axis=2)).max(axis=0)
    states = np.eye(len(dynamics), dynamics.shape[1])
    labels = groups(np.vstack([dynamics + states, piece.A @ states, asked.normals]) != 0)
    return [labels == label for label in np.unique(labels)]


class _Plans:
    """The LP for the plan that misses a stage's demands by the least, over the variables in ``used``."""

    def __init__(self, certificate: Certificate, ticks: Ints, asked: Demands, used: Bools) -> None:
        schedule = certificate.schedule
        states = used[: len(certificate.origin)]
        rows = np.flatnonzero(used[np.abs(asked.normals).argmax(axis=1)])
        self._asked, self._rows, self._cut = asked, rows, ticks[0]
        self._normals = asked.normals[rows][:, used]
        dynamics = np.concatenate([at(schedule.A, ticks), at(schedule.B, ticks)], axis=2)
        self._dynamics, self._drift = dynamics[:, states][:, :, used], at(schedule.c, ticks)[:, states]

        builder = Builder()
        self._plan = plan = builder.variables((len(ticks) + 1, int(used.sum())))
        self._states = plan[:, : states.sum()]
        miss = builder.variables(1, low=0.0, cost=1.0)
        count = self._drift.size
        builder.rows(
            np.column_stack([np.repeat(plan[:-1], states.sum(), axis=0), self._states[1:].ravel()]),
            np.column_stack([-self._dynamics.reshape(count, plan.shape[1]), np.ones(count)]),
            self._drift.ravel(),
            self._drift.ravel(),
        )
        builder.rows(
            np.column_stack([plan[asked.steps[rows]], np.repeat(miss, len(rows))]),
            np.column_stack([self._normals, -np.ones(len(rows))]),
            high=asked.bounds[rows],
        )
        self._solver = Solver(builder.build(), presolve="off")

    def obstacle(self, start: Floats) -> str:
        """What keeps every plan from this state from meeting the demands; empty if one meets them.

        The solver only proposes the plan, which is then checked here.
        """
        self._solver.bound(self._states[0], start, start)
        point = self._solver.solve().point
        if point is None:
            return "the solver found none"
        plan, states = point[self._plan], point[self._states]
        reached = np.einsum("tij,tj->ti", self._dynamics, plan[:-1]) + self._drift
        if not (np.abs(np.vstack([start, reached]) - states) <= TOLERANCE).all():
            return "the solver's plan does not follow the dynamics"
        steps = self._asked.steps[self._rows]
        misses = np.einsum("ri,ri->r", self._normals, plan[steps]) - self._asked.bounds[self._rows]
        if (misses <= TOLERANCE).all():
            return ""
        worst = ~(misses < misses.max() - TOLERANCE)
        found = sorted(zip(steps[worst].tolist(), self._rows[worst].tolist(), strict=True))
        firsts: dict[str, int] = {}
        for step, row in found:
            firsts.setdefault(self._asked.names[row], self._cut + step)
        missed = " and ".join(f"{name} at tick {tick}" for name, tick in firsts.items())
        return f"the best plan misses {missed} by {misses.max():.2g}"
