"""Expressions as graphs in which equal parts are one object.

Every walk is a loop over `ordered`, so the work is linear in the number of distinct parts and no
depth of nesting can exhaust the stack.
"""

from __future__ import annotations

import weakref
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from femorph.expressions.operations import OPERATIONS

LARGEST_PRODUCT = 32
"""Whole powers up to this one are multiplied out, which is faster and vectorises."""


@dataclass(frozen=True, eq=False, repr=False)
class Node:
    """A "number" or "name" with its `value`, or an operation on `operands`."""

    kind: str
    operands: tuple[Node, ...] = ()
    value: Any = None


_nodes: weakref.WeakValueDictionary[tuple[Any, ...], Node] = weakref.WeakValueDictionary()


def _shared(kind: str, operands: tuple[Node, ...] = (), value: Any = None) -> Node:
    return _nodes.setdefault((kind, *map(id, operands), value), Node(kind, operands, value))


def number(value: float) -> Node:
    """Return the node of a number."""
    return _shared("number", value=float(value) + 0.0)  # adding zero turns -0.0 into 0.0


def variable(name: str) -> Node:
    """Return the node of a name."""
    return _shared("name", value=name)


ZERO, ONE = number(0), number(1)


def apply(kind: str, *operands: Node) -> Node:
    """Return the node of an operation; on numbers alone, that of its result."""
    if all(operand.kind == "number" for operand in operands):
        with np.errstate(all="ignore"):
            return number(OPERATIONS[kind].function(*(operand.value for operand in operands)))
    if kind == "pow" and operands[1].kind == "number":
        base, exponent = operands[0], operands[1].value
        if exponent == 0.5:
            return apply("sqrt", base)
        if exponent.is_integer() and abs(exponent) <= LARGEST_PRODUCT:
            return _whole_power(base, int(exponent))
    return _shared(kind, operands)


def _whole_power(base: Node, exponent: int) -> Node:
    if exponent < 0:
        return apply("/", ONE, _whole_power(base, -exponent))
    if exponent < 2:
        return base if exponent else ONE
    half = _whole_power(base, exponent // 2)
    square = apply("*", half, half)
    return apply("*", square, base) if exponent % 2 else square


def ordered(roots: Iterable[Node]) -> list[Node]:
    """Return each distinct node under `roots` once, after its operands."""
    done: dict[Node, None] = {}
    stack = list(roots)[::-1]
    while stack:
        waiting = [operand for operand in stack[-1].operands if operand not in done]
        if waiting:
            stack += waiting[::-1]
        else:
            done[stack.pop()] = None
    return list(done)


def rebuilt(root: Node, rule: Callable[[Node, Sequence[Node]], Node]) -> Node:
    """Return the image of `root`; `rule` gives that of a node from those of its operands."""
    images: dict[Node, Node] = {}
    for node in ordered([root]):
        images[node] = rule(node, [images[operand] for operand in node.operands])
    return images[root]


class Program:
    """Several graphs as one list of steps, in which what they share is computed once."""

    def __init__(self, roots: Sequence[Node]) -> None:
        nodes = ordered(roots)
        place = {node: i for i, node in enumerate(nodes)}
        self.steps = [(n.kind, [place[operand] for operand in n.operands], n.value) for n in nodes]
        self.outputs = [place[root] for root in roots]
        self.names = tuple(node.value for node in nodes if node.kind == "name")

    def roots(self) -> list[Node]:
        """Return the graphs again."""
        nodes: list[Node] = []
        for kind, operands, value in self.steps:
            nodes.append(_shared(kind, tuple(nodes[i] for i in operands), value))
        return [nodes[i] for i in self.outputs]

    def __call__(self, values: Mapping[str, Any]) -> list[Any]:
        """Evaluate with NumPy. An impossible operation gives NaN or infinity, in silence."""
        results: list[Any] = []
        with np.errstate(all="ignore"):
            for kind, operands, value in self.steps:
                if operands:
                    results.append(OPERATIONS[kind].function(*[results[i] for i in operands]))
                elif kind == "name":
                    results.append(np.asarray(values[value], dtype=float)[()])
                else:
                    results.append(value)
        return [results[i] for i in self.outputs]
