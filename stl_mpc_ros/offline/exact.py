"""A guess from one mixed-integer program over the whole mission: thorough, but only for small ones."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..geometry.halfspaces import Halfspaces
from ..solver.highs import LEAN, solve
from ..solver.program import Builder
from .encoding import Encoder, TooLarge
from .holding import holding_piece
from .lifelong import Lifelong
from .motion import add_motion, add_rows
from .rows import cell_rows, no_rows, piece_rows

_MOST_SOLIDS = 16
SMALL = 80


@dataclass(frozen=True, eq=False)
class Outcome:
    """The trajectory found, if any, and whether the program holds no better one."""

    states: Floats | None = None
    finished: bool = False


def exact_guess(
    lifelong: Lifelong, margins: tuple[float, float, float], ticks: int, binaries: int, work: int
) -> Outcome:
    """Search for a plan that rests after so many ticks, if that is before the last.

    Args:
        margins: The least margin of use, one that is enough, and the most there can be.
        binaries: Give up at once if the program would have more.
        work: Give up after this many nodes times binaries.
    """
    setting, task = lifelong.setting, lifelong.setting.task
    ticks, ending = min(ticks, setting.horizon), no_rows(setting)
    if len(setting.positions):
        anywhere = Halfspaces.everything(len(setting.positions))
        holding = holding_piece(setting, anywhere, setting.start[setting.positions])
        if holding is None or len(setting.obstacles.limits) > _MOST_SOLIDS:
            return Outcome()
        ending = piece_rows(holding, ticks)
    corridor, bounds = lifelong.corridor(ending, 0, ticks)

    builder = Builder()
    motion = add_motion(builder, corridor, bounds, setting.start)
    margin = int(builder.variables(1, margins[0], margins[2], cost=-1.0)[0])
    add_rows(builder, motion.states[-1], ending.A, bounds.b, margin, 0.0)
    if ticks < setting.horizon:
        builder.rows(motion.states[-2:].T, (1.0, -1.0), 0.0, 0.0)
    boxes = corridor.reach(setting.start, bounds)
    b = task.b - lifelong.spreads(task.A)[: ticks + 1]
    encoder = Encoder(builder, task, motion.states, boxes, b, (margin, margins[0], margins[2]), binaries)
    try:
        encoder.require(task.root, 0)
        if len(setting.positions):
            _avoid_obstacles(encoder, lifelong, boxes)
    except TooLarge:
        return Outcome()
    encoder.finish()

    solution = solve(
        builder.build(),
        **(LEAN if encoder.binaries <= SMALL else {}),
        objective_target=-margins[1],
        mip_rel_gap=0.005,
        mip_max_nodes=work // max(encoder.binaries, SMALL),
    )
    finished = solution.finished and ticks == setting.horizon
    if solution.point is None:
        return Outcome(None, finished)
    return Outcome(
        np.pad(solution.point[motion.states], ((0, setting.horizon - ticks), (0, 0)), "edge"), finished
    )


def _avoid_obstacles(encoder: Encoder, lifelong: Lifelong, boxes: Floats) -> None:
    """Put each arc on one side of each solid that it could reach."""
    setting, ticks = lifelong.setting, np.arange(boxes.shape[1] - 1)
    for solid in range(len(setting.obstacles.limits)):
        sides = []
        for cell in setting.obstacles.sides(solid):
            rows = cell_rows(setting, [cell], np.zeros(1, np.int64), 0)
            when = ticks[:, None] + rows.tick
            b = rows.b + np.abs(rows.A) @ setting.robot.noise - lifelong.spreads(rows.A)[when, np.arange(3)]
            ends = boxes[:, when] * rows.A
            possible, certain = (np.all(end.sum(axis=2) <= b, axis=1) for end in (ends.min(0), ends.max(0)))
            sides.append((rows.A, when, b, possible, certain))
        for tick in ticks[~np.any([certain for *_, certain in sides] or [ticks < 0], axis=0)]:
            switches = []
            for A, when, b, possible, _ in sides:
                if possible[tick]:
                    switches.append(encoder.variable(binary=True))
                    encoder.switched(np.full(3, switches[-1]), when[tick], A, b[tick], 0.0)
            encoder.one_of(encoder.on, switches)
