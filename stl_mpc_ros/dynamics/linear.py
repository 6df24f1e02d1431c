"""Linear models."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats


@dataclass(frozen=True, eq=False)
class LinearModel:
    """``x+ = A x + B u``."""

    A: Floats
    B: Floats

    def step(self, state: Floats, command: Floats) -> Floats:
        """The next state, with no disturbance."""
        return self.A @ state + self.B @ command


def double_integrator(axes: int, dt: float) -> LinearModel:
    """The paper's model, with the state ``[x, vx, y, vy, ...]`` and the input ``[ax, ay, ...]``."""
    A, B = np.kron(np.eye(axes), [[1.0, dt], [0.0, 1.0]]), np.kron(np.eye(axes), [[dt * dt / 2], [dt]])
    return LinearModel(A.astype(np.float64), B.astype(np.float64))
