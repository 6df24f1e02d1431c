"""One run of a mission, tick by tick."""

from __future__ import annotations

import time
from dataclasses import dataclass

import numpy as np

from ..online.command import Command
from ..online.controller import Controller
from .base import Base
from .kinematics import Kinematics, Motion, Point
from .tracker import Tracker
from .units import nanoseconds


@dataclass(frozen=True, eq=False)
class Decision:
    """A tick's command, ready to be sent at its instant."""

    command: Command
    point: Point
    motion: Motion
    solve_time: float
    odometry_stamp: int


class Flight:
    """Decides and sends each tick's command, on a fixed grid of instants.

    The controller itself brakes after the horizon, or once the task is lost, because only it knows
    the obstacles.

    Attributes:
        instant: That of the next tick.
        decision: The next tick's, once it is made.
        trajectory: The measured states of the base's centre, up to the horizon.
        over: Whether the ticks have ended, and the base does the last of the braking.
    """

    def __init__(
        self, controller: Controller, kinematics: Kinematics, tracker: Tracker, base: Base, start: int
    ) -> None:
        self.controller = controller
        self.mission = controller.certificate.mission
        self._kinematics = kinematics
        self._tracker = tracker
        self._base = base
        self._period = nanoseconds(self.mission.robot.dt)
        self._stopping = max(base.steps_to_rest(limit, self._period) for limit in kinematics.velocity_limits)
        self._end = self.mission.horizon
        self.tick = 0
        self.instant = start
        self.decision: Decision | None = None
        self.trajectory = np.zeros((self.mission.horizon + 1, len(self.mission.robot.states)))
        self.over = False

    def decide(self) -> Decision:
        """Solve for the state that is predicted at the next tick's instant."""
        began = time.perf_counter()
        point = self._tracker.point(self.instant)
        state = self._kinematics.state(point)
        command = self.controller.decide(state)
        motion = self._kinematics.motion(state, command.input)
        if not np.isfinite([motion.acceleration, motion.drift]).all():
            raise ArithmeticError("the model is not finite at the measured state")
        if self.tick <= self.mission.horizon:
            self.trajectory[self.tick] = self._kinematics.state(self._tracker.centre(point, self.instant))
        stamp = self._tracker.sample(self.instant).stamp
        self.decision = Decision(command, point, motion, time.perf_counter() - began, stamp)
        return self.decision

    def send(self, decision: Decision) -> None:
        """Put the next tick's decision into effect."""
        if decision.command.lost:
            self._end = min(self._end, self.tick)
        resting = self.tick >= self._end and self._nearly_still(decision.point)
        self.over = self.tick > 0 and (resting or self.tick >= self._end + 2 * self._stopping + 2)
        if self.over:
            self._base.brake(self.instant)
        else:
            acceleration = self._kinematics.acceleration(decision.command.input)
            self._base.command(self.instant, decision.point, acceleration, decision.motion)
        self.tick, self.instant, self.decision = self.tick + 1, self.instant + self._period, None

    def _nearly_still(self, point: Point) -> bool:
        """A stop within one tick ends on the arc's middle control point, which is certified to be clear."""
        robot = self.mission.robot
        if robot.kind != "double_integrator":
            return self._base.at_rest(point.velocity)
        rest = self._kinematics.state(Point(point.position + point.velocity * robot.dt / 2, np.zeros(3)))
        low, high = robot.state_limits.T
        inside = np.all((low + robot.disturbance <= rest) & (rest <= high - robot.disturbance))
        return bool(inside) and self._base.steps_from(self.instant, self._period) == 1
