"""Slopes of counts on log-log axes.

A real figure's counts bend at both ends. Small boxes feel pixels, stroke width and finite depth;
large ones feel the outline. A straight line takes those bends for slope, so two fits model them.
"""

import numpy as np

from lsys.geometry.arrays import Floats
from lsys.measure.result import Counts

ROUNDS = 4  # of Gauss and Newton's method, which starts close


def weights_for(counts: Counts, taper: float) -> Floats:
    """Equal for each octave, and fading at both ends so that periodic ripples cancel."""
    x = np.log(counts.sizes)
    across = np.interp(x, x[[0, -1]], [0.02, 0.98])
    weights: Floats = np.gradient(x) * np.sin(np.pi * across) ** taper
    return weights


def regress(terms: list[Floats], target: Floats, weights: Floats) -> Floats:
    design = np.column_stack(terms) * np.sqrt(weights)[:, None]
    norms = np.linalg.norm(design, axis=0)
    solution: Floats = np.linalg.lstsq(design / norms, target * np.sqrt(weights))[0] / norms
    return solution


def plain_slope(counts: Counts, taper: float = 0) -> float:
    x = np.log(counts.sizes)
    return float(
        regress([-x, np.ones_like(x)], np.log(counts.counts), weights_for(counts, taper))[0]
    )


def padded_slope(counts: Counts, taper: float) -> float:
    """Fit log N = c - D log e + a / e + D log(1 + b e): the figure is padded by about one box."""
    e, weights = counts.sizes / counts.sizes[-1], weights_for(counts, taper)
    fixed, y = [-np.log(e), np.ones_like(e), 1 / e], np.log(counts.counts)
    dimension, padding = regress([*fixed, e], y, weights)[0], 0.0
    for _ in range(ROUNDS):
        power = max(dimension, 1)
        residual = y - power * np.log1p(padding * e)
        dimension, *_, change = regress([*fixed, e / (1 + padding * e)], residual, weights)
        padding = float(np.clip(padding + change / power, -0.5, 5))
    return float(dimension)


def steiner_slope(counts: Counts, taper: float, axes: int) -> float:
    """Fit N = A e^-D (1 + a / e) + c0 + c1 / e + ...: corners and edges add whole powers."""
    e, weights = counts.sizes / counts.sizes[-1], weights_for(counts, taper)
    one = np.ones_like(e)
    dimension = regress([-np.log(e), one, 1 / e, e], np.log(counts.counts), weights)[0]
    edges = [e**-power for power in range(axes) if power == 0 or power < dimension - 0.7]
    for _ in range(ROUNDS):
        main = e ** -np.clip(dimension, -1, 5)
        terms = [term / counts.counts for term in (main, -np.log(e) * main, main / e, *edges)]
        amplitude, change, *_ = regress(terms, one, weights)
        dimension += np.clip(change / (amplitude or 1), -0.1, 0.1)
    return float(dimension)
