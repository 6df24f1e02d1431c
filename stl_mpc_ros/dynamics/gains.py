"""The feedback that the tube assumes. Any gain is sound; a good one keeps the tube thin."""

import numpy as np

from ..arrays import Bools, Floats
from .schedule import blocks
from .tube import Tube

_SETTLING_TICKS = (1, 2, 3, 4, 6, 9, 14, 20, 30, 45, 70, 100, 150, 250)


def choose_gain(
    A: Floats, B: Floats, step: Floats, room: Floats, watched: Bools, effort: float, ticks: int
) -> Floats:
    """For each tick, the gain with the least error that takes at most a share ``effort`` of any limit.

    That is the deadbeat gain where the limits allow it, and a softer one where not.

    Args:
        step: The bound on each tick's disturbance.
        room: Half the range of each state and then of each input.
        watched: The states whose error costs margin.
    """
    gain = np.zeros((len(A), B.shape[2], B.shape[1]))
    for states, inputs in blocks(A, B):
        x, u = np.maximum(room[states], 1e-12), room[A.shape[1] + inputs]
        scaled = _block_gain(
            A[:, states][:, :, states] * x / x[:, None],
            B[:, states][:, :, inputs] * u / x[:, None],
            step[:, states] / x,
            watched[states] if watched[states].any() else np.ones(len(states), bool),
            effort,
            ticks,
        )
        gain[:, inputs[:, None], states] = scaled * u[:, None] / x
    return gain


def _block_gain(A: Floats, B: Floats, step: Floats, watched: Bools, effort: float, ticks: int) -> Floats:
    """The same for one block, with every range scaled to [-1, 1]."""
    size, inputs = B.shape[1:]
    when = np.unique(np.linspace(0, ticks, 12).astype(np.int64)) if len(A) > 1 else np.array([ticks])
    best, best_rank = np.zeros((len(A), inputs, size)), (np.inf, np.inf)
    reach, power = B[:, :, :0], np.broadcast_to(np.eye(size), A.shape)
    for settling in range(1, _SETTLING_TICKS[-1] + 1 if inputs else 0):
        reach, power = np.concatenate([power @ B, reach], axis=2), A @ power
        if np.abs(power).max() > 1e9:
            break
        if settling not in _SETTLING_TICKS:
            continue
        # The first input of the least-energy sequence that removes an error in so many ticks.
        gain = -(np.linalg.pinv(reach, rcond=1e-9) @ power)[:, :inputs]
        gains = gain[np.minimum(when, len(A) - 1)]
        rows = np.concatenate([np.broadcast_to(np.eye(size), (len(when), size, size)), gains], axis=1)
        ages = np.repeat(when, size + inputs)
        used = Tube(A + B @ gain, step).spread(ages, rows.reshape(-1, size), ticks).at(ages)
        used = used.reshape(len(when), -1).max(axis=0)
        rank = (max(float(used.max()), effort), float(used[:size][watched].sum()))
        if rank < best_rank:
            best, best_rank = gain, rank
        elif best_rank[0] == effort and settling > size:
            break
    return best
