"""What a picture shows, worked out before anything is drawn."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ..arrays import Floats
from ..mission.mission import Mission
from ..simulation.plant import arcs
from ..simulation.runs import Run
from ..stl.syntax import Always, And, Eventually, Formula, Implies, Not, Or, Region, Until, children, reach

if TYPE_CHECKING:
    from ..offline.certificate import Certificate, Piece

# More than these would hide the rest of the picture.
_MOST_RUNS = 30
_MOST_SETS = 24
_SAMPLES = 8


@dataclass(frozen=True)
class Window:
    """A condition on one tick's state that a clause reads from tick ``first`` to ``last``."""

    first: int
    last: int
    condition: Formula


def windows(formula: Formula, first: int = 0, last: int = 0, wanted: bool = True) -> Iterator[Window]:
    """The formula's conditions, each negated where the formula wants it false."""
    if reach(formula) == 0:
        yield Window(first, last, formula if wanted else Not(formula))
        return
    match formula:
        case Not(operand):
            yield from windows(operand, first, last, not wanted)
        case Implies(premise, conclusion):
            yield from windows(premise, first, last, not wanted)
            yield from windows(conclusion, first, last, wanted)
        case And(operands) | Or(operands):
            for operand in operands:
                yield from windows(operand, first, last, wanted)
        case Always(start, end, operand) | Eventually(start, end, operand):
            yield from windows(operand, first + start, last + end, wanted)
        case Until(start, end, hold, goal):
            yield from windows(hold, first, last + end, wanted)
            yield from windows(goal, first + start, last + end, wanted)


def atoms(formula: Formula) -> Iterator[tuple[Formula, bool]]:
    """Each atom of a formula, and whether the formula wants it true."""
    pending = [(formula, True)]
    while pending:
        formula, wanted = pending.pop()
        if not children(formula):
            yield formula, wanted
        for index, child in enumerate(children(formula)):
            flips = isinstance(formula, Not) or (isinstance(formula, Implies) and index == 0)
            pending.append((child, wanted != flips))


@dataclass(frozen=True, eq=False)
class Scene:
    """A mission, with its certificate and runs if there are any."""

    mission: Mission
    certificate: Certificate | None
    all_runs: Sequence[Run]

    @cached_property
    def scores(self) -> list[float]:
        """The robustness of each run."""
        return [self.mission.robustness(run.states) for run in self.all_runs]

    @cached_property
    def runs(self) -> list[Run]:
        """The runs that are drawn, the worst first, each cut at the horizon."""
        end = self.mission.horizon
        chosen = [self.all_runs[index] for index in np.argsort(self.scores, kind="stable")[:_MOST_RUNS]]
        return [
            Run(run.states[: end + 1], None if run.inputs is None else run.inputs[:end]) for run in chosen
        ]

    @cached_property
    def sets(self) -> list[tuple[int, Piece]]:
        """The pieces of the terminal sets, with their ticks, at evenly spread cuts."""
        if self.certificate is None:
            return []
        # The last set asks only that the robot can stop, so it covers most of the floor and says little.
        cuts = self.certificate.cuts[1:-1] or self.certificate.cuts[:1]
        chosen = cuts[:: int(np.ceil(len(cuts) / _MOST_SETS))]
        return [(tick, piece) for tick in chosen for piece in self.certificate.polytopes(tick)]

    @cached_property
    def wishes(self) -> dict[str, bool]:
        """For each region that the task names, whether it ever wants the robot inside."""
        named = [(atom.name, wanted) for atom, wanted in atoms(self.mission.task) if isinstance(atom, Region)]
        return dict(sorted(named, key=lambda pair: pair[1]))

    @property
    def views(self) -> list[tuple[str, str]]:
        """The pairs of states that are drawn as a floor: from above, and from the side."""
        states = set(self.mission.robot.states)
        return [("x", up) for up in "yz" if {"x", "y", up} <= states]

    def columns(self, view: tuple[str, str]) -> list[int]:
        """Where a view's two states stand in the state."""
        return [self.mission.robot.states.index(state) for state in view]

    def limits(self, name: str) -> Floats:
        """The low and the high of a state or an input."""
        robot = self.mission.robot
        rows = np.vstack([robot.state_limits, robot.input_limits])
        return np.asarray(rows[(robot.states + robot.inputs).index(name)])

    def path(self, run: Run, view: tuple[str, str]) -> Floats:
        """A run's points in a view, evenly spaced in time, and along its arcs where they are known."""
        robot = self.mission.robot
        if robot.kind != "double_integrator" or robot.drive.differential or run.inputs is None:
            return run.states[:, self.columns(view)]
        ticks = min(len(run.inputs), len(run.states) - 1)
        curves = arcs(run.states[: ticks + 1], run.inputs[:ticks], robot.dt, _SAMPLES)
        points = np.vstack([*curves[:, :-1], run.states[ticks, 0::2]])
        return points[:, ["xyz".index(state) for state in view]]
