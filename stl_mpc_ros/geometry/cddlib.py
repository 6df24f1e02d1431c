"""What cdd says about a polyhedron, under either major version of its binding. None of it is confirmed.

cdd raises where it notices that it has gone wrong, and the answer is then empty.
"""

import contextlib
from typing import Any

import numpy as np

from ..arrays import Floats
from .halfspaces import Halfspaces


def vertices(polytope: Halfspaces) -> Floats:
    """The vertices, one a row."""
    cdd, matrix = _matrix(polytope)
    found = []
    with contextlib.suppress(RuntimeError):
        if hasattr(cdd, "copy_generators"):
            found = cdd.copy_generators(cdd.polyhedron_from_matrix(matrix)).array
        else:
            found = list(cdd.Polyhedron(matrix).get_generators())
    generators = np.array(found).reshape(-1, polytope.A.shape[1] + 1)
    return generators[generators[:, 0] == 1, 1:]


def redundant_rows(polyhedron: Halfspaces) -> list[int]:
    """Rows that can all go at once without changing the set."""
    if len(polyhedron.b) > 1:
        cdd, matrix = _matrix(polyhedron)
        with contextlib.suppress(RuntimeError):
            return sorted(
                cdd.redundant_rows(matrix) if hasattr(cdd, "redundant_rows") else matrix.canonicalize()[1]
            )
    return []


def _matrix(polyhedron: Halfspaces) -> tuple[Any, Any]:
    """The module, whose type stubs know only one version, and the rows as its ``b - A x >= 0``."""
    import cdd as installed

    cdd: Any = installed
    rows = np.column_stack([polyhedron.b, -polyhedron.A]).tolist()
    if hasattr(cdd, "matrix_from_array"):
        return cdd, cdd.matrix_from_array(rows, rep_type=cdd.RepType.INEQUALITY)
    matrix = cdd.Matrix(rows, number_type="float")
    matrix.rep_type = cdd.RepType.INEQUALITY
    return cdd, matrix
