"""How a base turns a double integrator's motion into its own."""

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats


@dataclass(frozen=True)
class Drive:
    """An omnidirectional base, or a differential one steered by a point ahead of its axle.

    Velocities have three entries and are in the body frame: forward, left and up.

    Attributes:
        look_ahead: Metres from the axle to the steered point; 0 on an omnidirectional base.
        max_linear: The wheels' limit in m/s.
        max_angular: The wheels' limit in rad/s.
    """

    look_ahead: float = 0.0
    max_linear: float = float("inf")
    max_angular: float = float("inf")

    @property
    def differential(self) -> bool:
        """Whether the base cannot move sideways."""
        return self.look_ahead > 0

    def steered_velocity(self, linear: Floats, angular: float) -> Floats:
        """How the steered point moves under a twist of the base."""
        forward, left, up = linear
        return np.array([forward, left + self.look_ahead * angular, up])

    def twist(self, velocity: Floats, seconds: float) -> tuple[Floats, float]:
        """The linear and angular velocity that, held for a time, give the steered point this mean velocity.

        A twist that the wheels cannot deliver is slowed as a whole, which keeps its direction.
        """
        if not self.differential:
            return velocity, 0.0
        forward, left, _ = velocity
        # The base turns while the twist is held, so aim from the heading that it has halfway through.
        turn = left * seconds / (2 * self.look_ahead + max(forward, 0.0) * seconds)
        linear = math.cos(turn) * forward + math.sin(turn) * left
        angular = (math.cos(turn) * left - math.sin(turn) * forward) / self.look_ahead
        excess = max(1.0, abs(linear) / self.max_linear, abs(angular) / self.max_angular)
        # Rounding in the division must not leave a twist just past its limit.
        linear = min(max(linear / excess, -self.max_linear), self.max_linear)
        angular = min(max(angular / excess, -self.max_angular), self.max_angular)
        return np.array([linear, 0.0, 0.0]), float(angular)
