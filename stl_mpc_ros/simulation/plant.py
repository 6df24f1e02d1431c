"""The simulated robot."""

import math

import numpy as np

from ..arrays import Floats
from ..mission.mission import Mission

_CHORDS = 16


class Plant:
    """Follows ``x+ = f(x, u) + w`` from the mission's start.

    Attributes:
        state: The true state; on a differential base, that of the steered point.
        yaw: The base's heading, in radians.
    """

    def __init__(self, mission: Mission) -> None:
        self._robot = mission.robot
        self.state = mission.initial_state
        self.yaw = mission.yaw

    @property
    def centre(self) -> Floats:
        """The state that the task is about: on a differential base, that of the axle's middle."""
        centre = self.state.copy()
        if self._robot.drive.differential:
            heading = np.array([math.cos(self.yaw), math.sin(self.yaw)])
            centre[[0, 2]] -= self._robot.drive.look_ahead * heading
            centre[[1, 3]] = heading * (heading @ self.state[[1, 3]])
        return centre

    def step(self, command: Floats, disturbance: Floats) -> None:
        """Hold the input for one tick."""
        if self._robot.drive.differential:
            self._turn(command, disturbance)
        self.state = self._robot.model.step(self.state, command) + disturbance

    def _turn(self, command: Floats, disturbance: Floats) -> None:
        """Drag the axle behind the steered point, along the chords of the tick's arc."""
        dt = self._robot.dt
        times = np.linspace(0.0, dt, _CHORDS + 1)[:, None]
        arc = (self.state[[1, 3]] + disturbance[[0, 2]] / dt) * times + command[:2] * times**2 / 2
        for dx, dy in np.diff(arc, axis=0):
            # Behind a straight pull the axle follows a tractrix, on which the tangent of half the
            # angle to the pull decays exponentially. This is exact however short the look-ahead.
            pull = math.atan2(dy, dx)
            decay = math.exp(-math.hypot(dx, dy) / self._robot.drive.look_ahead)
            self.yaw = pull + 2 * math.atan(decay * math.tan((self.yaw - pull) / 2))
