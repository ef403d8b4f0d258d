"""lsys render"""

import json
from pathlib import Path

import click

from lsys.cli.options import (
    ALL,
    PATH,
    Overrides,
    flag,
    json_option,
    with_overrides,
)
from lsys.cli.terminal import printable
from lsys.errors import LsysError
from lsys.files import safe_stem, write_atomically


@click.command()
@click.argument("source")
@click.option(
    "--output",
    "-o",
    "outputs",
    type=PATH,
    multiple=True,
    metavar="OUT",
    help="A file to write. May be repeated.",
)
@flag("--no-dim", "Skip the dimension.")
@flag("--exact", "Keep every primitive, and take no shortcuts.")
@flag("--plotter", "Write SVG for a pen plotter: a layer per colour, no stroke twice.")
@click.option("--rasterizer", type=click.Choice(["native", "cairo"]), help="What draws a PNG.")
@json_option
@with_overrides(ALL)
def render(
    source: str,
    outputs: tuple[Path, ...],
    no_dim: bool,
    exact: bool,
    plotter: bool,
    rasterizer: str | None,
    as_json: bool,
    overrides: Overrides,
) -> None:
    """Draw a fractal, and print its dimension.

    SOURCE is a file, FILE:NAME, a name from the library, or - for standard input.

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
    paths = outputs or (Path(default),)
    endings = [ending_of(path) for path in paths]
    if plotter and ".svg" not in endings:
        raise click.UsageError("--plotter needs an output that ends in .svg")
    if Path(source).suffix.lower() == ".csv" and Path(source).resolve() in map(Path.resolve, paths):
        raise LsysError(f"writing {source} would replace the table that is being drawn")
    studio = fractal._studio(exact, plotter, rasterizer)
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
