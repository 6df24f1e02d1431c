"""The likely causes of a conflict that has no proof: where the tube finds no room."""

import itertools
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...arrays import Floats
from ...geometry.halfspaces import Halfspaces
from ...mission.mission import Mission
from ...stl.syntax import And
from ..holding import holding_piece
from ..lifelong import Lifelong
from ..schedules import steady_schedule
from ..setting import Setting
from .causes import passage
from .conflict import Conflict
from .outer import outer_task
from .travel import Travel
from .visits import Visit, bounding_box, visits
from .words import about, amount, duration, listed, name

_TUBE = "the tube (the room kept for disturbance and noise)"
_MOST_STOPS = 6
# A deadline is tight if this share of it goes on the way at the limits.
_TIGHT = 0.75


def likely_causes(conflict: Conflict, travel: Travel) -> Iterator[str]:
    """The likeliest first. There may be none."""
    mission, setting = travel.mission, Setting.of(travel.mission)
    tube = Lifelong(setting, steady_schedule(setting)).spreads(np.eye(setting.size))
    if not conflict.clauses:
        yield from _without_a_task(setting, tube, travel)
    stops = [visit for clause in conflict.clauses for visit in visits(clause)][:_MOST_STOPS]
    for visit in stops:
        # The tube only grows, so it is thinnest at the earliest that the visit can end.
        yield from _at_a_place(visit, tube[max(visit.first + visit.stay, min(visit.last, 2))], travel)
    for visit, stay in itertools.permutations(stops, 2):
        if (
            stay.last <= visit.first
            and visit.last <= stay.first + stay.stay
            and _squeezed(visit, stay, tube, mission)
        ):
            yield f"{name(visit)} and {name(stay)} must hold at one tick, and together leave no room for {_TUBE}"
            break
    for visit in stops:
        if _TIGHT * visit.last < (ticks := travel.arrival(travel.place(visit))) < np.inf:
            yield (
                f"the time is tight: {name(visit)} is at least {duration(mission, ticks)} from the start, the "
                f"task leaves {duration(mission, visit.last)}, and {_TUBE} takes some of the limits"
            )


def _without_a_task(setting: Setting, tube: Floats, travel: Travel) -> Iterator[str]:
    mission, robot, axes = setting.mission, setting.robot, setting.positions
    if len(axes):
        if holding_piece(setting, Halfspaces.everything(len(axes)), setting.start[axes]) is None:
            yield "max_accel and max_speed are too low to hold the robot still against the disturbance and noise"
            return
        needed, text = _room(mission, tube[-1])
        edge = np.abs(robot.state_limits[axes].T - mission.start[axes]).min()
        if edge < needed - robot.radius + robot.drive.look_ahead:
            yield f"the start is {about(edge)} m from the edge of the workspace, too near for {_TUBE}"
        if (
            travel.survey
            and (gap := travel.survey.clearance[travel.survey.start[0]]) < needed + travel.survey.side
        ):
            yield f"the start is only about {gap:.2g} m from an obstacle; {text}"
        if mission.start[axes + 1].any():
            yield "the robot starts in motion, and may have no room to brake"
    for state in np.flatnonzero(2 * tube[-1] > np.diff(robot.state_limits)[:, 0])[:1]:
        yield f"the inputs cannot counter the disturbance: {_TUBE} outgrows the limits of {robot.states[state]}"


def _at_a_place(visit: Visit, tube: Floats, travel: Travel) -> Iterator[str]:
    mission, box = travel.mission, travel.place(visit).box
    robot = mission.robot
    if box is None:
        return
    ahead = robot.drive.look_ahead * np.isin(robot.states, ("x", "y"))
    widths = box[1] - box[0]
    for state in np.flatnonzero(widths < 2 * (tube + ahead))[:1]:
        takers = [f"{_TUBE} takes {amount(mission, state, 2 * tube[state])}"]
        takers += [f"look_ahead takes {about(2 * ahead[state])} m"] * bool(ahead[state])
        kept = f" with the requested margin of {mission.control.margin:g}" if mission.control.margin else ""
        yield (
            f"{name(visit)} is too small: it leaves {amount(mission, state, round(widths[state], 4))} of "
            f"{robot.states[state]}{kept}, and {listed(takers)}"
        )
    if travel.survey is not None and travel.arrival(travel.place(visit)) > 0:
        needed, text = _room(mission, tube)
        if blocked := passage(visit, travel, needed + travel.survey.side, text):
            yield blocked


def _squeezed(visit: Visit, stay: Visit, tube: Floats, mission: Mission) -> bool:
    """Whether two places that each hold the tube have no room for it in common."""
    limits, fitted = mission.robot.state_limits.T, []
    for formula in (visit.formula, stay.formula, And((visit.formula, stay.formula))):
        task = outer_task(mission, formula)
        task = replace(
            task, b=task.b - np.abs(task.A) @ (tube[max(visit.first, 1)] + mission.robot.drive.look_ahead)
        )
        fitted.append(bounding_box(task, task.root, limits) is not None)
    return fitted == [True, True, False]


def _room(mission: Mission, tube: Floats) -> tuple[float, str]:
    """The radius that a double integrator keeps clear, and its parts in words."""
    robot = mission.robot
    parts = {"its radius": robot.radius, "look_ahead": robot.drive.look_ahead, _TUBE: float(tube[::2].max())}
    needed = sum(parts.values())
    shares = listed([f"{about(size)} m for {part}" for part, size in parts.items() if size > 0])
    return needed, f"the robot needs {about(2 * needed)} m, which is on each side {shares}"
