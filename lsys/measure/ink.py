"""Telling an image's ink from its background, and from frames and specks."""

from dataclasses import dataclass, replace

import numpy as np

from lsys.errors import LsysError
from lsys.geometry.arrays import Array, Bools
from lsys.measure.boxes import of_mask
from lsys.measure.masks import cropped, halved
from lsys.measure.result import Estimate

SPECK = 4  # pixels in a blob that may be dirt
FAINT = 6  # of 255: less contrast than this is noise
MUDDY = 0.7  # a threshold that explains less of the variance does not separate two tones


@dataclass(frozen=True)
class Cleaning:
    """How to get from an image to what is measured."""

    threshold: float | None = None  # a grey level from 0 to 255
    invert: bool = False
    crop: tuple[int, int, int, int] | None = None  # left, top, right, bottom
    despeckle: bool = False
    outline: bool = False


@dataclass(frozen=True)
class Ink:
    mask: Bools
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


def border_of(pixels: Array) -> Array:
    return np.concatenate([pixels[0], pixels[-1], pixels[:, 0], pixels[:, -1]])


def otsu(tones: Array) -> tuple[float, float]:
    """The level that best splits tones in two, and the share of their variance that it explains."""
    low, high = float(tones.min()), float(tones.max())
    shares = np.histogram(tones, 256, (low, high))[0] / tones.size
    levels = np.linspace(low, high, 513)[1::2]
    below, moment = np.cumsum(shares)[:-1], np.cumsum(shares * (levels - shares @ levels))[:-1]
    between = moment**2 / np.maximum(below * (1 - below), 1e-300)
    best = np.flatnonzero(between >= between.max() * (1 - 1e-9))
    variance = shares @ (levels - shares @ levels) ** 2
    return float(levels[best].mean() + (high - low) / 512), float(between.max() / variance)


def find_ink(pixels: Array, cleaning: Cleaning) -> Ink:
    """`pixels` are (height, width, 1 to 4 channels) from 0 to 255; a second or fourth is alpha."""
    if cleaning.crop:
        left, top, right, bottom = cleaning.crop
        if not (0 <= left < right <= pixels.shape[1] and 0 <= top < bottom <= pixels.shape[0]):
            size = f"{pixels.shape[1]} x {pixels.shape[0]}"
            raise LsysError(f"the crop does not lie within the image, which is {size}")
        pixels = pixels[top:bottom, left:right]
    ink = Ink(pixels[..., 0]) if pixels.dtype == bool else separate(pixels, cleaning.threshold)
    if cleaning.invert:
        ink = replace(ink, mask=~ink.mask, notes=(*ink.notes, "inverted"), warnings=())
    if cleaning.despeckle:
        clean = despeckled(ink.mask)
        note = f"{np.count_nonzero(ink.mask) - np.count_nonzero(clean):,} pixels of specks removed"
        ink = replace(ink, mask=clean, notes=(*ink.notes, note))
    if cleaning.outline:
        ink = replace(ink, mask=outline_of(ink.mask), notes=(*ink.notes, "outline only"))
    return ink


def separate(pixels: Array, threshold: float | None) -> Ink:
    if pixels.shape[2] % 2 == 0:
        alpha, pixels = pixels[..., -1], pixels[..., :-1]
        if alpha.min() < alpha.max() and np.mean(border_of(alpha) < alpha.max() / 2) > 0.5:
            level = float(alpha.max()) / 3 if threshold is None else threshold
            return Ink(alpha > level, (f"threshold {level:.0f}: ink is what is more opaque",))
        if alpha.min() < 255:
            pixels = 255 - (255 - pixels) * (alpha[..., None] / np.float32(255))
    channels = [pixels[..., k] for k in range(pixels.shape[2])]
    colored = any(
        (abs(channel - channels[0].astype(np.int16)) > 40).any() for channel in channels[1:]
    )
    if colored and threshold is None:
        paper = np.median(border_of(pixels), axis=0).astype(np.float32)
        away = np.maximum.reduce([abs(channel - level) for channel, level in zip(channels, paper)])
        level, clarity = otsu(away) if np.ptp(away) > 0 else (0, 1)
        level = min(level, 64)
        note = f"threshold {level:.0f}: ink is what differs by more from the background's colour"
        return Ink(away > level, (note,), muddy(clarity))
    grey = (
        channels[0] if len(channels) == 1 else pixels @ np.array([0.299, 0.587, 0.114], np.float32)
    )
    spread = float(grey.max()) - float(grey.min())
    if spread == 0:
        raise LsysError("the image is blank: all its pixels are alike")
    level, clarity = otsu(grey) if threshold is None else (threshold, 1.0)
    if spread < FAINT and clarity < 0.95:
        raise LsysError("the image is blank: its pixels differ only by noise")
    light, warnings = grey > level, muddy(clarity)
    if light.all() or not light.any():
        raise LsysError(
            f"the threshold {level:g} is outside the image's greys, "
            f"{grey.min():.0f} to {grey.max():.0f}"
        )
    on_dark = bool(np.mean(border_of(light)) < 0.5)
    if on_dark and np.mean(light) > 0.35 and (blobs(light)[1] > SPECK).sum() > 3:
        on_dark = False  # a dark figure or frame that reaches the image's edge
        warnings += ("the border is dark, yet dark was taken as ink; if it is not, use --invert",)
    note = f"threshold {level:.0f}: ink is what is {'lighter' if on_dark else 'darker'}"
    return Ink(light if on_dark else ~light, (note,), warnings)


def muddy(clarity: float) -> tuple[str, ...]:
    message = "the image has no two clear tones, so the result depends on --threshold"
    return (message,) if clarity < MUDDY else ()


def blobs(mask: Bools) -> tuple[Array, Array]:
    """The number of each pixel's blob, and each blob's size. Number 0 is the background's."""
    from scipy.ndimage import label

    numbers = label(mask, np.ones((3, 3)))[0]
    return numbers, np.bincount(numbers[mask], minlength=1)


def despeckled(mask: Bools) -> Bools:
    """Without tiny blobs. If those are most of the figure, as in a dust, only lonely ones go."""
    numbers, sizes = blobs(mask)
    if sizes[sizes > SPECK].sum() > sizes.sum() / 2:
        return np.asarray((sizes > SPECK)[numbers])
    numbers = blobs(halved(halved(halved(mask))))[0]
    rows, columns = np.nonzero(mask)
    groups = numbers[rows // 8, columns // 8]
    clean = np.zeros_like(mask)
    clean[rows, columns] = np.bincount(groups)[groups] > SPECK // 2
    return clean


def outline_of(mask: Bools) -> Bools:
    """Ink beside background. The image's own edge is no outline."""
    padded = np.pad(mask, 1, mode="edge")
    return mask & ~(padded[:-2, 1:-1] & padded[2:, 1:-1] & padded[1:-1, :-2] & padded[1:-1, 2:])


def unframed(mask: Bools) -> Bools | None:
    """What lies inside, if two or more sides of the ink are ruled lines with a gap behind them."""
    inner, ruled = cropped(mask), 0
    for _ in range(4):
        filled = inner[: max(len(inner) // 20, 6)].mean(axis=1)
        lines = np.flatnonzero(filled > 0.85)
        if len(lines) and np.ptp(lines) == len(lines) - 1:
            behind = filled[lines[-1] + 2 : lines[-1] + 6]
            if len(behind) and behind.max() < 0.12:
                inner, ruled = inner[lines[-1] + 2 :], ruled + 1
        inner = np.rot90(inner)
    return inner if ruled >= 2 and np.count_nonzero(inner) > 50 else None


def coarse_count(mask: Bools) -> int:
    while max(mask.shape) > 100:
        mask = halved(mask)
    return int(np.count_nonzero(mask))


def of_ink(ink: Ink) -> Estimate:
    """A frame or specks bend the counts as the fit's end terms do, so it would magnify them."""
    result = of_mask(ink.mask)
    result = replace(result, notes=ink.notes, warnings=ink.warnings + result.warnings)
    if (inner := unframed(ink.mask)) is not None:
        return doubted(result, inner, "a frame or axes surround the figure", "--crop")
    clean = despeckled(ink.mask)
    if np.count_nonzero(clean) > np.count_nonzero(ink.mask) / 2 and coarse_count(
        ink.mask
    ) > 1.01 * coarse_count(clean):
        return doubted(result, clean, "stray specks lie around the figure", "--despeckle")
    return result


def doubted(result: Estimate, cleaned: Bools, cause: str, option: str) -> Estimate:
    other = of_mask(cleaned)
    if result.low <= other.value <= result.high and abs(other.value - result.value) < 0.01:
        return result
    widened = replace(result, low=min(result.low, other.low), high=max(result.high, other.high))
    return widened.warned(f"{cause}; without them it measures {other.value:.3f} (see {option})")
