"""What a gallery shows, and how each picture is made."""

from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path

import numpy as np

from lsys import library
from lsys.errors import LsysError
from lsys.files import safe_stem
from lsys.fractal import Fractal
from lsys.geometry.arrays import Array
from lsys.language.decoding import decode
from lsys.language.definition import Definition
from lsys.output.pixels import rasterise
from lsys.output.png import encode
from lsys.output.style import Label
from lsys.version import VERSION

ORDER_FILE = "order.txt"  # subjects and names that come first, one on each line
COLORS = 128  # of a picture: enough for a gradient, at a third of the bytes


@dataclass(frozen=True)
class Exhibit:
    subject: str
    picture: str  # its path in the gallery
    lineage: tuple[Definition, ...]
    size: int

    @property
    def name(self) -> str:
        return self.lineage[-1].name

    @property
    def text(self) -> str:
        return library.standalone(list(self.lineage))

    @property
    def key(self) -> str:
        """It changes whenever the picture may."""
        return sha256(f"{VERSION} {self.size} {self.text}".encode()).hexdigest()[:16]


@dataclass(frozen=True)
class Card:
    """What is written beside a picture."""

    key: str
    title: str
    about: str
    measured: str
    theory: str


def collect(folder: Path, size: int) -> tuple[list[Exhibit], list[str]]:
    """The exhibits in order, and the errors of those that cannot be read."""
    if not folder.exists():
        raise LsysError(f"there is no folder or file {folder}")
    paths = library.grammar_files(folder)
    if not paths:
        raise LsysError(f"there are no grammar files in {folder}")
    exhibits: list[Exhibit] = []
    problems: list[str] = []
    taken: set[str] = set()
    for path in paths:
        parents = path.relative_to(folder).parts[:-1]
        subject = safe_stem(
            "-".join(parents) or (path.stem if path.suffix != ".lsys" else "fractals")
        )
        try:
            book = library.open_book(path)
        except LsysError as error:
            problems.append(str(error))
            continue
        for entry in book.entries:
            stem = f"{subject}/{safe_stem(entry.name)}"
            while stem.lower() in taken:
                stem += "_"
            taken.add(stem.lower())
            try:
                exhibits.append(
                    Exhibit(subject, f"{stem}.png", tuple(library.lineage(book, entry)), size)
                )
            except LsysError as error:
                problems.append(str(error))
    order = folder / ORDER_FILE
    first = decode(order.read_bytes(), str(order)).text.split() if order.is_file() else []
    ranks = {name: rank for rank, name in enumerate(first)}
    exhibits.sort(
        key=lambda e: (ranks.get(e.subject, len(ranks)), e.subject, ranks.get(e.name, len(ranks)))
    )
    return exhibits, problems


def paint(exhibit: Exhibit) -> tuple[bytes, Card] | str:
    """The picture and its card, or the text of the error."""
    try:
        fractal = Fractal(exhibit.lineage, {})
        width, height = fractal._size.pixels
        scale = exhibit.size / max(width, height)
        fractal = fractal.with_options(
            size=(max(round(width * scale), 1), max(round(height * scale), 1))
        )
        if fractal.kind == "escape" and "samples" not in fractal._settings.single:
            fractal = fractal.with_options(samples=2)
        studio = fractal._studio()
        picture = rasterise(studio.scene)
        dimension, _ = fractal._measure()
    except LsysError as error:
        place = error.place or exhibit.lineage[-1].place
        return str(LsysError(error.message, place, error.hint))
    measured = theory = ""
    if dimension:
        spread = max(dimension.high - dimension.value, dimension.value - dimension.low)
        measured = f"{dimension.value:.3f} ± {spread:.3f}"
        if dimension.theory is not None:
            theory = f"{'≤ ' * dimension.theory_is_bound}{dimension.theory:.4f}"
    card = Card(exhibit.key, fractal.title, fractal.about, measured, theory)
    return compact(picture, fractal._label(studio, dimension)), card


def compact(pixels: Array, label: Label) -> bytes:
    from PIL import Image

    if pixels.shape[2] == 4:
        return encode(pixels, label)
    reduced = Image.fromarray(pixels).quantize(COLORS, kmeans=1, dither=Image.Dither.NONE)
    return encode(np.asarray(reduced)[..., None], label, bytes(reduced.getpalette() or []))
