"""Several expressions, evaluated together at every node by NumPy or by a compiled kernel."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from femorph.arrays import Floats
from femorph.expressions.expression import Expression
from femorph.expressions.graph import Program
from femorph.expressions.operations import OPERATIONS


class Formulas:
    """k expressions in the species, the fields, the constants and the time `t`.

    Parameters
    ----------
    expressions : sequence of Expression
    species, fields, constants : sequences of str
        The names of the rows of the arrays that will be given. A `t` among them hides the time.
    """

    def __init__(
        self,
        expressions: Sequence[Expression],
        species: Sequence[str],
        fields: Sequence[str],
        constants: Sequence[str],
    ) -> None:
        self._program = Program([expression.root for expression in expressions])
        self._species, self._fields, self._constants = map(tuple, (species, fields, constants))

    def __call__(self, u: Floats, fields: Floats, constants: Floats, t: float) -> Floats:
        """Return the (k, n) values from (species, n), (fields, n) and (constants,) arrays."""
        values = {
            "t": t,
            **dict(zip(self._constants, constants, strict=True)),
            **dict(zip(self._fields, fields, strict=True)),
            **dict(zip(self._species, u, strict=True)),
        }
        out = np.empty((len(self._program.outputs), u.shape[1]))
        for row, result in zip(out, self._program(values), strict=True):
            row[:] = result
        return out

    @cached_property
    def address(self) -> int:
        """The address of the same as a C function, which sets columns `start` to `stop` of `out`.

        It is ``void (double* u, double* fields, double* constants, double t, double* out, int64 n,
        int64 start, int64 stop)``, and lives as long as the process.
        """
        from femorph.expressions.kernels import compiled_kernel

        return int(compiled_kernel(self.source).address)

    @property
    def source(self) -> str:
        """The kernel as Python. Names have become places in arrays, so it holds no user's text."""
        uniform = {"t": "t"} | {name: f"constants[{i}]" for i, name in enumerate(self._constants)}
        nodal = {name: f"fields[{i} * n + i]" for i, name in enumerate(self._fields)}
        nodal |= {name: f"u[{i} * n + i]" for i, name in enumerate(self._species)}
        before: list[str] = []  # what is the same at all nodes is computed once
        inside: list[str] = []
        varies: list[bool] = []
        for place, (kind, operands, value) in enumerate(self._program.steps):
            if kind == "name":
                code = nodal[value] if value in nodal else uniform[value]
            elif kind == "number":
                code = repr(value)
            else:
                code = OPERATIONS[kind].code.format(*(f"v{i}" for i in operands))
            varies.append(value in nodal or any(varies[i] for i in operands))
            (inside if varies[-1] else before).append(f"v{place} = {code}")
        inside += [f"out[{k} * n + i] = v{place}" for k, place in enumerate(self._program.outputs)]
        lines = [
            "def kernel(u, fields, constants, t, out, n, start, stop):",
            *(f"    {line}" for line in before),
            "    for i in range(start, stop):",
            *(f"        {line}" for line in inside or ["pass"]),
        ]
        return "\n".join(lines) + "\n"
