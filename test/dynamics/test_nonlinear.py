import itertools

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.linalg import expm
from support.expressions import random_expression

from stl_mpc_ros.dynamics.nonlinear import NonlinearModel
from stl_mpc_ros.errors import InvalidMission

# The most that the reference integrator is off by.
TOLERANCE = 1e-7


def build(expressions, limits, dt=None):
    """A model over the names in `limits`, whose states are those with an expression."""
    names, n, bounds = list(limits), len(expressions), np.array(list(limits.values()), float)
    return NonlinearModel(
        names[:n], names[n:], expressions, dt is not None, dt or 1.0, bounds[:n], bounds[n:]
    )


def exact_tick(function, n, dt, points):
    """The next state from each row of (x, u), by scipy."""
    if dt is None:
        return np.transpose(function(points.T))

    def rate(time, flat):
        return np.ravel(function(np.vstack([flat.reshape(n, -1), points[:, n:].T])))

    path = solve_ivp(rate, (0, dt), points[:, :n].T.ravel(), "RK45", [dt], rtol=1e-10, atol=1e-11)
    return path.y.reshape(n, -1).T


def residuals(model, function, centre, low, high, count=200):
    """f - A x - B u - c at the corners, faces and inside of a box; and the proved r."""
    n, random = len(model.states), np.random.default_rng(0)
    A, B = model.jacobians(centre[None, :n], centre[None, n:])
    c, r = model.enclose(low[None], high[None], A, B)
    corners = list(itertools.product([0, 1], repeat=len(low)))
    shares = np.vstack([corners, np.clip(random.uniform(-0.3, 1.3, (count, len(low))), 0, 1)])
    points = np.vstack([centre, low + shares * (high - low)])
    ends = exact_tick(function, n, model.dt if model.continuous else None, points)
    return ends - points @ np.hstack([A[0], B[0]]).T - c[0], r[0]


def random_case(seed, continuous):
    """A model, its function, and a box within its limits around a centre."""
    random = np.random.default_rng(seed)
    n, m = random.integers(1, 4), random.integers(1, 3)
    limits = {f"z{index}": (-1.5, 1.5) for index in range(n + m)}
    pairs = [[random_expression(random, list(limits), depth) for depth in (3, 1)] for _ in range(n)]
    dt = random.uniform(0.01, 0.25) if continuous else None
    model = build([f"{a[0]} + 0.5*({b[0]})" for a, b in pairs], limits, dt)
    centre, half = random.uniform(-1.5, 1.5, n + m), 10 ** random.uniform(-2.5, 0.5, n + m)
    box = np.clip([centre - half, centre + half], -1.5, 1.5)
    return model, lambda z: [a[1](z) + 0.5 * b[1](z) for a, b in pairs], centre, *box


def drag(k=0.2, current=0.2):
    texts = [f"vx + {current}*sin(0.4*y)", f"ax - {k}*vx*abs(vx)", "vy", f"ay - {k}*vy*abs(vy)"]
    limits = {"x": (0, 12), "vx": (-1.5, 1.5), "y": (0, 8), "vy": (-1.5, 1.5)}

    def function(z):
        x, vx, y, vy, ax, ay = z
        return [vx + current * np.sin(0.4 * y), ax - k * vx * abs(vx), vy, ay - k * vy * abs(vy)]

    return build(texts, {**limits, "ax": (-1.5, 1.5), "ay": (-1.5, 1.5)}, 0.5), function


def test_random_maps_stay_within_bounds_that_are_mostly_tight():
    looseness = []
    for seed in range(40):
        errors, r = residuals(*random_case(seed, continuous=False), count=2000)
        assert np.all(np.abs(errors) <= r + 1e-14), seed
        looseness += list(r / (np.ptp(errors, axis=0) / 2 + 1e-9))
    assert np.percentile(looseness, 80) < 1.1


@pytest.mark.parametrize("seed", range(16))
def test_a_random_flow_stays_within_its_bound(seed):
    errors, r = residuals(*random_case(seed, continuous=True), count=50)
    assert np.all(np.abs(errors) <= r + TOLERANCE)
    assert np.all(np.isfinite(r))


@pytest.mark.parametrize(("k", "current", "speed"), [(0.2, 0.2, 0), (0.2, 0.2, 0.2), (0.5, 0.4, -1.2)])
def test_the_bound_on_drag_is_tight_on_the_kink_and_off_it(k, current, speed):
    centre, half = np.array([6, speed, 3, -speed, 0, 0]), np.array([6, 0.3, 1, 0.3, 1.5, 1.5])
    errors, r = residuals(*drag(k, current), centre, centre - half, centre + half)
    assert np.all(np.abs(errors) <= r + TOLERANCE)
    assert np.all(r <= 1.6 * np.ptp(errors, axis=0) / 2)


def test_the_bound_stays_close_where_a_flow_is_strongly_nonlinear():
    model = build(["x*(1 - x/10) - u*x"], {"x": (0, 12), "u": (0, 1)}, 2.0)
    centre, half = np.array([6, 0.5]), np.array([0.2, 0.5])

    def function(z):
        return [z[0] * (1 - z[0] / 10 - z[1])]

    errors, r = residuals(model, function, centre, centre - half, centre + half)
    assert np.abs(errors).max() <= r[0] <= 1.5 * np.ptp(errors) / 2


def test_the_bound_on_a_bilinear_map_is_its_closed_form():
    model = build(["temp - 0.06*temp + 0.08*(55 - temp)*valve"], {"temp": (0, 45), "valve": (0, 1)})
    temps = np.linspace(2, 43, 30)[:, None]
    A, B = model.jacobians(temps, np.full((30, 1), 0.5))
    c, r = model.enclose(temps * [1, 0] + [-2, 0], temps * [1, 0] + [2, 1], A, B)
    assert r == pytest.approx(np.full((30, 1), 0.08 * 2 * 0.5), abs=1e-9)
    assert c == pytest.approx(0.08 * temps * 0.5, abs=1e-9)


def test_an_affine_model_leaves_no_remainder():
    texts, limits = ["2*(v + 1)", "-(9*x + v)/2 + u"], {"x": (-50, 50), "v": (-3, 3), "u": (-1, 1)}
    matrix = np.array([[0, 2, 0, 2], [-4.5, -0.5, 1, 0], [0, 0, 0, 0], [0, 0, 0, 0]])
    for dt, exact in ((None, matrix), (0.5, expm(0.5 * matrix))):
        model = build(texts, limits, dt)
        A, B = model.jacobians(np.zeros((1, 2)), np.zeros((1, 1)))
        c, r = model.enclose([[-50, -3, -1]], [[50, 3, 1]], A, B)
        assert np.hstack([A[0], B[0], c.T]) == pytest.approx(exact[:2], abs=1e-7)
        assert r.max() < 1e-6
        assert not model.nonlinear.any()


@pytest.mark.parametrize(
    ("text", "dt", "flow"),
    [
        ("-x^3", 0.5, lambda x: x / np.sqrt(1 + x**2)),
        ("x^2", 0.2, lambda x: x / (1 - 0.2 * x)),
        ("-x*abs(x)", 2.0, lambda x: x / (1 + 2 * abs(x))),
        ("-40*x", 0.25, lambda x: x * np.exp(-10)),
    ],
)
def test_step_and_bound_match_a_flow_in_closed_form_that_may_leave_the_limits(text, dt, flow):
    model, starts = build([text], {"x": (-3, 3), "u": (0, 1)}, dt), np.linspace(-3, 3, 13)
    points, zero = np.outer(starts, [1, 0]), np.zeros((13, 1, 1))
    c, r = model.enclose(points, points, zero, zero)
    assert np.all(np.abs(flow(starts) - c[:, 0]) <= r[:, 0])
    assert r.max() < 0.01
    assert [model.step([x], [0])[0] for x in starts] == pytest.approx(flow(starts), abs=1e-8)


def test_step_is_accurate_across_a_kink():
    (model, function), points = (
        drag(),
        np.random.default_rng(0).uniform(-0.5, 0.5, (30, 6)) * [1, 1, 1, 1, 3, 3],
    )
    ours = [model.step(point[:4], point[4:]) for point in points]
    assert ours == pytest.approx(exact_tick(function, 4, 0.5, points), abs=1e-8)


def test_jacobians_match_finite_differences():
    (model, function), point = drag(), np.array([3, 0.8, 2, -0.1, -1, 1.2])
    ahead, behind = (exact_tick(function, 4, 0.5, point + sign * 1e-3 * np.eye(6)) for sign in (1, -1))
    A, B = model.jacobians(point[None, :4], point[None, 4:])
    assert np.hstack([A[0], B[0]]) == pytest.approx((ahead - behind).T / 2e-3, abs=1e-4)


def test_a_norm_has_a_slope_and_a_bound_at_rest():
    limits = {"v": (-2, 2), "w": (-2, 2), "a": (-1, 1)}
    model = build(["a - 0.2*v*sqrt(v*v + w*w)", "-0.2*w*hypot(v, w)"], limits, 0.5)

    def function(z):
        return [z[2] - 0.2 * z[0] * np.hypot(z[0], z[1]), -0.2 * z[1] * np.hypot(z[0], z[1])]

    assert model.jacobians(np.zeros((1, 2)), np.zeros((1, 1)))[0][0] == pytest.approx(np.eye(2))
    errors, r = residuals(model, function, np.zeros(3), np.full(3, -0.5), np.full(3, 0.5))
    assert np.all(np.abs(errors) <= r + TOLERANCE)
    assert r.max() < 0.1


def test_a_tank_that_can_run_dry_is_bounded_once_its_root_is_guarded():
    model = build(["u - 0.5*sqrt(max(h, 0))"], {"h": (0, 3), "u": (0, 1)}, 1.0)

    def function(z):
        return [z[1] - 0.5 * np.sqrt(np.maximum(z[0], 0))]

    errors, r = residuals(model, function, np.full(2, 0.2), np.zeros(2), np.full(2, 0.4), count=10)
    assert np.all(np.abs(errors) <= r + TOLERANCE)
    assert r.max() < 0.15


def test_a_variable_that_drives_a_nonlinear_state_is_nonlinear_only_in_a_flow():
    texts, limits = ["w", "sin(a) + u", "a"], dict.fromkeys(["a", "w", "p", "u"], (-1, 1))
    assert build(texts, limits).nonlinear.tolist() == [True, False, False, False]
    assert build(texts, limits, 0.1).nonlinear.tolist() == [True, True, False, True]


def test_a_divisor_that_only_nears_zero_is_bounded_by_halving():
    model = build(["1/(x^2 - 2*x + 1.001)"], {"x": (-3, 3), "u": (0, 1)})
    c, r = model.enclose([[-3, 0]], [[3, 1]], np.zeros((1, 1, 1)), np.zeros((1, 1, 1)))
    assert 1000 <= c[0, 0] + r[0, 0] < np.inf


def test_a_box_with_no_bound_gets_an_infinite_one_and_spares_the_others():
    model = build(["1/x"], {"x": (1, 3), "u": (0, 1)})
    c, r = model.enclose([[-1, 0], [1, 0]], [[1, 1], [2, 1]], np.zeros((2, 1, 1)), np.zeros((2, 1, 1)))
    assert (r[0, 0], c[1, 0], r[1, 0]) == (np.inf, pytest.approx(0.75), pytest.approx(0.25))


@pytest.mark.parametrize(
    ("text", "dt", "offset", "cause"),
    [
        ("x + u/(x - 0.3)", None, 4, "'u/(x - 0.3)' divides by a range that holds zero within the limits"),
        ("x + u/(x - 0.3)", 0.1, 4, "divides by a range that holds zero within the limits"),
        ("tanh(1/x)", None, 5, "divides by a range that holds zero"),
        ("x^-2", None, 0, "divides by a range that holds zero"),
        ("x/0", None, 0, "divides by a range that holds zero"),
        ("1 + log(x + 3)", None, 4, "logarithm of a range that is not positive"),
        ("sqrt(x)", None, 0, "root of a range that reaches below zero"),
        ("x^1.5", None, 0, "root of a range that reaches below zero"),
        ("u*tan(x)", None, 2, "across a pole"),
        ("asin(x)", None, 0, "outside [-1, 1]"),
        ("exp(400*x)", None, 0, "overflows"),
        ("-sqrt(x + 3.01) - 1", 0.5, 1, "below zero on a path that starts within the limits"),
        ("x^2 + u", 0.5, 0, "x blows up"),
        ("-1e4*x", 1.0, 0, "x is too stiff"),
    ],
)
def test_a_model_with_no_bound_is_refused_with_the_cause(text, dt, offset, cause):
    with pytest.raises(InvalidMission) as caught:
        build(["u", text], {"p": (-3, 3), "x": (-3, 3), "u": (-1, 1)}, dt)
    assert cause in str(caught.value)
    assert (caught.value.state, caught.value.offset) == ("x", offset)
