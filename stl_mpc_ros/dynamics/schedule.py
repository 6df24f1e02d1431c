"""The affine dynamics that a proof rests on, tick by tick."""

from dataclasses import dataclass

from ..arrays import Floats


@dataclass(frozen=True, eq=False)
class Schedule:
    """``x+ = A x + B u + c + w`` with ``|w| <= disturbance``, wherever ``low <= (x, u) <= high``.

    Each array's first axis is the tick. It has length 1 for a linear model, whose ticks are all
    alike. For a nonlinear model ``disturbance`` includes the linearisation's remainder. The bounds
    are about the true state, and lie within the robot's limits.

    Attributes:
        gain: The tube's feedback: the proof answers an error e with the input ``gain @ e``.
    """

    A: Floats
    B: Floats
    c: Floats
    disturbance: Floats
    gain: Floats
    low: Floats
    high: Floats
