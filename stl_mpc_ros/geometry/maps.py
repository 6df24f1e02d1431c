"""Occupancy maps."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats


@dataclass(frozen=True, eq=False)
class OccupancyMap:
    """Square pixels, each free or an obstacle. All that lies outside the map is an obstacle too.

    Attributes:
        blocked: ``blocked[j, i]`` covers x from ``origin[0] + i * resolution`` and y from
            ``origin[1] + j * resolution``, so row 0 is the bottom of the picture.
    """

    blocked: Bools
    resolution: float
    origin: tuple[float, float]

    @property
    def extent(self) -> Floats:
        """``[[x low, x high], [y low, y high]]``, in metres."""
        size = self.resolution * np.array(self.blocked.shape[::-1])
        return np.column_stack([self.origin, self.origin + size])
