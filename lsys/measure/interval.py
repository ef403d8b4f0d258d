"""Choosing the scaling window, and saying how far the result can be trusted.

A regression's standard error is far too small, because counts at neighbouring sizes are not
independent. The intervals here come from how much reasonable fits, or separate grids, disagree.
"""

from collections.abc import Sequence

import numpy as np

from lsys.errors import LsysError
from lsys.measure.fitting import padded_slope, plain_slope, steiner_slope
from lsys.measure.result import Counts, Estimate

TOPS = {1 / 6: 2, 1 / 8: 1, 1 / 12: 1}  # largest sizes to fit up to, each with its taper
RUNGS = 11  # smallest sizes tried, each √2 times the last
FEWEST = 6  # sizes in a fit with end terms
VAGUE = 0.1  # a half-width from which the counts are said not to scale
SETTLING = 1 / 3  # of the octaves of a deep count, left out while the outline still matters


def fits_above(counts: Counts, smallest: float, axes: int) -> list[float]:
    windows = [(counts.between(smallest, top), taper) for top, taper in TOPS.items()]
    return [
        slope
        for window, taper in windows
        if len(window.sizes) >= FEWEST
        for slope in (padded_slope(window, taper), steiner_slope(window, taper, axes))
    ]


def estimate(counts: Counts, smallest: float, axes: int) -> Estimate:
    """Take the smallest size from which the fits agree best, among themselves and with the next."""
    lows = [low for k in range(RUNGS) if (low := smallest * 2 ** (k / 2)) <= max(TOPS) / 5]
    fits = [found for low in lows if (found := fits_above(counts, low, axes))]
    if len(fits) < 2:
        return rough_estimate(counts, smallest, axes)
    values = np.array([np.median(found) for found in fits])
    doubts = np.array(
        [
            np.std(fits[k]) + abs(values[k + 1 : k + 3] - values[k]).max()
            for k in range(len(fits) - 1)
        ]
    )
    octaves = np.log2(1 / 8 / np.array(lows[: len(doubts)]))
    best = int((doubts + 0.1 / octaves**2).argmin())
    half = 1.5 * doubts[best] + 0.25 / octaves[best] ** 2 + 0.003
    if half > 3 * VAGUE and octaves[0] < 3.5:
        return rough_estimate(counts, smallest, axes)
    result = bounded(counts, values[best], half, (lows[best], max(TOPS)), axes)
    if half <= VAGUE:
        return result
    if octaves[0] < 3.5:
        return result.warned(f"too few scales: only {octaves[0]:.1f} octaves can be fitted")
    return result.warned("no clean scaling range: the slope changes with the size of the boxes")


def rough_estimate(counts: Counts, smallest: float, axes: int) -> Estimate:
    """With too few scales to model the ends, only a straight line is left."""
    if len(counts.sizes) < 2:
        raise LsysError("too few scales to measure: the figure is only a few points or pixels")
    low = min(smallest, counts.sizes[max(len(counts.sizes) - 4, 0)])
    high = max(min(counts.sizes[-1], 1 / 4), counts.sizes[counts.sizes >= low * 0.999][:3][-1])
    window = counts.between(low, high)
    value = plain_slope(window)
    half = 0.2 + 0.15 * value + float(np.ptp(window.local_slopes())) / 2
    return bounded(counts, value, half, (low, high), axes).warned(
        f"too few scales ({np.log2(high / low):.1f} octaves): this is only the plain slope"
    )


def replicated_estimate(runs: Sequence[Counts], axes: int) -> Estimate:
    """From deep counts on independent grids, each with one size in each of the same octaves."""
    mean = Counts(*np.exp(np.mean([np.log([run.sizes, run.counts]) for run in runs], axis=0)))
    last = int(len(mean.sizes) * (1 - SETTLING))

    def slopes(first: int, last: int) -> list[float]:
        return [plain_slope(Counts(r.sizes[first:last], r.counts[first:last]), 0.5) for r in runs]

    whole = slopes(0, last)
    drift = np.subtract(slopes(0, last // 2), slopes(last // 2, last))
    noise = [np.std(values, ddof=1) / len(runs) ** 0.5 for values in (whole, drift)]
    trend = max(abs(drift.mean()) - 2 * noise[1], 0)
    bias = 0.7 / min(run.sample for run in runs)  # a small sample loses its most fertile boxes
    half = (2 + 4 / len(runs)) * noise[0] + trend + bias + 0.5 / last**2
    result = bounded(mean, float(np.mean(whole)), half, (mean.sizes[0], mean.sizes[last - 1]), axes)
    if trend > 0.02:
        return result.warned("the slope is still changing at the smallest boxes")
    return result


def bounded(
    counts: Counts, value: float, half: float, window: tuple[float, float], axes: int
) -> Estimate:
    value = float(np.clip(value, 0, axes))
    low, high = max(value - float(half), 0.0), min(value + float(half), float(axes))
    slope = plain_slope(counts.between(*window))
    return Estimate(value, low, high, slope, (float(window[0]), float(window[1])), counts)
