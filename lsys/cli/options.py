"""The options that several commands share."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import wraps
from inspect import Parameter, signature
from typing import TYPE_CHECKING, Annotated, Any

import typer

from lsys.limits import HELD

if TYPE_CHECKING:
    from lsys.fractal import Fractal

Source = Annotated[
    str, typer.Argument(metavar="SOURCE", help="A file, FILE:NAME, a name from the library, or -.")
]
Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]
Threads = Annotated[
    int | None, typer.Option(min=1, max=1024, metavar="N", help="Cores to use. [default: all]")
]

# Each of these options overrides the setting of its name: its type, its placeholder and its help.
SHAPING = {
    "depth": (int, "N", "Levels of rewriting or recursion."),
    "steps": (int, "N", "Steps of a formula, an orbit or an automaton."),
    "points": (str, "N", "Points of the chaos game."),
    "seed": (int, "N", "Where random choices start."),
}
FRAMING = {
    "size": (str, "SIZE", "1024, 1920x1080, 200mm or A4."),
    "center": (str, "X,Y", "The middle of the view, in the grammar's units."),
    "span": (str, "W", "The width of the view."),
    "camera": (str, "AZ,EL", "Degrees to the right and above, for figures in space."),
}
STYLING = {
    "palette": (str, "PALETTE", "A name, a list of colours, or a .map file."),
    "color": (str, "COLOR", "A colour, or path, level, map, number, position, height, density."),
    "background": (str, "COLOR", "A colour, or transparent."),
    "fill": (str, "COLOR", "A colour for areas, or none."),
    "stroke": (str, "WIDTH", "Line width, in pixels at size 1024."),
}
ALL = SHAPING | FRAMING | STYLING


@dataclass(frozen=True)
class Overrides:
    options: Mapping[str, object]
    limit: int

    def load(self, source: str) -> "Fractal":
        from lsys import library
        from lsys.fractal import from_book

        return from_book(*library.locate(source), self.options, self.limit)


def use_threads(count: int | None) -> None:
    from lsys.kernels.threads import requested

    requested.set(count)


def limit_of(text: str) -> int:
    try:
        if 1 <= float(text) < 1e18:
            return int(float(text))
    except ValueError:
        pass
    raise typer.BadParameter("give a number like 200000000 or 2e8", param_hint="--limit")


def assigned(pairs: list[str]) -> dict[str, str]:
    for pair in pairs:
        if not pair.partition("=")[0].strip() or "=" not in pair:
            raise typer.BadParameter(f"write NAME=VALUE, not {pair}", param_hint="--set")
    return {name.strip(): value for name, _, value in (pair.partition("=") for pair in pairs)}


def with_overrides(
    table: Mapping[str, tuple[type, str, str]],
) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Give a command the options of a table, gathered into its parameter `overrides`."""
    shared: dict[str, tuple[Any, Any]] = {
        name: (Annotated[kind | None, typer.Option(metavar=placeholder, help=text)], None)
        for name, (kind, placeholder, text) in table.items()
    }
    set_help = "Change a parameter or a setting. May be repeated."
    limit_help = "The most primitives or symbols to hold at once."
    shared["pairs"] = (
        Annotated[list[str] | None, typer.Option("--set", metavar="NAME=VALUE", help=set_help)],
        None,
    )
    shared["limit"] = Annotated[str, typer.Option(metavar="N", help=limit_help)], str(HELD)
    shared["threads"] = Threads, None

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        @wraps(command)
        def run(**given: Any) -> None:
            values = {name: given.pop(name) for name in shared}
            use_threads(values["threads"])
            options = assigned(values["pairs"] or [])
            options |= {name: values[name] for name in table if values[name] is not None}
            command(**given, overrides=Overrides(options, limit_of(values["limit"])))

        own = [p for p in signature(command).parameters.values() if p.name != "overrides"]
        added = [
            Parameter(name, Parameter.KEYWORD_ONLY, default=default, annotation=annotation)
            for name, (annotation, default) in shared.items()
        ]
        run.__signature__ = signature(command).replace(parameters=own + added)  # type: ignore[attr-defined]
        run.__annotations__ = {parameter.name: parameter.annotation for parameter in own + added}
        return run

    return decorate
