"""A fractal: one definition with its options, and all that can be done with it."""

import json
import re
from collections.abc import Mapping, Sequence
from functools import cached_property
from os import PathLike, fspath
from pathlib import Path
from typing import TYPE_CHECKING, Any

from lsys import library
from lsys.engines import Vocabularies, model_of
from lsys.errors import LsysError, Place, listing
from lsys.files import check_length, read_bytes, write_atomically
from lsys.geometry.figure import Figure
from lsys.language.decoding import decode, plain, source_of, visible
from lsys.language.definition import Definition, Statement, quoted
from lsys.language.settings import Settings
from lsys.limits import GRAMMAR_BYTES, HELD
from lsys.output.colors import css
from lsys.output.style import Label
from lsys.pictures import RASTERIZERS, Studio, ending_of
from lsys.readers.entries import Entry
from lsys.styling import style_of
from lsys.version import FORMAT

if TYPE_CHECKING:
    from lsys.measure.result import Dimension

SWITCHES = ("exact", "plotter", "rasterizer")  # stored with a picture beside the settings


class Fractal:
    """Get one from `lsys.load` or `lsys.parse`."""

    def __init__(
        self, lineage: Sequence[Definition], options: Mapping[str, object], limit: int = HELD
    ) -> None:
        self._lineage = list(lineage)
        self._options = {name: spelled(name, v) for name, v in options.items() if v is not None}
        self._switches = {
            k: self._options.pop(f"--{k}") for k in SWITCHES if f"--{k}" in self._options
        }
        overrides = {name: as_statement(name, text) for name, text in self._options.items()}
        self._settings = Settings(lineage, Vocabularies(), overrides, limit)
        self._model = model_of(self._settings)
        self._style = style_of(self._settings, self._model.coloring, self._model.colorings)
        self._size = self._settings.size(self._model.size)

    def __repr__(self) -> str:
        return f"<Fractal {self.kind} {self.name}>"

    @property
    def name(self) -> str:
        return self._lineage[-1].name

    @property
    def kind(self) -> str:
        return self._lineage[-1].kind

    @property
    def title(self) -> str:
        return self._settings.text("title") or self.name

    @property
    def about(self) -> str:
        return self._settings.text("about")

    @cached_property
    def text(self) -> str:
        """The grammar as `.lsys` text, with the definitions that it comes from."""
        return library.standalone(self._lineage)

    def with_options(self, **options: object) -> "Fractal":
        """The same fractal with some parameters or settings changed."""
        switches = {f"--{name}": value for name, value in self._switches.items()}
        kept = {name: value for name, value in self._options.items() if name not in options}
        return Fractal(self._lineage, {**switches, **kept, **options}, self._settings.limit)

    def figure(self) -> Figure:
        """Every primitive, in the grammar's own units."""
        self._model.require_drawing()
        return self._model.whole()

    def info(self, *, word: bool = False) -> dict[str, Any]:
        """Counts and sizes, as `lsys info --json` gives them."""
        facts = self._model.facts()
        if word and "word" not in facts:
            raise LsysError(f"only an L-system has a word, and {self.name} is none")
        names = ["bounds", *self._model.reported, *["word"] * word]
        found = {name: value for name in names if (value := facts[name]()) is not None}
        return {
            "name": self.name,
            "kind": self.kind,
            "title": self.title,
            **found,
            "bounds": list(found["bounds"]),
        }

    def dimension(self, *, method: str | None = None, quick: bool = False) -> "Dimension":
        """The dimension of the fractal itself, however shallow its drawing."""
        from lsys.dimensions import of_model

        return of_model(self._model, self._style, method, quick)

    def probe(self, at: complex | str) -> dict[str, Any]:
        """One orbit of an escape-time fractal, as `lsys probe --json` gives it."""
        from lsys.engines.escape import Escape
        from lsys.engines.escape.probing import probe

        if not isinstance(self._model, Escape):
            raise LsysError(
                f"only an escape definition can be probed, and {self.name} is of the kind {self.kind}"
            )
        return {
            "name": self.name,
            **probe(self._model, as_statement("at", spelled("at", at))).as_json(),
        }

    def save(
        self,
        path: str | PathLike[str],
        *,
        exact: bool = False,
        plotter: bool = False,
        rasterizer: str | None = None,
        dimension: bool = True,
    ) -> Path:
        """Write a file in the format of its ending. SVG and PNG carry the grammar and the dimension."""
        target = Path(path)
        ending, studio = ending_of(target), self._studio(exact, plotter, rasterizer)
        measured = self._measure()[0] if dimension and ending in library.PICTURE_ENDINGS else None
        write_atomically(target, studio.encode(ending, self._label(studio, measured)))
        return target

    def _studio(
        self, exact: bool = False, plotter: bool = False, rasterizer: str | None = None
    ) -> Studio:
        stored = self._switches
        rasterizer = rasterizer or stored.get("rasterizer", RASTERIZERS[0])
        if rasterizer not in RASTERIZERS:
            raise LsysError(f"the rasterizer is {listing(RASTERIZERS)}, not {rasterizer}")
        exact, plotter = exact or "exact" in stored, plotter or "plotter" in stored
        return Studio(self._model, self._style, self._size, exact, plotter, rasterizer)

    def _measure(self, quick: bool = True) -> tuple["Dimension | None", str]:
        """The dimension, or else why there is none."""
        try:
            return self.dimension(quick=quick), ""
        except LsysError as error:
            return None, error.message

    def _label(self, studio: Studio, dimension: "Dimension | None") -> Label:
        switches = {"--exact": studio.exact and "yes", "--plotter": studio.plotter and "yes"}
        switches["--rasterizer"] = studio.rasterizer != RASTERIZERS[0] and studio.rasterizer
        options = self._options | {name: value for name, value in switches.items() if value}
        records = {"format": str(FORMAT), "grammar": self.text, "options": json.dumps(options)}
        if dimension:
            records["dimension"] = json.dumps(dimension.as_json())
        return Label(self.title, self.about, records)


def spelled(name: str, value: object) -> str:
    """An option as the text of a statement. A file that it names is written into it."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, complex):
        return f"{value.real!r} + {value.imag!r}i"
    if isinstance(value, list | tuple):
        return ("x" if name == "size" else ", ").join(spelled(name, member) for member in value)
    text = fspath(value) if isinstance(value, PathLike) else str(value)
    if name == "palette" and text.lower().endswith(".map"):
        from lsys.readers.fractint import read_palette

        colors = read_palette(decode(read_bytes(Path(text), GRAMMAR_BYTES), text))
        return " ".join(quoted(css(color)) for color in colors)
    if name in ("start", "rule") and re.search(r"(?i)\.(rle|cells|txt|table|rule)$", text):
        from lsys.readers.golly import inlined

        return inlined(Path(text))
    return str(text)


def as_statement(name: str, text: str) -> Statement:
    source = source_of(visible(text).strip().replace("\n", " "), f"option {name}")
    return Statement(plain(source.text), Place(source, 0))


def from_book(
    book: library.Book, entry: Entry, options: Mapping[str, object], limit: int = HELD
) -> Fractal:
    given = {name: value for name, value in options.items() if value is not None}
    stored = {name: value for name, value in book.options.items() if name not in given}
    return Fractal(library.lineage(book, entry), stored | given, limit)


def load(source: str | PathLike[str], /, *, limit: int = HELD, **options: object) -> Fractal:
    """A fractal from a file, `file:name`, one of our pictures, or a name in the library.

    Options override parameters and settings: `load("pythagoras-tree", depth=8, a=30)`.
    """
    return from_book(*library.locate(source), options, limit)


def parse(
    text: str, name: str | None = None, /, *, limit: int = HELD, **options: object
) -> Fractal:
    """A fractal from `.lsys` text: the definition with the given name, or else the first."""
    check_length(text.encode(errors="replace"), "the text", GRAMMAR_BYTES)
    book = library.book_of(source_of(text, "<text>"))
    return from_book(book, book.pick(name) if name else book.entries[0], options, limit)
