"""Interval arithmetic on arrays, rounded outward.

Each result holds the exact result for all real operands within the intervals. A bound that cannot
be given, as for a division by a range that holds zero, is NaN, and so is all that follows from it.
Callers silence NumPy's warnings about those.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Bools, Floats

# IEEE 754 arithmetic is within half a unit in the last place, and this is at least a whole one.
EPSILON = 2.0**-52
# NumPy's elementary functions are within four units, and this is at least sixteen.
_LIBRARY_ERROR = 2.0**-48
# Covers underflow. Its square is still a normal number, which processors multiply at full speed.
TINY = 1e-150
# Past this, the products that a solver forms overflow.
_HUGE = 1e100


@dataclass(frozen=True, eq=False)
class Interval:
    """The reals from ``low`` to ``high``, entry by entry."""

    low: Floats
    high: Floats

    def __getitem__(self, index: Any) -> Interval:
        return Interval(self.low[index], self.high[index])

    def __neg__(self) -> Interval:
        return Interval(-self.high, -self.low)

    def __add__(self, other: Interval) -> Interval:
        # A sum that underflows is exact, so a bound of zero stays zero.
        low, high = self.low + other.low, self.high + other.high
        return Interval(low - np.abs(low) * EPSILON, high + np.abs(high) * EPSILON)

    def __sub__(self, other: Interval) -> Interval:
        return self + -other

    def __mul__(self, other: Interval) -> Interval:
        if other.low is other.high:
            first, second = self.low * other.low, self.high * other.low
            return _outward(np.minimum(first, second), np.maximum(first, second), EPSILON)
        if self.low is self.high:
            return other * self
        a, b, c, d = (x * y for x in (self.low, self.high) for y in (other.low, other.high))
        low = np.minimum(np.minimum(a, b), np.minimum(c, d))
        return _outward(low, np.maximum(np.maximum(a, b), np.maximum(c, d)), EPSILON)

    def __abs__(self) -> Interval:
        return Interval(np.maximum(np.maximum(self.low, -self.high), 0.0), self.magnitude)

    def __and__(self, other: Interval) -> Interval:
        """The tighter of two bounds on the same quantity; ``other`` counts only where it is known."""
        return Interval(
            np.where(other.low > self.low, other.low, self.low),
            np.where(other.high < self.high, other.high, self.high),
        )

    def __or__(self, other: Interval) -> Interval:
        """The smallest interval that holds both."""
        return Interval(np.minimum(self.low, other.low), np.maximum(self.high, other.high))

    @property
    def middle(self) -> Floats:
        """A point near the centre."""
        return (self.low + self.high) / 2

    @property
    def radius(self) -> Floats:
        """A bound on the distance from ``middle`` to either end."""
        return (self - exactly(self.middle)).magnitude

    @property
    def magnitude(self) -> Floats:
        """The largest absolute value."""
        return np.maximum(-self.low, self.high)

    @property
    def bounded(self) -> Bools:
        """Where both ends are known, and small enough to compute with."""
        return self.magnitude < _HUGE

    def sum(self) -> Interval:
        """The sum along the last axis."""
        slack = self.magnitude.sum(axis=-1) * (self.low.shape[-1] + 1) * EPSILON
        return Interval(self.low.sum(axis=-1) - slack, self.high.sum(axis=-1) + slack)

    def hull(self, axis: int) -> Interval:
        """The smallest interval that holds all those along an axis."""
        return Interval(self.low.min(axis=axis), self.high.max(axis=axis))

    def only(self, known: Bools) -> Interval:
        """The same bounds where ``known``, and none elsewhere."""
        return Interval(np.where(known, self.low, np.nan), np.where(known, self.high, np.nan))


def exactly(value: ArrayLike) -> Interval:
    """Intervals of one point each."""
    points = np.asarray(value, dtype=float)
    return Interval(points, points)


def around(centre: Floats, radius: Floats) -> Interval:
    """The points within ``radius`` of ``centre``."""
    return exactly(centre) + Interval(-radius, radius)


def stack(parts: Sequence[Interval], axis: int) -> Interval:
    """Join intervals along a new axis, after broadcasting them to one shape."""
    return Interval(
        np.stack(np.broadcast_arrays(*(part.low for part in parts)), axis=axis),
        np.stack(np.broadcast_arrays(*(part.high for part in parts)), axis=axis),
    )


def nonnegative(x: Interval, known: Bools | bool = True) -> Interval:
    """Undo rounding below zero where the sign is ``known``, so that a root can be taken."""
    return Interval(np.where(known, np.maximum(x.low, 0.0), x.low), x.high)


def monotone(function: Callable[[Floats], Floats], x: Interval) -> Interval:
    """The range of a NumPy function that only rises, or only falls, over x."""
    first, second = function(x.low), function(x.high)
    return _outward(np.minimum(first, second), np.maximum(first, second), _LIBRARY_ERROR)


def power(x: Interval, exponent: float) -> Interval:
    """x to a fixed power. Unless that is whole, x must not be negative."""
    if exponent < 0:
        x = x.only((x.low > 0) | (x.high < 0))
    if exponent % 2 == 0:
        x = abs(x)
    return nonnegative(monotone(lambda base: base**exponent, x), x.low >= 0)


def sin(x: Interval) -> Interval:
    """The range of the sine."""
    return _wave(np.sin, x, np.pi / 2)


def cos(x: Interval) -> Interval:
    """The range of the cosine."""
    return _wave(np.cos, x, 0.0)


def tan(x: Interval) -> Interval:
    """The range of the tangent, between two poles."""
    return monotone(np.tan, x).only(~_meets(x, np.pi / 2, np.pi))


def step(x: Interval) -> Interval:
    """The slopes of ``max(x, 0)``: at the kink, all from 0 to 1."""
    return Interval(np.heaviside(x.low, 0.0), np.heaviside(x.high, 1.0))


def _wave(function: Callable[[Floats], Floats], x: Interval, crest: float) -> Interval:
    ends = monotone(function, x)
    return Interval(
        np.where(_meets(x, crest + np.pi, 2 * np.pi), -1.0, np.maximum(ends.low, -1.0)),
        np.where(_meets(x, crest, 2 * np.pi), 1.0, np.minimum(ends.high, 1.0)),
    )


def _meets(x: Interval, phase: float, period: float) -> Bools:
    """Whether x may hold ``phase`` plus a whole number of periods."""
    slack = (x.magnitude + 8) * _LIBRARY_ERROR
    return np.ceil((x.low - phase) / period - slack) <= (x.high - phase) / period + slack


def _outward(low: Floats, high: Floats, error: float) -> Interval:
    return Interval(low - (np.abs(low) * error + TINY), high + (np.abs(high) * error + TINY))
