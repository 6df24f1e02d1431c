"""A validated mission."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..dynamics.drives import Drive
from ..dynamics.linear import LinearModel
from ..geometry.maps import OccupancyMap
from ..geometry.shapes import Shape
from ..stl.syntax import And, Clause, Formula
from .verdicts import verdicts

if TYPE_CHECKING:
    from ..dynamics.nonlinear import NonlinearModel


@dataclass(frozen=True, eq=False)
class Robot:
    """``x+ = model.step(x, u) + w``, measured as ``x + n``.

    Attributes:
        state_limits: ``(states, 2)``, low and high. A double integrator's hold its workspace.
        input_limits: ``(inputs, 2)``, low and high.
        disturbance: The bound on each entry of w.
        noise: The bound on each entry of n.
    """

    kind: Literal["double_integrator", "linear", "nonlinear"]
    model: LinearModel | NonlinearModel
    dt: float
    states: tuple[str, ...]
    inputs: tuple[str, ...]
    state_limits: Floats
    input_limits: Floats
    disturbance: Floats
    noise: Floats
    radius: float = 0.0
    drive: Drive = Drive()


@dataclass(frozen=True)
class Control:
    """The mission's ``control`` settings. A margin or an energy weight of None is automatic."""

    stages: Literal["auto", "none"] | tuple[int, ...] = "auto"
    margin: float | None = None
    cost: Literal["robustness", "worst_case", "energy"] = "robustness"
    energy_weight: float | None = None
    tube: Literal["feedback", "open_loop", "lipschitz"] = "feedback"
    robust: Literal["tightening", "cegis"] = "tightening"


@dataclass(frozen=True, eq=False)
class Mission:
    """A robot, its floor and its task.

    Attributes:
        start: The state at tick 0; on a differential base, that of the base's centre.
        yaw: The base's heading at tick 0, in radians.
        horizon: The last tick.
    """

    name: str
    robot: Robot
    start: Floats
    yaw: float
    regions: Mapping[str, Shape]
    obstacles: tuple[Shape, ...]
    map: OccupancyMap | None
    clauses: tuple[Clause, ...]
    horizon: int
    control: Control

    @staticmethod
    def load(path: str | os.PathLike[str]) -> Mission:
        """Read a mission file.

        Raises:
            InvalidMission: With the file, line and column of the fault.
        """
        from .build import from_file

        return from_file(path)

    @staticmethod
    def from_dict(data: Mapping[str, Any]) -> Mission:
        """Make a mission from a file's keys, as plain or NumPy values.

        A map's path is relative to the current folder.

        Raises:
            InvalidMission: With the key of the fault.
        """
        from .build import from_data

        return from_data(data)

    def robustness(self, trajectory: ArrayLike) -> float:
        """How well a trajectory meets the task, which is satisfied where this is at least 0.

        The trajectory has one row of states a tick from 0. Extra rows are ignored.

        Raises:
            ValueError: There are too few rows, the wrong columns, or a number that is not finite.
        """
        return min((verdict.robustness for verdict in verdicts(self, trajectory)), default=np.inf)

    @property
    def task(self) -> Formula:
        """The conjunction of the clauses."""
        return And(tuple(clause.formula for clause in self.clauses))

    @property
    def initial_state(self) -> Floats:
        """What the controller measures at ``start``: on a differential base, the steered point."""
        state = self.start.copy()
        if self.robot.drive.differential:
            state[[0, 2]] += self.robot.drive.look_ahead * np.array([np.cos(self.yaw), np.sin(self.yaw)])
        return state
