"""Progress against a monitor that reads the whole trajectory at once."""

from itertools import groupby

from support.tasks import FLAT, random_tasks, robustness

from stl_mpc_ros.stl.choice import Scores
from stl_mpc_ros.stl.progress import Progression


def labels(task, states):
    scored = Scores(task, task.b - states @ task.A.T)
    return [frozenset(c for c in task.conditions if scored[c][tick] >= 0) for tick in range(len(states))]


def test_after_each_tick_what_remains_holds_exactly_where_the_task_does():
    for formula, task, trajectories in random_tasks(150, FLAT):
        progression = Progression(task)
        for states in trajectories:
            satisfied, progress = robustness(formula, FLAT, states) >= 0, None
            for tick, label in enumerate(labels(task, states)):
                progress = (
                    progression.advance(progress, tick, tick, label) if tick else progression.begin(label)
                )
                if progress is None:
                    break
                rest = progression.rest(progress, tick)
                assert (Scores(rest, rest.b - states[tick:] @ rest.A.T)[rest.root][0] >= 0) == satisfied
            assert progress == (() if satisfied else None)


def test_a_stretch_with_one_label_can_be_taken_at_once():
    for formula, task, trajectories in random_tasks(150, FLAT):
        progression = Progression(task)
        for states in trajectories:
            first, *later = labels(task, states)
            progress, tick = progression.begin(first), 0
            for label, stretch in groupby(later):
                last = tick + len(list(stretch))
                progress, tick = progress and progression.advance(progress, tick + 1, last, label), last
            assert progress == (() if robustness(formula, FLAT, states) >= 0 else None)
