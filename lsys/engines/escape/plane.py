"""Which point of the plane lies under each pixel, and what computes its orbit."""

from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from math import log2
from typing import Any

import numpy as np

from lsys.engines.escape.formula import Formula
from lsys.engines.escape.iterating import Ends, Iterator, crossing, ends_of
from lsys.engines.escape.recognising import Power, in_cardioid_or_disc, recognise
from lsys.errors import LimitError, LsysError
from lsys.geometry.arrays import Array
from lsys.geometry.view import FINEST, View
from lsys.language.evaluation import Scope, numeric
from lsys.language.parser import parse
from lsys.language.settings import Settings
from lsys.language.trees import Expression

SPAN = 4.0
DEEP = 2.0**-42  # pixels finer than this, over the coordinates, are better found by perturbation
DEEPEST = 100_000  # bits
SPARE_BITS = 96


@dataclass(frozen=True)
class Plane:
    """Computes orbits from their offsets from the view's centre, in units of its span."""

    ends: Callable[[Array, Array], Ends]  # given offsets, and numbers for their dice
    batch: int


class Window:
    """The view's centre and span, with all their digits."""

    def __init__(self, settings: Settings, formula: Formula) -> None:
        self.settings, self.formula = settings, formula
        x, y = settings.numbers("center", 2) or (0.0, 0.0)
        self.center = complex(x, y)
        spans = settings.spans() or (SPAN,)
        self.span, self.tall = spans[0], spans[1:]
        self.log_span = log2(self.span) if self.span > 1e-290 else self.tiny_span()

    def tiny_span(self) -> float:
        import gmpy2

        (span,) = self.precisely("span", 64)[:1]
        if not span > gmpy2.exp2(-DEEPEST):
            statement = self.settings.single["span"].argument
            raise statement.error(f"span must be more than {'0' if span <= 0 else '1e-30000'}")
        return float(gmpy2.log2(span))

    @property
    def bits(self) -> int:
        return int(max(-self.log_span, 0)) + SPARE_BITS

    def parameters(self) -> dict[str, Any]:
        """In the current precision, as far as they can be computed in it."""
        from lsys.language.precise import evaluate

        values: dict[str, Any] = dict(self.formula.constants)
        for parameter in self.settings.parameters:
            try:
                values[parameter.name] = evaluate(parameter.value, values)
            except LsysError:
                values[parameter.name] = np.asarray(values[parameter.name]).item()
        return values

    def precisely(self, keyword: str, bits: int) -> list[Any]:
        from lsys.language.precise import digits, evaluate

        statement = self.settings.get(keyword)
        if statement is None:
            return [0, 0] if keyword == "center" else [SPAN]
        with digits(bits):
            return [
                evaluate(value, self.parameters()) for value in spread(parse(statement, "values"))
            ]

    def precise_center(self) -> Any:
        import gmpy2

        parts = self.precisely("center", self.bits)
        return gmpy2.mpc(parts[0]) + gmpy2.mpc(0, 1) * sum(parts[1:])

    def view(self, size: tuple[int, int]) -> View:
        """For a deep zoom its numbers are only near."""
        span = max(self.span, 1e-290)
        return View((self.center.real, self.center.imag), span, *size).spanning(*self.tall)

    @cached_property
    def power(self) -> Power | None:
        def constant(expression: Expression, known: dict[str, Any]) -> complex:
            return complex(numeric(expression, Scope(known)))

        numbers = {name: v for name, v in self.formula.constants.items() if not isinstance(v, str)}
        return recognise(self.formula, numbers, constant)

    @property
    def is_mandelbrot(self) -> bool:
        power = self.power
        return bool(power and (power.degree, power.julia) == (2, None) and power.radius >= 2)

    def plane(self, across: int, exact: bool) -> Plane:
        """For a picture with so many samples across."""
        fineness = self.log_span - log2(across * max(abs(self.center), 0.25))
        formula, power = self.formula, self.power
        obstacle = ""
        if not (power and power.radius >= 2):
            obstacle = (
                "Only z^n + c and its Julia sets, stopped by abs(z) > 2 or more, zoom deeper."
            )
        elif formula.updates or formula.measurements.tallies or "plot" in formula.results:
            obstacle = (
                "A deeper zoom gives the count and the last z, and cannot measure whole orbits."
            )
        if fineness < log2(DEEP) and not obstacle:
            return self.perturbed(exact)
        if fineness < log2(FINEST):
            span = Decimal(2) ** Decimal(self.log_span)
            raise LimitError(
                f"a span of {span:.3g} is past the reach of double precision", hint=obstacle
            )
        iterator = Iterator(formula, exact, in_cardioid_or_disc if self.is_mandelbrot else None)
        return Plane(
            lambda offsets, lanes: iterator.ends(self.center + offsets * self.span, lanes),
            iterator.batch,
        )

    def perturbed(self, exact: bool) -> Plane:
        import gmpy2

        from lsys.engines.escape import deep
        from lsys.language.precise import digits, evaluate

        formula = self.formula
        with digits(self.bits):
            power = recognise(formula, self.parameters(), evaluate) or self.power
            assert power is not None
            exponent, mantissa = gmpy2.frexp(gmpy2.mpfr(self.precisely("span", 64)[0]))
            reference = deep.reference_for(
                self.precise_center(), power, formula.total, self.log_span + 3, exact
            )

        def ends(offsets: Array, lanes: Array) -> Ends:
            counts, last, before = deep.iterate(
                reference, offsets * float(mantissa), exponent, formula.total
            )
            variables = formula.begin(self.center + offsets * self.span) | {power.name: last}
            fractions = crossing(
                formula.tests[0], before, abs(last) ** 2, np.array(power.radius**2)
            )
            return ends_of(formula, variables, counts, np.fmin(fractions, 1))

        return Plane(ends, 1 << 13)


def spread(values: tuple[Expression, ...]) -> tuple[Expression, ...]:
    return values[0].operands if values[0].form == "point" else values


def offsets_in(view: View, rows: range, samples: int) -> tuple[Array, Array]:
    """The offsets of some rows' samples, each found from its own index, and those indices."""
    across, down = view.width * samples, view.height * samples
    columns, lines = np.arange(across), np.arange(rows.start * samples, rows.stop * samples)
    offsets = np.empty((len(lines), across), complex)
    offsets.real = (columns + 0.5 - across / 2) / across
    offsets.imag = ((down / 2 - lines - 0.5) / (across * view.aspect))[:, None]
    return offsets.ravel(), np.arange(lines[0] * across, (lines[-1] + 1) * across)
