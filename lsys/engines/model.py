"""What every engine offers to the floors above."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import Any

from lsys.geometry.arrays import Floats
from lsys.geometry.figure import Figure
from lsys.geometry.view import View
from lsys.language.settings import Settings
from lsys.parts.graph import Graph
from lsys.parts.theory import Theory

# Facts by name. Each is computed only when asked for, and is None where it does not apply.
Facts = Mapping[str, Callable[..., Any]]


class Model(ABC):
    """One fractal, with all its settings fixed."""

    coloring = "path"  # what its colour follows unless the grammar says otherwise
    pixels = False  # whether its natural picture is PNG rather than SVG
    reported: tuple[str, ...] = ()  # the facts that `lsys info` gives

    def __init__(self, settings: Settings) -> None:
        self.settings = settings

    @property
    @abstractmethod
    def axes(self) -> int:
        """2 in the plane, 3 in space."""

    @abstractmethod
    def support(self, directions: Floats, precision: float) -> Floats:
        """How far the figure reaches along each of the directions (n, 3)."""

    @abstractmethod
    def whole(self) -> Figure:
        """Every primitive."""

    def figure(self, view: View, exact: bool) -> Figure:
        """What a picture needs. Unless `exact`, that may be far less than the whole."""
        return self.whole()

    @abstractmethod
    def facts(self) -> Facts:
        """What `lsys info` and `expect` can ask."""

    def require_drawing(self) -> None:  # noqa: B027 (most kinds always draw)
        """Raise an error that names the cause if nothing is drawn."""

    def check_size(self) -> None:  # noqa: B027
        """Raise an error if the whole figure can be seen to pass the limit."""

    def limit_graph(self) -> Graph | None:
        """The fractal itself, as a graph deep enough to zoom into, if it has one."""
        return None

    def specimen(self, budget: int) -> Figure:
        """The fractal itself, as finely as about `budget` primitives can show it."""
        return self.whole()

    def theory(self) -> Theory | None:
        return None
