"""A picture as an animated GIF."""

import io
from collections.abc import Iterator
from itertools import chain
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.patches import Circle
from PIL import Image

from . import style
from .scene import Scene
from .sheet import Sheet

_MOST_FRAMES = 100
_DPI = 80
_FRAME_MS = 80
_PAUSE_MS = 1500


def film(sheet: Sheet, scene: Scene, comment: str) -> bytes:
    """The robot follows the worst run while a cursor crosses the time axes. With no run, a still."""
    frames = _frames(sheet, scene)
    opening = next(frames)
    # With one palette for all frames, only what moves is stored, and nothing flickers.
    palette = opening.quantize(128, Image.Quantize.MAXCOVERAGE)
    first, *rest = [
        frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in chain([opening], frames)
    ]
    file, durations = io.BytesIO(), [_FRAME_MS] * len(rest) + [_PAUSE_MS]
    duration = durations if rest else _PAUSE_MS
    first.save(file, "GIF", save_all=True, append_images=rest, duration=duration, loop=0, comment=comment)
    return file.getvalue()


def _frames(sheet: Sheet, scene: Scene) -> Iterator[Image.Image]:
    sheet.figure.set_dpi(_DPI)
    canvas: Any = FigureCanvasAgg(sheet.figure)
    canvas.draw()
    if not scene.runs:
        yield _snapshot(canvas)
        return
    background, mission = canvas.copy_from_bbox(sheet.figure.bbox), scene.mission
    paths = [scene.path(scene.runs[0], view) for view in scene.views]
    cursors = [axes.axvline(0, color=style.INK, linewidth=1) for axes in sheet.clocks]
    bodies = [Circle((0, 0), mission.robot.radius, color=style.RUN, alpha=0.35) for _ in sheet.floors]
    dots = [axes.plot([], [], "o", color=style.RUN, mec="white", mew=1.5, ms=12)[0] for axes in sheet.floors]
    for axes, body in zip(sheet.floors, bodies, strict=True):
        axes.add_artist(body)
    for share in np.linspace(0, 1, min(3 * mission.horizon + 1, _MOST_FRAMES)):
        canvas.restore_region(background)
        for cursor in cursors:
            cursor.set_xdata([share * mission.horizon * mission.robot.dt] * 2)
        for path, body, dot in zip(paths, bodies, dots, strict=True):
            x, y = (float(np.interp(share, np.linspace(0, 1, len(path)), column)) for column in path.T)
            body.set_center((x, y))
            dot.set_data([x], [y])
        for artist in (*cursors, *bodies, *dots):
            sheet.figure.draw_artist(artist)
        yield _snapshot(canvas)


def _snapshot(canvas: Any) -> Image.Image:
    return Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
