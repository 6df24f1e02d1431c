"""A polyhedron as its half-spaces."""

from dataclasses import dataclass

from ..arrays import Floats


@dataclass(frozen=True, eq=False)
class Halfspaces:
    """The points x with ``A @ x <= b``."""

    A: Floats
    b: Floats
