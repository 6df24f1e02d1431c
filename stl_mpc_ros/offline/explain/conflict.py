"""Narrows a refused mission's clauses to a few that conflict, with a proof if one is found."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import partial

import numpy as np

from ...arrays import Floats
from ...mission.clearance import start_collision
from ...mission.mission import Mission
from ...stl.syntax import Clause
from .relaxed import Relaxed
from .travel import Travel
from .trials import Trials
from .visits import Visit, visits

Clauses = tuple[Clause, ...]
_Test = Callable[[Clauses], bool]

_FEW = 8


class Proof(Enum):
    """The argument that shows a conflict impossible."""

    START = auto()
    TRAVEL = auto()
    DYNAMICS = auto()
    ENDING = auto()
    DODGE = auto()
    PUSH = auto()


@dataclass(frozen=True)
class Conflict:
    """Clauses, in the mission's order, that get no certificate together.

    Attributes:
        minimal: False if the work ran out before each clause was shown to be needed.
    """

    clauses: Clauses
    proof: Proof | None
    minimal: bool = True


def find_conflict(mission: Mission, travel: Travel, trials: Trials) -> Conflict:
    """A conflict of a mission that did not certify."""
    if start_collision(mission):
        return Conflict((), Proof.START)
    conflict = _proven(mission.clauses, mission, travel)
    if conflict is not None:
        return conflict
    # Any margin will do, and the search stops sooner if it knows that.
    modest = replace(mission, control=replace(mission.control, margin=mission.control.margin or 0.0))

    def fails(clauses: Clauses, thorough: bool = False) -> bool:
        return not trials.exhausted and trials.margin(replace(modest, clauses=clauses), thorough) is None

    clauses = _narrowed(mission.clauses, fails)
    if clauses != mission.clauses and trials.margin(replace(mission, clauses=clauses), True) is not None:
        clauses = _narrowed(mission.clauses, partial(fails, thorough=True))
    # A few clauses may allow a proof that was too large for them all.
    conflict = _proven(clauses, mission, travel) if clauses != mission.clauses else None
    return conflict or Conflict(clauses, None, minimal=not trials.exhausted)


def dodged(travel: Travel, visit: Visit) -> int | None:
    """A state in which a place is so narrow that each tick's disturbance can push the robot out of it."""
    robot, place = travel.mission.robot, travel.place(visit)
    if place.box is None or (visit.first + visit.stay == 0 and travel.arrival(place) == 0):
        return None
    widths = place.box[1] - place.box[0] + 2 * robot.drive.look_ahead * np.isin(robot.states, ("x", "y"))
    narrow = np.flatnonzero(widths < 2 * robot.disturbance)
    return int(narrow[0]) if len(narrow) else None


def _proven(clauses: Clauses, mission: Mission, travel: Travel) -> Conflict | None:
    tests = list(_tests(mission, travel))
    proof, test = next(((proof, test) for proof, test in tests if test(clauses)), (None, None))
    if test is None:
        return None
    clauses = _narrowed(clauses, test)
    # Another argument may need fewer clauses still.
    for other, test in tests:
        if other is not proof and 0 < len(clauses) <= _FEW and (fewer := _narrowed(clauses, test)) != clauses:
            proof, clauses = other, fewer
    return Conflict(clauses, proof)


def _tests(mission: Mission, travel: Travel) -> Iterator[tuple[Proof, _Test]]:
    """The cheapest first."""
    relaxed, calm = Relaxed(mission), np.zeros(len(mission.start))

    def dodges(clauses: Clauses) -> bool:
        return any(dodged(travel, visit) is not None for clause in clauses for visit in visits(clause))

    yield Proof.TRAVEL, travel.impossible
    yield Proof.DODGE, dodges
    yield Proof.DYNAMICS, partial(relaxed.impossible, push=calm, to_the_end=False)
    yield Proof.ENDING, partial(relaxed.impossible, push=calm, to_the_end=True)
    for push in _pushes(mission.robot.disturbance):
        yield Proof.PUSH, partial(relaxed.impossible, push=push, to_the_end=True)


def _pushes(bound: Floats) -> list[Floats]:
    """Corners of the disturbance's box: along a double integrator's two diagonals, both ways."""
    across = np.where(np.arange(len(bound)) // 2 == 1, -bound, bound)
    corners = np.unique([bound, -bound, across, -across], axis=0)
    return list(corners) if bound.any() else []


def _narrowed(clauses: Sequence[Clause], fails: _Test) -> Clauses:
    """Drop ever shorter runs of clauses, the last first, for as long as the rest still fail."""
    kept, size = tuple(clauses), len(clauses)
    while size:
        for begin in reversed(range(0, len(kept), size)):
            rest = kept[:begin] + kept[begin + size :]
            if fails(rest):
                kept = rest
        size = min((size + 1) // 2, (len(kept) + 1) // 2) if size > 1 else 0
    return kept
