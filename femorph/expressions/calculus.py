"""Exact derivatives of expression graphs."""

import math
from collections.abc import Callable, Sequence
from functools import reduce

from femorph.expressions.graph import ONE, ZERO, Node, apply, number, rebuilt
from femorph.expressions.operations import COMPARISONS

_PIECEWISE_CONSTANT = {*COMPARISONS, "sign", "floor", "ceil"}


def _sum(a: Node, b: Node) -> Node:
    return b if a is ZERO else a if b is ZERO else apply("+", a, b)


def _product(a: Node, b: Node) -> Node:
    if ZERO in (a, b):
        return ZERO
    return b if a is ONE else a if b is ONE else apply("*", a, b)


def _over(a: Node, b: Node = ONE) -> Node:
    """Return b / a."""
    return apply("/", b, a)


def _minus(a: Node) -> Node:
    return apply("negative", a)


def _square(a: Node) -> Node:
    return apply("*", a, a)


def _one_minus_square(a: Node) -> Node:
    return apply("-", ONE, _square(a))


def _power(f: Node, a: Node, b: Node) -> list[Node]:
    by_base = _product(b, apply("pow", a, apply("-", b, ONE)))
    by_exponent = apply("*", f, apply("log", a))
    # Where b or f is zero the limit is zero, though the other factor may be infinite.
    return [
        by_base if b.kind == "number" else apply("where", b, by_base, ZERO),
        apply("where", f, by_exponent, ZERO),
    ]


def _atan2(f: Node, a: Node, b: Node) -> list[Node]:
    radius_squared = _sum(_square(a), _square(b))
    return [_over(radius_squared, b), _over(radius_squared, _minus(a))]


# For f = operation(a, b), the partial derivatives by a and by b.
_PARTIALS: dict[str, Callable[..., list[Node]]] = {
    "+": lambda f, a, b: [ONE, ONE],
    "-": lambda f, a, b: [ONE, number(-1)],
    "*": lambda f, a, b: [b, a],
    "/": lambda f, a, b: [_over(b), _minus(_product(f, _over(b)))],
    "negative": lambda f, a: [number(-1)],
    "pow": _power,
    "mod": lambda f, a, b: [ONE, _minus(apply("floor", _over(b, a)))],
    "exp": lambda f, a: [f],
    "log": lambda f, a: [_over(a)],
    "log10": lambda f, a: [_over(a, number(1 / math.log(10)))],
    "log2": lambda f, a: [_over(a, number(1 / math.log(2)))],
    "sqrt": lambda f, a: [_over(f, number(0.5))],
    "abs": lambda f, a: [apply("sign", a)],
    "sin": lambda f, a: [apply("cos", a)],
    "cos": lambda f, a: [_minus(apply("sin", a))],
    "tan": lambda f, a: [_sum(ONE, _square(f))],
    "sinh": lambda f, a: [apply("cosh", a)],
    "cosh": lambda f, a: [apply("sinh", a)],
    "tanh": lambda f, a: [_one_minus_square(f)],
    "asin": lambda f, a: [_over(apply("sqrt", _one_minus_square(a)))],
    "acos": lambda f, a: [_minus(_over(apply("sqrt", _one_minus_square(a))))],
    "atan": lambda f, a: [_over(_sum(ONE, _square(a)))],
    "erf": lambda f, a: [_product(number(2 / math.pi**0.5), apply("exp", _minus(_square(a))))],
    "atan2": _atan2,
    "hypot": lambda f, a, b: [_over(f, a), _over(f, b)],
}


def derivative(root: Node, name: str) -> Node:
    """Return the derivative by the variable `name`. A jump contributes nothing."""

    def chain_rule(node: Node, slopes: Sequence[Node]) -> Node:
        if node.kind == "name":
            return ONE if node.value == name else ZERO
        if node.kind == "where":
            slopes = slopes[1:]
        if node.kind in _PIECEWISE_CONSTANT or all(slope is ZERO for slope in slopes):
            return ZERO
        # A choice is made between slopes, so that a NaN in the branch not taken does no harm.
        if node.kind == "where":
            return apply("where", node.operands[0], *slopes)
        if node.kind in ("min", "max"):
            return apply("where", apply("==", node, node.operands[0]), *slopes)
        return reduce(_sum, map(_product, _PARTIALS[node.kind](node, *node.operands), slopes))

    return rebuilt(root, chain_rule)
