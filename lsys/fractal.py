"""The public face of a fractal."""

from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from lsys import library
from lsys.files import check_length, write_atomically
from lsys.geometry.figure import Figure
from lsys.language.decoding import source_of
from lsys.limits import GRAMMAR_BYTES, HELD
from lsys.pictures import ending_of
from lsys.rendition import Rendition

if TYPE_CHECKING:
    from lsys.reports import Dimension

NOTEBOOK_SIDE = 560


class Fractal:
    """Get one from `lsys.load` or `lsys.parse`. In a notebook it shows itself."""

    def __init__(self, rendition: Rendition) -> None:
        self._rendition = rendition

    def __repr__(self) -> str:
        return f"<Fractal {self.kind} {self.name}>"

    def _repr_png_(self) -> bytes:
        shown = self._rendition
        if "size" not in shown.options:
            shown = shown.changed({"size": shown.size.within(NOTEBOOK_SIDE)})
        return shown.studio().encode(".png", shown.label(shown.studio()))

    @property
    def name(self) -> str:
        return self._rendition.name

    @property
    def kind(self) -> str:
        return self._rendition.kind

    @property
    def title(self) -> str:
        return self._rendition.title

    @property
    def about(self) -> str:
        return self._rendition.about

    @property
    def text(self) -> str:
        """The grammar as `.lsys` text, with its options and the definitions it comes from."""
        return self._rendition.text_with_options()

    def with_options(self, **options: object) -> "Fractal":
        """The same fractal with some parameters or settings changed."""
        return Fractal(self._rendition.changed(options))

    def figure(self) -> Figure:
        """Every primitive, or every pixel's raw value, in the grammar's own units."""
        self._rendition.model.require_drawing()
        return self._rendition.model.whole()

    def info(self, *, word: bool = False) -> dict[str, Any]:
        """Counts and sizes, as `lsys info --json` gives them."""
        return self._rendition.info(word)

    def probe(self, at: complex | str) -> dict[str, Any]:
        """One orbit of an escape-time fractal, as `lsys probe --json` gives it."""
        return self._rendition.probe(at)

    def dimension(self, *, method: str | None = None, quick: bool = False) -> "Dimension":
        """The dimension of the fractal itself, however shallow its drawing."""
        from lsys.dimensions import of_model
        from lsys.reports import Dimension

        return Dimension.of(of_model(self._rendition.model, self._rendition.style, method, quick))

    def save(
        self,
        path: str | PathLike[str],
        *,
        exact: bool = False,
        plotter: bool = False,
        rasterizer: str | None = None,
        dimension: bool = True,
    ) -> Path:
        """Write a file in the format of its ending. SVG and PNG hold grammar and dimension."""
        target, rendition = Path(path), self._rendition
        ending, studio = ending_of(target), rendition.studio(exact, plotter, rasterizer)
        studio.prepare([ending])
        measured = (
            rendition.measure()[0] if dimension and ending in library.PICTURE_ENDINGS else None
        )
        write_atomically(target, studio.encode(ending, rendition.label(studio, measured)))
        return target


def load(source: str | PathLike[str], /, *, limit: int = HELD, **options: object) -> Fractal:
    """A fractal from a file, `file:name`, one of our pictures, or a name in the library.

    Options override parameters and settings: `load("pythagoras-tree", depth=8, a=30)`.
    """
    return Fractal(Rendition.of(*library.locate(source), options, limit))


def parse(
    text: str, /, name: str | None = None, *, limit: int = HELD, **options: object
) -> Fractal:
    """A fractal from `.lsys` text: the definition with the given name, or else the first."""
    check_length(text.encode(errors="replace"), "the text", GRAMMAR_BYTES)
    book = library.book_of(source_of(text, "<text>"))
    return Fractal(Rendition.of(book, book.pick(name) if name else book.entries[0], options, limit))
