"""lsys gallery"""

import json
from pathlib import Path
from typing import Annotated

import typer

from lsys.cli.options import Json, Threads, use_threads
from lsys.cli.terminal import complain


def gallery(
    folder: Annotated[
        Path | None,
        typer.Argument(
            metavar="[DIR]", help="A folder or a file. [default: grammars, or the library]"
        ),
    ] = None,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="OUT", help="Where it goes.")
    ] = Path("gallery"),
    size: Annotated[
        int, typer.Option(min=32, max=4096, metavar="N", help="Pixels along a picture.")
    ] = 420,
    force: Annotated[
        bool, typer.Option("--force", help="Render what has not changed too.")
    ] = False,
    as_json: Json = False,
    threads: Threads = None,
) -> None:
    """Render every grammar in a folder, with index.html and README.md. Only what changed is redone.

    \b
    Examples:
      lsys gallery
      lsys gallery my-grammars -o site
    """
    from lsys import library
    from lsys.gallery import build

    use_threads(threads)
    folder = folder or (Path("grammars") if Path("grammars").is_dir() else library.FOLDER)
    outcome = build(folder, output, size, force)
    for problem in outcome.problems:
        complain(problem)
    if as_json:
        print(
            json.dumps(
                {
                    "rendered": outcome.rendered,
                    "unchanged": outcome.unchanged,
                    "errors": outcome.problems,
                }
            )
        )
    else:
        failed = f", {len(outcome.problems)} failed" if outcome.problems else ""
        print(
            f"{output / 'index.html'}: {outcome.rendered} rendered, {outcome.unchanged} unchanged{failed}"
        )
    if outcome.problems:
        raise typer.Exit(1)
