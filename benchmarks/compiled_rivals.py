"""What one would write by hand with numpy or numba: python compiled_rivals.py NAME."""

import math
import sys
from collections.abc import Callable
from typing import Any

import numpy as np
from PIL import Image


def compiled(loop: Callable[..., Any]) -> Any:
    from numba import njit

    return njit(cache=True)(loop)


def count_steps(side: int, most: int) -> int:
    """Of the Mandelbrot iteration, in a view inside the cardioid."""
    total = 0
    for row in range(side):
        for column in range(side):
            a, b = -0.4 + 0.4 * column / side, -0.2 + 0.4 * row / side
            x, y, steps = 0.0, 0.0, 0
            while steps < most and x * x + y * y <= 4:
                x, y, steps = x * x - y * y + a, 2 * x * y + b, steps + 1
            total += steps
    return total


def count_visits(counts: Any, steps: int) -> None:
    x = y = 0.1
    scale = len(counts) / 4.001
    for _ in range(steps):
        x, y = math.sin(2.01 * y) - math.cos(-2.53 * x), math.sin(1.61 * x) - math.cos(-0.33 * y)
        counts[int((y + 2) * scale), int((x + 2) * scale)] += 1


def de_jong() -> None:
    counts = np.zeros((1024, 1024), np.int32)
    compiled(count_visits)(counts, 10**8)
    shades = np.log1p(counts)
    Image.fromarray((255 * shades / shades.max()).astype(np.uint8)).save("peer.png")


def life() -> None:
    cells = (np.random.default_rng(0).random((2048, 2048)) < 0.35).astype(np.uint8)
    for _ in range(2000):
        rows = cells + np.roll(cells, 1, 0) + np.roll(cells, -1, 0)
        block = rows + np.roll(rows, 1, 1) + np.roll(rows, -1, 1)
        cells = ((block == 3) | ((block == 4) & (cells == 1))).view(np.uint8)
    Image.fromarray(cells * 255).save("peer.png")


if __name__ == "__main__":
    globals()[sys.argv[1]]()
