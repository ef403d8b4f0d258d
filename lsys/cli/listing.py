"""lsys list"""

import json
from pathlib import Path
from typing import Annotated

import typer

from lsys.cli.options import Json
from lsys.cli.terminal import print_table


def list_names(
    file: Annotated[
        Path | None, typer.Argument(metavar="[FILE]", help="A file or a folder.")
    ] = None,
    as_json: Json = False,
) -> None:
    """List the fractals in the library, or in a file.

    \b
    Examples:
      lsys list
      lsys list --json
    """
    from lsys import library

    paths = library.grammar_files(file) if file else library.files().values()
    rows = [(e.name, e.kind, e.title) for path in paths for e in library.open_book(path).entries]
    if as_json:
        print(json.dumps([dict(zip(("name", "kind", "title"), row)) for row in rows]))
    else:
        print_table(rows)
