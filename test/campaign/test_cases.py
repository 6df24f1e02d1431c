"""The campaign's own parts: its missions are doable, and its judge can say no."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
import shapely

from benchmarks.campaign import attacks, runs, shapes
from benchmarks.campaign.draw import draw
from benchmarks.campaign.floors import Floor, Pixels
from benchmarks.campaign.formulas import Compare, Operator, Sum
from benchmarks.campaign.kinds import KINDS

DOABLE = [index for index, kind in enumerate(KINDS) if kind.doable]


def tracking(course):
    """The controller that the course's room was made for."""
    ticks = itertools.count()

    def policy(measured):
        tick = min(next(ticks), len(course.inputs) - 1)
        return course.inputs[tick] + course.gains[tick] @ (measured - course.states[tick])

    return policy


def index_of(name):
    return [kind.name for kind in KINDS].index(name)


def broken(case, course, margin=0.0):
    run = runs.drive(case, tracking(course), attacks.corners(np.random.default_rng(0), case))
    return {sort for sort, _ in runs.violations(case, run, margin)}


@pytest.mark.parametrize("index", DOABLE, ids=lambda index: KINDS[index].name)
def test_a_tracking_controller_does_every_doable_mission(index):
    drawn, random, earlier = draw(0, index), np.random.default_rng(index), []
    case = drawn.case
    margin = 0 if case.control["margin"] == "auto" else case.control["margin"]
    for make in (attacks.constant, attacks.corners, attacks.wallward, None, None):
        attack = make(random, case) if make else attacks.searching(random, case, earlier)
        earlier.append(runs.drive(case, tracking(drawn.course), attack))
        assert list(runs.violations(case, earlier[-1], margin)) == []


def test_the_judge_sees_a_jump_over_a_thin_wall():
    drawn = draw(0, index_of("sealed thin wall"))
    case = replace(drawn.case, radius=0.0)
    assert case.floor.distance(drawn.course.states[:, 0::2]).min() > 0.05
    assert broken(case, drawn.course) == {"collision"}


def test_the_judge_sees_each_other_broken_promise():
    drawn = draw(0, index_of("empty floor"))
    case, course = drawn.case, drawn.course
    assert broken(case, course, margin=100.0) == {"margin"}
    assert "state limit" in broken(replace(case, limits=case.limits + [[100], [0], [0], [0]]), course)
    weak = replace(case.model, input_limits=case.model.input_limits / 10)
    assert broken(replace(case, model=weak), course) == {"input limit"}
    assert "braking" in broken(case, replace(course, inputs=abs(course.inputs), gains=0 * course.gains))


def test_the_search_finds_worse_runs_than_chance():
    drawn, random = draw(0, index_of("three axes")), np.random.default_rng(0)
    below = Compare((Sum((("x", 1.0), ("y", -1.0), ("z", 1.0))),), False, "<=", 100.0)
    case = replace(drawn.case, clauses=(Operator("G", (below,), (drawn.case.horizon,) * 2),))
    chance = [runs.drive(case, tracking(drawn.course), attacks.corners(random, case)) for _ in range(20)]
    found = chance[:1]
    for _ in range(9):
        found.append(runs.drive(case, tracking(drawn.course), attacks.searching(random, case, found)))
    assert min(run.robustness for run in found) < min(run.robustness for run in chance)


@pytest.mark.parametrize("kind", ["convex", "concave"])
def test_polygon_distances_agree_with_shapely(kind):
    random = np.random.default_rng(1)
    shape = shapes.planar_round(random, kind, random.normal(0, 1, (4, 2)), 0.2, 1.0)
    polygon, (x, y) = shapely.Polygon(shape["polygon"]), random.normal(0, 3, (2, 300))
    expected = shapely.distance(polygon.exterior, shapely.points(x, y))
    expected[shapely.contains_xy(polygon, x, y)] *= -1
    assert shapes.distance(shape, {"x": x, "y": y}) == pytest.approx(expected)


def test_pixel_distances_agree_with_shapely():
    random = np.random.default_rng(2)
    pixels = Pixels(random.random((20, 12)) < 0.1, 0.5, np.array([1.0, -2.0]))
    corners = pixels.origin + 0.5 * np.argwhere(pixels.blocked)
    walls = shapely.union_all(
        [*shapely.box(*corners.T, *(corners + 0.5).T), shapely.box(1, -2, 11, 4).exterior]
    )
    points = random.uniform([1, -2], [11, 4], (300, 2))
    found = np.maximum(Floor(pixels=pixels).distance(points), 0)
    assert found == pytest.approx(shapely.distance(walls, shapely.points(points)))
