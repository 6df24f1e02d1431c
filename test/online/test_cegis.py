"""CEGIS against every corner sequence of a short horizon."""

from itertools import product

import numpy as np
import pytest
from support.driving import certified, linear

from stl_mpc_ros import Controller

A, B = np.array([[1, 0.5], [-0.2, 0.9]]), np.array([[0.2], [0.8]])
TASK = "(v <= 1.4 U[2,4] x >= 1) & G[5,5] (1 <= x + v <= 2 | x <= -2)"


def short(cost):
    states, control = {"x": [-3, 3], "v": [-1.5, 1.5]}, {"robust": "cegis", "tube": "open_loop"}
    control |= {"stages": "none", "cost": cost}
    return certified(linear(TASK, A.tolist(), B.tolist(), states, {"u": [-1, 1]}, 0.03, control=control))


@pytest.mark.parametrize("cost", ["robustness", "worst_case", "energy"])
def test_the_first_plan_survives_every_corner_sequence_with_no_feedback(cost):
    case, certificate = short(cost)
    command = Controller(certificate).step(case.start)
    pushes = command.plan[1:] - command.plan[:-1] @ A.T
    inputs = pushes @ np.linalg.pinv(B).T
    assert inputs[0] == pytest.approx(command.input)
    assert np.abs(inputs).max() <= 1 + 1e-9
    sequences = np.reshape(list(product([-0.03, 0.03], repeat=10)), (-1, 5, 2))
    states = np.zeros((len(sequences), 6, 2))
    for tick in range(5):
        states[:, tick + 1] = states[:, tick] @ A.T + B @ inputs[tick] + sequences[:, tick]
    assert np.all(np.abs(states) <= [3, 1.5])
    # The margin is the largest, so some sequence comes close to it.
    assert certificate.margin <= case.robustness(states).min() <= certificate.margin + 0.02
