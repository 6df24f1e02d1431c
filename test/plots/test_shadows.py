import numpy as np
import pytest
import shapely
from scipy.spatial import ConvexHull

from stl_mpc_ros.plots.shadows import shadow, span


@pytest.mark.parametrize("seed", range(3))
def test_a_shadow_is_the_hull_of_the_projected_vertices(seed):
    points = np.random.default_rng(seed).normal(size=(12, 4))
    faces = ConvexHull(points).equations
    A, b = faces[:, :-1], -faces[:, -1]
    found, expected = shapely.Polygon(shadow(A, b, [0, 2])), shapely.MultiPoint(points[:, [0, 2]]).convex_hull
    assert found.hausdorff_distance(expected) < 1e-5
    assert span(A, b, 1) == pytest.approx([points[:, 1].min(), points[:, 1].max()])


def test_an_empty_set_has_no_shadow():
    A = np.vstack([np.eye(2), -np.eye(2)])
    assert shadow(A, -np.ones(4), [0, 1]).size == span(A, -np.ones(4), 0).size == 0
