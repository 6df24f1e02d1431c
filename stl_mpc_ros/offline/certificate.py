"""The proof that a mission can be carried out."""

from __future__ import annotations

import os
from dataclasses import dataclass

from ..arrays import Floats, Ints
from ..dynamics.schedule import Schedule
from ..geometry.halfspaces import Halfspaces
from ..mission.mission import Mission


@dataclass(frozen=True, eq=False)
class Timetable:
    """A mode for every tick.

    Attributes:
        rows: The half-spaces that moves are made of. At margin m, row i asks that the true state
            meets ``A[i] @ x + m <= b[i]``. On a differential base x is the steered point, and b
            already allows for the look-ahead.
        moves: ``(tick, row)`` pairs, sorted. Any trajectory that meets them all at a margin m >= 0
            has robustness at least m.
        cells: Convex sets of positions, possibly unbounded, in which the steered point keeps the
            robot off every obstacle. Only a double integrator has any.
        route: For each tick, the cell that holds the arc to the next tick. One more entry gives
            the cell in which the robot is held after the last tick. Empty where there are no cells.
    """

    rows: Halfspaces
    moves: Ints
    cells: tuple[Halfspaces, ...]
    route: Ints


@dataclass(frozen=True, eq=False)
class Piece:
    """A convex part ``A @ x <= b`` of a terminal set, in the mission's coordinates.

    Attributes:
        witness: The ticks of the certificate's timetable whose modes lead on to the next cut.
    """

    A: Floats
    b: Floats
    margin: float
    witness: range


@dataclass(frozen=True, eq=False)
class Certificate:
    """Terminal sets, and the timetable that leads from each to the next.

    All coordinates in the fields are the mission's minus ``origin``, which keeps the numbers
    small on a floor far from zero.

    Attributes:
        cuts: Increasing ticks, from 0 to ``max(mission.horizon, 1)``.
        margins: The ladder of certified margins, highest first.
        pieces: ``pieces[level][i]`` is a bounded set of measured states at ``cuts[i]``. From each,
            inputs exist that, tightened by the tube, keep ``margins[level]`` on the moves of ticks
            ``cuts[i] + 1`` to ``cuts[i + 1]``, the arcs in their cells, and the limits, and that
            end in ``pieces[level][i + 1]``. The first holds ``start`` under any measurement error,
            and ``start`` itself meets tick 0's move. A double integrator can stay in the last one
            for ever, inside the route's last cell.
        reference: A smooth trajectory through the pieces. It guides the cost and proves nothing.
    """

    mission: Mission
    origin: Floats
    schedule: Schedule
    timetable: Timetable
    cuts: tuple[int, ...]
    margins: tuple[float, ...]
    pieces: tuple[tuple[Halfspaces, ...], ...]
    reference: Floats

    @property
    def margin(self) -> float:
        """The robustness that every run from ``start`` reaches."""
        return self.margins[0]

    def polytopes(self, tick: int, margin: float | None = None) -> list[Piece]:
        """The terminal set at a cut: measured states from which the rest keeps ``margin``.

        The margin defaults to the certificate's own. Above it, the set is empty.
        """
        if tick not in self.cuts:
            raise ValueError(f"tick {tick} is not a cut; the cuts are {list(self.cuts)}")
        wanted = self.margin if margin is None else margin
        level = sum(rung >= wanted for rung in self.margins) - 1
        if level < 0:
            return []
        index = self.cuts.index(tick)
        piece = self.pieces[level][index]
        witness = range(self.cuts[index], self.cuts[min(index + 1, len(self.cuts) - 1)])
        return [Piece(piece.A.copy(), piece.b + piece.A @ self.origin, self.margins[level], witness)]

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write one file that needs neither the mission's file nor its map, whole or not at all.

        Raises:
            ValueError: The file cannot be written.
        """
        from .certificate_file import write

        write(self, path)

    @staticmethod
    def load(path: str | os.PathLike[str]) -> Certificate:
        """Read a file that :meth:`save` wrote. This checks its checksum and its form, not its proof.

        Raises:
            ValueError: The file is unreadable, damaged, malformed or of a newer format.
        """
        from .certificate_file import read

        return read(path)
