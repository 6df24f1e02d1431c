"""What a run has done so far, and so what remains of its task."""

from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..offline.setting import Setting, even_cuts
from ..stl import choice
from ..stl.progress import Progress, Progression


class History:
    """Keeps the measured states. Progress is worked out only when it is asked for, outside the sets."""

    def __init__(self, setting: Setting) -> None:
        self._setting, self._progression = setting, Progression(setting.task)
        self.states = np.zeros((setting.horizon + 1, setting.size))
        robot, task = setting.robot, setting.task
        doubt = np.abs(task.A) @ robot.noise
        heading = 2 * robot.drive.look_ahead * np.linalg.norm(task.A[:, setting.positions], axis=1)
        # The rows at their strictest say what has been done, and at their mildest what has been missed.
        self._b = {True: task.b - doubt, False: task.b + doubt + heading + 1e-8}
        self._known: dict[bool, tuple[int, Progress | None]] = {}

    def lost(self, tick: int) -> bool:
        """Whether the states up to a tick break the task, whatever follows."""
        return self._progress(tick, strict=False) is None

    def rest(self, tick: int) -> Setting | None:
        """What remains after a tick as a setting of its own, or None if the task may be broken."""
        progress, setting = self._progress(tick, strict=True), self._setting
        if progress is None:
            return None
        task, cuts = self._progression.rest(progress, tick), even_cuts(setting.horizon - tick)
        return replace(setting, task=task, start=self.states[tick].copy(), cuts=cuts)

    def _progress(self, tick: int, strict: bool) -> Progress | None:
        task = self._setting.task
        known, progress = self._known.get(strict, (-1, None))
        scored = choice.Scores(task, self._b[strict] - self.states[known + 1 : tick + 1] @ task.A.T)
        for place, now in enumerate(range(known + 1, tick + 1)):
            label = frozenset(index for index in task.conditions if scored[index][place] >= 0)
            if now == 0:
                progress = self._progression.begin(label)
            elif progress is not None:
                progress = self._progression.advance(progress, now, now, label)
        self._known[strict] = tick, progress
        return progress
