"""Expressions at every node, with their inputs laid out for a compiled kernel."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from femorph.arrays import Floats
from femorph.expressions.expression import Expression
from femorph.expressions.formulas import Formulas
from femorph.stepping.system import Kernel


class Pointwise:
    """A function of the (species, n) values and the time, with a row for each expression.

    `inputs` gives a number or an (n,) array for every other name.
    """

    def __init__(
        self,
        expressions: Sequence[Expression],
        species: Sequence[str],
        inputs: Mapping[str, Any],
        count: int,
    ) -> None:
        used = frozenset().union(*(expression.names for expression in expressions))
        names = [name for name in inputs if name in used and name not in species]
        self._expressions, self._species = expressions, species
        self._nodal = [name for name in names if np.ndim(inputs[name])]
        self._uniform = [name for name in names if name not in self._nodal]
        self._fields = np.empty((len(self._nodal), count))
        self._constants = np.array([inputs[name] for name in self._uniform], float)
        self._formulas = Formulas(expressions, species, self._nodal, self._uniform)
        self.update(inputs)

    def update(self, inputs: Mapping[str, Any]) -> None:
        """Take up new values of the inputs that are given per node."""
        for row, name in zip(self._fields, self._nodal, strict=True):
            row[:] = inputs[name]

    def __call__(self, values: Floats, time: float) -> Floats:
        return self._formulas(values, self._fields, self._constants, time)

    @property
    def kernel(self) -> Kernel:
        return Kernel(self._formulas.address, self._fields, self._constants)

    def jacobian(self, values: Floats, time: float) -> Floats:
        """Return the derivative of each row by each species, (rows * species, n)."""
        return self._slopes(values, self._fields, self._constants, time)

    @cached_property
    def _slopes(self) -> Formulas:
        slopes = [one.derivative(name) for one in self._expressions for name in self._species]
        return Formulas(slopes, self._species, self._nodal, self._uniform)
