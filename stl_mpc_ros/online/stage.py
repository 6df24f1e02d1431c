"""The stage problem over known modes: an LP whose every solution is certified."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..dynamics.tube import Errors
from ..offline.corridor import Bounds, Corridor
from ..offline.motion import add_motion, add_rows
from ..offline.rows import join, piece_rows
from ..solver.highs import Solver
from ..solver.program import Builder
from .costs import add_energy, robustness_price
from .modes import Modes, Witness

# Below the slack that each tick gains, and above the solver's own tolerance.
TOLERANCE = 5e-8
_ENERGY_PIECES = 6
# Room to the nearest obstacle is worth this many ticks of full input, up to half of what is comfortable.
_CLEARANCE_WORTH = 2.0


@dataclass(frozen=True, eq=False)
class Plan:
    """States from this tick to the cut, and the inputs between them.

    Attributes:
        robustness: What the cost counts the plan to score.
    """

    states: Floats
    inputs: Floats
    robustness: float = -np.inf


def stage_corridor(
    witness: Witness, modes: Modes, level: int, errors: Errors, oldest: int | None = None
) -> Corridor:
    """The modes' rows, followed by those of the terminal piece."""
    certificate, setting = witness.certificate, witness.setting
    piece = certificate.pieces[level][certificate.cuts.index(modes.last)]
    rows = join(modes.rows(setting), piece_rows(piece, modes.last))
    return Corridor(setting, certificate.schedule, errors, rows, modes.first, modes.last, oldest)


class Stage:
    """One program for a whole stage. Each tick only changes its bounds, so the last basis is a warm start.

    Args:
        level: The rung of the certificate's margins to keep.
        errors: What the plan must withstand; by default the whole tube.
    """

    def __init__(self, witness: Witness, modes: Modes, level: int, errors: Errors | None = None) -> None:
        self.modes, self.level, self._witness = modes, level, witness
        setting, self.margin = witness.setting, witness.certificate.margins[level]
        self.corridor = corridor = stage_corridor(witness, modes, level, errors or witness.tube)
        rows, self._places = corridor.rows, corridor.rows.tick - modes.first
        self._asked = rows.weight * (self.margin if len(modes.moves) else 0.0)
        price = robustness_price(witness)
        self._scored = np.arange(len(modes.moves) if price else 0)

        builder = Builder()
        self._motion = motion = add_motion(builder, corridor, corridor.seen_from(modes.first), setting.start)
        add_energy(builder, witness, motion, modes.last, _ENERGY_PIECES)
        wanted = setting.comfort / 2
        clearance = builder.variables(1, 0.0, wanted, -_CLEARANCE_WORTH / wanted * bool(price))
        walls = np.arange(len(rows.b)) - len(modes.moves)
        walls = (walls >= 0) & (walls < 1.5 * rows.leaving.sum())
        states = motion.states[self._places]
        self._robustness = builder.variables(1, high=0.0, cost=-price)
        hard = add_rows(builder, states, rows.A, np.inf, clearance, walls)
        soft = add_rows(builder, states[self._scored], rows.A[self._scored], np.inf, self._robustness, 1.0)
        self._columns = np.concatenate([motion.states.ravel(), motion.inputs.ravel(), self._robustness])
        self._rows = np.concatenate([motion.dynamics.ravel(), hard, soft])
        self._program = builder.build()
        self._solver = Solver(self._program, presolve="off")

    def plan(self, tick: int, state: Floats, scored: float) -> Plan | None:
        """The cheapest certified plan from a measured state, or None if the modes have none.

        Args:
            scored: What the run has scored so far; more than that is worth nothing.
        """
        corridor, now = self.corridor, tick - self.modes.first
        if not self._open(now, state):
            return None
        bounds = corridor.seen_from(tick)
        b = np.where(self._places > now, bounds.b - self._asked, np.inf)
        worst = self._witness.setting.mission.control.cost == "worst_case"
        score_b = np.where(self._places > now, bounds.b if worst else corridor.rows.b, np.inf)[self._scored]
        # The ticks that have passed stay in the program, cut loose from the rest.
        bounds.states[:, : now + 1] = state
        most = min(scored, self._witness.most, 1e9) if len(self._scored) else 0.0
        columns = np.concatenate(
            [bounds.states.reshape(2, -1), bounds.inputs.reshape(2, -1), [[-np.inf], [most]]], 1
        )
        if np.any(columns[0] > columns[1]):
            return None
        dynamics = np.tile(corridor.c, (2, 1, 1))
        dynamics[0, :now], dynamics[1, :now] = -np.inf, np.inf
        low = np.concatenate([dynamics[0].ravel(), np.full(len(b) + len(score_b), -np.inf)])
        high = np.concatenate([dynamics[1].ravel(), b, score_b])
        for _ in range(2):
            self._solver.bound(self._columns, columns[0], columns[1])
            self._solver.bound_rows(self._rows, low, high)
            solution = self._solver.solve()
            if solution.point is None and solution.finished:
                return None
            if solution.point is not None and (plan := self._checked(solution.point, now, bounds, b)):
                return plan
            # A basis that has gone bad is the likely cause, so start afresh.
            self._solver = Solver(self._program, presolve="off", simplex_scale_strategy=0)
        return None

    def _open(self, now: int, state: Floats) -> bool:
        """Whether the state lies in this tick's cell, and where this tick's linearisation holds."""
        rows, limits = self.corridor.rows, self.corridor.limits[:, now, : len(state)]
        leaving = rows.leaving & (self._places == now)
        if self._witness.setting.robot.kind == "nonlinear" and np.any(
            (state < limits[0]) | (state > limits[1])
        ):
            return False
        return bool(np.all(rows.A[leaving] @ state <= rows.b[leaving]))

    def _checked(self, point: Floats, now: int, bounds: Bounds, b: Floats) -> Plan | None:
        """The solver's point as a plan, if it really meets every constraint."""
        corridor, x, u = self.corridor, point[self._motion.states], point[self._motion.inputs]
        following = (
            np.einsum("kij,kj->ki", corridor.A, x[:-1]) + np.einsum("kij,kj->ki", corridor.B, u) + corridor.c
        )
        excess = (
            np.abs(following - x[1:])[now:],
            np.maximum(bounds.states[0] - x, x - bounds.states[1])[now:],
            np.maximum(bounds.inputs[0] - u, u - bounds.inputs[1])[now:],
            np.einsum("ri,ri->r", corridor.rows.A, x[self._places]) - b,
        )
        if not all(part.max(initial=0.0) <= TOLERANCE for part in excess):
            return None
        return Plan(x[now:], u[now:], float(point[self._robustness[0]]))
