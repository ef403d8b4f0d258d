"""The settings that every kind shares: how the picture is framed, and how it looks."""

import re
from dataclasses import dataclass

import numpy as np

from lsys.engines.model import Model
from lsys.errors import listing, quote, suggest
from lsys.geometry.view import Camera, View
from lsys.language.definition import Statement
from lsys.language.evaluation import real
from lsys.language.parser import parse
from lsys.language.settings import Settings, single
from lsys.limits import check_pixels
from lsys.output.colors import (
    PALETTES,
    WHITE,
    Color,
    Palette,
    color_map_named,
    color_named,
    palette_named,
)
from lsys.output.style import COLORINGS, Style

SIDE = 1024
CAMERA = (30.0, 22.0)
FITTED = 2e-5  # of the figure's radius: how closely a view is fitted
PER_MILLIMETRE = 200 / 25.4  # pixels of a picture whose size is given on paper
MILLIMETRES = {"mm": 1.0, "cm": 10.0, "in": 25.4}
PAPER = {"a3": "297x420mm", "a4": "210x297mm", "a5": "148x210mm", "letter": "8.5x11in"}
SIZE = re.compile(
    r"(\d{1,12}(?:\.\d+)?)(?: ?(?:mm|cm|in)? ?[x*] ?(\d{1,12}(?:\.\d+)?))? ?(mm|cm|in|px)?"
)
NOTHING = ("none", "transparent")
WORD = re.compile(r'"[^"]*"|[\w#.]+\([^)]*\)|[^\s,"]+')


@dataclass(frozen=True)
class Size:
    pixels: tuple[int, int]
    millimetres: tuple[float, float] | None = None


def size_of(settings: Settings) -> Size:
    argument = settings.get("size")
    if argument is None:
        return Size((SIDE, SIDE))
    text = argument.text.strip('"').lower()
    match = SIZE.fullmatch(PAPER.get(text, text))
    width, height = (float(match[1]), float(match[2] or match[1])) if match else (0, 0)
    unit = MILLIMETRES.get(match[3] or "") if match else None
    scale = unit * PER_MILLIMETRE if unit else 1
    if min(width, height) * scale < 1 or (not unit and (width % 1 or height % 1)):
        raise argument.error(f"{quote(text)} is not a size", "Write 1024, 1920x1080, 200mm or A4.")
    pixels = round(width * scale), round(height * scale)
    check_pixels(*pixels)
    return Size(pixels, (width * unit, height * unit) if unit else None)


def view_of(model: Model, size: tuple[int, int]) -> View:
    """What the settings leave open is chosen to fit the figure."""
    settings = model.settings
    angles = settings.numbers("camera", 2)
    camera = Camera(*(angles or CAMERA)) if model.axes == 3 else Camera()
    if angles and model.axes == 2:
        raise settings.single["camera"].argument.error("this figure is flat, so it takes no camera")
    axes = camera.axes()[:2]
    low, high = model.support(np.vstack([-axes, axes]), FITTED).reshape(2, 2) * [[-1], [1]]
    fitted = View.fitting(low, high, size, camera)
    x, y = settings.numbers("center", 2) or fitted.center
    span = settings.number("span", fitted.span, high=1e200)
    if span <= 0:
        raise settings.single["span"].argument.error("span must be more than 0")
    view = View((x, y), span, *size, camera)
    view.check_precision(float(abs(np.array([low, high])).max()))
    return view


def words_of(argument: Statement) -> list[Statement]:
    """Colours and names, with or without quotes and commas."""
    return [
        Statement(word[0].strip('"'), argument.at(word.start()))
        for word in WORD.finditer(argument.text)
    ] or [argument]


def color_of(word: Statement, others: tuple[str, ...] = ()) -> Color:
    if color := color_named(word.text):
        return color
    from PIL.ImageColor import colormap

    choices = listing(["a name like teal", 'a code like "#1f6fbf"', *others])
    hint = suggest(word.text, [*others, *colormap], f"Give {choices}.")
    raise word.error(f"{quote(word.text)} is not a colour", hint)


def one_word(settings: Settings, keyword: str) -> Statement | None:
    argument = settings.get(keyword)
    words = words_of(argument) if argument else []
    if len(words) > 1:
        raise words[1].error(f"{keyword} takes one value", "Several colours make a palette.")
    return words[0] if words else None


def palette_of(argument: Statement) -> Palette:
    """One of ours, one of matplotlib's, or a list of colours."""
    words = words_of(argument)
    name = words[0].text
    if len(words) > 1 or (name.lower() not in PALETTES and name != "gray" and color_named(name)):
        return Palette(tuple(map(color_of, words)), listed=True)
    if palette := palette_named(name) or color_map_named(name):
        return palette
    known = f"Give a list of colours, a matplotlib colour map, or one of {listing(PALETTES)}."
    if name.lower().endswith(".map"):
        known = "A grammar names no other file. Give the map as an option: --palette FILE.map"
    raise argument.error(f"there is no palette {quote(name)}", suggest(name, PALETTES, known))


def stroke_of(settings: Settings) -> tuple[float | None, Color | None]:
    """`stroke 2`, `stroke black` or `stroke 2 black`."""
    argument = settings.get("stroke")
    if argument is None:
        return None, None
    last = words_of(argument)[-1]
    if last.text.lower() == "none":
        return 0.0, None
    named = re.match(r"[#a-zA-Z]", last.text) and last.text not in settings.scope.variables
    color = color_named(last.text) if named else None
    if color:
        rest = argument.text[: argument.text.rindex(last.text)].rstrip(' ,"')
        argument = Statement(rest, argument.place)
    if not argument.text:
        return None, color
    width = float(real(parse(single(argument), "expression"), settings.scope))
    if not 0 <= width <= SIDE:
        raise argument.error(f"a stroke is from 0 to {SIDE} wide")
    return width, color


def style_of(settings: Settings, coloring: str) -> Style:
    color: str | Color = coloring
    if word := one_word(settings, "color"):
        color = word.text.lower() if word.text.lower() in COLORINGS else color_of(word, COLORINGS)
    background: Color | None = WHITE
    if word := one_word(settings, "background"):
        background = None if word.text.lower() in NOTHING else color_of(word, NOTHING[1:])
    fill, palette = one_word(settings, "fill"), settings.get("palette")
    hollow = fill is not None and fill.text.lower() in NOTHING
    stroke, stroke_color = stroke_of(settings)
    return Style(
        color=color,
        palette=palette_of(palette) if palette else None,
        background=background,
        fill=color_of(fill, NOTHING[:1]) if fill and not hollow else None,
        hollow=hollow,
        stroke=stroke,
        stroke_color=stroke_color,
    )
