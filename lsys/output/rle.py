"""Cells in Golly's run-length encoding."""

from lsys.geometry.arrays import Array
from lsys.language.patterns import LINE, runs_of
from lsys.output.style import Label


def write_rle(cells: Array, rule: str, label: Label) -> bytes:
    height, width = cells.shape
    lines = [
        f"#N {' '.join(label.title.split())}",
        f"x = {width}, y = {height}" + f", rule = {rule}" * bool(rule),
        "",
    ]
    for run in runs_of(cells):
        if len(lines[-1]) + len(run) > LINE:
            lines.append("")
        lines[-1] += run
    return "\n".join([*lines, ""]).encode()
