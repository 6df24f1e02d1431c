"""Claims and moves imply the task, judged by a monitor that knows nothing of them."""

import numpy as np
import pytest
from support.tasks import FLAT, random_tasks, robustness

from stl_mpc_ros.stl import choice
from stl_mpc_ros.stl.choice import FIRST, LAST, NODE, TICK


def test_the_moves_of_a_trajectory_score_its_robustness():
    for formula, task, trajectories in random_tasks(100, FLAT):
        for states in trajectories:
            rows = task.b - states @ task.A.T
            scored = choice.Scores(task, rows)
            moves = choice.moves(task, choice.claims(task, scored), scored)
            assert rows[tuple(moves.T)].min() == pytest.approx(robustness(formula, FLAT, states))


def test_moves_imply_the_task_whatever_the_scores_and_wherever_in_its_window_a_claim_goes():
    random, moved = np.random.default_rng(0), 0
    for _, task, trajectories in random_tasks(200, FLAT):
        for states in trajectories:
            rubbish = choice.Scores(task, random.normal(size=(len(states), len(task.b))))
            claims = choice.claims(task, rubbish)
            ticks = random.integers(claims[:, FIRST], claims[:, LAST] + 1)
            moved += np.sum(ticks != claims[:, TICK])
            claims[:, TICK] = ticks
            # Nothing holds but the moves.
            met = -np.ones((len(states), len(task.b)))
            met[tuple(choice.moves(task, claims, rubbish).T)] = 1
            scored = choice.Scores(task, met)
            assert all(scored[node][tick] == 1 for node, tick in claims[:, [NODE, TICK]].tolist())
            assert scored[task.root][0] == 1
    assert moved > 50
