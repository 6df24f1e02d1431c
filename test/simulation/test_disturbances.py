import numpy as np
import pytest

from stl_mpc_ros import Mission
from stl_mpc_ros.errors import InvalidInput
from stl_mpc_ros.simulation.disturbances import KINDS, make, make_noise


def mission(task="G[0,20] room", **more):
    robot = {"model": "double_integrator", "dt": 0.5, "max_speed": 1, "max_accel": 1}
    robot |= {"disturbance": {"position": 0.01, "velocity": 0.02}, "noise": 0.005}
    floor = {"workspace": {"x": [0, 10], "y": [0, 10]}, "regions": {"room": {"x": [1, 4], "y": [1, 4]}}}
    return Mission.from_dict({"robot": robot, "start": {"x": 2, "y": 2}, "task": task, **floor, **more})


def draws(maker, kind, seed=0, scale=1.0):
    source = maker(kind, mission(), seed, scale)
    return np.array([source(tick, np.array([2.0, 0.1, 3.0, 0.1])) for tick in range(20)])


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("maker", "bound"), [(make, [0.01, 0.02] * 2), (make_noise, [0.005] * 4)])
def test_each_kind_fills_its_scaled_bound_and_repeats_with_its_seed(kind, maker, bound):
    shares = abs(draws(maker, kind, scale=3.0)) / bound / 3
    if kind == "uniform":
        assert 0.9 < shares.max() <= 1 and shares.min() < 0.1
    else:
        assert shares == pytest.approx(np.full((20, 4), kind != "none", dtype=float))
    assert (draws(maker, kind, 7) == draws(maker, kind, 7)).all()


def test_only_the_constant_corner_stays():
    assert len(np.unique(draws(make, "constant"), axis=0)) == 1
    assert len(np.unique(draws(make, "corner"), axis=0)) > 5


@pytest.mark.parametrize(
    ("task", "more", "push"),
    [
        ("G[0,20] room", {}, 1),
        ("G[0,20] !room", {}, -1),
        ("G[0,20] (x >= 3.5 -> false)", {}, 1),
        ("G[0,20] room", {"obstacles": [{"x": [3.7, 3.75], "y": [2.2, 3]}]}, -1),
    ],
)
def test_the_adversary_pushes_across_the_nearest_boundary_and_hides_it(task, more, push):
    state = np.array([3.8, 0.0, 2.5, 0.0])
    assert np.sign(make("adversarial", mission(task, **more), 0)(5, state)[:2]).tolist() == [push, push]
    assert np.sign(make_noise("adversarial", mission(task, **more), 0)(5, state)[0]) == -push


@pytest.mark.parametrize(
    ("kind", "seed", "scale", "cause"),
    [("corners", 0, 1, "did you mean 'corner'"), ("none", -1, 1, "seed"), ("none", 0, np.nan, "scale")],
)
def test_a_senseless_choice_is_refused(kind, seed, scale, cause):
    with pytest.raises(InvalidInput, match=cause):
        make(kind, mission(), seed, scale)
