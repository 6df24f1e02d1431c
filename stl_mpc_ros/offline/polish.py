"""Turns a rough trajectory into a timetable and a plan that keeps it under every disturbance.

Modes are read off the trajectory, the best plan over those modes is the next trajectory, and so on.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, Ints
from ..dynamics.schedule import Schedule
from ..geometry.cells import cells_along
from ..geometry.halfspaces import Halfspaces
from ..stl import choice
from .certificate import Timetable
from .fit import Fit, fit
from .holding import holding_piece
from .lifelong import Lifelong
from .rows import Rows, arcs, cell_rows, join, move_rows, piece_rows
from .schedules import tangent_schedule

_LOOK_BEYOND = 25
_MOST_ROUNDS = 12
# Shares of a state's and an input's range. Feedback swings an input further than a disturbance does a state.
_REACHES = [(share, more * share) for share in (0.1, 0.05, 0.025, 0.012, 0.006, 0.003) for more in (4, 16)]
_TOLERANCE = 1e-7


@dataclass(frozen=True, eq=False)
class Draft:
    """A timetable and a plan through it.

    Attributes:
        holding: A double integrator's last piece.
        margin: What the plan keeps; -inf if it leaves its cells.
        missed: A measure of all that it misses, which falls as long as polishing helps.
        hurry: For each step, what one more tick for it would be worth.
    """

    schedule: Schedule
    timetable: Timetable
    holding: Halfspaces | None
    states: Floats
    inputs: Floats
    margin: float
    missed: float
    hurry: Floats


def polish(lifelong: Lifelong, guess: Floats, tracked: Ints, ceiling: float, enough: float) -> Draft | None:
    """The best draft near a guess. Polishing aims at the ceiling and stops at a margin that is enough."""
    if lifelong.setting.robot.kind == "nonlinear":
        return _polish_nonlinear(lifelong, guess, tracked, ceiling)
    best, last = None, np.inf
    for _ in range(_MOST_ROUNDS):
        draft = _round(lifelong, guess, tracked, ceiling)
        if draft is None:
            break
        if best is None or draft.margin >= best.margin:
            best = draft
        if draft.margin >= enough or draft.missed > 0.97 * last:
            break
        guess, last = draft.states, draft.missed
    return best


def _polish_nonlinear(lifelong: Lifelong, guess: Floats, tracked: Ints, ceiling: float) -> Draft | None:
    """Let the plan settle on its own tangents, then prove it in boxes round itself."""
    setting = lifelong.setting
    nominal = _round(lifelong, guess, tracked, ceiling)
    for _ in range(_MOST_ROUNDS):
        if nominal is None:
            return None
        before = nominal.states
        tangents = Lifelong(setting, tangent_schedule(setting, before, nominal.inputs))
        nominal = _round(tangents, before, tracked, ceiling)
        if nominal and np.all(np.abs(nominal.states - before) < 0.02 * setting.scale[: setting.size]):
            break
    # Wide boxes leave the controller more freedom, and narrow ones have a smaller remainder.
    best = None
    for reach in _REACHES:
        if nominal is None or nominal.margin < 0 or (best and best.margin >= 0.98 * nominal.margin):
            break
        proved = Lifelong(setting, tangent_schedule(setting, nominal.states, nominal.inputs, reach))
        draft = _round(proved, nominal.states, tracked, ceiling)
        if draft and draft.margin >= 0 and (best is None or draft.margin > 1.01 * best.margin):
            best = draft
    return best


def _round(lifelong: Lifelong, states: Floats, tracked: Ints, ceiling: float) -> Draft | None:
    setting, task = lifelong.setting, lifelong.setting.task
    scored = choice.Scores(task, task.b - states @ task.A.T - lifelong.spreads(task.A))
    moves = choice.moves(task, choice.claims(task, scored), scored)
    timetable = Timetable(Halfspaces(task.A, task.b), moves, (), np.empty(0, np.int64))
    rows, holding = move_rows(setting, moves), None
    if len(setting.positions):
        spread = lifelong.spreads(np.eye(setting.size)[setting.positions]).max(axis=0)
        points = arcs(setting, np.concatenate([states, states[-1:]]))
        cells, route = cells_along(setting.obstacles, points, spread, setting.comfort)
        timetable = replace(timetable, cells=cells, route=route)
        holding = holding_piece(setting, cells[route[-1]], points[-1, 0])
        if holding is None:
            return None
        rows = join(rows, cell_rows(setting, cells, route[:-1], 0), piece_rows(holding, setting.horizon))
    plan = _fit_in_windows(lifelong, rows, states, tracked, ceiling if len(moves) else 0.0)
    if plan is None:
        return None
    margin = ceiling - plan.shortfall.max() if plan.intrusion.max() < _TOLERANCE else -np.inf
    missed = plan.shortfall.max() + plan.shortfall.mean() + 10 * plan.intrusion.sum()
    return Draft(
        lifelong.schedule, timetable, holding, plan.states, plan.inputs, float(margin), missed, plan.hurry
    )


def _fit_in_windows(
    lifelong: Lifelong, rows: Rows, guide: Floats, tracked: Ints, margin: float
) -> Fit | None:
    """Fit a stretch at a time, each with a look beyond its end, so that the work grows with the horizon."""
    setting, horizon = lifelong.setting, lifelong.setting.horizon
    braking = setting.scale[setting.positions + 1] / setting.scale[setting.size :].min() / setting.robot.dt
    beyond = max(_LOOK_BEYOND, int(3 * braking.max(initial=0)))
    inputs, missed = np.zeros((horizon, len(setting.robot.inputs))), np.zeros((2, horizon + 1))
    whole = Fit(guide.copy(), inputs, missed[0], missed[1], np.zeros(horizon))
    whole.states[0], first = setting.start, 0
    while first < horizon:
        last = horizon if first + 7 * beyond >= horizon else first + 5 * beyond
        window = np.concatenate([whole.states[first : first + 1], guide[first + 1 : last + 1]])
        part = fit(*lifelong.corridor(rows, first, last), window, tracked, margin)
        if part is None:
            return None
        whole.states[first : last + 1], whole.inputs[first:last] = part.states, part.inputs
        whole.shortfall[first : last + 1], whole.intrusion[first : last + 1] = part.shortfall, part.intrusion
        whole.hurry[first:last] = part.hurry
        first = last if last == horizon else last - beyond
    return whole
