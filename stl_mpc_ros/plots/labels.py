"""Puts each region's name where it hides the least."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch
from matplotlib.transforms import Bbox

from ..arrays import Floats

_PAD = 6.0

# Where a name may stand, best first, in shares of its region's box. 0 and 1 are just inside the
# box's sides, and -1 and 2 just outside them.
_INSIDE = [(0, 1), (1, 1), (0, 0), (1, 0), (0.5, 1), (0.5, 0), (0.5, 0.5), (0, 0.5), (1, 0.5)]
_INSIDE += [(0.25, 0.75), (0.75, 0.75), (0.25, 0.25), (0.75, 0.25)]
_OUTSIDE = [(0.5, 2), (0.5, -1), (2, 0.5), (-1, 0.5), (0, 2), (1, 2), (0, -1), (1, -1), (2, 2), (-1, 2)]


def place_names(axes: Axes, named: Sequence[tuple[str, Patch, str]], lines: Floats, solids: Floats) -> None:
    """Write each ``(name, region, colour)``, off the points of ``lines`` and of ``solids`` if possible.

    The figure's layout must be final. A name that could only cover another is left out.
    """
    frame = axes.get_window_extent()
    taken: list[Bbox] = []
    lines, solids = axes.transData.transform(lines), axes.transData.transform(solids)
    outlines = [Bbox.intersection(patch.get_window_extent(), frame) for _, patch, _ in named]
    for (name, patch, colour), outline in zip(named, outlines, strict=True):
        if outline is None:
            continue
        text = axes.text(0, 0, name, color=colour, weight="bold", ha="center", va="center", zorder=9)
        text.set_bbox({"facecolor": "white", "alpha": 0.7, "linewidth": 0, "boxstyle": "round,pad=0.12"})
        size = np.array(text.get_window_extent().size)
        options = []
        for rank, shares in enumerate(_INSIDE + _OUTSIDE):
            box = _box(outline, size, shares)
            if (
                any(box.padded(1).overlaps(other) for other in taken)
                or frame.count_contains(box.corners()) < 4
            ):
                continue
            inside = patch.contains_points(box.corners(), radius=0).sum()
            cost = rank / 20 + 3 * (inside not in (0, 4)) + (inside == 0 and shares in _INSIDE)
            cost += 5 * bool(box.padded(_PAD).count_contains(lines)) + 2 * bool(box.count_contains(solids))
            others = [other for other in outlines if other is not None and other is not outline]
            cost += 2 * any(
                box.overlaps(other) and other.count_contains(outline.corners()) < 4 for other in others
            )
            options.append((cost, rank, box))
        if not options:
            text.remove()
            continue
        taken.append(min(options)[2])
        x, y = axes.transData.inverted().transform(taken[-1].get_points().mean(axis=0))
        text.set_position((x, y))


def _box(outline: Bbox, size: Floats, shares: tuple[float, float]) -> Bbox:
    low, high = outline.get_points()
    stops = np.array([low - _PAD - size, low + _PAD, high - _PAD - size, high + _PAD])
    x, y = (float(np.interp(shares[axis], [-1, 0, 1, 2], stops[:, axis])) for axis in (0, 1))
    return Bbox.from_bounds(x, y, *size)
