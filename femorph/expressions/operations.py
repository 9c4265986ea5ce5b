"""The operations that an expression may hold. Nothing outside this table is ever run."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np


@dataclass(frozen=True)
class Operation:
    """One operation, as a function on arrays and as source code for single numbers."""

    arity: int
    function: Callable[..., Any]
    code: str


def _infix(function: Callable[..., Any], sign: str) -> Operation:
    return Operation(2, function, f"{{0}} {sign} {{1}}")


def _comparison(function: Callable[..., Any], sign: str) -> Operation:
    return Operation(2, lambda a, b: 1.0 * function(a, b), f"1.0 if {{0}} {sign} {{1}} else 0.0")


def _numpy(name: str, arity: int = 1) -> Operation:
    arguments = ", ".join(f"{{{i}}}" for i in range(arity))
    return Operation(arity, getattr(np, name), f"np.{name}({arguments})")


def _where(condition: Any, chosen: Any, other: Any) -> Any:
    return np.where(condition, chosen, other)[()]


def _erf(value: Any) -> Any:
    from scipy.special import erf

    return erf(value)


COMPARISONS = {
    "<": _comparison(np.less, "<"),
    "<=": _comparison(np.less_equal, "<="),
    "==": _comparison(np.equal, "=="),
    "!=": _comparison(np.not_equal, "!="),
}

FUNCTIONS = {
    **{name: _numpy(name) for name in ("exp", "log", "log10", "log2", "sqrt", "abs", "sign")},
    **{name: _numpy(name) for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
    **{f"a{name}": _numpy(f"arc{name}") for name in ("sin", "cos", "tan")},
    **{name: _numpy(name) for name in ("floor", "ceil")},
    "erf": Operation(1, _erf, "math.erf({0})"),
    "atan2": _numpy("arctan2", 2),
    "hypot": _numpy("hypot", 2),
    "min": _numpy("minimum", 2),
    "max": _numpy("maximum", 2),
    "mod": _infix(np.mod, "%"),
    "pow": _infix(np.power, "**"),
    "where": Operation(3, _where, "{1} if {0} != 0.0 else {2}"),
}

OPERATIONS = {
    "+": _infix(np.add, "+"),
    "-": _infix(np.subtract, "-"),
    "*": _infix(np.multiply, "*"),
    "/": _infix(np.divide, "/"),
    "negative": Operation(1, np.negative, "-{0}"),
    **COMPARISONS,
    **FUNCTIONS,
}
