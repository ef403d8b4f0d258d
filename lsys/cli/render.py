"""lsys render"""

import json
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from lsys.cli.options import ALL, Json, Overrides, Source, with_overrides
from lsys.cli.terminal import printable
from lsys.errors import LsysError
from lsys.files import safe_stem, write_atomically


class Rasterizer(StrEnum):
    native = "native"
    cairo = "cairo"


@with_overrides(ALL)
def render(
    source: Source,
    outputs: Annotated[
        list[Path] | None,
        typer.Option("--output", "-o", metavar="OUT", help="A file to write. May be repeated."),
    ] = None,
    no_dim: Annotated[bool, typer.Option("--no-dim", help="Skip the dimension.")] = False,
    exact: Annotated[
        bool, typer.Option("--exact", help="Keep every primitive, and take no shortcuts.")
    ] = False,
    plotter: Annotated[
        bool, typer.Option("--plotter", help="Write SVG for a pen plotter: a layer per colour.")
    ] = False,
    rasterizer: Annotated[Rasterizer | None, typer.Option(help="What draws a PNG.")] = None,
    as_json: Json = False,
    *,
    overrides: Overrides,
) -> None:
    """Draw a fractal, and print its dimension.

    Each OUT is written in the format of its ending: .svg, .png, .pdf, .eps, .stl, .obj, .glb, .csv
    or .npy. The default is NAME.svg, or NAME.png for points and fields.

    \b
    Examples:
      lsys render koch-snowflake
      lsys render heighway-dragon --depth 14 -o dragon.svg -o dragon.png
      lsys render pythagoras-tree --set a=30 --palette autumn
    """
    from lsys.pictures import ending_of

    fractal = overrides.load(source)
    default = safe_stem(fractal.name) + (
        ".png" if fractal._model.pixels and not plotter else ".svg"
    )
    paths = outputs or [Path(default)]
    endings = [ending_of(path) for path in paths]
    if plotter and ".svg" not in endings:
        raise typer.BadParameter("it needs an output that ends in .svg", param_hint="--plotter")
    if Path(source).suffix.lower() == ".csv" and Path(source).resolve() in map(Path.resolve, paths):
        raise LsysError(f"writing {source} would replace the table that is being drawn")
    studio = fractal._studio(exact, plotter, rasterizer and rasterizer.value)
    studio.prepare(endings)
    dimension, why = (None, "") if no_dim else fractal._measure()
    label = fractal._label(studio, dimension)
    for path, data in [
        (path, studio.encode(ending, label)) for path, ending in zip(paths, endings)
    ]:
        write_atomically(path, data)
    if as_json:
        found = (
            dimension.as_json() if dimension else {"box": None, "warnings": [why] if why else []}
        )
        print(json.dumps({"name": fractal.name, "outputs": list(map(str, paths)), **found}))
        return
    line = f"{fractal.name}: wrote {', '.join(map(str, paths))}"
    if dimension:
        line += "; ".join([f"; box dimension {dimension}", *dimension.warnings])
    print(printable(f"{line}; no dimension: {why}" if why else line))
