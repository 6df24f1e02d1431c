"""The operations that expressions are made of: the range of each, and the range of its slopes."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from .intervals import Interval, cos, exactly, monotone, nonnegative, power, sin, step, tan

ONE = exactly(1.0)


@dataclass(frozen=True)
class Operation:
    """A function that is continuous wherever it has a range.

    Attributes:
        range: From the operands' ranges to the result's.
        slopes: From the result's range and the operands' to that of each partial derivative. At a
            kink it holds the slopes on both sides, so the mean value theorem still applies.
        fault: What has gone wrong when bounded operands give no bounded result.
    """

    range: Callable[..., Interval]
    slopes: Callable[..., tuple[Interval, ...]]
    fault: str = "overflows"


def _multiply(a: Interval, b: Interval) -> Interval:
    return nonnegative(a * b, (a.low >= 0) & (b.low >= 0))


def _divide(a: Interval, b: Interval) -> Interval:
    return _multiply(a, power(b, -1))


def _power_slopes(y: Interval, x: Interval, exponent: Interval) -> tuple[Interval, ...]:
    value = float(exponent.low)
    if value % 0.5 == 0:
        return (exponent * power(x, value - 1),)
    # The subtraction may round, and the exact exponent then lies between the result's neighbours.
    below, above = np.nextafter(value - 1, [-np.inf, np.inf])
    return (exponent * (power(x, below) | power(x, above)),)


def _maximum(a: Interval, b: Interval) -> Interval:
    return Interval(np.maximum(a.low, b.low), np.maximum(a.high, b.high))


def _cosh(x: Interval) -> Interval:
    return monotone(np.cosh, abs(x))


def _asin_slope(x: Interval) -> Interval:
    return power(ONE - power(x, 2), -0.5)


_PAST_ONE = "takes a range that reaches outside [-1, 1]"

# The names are NumPy's. The exponent of "power" is a number, so it has no slope.
OPERATIONS = {
    "add": Operation(Interval.__add__, lambda y, a, b: (ONE, ONE)),
    "negative": Operation(Interval.__neg__, lambda y, x: (exactly(-1.0),)),
    "multiply": Operation(_multiply, lambda y, a, b: (b, a)),
    "divide": Operation(
        _divide, lambda y, a, b: (power(b, -1), -_divide(y, b)), "divides by a range that holds zero"
    ),
    "power": Operation(
        lambda x, exponent: power(x, float(exponent.low)),
        _power_slopes,
        "takes a root of a range that reaches below zero",
    ),
    "fabs": Operation(abs, lambda y, x: (step(x) - step(-x),)),
    "fmax": Operation(_maximum, lambda y, a, b: (step(a - b), step(b - a))),
    "fmin": Operation(lambda a, b: -_maximum(-a, -b), lambda y, a, b: (step(b - a), step(a - b))),
    "exp": Operation(lambda x: nonnegative(monotone(np.exp, x)), lambda y, x: (y,)),
    "log": Operation(
        lambda x: monotone(np.log, x.only(x.low > 0)),
        lambda y, x: (power(x, -1),),
        "takes the logarithm of a range that is not positive",
    ),
    "sin": Operation(sin, lambda y, x: (cos(x),)),
    "cos": Operation(cos, lambda y, x: (-sin(x),)),
    "tan": Operation(tan, lambda y, x: (ONE + power(y, 2),), "takes the tangent across a pole"),
    "arcsin": Operation(partial(monotone, np.arcsin), lambda y, x: (_asin_slope(x),), _PAST_ONE),
    "arccos": Operation(partial(monotone, np.arccos), lambda y, x: (-_asin_slope(x),), _PAST_ONE),
    "arctan": Operation(partial(monotone, np.arctan), lambda y, x: (power(ONE + power(x, 2), -1),)),
    "sinh": Operation(partial(monotone, np.sinh), lambda y, x: (_cosh(x),)),
    "cosh": Operation(_cosh, lambda y, x: (monotone(np.sinh, x),)),
    "tanh": Operation(partial(monotone, np.tanh), lambda y, x: (ONE - power(y, 2),)),
}
