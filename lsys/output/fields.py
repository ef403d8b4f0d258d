"""Colouring fields."""

import numpy as np

from lsys.geometry.arrays import Array
from lsys.geometry.figure import Field
from lsys.output.painting import SLANTS
from lsys.output.style import Style

STEPS = 256
FAINTEST = 0.3  # the opacity of a pixel that one point has hit


def shade_field(field: Field, style: Style) -> Array:
    """RGBA pixels. Counts span decades, so opacity follows their logarithm."""
    rows, columns = np.nonzero(field.values)
    pixels = np.zeros((*field.values.shape, 4), np.uint8)
    if not len(rows):
        return pixels
    exposure = np.log(field.values[rows, columns])
    faint, full, bright = np.quantile(exposure[:: len(rows) // 50_000 + 1], [0, 0.7, 0.998])
    if not isinstance(style.color, str):
        pixels[rows, columns, :3] = style.color
    else:
        if style.color in SLANTS:
            tones = columns * SLANTS[style.color][0] - rows * SLANTS[style.color][1]
            tones = (tones - tones.min()) / (np.ptp(tones) or 1)
        elif style.color == "density":
            tones = np.clip((exposure - faint) / (bright - faint or 1), 0, 1)
        else:
            tones = field.tones[rows, columns]
        table = np.rint(style.colors.ramp(np.linspace(0, 1, STEPS))).astype(np.uint8)
        pixels[rows, columns, :3] = table[np.rint(tones * (STEPS - 1)).astype(np.intp)]
    opacity = np.minimum(FAINTEST ** (1 - exposure / full), 1) if full > 0 else 1
    pixels[rows, columns, 3] = np.rint(255 * opacity)
    return pixels
