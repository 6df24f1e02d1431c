"""How far a robot is from touching anything."""

import numpy as np

from ..arrays import Floats
from ..geometry.maps import OccupancyMap
from ..geometry.shapes import distance
from ..mission.mission import Mission

# The nearest square is among the few whose centres are nearest.
_NEIGHBOURS = 4


class Clearance:
    """From the robot's rim to the nearest obstacle, at each row of positions; negative in a collision."""

    def __init__(self, mission: Mission) -> None:
        self._mission = mission
        self._pixels = None if mission.map is None else _Pixels(mission.map)

    def __call__(self, positions: Floats) -> Floats:
        signals = dict(zip("xyz", positions.T, strict=False))
        nearest = np.full(len(positions), np.inf) if self._pixels is None else self._pixels(positions[:, :2])
        for shape in self._mission.obstacles:
            nearest = np.minimum(nearest, distance(shape, signals))
        return nearest - self._mission.robot.radius


class _Pixels:
    """The signed distance to the boundary between a map's free and blocked pixels."""

    def __init__(self, occupancy: OccupancyMap) -> None:
        from scipy.ndimage import binary_dilation
        from scipy.spatial import KDTree

        self._map = occupancy
        # The frame stands for all that lies outside the map.
        self._blocked = np.pad(occupancy.blocked, 1, constant_values=True).T
        walls = np.argwhere(self._blocked & binary_dilation(~self._blocked))
        self._walls = KDTree(walls - 0.5) if len(walls) else None

    def __call__(self, positions: Floats) -> Floats:
        if self._walls is None:
            return np.full(len(positions), -np.inf)
        points = (positions - self._map.origin) / self._map.resolution
        centres = self._walls.data[self._walls.query(points, k=_NEIGHBOURS)[1]]
        gaps = np.linalg.norm(np.maximum(np.abs(centres - points[:, None]) - 0.5, 0), axis=2).min(axis=1)
        i, j = np.clip(np.floor(points) + 1, 0, np.array(self._blocked.shape) - 1).astype(int).T
        return np.asarray(np.where(self._blocked[i, j], -gaps - 0.5, gaps) * self._map.resolution)
