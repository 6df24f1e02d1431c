"""A polyhedron as its half-spaces."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats


@dataclass(frozen=True, eq=False)
class Halfspaces:
    """The points x with ``A @ x <= b``."""

    A: Floats
    b: Floats

    @classmethod
    def box(cls, low: Floats, high: Floats) -> Halfspaces:
        """The box between two finite corners."""
        unit = np.eye(len(low))
        return cls(np.concatenate([-unit, unit]), np.concatenate([-low, high]))

    @classmethod
    def everything(cls, size: int) -> Halfspaces:
        """The whole space."""
        return cls(np.empty((0, size)), np.empty(0))
