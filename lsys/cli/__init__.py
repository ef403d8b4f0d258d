"""The `lsys` command. Each subcommand imports what it needs only when it runs."""

import os
import sys
from typing import Annotated

import typer

from lsys.cli import check, dim, gallery, info, listing, render, show
from lsys.cli.terminal import guarded
from lsys.version import VERSION

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
COMMANDS = {
    "render": render.render,
    "dim": dim.dim,
    "gallery": gallery.gallery,
    "info": info.info,
    "check": check.check,
    "list": listing.list_names,
    "show": show.show,
}
for name, command in COMMANDS.items():
    app.command(name)(guarded(command))


def print_version(wanted: bool) -> None:
    if wanted:
        print(f"lsys {VERSION}")
        raise typer.Exit


@app.callback()
def lsys(
    version: Annotated[
        bool,
        typer.Option("--version", callback=print_version, is_eager=True, help="Print the version."),
    ] = False,
) -> None:
    """Fractals from a few lines of text.

    \b
    Examples:
      lsys list
      lsys render koch-snowflake -o koch.svg
      lsys show koch-snowflake > mine.lsys
      lsys dim mine.lsys
    """


def main() -> None:
    # Our matrices are tiny, and starting BLAS's threads slows every command.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    sys.set_int_max_str_digits(0)  # counts at depth 10,000 have that many digits
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    app(prog_name="lsys")
