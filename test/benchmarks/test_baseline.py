import itertools
from dataclasses import replace

import numpy as np
import pytest
from support import missions

from benchmarks.baseline import baseline
from stl_mpc_ros import Mission
from stl_mpc_ros.geometry.maps import OccupancyMap


@pytest.mark.parametrize(
    "task",
    [
        "F[0,3] 1 <= x <= 2",
        "F[0,2] x >= 1 & F[0,3] x <= -1",
        "G[0,1] F[1,2] abs(x) >= 1 & G[3,3] abs(x) <= 1",
        "F[0,2] G[0,1] x >= 1 | G[1,3] x <= -1",
        "(x <= 1) U[1,3] (x >= 2)",
        "!((x >= -1) U[1,3] (x <= 1)) & G[0,3] x <= 1",
        "G[0,1] (x <= 0 -> ((x >= -1) U[1,2] (x >= 1)))",
    ],
)
def test_the_baseline_reaches_the_brute_force_optimum_and_no_more(task):
    robot = {"model": "linear", "dt": 1, "A": [[1]], "B": [[1]], "disturbance": 0}
    limits = {"states": {"x": [-5, 5]}, "inputs": {"u": [-1, 1]}}
    mission = Mission.from_dict({"robot": robot | limits, "start": {"x": 0}, "task": task, "horizon": 3})
    # With whole thresholds, some best plan has only multiples of a half.
    plans = itertools.product([-1, -0.5, 0, 0.5, 1], repeat=3)
    best = max(mission.robustness(np.cumsum([0, *inputs])[:, None]) for inputs in plans)
    assert baseline(mission, best - 0.01, 60).robustness >= best - 0.011
    assert baseline(mission, best + 0.01, 60).states is None


@pytest.mark.parametrize("as_map", [False, True])
def test_a_plan_obeys_the_dynamics_and_clears_the_obstacles_at_the_ticks(as_map):
    mission = Mission.from_dict(
        {
            "robot": {
                "model": "double_integrator",
                "dt": 1,
                "disturbance": 0,
                "max_speed": 1,
                "max_accel": 1,
                "radius": 0.3,
            },
            "workspace": {"x": [0, 6], "y": [0, 4]},
            "start": {"x": 1, "y": 1},
            "obstacles": [{"x": [2, 4], "y": [0, 2]}],
            "regions": {"goal": {"x": [4.5, 5.5], "y": [0.5, 1.5]}},
            "task": "F[0,9] goal",
        }
    )
    if as_map:
        blocked = np.array([[False, True, False], [False, False, False]])
        mission = replace(mission, obstacles=(), map=OccupancyMap(blocked, 2.0, (0.0, 0.0)))
    plan = baseline(mission, 0.45, 60)
    positions, speeds = plan.states[:, ::2], plan.states[:, 1::2]
    assert plan.robustness >= 0.45 - 1e-6
    assert np.diff(positions, axis=0) == pytest.approx((speeds[1:] + speeds[:-1]) / 2, abs=1e-6)
    assert np.abs([speeds[1:], np.diff(speeds, axis=0)]).max() <= 1 + 1e-6
    assert np.linalg.norm(positions - np.clip(positions, [2, 0], [4, 2]), axis=1).min() >= 0.3 - 1e-6


def test_a_nonlinear_model_is_refused():
    with pytest.raises(ValueError, match="linear dynamics"):
        baseline(missions.load("heater"), 2.0, 60)
