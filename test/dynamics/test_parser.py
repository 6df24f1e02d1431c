import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.expressions import random_expression

from stl_mpc_ros.dynamics.expressions import InvalidModel, ranges
from stl_mpc_ros.dynamics.intervals import exactly
from stl_mpc_ros.dynamics.nonlinear import NonlinearModel
from stl_mpc_ros.dynamics.parser import MAX_DEPTH, MAX_TOKENS, parse_expression

NAMES = ("x", "speed")


def value(text, point=(2.0, 3.0), names=NAMES):
    root = parse_expression(text, names, "x")
    return float(ranges(root, [exactly(entry) for entry in point])[root].middle)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 + x*speed", 7),
        ("speed - x - 1", 0),
        ("12/x/speed", 2),
        ("12/x*x", 12),
        ("speed*x*x", 12),
        ("-x^2", -4),
        ("(-x)^2", 4),
        ("x^speed^2", 512),
        ("x**-1*speed", 1.5),
        ("(-x)^(6/2)", -8),
        ("x^0 + x^1", 3),
        ("x - -+speed", 5),
        (".5e1 + 2. + 1E-1", 7.1),
        ("cos(pi*x) + ln(e)", 2),
        ("min(speed, 5, x) + max(x, speed)", 5),
        ("pow(x, 3) + hypot(speed, 4)", 13),
        ("atan2(x, -speed)", math.atan2(2, -3)),
        ("atan2(0, -1)", math.pi),
        ("\n x\t+\u00a01 ", 3),
    ],
)
def test_operators_bind_as_in_mathematics(text, expected):
    assert value(text) == pytest.approx(expected, abs=1e-12)


def test_a_state_may_carry_the_name_of_a_constant_or_a_function():
    assert value("e + max*max(e, θ)", (2, 3, 5), ("e", "max", "θ")) == pytest.approx(17)


def test_random_expressions_have_numpys_value():
    random = np.random.default_rng(0)
    for _ in range(200):
        (text, function), point = random_expression(random, NAMES, 4), random.uniform(-2, 2, 2)
        assert value(text, point) == pytest.approx(function(point), abs=1e-9), text


@pytest.mark.parametrize(
    ("text", "offset", "words"),
    [
        ("", 0, "found the end"),
        ("x + ", 3, "found the end"),
        ("2x", 1, "expected an operator"),
        ("(x + 1", 6, "')'"),
        ("x + 1)", 5, "found ')'"),
        ("x % 2", 2, "found '%'"),
        ("x + sped", 4, "did you mean 'speed'"),
        ("X", 0, "did you mean 'x'"),
        ("1 + sine(x)", 4, "did you mean 'sin'"),
        ("x^2*sign(x)", 4, "write v*abs(v)"),
        ("sin x", 0, "write sin(...)"),
        ("sin(x, 1)", 0, "one argument"),
        ("min(x)", 0, "two arguments or more"),
        ("x + 1/0", 4, "'1/0' is not a finite number"),
        ("x*sqrt(-1)", 2, "not a finite number"),
        ("1e999", 0, "not a finite number"),
        ("x^1e9", 0, "past the limit"),
        ("x.real", 1, "found '.'"),
        ("__import__('os')", 0, "unknown function"),
        ("(" * 900 + "x", MAX_DEPTH + 1, "nested too deeply"),
        ("-" * 900 + "x", MAX_DEPTH + 1, "nested too deeply"),
        ("x+" * 100_000, MAX_TOKENS, "too long"),
    ],
    ids=lambda entry: str(entry)[:20],
)
def test_an_error_gives_its_place_and_cause(text, offset, words):
    with pytest.raises(InvalidModel) as caught:
        parse_expression(text, NAMES, "speed")
    assert (caught.value.state, caught.value.offset) == ("speed", offset)
    assert words in str(caught.value)


def test_the_longest_and_deepest_expressions_are_read():
    assert value("+".join(["x"] * (MAX_TOKENS // 2))) == pytest.approx(MAX_TOKENS)
    assert value("abs(" * MAX_DEPTH + "x" + ")" * MAX_DEPTH) == 2


_PIECES = [*NAMES, *"+-*/^(),.01e ", "**", "1e308", "pi", "log(", "tan(", "sqrt(", "atan2(", "max(", "x)"]
_SOUP = st.lists(st.sampled_from(_PIECES), max_size=10).map("".join)
_WELL_FORMED = st.recursive(
    st.sampled_from([*NAMES, "0", "0.5", "-2", "1e308", "1e-320"]),
    lambda inner: st.builds(
        str.format,
        st.sampled_from(["({})*({})", "({})/({})", "({})^({})", "exp({})-{}", "sqrt({})+{}", "tan({})*{}"]),
        inner,
        inner,
    ),
    max_leaves=5,
)


@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(st.text(max_size=20) | _SOUP | _WELL_FORMED)
def test_any_text_is_refused_or_gives_a_model_with_a_finite_bound(text):
    try:
        model = NonlinearModel(["x"], ["speed"], [text], False, 1.0, [[0.5, 1.5]], [[-1, 1]])
    except InvalidModel as error:
        assert 0 <= error.offset <= len(text)
        return
    A, B = model.jacobians(np.ones((1, 1)), np.zeros((1, 1)))
    c, r = model.enclose([[0.5, -1]], [[1.5, 1]], A, B)
    assert abs(model.step([0.7], [0.3]) - 0.7 * A[0, 0] - 0.3 * B[0, 0] - c[0]) <= r[0] < np.inf
