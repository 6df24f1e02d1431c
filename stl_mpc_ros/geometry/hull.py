"""The convex hull of points that may span fewer dimensions than they have."""

import numpy as np

from ..arrays import Floats, Ints


def convex_hull(points: Floats, tolerance: float) -> tuple[Floats, Floats]:
    """The points that are corners, and the unit normals of the faces.

    A direction in which the points spread less than ``tolerance`` gives two opposite faces.
    """
    offsets = points - points.mean(axis=0)
    # The padding gives a full set of directions even where there are few points.
    padded = np.vstack([offsets, np.zeros((points.shape[1],) * 2)])
    directions = np.linalg.svd(padded, full_matrices=False)[2]
    spreads = np.ptp(offsets @ directions.T, axis=0)
    wide = spreads > tolerance
    rounding = directions[wide] / spreads[wide, None]
    corners, faces = _full_hull(offsets @ rounding.T)
    normals = np.vstack([faces @ rounding, directions[~wide], -directions[~wide]])
    return points[corners], normals / np.linalg.norm(normals, axis=1, keepdims=True)


def _full_hull(points: Floats) -> tuple[Ints, Floats]:
    """The corners' indices and the faces' normals, for points of about unit spread in every direction."""
    if points.shape[1] == 0:
        return np.array([0]), np.zeros((0, 0))
    if points.shape[1] == 1:
        return np.array([points.argmin(), points.argmax()]), np.array([[-1.0], [1.0]])
    # Imported late, because it is slow to load.
    from scipy.spatial import ConvexHull, QhullError

    try:
        hull = ConvexHull(points)
    except QhullError:
        hull = ConvexHull(points, qhull_options="QJ")
    # Qhull cuts each face into simplices, which share its equation.
    return hull.vertices, np.unique(hull.equations[:, :-1], axis=0)
