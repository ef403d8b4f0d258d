"""A figure as a picture will show it: in pixels, clipped and coloured. PNG and SVG both draw this."""

from dataclasses import dataclass, replace

import numpy as np

from lsys.geometry.arrays import Array, Floats
from lsys.geometry.clipping import clip_paths, clip_polygons
from lsys.geometry.figure import WIDTH, Figure, Paths, Polygons
from lsys.geometry.surfaces import tubes
from lsys.geometry.view import View
from lsys.output.colors import Color, Palette, pack
from lsys.output.fields import shade_field
from lsys.output.lighting import lit
from lsys.output.painting import SLANTS, Painter, widths
from lsys.output.style import REFERENCE, Style

BORDER = 40  # pixels kept around the picture, for strokes that reach in
JOINED = 1e-3  # pixels: segments closer than this are one path
MOST_TUBES = 30_000  # longer curves in space are drawn as flat strokes


@dataclass(frozen=True)
class Gradient:
    """A palette laid out from one pixel to another."""

    start: Floats
    end: Floats
    palette: Palette


@dataclass(frozen=True)
class Fills:
    """Polygons, painted in order; or, if their vertices have heights, faces that hide each other."""

    polygons: Polygons
    colors: Array  # packed
    gradient: Gradient | None = None  # takes the place of the colours

    @property
    def spatial(self) -> bool:
        return self.polygons.vertices.shape[1] == 3


@dataclass(frozen=True)
class Strokes:
    paths: Paths
    colors: Array  # packed
    widths: Floats


@dataclass(frozen=True)
class Scene:
    width: int
    height: int
    background: Color | None
    image: Array | None = None  # (height, width, 4)
    fills: tuple[Fills, ...] = ()
    strokes: tuple[Strokes, ...] = ()

    @property
    def blank(self) -> bool:
        return not (self.fills or self.strokes or (self.image is not None and self.image.any()))


def stage(figure: Figure, style: Style, view: View) -> Scene:
    if style.hollow:
        figure = figure.outlined()
    painter, side = Painter(figure, style), max(view.width, view.height)
    fills: list[Fills] = []
    strokes: list[Strokes] = []
    paths = figure.paths
    if figure.axes == 3:
        faces = [layer for layer in (figure.mesh, figure.polygons) if layer]
        if paths and (faces or len(paths) <= MOST_TUBES):
            faces, paths = [*faces, tubes_for(paths, style, view)], None
        if faces:
            fills.append(solid_fills(Polygons.joined(faces), figure, style, view))
    else:
        if paths and style.fill:
            closed = paths.chains(paths.breaks(JOINED * view.pixel))
            fills.append(flat_fills(closed.select(closed.sizes > 2), painter, view))
        if figure.polygons:
            fills.append(flat_fills(figure.polygons, painter, view))
            if style.stroke is not None or style.stroke_color or style.fill:
                thin = replace(style, stroke=1.0 if style.stroke is None else style.stroke)
                strokes.append(strokes_of(figure.polygons.outlines(), painter, thin, view))
    if paths:
        strokes.append(strokes_of(paths, painter, style, view))
    if points := figure.points:
        dots = Paths(np.repeat(points.vertices[:, None], 2, axis=1), points.marks)
        size = style.stroke or float(
            np.clip(0.2 * REFERENCE / len(dots) ** 0.5, 1.2 * REFERENCE / side, 6)
        )
        strokes.append(strokes_of(dots, painter, replace(style, stroke=size), view))
    return Scene(
        view.width,
        view.height,
        style.background,
        shade_field(figure.field, style) if figure.field else None,
        tuple(layer for layer in fills if layer.polygons),
        tuple(layer for layer in strokes if layer.paths and style.stroke != 0),
    )


def frame(view: View) -> tuple[Floats, Floats]:
    return np.full(2, -float(BORDER)), np.array([view.width, view.height], float) + BORDER


def projected(polygons: Polygons, indices: Array, view: View) -> tuple[Polygons, Array]:
    """Clipped polygons in pixels, each with the number that it came with."""
    moved = Polygons(view.project(polygons.vertices), polygons.starts, indices)
    moved = clip_polygons(moved, *frame(view))
    return moved, moved.marks


def flat_fills(polygons: Polygons, painter: Painter, view: View) -> Fills:
    style = painter.style
    if style.fill:
        moved, indices = projected(polygons, np.zeros(len(polygons), np.uint8), view)
        return Fills(moved, pack(np.array([style.fill]))[indices])
    if painter.placed and painter.high > painter.low:
        slant = np.array(SLANTS[str(style.color)][:2])
        base = np.array(view.center) - slant * (slant @ view.center)
        start, end = view.project(base + np.outer([painter.low, painter.high], slant))
        moved, indices = projected(polygons, np.zeros(len(polygons), np.uint8), view)
        return Fills(moved, painter.packed(indices), Gradient(start, end, style.colors))
    moved, indices = projected(polygons, painter.of(polygons), view)
    if style.color == "level":  # later levels lie on top, and each colour is one run
        order = np.argsort(indices, kind="stable")
        moved, indices = moved.select(order), indices[order]
    return Fills(moved, painter.packed(indices))


def solid_fills(faces: Polygons, figure: Figure, style: Style, view: View) -> Fills:
    painter = Painter(figure, replace(style, color=style.fill or style.color), tones=48)
    colors = lit(faces, painter.table(), painter.of(faces), view.camera)
    return Fills(*projected(faces, colors, view))


def tubes_for(paths: Paths, style: Style, view: View) -> Polygons:
    """Lines in space become tubes, so that they are lit and hide each other like any solid."""
    side = max(view.width, view.height)
    if style.stroke is None and (paths.marks[:, WIDTH] == -1).all():
        step = float(np.median(paths.lengths())) / view.pixel * REFERENCE / side
        style = replace(style, stroke=float(np.clip(0.2 * step, 1.5, 16)))
    moved = replace(paths, segments=view.project(paths.vertices).reshape(-1, 2, 3))
    width = widths(moved, style, side)
    return tubes(paths, width * view.pixel / 2, 10 if np.median(width) > 5 else 5)


def strokes_of(paths: Paths, painter: Painter, style: Style, view: View) -> Strokes:
    segments = view.project(paths.vertices).reshape(paths.segments.shape)
    indices = painter.of(paths)
    if segments.shape[2] == 3:
        order = np.argsort(segments[:, 0, 2] + segments[:, 1, 2], kind="stable")
    elif style.color in ("level", "position", "height"):
        order = np.argsort(indices, kind="stable")
    else:
        order = None
    # The colour takes the place of the first mark, so that clipping keeps it with its segment.
    marks = paths.marks.copy()
    marks[:, 0] = indices
    moved = Paths(np.ascontiguousarray(segments[:, :, :2]), marks)
    moved = clip_paths(moved if order is None else moved.select(order), *frame(view))
    colors = painter.packed(moved.marks[:, 0].astype(np.int32))
    if style.stroke_color:
        colors[:] = pack(np.array([style.stroke_color]))
    side = max(view.width, view.height)
    return Strokes(moved, colors, widths(moved, style, side) if moved else np.zeros(0))
