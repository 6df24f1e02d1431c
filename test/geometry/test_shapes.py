"""Shapes, against shapely."""

import numpy as np
import pytest
import shapely

from stl_mpc_ros.geometry.shapes import Box, Circle, distance, signed_distance, simple_polygon

POINTS = np.vstack([np.random.default_rng(0).uniform(-2, 7, (200, 2)), np.mgrid[0:6, 0:6].reshape(2, -1).T])
SIGNALS = {"x": POINTS[:, 0], "y": POINTS[:, 1]}


def outlines(count):
    """Corners on a small grid, where repeats, straight corners and edges that touch are common."""
    rng = np.random.default_rng(1)
    return [list(map(tuple, rng.integers(0, 5, (rng.integers(3, 8), 2)).tolist())) for _ in range(count)]


def depth(reference):
    gap = shapely.distance(reference.boundary, shapely.points(POINTS))
    return np.where(shapely.contains_xy(reference, *POINTS.T), gap, -gap)


def test_an_outline_is_taken_exactly_if_it_is_simple_and_keeps_its_shape():
    taken = 0
    for outline in outlines(600):
        reference = shapely.Polygon(outline)
        if not reference.is_valid:
            with pytest.raises(ValueError, match="itself|three corners"):
                simple_polygon(outline)
            continue
        polygon = simple_polygon(outline)
        found = shapely.Polygon(polygon.vertices)
        assert found.equals(reference)
        assert found.exterior.is_ccw
        assert polygon.convex == reference.equals(reference.convex_hull)
        corners = np.array(polygon.vertices)
        assert all(shapely.Polygon(np.roll(corners, -i, axis=0)[:3]).area > 0 for i in range(len(corners)))
        taken += 1
    assert 100 < taken < 500


def test_a_corner_that_is_straight_as_typed_is_dropped():
    polygon = simple_polygon([(0, 0), (0.1, 0.3), (0.3, 0.9), (-1, 1), (0, 0)])
    assert polygon.vertices == ((0, 0), (0.3, 0.9), (-1, 1))


def test_a_convex_polygon_counts_its_faces_and_any_other_its_boundary():
    for outline in outlines(300):
        reference = shapely.Polygon(outline)
        if not reference.is_valid:
            continue
        polygon = simple_polygon(outline)
        expected = depth(reference)
        assert distance(polygon, SIGNALS) == pytest.approx(-expected)
        if polygon.convex:
            corners = np.array(polygon.vertices)
            along = np.roll(corners, -1, axis=0) - corners
            left = along[:, ::-1] * [-1, 1]
            sides = zip(corners, 100 * along, 100 * left, strict=True)
            halves = [shapely.Polygon([p - a, p + a, p + a + n, p - a + n]) for p, a, n in sides]
            expected = np.min([depth(half) for half in halves], axis=0)
        assert signed_distance(polygon, SIGNALS) == pytest.approx(expected, abs=1e-9)


def test_a_box_counts_its_faces():
    box = Box((("x", 1, 4), ("y", 2, 3)))
    assert signed_distance(box, {"x": np.array([2, 7.0]), "y": np.array([2.25, 7])}).tolist() == [0.25, -4]
    assert distance(box, SIGNALS) == pytest.approx(-depth(shapely.box(1, 2, 4, 3)))


def test_a_circle_counts_its_boundary_at_any_height():
    expected = depth(shapely.Point(2, 3).buffer(1.5, 256))
    found = signed_distance(Circle((2, 3), 1.5), {**SIGNALS, "z": POINTS[:, 0]})
    assert found == pytest.approx(expected, abs=1e-4)
