"""Tables as points to measure, or as the maps of an iterated function system."""

from collections.abc import Sequence
from io import BytesIO
from pathlib import PurePath

import numpy as np

from lsys.errors import LsysError, Place, Source, listing, quote
from lsys.geometry.arrays import Array, Floats
from lsys.language.definition import Definition, Statement
from lsys.readers.entries import Entry
from lsys.readers.sheets import Sheet, read_sheet

ROW_WIDTHS = (6, 7, 12, 13)
WEIGHTS = ("p", "weight", "probability", "prob")
MOST_MAPS = 500  # a longer table without a header is points with many columns


def map_columns(sheet: Sheet) -> list[int] | None:
    """The columns a b c d e f p, or the 12 or 13 of space; None if this is no such table."""
    names = sheet.header
    if set("abcdef") <= set(names) and "g" not in names:
        weight = [k for k, name in enumerate(names) if name in WEIGHTS][:1]
        others = set(sheet.number_columns()) - set(map(names.index, "abcdef"))
        after = [k for k in others if k > names.index("a")]
        columns = [*map(names.index, "abcdef"), *(weight or after[:1])]
        return columns if max(columns) < sheet.values.shape[1] else None
    columns = sheet.number_columns()
    if len(columns) > 6 and (sheet.values[:, columns[0]] == np.arange(len(sheet.values)) + 1).all():
        columns = columns[1:]  # the rows are numbered
    return columns if len(columns) in ROW_WIDTHS and len(sheet.values) <= MOST_MAPS else None


def read_map_table(source: Source) -> list[Entry]:
    sheet = read_sheet(source)
    columns = map_columns(sheet)
    if columns is None:
        message = (
            f"this table has {len(sheet.number_columns())} columns of numbers, so it is no IFS"
        )
        hint = (
            "A map has 6 or 7 (a b c d e f p), or 12 or 13 in space. "
            "To measure points, use lsys dim."
        )
        raise LsysError(message, sheet.place(0), hint)
    rows = []
    for row, values in enumerate(sheet.numeric(columns)):
        if not np.isfinite(values).all():
            raise LsysError("a number is missing from this row", sheet.place(row))
        rows.append(
            Statement("  ".join(f"{x:.15g}" for x in values), sheet.place(row), verbatim=False)
        )
    name = PurePath(source.name).stem
    return [Entry.of(Definition("ifs", name, None, tuple(rows), Place(source, 0)))]


def chosen_columns(wanted: Sequence[str], names: list[str], count: int) -> list[int]:
    """By name, or by number from 1."""
    chosen = []
    for column in wanted:
        if column.lower() in names[:count]:
            chosen.append(names.index(column.lower()))
        elif column.isdecimal() and 1 <= int(column) <= count:
            chosen.append(int(column) - 1)
        else:
            named = f", or {listing(map(quote, names))}" if names else ""
            raise LsysError(
                f"there is no column {quote(column)}", hint=f"Give 1 to {count}{named}."
            )
    return chosen


def check_width(count: int, name: str) -> None:
    if not 1 <= count <= 3:
        hint = "Choose them with --columns, as in --columns 2,3."
        raise LsysError(f"{name} has {count} columns of numbers, and points have 1 to 3", hint=hint)


def points_of(sheet: Sheet, wanted: Sequence[str]) -> Floats:
    """Without a choice: the columns headed x, y and z, or else all that hold numbers."""
    names, count = sheet.header, sheet.values.shape[1]
    if not wanted and {"x", "y"} <= set(names[:count]):
        wanted = [axis for axis in "xyz" if axis in names[:count]]
    columns = chosen_columns(wanted, names, count)
    if not columns:
        columns = sheet.number_columns()
        if (
            len(columns) > 1
            and names
            and names[columns[0] % len(names)] in ("", "id", "index", "#")
        ):
            columns = columns[1:]
    check_width(len(columns), sheet.source.name)
    points = sheet.numeric(columns)
    if len(bad := np.flatnonzero(~np.isfinite(points).all(axis=1))):
        message = f"row {bad[0] + 1} has a NaN, an infinity or an empty cell{and_more(len(bad))}"
        raise LsysError(message, sheet.place(bad[0]), "Remove it or fill it in.")
    return points


def and_more(count: int) -> str:
    return f", as do {count - 1:,} more" if count > 1 else ""


def read_array(data: bytes, name: str) -> Array:
    try:
        array = np.load(BytesIO(data), allow_pickle=False)
    except (ValueError, EOFError, OSError, MemoryError, SyntaxError) as error:
        raise LsysError(f"{name} is not a .npy array of numbers: {error}") from None
    if not isinstance(array, np.ndarray):
        raise LsysError(f"{name} is an archive, not one array")
    return array


def points_in(array: Array, wanted: Sequence[str], name: str) -> Floats:
    """A row for each point. Complex numbers are points of the plane."""
    if array.dtype.kind == "c":
        array = np.column_stack([array.real.ravel(), array.imag.ravel()])
    array = array[:, None] if array.ndim == 1 else array
    if array.ndim != 2 or not len(array):
        raise LsysError(f"{name} has the shape {array.shape}, and points need a row each")
    if wanted:
        array = array[:, chosen_columns(wanted, [], array.shape[1])]
    check_width(array.shape[1], name)
    if len(bad := np.flatnonzero(~np.isfinite(array).all(axis=1))):
        raise LsysError(f"row {bad[0] + 1} of {name} has a NaN or an infinity{and_more(len(bad))}")
    return np.asarray(array, float)
