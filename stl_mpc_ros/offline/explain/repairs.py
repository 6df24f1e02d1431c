"""Looks for small changes that make a refused mission certify. Only one that did certify is offered."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...mission.formulas import names
from ...mission.mission import Mission
from ...stl.syntax import Clause, reach
from . import places, settings, windows
from .changes import Change, Ladder
from .conflict import Conflict, Proof, find_conflict
from .travel import Travel
from .trials import Trials
from .visits import visits
from .words import listed, typed

_ENOUGH = 4
_MOST_CLAUSES = 3
_MOST_REMOVALS = 6
# The rungs that are tried first on a ladder whose top may overshoot.
_PROBES = (0, 2, 7, 16, 30)


@dataclass(frozen=True)
class Repair:
    """A change in words, and what its success says about the refusal."""

    words: str
    cause: str | None = None


def find_repairs(conflict: Conflict, travel: Travel, trials: Trials, last_resort: Trials) -> list[Repair]:
    """A few repairs, each enough by itself. Clauses are removed only if nothing else works."""
    found = list(_lower_margin(travel, trials))
    for ladder in _ladders(conflict, travel, found):
        if len(found) == _ENOUGH or trials.exhausted:
            break
        if (change := _lowest(ladder, travel, trials)) is not None:
            found.append(Repair(change.words, ladder.cause))
    return list(dict.fromkeys(found)) or list(_removal(conflict, travel, last_resort))


def _lower_margin(travel: Travel, trials: Trials) -> Iterator[Repair]:
    mission = travel.mission
    if not mission.control.margin:
        return
    automatic = replace(mission, control=replace(mission.control, margin=None))
    if trials.margin(automatic) is None or (best := trials.margin(automatic, thorough=True)) is None:
        return
    cause = (
        f"the requested margin is {mission.control.margin:g}, and the largest that certifies is {best:.4g}"
    )
    rungs = settings.margins(mission, best).rungs
    change = next((rung for rung in rungs[:-1] if trials.margin(rung.mission, True) is not None), rungs[-1])
    yield Repair(change.words, cause)


def _ladders(conflict: Conflict, travel: Travel, found: Sequence[Repair]) -> Iterator[Ladder]:
    """The likeliest first, and none that the proof rules out.

    Args:
        found: The repairs so far. A change in several places is tried only while there are none.
    """
    mission, proof = travel.mission, conflict.proof
    clauses = sorted(conflict.clauses, key=lambda clause: -reach(clause.formula))[:_MOST_CLAUSES]
    regions = sorted(set().union(*(names(clause.formula)[0] for clause in clauses)))[:_MOST_CLAUSES]
    stops = [travel.place(visit) for clause in clauses for visit in visits(clause)]
    out_of_reach = proof is Proof.START or any(np.isinf(travel.arrival(place)) for place in stops)
    if proof in (None, Proof.ENDING, Proof.PUSH) and clauses:
        yield from windows.longer(mission)
    if proof is None:
        yield from settings.feedback(mission)
    if not clauses or any(visit.last == 0 for clause in clauses for visit in visits(clause)):
        yield from places.moved_start(travel)
    if not out_of_reach and proof is not Proof.DODGE:
        for clause in clauses[:1]:
            yield from windows.later(mission, clause)
            yield from () if found else windows.all_later(mission, clause)
        yield from settings.limits(mission)
    if proof in (None, Proof.DODGE, Proof.PUSH):
        yield from settings.errors(mission)
    if proof in (None, Proof.START, Proof.TRAVEL):
        yield from settings.sizes(mission)
    for name in regions if out_of_reach or proof is None else ():
        yield from places.moved_region(travel, name)
    for place, clause in enumerate(() if out_of_reach or proof is Proof.DODGE else clauses):
        yield from windows.later(mission, clause) if place else ()
        yield from windows.earlier(mission, clause)
    for name in regions if out_of_reach or proof is not Proof.TRAVEL or mission.control.margin else ():
        yield from places.grown_region(mission, name)
    yield from () if found or out_of_reach else settings.both_limits(mission)


def _lowest(ladder: Ladder, travel: Travel, trials: Trials) -> Change | None:
    """A rung that certifies, by bisection from the first that is found."""
    rungs = ladder.rungs

    def hopeless(index: int) -> bool:
        return _only_the_task(rungs[index].mission, travel) and travel.impossible(
            rungs[index].mission.clauses
        )

    def works(index: int) -> bool:
        return not (trials.exhausted or hopeless(index)) and trials.margin(rungs[index].mission) is not None

    low = next((index for index in range(len(rungs)) if not hopeless(index)), len(rungs)) - 1
    probes = [len(rungs) - 1] if ladder.steady else [min(low + 1 + step, len(rungs) - 1) for step in _PROBES]
    for high in sorted(probe for probe in set(probes) if probe > low):
        if works(high):
            while high - low > 1:
                middle = (low + high) // 2
                low, high = (low, middle) if works(middle) else (middle, high)
            return rungs[high]
        low = high
    return None


def _only_the_task(changed: Mission, travel: Travel) -> bool:
    """Whether the distances that are known still hold for a changed mission."""
    parts = ("robot", "start", "regions", "control")
    return all(getattr(changed, part) is getattr(travel.mission, part) for part in parts)


def _removal(conflict: Conflict, travel: Travel, trials: Trials) -> Iterator[Repair]:
    """Remove one clause of the conflict, and of each further conflict that is left."""
    dropped: list[Clause] = []
    while conflict.clauses and len(dropped) < _MOST_REMOVALS and not trials.exhausted:
        dropped.append(conflict.clauses[-1])
        if (change := windows.without(travel.mission, dropped)) is None:
            return
        if not travel.impossible(change.mission.clauses) and trials.margin(change.mission) is not None:
            others = listed([typed(clause.text) for clause in dropped[1:]])
            yield Repair(change.words, f"the task has further conflicts, at {others}" if others else None)
            return
        conflict = find_conflict(change.mission, travel, trials)
