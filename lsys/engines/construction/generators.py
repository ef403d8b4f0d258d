"""Initiator and generator: every segment is replaced by a scaled copy of a broken line."""

import numpy as np

from lsys.errors import LsysError, quote, suggest
from lsys.geometry.arrays import Floats
from lsys.geometry.transforms import along, scaling, translation
from lsys.language.definition import Statement
from lsys.language.evaluation import Scope, coordinates
from lsys.language.parser import parse
from lsys.language.settings import Settings
from lsys.language.trees import Expression
from lsys.parts.builder import Builder
from lsys.parts.graph import Graph

# A word between two points changes the copy that joins them; "gap" leaves it out.
CHANGES = {"flip": scaling(1, -1, 1), "reverse": translation(1) @ scaling(-1, 1, 1)}


def read_outline(argument: Statement, scope: Scope) -> tuple[Floats, Floats]:
    """The map onto each segment (n, 4, 4), and the first and last points (2, 3)."""
    points: list[Floats] = []
    maps, words = [], []
    for item in parse(argument, "outline"):
        if not isinstance(item, Expression):
            words.append(item.lower())
            if words[-1] not in (*CHANGES, "gap") or not points:
                hint = suggest(item, (*CHANGES, "gap"), "Between points go flip, reverse or gap.")
                raise argument.error(f"{quote(item)} cannot stand here", hint, item.start_pos)
            continue
        values = coordinates((item,), scope)
        if len(values) != 2:
            hint = "Write a point as (x, y), and decimals with a point."
            raise LsysError(f"a point has 2 coordinates, not {len(values)}", item.place, hint)
        points.append(np.array([*values, 0], float))
        if len(points) > 1 and "gap" not in words:
            maps.append(along(points[-2], points[-1]))
            for word in words:
                maps[-1] = maps[-1] @ CHANGES[word]
        words = []
    if words or not maps:
        raise argument.error("this needs a segment, and ends with a point", "", len(argument.text))
    return np.array(maps), np.array([points[0], points[-1]])


class Generator:
    coloring = "path"

    def __init__(self, settings: Settings) -> None:
        generator, initiator = settings.get("generator"), settings.get("initiator")
        assert generator is not None
        maps, (start, end) = read_outline(generator, settings.scope)
        if not 1e-100 < abs(start - end).max() < 1e100:
            raise generator.error("a generator must end away from where it starts")
        self.maps = np.linalg.inv(along(start, end)) @ maps
        self.start = read_outline(initiator, settings.scope)[0] if initiator else np.eye(4)[None]

    def graph(self, scope: Scope, depth: int, most: int) -> Graph | int:
        if depth * len(self.maps) > most:
            return most // len(self.maps)
        builder = Builder()
        part = builder.group(np.array([builder.line]), np.eye(4)[None], "segment", 0)
        for remaining in range(1, depth + 1):
            part = builder.group(np.full(len(self.maps), part), self.maps, "segment", remaining)
        builder.group(np.full(len(self.start), part), self.start)
        return builder.finish()
