"""Odometry messages as plain data, and the choice among them."""

from __future__ import annotations

import math
from collections import deque
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats

_KEPT = 512


@dataclass(frozen=True)
class Pose:
    """Where the base's centre is, in the frame that is named.

    Attributes:
        orientation: A quaternion x, y, z, w, of any length.
    """

    stamp: int
    frame: str
    position: tuple[float, float, float]
    orientation: tuple[float, float, float, float]

    @property
    def flaw(self) -> str | None:
        """Why the pose cannot be used, if it cannot."""
        if not all(map(math.isfinite, self.position + self.orientation)):
            return "holds NaN or an infinity"
        return None if math.hypot(*self.orientation) > 1e-6 else "holds an orientation of all zeros"

    @property
    def rotation(self) -> Floats:
        """The matrix from the body frame to the pose's."""
        x, y, z, w = np.divide(self.orientation, math.hypot(*self.orientation))
        half: Floats = np.array(
            [
                [-y * y - z * z, x * y - z * w, x * z + y * w],
                [x * y + z * w, -x * x - z * z, y * z - x * w],
                [x * z - y * w, y * z + x * w, -x * x - y * y],
            ]
        )
        return np.eye(3) + 2 * half

    @property
    def yaw(self) -> float:
        """The heading, in radians."""
        x, y, z, w = self.orientation
        return math.atan2(2 * (x * y + z * w), w * w + x * x - y * y - z * z)


@dataclass(frozen=True)
class Sample(Pose):
    """One odometry message: a pose, and a twist in the frame named ``body``."""

    body: str
    linear: tuple[float, float, float]
    angular: float

    @property
    def flaw(self) -> str | None:
        """Why the sample cannot be used, if it cannot."""
        finite = all(map(math.isfinite, (*self.linear, self.angular)))
        return super().flaw if finite else "holds NaN or an infinity"


class History:
    """The last samples, in the order of their arrival. They are chosen by stamp alone."""

    def __init__(self) -> None:
        self.samples: deque[Sample] = deque(maxlen=_KEPT)
        self._prompt = False

    def add(self, sample: Sample, now: int) -> None:
        """Keep a sample that has just arrived."""
        self.samples.append(sample)
        self._prompt = sample.stamp >= now

    def latest(self, instant: int) -> Sample | None:
        """The newest sample that is not from after an instant."""
        past = (sample for sample in reversed(self.samples) if sample.stamp <= instant)
        return max(past, key=lambda sample: sample.stamp, default=None)

    def expects(self, instant: int) -> bool:
        """Whether samples keep step with a simulated clock, and one more is due by this instant."""
        if not self._prompt or not self.samples:
            return False
        last = self.samples[-1].stamp
        before = next((sample.stamp for sample in reversed(self.samples) if sample.stamp < last), last - 1)
        return last + (last - before) <= instant

    def shift(self, duration: int) -> None:
        """Follow a jump of the clock."""
        self.samples = deque((replace(each, stamp=each.stamp + duration) for each in self.samples), _KEPT)
