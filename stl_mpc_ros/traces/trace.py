"""A bag or a CSV file as a trajectory: one row of a mission's states a tick."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

import numpy as np

from ..arrays import Floats, Ints
from ..errors import InvalidInput
from ..mission.mission import Mission
from .motion import COLUMNS, read_motion
from .parts import is_bag
from .series import SECOND, Series, seconds
from .table import read_table

Frame = Literal["start"] | tuple[float, float, float]

# A sample this near a tick, as a share of the tick, stands for it: files round their times.
_ROUNDING = 0.01


@dataclass(frozen=True, eq=False)
class Trace:
    """The ticks that a recording covers, from 0 to the horizon at most.

    Attributes:
        states: One row a tick. A state that the recording lacks is NaN.
        start: The stamp of tick 0, in nanoseconds.
        gaps: ``(gaps, 2)``: the samples on either side of each silence, in nanoseconds after tick 0.
    """

    states: Floats
    start: int
    gaps: Ints
    warnings: tuple[str, ...]


def read_trace(
    mission: Mission,
    path: Path,
    needed: Sequence[str],
    optional: Sequence[str] = (),
    *,
    topic: str | None = None,
    start: int | None = None,
    frame: Frame | None = None,
) -> Trace:
    """Resample a recording by its stamps.

    Args:
        needed: The states that it must have.
        optional: Further states to read from a CSV file that has them.
        start: The stamp of tick 0 in nanoseconds or, if that is before the first sample, the time after
            it. By default, that of the first command or else of the first sample.
        frame: ``(x, y, yaw)`` of the recording's frame in the mission's, or ``"start"`` for the frame in
            which the pose at tick 0 is the mission's start.
    """
    if frame is not None:
        needed = _with_plane(mission, needed, frame)
    series, first_command = _read(path, needed, optional, topic, mission.robot.dt)
    start, notes = _tick_zero(series, start, first_command, mission.robot.dt)

    tick = mission.robot.dt * SECOND
    last = min(mission.horizon, math.floor((series.stamps[-1] - start) / tick + _ROUNDING))
    offsets = np.round(np.arange(last + 1) * tick).astype(np.int64)
    signals = dict(zip(series.columns, series.at(start + offsets).T, strict=True))
    if frame is not None:
        signals = _moved(signals, _origin(mission, signals) if frame == "start" else frame)
    states = np.column_stack([signals.get(name, np.full(last + 1, np.nan)) for name in mission.robot.states])

    gaps = series.gaps(mission.robot.dt) - start
    gaps = gaps[(gaps[:, 1] > 0) & (gaps[:, 0] < offsets[-1])]
    return Trace(states, start, gaps, (*series.warnings, *notes, *_gap_warning(series, gaps, offsets)))


def _read(
    path: Path, needed: Sequence[str], optional: Sequence[str], topic: str | None, dt: float
) -> tuple[Series, int | None]:
    if not is_bag(path):
        if topic is not None and path.exists():
            raise InvalidInput(f"--topic is for bags, and {path} is not one")
        return read_table(path, needed, optional, dt), None
    if lacking := [name for name in needed if name not in COLUMNS]:
        raise InvalidInput(
            f"the mission needs {', '.join(lacking)}, but odometry gives only {', '.join(COLUMNS)}: "
            "monitor a CSV file with a column for each state"
        )
    motion = read_motion(path, topic)
    first_command = None if motion.commands is None else int(motion.commands.stamps[0])
    return replace(motion.odometry, warnings=motion.warnings), first_command


def _tick_zero(series: Series, start: int | None, command: int | None, dt: float) -> tuple[int, list[str]]:
    first, last = int(series.stamps[0]), int(series.stamps[-1])
    slack, notes = _ROUNDING * dt * SECOND, []
    if start is None:
        start, named = (first, "the first sample") if command is None else (command, "the first cmd_accel")
        # A recorder may meet the first command before the first odometry.
        slack = max(slack, min(series.period, dt * SECOND))
    else:
        named = f"--start {seconds(start)}"
        if 0 <= start < first - slack:
            notes.append(f"{named} is before the first stamp, {seconds(first)}, so it counts from there")
            start += first
    if not first - slack <= start <= last:
        raise InvalidInput(
            f"{named} puts tick 0 at {seconds(start)}, but the stamps of {series.source} run from "
            f"{seconds(first)} to {seconds(last)}; give --start a time between them"
        )
    return start, notes


def _gap_warning(series: Series, gaps: Ints, offsets: Ints) -> list[str]:
    if not len(gaps):
        return []
    inside = np.searchsorted(offsets, gaps[:, 1]) - np.searchsorted(offsets, gaps[:, 0], side="right")
    begin, end = gaps[np.argmax(gaps[:, 1] - gaps[:, 0])]
    return [
        f"{series.source} has {len(gaps)} gap{'s' * (len(gaps) > 1)}, the longest from {seconds(begin)} to "
        f"{seconds(end)} after tick 0; a straight line across stands in for {inside.sum()} of the ticks"
    ]


def _with_plane(mission: Mission, needed: Sequence[str], frame: Frame) -> list[str]:
    """The needed states, and those that a change of frame mixes into them."""
    if not {"x", "y"} <= set(mission.robot.states):
        raise InvalidInput("--frame needs a robot with the states x and y")
    velocity = ("vx", "vy") if {"vx", "vy"} & set(needed) else ()
    return list(dict.fromkeys([*needed, "x", "y", *velocity, *(["yaw"] if frame == "start" else [])]))


def _origin(mission: Mission, signals: dict[str, Floats]) -> tuple[float, float, float]:
    start = dict(zip(mission.robot.states, mission.start, strict=True))
    yaw = mission.yaw - signals["yaw"][0]
    origin = complex(start["x"], start["y"]) - np.exp(1j * yaw) * complex(signals["x"][0], signals["y"][0])
    return origin.real, origin.imag, yaw


def _moved(signals: dict[str, Floats], origin: tuple[float, float, float]) -> dict[str, Floats]:
    x, y, yaw = origin
    unknown = np.full(len(signals["x"]), np.nan)
    position = np.exp(1j * yaw) * (signals["x"] + 1j * signals["y"]) + complex(x, y)
    velocity = np.exp(1j * yaw) * (signals.get("vx", unknown) + 1j * signals.get("vy", unknown))
    moved = {"x": position.real, "y": position.imag, "vx": velocity.real, "vy": velocity.imag}
    return {**signals, **moved, "yaw": signals.get("yaw", unknown) + yaw}
