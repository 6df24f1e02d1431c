"""The tube: some ticks ahead, how far can the measured state be from the plan?"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..arrays import Floats, Ints
from .schedule import Schedule, at

_HUGE = 1e12


@dataclass(frozen=True, eq=False)
class Spread:
    """For some rows a, the most that ``a @ error`` can be at each age: the ticks since the error was 0."""

    table: Floats
    places: Ints

    def at(self, ages: Ints | int) -> Floats:
        """One figure for each row. Past the table's end the tube has stopped growing."""
        return np.asarray(self.table[self.places, np.minimum(ages, self.table.shape[1] - 1)])


class Errors(Protocol):
    """A set of error sequences that is symmetric about 0."""

    def spread(self, ticks: Ints, rows: Floats, oldest: int) -> Spread:
        """The spread of each row at its tick, for ages up to ``oldest``."""

    def spreads(self, ticks: Ints, rows: Floats, ages: Ints) -> Floats:
        """The spread of every row at every one of some ticks, each of its own age: ``(ticks, rows)``."""


@dataclass(frozen=True, eq=False)
class Tube:
    """All errors with ``e+ = carry @ e + d`` and ``|d| <= step``. The first axis is the tick."""

    carry: Floats
    step: Floats

    def spread(self, ticks: Ints, rows: Floats, oldest: int) -> Spread:
        """The spread of each row at its tick, for ages up to ``oldest``."""
        places, steady = np.arange(len(rows)), len(self.carry) == 1
        if steady and len(rows) * oldest > 20_000:
            rows, places = np.unique(rows, axis=0, return_inverse=True)
        columns = [np.zeros(len(rows))]
        negligible = 1e-13 * np.abs(rows).max(initial=0)
        for age in range(1, oldest + 1):
            if not negligible < np.abs(rows).max(initial=0):
                break
            if steady:
                columns.append(np.abs(rows) @ self.step[0])
                rows = rows @ self.carry[0]
            else:
                columns.append(np.sum(np.abs(rows) * at(self.step, ticks - age), axis=1))
                rows = np.einsum("ri,rij->rj", rows, at(self.carry, ticks - age))
            if np.abs(rows).max() > _HUGE:  # An unstable error is past every limit long before it overflows.
                rows = np.clip(rows, -_HUGE, _HUGE)
        return Spread(np.cumsum(np.column_stack(columns), axis=1), places.ravel())

    def spreads(self, ticks: Ints, rows: Floats, ages: Ints) -> Floats:
        """The spread of every row at every one of some ticks, each of its own age: ``(ticks, rows)``."""
        if len(self.carry) == 1:
            return self.spread(np.zeros(len(rows), np.int64), rows, int(ages.max())).at(ages[:, None])
        spread = self.spread(np.repeat(ticks, len(rows)), np.tile(rows, (len(ticks), 1)), int(ages.max()))
        return spread.at(np.repeat(ages, len(rows))).reshape(len(ticks), -1)


def measured_step(A: Floats, disturbance: Floats, noise: Floats) -> Floats:
    """The bound on ``w + n+ - A n``: what disturbs the measured state."""
    return np.asarray(disturbance + noise + np.abs(A) @ noise)


def feedback_tube(schedule: Schedule, noise: Floats, extra: float = 0.0) -> Tube:
    """The sum of ``(A + B K)^i W``, with W widened by ``extra``. With K = 0 it is the open-loop tube."""
    step = measured_step(schedule.A, schedule.disturbance, noise) + extra
    return Tube(schedule.A + schedule.B @ schedule.gain, step)


def lipschitz_tube(schedule: Schedule, noise: Floats) -> Tube:
    """The sum of ``L^i W`` in the paper's Theorem 3, for a linear model.

    A flat W has no L where A tilts it, so it is first widened to what A carries into the flat entries.
    """
    A, step = schedule.A[0], measured_step(schedule.A, schedule.disturbance, noise)[0]
    for _ in step:
        step = np.where(step > 0, step, np.abs(A) @ step)
    return Tube(lipschitz_constant(A, step) * np.eye(len(A))[None], step[None])


def lipschitz_constant(A: Floats, widths: Floats) -> float:
    """The least L with ``A W`` inside ``L W`` for the box W of these half-widths; infinite if none."""
    carried = np.abs(A) @ widths
    if np.any(carried[widths == 0] > 0):
        return np.inf
    return float(np.max(carried[widths > 0] / widths[widths > 0], initial=0.0))
