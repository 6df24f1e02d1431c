"""Polytopes as they look along two states."""

import numpy as np

from ..arrays import Floats
from ..solver.highs import Solver
from ..solver.program import Builder

_MOST_CORNERS = 64


def shadow(A: Floats, b: Floats, columns: list[int]) -> Floats:
    """The corners of the bounded set ``A @ x <= b``, projected on two coordinates, counter-clockwise.

    Starting from the extreme points along the axes, each edge is pushed outward until it is a true one.
    """
    builder = Builder()
    variables = builder.variables(A.shape[1])
    builder.rows(np.tile(variables, (len(A), 1)), A, high=b)
    solver = Solver(builder.build())

    def farthest(direction: Floats) -> list[Floats]:
        solver.price(variables[columns], -direction)
        point = solver.solve().point
        return [] if point is None else [point[columns]]

    corners = [point for direction in np.vstack([np.eye(2), -np.eye(2)]) for point in farthest(direction)]
    index = 0
    while index < len(corners) < _MOST_CORNERS:
        edge = corners[(index + 1) % len(corners)] - corners[index]
        outward = np.array([edge[1], -edge[0]]) / max(np.hypot(*edge), 1e-12)
        if beyond := [point for point in farthest(outward) if outward @ (point - corners[index]) > 1e-6]:
            corners.insert(index + 1, beyond[0])
        else:
            index += 1
    return np.reshape(corners, (-1, 2))


def span(A: Floats, b: Floats, column: int) -> Floats:
    """The low and the high of one coordinate over the same set; empty if the set is."""
    # A second coordinate that is fixed at 0 turns the interval into a flat shadow.
    padded = np.block([[A, np.zeros((len(A), 1))], [np.zeros((2, A.shape[1])), np.array([[1.0], [-1.0]])]])
    values = shadow(padded, np.append(b, [0.0, 0.0]), [column, A.shape[1]])[:, 0]
    return np.array([values.min(), values.max()]) if len(values) else values
