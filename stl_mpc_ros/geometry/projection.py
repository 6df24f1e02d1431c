"""The shadow of a polytope on its first coordinates, by Fourier-Motzkin elimination."""

import numpy as np

from ..arrays import Floats, Ints
from ..errors import InvalidInput
from .halfspaces import Halfspaces
from .polytope import TOLERANCE, reduce
from .support import Support

MAX_PAIRS = 250_000
_APART = 1e-7
# What is left of entries of unit size that cancel.
_ROUNDING = 1e-13


def project(polytope: Halfspaces, size: int) -> Halfspaces:
    """The points x of this size for which some y puts ``(x, y)`` in the polytope, reduced.

    Raises:
        InvalidInput: An elimination has more than ``MAX_PAIRS`` pairs of faces to try.
    """
    shadow = _reduced(np.column_stack([polytope.A, polytope.b]))
    while shadow.A.shape[1] > size:
        last = shadow.A[:, -1]
        rows = np.column_stack([shadow.A[:, :-1], shadow.b])
        upper, lower = _touching_pairs(shadow, np.flatnonzero(last > 0), np.flatnonzero(last < 0))
        # An upper bound on y is averaged with a lower bound, by the weights at which y cancels.
        above, below = last[upper, None], -last[lower, None]
        pairs = (below * rows[upper] + above * rows[lower]) / (above + below)
        shadow = _reduced(np.vstack([rows[last == 0], pairs]))
    return shadow


def _touching_pairs(polytope: Halfspaces, upper: Ints, lower: Ints) -> Ints:
    """``(2, pairs)`` of faces, less those that an LP proves apart: only faces that meet make an outline."""
    if len(upper) * len(lower) > MAX_PAIRS:
        raise InvalidInput(f"a polytope has grown past the limit of {MAX_PAIRS:,} pairs of faces")
    support = Support(polytope)
    pairs = []
    for one in upper:
        support.move(one, polytope.b[one], low=polytope.b[one])
        pairs += [
            (one, two) for two in lower if not support.within(polytope.A[two], polytope.b[two] - _APART)
        ]
        support.move(one, polytope.b[one])
    return np.array(pairs, dtype=np.int64).reshape(-1, 2).T


def _reduced(rows: Floats) -> Halfspaces:
    """Rows ``[a, b]`` as a set. Normalising would blow a normal that has cancelled up into a false face."""
    normals, bounds = np.where(np.abs(rows[:, :-1]) > _ROUNDING, rows[:, :-1], 0.0), rows[:, -1]
    binding = normals.any(axis=1) | (bounds < -TOLERANCE)
    return reduce(Halfspaces(normals[binding], bounds[binding]))
