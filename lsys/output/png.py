"""Antialiased PNG pictures, which need no system library."""

from io import BytesIO
from typing import TYPE_CHECKING

import numpy as np

from lsys.geometry.arrays import Array
from lsys.kernels.raster import HIDE, PAINT, Canvas, average, draw_strokes, fill_polygons
from lsys.kernels.threads import in_parallel
from lsys.output.scene import Fills, Gradient, Scene, Strokes
from lsys.output.style import Label

if TYPE_CHECKING:
    from PIL.Image import Image

BAND = 1 << 21  # samples that a thread paints at a time
MOST_BANDS = 200  # every band looks at every primitive


def density_for(scene: Scene) -> int:
    """Samples to a pixel along each axis. A few long edges show steps that many short ones hide."""
    count = sum(len(f.polygons) for f in scene.fills) + sum(len(s.paths) for s in scene.strokes)
    return 6 if count < 20_000 and scene.width * scene.height < 5e6 else 4


def rasterise(scene: Scene) -> "Image":
    from PIL import Image

    picture = Image.new("RGBA", (scene.width, scene.height), scene.background or (0, 0, 0, 0))
    if scene.image is not None:
        picture.alpha_composite(Image.fromarray(scene.image))
    density = density_for(scene)
    rows = max(BAND // (scene.width * density**2), scene.height // MOST_BANDS, 1)

    def paint(top: int) -> None:
        height = min(rows, scene.height - top)
        for layer in [*scene.fills, *scene.strokes]:
            pixels = paint_band(layer, scene.width, top, height, density)
            picture.alpha_composite(Image.fromarray(pixels), (0, top))

    in_parallel(paint, range(0, scene.height, rows), "Drawing")
    return picture.convert("RGB") if scene.background else picture


def paint_band(layer: Fills | Strokes, width: int, top: int, height: int, density: int) -> Array:
    canvas = Canvas.blank((height * density, width * density), np.uint32(0), density, top * density)
    if isinstance(layer, Strokes):
        draw_strokes(canvas, layer.paths.segments, layer.widths, layer.colors)
    else:
        if layer.spatial:
            canvas.heights[:] = -np.inf
        polygons, mode = layer.polygons, HIDE if layer.spatial else PAINT
        fill_polygons(canvas, polygons.vertices, polygons.starts, layer.colors, mode)
    pixels = np.empty((height, width, 4), np.uint8)
    average(canvas.samples, density, pixels)
    if isinstance(layer, Fills) and layer.gradient:
        pixels[..., :3] = spread(layer.gradient, np.arange(width), top + np.arange(height))
    return pixels


def spread(gradient: Gradient, columns: Array, rows: Array) -> Array:
    axis = gradient.end - gradient.start
    x, y = 511 * axis / (axis @ axis)
    tones = (columns + 0.5 - gradient.start[0]) * x + (rows[:, None] + 0.5 - gradient.start[1]) * y
    table = np.rint(gradient.palette.ramp(np.linspace(0, 1, 512))).astype(np.uint8)
    return np.take(table, np.rint(tones.clip(0, 511)).astype(np.intp), axis=0)


def encode(picture: "Image", label: Label, effort: int = 3) -> bytes:
    from PIL.PngImagePlugin import PngInfo

    info, stream = PngInfo(), BytesIO()
    texts = {"Title": label.title, "Description": label.about}
    for key, text in (texts | {f"lsys:{key}": text for key, text in label.records.items()}).items():
        if text:
            info.add_itxt(key, text, zip=len(text) > 10_000)
    dpi = 25.4 * picture.width / label.millimetres[0] if label.millimetres else None
    options = {"dpi": (dpi, dpi)} if dpi else {}
    picture.save(stream, "PNG", pnginfo=info, compress_level=effort, **options)
    return stream.getvalue()


def write_png(scene: Scene, label: Label) -> bytes:
    return encode(rasterise(scene), label)
