"""How a base turns a double integrator's motion into its own."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Drive:
    """An omnidirectional base, or a differential one steered by a point ahead of its axle.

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
