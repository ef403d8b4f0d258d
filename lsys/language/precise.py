"""Expressions in many digits, for coordinates that must never pass through a double."""

import operator
from collections.abc import Callable, Mapping
from typing import Any

import gmpy2

from lsys.errors import LsysError, quote
from lsys.language.evaluation import check_call
from lsys.language.trees import Expression

SAME_NAME = (
    "sqrt",
    "exp",
    "log",
    "log10",
    "sin",
    "cos",
    "tan",
    "asin",
    "acos",
    "atan",
    "sinh",
    "cosh",
    "tanh",
)
FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name: getattr(gmpy2, name) for name in SAME_NAME},
    **dict(
        zip("+-*/^", (operator.add, operator.sub, operator.mul, operator.truediv, operator.pow))
    ),
    **dict(zip(("<", "<=", ">", ">="), (operator.lt, operator.le, operator.gt, operator.ge))),
    **{"=": operator.eq, "!=": operator.ne, "not": operator.not_},
    **{"negative": operator.neg, "positive": operator.pos, "abs": abs, "min": min, "max": max},
    "and": lambda a, b: bool(a and b),
    "or": lambda a, b: bool(a or b),
    "if": lambda condition, yes, no: yes if condition else no,
    "ln": gmpy2.log,
    "re": lambda z: z.real,
    "im": lambda z: z.imag,
    "conj": lambda z: z.conjugate(),
    "arg": lambda z: gmpy2.phase(gmpy2.mpc(z)),
}
CONSTANTS: dict[str, Callable[[], Any]] = {
    "i": lambda: gmpy2.mpc(0, 1),
    "pi": gmpy2.const_pi,
    "tau": lambda: 2 * gmpy2.const_pi(),
    "e": lambda: gmpy2.exp(1),
    "phi": lambda: (1 + gmpy2.sqrt(5)) / 2,
}


def digits(bits: int) -> Any:
    """A context in which numbers have so many bits. It holds for one thread."""
    return gmpy2.context(precision=bits)


def evaluate(expression: Expression, variables: Mapping[str, Any]) -> Any:
    stack: list[Any] = []
    for node in expression.postorder:
        name = node.text.lower()
        if node.form == "number":
            value = gmpy2.mpfr(node.text.rstrip("i% °").encode("ascii", "replace").decode())
            stack.append(
                gmpy2.mpc(0, value)
                if name[-1] == "i"
                else value / 100
                if name[-1] == "%"
                else value
            )
        elif node.form == "variable" and (node.text in variables or name in CONSTANTS):
            stack.append(variables[node.text] if node.text in variables else CONSTANTS[name]())
        elif node.form == "call" and name in FUNCTIONS:
            check_call(node)
            base = len(stack) - len(node.operands)
            try:
                stack[base:] = [FUNCTIONS[name](*stack[base:])]
            except (TypeError, ZeroDivisionError):
                raise LsysError(f"{quote(name)} cannot take these numbers", node.place) from None
        else:
            raise LsysError(
                f"{quote(node.text or 'this')} cannot be computed in many digits", node.place
            )
    return stack[0]
