import operator
from decimal import Decimal, localcontext
from fractions import Fraction

import numpy as np
import pytest

from stl_mpc_ros.dynamics.intervals import Interval, exactly, power, sin, tan
from stl_mpc_ros.dynamics.operations import OPERATIONS


@pytest.fixture(autouse=True)
def _quiet():
    with np.errstate(all="ignore"):
        yield


def random_intervals(random, count, scale=1.0):
    ends = np.sort(random.normal(size=(2, count)) * scale, axis=0)
    return Interval(*ends)


@pytest.mark.parametrize(
    ("ours", "exact"),
    [
        (operator.add, operator.add),
        (operator.sub, operator.sub),
        (OPERATIONS["multiply"].range, operator.mul),
        (lambda a, b: a * exactly(b.low) | a * exactly(b.high), operator.mul),
        (lambda a, b: OPERATIONS["divide"].range(a, b), operator.truediv),
        (lambda a, b: power(a, 3), lambda a, b: a**3),
    ],
)
def test_arithmetic_holds_the_exact_rational_result_down_to_underflow(ours, exact):
    random = np.random.default_rng(0)
    a, b = (random_intervals(random, 300, 10.0 ** random.integers(-170, 60, 300)) for _ in range(2))
    result = ours(a, b)
    assert result.bounded.sum() > 80
    for i in np.flatnonzero(result.bounded):
        for x in (a.low[i], a.high[i]):
            for y in (b.low[i], b.high[i]):
                assert Fraction(result.low[i]) <= exact(Fraction(x), Fraction(y)) <= Fraction(result.high[i])


def test_a_sum_holds_the_exact_result_under_cancellation():
    values = np.random.default_rng(0).normal(size=(200, 9)) * 1e8
    values[:, -1] = -values[:, :-1].sum(axis=1)
    result = exactly(values).sum()
    for row, low, high in zip(values, result.low, result.high, strict=True):
        assert Fraction(low) <= sum(map(Fraction, row)) <= Fraction(high)


@pytest.mark.parametrize(
    ("name", "exact"),
    [
        ("exp", Decimal.exp),
        ("log", Decimal.ln),
        ("sinh", lambda x: (x.exp() - (-x).exp()) / 2),
        ("tanh", lambda x: 1 - 2 / ((2 * x).exp() + 1)),
    ],
)
def test_elementary_functions_hold_their_value_to_forty_digits(name, exact):
    points = np.random.default_rng(0).uniform(1e-3, 30, 200)
    result = OPERATIONS[name].range(exactly(points))
    with localcontext() as context:
        context.prec = 40
        for x, low, high in zip(points, result.low, result.high, strict=True):
            assert Decimal(low) <= exact(Decimal(x)) <= Decimal(high)
    assert np.all(result.high - result.low <= 1e-13 * result.magnitude)


@pytest.mark.parametrize("name", sorted(set(OPERATIONS) - {"power"}))
def test_ranges_hold_the_values_and_slopes_hold_the_secants(name):
    random, function = np.random.default_rng(0), getattr(np, name)
    scale = 10.0 ** random.uniform(-1, 1, 400)
    operands = [random_intervals(random, 400, scale) for _ in range(function.nin)]
    result = OPERATIONS[name].range(*operands)
    slopes = OPERATIONS[name].slopes(result, *operands)
    first, second = ([random.uniform(x.low, x.high, (50, 400)) for x in operands] for _ in range(2))
    known = result.bounded
    assert known.sum() > 50
    assert np.all(((result.low <= function(*first)) & (function(*first) <= result.high))[:, known])
    change = exactly(0.0)
    for slope, a, b in zip(slopes, first, second, strict=True):
        change += slope * exactly(a - b)
    secant, slack = function(*first) - function(*second), 1e-12 * result.magnitude
    assert np.all(((change.low - slack <= secant) & (secant <= change.high + slack))[:, known])


def test_a_crest_is_found_far_from_zero():
    crests = np.pi / 2 + 2 * np.pi * 10.0 ** np.arange(12)
    assert np.all(sin(Interval(crests - 0.01, crests + 0.01)).high == 1)
    assert not tan(Interval(crests - 0.01, crests + 0.01)).bounded.any()


@pytest.mark.parametrize("name", sorted(set(OPERATIONS) - {"power"}))
def test_no_operation_turns_an_unknown_bound_into_a_known_one(name):
    count = getattr(np, name).nin
    for place in range(count):
        operands = [exactly(np.nan if index == place else 0.5) for index in range(count)]
        assert not OPERATIONS[name].range(*operands).bounded
