"""A parsed expression, and what can be done with it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from femorph.arrays import Floats
from femorph.expressions import calculus
from femorph.expressions.graph import Node, Program, apply, ordered, rebuilt
from femorph.expressions.operations import COMPARISONS

SWITCH_SAMPLES = 2**16
"""The times at which a condition that is not linear in t is tried, to find where it flips."""


@dataclass(frozen=True)
class Expression:
    """A formula in named variables. `femorph.expressions.parsing.parse` makes one from text."""

    text: str
    root: Node = field(repr=False)

    def __reduce__(self) -> tuple[Any, ...]:
        return _restored, (self.text, self._program)

    @cached_property
    def _program(self) -> Program:
        return Program([self.root])

    @cached_property
    def names(self) -> frozenset[str]:
        """The variables that it uses."""
        return frozenset(self._program.names)

    def evaluate(self, values: Mapping[str, Any]) -> Any:
        """Return its value: a number, or a new array if a variable that it uses is an array.

        A condition gives 0 or 1. An impossible operation gives NaN or infinity, with no warning.
        """
        (result,) = self._program(values)
        return result.copy() if self.root.kind == "name" else result

    def derivative(self, name: str) -> Expression:
        """Return the exact derivative by a variable. A jump contributes nothing."""
        return Expression(f"d({self.text})/d{name}", calculus.derivative(self.root, name))

    def substituted(self, replacements: Mapping[str, Expression]) -> Expression:
        """Return it with expressions in the place of some variables. The text stays as typed."""
        if self.names.isdisjoint(replacements):
            return self

        def replace(node: Node, operands: Sequence[Node]) -> Node:
            if node.kind == "name" and node.value in replacements:
                return replacements[node.value].root
            return apply(node.kind, *operands) if operands else node

        return Expression(self.text, rebuilt(self.root, replace))

    def switch_times(
        self, constants: Mapping[str, float], span: tuple[float, float] | None = None
    ) -> list[float]:
        """Return, in order, the times at which a comparison of `t` with `constants` flips.

        Comparisons that are linear in t are solved. Others, such as ``mod(t, 10) < 1``, are
        searched between the two times of `span`, if that is given.
        """
        if "t" not in self.names or "t" in constants:
            return []
        times: set[float] = set()
        for node in ordered([self.root]):
            if node.kind not in COMPARISONS and node.kind != "sign":
                continue
            sides = node.operands
            gap = Expression(self.text, apply("-", *sides) if sides[1:] else sides[0])
            if gap.names - set(constants) != {"t"}:
                continue
            slope = gap.derivative("t")
            jumps = {"mod", "floor", "ceil", "sign", *COMPARISONS}
            if "t" not in slope.names and jumps.isdisjoint(n.kind for n in ordered([gap.root])):
                if rate := float(slope.evaluate(constants)):
                    times.add(-float(gap.evaluate({**constants, "t": 0.0})) / rate + 0.0)
            elif span is not None:
                times.update(Expression(self.text, node)._flips(constants, span).tolist())
        return sorted(time for time in times if np.isfinite(time))

    def _flips(self, constants: Mapping[str, float], span: tuple[float, float]) -> Floats:
        """Return the times at which a piecewise constant expression changes, by bisection."""
        samples = np.linspace(*span, SWITCH_SAMPLES)
        values = self.evaluate({**constants, "t": samples})
        (changes,) = np.nonzero(np.abs(np.diff(values)) > 0)
        before, after = samples[changes], samples[changes + 1]
        for _ in range(50):
            middle = (before + after) / 2
            same = self.evaluate({**constants, "t": middle}) == values[changes]
            before, after = np.where(same, middle, before), np.where(same, after, middle)
        return after


def _restored(text: str, program: Program) -> Expression:
    return Expression(text, program.roots()[0])
