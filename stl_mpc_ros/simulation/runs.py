"""Closed-loop runs without ROS."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ..arrays import Floats
from . import disturbances
from .plant import Plant

if TYPE_CHECKING:
    from ..offline.certificate import Certificate


@dataclass(frozen=True, eq=False)
class Run:
    """What a robot did, one row a tick from 0.

    Attributes:
        states: The true states; on a differential base, those of the base's centre.
        inputs: The input held after each tick, where it is known.
        unguaranteed: The ticks at which the state was outside every certified set.
    """

    states: Floats
    inputs: Floats | None = None
    unguaranteed: tuple[int, ...] = ()


def simulate(certificate: Certificate, kind: str, seed: int, scale: float = 1.0) -> Run:
    """Drive the plant to the horizon, under one of :data:`disturbances.KINDS`."""
    from ..online.controller import Controller

    mission = certificate.mission
    disturbance = disturbances.make(kind, mission, seed, scale)
    noise = disturbances.make_noise(kind, mission, seed, scale)
    controller, plant = Controller(certificate), Plant(mission)
    states, commands = [plant.centre], []
    for tick in range(mission.horizon):
        commands.append(controller.step(plant.state + noise(tick, plant.state)))
        plant.step(commands[-1].input, disturbance(tick, plant.state))
        states.append(plant.centre)
    inputs = np.reshape([command.input for command in commands], (-1, len(mission.robot.inputs)))
    unguaranteed = tuple(tick for tick, command in enumerate(commands) if not command.guaranteed)
    return Run(np.array(states), inputs, unguaranteed)
