"""Closed forms by which the node tests judge a run, and small missions for them."""

import numpy as np
from ruamel.yaml import YAML


def depth(states, x, y):
    """How far inside a box each row [x, vx, y, vy] is."""
    across, _, along, _ = np.transpose(states)
    return np.min([across - x[0], x[1] - across, along - y[0], y[1] - along], axis=0)


def case_study(states):
    """The robustness of F[0,6] A1 & G[14,15] A2 & F[22,25] A3."""
    assert len(states) > 25
    return min(
        depth(states[:7], (7.5, 10), (7.5, 10)).max(),
        depth(states[14:16], (0, 3), (0, 3)).min(),
        depth(states[22:26], (7.5, 10), (0, 2.5)).max(),
    )


def errand(folder, name="errand", robot=(), goal=(4, 3), **changes):
    """A file for ten seconds from (1, 1) to a goal two metres wide, with roomy bounds."""
    limits = {
        "model": "double_integrator",
        "dt": 0.5,
        "max_speed": 1.0,
        "max_accel": 0.8,
        "disturbance": 0.03,
    }
    mission = {
        "robot": limits | dict(robot),
        "workspace": {"x": [0, 8], "y": [0, 8]},
        "start": {"x": 1, "y": 1},
        "regions": {
            "goal": {axis: [middle - 1, middle + 1] for axis, middle in zip("xy", goal, strict=True)}
        },
        "task": "G[9s,10s] goal",
    }
    path = folder / f"{name}.yaml"
    YAML(typ="safe").dump(mission | changes, path)
    return path


def errand_robustness(states, goal=(4, 3)):
    assert len(states) > 20
    return depth(states[18:21], *((middle - 1, middle + 1) for middle in goal)).min()
