"""A measurement as files: its chart, its table, and the mask that was measured."""

import numpy as np

from lsys.errors import LsysError
from lsys.geometry.arrays import Bools
from lsys.measure.result import Dimension
from lsys.output.charts import encode_chart, scaling_chart
from lsys.output.png import encode
from lsys.output.style import Label
from lsys.output.tables import numbers_as_csv

LABELS = {
    "box": ("box size / figure size", "boxes"),
    "divider": ("stride / figure size", "strides"),
    "correlation": ("distance / figure size", "1 / share of pairs"),
    "mass": ("radius / figure size", "1 / share of points"),
    "information": ("box size / figure size", "exp(entropy)"),
}


def chart_of(found: Dimension, title: str, ending: str) -> bytes:
    table = found.table.between(found.window[0] / 16, 1)
    chart = scaling_chart(
        f"{title}: {found.method} dimension {found.value:.4f}",
        LABELS[found.method],
        table.sizes,
        table.counts,
        table.local_slopes(),
        found.window,
        (found.low, found.value, found.high),
        found.theory,
    )
    return encode_chart(chart, ending)


def table_of(found: Dimension) -> bytes:
    table = found.table
    fitted = np.isin(table.sizes, table.between(*found.window).sizes)
    columns = np.column_stack([table.sizes, table.counts, table.local_slopes(), fitted])
    return numbers_as_csv(("size", "count", "local_slope", "in_window"), columns, digits=8)


def picture_of(mask: Bools | None) -> bytes:
    """Black ink on white."""
    if mask is None:
        raise LsysError("only an image or an outline has a mask to save")
    return encode(np.where(mask, 0, 255).astype(np.uint8)[..., None], Label())
