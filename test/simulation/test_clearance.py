from dataclasses import replace

import numpy as np
import pytest
import shapely
from support import missions

from stl_mpc_ros.geometry.maps import OccupancyMap
from stl_mpc_ros.simulation.clearance import Clearance


def test_the_clearance_from_shapes_and_pixels_agrees_with_shapely():
    random = np.random.default_rng(0)
    blocked = random.random((20, 30)) < 0.05
    blocked[15:, :6] = True
    mission = replace(missions.load("patrol"), map=OccupancyMap(blocked, 1.0, (0.0, 0.0)))
    corners = np.argwhere(blocked.T)
    solids = [
        *shapely.box(*corners.T, *(corners + 1).T),
        shapely.box(-9, -9, 39, 29) - shapely.box(0, 0, 30, 20),
    ]
    solids += [
        shapely.box(x0, y0, x1, y1) for (_, x0, x1), (_, y0, y1) in (box.bounds for box in mission.obstacles)
    ]
    points = random.uniform([-1, -1], [31, 21], (2000, 2))
    expected = shapely.distance(shapely.union_all(solids), shapely.points(points))

    found = Clearance(mission)(points) + mission.robot.radius
    assert found[expected > 0] == pytest.approx(expected[expected > 0])
    assert (found[expected == 0] < 0).all()
