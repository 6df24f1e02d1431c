"""Looks for the draft with the largest margin: guess a trajectory, polish it, and try for a better one.

Every limit here counts work and not time, so the same mission always gets the same certificate.
"""

from collections.abc import Callable, Iterator

import numpy as np

from ..arrays import Floats
from ..stl.choice import Scores
from .ceiling import ceiling
from .exact import SMALL, exact_guess
from .lifelong import Lifelong
from .polish import Draft, polish
from .routing.floor import floor_of
from .routing.timing import Pace

# A margin this close to a bound counts as reaching it.
_CLOSE = 0.985
_EASY, _BRISK = Pace(0.7, 0.5), Pace(0.95, 0.9)
# These count on more than the robot can do from rest to rest, since it need not stop at a goal.
_HOPEFUL = (Pace(1.0, 2.5), Pace(1.15, 20.0))
_SLOW = (Pace(0.4, 0.25), Pace(0.2, 0.1))
_SHORT_HORIZON = 40
_MOST_BINARIES = 2_500
_WORK = 3_000_000


class Search:
    """One search, with one tube.

    Args:
        wanted: The margin at which to stop; None for the largest.
        report: Called with what is being tried.
    """

    def __init__(self, lifelong: Lifelong, wanted: float | None, report: Callable[[str], None]) -> None:
        self._lifelong, self._report, self._floor = lifelong, report, floor_of(lifelong)
        setting, task = lifelong.setting, lifelong.setting.task
        spreads = lifelong.spreads(task.A)
        at_start = task.b - task.A @ setting.start - spreads[0]
        bound = ceiling(
            task, task.b - spreads[lifelong.typical], self._floor.limits, at_start, setting.horizon
        )
        self._ceiling, self._peaks = bound.margin, bound.peaks
        self._least = wanted or 0.0
        # The ceiling leaves out a nonlinear model's remainder.
        close = _CLOSE**3 if setting.robot.kind == "nonlinear" else _CLOSE
        self._enough = close * self._ceiling if wanted is None else wanted
        self._tracked = self._floor.axes if len(self._floor.axes) else np.arange(setting.size)
        self._best: Draft | None = None

    def run(self, thorough: bool) -> Draft | None:
        """The best draft that keeps the wanted margin, or 0. Only a thorough search takes long."""
        horizon = self._lifelong.setting.horizon
        if self._ceiling < self._least:
            return None
        if not (self._exact(horizon, SMALL) or self._done):
            self._routes(0.99 * self._ceiling if np.isfinite(self._ceiling) else 0.0)
            for fineness in (1, 2, 4) if thorough else (1,):
                if self._margin < self._least:
                    self._routes(self._least, fineness)
            if thorough:
                self._climb()
                self._search_exactly()
        return self._best if self._margin >= self._least else None

    @property
    def _margin(self) -> float:
        return self._best.margin if self._best else -np.inf

    @property
    def _done(self) -> bool:
        return self._margin >= self._enough

    def _search_exactly(self) -> None:
        """First among the plans that finish early, and among all if those may not stand for them."""
        setting = self._lifelong.setting
        if not self._done and setting.horizon > _SHORT_HORIZON:
            self._exact(_SHORT_HORIZON, _MOST_BINARIES)
            if self._best and self._margin >= self._least:
                early = self._best.states[np.minimum(np.arange(setting.horizon + 1), _SHORT_HORIZON)]
                task = setting.task
                if Scores(task, task.b - early @ task.A.T)[task.root][0] >= self._margin:
                    return
        if not self._done:
            self._exact(setting.horizon, _MOST_BINARIES)

    def _climb(self) -> None:
        """Polishing finds the best of one route. Ask for a little more, then much more, to find another."""
        high = self._ceiling
        while not self._done and 0 <= self._margin < _CLOSE * high:
            if not self._routes(max(self._margin / _CLOSE, self._margin + 0.005 * high)):
                return
            middle = (self._margin + high) / 2
            if not self._done and not self._routes(middle):
                high = middle

    def _routes(self, margin: float, fineness: float = 1) -> bool:
        """Whether some route that is drawn for a margin polishes to it."""
        self._report("finding a route")
        for guess in self._guesses(margin, fineness):
            self._polish(guess)
            if self._done or self._margin >= 0.995 * margin:
                return True
        return False

    def _guesses(self, margin: float, fineness: float) -> Iterator[Floats]:
        from .routing.grid import Grid
        from .routing.roads import Roads
        from .routing.tours import Tours

        setting = self._lifelong.setting
        if not len(self._floor.axes):
            yield np.tile(setting.start, (setting.horizon + 1, 1))
            return
        roads = Roads(Grid(self._lifelong, self._floor, margin, self._peaks, fineness))
        budget, easy = 300 + setting.horizon, False
        for pace in (_EASY, _BRISK, *_HOPEFUL, *_SLOW):
            if pace in _SLOW and not easy:
                break
            tours = Tours(setting, roads, pace)
            positions = tours.find(budget, earliest_first=False)
            if positions is None and pace != _EASY and pace not in _SLOW:
                positions = tours.find(20 * budget, earliest_first=True)
            if positions is not None:
                easy = easy or pace == _EASY
                yield self._states(positions)
        for pace in () if easy else (_EASY, _BRISK):
            positions = Tours(setting, roads, pace, hopping=True).find(budget, earliest_first=False)
            if positions is not None:
                yield self._states(positions)

    def _states(self, positions: Floats) -> Floats:
        setting = self._lifelong.setting
        states = np.tile(setting.start, (len(positions), 1))
        states[1:, self._floor.axes] = positions[1:]
        moving = self._floor.rates.any(axis=0)
        states[1:, moving] = (
            np.gradient(states[:, self._floor.axes], axis=0)[1:] @ self._floor.rates[:, moving]
        )
        return states

    def _exact(self, ticks: int, binaries: int) -> bool:
        """Whether a mixed-integer program settles the search."""
        least = max(self._least, self._margin / _CLOSE)
        if not least <= self._ceiling < np.inf:
            return False
        self._report("searching all timetables")
        margins = least, max(least, _CLOSE * self._ceiling), self._ceiling
        outcome = exact_guess(self._lifelong, margins, ticks, binaries, _WORK)
        if outcome.states is not None:
            self._polish(outcome.states)
        # Round obstacles and with tangents, the program leaves some plans out.
        mission = self._lifelong.setting.mission
        return (
            outcome.finished
            and mission.robot.kind != "nonlinear"
            and not mission.obstacles
            and not mission.map
        )

    def _polish(self, guess: Floats) -> None:
        self._report("fitting the tube")
        draft = polish(self._lifelong, guess, self._tracked, self._ceiling, _CLOSE * self._ceiling)
        if draft and draft.margin > self._margin:
            self._best = draft
