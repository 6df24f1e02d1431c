"""The shapes of regions and obstacles."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Box:
    """``(state, low, high)`` for each bounded state; a bound may be infinite."""

    bounds: tuple[tuple[str, float, float], ...]


@dataclass(frozen=True)
class Polygon:
    """A simple polygon in x and y, counter-clockwise, with no repeated or collinear vertex."""

    vertices: tuple[tuple[float, float], ...]

    @property
    def convex(self) -> bool:
        """Whether every corner turns left."""
        points = self.vertices
        return all(
            (b[0] - a[0]) * (c[1] - b[1]) >= (b[1] - a[1]) * (c[0] - b[0])
            for a, b, c in zip(points, points[1:] + points[:1], points[2:] + points[:2], strict=True)
        )


@dataclass(frozen=True)
class Circle:
    """A disc in x and y."""

    center: tuple[float, float]
    radius: float


Shape = Box | Polygon | Circle
