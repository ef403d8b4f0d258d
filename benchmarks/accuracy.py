"""Errors of measured dimensions: python -m benchmarks.accuracy [FOLDER].

The truths come from Moran's equation and from textbooks, and the images are drawn here without
lsys. PoreSpy is included if it is installed. FOLDER adds images named like koch=1.26186.png.
"""

import sys
import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from importlib.util import find_spec
from math import log
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image, ImageDraw
from scipy.optimize import brentq

import lsys

SIDE = 2048
RANDOM_SYSTEMS = 30
GRAMMARS = {
    "koch-snowflake": log(4) / log(3),
    "koch-island-3": 2 * log(3) / log(5),
    "minkowski-island": 3 / 2,
    "quadratic-koch-island": 2 * log(9) / log(17),
    "koch-island-18": log(18) / log(6),
    "segment-curve-32": 5 / 3,
    "cesaro-curve": log(4) / log(2 + 2 * np.cos(np.radians(85))),
    "cantor-set": log(2) / log(3),
    "cantor-dust": log(4) / log(3),
    "box-fractal": log(5) / log(3),
    "sierpinski-triangle": log(3) / log(2),
    "sierpinski-arrowhead": log(3) / log(2),
    "sierpinski-carpet": log(8) / log(3),
    "sierpinski-hexagon": log(6) / log(3),
    "durer-pentagon": log(5) / log((3 + 5**0.5) / 2),
    "pascal-mod-5": log(15) / log(5),
    "hilbert-curve": 2,
}
SOLIDS = {
    "menger-sponge": log(20) / log(3),
    "sierpinski-tetrahedron": 2,
    "octahedron-sponge": log(6) / log(2),
}
HARD = {"heighway-dragon": 2, "levy-c-curve": 2, "pythagoras-tree": 2}

Estimator = Callable[[Any], tuple[float, float, float]]  # value, low, high


@dataclass(frozen=True)
class System:
    """Similarities z -> a z + b that put the unit disc into separate discs inside it."""

    a: Any
    b: Any

    @property
    def truth(self) -> float:
        return float(brentq(lambda d: np.sum(abs(self.a) ** d) - 1, 0, 2))

    def grammar(self) -> lsys.Fractal:
        rows = (
            f"{a.real} {-a.imag} {a.imag} {a.real} {b.real} {b.imag}"
            for a, b in zip(self.a, self.b)
        )
        return lsys.parse("\n".join(rows))

    def image(self) -> Image.Image:
        a, b, dots = self.a, self.b, []
        while len(a):
            a, b = np.outer(a, self.a).ravel(), (np.outer(a, self.b) + b[:, None]).ravel()
            small = abs(a) < 1 / (3 * SIDE)
            dots.append(b[small])
            a, b = a[~small], b[~small]
        z = np.concatenate(dots)
        z -= complex(z.real.min(), z.imag.min())
        z = z * (SIDE - 100) / max(z.real.max(), z.imag.max()) + complex(50, 50)
        pixels = np.full((SIDE, SIDE), 255, np.uint8)
        pixels[z.imag.astype(int), z.real.astype(int)] = 0
        return Image.fromarray(pixels)


def random_systems(seed: int = 2026) -> Iterator[System]:
    dice = np.random.default_rng(seed)
    for _ in range(RANDOM_SYSTEMS):
        radii, centres = np.zeros(0), np.zeros(0, complex)
        wanted = dice.integers(3, 9)
        while len(radii) < 3:
            radii, centres = radii[:0], centres[:0]
            for radius in dice.uniform(0.22, 0.48, 3000):
                centre = (1 - radius) * dice.random() ** 0.25 * np.exp(2j * np.pi * dice.random())
                if len(radii) < wanted and (abs(centres - centre) >= radii + radius).all():
                    radii, centres = np.append(radii, radius), np.append(centres, centre)
        yield System(radii * np.exp(2j * np.pi * dice.random(len(radii))), centres)


def plain_shapes() -> Iterator[tuple[Image.Image, float]]:
    box = (130, 170, 1850, 1890)
    shapes: list[tuple[Callable[[ImageDraw.ImageDraw], None], float]] = [
        (lambda pen: pen.line((100, 300, 1900, 1100), 0), 1),
        (lambda pen: pen.ellipse(box, outline=0), 1),
        (lambda pen: pen.ellipse(box, 0), 2),
        (lambda pen: pen.rectangle(box, 0), 2),
    ]
    for draw, truth in shapes:
        image = Image.new("L", (SIDE, SIDE), 255)
        draw(ImageDraw.Draw(image))
        yield image, truth


def ours(subject: Any) -> tuple[float, float, float]:
    found = lsys.dimension(subject)
    return found.value, found.low, found.high


def dyadic(image: Image.Image) -> tuple[float, float, float]:
    """One grid, sides that are powers of two, and a straight line."""
    ink, counts = np.asarray(image) < 128, []
    while len(ink) > 2:
        ink = np.asarray(ink.reshape(len(ink) // 2, 2, -1, 2).any(axis=(1, 3)))
        counts.append(ink.sum())
    return -np.polyfit(range(len(counts)), np.log2(counts), 1)[0], np.nan, np.nan


def porespy(image: Image.Image) -> tuple[float, float, float]:
    """A straight line through its counts, with its default sizes."""
    from porespy.metrics import boxcount

    found = boxcount(np.asarray(image) < 128)
    sizes, counts = np.array(found.size), np.array(found.count)
    if (counts > 0).sum() < 2:
        return 0, np.nan, np.nan
    return -np.polyfit(np.log(sizes[counts > 0]), np.log(counts[counts > 0]), 1)[0], np.nan, np.nan


def report(title: str, cases: list[tuple[Any, float]], name: str, estimator: Estimator) -> None:
    start = time.perf_counter()
    value, low, high = np.array([estimator(subject) for subject, _ in cases]).T
    seconds, truth = (time.perf_counter() - start) / len(cases), np.array([t for _, t in cases])
    error, held = abs(value - truth), (low <= truth + 1e-9) & (truth - 1e-9 <= high)
    interval = (
        ""
        if np.isnan(low[0])
        else f"{held.sum()} of {len(cases)}, ±{np.median(high - low) / 2:.4f}"
    )
    print(
        f"| {title} | {name} | {np.median(error):.4f} | {error.max():.4f} |",
        f"{interval} | {seconds:.1f} |",
        flush=True,
    )


def main(folders: list[str]) -> None:
    systems = list(random_systems())
    images: dict[str, list[tuple[Any, float]]] = {
        "Random systems, images": [(system.image(), system.truth) for system in systems],
        "Line, circle, disc, square": list(plain_shapes()),
    }
    for folder in map(Path, folders):
        found = sorted(folder.glob("*=*.png"))
        images[folder.name] = [
            (Image.open(p).convert("L"), float(p.stem.split("=")[1])) for p in found
        ]
    rivals = {"dyadic fit": dyadic} | ({"PoreSpy": porespy} if find_spec("porespy") else {})
    print("| figures | by | median error | worst | interval holds, median width | seconds each |")
    print("|---|---|---|---|---|---|")
    named: dict[str, Mapping[str, float]] = {
        "Textbook grammars": GRAMMARS,
        "Solids": SOLIDS,
        "Dragon, Lévy C, Pythagoras tree": HARD,
    }
    for title, truths in named.items():
        report(title, list(truths.items()), "lsys", ours)
    report("Random systems, grammars", [(s.grammar(), s.truth) for s in systems], "lsys", ours)
    for title, cases in images.items():
        for name, estimator in {"lsys": ours, **rivals}.items():
            report(title, cases, name, estimator)


if __name__ == "__main__":
    main(sys.argv[1:])
