"""Tables of numbers as spreadsheets and scripts save them."""

import csv
import re
from collections.abc import Sequence
from dataclasses import dataclass
from io import StringIO

import numpy as np

from lsys.errors import LsysError, Place, Source, quote
from lsys.geometry.arrays import Floats, Ints
from lsys.language.decoding import plain, visible

NUMBER = re.compile(
    r"[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?%?|[-+]?(nan|inf|infinity)", re.IGNORECASE
)
GROUPED = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
LISTED = re.compile(r",\s|\.\d*,|,[^\s]*\.")  # signs that commas separate cells
# A spreadsheet's errors begin with "#" too, and their rows must not vanish. Fences come from chats.
COMMENT = re.compile(r"\s*(#(?![A-ZÜ¡¿/0]+[!?]|N/[AV]\b|NV\b|#{2,}\s*[,;\t])|```)")
SNIFFED = 60  # lines that decide the layout


@dataclass(frozen=True)
class Sheet:
    """The rows of numbers below any title and header. An empty cell is NaN."""

    source: Source
    header: list[str]  # empty if there is none
    values: Floats  # (rows, columns)
    lines: Ints  # the line of each row, from 0
    texts: dict[int, tuple[int, str]]  # by column: the first row that holds text, and that text

    def place(self, row: int) -> Place:
        before = self.source.text.split("\n", int(self.lines[row]))[:-1]
        return Place(self.source, sum(map(len, before)) + len(before))

    def numeric(self, columns: Sequence[int]) -> Floats:
        for column in columns:
            if column in self.texts:
                row, text = self.texts[column]
                hint = "Write numbers plainly, without units or separators between thousands."
                raise LsysError(f"{quote(text)} is not a number", self.place(row), hint)
        return self.values[:, list(columns)]

    def number_columns(self) -> list[int]:
        """Those in which most cells are numbers."""
        return np.flatnonzero(np.mean(~np.isnan(self.values), axis=0) >= 0.5).tolist()


def cells_of(line: str, separator: str) -> list[str]:
    if separator == " ":
        return line.split()
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        cells = [line]
    return [cell.strip().removeprefix("'") for cell in cells]


def count_numbers(cells: list[str]) -> int:
    return sum(bool(NUMBER.fullmatch(cell)) for cell in cells)


def separator_of(lines: list[str]) -> str:
    """The first separator that splits most rows into two or more numbers."""
    rows = [line for line in lines if re.search(r"\d", line)]
    for separator in "\t;| ,":
        split = [cells_of(line, separator) for line in rows]
        splits = sum(count_numbers(cells) > 0 and len(cells) > 1 for cells in split) > len(rows) / 2
        if splits and not (separator == " " and any(map(LISTED.search, rows[-3:]))):
            return separator
    return "\t"


def read_sheet(source: Source) -> Sheet:
    lines = plain(visible(source.text)).split("\n")
    filled = [k for k, line in enumerate(lines) if line.strip(' \t,;"') and not COMMENT.match(line)]
    declared = re.fullmatch(r'"?sep=(.)"?', lines[0])
    separator = declared[1] if declared else separator_of([lines[k] for k in filled[:SNIFFED]])
    head = [cells_of(lines[k], separator) for k in filled[:SNIFFED]]
    counts = [count_numbers(cells) for cells in head]
    usual = max(set(counts) - {0}, key=lambda count: (counts.count(count), count), default=0)
    if not usual:
        raise LsysError("there are no rows of numbers here", Place(source, 0))
    first = counts.index(usual)
    while (
        first and counts[first - 1] >= max(usual / 2, 1) and len(head[first - 1]) >= usual - 1 > 0
    ):
        first -= 1  # a row with a gap is no title
    width = len(head[first])
    header = head[first - 1] if first and len(head[first - 1]) >= min(width, usual) else []
    rows = np.array(filled[first:])
    body = [lines[k].partition(" # ")[0] for k in filled[first:]]
    paired = separator == "," and all(re.fullmatch(r"\s*[-+]?\d+,\d+\s*", line) for line in body)
    if paired and len(header) < 2 and any(re.search(r",0\d", line) for line in body):
        separator = "\t"  # no whole number begins with 0: these are decimal commas
    values, texts = quick_values(body, separator), dict[int, tuple[int, str]]()
    if values is None:
        values, texts = careful_values(
            Sheet(source, header, np.zeros(0), rows, {}), body, separator
        )
    return Sheet(source, [name.lower() for name in header], values, rows, texts)


def quick_values(body: list[str], separator: str) -> Floats | None:
    """For plain numbers throughout, which is what large files hold."""
    try:
        text = StringIO("\n".join(body))
        return np.loadtxt(text, delimiter=separator.strip(" ") or None, ndmin=2, comments=None)
    except ValueError:
        return None


def careful_values(
    sheet: Sheet, body: list[str], separator: str
) -> tuple[Floats, dict[int, tuple[int, str]]]:
    table = [cells_of(line, separator) for line in body]
    values = np.full((len(table), min(max(map(len, table)), 200)), np.nan)
    texts: dict[int, tuple[int, str]] = {}
    commas: list[tuple[int, str]] = []
    points = False
    for row, cells in enumerate(table):
        for column, cell in enumerate(cells[:200]):
            if NUMBER.fullmatch(cell):
                number = float(cell.replace(",", ".").rstrip("%"))
                values[row, column] = number / 100 if cell[-1] == "%" else number
                commas += [(row, cell)] * ("," in cell)
                points |= "." in cell
            elif cell:
                texts.setdefault(column, (row, cell))
    grouped = [found for found in commas if GROUPED.fullmatch(found[1])]
    if commas and (points or len(grouped) == len(commas)):
        row, cell = (grouped or commas)[0]
        message = f"the comma in {cell} could group thousands or begin decimals"
        raise LsysError(message, sheet.place(row), "Write every decimal with a point.")
    return values, texts
