"""A robot's odometry and commands, read from a bag."""

from __future__ import annotations

import os
from array import array
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Floats, Ints
from ..errors import InvalidInput
from .bags import Bag
from .series import SECOND, Series, tidy

COLUMNS = ("x", "vx", "y", "vy", "z", "vz", "yaw", "yaw_rate")
_YAW = COLUMNS.index("yaw")


@dataclass(frozen=True)
class Motion:
    """What a bag says of one robot, by header stamp and in the odometry's frame.

    Attributes:
        odometry: The ``COLUMNS`` of the base's centre. The yaw is unwrapped.
        commands: ``ax``, ``ay`` and ``az`` of each ``cmd_accel``, if there is any.
    """

    odometry: Series
    commands: Series | None

    @property
    def warnings(self) -> tuple[str, ...]:
        """What was wrong with the samples of either topic."""
        return self.odometry.warnings + (self.commands.warnings if self.commands else ())


def read_motion(path: str | os.PathLike[str], topic: str | None = None) -> Motion:
    """Stream the odometry on ``topic``, or the bag's only one, and the commands that go with it."""
    with Bag(path) as bag:
        topic = bag.odometry_topic(topic)
        stamps, rows = _stream(bag, topic, _pose_and_twist)
        if not len(stamps):
            raise InvalidInput(f"{path} holds no odometry: the topic {topic} is empty")
        with np.errstate(invalid="ignore", over="ignore"):
            odometry = Series(topic, COLUMNS, stamps, _columns(rows))
        odometry = tidy(odometry)
        odometry.values[:, _YAW] = np.unwrap(odometry.values[:, _YAW])
        return Motion(odometry, read_commands(bag, topic))


def stamp_of(message: Any) -> int:
    """A message's header stamp, in nanoseconds."""
    return int(message.header.stamp.sec * SECOND + message.header.stamp.nanosec)


def read_commands(bag: Bag, odometry_topic: str) -> Series | None:
    """The accelerations that were commanded to the robot with this odometry, if any."""
    topic = bag.command_topic(odometry_topic)
    if topic is None:
        return None
    stamps, rows = _stream(bag, topic, lambda message: _xyz(message.accel.linear))
    return tidy(Series(topic, ("ax", "ay", "az"), stamps, rows)) if len(stamps) else None


def _stream(bag: Bag, topic: str, numbers: Callable[[Any], Sequence[float]]) -> tuple[Ints, Floats]:
    stamps, values = array("q"), array("d")
    for message in bag.messages(topic):
        stamps.append(stamp_of(message))
        values.extend(numbers(message))
    return np.array(stamps), np.reshape(values, (len(stamps) or 1, -1))


def _xyz(vector: Any) -> tuple[float, float, float]:
    return vector.x, vector.y, vector.z


def _pose_and_twist(message: Any) -> tuple[float, ...]:
    pose, twist = message.pose.pose, message.twist.twist
    return (
        *_xyz(pose.position),
        *_xyz(twist.linear),
        *_xyz(twist.angular),
        *_xyz(pose.orientation),
        pose.orientation.w,
    )


def _columns(rows: Floats) -> Floats:
    position, linear, angular, orientation = np.split(rows, [3, 6, 9], axis=1)
    heading = _rotate(orientation, np.array([1.0, 0.0, 0.0]))
    columns = np.empty((len(rows), len(COLUMNS)))
    columns[:, 0:6:2], columns[:, 1:6:2] = position, _rotate(orientation, linear)
    columns[:, _YAW] = np.arctan2(heading[:, 1], heading[:, 0])
    columns[:, _YAW + 1] = _rotate(orientation, angular)[:, 2]
    return columns


def _rotate(quaternions: Floats, vectors: Floats) -> Floats:
    """From the body's frame to the odometry's. A quaternion that was left at zero turns nothing."""
    lengths = np.linalg.norm(quaternions, axis=1, keepdims=True)
    axis, w = np.split(quaternions / np.where(lengths > 0, lengths, 1.0), [3], axis=1)
    turned: Floats = vectors + 2 * np.cross(axis, np.cross(axis, vectors) + w * vectors)
    return turned
