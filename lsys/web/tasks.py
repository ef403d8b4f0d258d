"""What the editor asks for. Each task runs in a worker, and takes and gives JSON."""

import re
import warnings
from base64 import b64encode
from collections.abc import Callable
from decimal import Decimal, localcontext
from math import floor, log10
from typing import Any

import numpy as np

from lsys import library
from lsys.engines.escape import Escape
from lsys.errors import LsysError, LsysWarning
from lsys.files import check_length, safe_stem
from lsys.geometry.view import View
from lsys.language.decoding import source_of
from lsys.limits import GRAMMAR_BYTES
from lsys.output.style import Label
from lsys.pictures import FORMATS
from lsys.rendition import Rendition
from lsys.reports import chart_of

Json = dict[str, Any]

LIMIT = 8_000_000  # primitives: a slip of the finger should fail quickly
LARGEST = 4096  # pixels along a side
NUMBERS = re.compile(r"[-+.,\d eix]*")  # an option can hold nothing else, so it cannot name a file
THUMBNAIL = 150
JULIA = (300, 225)
ORBIT = 400  # points of a probed orbit that are shown


def rendition_of(request: Json) -> Rendition:
    text, options = (
        str(request["text"]),
        {str(k): str(v) for k, v in dict(request.get("options", {})).items()},
    )
    check_length(text.encode(errors="replace"), "the text", GRAMMAR_BYTES)
    if not all(map(NUMBERS.fullmatch, options.values())):
        raise LsysError("the editor's options are numbers")
    if "size" in request:
        options["size"] = "x".join(
            str(min(max(int(side), 16), LARGEST)) for side in request["size"][:2]
        )
    book = library.book_of(source_of(text, "<editor>"))
    rendition = Rendition.of(book, book.entries[0], {}, LIMIT)
    known = {*rendition.settings.scope.variables, *rendition.settings.keywords}
    return rendition.changed({name: value for name, value in options.items() if name in known})


def encoded(data: bytes) -> str:
    return b64encode(data).decode()


def exact_view(rendition: Rendition, view: View) -> list[Decimal]:
    """The centre's x and y and the span, with all their digits."""
    if isinstance(rendition.model, Escape):
        window = rendition.model.window
        numbers = [*window.precisely("center", window.bits), window.precisely("span", 64)[0]]
        if len(numbers) == 3:
            return [Decimal(str(number)) for number in numbers]
    return [Decimal(repr(float(number))) for number in (*view.center, view.span)]


def moved(rendition: Rendition, across: float, up: float, zoom: float) -> dict[str, str]:
    """The options of the view that is so many widths away, and `zoom` times closer."""
    view = rendition.studio().view
    x, y, span = exact_view(rendition, view)
    with localcontext(prec=max(-span.adjusted(), 0) + max(x.adjusted(), y.adjusted(), 0) + 12):
        width = span * rendition.size.pixels[0] / view.width
        center = f"{x + width * Decimal(across)}, {y + width * Decimal(up / view.aspect)}"
        span /= Decimal(zoom)
        height = f", {span * Decimal(view.height / view.width / view.aspect):.10e}" * (
            view.aspect != 1
        )
    return {"center": center.lower(), "span": f"{span:.10e}{height}"}


def slider(name: str, value: float, part: str = "") -> Json:
    """From 0 to twice the value, or around 0 for a part of a complex number."""
    reach = 2 * abs(value) or 1
    low, high = (
        (-1.5, 1.5)
        if part and abs(value) < 1.5
        else (min(0, 2 * value), max(2 * value, reach * (value == 0)))
    )
    step = (
        1
        if value % 1 == 0 and abs(value) > 1 and not part
        else 10.0 ** (floor(log10(high - low)) - 3)
    )
    return {"name": name, "part": part, "value": value, "min": low, "max": high, "step": step}


def sliders_of(rendition: Rendition) -> list[Json]:
    """With the values that the text gives them."""
    settings, sliders = rendition.settings, []
    for name, value in settings.scope.variables.items():
        if np.iscomplexobj(value):
            sliders += [
                slider(name, float(value.real), "re"),
                slider(name, float(value.imag), "im"),
            ]
        elif not isinstance(value, str) and abs(value) < 1e100:
            sliders.append(slider(name, float(value)))
    if (
        "angle" in settings.keywords
        and "angle" not in settings.scope.variables
        and not settings.scope.variables
    ):
        sliders.append(
            {**slider("angle", settings.number("angle", 90)), "min": 0, "max": 180, "step": 0.1}
        )
    for name in ("depth", "steps"):
        if value := name in rendition.model.reported and rendition.model.facts()[name]():
            sliders.append(
                {
                    **slider(name, value),
                    "max": max(2 * value, 10) if name == "depth" else 4 * value,
                    "step": 1,
                }
            )
    return sliders


def picture(request: Json) -> Json:
    rendition, window = rendition_of(request), {}
    if request.get("move"):
        rendition = rendition.changed(window := moved(rendition, *map(float, request["move"])))
    studio = rendition.studio()
    answer: Json = {
        "image": encoded(studio.encode(".png", Label())),
        "window": window,
        "title": rendition.title,
    }
    if request.get("describe"):
        plain = rendition_of({"text": request["text"]})
        formats = [ending[1:] for ending in FORMATS if suits(rendition, ending)]
        answer |= {
            "sliders": sliders_of(plain),
            "about": plain.about,
            "formats": formats,
            "probes": bool(parameter_of(plain)),
        }
    return answer


def suits(rendition: Rendition, ending: str) -> bool:
    if ending in (".stl", ".obj", ".glb"):
        return "depth" in rendition.model.reported
    return ending != ".rle" or rendition.kind == "automaton"


def parameter_of(rendition: Rendition) -> tuple[str, str] | None:
    """The variables z and c, if the pixel is a constant c of a formula that changes z."""
    if not isinstance(rendition.model, Escape):
        return None
    formula = rendition.model.formula
    changing = [a.name for a in formula.start if a.name in formula.dynamics.changed]
    fixed = [a.name for a in formula.start if a.value.text == "pixel" and a.name not in changing]
    return (changing[0], fixed[0]) if len(changing) == len(fixed) == 1 else None


def probe(request: Json) -> Json:
    """The orbit of a point, in widths from the view's centre, and the point's Julia set."""
    rendition = rendition_of(request)
    if not (names := parameter_of(rendition)):
        raise LsysError("this formula has no Julia sets")
    across, up = map(float, request["at"])
    point = moved(rendition, across, up, 1)["center"]
    found, view = rendition.probe(point), rendition.studio().view
    with np.errstate(all="ignore"):
        orbit = (
            np.array([z for z in found["orbit"][1:ORBIT] if z]).reshape(-1, 2) - view.center
        ) / view.span
    c = complex(*map(float, point.split(",")))
    options = {
        "start": f"{names[0]} = pixel, {names[1]} = {c.real!r} + {c.imag!r}i",
        "center": "0, 0",
        "span": 3.8,
    }
    julia = rendition.changed({**options, "size": JULIA, "steps": 400, "samples": 2})
    fate = (
        f"escapes at step {found['count']}"
        if found["count"]
        else f"period {found['period']}"
        if found["period"]
        else "stays inside"
    )
    return {
        "orbit": orbit.clip(-50, 50).tolist(),
        "caption": f"c = {c.real:.5f} {'-' if c.imag < 0 else '+'} {abs(c.imag):.5f}i: {fate}",
        "image": encoded(julia.studio().encode(".png", Label())),
    }


def dimension(request: Json) -> Json:
    found, why = rendition_of(request).measure()
    if found is None:
        return {"line": f"No dimension: {why}", "warnings": []}
    chart = encoded(chart_of(found, "", ".svg"))
    return {
        "line": f"{found.method.capitalize()} dimension {found}",
        "warnings": list(found.warnings),
        "chart": chart,
    }


def download(request: Json) -> Json:
    rendition, ending = rendition_of(request), f".{request['format']}"
    if ending not in FORMATS:
        raise LsysError("there is no such format")
    studio = rendition.studio()
    data = studio.encode(ending, rendition.label(studio, rendition.measure()[0]))
    return {"name": safe_stem(rendition.name) + ending, "data": encoded(data)}


def thumbnail(request: Json) -> Json:
    if not (found := library.from_library(request["name"])):
        raise LsysError("there is no such fractal")
    rendition = Rendition.of(*found, {})
    rendition = rendition.changed({"size": rendition.size.within(THUMBNAIL)})
    return {"image": encoded(rendition.studio().encode(".png", Label()))}


TASKS: dict[str, Callable[[Json], Json]] = {
    task.__name__: task for task in (picture, probe, dimension, download, thumbnail)
}


def perform(name: str, request: Json) -> Json:
    """The task's answer with its warnings, or an error with its line."""
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", LsysWarning)
            answer = TASKS[name](request)
    except LsysError as error:
        place = error.place if error.place and error.place.source.name == "<editor>" else None
        return {
            "error": error.message,
            "hint": error.hint,
            "line": place and place.line,
            "column": place and place.column,
        }
    except MemoryError:
        return {"error": "this needs more memory than the editor allows"}
    notes = (
        str(w.message).partition("\n")[0].replace("<editor>:", "line ")
        for w in caught
        if w.category is LsysWarning
    )
    return {"warnings": list(dict.fromkeys(notes)), **answer}
