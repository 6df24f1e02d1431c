"""Free cells, the parts of polygons and the rectangles of maps, against shapely."""

import numpy as np
import pytest
import shapely

from stl_mpc_ros.geometry.cells import cells_along, inscribed_box
from stl_mpc_ros.geometry.maps import OccupancyMap
from stl_mpc_ros.geometry.obstacles import grown_obstacles, map_rectangles
from stl_mpc_ros.geometry.partition import covering_parts, inner_parts
from stl_mpc_ros.geometry.shapes import Box, Circle, simple_polygon


def star(random, centre, size):
    count = random.integers(5, 14)
    turns = np.exp(2j * np.pi * (np.arange(count) + random.uniform(0, 0.8, count)) / count)
    corners = complex(*centre) + size * random.uniform(0.2, 1, count) * turns
    return simple_polygon(zip(corners.real.tolist(), corners.imag.tolist(), strict=True))


def outline(halfspaces):
    """As far as it lies within 100 of the origin."""
    shape = shapely.box(-100, -100, 100, 100)
    for a, b in zip(halfspaces.A, halfspaces.b, strict=True):
        foot, along, back = a * b / (a @ a), 1e3 * np.array([-a[1], a[0]]), 1e3 * a
        shape &= shapely.Polygon([foot - along, foot + along, foot + along - back, foot - along - back])
    return shape


@pytest.mark.parametrize("seed", range(10))
def test_cells_keep_the_radius_from_every_obstacle_and_hold_the_arcs_that_have_room(seed):
    random, radius, origin = np.random.default_rng(seed), 0.3, np.array([5.0, 4.0])
    x, y = random.uniform(0, 10, 2).tolist()
    polygons, disc = [star(random, random.uniform(0, 10, 2), 2) for _ in range(2)], Circle((y, x), 0.8)
    grid = OccupancyMap(random.random((20, 24)) < 0.01, 0.5, (-1.0, 0.0))
    shapes = [*polygons, disc, Box((("x", x, x + 0.05), ("y", y, np.inf)))]
    solid = shapely.union_all(
        [
            *(shapely.Polygon(polygon.vertices) for polygon in polygons),
            shapely.Point(y, x).buffer(0.8, quad_segs=64),
            shapely.box(x, y, x + 0.05, 50),
            *(shapely.box(i / 2 - 1, j / 2, i / 2 - 0.5, j / 2 + 0.5) for j, i in np.argwhere(grid.blocked)),
            shapely.box(-50, -50, 50, 50) - shapely.box(-1, 0, 11, 10),
        ]
    )
    arcs = random.uniform(0, 10, (30, 1, 2)) + random.uniform(-0.2, 0.2, (30, 3, 2))
    cells, route = cells_along(grown_obstacles(shapes, grid, radius, origin), arcs - origin, np.zeros(2), 0.5)
    for arc, place in zip(arcs, route, strict=True):
        cell = cells[place]
        free = shapely.transform(outline(cell), lambda points: points + origin)
        assert free.is_empty or free.distance(solid) >= radius - 1e-9
        if shapely.MultiPoint(arc).convex_hull.distance(solid) > radius + 0.1:
            assert np.all((arc - origin) @ cell.A.T <= cell.b)
            low, high = inscribed_box(cell, arc[0] - origin)
            assert free.buffer(1e-9).contains(shapely.box(*(low + origin), *(high + origin)))


@pytest.mark.parametrize("seed", range(10))
def test_covering_parts_make_up_the_polygon_and_inner_parts_nearly_fill_it(seed):
    corners = np.array(star(np.random.default_rng(seed), (3, -2), 5).vertices)
    whole = shapely.Polygon(corners)
    covered = shapely.union_all([shapely.MultiPoint(part).convex_hull for part in covering_parts(corners)])
    assert covered.symmetric_difference(whole).area < 1e-9
    inner = shapely.union_all([outline(part) for part in inner_parts(corners)])
    assert (inner - whole).area < 1e-9
    assert inner.area > 0.95 * whole.area


@pytest.mark.parametrize("share", [0, 0.05, 0.5, 0.95, 1])
@pytest.mark.parametrize("shape", [(1, 1), (1, 9), (9, 1), (17, 23)], ids=str)
def test_map_rectangles_cover_each_blocked_pixel_once_and_no_other(shape, share):
    blocked, covered = np.random.default_rng(0).random(shape) < share, np.zeros(shape, int)
    pixels = (map_rectangles(OccupancyMap(blocked, 0.05, (-3.0, 7.0))) - [-3, -3, 7, 7]) / 0.05
    assert pixels == pytest.approx(pixels.round())
    for left, right, bottom, top in pixels.round().astype(int):
        covered[bottom:top, left:right] += 1
    assert np.array_equal(covered, blocked)
