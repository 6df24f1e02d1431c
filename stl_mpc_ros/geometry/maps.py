"""Occupancy maps."""

from dataclasses import dataclass

from ..arrays import Bools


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
