"""The constraints on one plan for the whole mission."""

from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..dynamics.schedule import Schedule
from ..dynamics.tube import feedback_tube
from .corridor import Bounds, Corridor, slack
from .rows import Rows
from .setting import Setting


class Lifelong:
    """The tube round one plan for the whole mission, made before the first tick.

    A plan that fits it lies in every terminal set of the recursion. Without feedback it only
    approximates that, by forgetting the error at each cut.
    """

    def __init__(self, setting: Setting, schedule: Schedule) -> None:
        self.setting, self.schedule = setting, schedule
        self.room = 2 * float(slack(int(np.diff(setting.cuts).max())))
        self.tube = feedback_tube(schedule, setting.robot.noise, self.room)
        # The first measurement's error is no more than one step's.
        self.ages = np.arange(setting.horizon + 1) + setting.robot.noise.any()
        if setting.mission.control.tube != "feedback":
            self.ages[1:] -= np.repeat(setting.cuts[:-1], np.diff(setting.cuts))
        # A tick whose tube stands for all: the last if the tube has settled by then, else the thinnest.
        widths = self.spreads(np.eye(setting.size))
        settled = np.all(widths[-1] <= 1.1 * widths[(setting.horizon + 1) // 2] + 10 * self.room)
        self.typical = setting.horizon if settled and setting.mission.control.tube == "feedback" else 1

    def corridor(self, rows: Rows, first: int, last: int) -> tuple[Corridor, Bounds]:
        """The constraints of some ticks."""
        ages, rows = self.ages[first : last + 1], rows.between(first, last)
        corridor = Corridor(self.setting, self.schedule, self.tube, rows, first, last, int(ages.max()))
        bounds = corridor.bounds(ages, np.full(len(ages), self.room))
        at_start = rows.b - np.abs(rows.A) @ self.setting.robot.noise
        return corridor, replace(bounds, b=np.where(rows.tick == 0, at_start, bounds.b))

    def spreads(self, rows: Floats) -> Floats:
        """How far the true state can stray along each row at each tick: ``(ticks, rows)``."""
        spreads = self.tube.spreads(np.arange(len(self.ages)), rows, self.ages)
        spreads += np.abs(rows) @ (self.setting.robot.noise + self.room)
        spreads[0] = 2 * np.abs(rows) @ self.setting.robot.noise
        return spreads
